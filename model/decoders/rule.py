"""A user's rule, whose tables are looked up."""

import numpy as np

from ..algorithms.rule import OwnRule
from ..rules.tables import NO_ENERGY, Tables
from ..word_state import Gates, Numbers, WordState


class Rule(WordState[OwnRule]):
    def start(self) -> None:
        self._states = np.zeros(self.graph.n, dtype=np.int64)
        self._iterations = 0

    def iterate(self, gates: Gates, noise: Numbers) -> None:
        tables = self.settings.tables
        x = self.word
        inputs = {
            "unsatisfied": self.count(gates.xor.outputs(x) != x[self.graph.edge_variable]),
            "flipped": (x != self.received).astype(np.int64),
            "level": self.levels.astype(np.int64),
            "state": self._states,
            "iteration": np.full(self.graph.n, self._iterations % tables.period),
            "noise": noise,
        }
        if tables.energies:
            energies = self._look_up(tables.energies, tables.energy_inputs, inputs)
            place_of_none = len(tables.gaps) - 1
            gaps = energies.max() - energies
            inputs["gap"] = np.where(energies == NO_ENERGY, place_of_none, gaps)
        updates = self._look_up(tables.updates, tables.update_inputs, inputs)
        # States follow the intended flips, whatever the vote gates make of them.
        self._states, flips = np.divmod(updates, 2)
        self.word = gates.votes.outputs(x ^ flips.astype(np.uint8))
        self._iterations += 1

    def _look_up(
        self, by_degree: Tables, names: tuple[str, ...], inputs: dict[str, Numbers]
    ) -> Numbers:
        tables = self.settings.tables
        entries = np.zeros(self.graph.n, dtype=np.int64)
        for degree, table in zip(tables.degrees, by_degree, strict=True):
            variables = np.flatnonzero(self.graph.variable_degrees == degree)
            places = np.zeros(len(variables), dtype=np.int64)
            for name, size in zip(names, tables.shape(names, degree), strict=True):
                places = places * size + inputs[name][variables]
            entries[variables] = [table[place] for place in places.tolist()]
        return entries
