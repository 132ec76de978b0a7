"""The Gaussian channel of soft input, as emitted code that draws each quantized value directly.

A uniform number of 64 digits is compared with the chance of falling below each level, from its
highest digit down. The first few digits nearly always decide every instance, so the others are
drawn only where one is left.
"""

from functools import reduce
from operator import or_, xor

import numpy as np
from numpy.typing import NDArray

from .bitslices import allocate
from .emit import ONE, ZERO, BitSlice
from .iteration import Iteration
from .state import HAS_NOISE

_DIGITS = 64
_FIRST_DIGITS = 16


def later_digits(cuts: tuple[int, ...]) -> NDArray[np.uint64]:
    """Return the array `cut_digits`: for each digit after the first ones, a row for each cut."""
    digits = [
        cut >> place & 1 for place in reversed(range(_DIGITS - _FIRST_DIGITS)) for cut in cuts
    ]
    rows = allocate(len(digits))
    rows[np.flatnonzero(digits)] = ~np.uint64(0)
    return rows


def add_soft_noise(it: Iteration) -> None:
    """Give the words that were just loaded their levels, and invert the bits whose sign is wrong.

    The noise comes from a stock of one word for each instance. All of it is drawn anew when one of
    these instances has none.
    """
    program = it.program
    bits = it.spec.soft_bits
    received = program.rows("received")
    levels = it.level_rows()
    masks = program.rows("masks")
    stock = program.rows("noise_stock", it.n * bits)
    with program.if_any(it.loaded & ~masks[HAS_NOISE]):
        for row in program.loop(0, it.n):
            for i, digit in enumerate(_draw_value(it)):
                stock[row * bits + i] = digit
        masks[HAS_NOISE] = ONE
    masks[HAS_NOISE] &= ~it.loaded
    for row in program.loop(0, it.n):
        is_wrong = stock[row * bits] & it.loaded
        it.word[row] ^= is_wrong
        received[row] ^= is_wrong
        for i in range(bits - 1):
            held = row * (bits - 1) + i
            levels[held] = it.loaded.select(stock[row * bits + 1 + i], levels[held])


def _draw_value(it: Iteration) -> list[BitSlice]:
    """Return whether the sign is wrong, and then the digits of the level."""
    is_below = _compare_with_cuts(it)
    is_wrong = is_below[len(is_below) // 2]  # the middle cut lies at 0
    # The cuts that were passed count the value up from the lowest. Digit i changes at every 2^i-th
    # of them.
    digits_of_q = [~reduce(xor, is_below[2**i - 1 :: 2**i]) for i in range(it.spec.soft_bits - 1)]
    # The level of a negative q is -1 - q, which is q with its digits inverted.
    return [is_wrong, *(digit ^ is_wrong for digit in digits_of_q)]


def _compare_with_cuts(it: Iteration) -> list[BitSlice]:
    """Return for each cut the instances whose fresh uniform number is below it."""
    program = it.program
    cuts = it.spec.level_cuts
    below = [ZERO] * len(cuts)
    tied = [ONE] * len(cuts)
    for place in range(_DIGITS - 1, _DIGITS - 1 - _FIRST_DIGITS, -1):
        digit = it.random()
        for i, cut in enumerate(cuts):
            cut_digit = ONE if cut >> place & 1 else ZERO
            below[i], tied[i] = _next_digit(below[i], tied[i], digit, cut_digit)

    # The later digits run in a loop that is seldom entered, so the state moves to registers.

    held_below = program.registers(len(cuts))
    held_tied = program.registers(len(cuts))
    undecided = program.registers(1)
    for i in range(len(cuts)):
        held_below[i] = below[i]
        held_tied[i] = tied[i]
    undecided[0] = reduce(or_, tied)
    with program.if_any(undecided[0]):
        for later in program.loop(0, _DIGITS - _FIRST_DIGITS):
            with program.if_any(undecided[0]):
                digit = it.random()
                cut_digits = program.rows("cut_digits")
                for i in range(len(cuts)):
                    cut_digit = cut_digits[later * len(cuts) + i]
                    held_below[i], held_tied[i] = _next_digit(
                        held_below[i], held_tied[i], digit, cut_digit
                    )
                undecided[0] &= reduce(or_, (held_tied[i] for i in range(len(cuts))))
    return [held_below[i] for i in range(len(cuts))]


def _next_digit(
    below: BitSlice, tied: BitSlice, digit: BitSlice, cut_digit: BitSlice
) -> tuple[BitSlice, BitSlice]:
    """Compare one more digit. `tied` instances have equalled the cut in all digits so far."""
    falls_below = tied & cut_digit & ~digit
    return below | falls_below, tied & ~(digit ^ cut_digit)
