"""Bit-sliced numbers in emitted code: lists of digits, the lowest first."""

from collections.abc import Callable, Sequence

from .emit import ONE, ZERO, Bits, Index, Program

Number = Sequence[Bits]


def count(program: Program, terms: int, term: Callable[[Index | int], Bits]) -> list[Bits]:
    """How many of `term(0)`, `term(1)`, ... are set."""
    width = terms.bit_length()
    total = program.registers(width)
    for j in program.repeat(terms):
        carry = term(j)
        for i in range((j + 1).bit_length() if isinstance(j, int) else width):
            digit = total[i]
            total[i], carry = digit ^ carry, digit & carry
    return [total[i] for i in range(width)]


def at_least(number: Number, limit: int) -> Bits:
    result = ONE
    for i, digit in enumerate(number):
        result = result & digit if max(limit, 0) >> i & 1 else result | digit
    return result if limit < 1 << len(number) else ZERO
