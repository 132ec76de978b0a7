"""Gradient-descent bit-flipping with momentum, in two sweeps: one finds the highest energy, and one flips."""

from ..emit import ONE, ZERO
from ..iteration import Iteration
from ..numbers import add, at_least, count, equal, lookup, maximum


def iterate(it: Iteration) -> None:
    program, config = it.program, it.config
    penalties = config.penalties[::-1]  # by the iterations that a flip still weighs, so that 0 is a fresh word's
    oldest, degrees = len(penalties) - 1, [degree for degree, _ in it.shape.degrees]
    # Energies are raised so that all are positive, and 0 can stand for a variable that is no candidate.
    raised = max(penalties) + degrees[-1]
    width, age_width = (degrees[-1] + config.channel_weight + raised).bit_length(), oldest.bit_length()
    energies, waits = program.rows("energies", it.n * width), program.rows("waits", it.n * age_width)
    highest = program.registers(width)
    for v in it.variables():
        wait = [waits[v.row * age_width + i] & ~it.loaded for i in range(age_width)]
        offsets = [raised - v.degree - mu + moved * config.channel_weight for mu in penalties for moved in (0, 1)]
        offset = lookup(offsets, [it.word[v.row] ^ it.received(v), *wait], width)
        energy = add([ZERO, *count(program, v.degree, it.gates(v))], offset)[:width]
        candidate = at_least(energy, raised - v.degree + 1)
        energy = [digit & candidate for digit in energy]
        for i, digit in enumerate(maximum(energy, [highest[i] for i in range(width)])):
            energies[v.row * width + i], highest[i] = energy[i], digit
        for i, digit in enumerate(lookup([0, *range(oldest)], wait, age_width)):
            waits[v.row * age_width + i] = digit
    best = [highest[i] for i in range(width)]
    flipping = it.active & at_least(best, 1)
    for row in program.loop(0, it.n):
        winners = flipping & equal([energies[row * width + i] for i in range(width)], best)
        with program.if_any(winners):
            flips = winners & it.may_flip(row)
            it.word[row] ^= flips
            for i in range(age_width):
                waits[row * age_width + i] = flips.select(ONE if oldest >> i & 1 else ZERO, waits[row * age_width + i])
