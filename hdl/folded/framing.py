"""How the bits of a word are shared out among the beats of the bus and the columns of a core."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amaranth.hdl import Value
from amaranth.lib.wiring import In, Member, Out

from ...logic.counting import table_entry
from ..ports import beat_stream
from .regroup import beat_sizes, schedule
from .stages import READING


class Framing(NamedTuple):
    """What a folded core takes and gives.

    width: The bits in a beat.
    column_bits: The bits that come in for a whole column.
    masks_in, masks_out: For each column, a mask of the bits that come in, and of those that go out.
    inverted: Every data bit is inverted on its way in and out, for `--blank erased`.
    """

    width: int
    column_bits: int
    masks_in: Sequence[int]
    masks_out: Sequence[int]
    inverted: bool

    @property
    def sizes_in(self) -> tuple[Sequence[int], Sequence[int]]:
        """The bits in each beat that comes in, and in each column that those fill."""
        columns = [mask.bit_count() for mask in self.masks_in]
        return beat_sizes(sum(columns), self.width), columns

    @property
    def sizes_out(self) -> tuple[Sequence[int], Sequence[int]]:
        """The bits in each column that is sent, and in each beat.

        Empty last columns are left out.
        """
        sent = 1 + max(column for column, mask in enumerate(self.masks_out) if mask)
        columns = [mask.bit_count() for mask in self.masks_out[:sent]]
        return columns, beat_sizes(sum(columns), self.width)

    def ports(self, tag_width: int) -> dict[str, Member]:
        """Return the ports that the folded decoder and encoder have alike.

        beats_in (in), beats_out (out): The streams of beats.
        tag (out): The status of the word that is being sent.
        length_error (out): High for one clock after a packet of the wrong length.
        fills_word (out): The next beat that comes in is a word's last.
        upset (out): A control register was upset a clock ago, so the core must be reset.
        """
        return {
            "beats_in": In(beat_stream(self.width)),
            "beats_out": Out(beat_stream(self.width)),
            "tag": Out(tag_width),
            "length_error": Out(1),
            "fills_word": Out(1),
            "upset": Out(1),
        }

    @property
    def head_start(self) -> int:
        """The clocks by which sending a word must lead the load of the next, so as to end no later.

        It is mostly 0.
        """
        last_beat_out = schedule(*self.sizes_out).given[-1]
        last_column_in = schedule(*self.sizes_in).given[-1]
        return max(last_beat_out - last_column_in, 0)

    def clocks(self, working: int, *, overlap: bool) -> tuple[int, int]:
        """Return a word's latency, and the clocks from it to the next word.

        It is sent `working` clocks after its last column came in. With `overlap`, the next word
        comes in meanwhile.
        """
        beats_in, columns_in = schedule(*self.sizes_in)
        columns_out, beats_out = schedule(*self.sizes_out)
        starts_sending = columns_in[-1] + working
        latency = starts_sending + READING + beats_out[0] - beats_in[-1]
        waiting = self.head_start if overlap else READING + columns_out[-1] + 1
        return latency, starts_sending + waiting


class Gap(NamedTuple):
    """The bits from `start` up to `end`, which a column lacks while `is_present` is high."""

    start: int
    end: int
    is_present: Value


def gaps(masks: Sequence[int], column: Value) -> Iterator[Gap]:
    """Yield each gap that shortening has left below the last bit of some column."""
    for mask in sorted(set(masks)):
        # Adding 1 clears a number's lowest run of ones, so this keeps the bits above that run.
        above_gap = mask & (mask + 1)
        if above_gap:
            below_gap = mask ^ above_gap
            # A number and its negative have only their lowest 1 in common.
            first_above = above_gap & -above_gap
            is_present = table_entry([int(other == mask) for other in masks], column, 1)
            yield Gap(below_gap.bit_length(), first_above.bit_length() - 1, is_present)
