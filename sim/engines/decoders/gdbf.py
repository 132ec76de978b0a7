"""Gradient-descent bit-flipping with momentum. The numbered steps are those of docs/decoders.md.

One sweep over the variables finds the highest energy, and a second one flips.
"""

from collections.abc import Callable

from ....model.algorithms.gdbf import Gdbf
from ..emit import ONE, ZERO, BitSlice, Index
from ..highest import mark_highest, store_energies
from ..iteration import Iteration, Variable
from ..numbers import count, slices


class _Ages:
    """Each variable's age, held as the iterations for which its last flip still weighs.

    A fresh word's is 0.
    """

    def __init__(self, it: Iteration, gdbf: Gdbf) -> None:
        self.momentum = gdbf.penalties[::-1]  # by what is held
        self._it = it
        self._longest = len(self.momentum) - 1
        self._width = self._longest.bit_length()
        self._rows = it.program.rows("waits", it.n * self._width)

    def of(self, row: Index) -> list[BitSlice]:
        return [self._rows[row * self._width + i] & ~self._it.loaded for i in range(self._width)]

    def advance(self, row: Index, flips: BitSlice) -> None:
        older = slices.lookup([0, *range(self._longest)], self.of(row), self._width)
        for i, fresh in enumerate(slices.constant(self._longest, self._width)):
            self._rows[row * self._width + i] = flips.select(fresh, older[i])


class _HardEnergies:
    """Steps 1 and 2.

    All energies are raised alike, so that none is negative and every candidate's is above `none`.
    """

    def __init__(self, it: Iteration, gdbf: Gdbf, ages: _Ages) -> None:
        self._it = it
        self._gdbf = gdbf
        self._ages = ages
        self._top_degree = it.spec.degrees[-1][0]
        self.none = max(ages.momentum)
        self._raised_by = self.none + self._top_degree
        self.width = (self._top_degree + gdbf.weights[0] + self._raised_by).bit_length()

    def of(self, v: Variable) -> tuple[list[BitSlice], BitSlice]:
        """Return the variable's energy, and whether it is a candidate."""
        it = self._it
        zero_score = self._raised_by - v.degree
        moved = it.word[v.row] ^ it.received(v)
        biases = [
            zero_score + pull - mu
            for mu in self._ages.momentum
            for pull in (0, *self._gdbf.weights)
        ]
        bias = slices.lookup(biases, [moved, *self._ages.of(v.row)], self.width)
        twice_disagreeing = [ZERO, *count(it.program, v.degree, it.gates(v))]
        energy = slices.add(twice_disagreeing, bias, self.width)
        # At the top degree, the search itself passes over a score of 0 or less.
        return energy, ONE if v.degree == self._top_degree else slices.at_least(
            energy, zero_score + 1
        )


class _SoftEnergies:
    """The same for soft input, in steps of 1 / energy_unit.

    The level and the age are looked up apart.
    """

    none = 0

    def __init__(self, it: Iteration, gdbf: Gdbf, ages: _Ages) -> None:
        self._it = it
        self._gdbf = gdbf
        self._ages = ages
        self._top_degree = it.spec.degrees[-1][0]
        self._most_momentum = max(ages.momentum)
        weights = gdbf.weights
        self._cases = [(weight * moved, weight) for weight in weights for moved in (0, 1)]
        self._plain_width = (2 * self._top_degree + self._most_momentum).bit_length()
        highest = 2 * self._top_degree + self._most_momentum + max(weights)
        self.width = (gdbf.energy_unit * highest + 1).bit_length()

    def of(self, v: Variable) -> tuple[list[BitSlice], BitSlice]:
        it = self._it
        unit = self._gdbf.energy_unit
        raised_by = self._most_momentum
        case = [it.word[v.row] ^ it.received(v), *it.level(v)]
        spared = slices.lookup(
            [raised_by - mu for mu in self._ages.momentum],
            self._ages.of(v.row),
            raised_by.bit_length(),
        )
        twice_disagreeing = [ZERO, *count(it.program, v.degree, it.gates(v))]
        without_channel = slices.add(twice_disagreeing, spared, self._plain_width)

        needed = [max(raised_by + 1 - pull, 0) for pull, _ in self._cases]  # for a score above 0
        least = slices.lookup(needed, case, max(needed).bit_length())
        is_candidate = slices.at_least(without_channel, least)
        lift = self._top_degree - v.degree
        heaviest = max(self._gdbf.weights)
        channel = [
            unit * (lift + pull) + unit * (heaviest - weight) // 2 + 1
            for pull, weight in self._cases
        ]
        in_steps = [ZERO] * (unit - 1) + without_channel
        of_channel = slices.lookup(channel, case, self.width)
        return slices.add(in_steps, of_channel, self.width), is_candidate


_Energies = _HardEnergies | _SoftEnergies


def iterate(it: Iteration, gdbf: Gdbf) -> None:
    ages = _Ages(it, gdbf)
    energies = (_SoftEnergies if gdbf.soft else _HardEnergies)(it, gdbf, ages)
    if window := int(gdbf.window * gdbf.energy_unit):
        winners_in = _search_with_window(it, energies, window)
    else:
        winners_in = mark_highest(it, energies.of, energies.width, energies.none + 1)
    keep_by_chance = _flip_chooser(it, gdbf)
    for v in it.variables(backwards=True):
        row = v.row
        flips = keep_by_chance(row, winners_in(row))  # step 3
        it.word[row] = it.vote(row, it.word[row] ^ flips)
        ages.advance(row, flips)  # step 4


def _search_with_window(
    it: Iteration, energies: _Energies, window: int
) -> Callable[[Index], BitSlice]:
    """Emit the first sweep, and return a function that gives each row's winners."""
    width = energies.width
    stored, highest = store_energies(it, energies.of, width)
    least = energies.none + 1
    is_high = slices.at_least(highest, least + window)
    lowered = slices.add(highest, slices.constant(-window, width), width)
    lowest = slices.choose(is_high, lowered, slices.constant(least, width))
    return lambda row: it.active & slices.at_least(stored[row], lowest)


def _flip_chooser(it: Iteration, gdbf: Gdbf) -> Callable[[Index, BitSlice], BitSlice]:
    """Return a function that keeps each of a row's `winners` with the flip probability.

    A row has few winners, so one row of draws serves until some instance needs a second. No draw
    is used twice.
    """
    program = it.program
    held = program.registers(2)
    allowed = 0  # the register of the draws, which are 1 where a flip is allowed
    unused = 1  # that of the instances which have not used theirs yet

    def choose(row: Index, winners: BitSlice) -> BitSlice:
        if not gdbf.noise_bits:
            return winners
        with program.if_any(winners & ~held[unused]):
            draws = ZERO  # The probability is built up from its lowest binary digit.
            for i in range(gdbf.noise_bits):
                draws = draws | it.random() if gdbf.flip_limit >> i & 1 else draws & it.random()
            held[allowed] = draws
            held[unused] = ONE
        held[unused] &= ~winners
        it.trace_noise(row, [~held[allowed]] * gdbf.noise_bits)  # the lowest number, or the highest
        return winners & held[allowed]

    return choose
