"""The arithmetic on Amaranth's values, and what only hardware has use for."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.hdl import Value

from ..codes.words import to_int
from .arithmetic import Arithmetic
from .planes import named

_LONGEST_TRUTH_TABLE = 1024  # simulators limit the length of a token


class Planes(Arithmetic[Value]):
    """Arithmetic on values of `width` bits. Plain logic maps to far fewer LUTs than `+` does."""

    def __init__(self, m: Module, width: int) -> None:
        super().__init__(Const(0, width), Const(2**width - 1, width))
        self._m = m

    def keep(self, name: str, plane: Value) -> Value:
        return plane if isinstance(plane, Const | Signal) else named(self._m, name, plane)

    def full_adder(self, a: Value, b: Value, c: Value) -> tuple[Value, Value]:
        # Each is one LUT, so nothing is gained by sharing a gate.
        return self.keep("sum", a ^ b ^ c), self.keep("carry", (a & b) | (c & (a | b)))


def table_entry(table: Sequence[int], index: Value, width: int) -> Value:
    """Return `table[index]`, for one index and not for planes of them. Synthesis minimizes it.

    A ROM would need initial values, and tools make a ROM of a `case` statement too.
    """
    if len(table) > _LONGEST_TRUTH_TABLE:
        top = (len(table) - 1).bit_length() - 1
        low, high = (
            table_entry(half, index[:top], width) for half in (table[: 1 << top], table[1 << top :])
        )
        return Mux(index[top], high, low)
    digits = []
    for i in range(width):
        bits = [entry >> i & 1 for entry in table]
        truth = Const(to_int(bits), len(bits))
        digits.append(truth.bit_select(index, 1) if len(set(bits)) > 1 else Const(bits[0], 1))
    return Cat(digits)


class Count:
    """A number held as columns, compared with constants.

    That takes fewer LUTs and levels of logic than to add the columns up first.
    """

    def __init__(self, planes: Planes, columns: list[list[Value]]) -> None:
        while max(map(len, columns), default=0) > 3:
            columns = planes.compress(columns)
        self._planes = planes
        self._columns = columns
        self._known: dict[tuple[int, int], Value] = {}

    def at_least(self, limit: int, height: int | None = None) -> Value:
        """Return whether the lowest `height` columns add up to `limit` or more."""
        height = len(self._columns) if height is None else height
        if limit <= 0:
            return self._planes.one
        if limit > sum(
            len(column) << weight for weight, column in enumerate(self._columns[:height])
        ):
            return self._planes.zero
        if (limit, height) not in self._known:
            weight = 1 << height - 1
            result = self.at_least(limit, height - 1)
            for ones, reached in enumerate(_unary(self._columns[height - 1]), 1):
                result = result | (reached & self.at_least(limit - ones * weight, height - 1))
            self._known[limit, height] = self._planes.keep(f"at_least_{limit}", result)
        return self._known[limit, height]


def _unary(bits: list[Value]) -> list[Value]:
    """Return whether at least one, two and three of the bits are set."""
    if len(bits) == 3:
        a, b, c = bits
        return [a | b | c, (a & b) | (c & (a | b)), a & b & c]
    return [bits[0] | bits[1], bits[0] & bits[1]] if len(bits) == 2 else bits
