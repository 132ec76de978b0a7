"""Gradient-descent bit-flipping with momentum. The numbered steps are those of docs/decoders.md.

One sweep finds the highest energy, and one flips. The first stores no energies, only where each reaches or beats the
highest so far, so that long codes stay in the cache. The winners are those that reach it and that no later variable
beats, so the second sweep runs backwards.
"""

from ..emit import ZERO, Index, LaneBits
from ..iteration import Iteration, Variable
from ..numbers import Register, add, at_least, compare, constant, count, lookup


class _Ages:
    """Each variable's age, held as the iterations for which its last flip still weighs. A fresh word's is 0."""

    def __init__(self, it: Iteration) -> None:
        self.momentum = it.config.penalties[::-1]  # by what is held
        self._it, self._longest = it, len(self.momentum) - 1
        self._width = self._longest.bit_length()
        self._rows = it.program.rows("waits", it.n * self._width)

    def of(self, row: Index) -> list[LaneBits]:
        return [self._rows[row * self._width + i] & ~self._it.loaded for i in range(self._width)]

    def advance(self, row: Index, flips: LaneBits) -> None:
        older = lookup([0, *range(self._longest)], self.of(row), self._width)
        for i, fresh in enumerate(constant(self._longest, self._width)):
            self._rows[row * self._width + i] = flips.select(fresh, older[i])


class _Energies:
    """Steps 1 and 2. All energies are raised alike, so that none is negative and every candidate's is above `none`."""

    def __init__(self, it: Iteration, ages: _Ages) -> None:
        self._it, self._ages, self._top_degree = it, ages, it.spec.degrees[-1][0]
        self.none = max(ages.momentum)
        self._raised_by = self.none + self._top_degree
        self.width = (self._top_degree + it.config.channel_weight + self._raised_by).bit_length()

    def of(self, v: Variable) -> tuple[list[LaneBits], LaneBits]:
        """The variable's energy, and whether it is a candidate."""
        it, zero_score = self._it, self._raised_by - v.degree
        moved = it.word[v.row] ^ it.received(v)
        biases = [zero_score + pull - mu for mu in self._ages.momentum for pull in (0, it.config.channel_weight)]
        bias = lookup(biases, [moved, *self._ages.of(v.row)], self.width)
        twice_disagreeing = [ZERO, *count(it.program, v.degree, it.gates(v))]
        energy = add(twice_disagreeing, bias)[: self.width]
        # At the top degree, the search itself passes over a score of 0 or less.
        return energy, ~ZERO if v.degree == self._top_degree else at_least(energy, zero_score + 1)


def iterate(it: Iteration) -> None:
    program, ages = it.program, _Ages(it)
    energies = _Energies(it, ages)
    records = program.rows("records", it.n * 2)

    # Step 3, first half: find the highest energy of any candidate.
    highest = Register(program, constant(energies.none, energies.width))
    for v in it.variables():
        energy, is_candidate = energies.of(v)
        beats, reaches = (is_candidate & flag for flag in compare(energy, highest.digits))
        records[v.row * 2], records[v.row * 2 + 1] = reaches, beats
        highest.set_where(beats, energy)

    # Step 3, second half: those that have it flip, if their draws allow it.
    unbeaten, keep_by_chance = program.registers(1), it.flip_chooser()
    unbeaten[0] = it.active & at_least(highest.digits, energies.none + 1)
    for row in it.rows_backwards():
        winners = unbeaten[0] & records[row * 2]
        unbeaten[0] &= ~records[row * 2 + 1]
        flips = keep_by_chance(row, winners)
        it.word[row] ^= flips
        ages.advance(row, flips)  # step 4
