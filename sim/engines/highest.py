"""Emits the search for the highest energy in each instance's word, as one sweep over it."""

from collections.abc import Callable

from .emit import BitSlice, Index
from .iteration import Iteration, Variable
from .numbers import Register, Stored, slices

#: Returns a variable's energy, and the instances in which it competes.
EnergyOf = Callable[[Variable], tuple[list[BitSlice], BitSlice]]


def mark_highest(
    it: Iteration, energy_of: EnergyOf, width: int, least: int
) -> Callable[[Index], BitSlice]:
    """Return a function that says where a row has the highest energy, if that is `least` or more.

    It must be asked from the last row back. No energies are stored, only where each reaches or
    beats the highest so far, so that long codes stay in the cache. The winners are those that reach
    it, and that no later variable beats.
    """
    records = it.program.rows("records", it.n * 2)
    highest = Register(it.program, slices.constant(least - 1, width))
    for v in it.variables():
        energy, competes = energy_of(v)
        beats, reaches = (competes & flag for flag in slices.compare(energy, highest.digits))
        records[v.row * 2] = reaches
        records[v.row * 2 + 1] = beats
        highest.set_where(beats, energy)
    unbeaten = it.program.registers(1)
    unbeaten[0] = it.active & slices.at_least(highest.digits, least)

    def winners_in(row: Index) -> BitSlice:
        winners = unbeaten[0] & records[row * 2]
        unbeaten[0] &= ~records[row * 2 + 1]
        return winners

    return winners_in


def store_energies(it: Iteration, energy_of: EnergyOf, width: int) -> tuple[Stored, list[BitSlice]]:
    """Return each variable's energy, which is 0 if it does not compete, and the highest."""
    stored = Stored(it.program, "energies", it.n, width)
    highest = Register(it.program, slices.constant(0, width))
    for v in it.variables():
        energy, competes = energy_of(v)
        stored[v.row] = energy = [digit & competes for digit in energy]
        beats, _ = slices.compare(energy, highest.digits)
        highest.set_where(beats, energy)
    return stored, highest.digits
