"""The heart of the folded encoder: it divides the message's syndrome into parity bits.

`codes/division.py` plans the division. Each of its steps looks at one bit of the registers, and if
that is 1, adds a fixed row to them. Here the registers rotate at each clock, so that the bits which
a divisor looks at stay where they are.
"""

from collections.abc import Sequence
from itertools import accumulate
from operator import or_, xor
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...codes.division import Division, plan_division
from ...codes.graph import Bits
from ...codes.words import from_int
from ...logic.control import Control
from ...logic.planes import Wire, join, named, tree
from ...model.folding import Folding
from .columns import Numbering

STEPS_A_CLOCK = 2

# All sums of so many rows are built that each serves about 2^this bits of the registers.
_SHARING_BITS = 5


class _Step(NamedTuple):
    """Add `row` to the registers if the XOR of their bits `taps` is 1."""

    taps: list[int]
    row: int


class _Phase(NamedTuple):
    """So many `clocks`, in each of which the same `steps` are made."""

    clocks: int
    steps: list[_Step]


def _phases(division: Division) -> list[_Phase]:
    """Return the phases of the division.

    Each divisor gets a phase of full clocks, and one more clock for a step that is left over.
    """
    phases = list[_Phase]()
    rotated = 0
    for block, steps, row in division.divisors:
        full_clocks, left_over = divmod(steps, STEPS_A_CLOCK)
        made = 0
        for clocks, at_once in ((full_clocks, STEPS_A_CLOCK), (1, left_over)):
            if clocks and at_once:
                offsets = range(made - rotated, made - rotated + at_once)
                phases.append(_Phase(clocks, _steps_of_a_clock(division, block, row, offsets)))
                made += clocks * at_once
                rotated += clocks * STEPS_A_CLOCK
    return phases


def _steps_of_a_clock(division: Division, block: int, row: int, offsets: range) -> list[_Step]:
    steps: list[_Step] = []
    for offset in offsets:
        tap = block * division.size + offset % division.size
        # A step must see what the steps before it in the same clock have added to its bit.
        inherited = [bit for step in steps if step.row >> tap & 1 for bit in step.taps]
        steps.append(_Step([tap, *inherited], division.rotate(row, offset)))
    return steps


def division_clocks(folding: Folding) -> int:
    """Return the clocks that the division takes. No number of lanes changes them."""
    return sum(phase.clocks for phase in _phases(plan_division(folding.graph)))


