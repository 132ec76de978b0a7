"""The vote rule: from a variable's disagreeing estimates to its next value.

A rule works on bit planes, one bit for each variable of a tile. Another decoder of this family, such as
Gallager-B, is another class with the two methods of `VoteRule`.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from amaranth import Const, Module
from amaranth.hdl import Value

from ..fault_injection.planes import named

#: Passes all live values over the end of one level of logic, where a pipeline may register them.
Cut = Callable[[Sequence[Value]], Sequence[Value]]


class VoteRule(Protocol):
    def cuts(self, degree: int) -> int:
        """How often `build` calls `cut` for variables of this degree."""

    def build(self, m: Module, against: Sequence[Value], current: Value, received: Value | None, cut: Cut) -> Value:
        """The next values. `against` marks the estimates that differ from `current`.

        `received` is None where it is known to equal `current`.
        """


class MajorityVote:
    """Take the value of at least ⌊γ/2⌋ + 1 + margin estimates; otherwise apply the tie rule."""

    def __init__(self, *, margin: int, tie: str) -> None:
        self._margin, self._tie = margin, tie

    def cuts(self, degree: int) -> int:
        heights, rounds = [degree], 0
        while max(heights) > 3:
            adders = [height // 3 for height in heights]
            heights = [
                h - 2 * a + carries for h, a, carries in zip([*heights, 0], [*adders, 0], [0, *adders], strict=True)
            ]
            rounds += 1
        return rounds

    def build(self, m: Module, against: Sequence[Value], current: Value, received: Value | None, cut: Cut) -> Value:
        degree = len(against)
        quorum = degree // 2 + 1 + self._margin
        words = [current] if received is None or self._tie == "keep" else [current, received]
        columns = [list(against)]  # columns[i] holds the bits of weight 2^i
        for _ in range(self.cuts(degree)):
            columns = _compress(m, columns)
            crossed = iter(cut([*words, *(bit for column in columns for bit in column)]))
            words = [next(crossed) for _ in words]
            columns = [[next(crossed) for _ in column] for column in columns]
        current = words[0]
        count = _Count(m, columns, len(current))
        if len(words) == 1:
            return current ^ count.at_least(quorum)
        # A bit that differs from the received one also flips on a tie, that is, unless a quorum backs it.
        return current ^ (count.at_least(quorum) | (count.at_least(degree - quorum + 1) & (current ^ words[1])))


def _compress(m: Module, columns: list[list[Value]]) -> list[list[Value]]:
    """One round of carry-save addition. Plain logic maps to far fewer LUTs than `+` does."""
    result: list[list[Value]] = [[] for _ in range(len(columns) + 1)]
    for weight, column in enumerate(columns):
        whole = len(column) - len(column) % 3
        for a, b, c in zip(column[:whole:3], column[1::3], column[2::3], strict=False):
            result[weight].append(named(m, "vote_sum", a ^ b ^ c))
            result[weight + 1].append(named(m, "vote_carry", (a & b) | (c & (a | b))))
        result[weight] += column[whole:]
    return result if result[-1] else result[:-1]


class _Count:
    """A number held as columns of at most three bits, compared with constants."""

    def __init__(self, m: Module, columns: list[list[Value]], width: int) -> None:
        self._m, self._columns, self._width = m, columns, width
        self._known: dict[tuple[int, int], Value] = {}

    def at_least(self, limit: int, height: int | None = None) -> Value:
        """Whether the lowest `height` columns add up to `limit` or more."""
        height = len(self._columns) if height is None else height
        if limit <= 0:
            return ~Const(0, self._width)
        if limit > sum(len(column) << weight for weight, column in enumerate(self._columns[:height])):
            return Const(0, self._width)
        if (limit, height) not in self._known:
            weight = 1 << height - 1
            result = self.at_least(limit, height - 1)
            for ones, reached in enumerate(_unary(self._columns[height - 1]), 1):
                result = result | (reached & self.at_least(limit - ones * weight, height - 1))
            self._known[limit, height] = named(self._m, f"at_least_{limit}", result)
        return self._known[limit, height]


def _unary(bits: list[Value]) -> list[Value]:
    """Whether at least one, two and three of the bits are set."""
    if len(bits) == 3:
        a, b, c = bits
        return [a | b | c, (a & b) | (c & (a | b)), a & b & c]
    return [bits[0] | bits[1], bits[0] & bits[1]] if len(bits) == 2 else bits
