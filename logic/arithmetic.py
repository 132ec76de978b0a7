"""Arithmetic on bit planes, written once for the RTL and for the kernel.

A *plane* holds one bit of many things: of 64 variables in the RTL, or of 512 instances in the
kernel. A *number* is a list of planes, with the lowest digit first. The golden model uses none of
this, and so checks it.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Generic, Protocol, Self, TypeVar

from .minimize import Circuit, minimize


class Bitwise(Protocol):
    """What an Amaranth value and a kernel's slice share."""

    def __and__(self, other: Self, /) -> Self: ...
    def __or__(self, other: Self, /) -> Self: ...
    def __xor__(self, other: Self, /) -> Self: ...
    def __invert__(self) -> Self: ...


Plane = TypeVar("Plane", bound=Bitwise)


def compressions(bits: int) -> int:
    """Return the rounds of `compress` that leave at most three bits in each column."""
    heights = [bits]
    rounds = 0
    while max(heights) > 3:
        adders = [height // 3 for height in heights]
        heights = [
            height - 2 * own + carries
            for height, own, carries in zip([*heights, 0], [*adders, 0], [0, *adders], strict=True)
        ]
        rounds += 1
    return rounds


class Arithmetic(Generic[Plane]):
    """The operations on one kind of plane, whose constants are `zero` and `one`."""

    def __init__(self, zero: Plane, one: Plane) -> None:
        self.zero = zero
        self.one = one

    def keep(self, name: str, plane: Plane) -> Plane:
        """Return a plane that may be used many times, and is computed only once."""
        return plane

    def multiplex(self, choice: Plane, chosen: Plane, other: Plane) -> Plane:
        """Do what `select` does, for two planes that are no constants."""
        return (choice & chosen) | (~choice & other)

    def constant(self, value: int, width: int) -> list[Plane]:
        return [self.one if value >> i & 1 else self.zero for i in range(width)]

    def resized(self, number: Sequence[Plane], width: int) -> list[Plane]:
        """Return so many digits of a number without a sign."""
        return [*number[:width], *[self.zero] * (width - len(number))]

    def invert(self, plane: Plane) -> Plane:
        return self.one if plane is self.zero else self.zero if plane is self.one else ~plane

    def select(self, choice: Plane, chosen: Plane, other: Plane) -> Plane:
        """Return `chosen` where `choice` is 1, and `other` elsewhere."""
        if chosen is other or choice is self.one:
            return chosen
        if choice is self.zero:
            return other
        if chosen is self.one:
            return choice if other is self.zero else choice | other
        if chosen is self.zero:
            return ~choice if other is self.one else ~choice & other
        if other is self.zero:
            return choice & chosen
        if other is self.one:
            return ~choice | chosen
        return self.multiplex(choice, chosen, other)

    def choose(
        self, choice: Plane, chosen: Sequence[Plane], other: Sequence[Plane], name: str = "chosen"
    ) -> list[Plane]:
        """Do what `select` does, for two numbers."""
        pairs = zip_longest(chosen, other, fillvalue=self.zero)
        return [
            self.keep(f"{name}_bit{i}", self.select(choice, *pair)) for i, pair in enumerate(pairs)
        ]

    def any_of(self, planes: Sequence[Plane]) -> Plane:
        return self.at_least(planes, 1)

    def compress(self, columns: Sequence[Sequence[Plane]]) -> list[list[Plane]]:
        """Do one round of carry-save addition. `columns[i]` holds planes of the weight 2^i."""
        result: list[list[Plane]] = [[] for _ in range(len(columns) + 1)]
        for weight, column in enumerate(columns):
            whole = len(column) - len(column) % 3
            for a, b, c in zip(column[:whole:3], column[1::3], column[2::3], strict=False):
                total, carry = self.full_adder(a, b, c)
                result[weight].append(total)
                result[weight + 1].append(carry)
            result[weight] += column[whole:]
        return result if result[-1] else result[:-1]

    def full_adder(self, a: Plane, b: Plane, c: Plane) -> tuple[Plane, Plane]:
        odd = a ^ b
        return self.keep("sum", odd ^ c), self.keep("carry", (a & b) | (odd & c))

    def add_up(self, columns: Sequence[Sequence[Plane]], width: int | None = None) -> list[Plane]:
        """Return the sum of such columns, with all its digits or with just `width` of them."""
        left = [[plane for plane in column if plane is not self.zero] for column in columns]
        digits: list[Plane] = []
        while any(left) and len(digits) != width:
            while len(left[0]) > 2:
                left = self.compress(left if width is None else left[: width - len(digits)])
            # A half adder waits until its column can get no third plane.
            lowest, *left = left
            if len(lowest) == 2:
                a, b = lowest
                left = left or [[]]
                left[0] = [*left[0], self.keep("half_carry", a & b)]
                lowest = [self.keep("half_sum", a ^ b)]
            digits.append(lowest[0] if lowest else self.zero)
        return digits if width is None else self.resized(digits, width)

    def add(
        self, a: Sequence[Plane], b: Sequence[Plane], width: int, carry: Plane | None = None
    ) -> list[Plane]:
        """Return the lowest `width` digits of a + b + carry."""
        columns = [list(pair) for pair in zip_longest(a, b, fillvalue=self.zero)] or [[]]
        columns[0].append(self.zero if carry is None else carry)
        return self.add_up(columns, width)

    def subtract(self, a: Sequence[Plane], b: Sequence[Plane], width: int) -> list[Plane]:
        """Return the lowest `width` digits of a − b."""
        inverse = [self.invert(digit) for digit in self.resized(b, width)]
        return self.add(a[:width], inverse, width, carry=self.one)

    def add_signed(
        self, total: Sequence[Plane], magnitude: Sequence[Plane], is_negative: Plane
    ) -> list[Plane]:
        """Add a magnitude to a number in two's complement, or take it off. That keeps its width."""
        # To negate is to invert, and to add 1.
        digits = [self.keep("signed", digit ^ is_negative) for digit in magnitude]
        digits += [is_negative] * (len(total) - len(digits))
        return self.add(total, digits, len(total), carry=is_negative)

    def clipped_magnitude(self, number: Sequence[Plane], width: int) -> list[Plane]:
        """Return the magnitude of a number in two's complement, or the most that so many digits
        hold.
        """
        *digits, sign = number
        low = [self.keep("unsigned", digit ^ sign) for digit in digits[:width]]
        *magnitude, carry = self.add(self.resized(low, width), [], width + 1, carry=sign)
        beyond = [carry, *(digit ^ sign for digit in digits[width:])]
        is_clipped = self.keep("is_clipped", self.any_of(beyond))
        return self.choose(is_clipped, [self.one] * width, magnitude, "magnitude")

    def at_least(self, number: Sequence[Plane], limit: Sequence[Plane] | int) -> Plane:
        """Return where a number reaches another, or a constant."""
        if isinstance(limit, int):
            limit = self.constant(max(limit, 0), max(limit, 0).bit_length())
        result = self.one  # for the digits so far, from the lowest up
        for own, other in zip_longest(number, limit, fillvalue=self.zero):
            if other is self.one:  # this digit must be matched
                result = self.select(own, result, self.zero)
            elif other is self.zero:  # a 1 here settles it
                result = self.select(own, self.one, result)
            else:
                result = (own & ~other) | self.select(own | ~other, result, self.zero)
        return result

    def compare(self, a: Sequence[Plane], b: Sequence[Plane]) -> tuple[Plane, Plane]:
        """Return a > b, and a ≥ b."""
        greater = unequal = self.zero
        for x, y in zip_longest(a, b, fillvalue=self.zero):
            differ = self.keep("differ", x ^ y)
            greater = self.select(differ, x, greater)  # the highest such digit has the last word
            unequal = self.select(differ, self.one, unequal)
        greater = self.keep("greater", greater)
        return greater, greater | ~unequal

    def lookup(
        self, table: Sequence[int], index: Sequence[Plane], width: int, name: str = "entry"
    ) -> list[Plane]:
        """Return `table[index]`, as minimized logic. An entry that never occurs may be ANY."""
        return self.evaluate(minimize(tuple(table), width), index, name)

    def evaluate(self, circuit: Circuit, index: Sequence[Plane], name: str) -> list[Plane]:
        planes = [self.zero]

        def of(literal: int) -> Plane:
            return self.invert(planes[literal >> 1]) if literal & 1 else planes[literal >> 1]

        digit_names = {output: f"{name}_bit{i}" for i, output in enumerate(circuit.outputs)}
        for node in circuit.nodes:
            choice = index[node.input]
            if node.cost and node.high == node.low ^ 1:
                plane = choice ^ of(node.low)
            else:
                plane = self.select(choice, of(node.high), of(node.low))
            own_name = digit_names.get(2 * len(planes), f"{name}_step")
            planes.append(self.keep(own_name, plane) if node.cost else plane)
        return [self.keep(f"{name}_bit{i}", of(output)) for i, output in enumerate(circuit.outputs)]
