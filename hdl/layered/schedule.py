"""The order in which the layered core takes the blocks of H, and where it must wait.

A block column is kept as W = Z/P *columns*: column w has every W-th variable, from the w-th on. A
block row is taken in W *turns* of P checks, spread in the same way. So in each of the row's blocks,
a turn meets exactly one column, rotated.

A turn reads its columns, and writes them while the next turn reads. No column may be read before it
has been written back. All of that is known from H, so the waits are worked out here.
"""

from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.circulants import shifts_by_column
from ...model.folding import Folding
from .stages import Stages


class Block(NamedTuple):
    """A block of H that is not empty.

    row, column, shift: Check i of that block row has variable i + shift of that block column.
    is_first, is_last: No earlier row has a block in this column, or no later one.
    row_before, shift_before: Of the block that used the column last, if only an iteration ago.
    """

    row: int
    column: int
    shift: int
    is_first: bool
    is_last: bool
    row_before: int
    shift_before: int


def _blocks_by_row(folding: Folding) -> list[list[Block]]:
    """Return the blocks of each row that has any."""
    columns = shifts_by_column(folding.graph)
    used = sorted({row for shifts in columns for row, _ in shifts})
    number = {row: i for i, row in enumerate(used)}
    rows: list[list[Block]] = [[] for _ in used]
    for column, shifts in enumerate(columns):
        for i, (row, shift) in enumerate(shifts):
            row_before, shift_before = shifts[i - 1]
            ends = i == 0, i == len(shifts) - 1
            block = Block(number[row], column, shift, *ends, number[row_before], shift_before)
            rows[block.row].append(block)
    return rows


class Schedule:
    """One iteration. Every iteration takes the same clocks.

    reads, writes: The blocks in the order of each pass, row after row.
    row_ends: The places in both lists at which a row ends.
    waits: The idle clocks before each of the `reads`, in its row's first turn.
    test_delay: The clocks from the start of an iteration until the word before it is whole.
    """

    def __init__(self, folding: Folding) -> None:
        self.turns = folding.words
        self.at = Stages(folding.lanes)
        self._rows = _blocks_by_row(folding)
        self._degrees = [len(row) for row in self._rows]
        self._starts = [0, *accumulate(self._degrees)]
        self.row_ends = [start - 1 for start in self._starts[1:]]
        self.longest_row = max(self._degrees)

        self._choose_orders()
        self.waits = [0] * len(self.reads)
        for row in range(len(self._rows)):
            self._wait_for_columns(row)
            self._wait_for_writer(row)

        # The last bits are written so long after the iteration's last read, which ends it.
        self.test_delay = self.at.decided + self._degrees[-1] - self.at.address - 1
        self.test_clocks = self.turns * len(self.reads)
        self._wait_for_verdict()

    @property
    def clocks(self) -> int:
        return self.turns * len(self.reads) + sum(self.waits)

    @property
    def verdict_delay(self) -> int:
        """The clocks from the start of an iteration to the verdict on the word before it."""
        return self.test_delay + self.test_clocks - 1 + self.at.verdict

    def _rows_back(self, block: Block) -> int:
        return (block.row - block.row_before) % len(self._rows) or len(self._rows)

    def _lead(self, block: Block) -> int:
        """Return d, such that turn t reads what turn t + d of the row before wrote, modulo W."""
        return (block.shift - block.shift_before) % self.turns

    def _choose_orders(self) -> None:
        """Write first what is needed soonest, and read last what was written latest."""

        def turns_to_spare(block: Block) -> int:
            return self._rows_back(block) * self.turns - self._lead(block)

        needed_in = {
            (block.row_before, block.column): turns_to_spare(block)
            for row in self._rows
            for block in row
        }
        written = [sorted(row, key=lambda b: needed_in[b.row, b.column]) for row in self._rows]
        self._write_place = {
            (block.row, block.column): place for row in written for place, block in enumerate(row)
        }

        def readiness(block: Block) -> tuple[int, int]:
            return -turns_to_spare(block), self._write_place[block.row_before, block.column]

        self.writes = [block for row in written for block in row]
        self.reads = [block for row in self._rows for block in sorted(row, key=readiness)]

    def _issue_times(self, row: int, place: int) -> NDArray[np.int64]:
        """Return the clock at which each turn of a row reads the block at this place."""
        start = self._starts[row]
        degree = self._degrees[row]
        times = self.turns * start + degree * np.arange(self.turns) + place
        times[0] += sum(self.waits[: start + place + 1])
        times[1:] += sum(self.waits[: start + degree])
        return times

    def _last_reads(self, earlier: int, row: int) -> NDArray[np.int64]:
        """Return when each turn of a row last ended, as seen from the start of another row."""
        times = self._issue_times(earlier, self._degrees[earlier] - 1)
        return times if earlier < row else times - self.clocks

    def _wait_for_columns(self, row: int) -> None:
        """Delay each read until its column has been written. A wait never harms another read."""
        start = self._starts[row]
        for place, block in enumerate(self.reads[start : self._starts[row + 1]]):
            ends = np.roll(self._last_reads(block.row_before, row), -self._lead(block))
            written = ends + self.at.written + self._write_place[block.row_before, block.column]
            too_soon = written + 1 - (self._issue_times(row, place) + self.at.address)
            self.waits[start + place] += max(int(too_soon.max()), 0)

    def _wait_for_writer(self, row: int) -> None:
        """A turn may end only when the turn before it has been written."""
        earlier = (row - 1) % len(self._rows)
        free = self._last_reads(earlier, row)[-1] + self._degrees[earlier]
        too_soon = free - self._issue_times(row, self._degrees[row] - 1)[0]
        self.waits[self.row_ends[row]] += max(int(too_soon), 0)

    def _wait_for_verdict(self) -> None:
        """A word that passes its test must stop the next iteration before that has ended.

        Only the smallest codes, and those that never wait, need this.
        """
        last_write = self.clocks - 1 + self.at.written + self._degrees[-1] - 1
        stopped = self.verdict_delay + 1
        self.waits[-1] += max(stopped + 1 - last_write, self.test_delay + 1 - self.clocks, 0)


schedule_of = lru_cache(maxsize=8)(Schedule)
