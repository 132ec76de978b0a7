"""A rule's tables as logic reads them, with some binary digits of the index for each input.

The kernel and the RTL minimize these. The golden model looks the plain tables up, and so checks
this file too.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .tables import NO_ENERGY, RuleTables

Plane = TypeVar("Plane")

#: The entry of an index that never occurs.
_UNUSED = -1


class RuleDigits:
    """In place of `gap`, logic has two inputs, of which it may need only one.

    `gap` is a number, or if only `asks_for_highest` a single 1 for a gap of 0. `competes` is 0
    where the gap is None.
    """

    def __init__(self, tables: RuleTables) -> None:
        self.tables = tables
        self.state_bits = (tables.states - 1).bit_length()
        self.iteration_bits = (tables.period - 1).bit_length()
        self._numbers = sum(gap is not None for gap in tables.gaps)
        self._updates = {
            degree: np.reshape(table, tables.shape(tables.update_inputs, degree))
            for degree, table in zip(tables.degrees, tables.updates, strict=True)
        }

    def _are_alike(self, gaps: slice) -> bool:
        return all(
            (table[..., gaps] == table[..., gaps][..., :1]).all()
            for table in self._updates.values()
        )

    @cached_property
    def asks_for_highest(self) -> bool:
        """Whether all gaps above 0 are alike. Then no energy needs to be subtracted."""
        return self._are_alike(slice(1, self._numbers))

    @cached_property
    def asks_who_competes(self) -> bool:
        """Whether the update needs `competes`."""
        is_like_a_loser = self.asks_for_highest and self._are_alike(slice(1, None))
        return None in self.tables.gaps and not is_like_a_loser

    @cached_property
    def ranks(self) -> dict[int, int]:
        """The number that logic holds for each entry of the energies. It is 0 for NO_ENERGY."""
        entries = sorted(self.tables.energy_entries | {NO_ENERGY})
        # To find the highest, only their order matters.
        numbers = range(len(entries)) if self.asks_for_highest else entries
        return dict(zip(entries, numbers, strict=True))

    @property
    def energy_bits(self) -> int:
        return max(1, *self.ranks.values()).bit_length()

    @property
    def gap_bits(self) -> int:
        return (self._numbers - 1).bit_length()

    def energy(
        self, degree: int, inputs: Mapping[str, Sequence[Plane]]
    ) -> tuple[list[int], list[Plane]]:
        """Return the table of the `ranks`, and its index, from the digits of each input."""
        names = self.tables.energy_inputs
        entries = self.tables.energies[self.tables.degrees.index(degree)]
        table = np.reshape([self.ranks[each] for each in entries], self.tables.shape(names, degree))
        return _flattened(table, [inputs[name] for name in names])

    def update(
        self, degree: int, inputs: Mapping[str, Sequence[Plane]]
    ) -> tuple[list[int], list[Plane]]:
        """Return the table of the flip and the next state's digits, and its index."""
        names = list(self.tables.update_inputs)
        table = self._updates[degree]
        if "gap" in names:
            table = self._with_digits_of_gap(table)
            names += ["competes"] * self.asks_who_competes
        return _flattened(table, [inputs[name] for name in names])

    def _with_digits_of_gap(self, table: NDArray[np.int64]) -> NDArray[np.int64]:
        with_energy = table[..., : self._numbers]
        if self.asks_for_highest:
            with_energy = table[..., [min(1, table.shape[-1] - 1), 0]]
        if not self.asks_who_competes:
            return with_energy
        # Without an energy, the digits of `gap` can be anything, also past its highest value.
        values = 2 if self.asks_for_highest else 2**self.gap_bits
        both = np.full((*table.shape[:-1], values, 2), _UNUSED)
        both[..., 0] = table[..., -1:]
        both[..., : with_energy.shape[-1], 1] = with_energy
        return both


def _flattened(
    table: NDArray[np.int64], axes: list[Sequence[Plane]]
) -> tuple[list[int], list[Plane]]:
    """Return a table with one index, whose lowest digits are those of the last axis."""
    padded = np.full([2 ** len(digits) for digits in axes], _UNUSED)
    padded[tuple(slice(size) for size in table.shape)] = table
    return padded.ravel().tolist(), [digit for digits in reversed(axes) for digit in digits]
