"""Gradient-descent bit-flipping with momentum, in two sweeps: one finds the highest energy, and one flips.

The first sweep stores no energies, only where each reaches or beats the highest so far, so that long codes stay in the
cache. The winners are those that reach it and that no later variable beats, so the second sweep runs backwards.
"""

from ..emit import ONE, ZERO, Bits, Index
from ..iteration import Iteration
from ..numbers import add, at_least, compare, count, lookup


def iterate(it: Iteration) -> None:
    program, config = it.program, it.config
    penalties = config.penalties[::-1]  # by the iterations that a flip still weighs, so that 0 is a fresh word's
    oldest, top_degree = len(penalties) - 1, it.shape.degrees[-1][0]
    # Energies are raised so that none is negative. The search starts just below the lowest that a candidate can have.
    start = max(penalties)
    raised = start + top_degree
    width, age_width = (top_degree + config.channel_weight + raised).bit_length(), oldest.bit_length()
    records, waits = program.rows("records", it.n * 2), program.rows("waits", it.n * age_width)

    def wait_of(row: Index) -> list[Bits]:
        return [waits[row * age_width + i] & ~it.loaded for i in range(age_width)]

    highest = program.registers(width)
    for i in range(width):
        highest[i] = ONE if start >> i & 1 else ZERO
    for v in it.variables():
        offsets = [raised - v.degree - mu + moved * config.channel_weight for mu in penalties for moved in (0, 1)]
        offset = lookup(offsets, [it.word[v.row] ^ it.received(v), *wait_of(v.row)], width)
        energy = add([ZERO, *count(program, v.degree, it.gates(v))], offset)[:width]
        candidate = ONE if v.degree == top_degree else at_least(energy, raised - v.degree + 1)
        beats, reaches = (candidate & flag for flag in compare(energy, [highest[i] for i in range(width)]))
        records[v.row * 2], records[v.row * 2 + 1] = reaches, beats
        for i, digit in enumerate(energy):
            highest[i] = beats.select(digit, highest[i])
    unbeaten, choose = program.registers(1), it.flip_chooser()
    unbeaten[0] = it.active & at_least([highest[i] for i in range(width)], start + 1)
    for row in it.rows_backwards():
        flips = choose(row, unbeaten[0] & records[row * 2])
        unbeaten[0] &= ~records[row * 2 + 1]
        it.word[row] ^= flips
        for i, digit in enumerate(lookup([0, *range(oldest)], wait_of(row), age_width)):
            waits[row * age_width + i] = flips.select(ONE if oldest >> i & 1 else ZERO, digit)
