"""Finding the highest of many numbers that are held in bit planes."""

from collections.abc import Callable
from functools import partial
from operator import and_
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux
from amaranth.hdl import Value

from .counting import Planes
from .planes import named, tree


class Numbers(NamedTuple):
    """A number for each bit of a plane. `digits[i]` holds their digits of weight 2^i.

    Those that compete have one of the `values`. The others are lower than all of these.
    """

    digits: list[Value]
    values: frozenset[int]

    def have_digits_of(self, value: int) -> Value:
        return tree(and_, [digit for i, digit in enumerate(self.digits) if value >> i & 1])

    def equal_highest(self, highest: Value) -> Value:
        """Return the numbers that equal the highest.

        Where none is higher, a number that has every 1 of `highest` is equal to it.
        """
        width = len(self.digits[0])
        digits = self.padded(len(highest))
        return tree(
            and_,
            [
                digit | ~highest[i].replicate(width)
                for i, digit in enumerate(digits[: len(highest)])
            ],
        )

    def reach(self, m: Module, limit: Value) -> Value:
        """Return the numbers that are at least `limit`."""
        width = len(self.digits[0])
        beyond = limit[len(self.digits) :]
        reaches = Planes(m, width).at_least(
            self.digits, [limit[i].replicate(width) for i in range(len(limit) - len(beyond))]
        )
        return Mux(beyond.any(), 0, reaches) if len(beyond) else reaches

    def padded(self, count: int) -> list[Value]:
        return [*self.digits, *[Const(0, len(self.digits[0]))] * (count - len(self.digits))]


def highest_at_once(m: Module, name: str, groups: list[Numbers]) -> Value:
    """Return the highest number that competes. If none does, it is a value that none has.

    It takes one round: for each possible value, an OR asks whether any number has all the 1s of
    that value. The highest such value is the maximum. So no number needs a comparator or a
    thermometer code.
    """
    lowest, *others = sorted(frozenset().union(*(group.values for group in groups)))
    highest: Value = Const(lowest)
    for value in others:
        holders = Cat(group.have_digits_of(value) for group in groups if value in group.values)
        is_reached = named(m, f"{name}_may_be_{value}", holders.any())
        highest = Mux(is_reached, value, highest)
        highest = named(m, name if value == others[-1] else f"{name}_up_to_{value}", highest)
    return highest


def highest_of_groups(m: Module, name: str, groups: list[Numbers]) -> Value:
    """Return the highest number of all groups within one clock, a digit at a time."""
    width = max(len(group.digits) for group in groups)
    padded = [group.padded(width) for group in groups]
    digits: list[Value] = [Cat(planes) for planes in zip(*padded, strict=True)]
    return highest_by_digits(m, name, digits, partial(named, m))


def highest_by_digits(
    m: Module, name: str, digits: list[Value], hold: Callable[[str, Value], Value]
) -> Value:
    """Return the highest number, in a round for each digit from the top down.

    That takes less logic, and more time.

    `hold(name, value)` passes a value on to the next round, through a register or as it is.
    """
    leading: Value | None = None
    found: list[Value] = []
    for i in reversed(range(len(digits))):
        has_digit = named(
            m, f"{name}_with_bit{i}", digits[i] if leading is None else leading & digits[i]
        )
        is_set = named(m, f"{name}_bit{i}", has_digit.any())
        found = [hold(f"{name}_so_far", bit) for bit in (is_set, *found)]
        if i:
            everyone = Const(2 ** len(has_digit) - 1, len(has_digit))
            leading = hold(
                f"{name}_leading{i}",
                Mux(is_set, has_digit, everyone if leading is None else leading),
            )
            digits = [hold(f"{name}_bit{j}_after{i}", digit) for j, digit in enumerate(digits[:i])]
    return named(m, name, Cat(found))
