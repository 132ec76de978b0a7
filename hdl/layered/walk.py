"""Going through the blocks of H, and finding each one's column."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.hdl import Value

from ...logic.counting import table_entry
from ...logic.planes import named
from ...model.folding import Folding
from ..folded.stages import registered
from .schedule import Block, Schedule


def address_bits(folding: Folding) -> int:
    """A column's address is its place in its block column, and above that the block column."""
    blocks = folding.columns // folding.words
    return (folding.words - 1).bit_length() + max(blocks - 1, 1).bit_length()


class Walk:
    """The counters of a pass, in its stage 0. They move on with `step`, and start with `clear`.

    They have no parity, since each word clears them.

    place: The block's place in the pass's list.
    turn: The turn of its row.
    ends_turn, ends_row, ends_iteration: The block is the last one of that.
    """

    def __init__(
        self, m: Module, folding: Folding, schedule: Schedule, step: Value, clear: Value
    ) -> None:
        self._m = m
        self._folding = folding
        count = len(schedule.reads)
        self.place = Signal(range(max(count, 2)), name="place", reset_less=True)
        self.turn = Signal(range(schedule.turns), name="turn", reset_less=True)

        row_ends = set(schedule.row_ends)
        self.ends_turn = named(m, "ends_turn", self.entry([i in row_ends for i in range(count)]))
        self.ends_row = named(m, "ends_row", self.ends_turn & (self.turn == schedule.turns - 1))
        is_last = (self.place == count - 1) & (self.turn == schedule.turns - 1)
        self.ends_iteration = named(m, "ends_iteration", is_last)

        with m.If(step):
            m.d.sync += self.place.eq(Mux(self.ends_iteration, 0, self.place + 1))
        if schedule.turns > 1:
            self._repeat_rows(step, clear)
        with m.If(clear):
            m.d.sync += [self.place.eq(0), self.turn.eq(0)]

    def _repeat_rows(self, step: Value, clear: Value) -> None:
        m = self._m
        row_start = Signal(len(self.place), reset_less=True)
        with m.If(clear | (step & self.ends_iteration)):
            m.d.sync += [self.turn.eq(0), row_start.eq(0)]
        with m.Elif(step & self.ends_row):
            m.d.sync += [self.turn.eq(0), row_start.eq(self.place + 1)]
        with m.Elif(step & self.ends_turn):
            m.d.sync += [self.turn.eq(self.turn + 1), self.place.eq(row_start)]

    def entry(self, table: Sequence[int]) -> Value:
        """Return the current block's entry of a table."""
        return table_entry(table, self.place, max(max(table).bit_length(), 1))

    def address(self, blocks: Sequence[Block]) -> Value:
        """Return the address of the column that this turn meets, in the stage LOCATING."""
        m = self._m
        words = self._folding.words
        column = registered(m, "block_column", self.entry([block.column for block in blocks]))
        word, _ = self._add_turn("column", self.entry([block.shift % words for block in blocks]))
        return registered(m, "address", Cat(word, column))

    def rotation(
        self, shifts: Sequence[int], first: tuple[Value, Sequence[int]] | None = None
    ) -> Value:
        """Return by how many lanes these shifts turn that column, in the stage LOCATING.

        `first` has a flag, and the shifts that hold while it is high. The result may be all lanes.
        """
        m = self._m
        words = self._folding.words
        whole = self.entry([shift // words for shift in shifts])
        rest = self.entry([shift % words for shift in shifts])
        if first is not None:
            is_first, first_shifts = first
            whole = Mux(is_first, self.entry([shift // words for shift in first_shifts]), whole)
            rest = Mux(is_first, self.entry([shift % words for shift in first_shifts]), rest)
        _, wraps = self._add_turn("shift", rest)
        lanes = registered(m, "whole_lanes", whole) + wraps
        return registered(m, "rotation", lanes[: max(self._folding.lanes - 1, 1).bit_length()])

    def _add_turn(self, name: str, rest: Value) -> tuple[Value, Value]:
        """Return rest + turn modulo W, and whether it wrapped round, a clock later."""
        words = self._folding.words
        if words == 1:
            return Cat(), Const(0)
        m = self._m
        total = registered(m, f"{name}_rest", rest) + registered(m, f"{name}_turn", self.turn)
        total = named(m, f"{name}_sum", total)
        wraps = named(m, f"{name}_wraps", total >= words)
        return Mux(wraps, total - words, total)[: len(self.turn)], wraps
