"""The arithmetic on bit slices in emitted code, and numbers that live through a loop."""

from collections.abc import Callable, Sequence

from ...logic.arithmetic import Arithmetic
from .emit import MAX_UNROLLED, ONE, ZERO, BitSlice, Index, Program

Number = Sequence[BitSlice]


class _Slices(Arithmetic[BitSlice]):
    def multiplex(self, choice: BitSlice, chosen: BitSlice, other: BitSlice) -> BitSlice:
        return choice.select(chosen, other)


slices = _Slices(ZERO, ONE)


class Register:
    """A number that is carried through a loop."""

    def __init__(self, program: Program, start: Number) -> None:
        self._rows = program.registers(len(start))
        self._width = len(start)
        self.set_where(ONE, start)

    @property
    def digits(self) -> list[BitSlice]:
        return [self._rows[i] for i in range(self._width)]

    def set_where(self, instances: BitSlice, number: Number) -> None:
        for i, digit in enumerate(number):
            self._rows[i] = slices.select(instances, digit, self._rows[i])


class Stored:
    """An array of `count` numbers of `width` digits, which only the emitted code uses."""

    def __init__(self, program: Program, name: str, count: int, width: int) -> None:
        self._rows = program.rows(name, count * width)
        self._width = width

    def __getitem__(self, place: Index | int) -> list[BitSlice]:
        return [self._rows[place * self._width + i] for i in range(self._width)]

    def __setitem__(self, place: Index | int, number: Number) -> None:
        for i, digit in enumerate(slices.resized(number, self._width)):
            self._rows[place * self._width + i] = digit


def count(program: Program, terms: int, term: Callable[[Index | int], BitSlice]) -> list[BitSlice]:
    """Return how many of `term(0)`, `term(1)`, ... are set."""
    width = terms.bit_length()
    if terms <= MAX_UNROLLED:
        return slices.add_up([[term(j) for j in range(terms)]], width)
    total = Register(program, slices.constant(0, width))
    for j in program.loop(0, terms):
        total.set_where(ONE, slices.add(total.digits, [term(j)], width))
    return total.digits
