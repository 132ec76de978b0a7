"""Min-sum. The numbered steps are those of docs/min-sum.md."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...codes.graph import Bits, TannerGraph
from ..algorithms.min_sum import MinSum
from ..word_state import Gates, Numbers, WordState

Marks = NDArray[np.bool_]


@lru_cache(maxsize=4)
def _layers(graph: TannerGraph) -> Numbers:
    """Return each edge's layer: a run of checks that share no variable, and so may go at once."""
    layer_of_check = []
    layer = 0
    taken = set[int]()
    for check in graph.checks:
        if not taken.isdisjoint(check):
            layer += 1
            taken.clear()
        taken.update(check)
        layer_of_check.append(layer)
    return np.array(layer_of_check, dtype=np.int64)[graph.edge_check]


class Rule(WordState[MinSum]):
    def start(self) -> None:
        weights = np.array(self.settings.weights, dtype=np.int64)[self.levels]
        self._totals = np.where(self.received == 1, -weights, weights)
        self._answers = np.zeros(self.graph.edges, dtype=np.int64)

    def iterate(self, gates: Gates, noise: Numbers) -> None:
        layers = np.zeros(self.graph.edges, dtype=np.int64)
        if self.settings.is_layered:
            layers = _layers(self.graph)
        for layer in np.unique(layers):
            self._update(gates, layers == layer)
        self.word = _signs(self._totals, self.received)

    def _update(self, gates: Gates, working: Marks) -> None:
        """Run the checks whose edges are `working`."""
        settings = self.settings
        owner = self.graph.edge_variable

        # Step 1: the variables' messages.
        others = self._totals[owner] - self._answers
        magnitudes = np.minimum(abs(others), settings.largest)
        signs = _signs(others, self.received[owner])
        if gates.votes.setup.traits.fails:
            magnitudes, signs = self._through_votes(gates, magnitudes, signs, working)

        # Step 2: the checks' messages.
        least = self._least_of_the_others(magnitudes)
        scaled = np.floor(settings.factor * least + 0.5).astype(np.int64)
        answers = np.maximum(scaled - settings.offset, 0)
        answers = np.where(gates.xor.outputs(signs, working) == 1, -answers, answers)

        # Step 3: the totals.
        np.add.at(self._totals, owner[working], (answers - self._answers)[working])
        self._answers = np.where(working, answers, self._answers)

    def _through_votes(
        self, gates: Gates, magnitudes: Numbers, signs: Bits, working: Marks
    ) -> tuple[Numbers, Bits]:
        places = np.arange(self.settings.magnitude_bits)
        digits = np.column_stack([magnitudes[:, None] >> places & 1, signs]).astype(np.uint8)
        voted = list(self.settings.voted_digits)
        outputs = gates.votes.outputs(digits[:, voted].ravel(), working.repeat(len(voted)))
        digits[:, voted] = outputs.reshape(-1, len(voted))
        return digits[:, :-1] @ (1 << places), digits[:, -1].copy()

    def _least_of_the_others(self, magnitudes: Numbers) -> Numbers:
        """Return for each edge the lesser of the least before it and after it in its check."""
        check = self.graph.edge_check
        place = np.arange(len(check)) - np.searchsorted(check, check)
        # A row for each check, with the largest magnitude at both ends and in any gaps.
        rows = np.full((self.graph.m, place.max() + 3), self.settings.largest)
        rows[check, place + 1] = magnitudes
        up_to = np.minimum.accumulate(rows, axis=1)
        down_to = np.minimum.accumulate(rows[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(np.minimum(up_to[check, place], down_to[check, place + 2]))


def _signs(values: Numbers, received: Bits) -> Bits:
    """A tie goes to the received bit, so that no codeword is favoured."""
    return np.where(values == 0, received, values < 0).astype(np.uint8)
