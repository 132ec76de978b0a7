"""The gates of the golden model, and which of them fail in each step."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.graph import Bits, TannerGraph
from ..codes.words import as_words
from ..errors import InputError
from ..fault_injection.draws import LfsrModel
from ..fault_injection.model import FaultSetup
from ..fault_injection.rates import select_bits
from .folding import Folding

Limits = int | NDArray[np.int64]


def ones_in_checks(graph: TannerGraph, on_edges: Bits) -> NDArray[np.int64]:
    return np.bincount(graph.edge_check[on_edges == 1], minlength=graph.m)


class Source(NamedTuple):
    """What makes the gates of one kind fail: a threshold, or a row of requests for each step."""

    threshold: int = 0
    requests: Iterator[ArrayLike] | None = None


class FaultyGates:
    """The gates of one kind, with their LFSRs and the history of their inputs.

    As they stand here, they are the vote gates: the input of each is the vote that it should give.

    A step is `begin`, then `outputs` for each gate once, and then `end`.
    """

    def __init__(self, setup: FaultSetup, folding: Folding | None = None) -> None:
        self.setup = setup
        self._folding = folding
        self.reset()

    def reset(self, history: Sequence[Bits] = ()) -> None:
        """Start the LFSRs again. `history` has earlier inputs, latest first; the rest are zero."""
        depth = self.setup.history_depth
        self._inputs = np.zeros(self.setup.inputs, dtype=np.uint8)
        self._history = deque([*history, *[self._inputs] * depth][:depth], maxlen=depth)
        self.lfsrs = LfsrModel(self.setup.plan) if self.setup.drawn else None

    def begin(self, source: Source, *, spared: bool) -> None:
        """Draw this step's numbers, or take its external requests.

        If `spared`, no gate fails, but the draws and the history move on all the same.
        """
        self._threshold = source.threshold
        self._spared = spared
        self._inverted = np.zeros(self.setup.gates, dtype=np.uint8)
        if self.lfsrs is not None:
            self._draws = self._draw(self.lfsrs)
        elif self.setup.traits.fails:
            self._requests = self._take_requests(source.requests)

    def outputs(self, inputs: Bits, working: NDArray[np.bool_] | None = None) -> Bits:
        """Return what each gate really gives.

        A decoder whose gates take turns marks those that are `working`, each with all its inputs.
        """
        ideal = self._ideal_outputs(inputs)
        if not self.setup.traits.fails:
            return ideal
        if self.lfsrs is None:  # only a table's entry of 0 stops an external request
            fails = self._requests & (np.asarray(self._limits(inputs, threshold=1)) > 0)
        else:
            fails = self._draws < self._limits(inputs, self._threshold)
        if self.setup.traits.needs_toggle:
            fails &= ideal != self._ideal_outputs(self._history[0])
        if working is not None:
            fails &= working
            inputs = np.where(working, inputs, self._inputs)
        self._inputs = inputs
        self._inverted |= fails & (not self._spared)
        return ideal ^ self._inverted

    def end(self) -> Bits:
        """Move the history on, and return a 1 for each gate that was inverted."""
        self._history.appendleft(self._inputs)
        return self._inverted

    def _ideal_outputs(self, inputs: Bits) -> Bits:
        return inputs

    def _limits(self, inputs: Bits, threshold: int) -> Limits:
        """Return the value below which a gate's draw makes a request."""
        return threshold

    def _take_requests(self, external: Iterator[ArrayLike] | None) -> NDArray[np.bool_]:
        if external is None:
            return np.zeros(self.setup.gates, dtype=bool)
        what = self.setup.kind.requests_argument
        if (given := next(external, None)) is None:
            raise InputError(f"{what} ran out; give one row for each iteration")
        return np.asarray(as_words(given, self.setup.gates, what)[0] == 1)

    def _draw(self, lfsrs: LfsrModel) -> NDArray[np.int64]:
        """Return for each gate the number that must be below its limit for a request."""
        if self._folding:  # each column gets fresh draws
            return lfsrs.take(self._folding.columns)[self._folding.edge_draws]
        draws = lfsrs.take(1)
        if not self.setup.shares_draws:
            return draws
        # The top bits of a check's draw pick a position in the check. The others meet the limit.
        check = self.setup.graph.edge_check
        position = np.arange(len(check)) - np.searchsorted(check, check)
        low_bits = self.setup.resolution - select_bits(self.setup.gates_per_draw)
        picked, rest = np.divmod(draws[check], 2**low_bits)
        return np.where(picked == position, rest, np.iinfo(np.int64).max)


class XorGates(FaultyGates):
    """A gate on each edge, which gives the XOR of what the other edges of its check carry."""

    def __init__(self, setup: FaultSetup, folding: Folding | None) -> None:
        super().__init__(setup, folding)
        graph = setup.graph
        self._wiring = setup.gate_graph
        self._table = setup.table_entries()
        # For a table: the edges whose gates have each number of inputs, and those inputs.
        self._by_size = {}
        for size in self._table:
            edges = np.flatnonzero(graph.check_degrees[graph.edge_check] == size + 1)
            sources = [self._wiring.gate_inputs(edge) for edge in edges.tolist()]
            self._by_size[size] = (edges, np.array(sources, dtype=np.int64))

    def _ideal_outputs(self, inputs: Bits) -> Bits:
        graph = self.setup.graph
        on_edges = inputs[self._wiring.edge_variable]
        others = ones_in_checks(graph, on_edges)[graph.edge_check] - on_edges
        return (others % 2).astype(np.uint8)

    def _limits(self, inputs: Bits, threshold: int) -> Limits:
        """Return the limit below which each gate's draw is a request.

        A table gives each gate an entry, by its last M input vectors (the paper, III-A).
        """
        if (table := self.setup.table) is None:
            return threshold
        limits = np.zeros(self.setup.gates, dtype=np.int64)
        for size, (edges, sources) in self._by_size.items():
            vectors = [word[sources] for word in (inputs, *self._history)]
            if table.kind == "changes":
                index = (vectors[0] != vectors[1]).sum(axis=1)
            else:
                index = np.hstack(vectors) @ (1 << np.arange(size * len(vectors)))
            limits[edges] = self._table[size][index]
        return limits


def then_none(requests: Iterable[ArrayLike], gates: int) -> Iterator[Bits]:
    """Yield these rows of external requests, and after them rows without any."""
    yield from (np.asarray(row, dtype=np.uint8) for row in requests)
    yield from repeat(np.zeros(gates, dtype=np.uint8))
