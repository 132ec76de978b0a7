"""Gradient-descent bit-flipping with momentum: of the bits that gain by a flip, those of the
highest energy flip.
"""

import numpy as np

from ..algorithms.gdbf import Gdbf
from ..folding import Folding
from ..word_state import Gates, Numbers, WordState


class Rule(WordState[Gdbf]):
    def start(self) -> None:
        self._penalties = np.array(self.settings.penalties)
        self._weights = np.array(self.settings.weights)[self.levels]
        self._oldest = len(self._penalties) - 1
        self._ages = np.full(self.graph.n, self._oldest)

    def iterate(self, gates: Gates, noise: Numbers) -> None:
        graph = self.graph
        x = self.word
        differing = self.count(gates.xor.outputs(x) != x[graph.edge_variable])
        score = 2 * differing + self._weights * (x != self.received) - self._penalties[self._ages]
        candidates = score > 0
        self._energies = np.where(
            candidates, score - graph.variable_degrees - self._weights / 2, -np.inf
        )
        winners = candidates & (self._energies >= self._energies.max() - self.settings.window)
        flips = winners & (noise < self.settings.flip_limit)
        # Ages follow the intended flips, whatever the vote gates make of them.
        self._ages = np.where(flips, 0, np.minimum(self._ages + 1, self._oldest))
        self.word = gates.votes.outputs(x ^ flips)

    def visits(self, folding: Folding) -> int:
        return folding.count_visits(self._energies, self.settings.window)