class Divider(wiring.Component):
    """Works on the syndrome's registers until they are 0, and gathers the parity bits in its own.

    Delay: `division_clocks`, from `start` to `done`. 1 from `column` to `parity`.

    Ports:
        start (in): The syndrome is whole at the next clock.
        dividing (out): The division is under way.
        done (out): This is its last clock.
        banks (in), next_banks (out): The syndrome, and what it must become while `dividing`.
        read_enable, column (in), parity (out): A column's parity bits, read as from a RAM. All
            other bits are 0.
        clear (in): Forget the parity bits.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding) -> None:
        self._folding = folding
        self._division = plan_division(folding.graph)
        self._phases = _phases(self._division)
        super().__init__(
            {
                **dict.fromkeys(("start", "read_enable", "clear"), In(1)),
                **dict.fromkeys(("dividing", "done", "upset"), Out(1)),
                "banks": In(folding.size).array(folding.banks),
                "next_banks": Out(folding.size).array(folding.banks),
                "column": In(Numbering(folding).index_bits),
                "parity": Out(folding.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        blocks = self._division.parity_blocks
        parity = [Signal(self._folding.size, name=f"parity_{block}") for block in blocks]
        registers = [*self.banks, *parity]
        additions = self._additions(m, self._count_phases(m), registers)
        after_clock = [
            (register ^ added).rotate_right(STEPS_A_CLOCK)
            for register, added in zip(registers, additions, strict=True)
        ]

        for port, value in zip(self.next_banks, after_clock, strict=False):
            m.d.comb += port.eq(value)
        for register, value in zip(parity, after_clock[len(self.banks) :], strict=True):
            with m.If(self.clear):
                m.d.sync += register.eq(0)
            with m.Elif(self.dividing):
                m.d.sync += register.eq(value)

        read = Signal(len(self.parity), name="parity_column", reset_less=True)
        of_column = self._parity_of_column(m, parity)
        with m.If(self.read_enable):
            m.d.sync += read.eq(of_column)
        m.d.comb += self.parity.eq(read)
        return m

    def _count_phases(self, m: Module) -> list[Value]:
        """Drive `dividing` and `done`, and return a flag for each phase."""
        ends = list(accumulate(phase.clocks for phase in self._phases))
        clock = Signal(range(ends[-1] + 1), name="division_clock")
        control = Control(m)
        control.set(clock, Mux(self.dividing, clock + 1, 0))

        in_phase = []
        begins = self.start
        for number, end in enumerate(ends):
            flag = Signal(name=f"in_phase_{number}")
            is_over = named(m, f"phase_{number}_ends", flag & (clock == end - 1))
            control.set(flag, begins | (flag & ~is_over))
            in_phase.append(flag)
            begins = is_over
        control.set(self.dividing, self.start | (self.dividing & ~self.done))
        control.report(self.upset)
        m.d.comb += self.done.eq(begins)
        return in_phase

    def _additions(
        self, m: Module, in_phase: Sequence[Value], registers: list[Value]
    ) -> list[Value]:
        """Return for each register the XOR of the rows that this clock's steps add.

        A few rows have only so many sums. Each sum is built once, and every bit picks its own.
        """
        size = self._folding.size
        width = len(registers) * size
        is_added = list[Value]()
        rows: list[Bits] = []
        for flag, phase in zip(in_phase, self._phases, strict=True):
            for step in phase.steps:
                tapped = Cat(registers[tap // size][tap % size] for tap in step.taps)
                is_added.append(named(m, f"adds_{len(rows)}", flag & tapped.xor()))
                rows.append(from_int(step.row, width))

        terms: list[list[Value]] = [[] for _ in registers]
        at_once = max(width.bit_length() - _SHARING_BITS, 2)
        for first in range(0, len(rows), at_once):
            flags = Cat(is_added[first:][:at_once])
            # For each bit of the registers, a mask of the rows that have a 1 there.
            masks = (1 << np.arange(len(flags))) @ np.array(rows[first:][:at_once])
            needed = sorted(set(masks.tolist()))
            sums = named(m, f"sums_{first}", Cat((flags & mask).xor() for mask in needed))
            sum_of: dict[int, Wire] = {mask: (sums, i) for i, mask in enumerate(needed)}
            for own_terms, own_masks in zip(terms, masks.reshape(-1, size).tolist(), strict=True):
                if any(own_masks):
                    own_terms.append(join(sum_of[mask] for mask in own_masks))
        return [tree(xor, own) if own else Const(0, size) for own in terms]

    def _parity_of_column(self, m: Module, parity: list[Signal]) -> Value:
        """Choose the word within each block, and then the block.

        That maps to far fewer LUTs than one choice among all parity columns.
        """
        folding = self._folding
        blocks = self._division.parity_blocks
        words = range(folding.words)

        def is_among(name: str, columns: list[int]) -> Value:
            return named(m, name, self.column.matches(*columns))

        is_word = [
            is_among(f"is_word{word}", [block * folding.words + word for block in blocks])
            for word in words
        ]
        rotated = STEPS_A_CLOCK * sum(phase.clocks for phase in self._phases)
        choices = []
        for block, register in zip(blocks, parity, strict=True):
            upright = named(m, f"upright_{register.name}", register.rotate_left(rotated))
            own = [Mux(is_word[w], upright.word_select(w, folding.lanes), 0) for w in words]
            is_block = is_among(f"is_block{block}", [block * folding.words + w for w in words])
            choices.append(Mux(is_block, tree(or_, own), 0))
        return tree(or_, choices)
