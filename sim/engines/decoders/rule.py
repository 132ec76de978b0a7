"""A user's rule, as minimized logic.

Without an energy, one sweep over the variables does all. With one, the first sweep finds the
highest energy, and a second one flips.
"""

from collections.abc import Callable

from ....model.algorithms.rule import OwnRule
from ....model.rules.digits import RuleDigits
from ..emit import ONE, BitSlice
from ..highest import mark_highest, store_energies
from ..iteration import Iteration, Variable
from ..numbers import Stored, count, look_up, slices

#: The digits of some of a variable's inputs, by name.
Inputs = dict[str, list[BitSlice]]


def iterate(it: Iteration, settings: OwnRule) -> None:
    rule = _Rule(it, settings)
    has_energy = bool(settings.tables.energies)
    gates_and_gap = rule.search() if has_energy else rule.ask_gates
    for v in it.variables(backwards=has_energy):
        rule.update(v, gates_and_gap(v))


class _Rule:
    def __init__(self, it: Iteration, settings: OwnRule) -> None:
        self._it = it
        self._tables = settings.tables
        self._noise_bits = settings.noise_bits
        self._digits = RuleDigits(settings.tables)
        self._states = Stored(it.program, "states", it.n, self._digits.state_bits)
        self._iteration = self._count_iteration()

    def _count_iteration(self) -> list[BitSlice]:
        """Return the input `iteration`, and store its next value."""
        width = self._digits.iteration_bits
        stored = Stored(self._it.program, "phase", 1, width)
        now = [digit & ~self._it.loaded for digit in stored[0]]
        is_last = slices.at_least(now, self._tables.period - 1)
        stored[0] = slices.choose(is_last, [], slices.add(now, [ONE], width))
        return now

    def ask_gates(self, v: Variable) -> Inputs:
        return {"unsatisfied": count(self._it.program, v.degree, self._it.gates(v))}

    def _held_inputs(self, v: Variable) -> Inputs:
        """Return the inputs that need no gate. What the rule does not name is optimized away."""
        it = self._it
        return {
            "flipped": [it.word[v.row] ^ it.received(v)],
            "level": it.level(v),
            "state": [digit & ~it.loaded for digit in self._states[v.row]],
            "iteration": self._iteration,
        }

    def search(self) -> Callable[[Variable], Inputs]:
        """Emit the first sweep. Return a function that gives what it found, from the last back."""
        it = self._it
        digits = self._digits
        needs_count = "unsatisfied" in self._tables.update_inputs
        count_bits = max(self._tables.degrees).bit_length() if needs_count else 0
        counts = Stored(it.program, "counts", it.n, count_bits)
        competing = Stored(it.program, "competing", it.n, int(digits.asks_who_competes))

        def energy_of(v: Variable) -> tuple[list[BitSlice], BitSlice]:
            inputs = self.ask_gates(v) | self._held_inputs(v)
            energy = look_up(it.program, *digits.energy(v.degree, inputs), digits.energy_bits)
            counts[v.row] = inputs["unsatisfied"]
            competing[v.row] = [slices.any_of(energy)]
            return energy, ONE  # it is 0 for a bit that has none

        gap_of = self._gaps(energy_of)
        return lambda v: {
            "unsatisfied": counts[v.row][: v.degree.bit_length()],
            "gap": gap_of(v),
            "competes": competing[v.row],
        }

    def _gaps(
        self, energy_of: Callable[[Variable], tuple[list[BitSlice], BitSlice]]
    ) -> Callable[[Variable], list[BitSlice]]:
        digits = self._digits
        if digits.asks_for_highest:
            is_highest = mark_highest(self._it, energy_of, digits.energy_bits, least=1)
            return lambda v: [is_highest(v.row)]
        energies, highest = store_energies(self._it, energy_of, digits.energy_bits)
        return lambda v: slices.subtract(highest, energies[v.row], digits.gap_bits)

    def update(self, v: Variable, found: Inputs) -> None:
        it = self._it
        noise = [it.random() for _ in range(self._noise_bits)]
        it.trace_noise(v.row, noise)
        inputs = found | self._held_inputs(v) | {"noise": noise}
        width = 1 + self._digits.state_bits
        flip, *state = look_up(it.program, *self._digits.update(v.degree, inputs), width)
        it.word[v.row] = it.vote(v.row, it.word[v.row] ^ (flip & it.active))
        self._states[v.row] = state
