"""The Gaussian channel of soft input, in emitted code: each lane's quantized value is drawn directly.

A uniform number of 64 digits is compared with the chance of falling below each level, from its highest digit down.
The first few digits nearly always decide every lane, so the others are drawn only where one is left.
"""

from functools import reduce
from operator import or_, xor

import numpy as np
from numpy.typing import NDArray

from .emit import ONE, ZERO, LaneBits
from .iteration import Iteration
from .lanes import allocate

_DIGITS, _FIRST_DIGITS = 64, 16


def later_digits(cuts: tuple[int, ...]) -> NDArray[np.uint64]:
    """The array `cut_digits`: for each digit after the first ones, a row for each cut."""
    digits = [cut >> place & 1 for place in reversed(range(_DIGITS - _FIRST_DIGITS)) for cut in cuts]
    rows = allocate(len(digits))
    rows[np.flatnonzero(digits)] = ~np.uint64(0)
    return rows


def add_soft_noise(it: Iteration) -> None:
    """Give the lanes that have just taken a word their levels, and invert the bits whose sign came out wrong."""
    program, level_bits = it.program, it.config.soft_bits - 1
    received, levels = program.rows("received"), it.level_rows()
    for row in program.loop(0, it.n):
        is_below = _compare_with_cuts(it)
        is_wrong = is_below[len(is_below) // 2]
        it.word[row] ^= is_wrong & it.loaded
        received[row] ^= is_wrong & it.loaded
        for i in range(level_bits):
            # The cuts that were passed count the value up from the lowest. Digit i changes at every 2^i-th of them.
            digit_of_q = ~reduce(xor, is_below[2**i - 1 :: 2**i])
            held = row * level_bits + i
            levels[held] = it.loaded.select(digit_of_q ^ is_wrong, levels[held])


def _compare_with_cuts(it: Iteration) -> list[LaneBits]:
    """For each cut, the lanes whose fresh uniform number is below it."""
    program, cuts = it.program, it.spec.level_cuts
    below, tied = [ZERO] * len(cuts), [ONE] * len(cuts)
    for place in range(_DIGITS - 1, _DIGITS - 1 - _FIRST_DIGITS, -1):
        digit = it.random()
        for i, cut in enumerate(cuts):
            below[i], tied[i] = _next_digit(below[i], tied[i], digit, ONE if cut >> place & 1 else ZERO)

    held_below, held_tied, undecided = program.registers(len(cuts)), program.registers(len(cuts)), program.registers(1)
    for i in range(len(cuts)):
        held_below[i], held_tied[i] = below[i], tied[i]
    undecided[0] = reduce(or_, tied) & it.loaded
    with program.if_any(undecided[0]):
        for later in program.loop(0, _DIGITS - _FIRST_DIGITS):
            with program.if_any(undecided[0]):
                digit, cut_digits = it.random(), program.rows("cut_digits")
                for i in range(len(cuts)):
                    cut_digit = cut_digits[later * len(cuts) + i]
                    held_below[i], held_tied[i] = _next_digit(held_below[i], held_tied[i], digit, cut_digit)
                undecided[0] &= reduce(or_, (held_tied[i] for i in range(len(cuts))))
    return [held_below[i] for i in range(len(cuts))]


def _next_digit(below: LaneBits, tied: LaneBits, digit: LaneBits, cut_digit: LaneBits) -> tuple[LaneBits, LaneBits]:
    return below | (tied & cut_digit & ~digit), tied & ~(digit ^ cut_digit)
