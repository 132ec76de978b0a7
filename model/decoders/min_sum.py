"""Min-sum. The numbered steps are those of docs/min-sum.md."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...codes.graph import Bits, TannerGraph
from ..algorithms.min_sum import MinSum
from ..gates import FaultyGates
from ..word_state import Gates, Numbers, WordState


class _Layer:
    """Checks that work at once. Edges are numbered by check, so theirs are a run."""

    def __init__(self, graph: TannerGraph, edges: slice) -> None:
        self.edges = edges
        self.variables = graph.edge_variable[edges]
        self._all_edges = graph.edges
        self._check = graph.edge_check[edges] - graph.edge_check[edges.start]
        self._place = np.arange(len(self._check)) - np.searchsorted(self._check, self._check)

    def through(self, gates: FaultyGates, inputs: NDArray[np.uint8]) -> Bits:
        """Return what these edges' gates give for a row of inputs each, while the others rest."""
        of_all = np.zeros((self._all_edges, *inputs.shape[1:]), dtype=np.uint8)
        working = np.zeros(of_all.shape, dtype=bool)
        of_all[self.edges] = inputs
        working[self.edges] = True
        return gates.outputs(of_all.ravel(), working.ravel()).reshape(of_all.shape)[self.edges]

    def least_of_the_others(self, magnitudes: Numbers, largest: int) -> Numbers:
        """Return for each edge the lesser of the least before it and after it in its check."""
        check = self._check
        place = self._place
        # A row for each check, with the largest magnitude at both ends and in any gaps.
        rows = np.full((check[-1] + 1, place.max() + 3), largest)
        rows[check, place + 1] = magnitudes
        up_to = np.minimum.accumulate(rows, axis=1)
        down_to = np.minimum.accumulate(rows[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(np.minimum(up_to[check, place], down_to[check, place + 2]))


@lru_cache(maxsize=4)
def _layers(graph: TannerGraph, is_layered: bool) -> list[_Layer]:
    """Checks that take turns may still go at once, as long as they share no variable."""
    bounds = [0]
    edge = 0
    taken = set[int]()
    for check in graph.checks:
        if is_layered and not taken.isdisjoint(check):
            bounds.append(edge)
            taken.clear()
        taken.update(check)
        edge += len(check)
    return [_Layer(graph, slice(*ends)) for ends in pairwise([*bounds, edge]) if edge]


class Rule(WordState[MinSum]):
    def start(self) -> None:
        weights = np.array(self.settings.weights, dtype=np.int64)[self.levels]
        self._totals = np.where(self.received == 1, -weights, weights)
        self._answers = np.zeros(self.graph.edges, dtype=np.int64)

    def iterate(self, gates: Gates, noise: Numbers) -> None:
        for layer in _layers(self.graph, self.settings.is_layered):
            self._update(gates, layer)
        self.word = _signs(self._totals, self.received)

    def _update(self, gates: Gates, layer: _Layer) -> None:
        settings = self.settings
        old_answers = self._answers[layer.edges]

        # Step 1: the variables' messages.
        others = self._totals[layer.variables] - old_answers
        magnitudes = np.minimum(abs(others), settings.largest)
        signs = _signs(others, self.received[layer.variables])
        if gates.votes.setup.traits.fails:
            places = np.arange(settings.magnitude_bits)
            digits = np.column_stack([magnitudes[:, None] >> places & 1, signs]).astype(np.uint8)
            voted = list(settings.voted_digits)
            digits[:, voted] = layer.through(gates.votes, digits[:, voted])
            magnitudes = digits[:, :-1] @ (1 << places)
            signs = digits[:, -1]

        # Step 2: the checks' messages.
        least = layer.least_of_the_others(magnitudes, settings.largest)
        scaled = np.floor(settings.factor * least + 0.5).astype(np.int64)
        answers = np.maximum(scaled - settings.offset, 0)
        answers = np.where(layer.through(gates.xor, signs) == 1, -answers, answers)

        # Step 3: the totals.
        np.add.at(self._totals, layer.variables, answers - old_answers)
        self._answers[layer.edges] = answers


def _signs(values: Numbers, received: Bits) -> Bits:
    """A tie goes to the received bit, so that no codeword is favoured."""
    return np.where(values == 0, received, values < 0).astype(np.uint8)
