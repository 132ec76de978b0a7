"""From a truth table to a small circuit, for the kernel and the RTL alike.

The circuit is a binary decision diagram: each node chooses between two earlier ones by one input.
Nodes are shared among the outputs, also with their inverse. Entries that never occur are filled in
so that fewer nodes are needed, and the inputs are tried in several orders.
"""

import logging
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

log = logging.getLogger(__name__)

#: An entry whose index never occurs.
ANY = -1

#: A *literal* is twice a node's number, plus 1 for its inverse. Node 0 is the constant 0.
FALSE, TRUE = 0, 1

# The search for an order ends after so many nodes, which take a few seconds.
_MOST_WORK = 600_000
# A function with unknown entries is compared with up to so many nodes that might serve for it.
_MOST_CANDIDATES = 64
_WORK_BETWEEN_REPORTS = 100_000


class Node(NamedTuple):
    """The literal `high` where the digit `input` of the index is 1, and `low` elsewhere."""

    input: int
    high: int
    low: int

    @property
    def cost(self) -> int:
        """Its gates of two inputs."""
        if self.high <= TRUE and self.low <= TRUE:
            return 0
        is_one_gate = min(self.high, self.low) <= TRUE or self.high == self.low ^ 1
        return 1 if is_one_gate else 3


class Circuit(NamedTuple):
    """`nodes[i]` is node i + 1. `outputs` has a literal for each digit of an entry."""

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]

    @property
    def cost(self) -> int:
        return sum(node.cost for node in self.nodes)


@lru_cache(maxsize=256)
def minimize(table: tuple[int, ...], width: int) -> Circuit:
    """Return a circuit for the lowest `width` digits of `table[index]`.

    For an entry that is ANY, and past the table's end, it gives whatever is cheapest.
    """
    inputs = (len(table) - 1).bit_length()
    entries = np.full(1 << inputs, ANY)
    entries[: len(table)] = table
    order = list(range(inputs))
    builder = _Builder(entries, width, order)
    best = builder.circuit
    work = builder.work
    has_improved = True
    while has_improved:
        has_improved = False
        for other in _other_orders(order):
            if work > _MOST_WORK:
                return best
            builder = _Builder(entries, width, other)
            if (work + builder.work) // _WORK_BETWEEN_REPORTS > work // _WORK_BETWEEN_REPORTS:
                progress = {"transient": True, "done": work / _MOST_WORK}
                log.info("minimizing a table of %s entries", f"{len(table):,}", extra=progress)
            work += builder.work
            if builder.circuit.cost < best.cost:
                best = builder.circuit
                order[:] = other
                has_improved = True
    return best


def _other_orders(order: list[int]) -> Iterator[list[int]]:
    """Yield the reverse order, and then each input in each place, as the order stands by then."""
    yield order[::-1]
    for moved in list(order):
        for place in range(len(order)):
            others = [digit for digit in order if digit != moved]
            if order[place] != moved:
                yield [*others[:place], moved, *others[place:]]


def _as_integer(bits: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


class _Function(NamedTuple):
    """A literal, with its value for each index as a bit of an integer."""

    literal: int
    ones: int


class _Builder:
    """Builds the diagram for one `order` of the inputs, of which the last is asked first."""

    def __init__(self, entries: NDArray[np.int64], width: int, order: Sequence[int]) -> None:
        self._order = order
        self._nodes: list[Node] = []
        # For each number of inputs, the functions that have been built of them.
        self._known: list[dict[int, int]] = [{} for _ in range(len(order) + 1)]
        self.work = 0

        # NumPy's first axis is the highest digit.
        axes = [len(order) - 1 - digit for digit in reversed(order)]
        ordered = entries.reshape((2,) * len(order)).transpose(axes).ravel()
        cares = _as_integer(ordered != ANY)
        outputs = [
            self._build(_as_integer(ordered >> digit & 1 == 1) & cares, cares, len(order)).literal
            for digit in range(width)
        ]
        self.circuit = Circuit(tuple(self._nodes), tuple(outputs))

    def _build(self, ones: int, cares: int, inputs: int) -> _Function:
        """Return a function of the first `inputs` that equals `ones` wherever it `cares`."""
        self.work += 1
        everywhere = (1 << (1 << inputs)) - 1
        if ones in (0, cares):
            return _Function(TRUE, everywhere) if ones else _Function(FALSE, 0)
        if found := self._find(ones, cares, inputs):
            return found

        half = 1 << inputs - 1
        lower = (1 << half) - 1
        low_ones, high_ones = ones & lower, ones >> half
        low_cares, high_cares = cares & lower, cares >> half
        in_both = low_cares & high_cares
        differing = (low_ones ^ high_ones) & in_both
        if not differing:  # this input is not needed
            low = high = self._build(low_ones | high_ones, low_cares | high_cares, inputs - 1)
        elif (
            differing == in_both
            and low_ones not in (0, low_cares)
            and high_ones not in (0, high_cares)
        ):
            high_zeros = high_cares & ~high_ones
            low = self._build(low_ones | high_zeros, low_cares | high_cares, inputs - 1)
            high = _Function(low.literal ^ 1, low.ones ^ lower)
        else:
            low = self._build(low_ones, low_cares, inputs - 1)
            high = self._build(high_ones, high_cares, inputs - 1)

        literal = low.literal
        if high.literal != low.literal:
            self._nodes.append(Node(self._order[inputs - 1], high.literal, low.literal))
            literal = 2 * len(self._nodes)
        built = high.ones << half | low.ones
        self._known[inputs][built] = literal
        self._known[inputs][built ^ everywhere] = literal ^ 1
        return _Function(literal, built)

    def _find(self, ones: int, cares: int, inputs: int) -> _Function | None:
        known = self._known[inputs]
        if ones in known:
            return _Function(known[ones], ones)
        if len(known) <= _MOST_CANDIDATES:
            for built, literal in known.items():
                if built & cares == ones:
                    return _Function(literal, built)
        return None
