"""The way out of a folded core: from the columns in a RAM to beats of the bus."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...logic.planes import named
from ..ports import beat_stream
from .framing import Framing, gaps
from .regroup import Regrouper
from .stages import READING, carried


class Sender(wiring.Component):
    """Reads a word from a RAM, column by column, and sends it as a packet.

    Delay: at least 4, from `start` to the first beat.

    Ports:
        start (in): Begin at the next clock.
        status (in): Taken 3 clocks after `start`, or later if the word before is held up.
        beats (out), tag (out): The stream to the bus, and the status of the word on it.
        reading (out): It wants `column` from the RAM.
        column, read_enable (out), read_data (in): The RAM's read port.
        word (out): `read_data`, a clock later. The core may use this register unless `busy`.
        busy (out): A column is still on its way from the RAM.
        finished (out): The last column leaves `word` at this edge.
        upset (out): See `Control`.
    """

    def __init__(self, framing: Framing, lanes: int, tag_width: int) -> None:
        self._framing = framing
        self._columns = len(framing.sizes_out[0])
        super().__init__(
            {
                "start": In(1),
                "status": In(tag_width),
                "beats": Out(beat_stream(framing.width)),
                "tag": Out(tag_width),
                "reading": Out(1),
                "column": Out(range(self._columns)),
                "read_enable": Out(1),
                "read_data": In(lanes),
                "word": Out(lanes),
                "busy": Out(1),
                "finished": Out(1),
                "upset": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        regrouper = m.submodules.to_beats = Regrouper(*self._framing.sizes_out)
        pieces = regrouper.pieces_in

        # A column is first `reading`, then `fetched` by the RAM, and then `offered` from `word`.
        # All three move together, unless the regrouper is full.
        fetched = Signal()
        offered = Signal()
        word = Signal(len(self.word), name="fetched_word", reset_less=True)
        advance = named(m, "advance", ~offered | pieces.ready)
        control = Control(m)
        with m.If(advance):
            control.set(fetched, self.reading)
            control.set(offered, fetched)
            m.d.sync += word.eq(self.read_data)
            piece = self._without_gaps(m, word)
            with m.If(self.reading):
                control.set(self.column, self.column + 1)
                control.set(self.reading, self.column != self._columns - 1)
        with m.If(self.start):
            control.set(self.column, 0)
            control.set(self.reading, 1)
        control.report(self.upset, inner=[regrouper.upset])

        handed_on = named(m, "handed_on", offered & pieces.ready)
        with m.If(handed_on & regrouper.first_in):
            m.d.sync += self.tag.eq(self.status)
        m.d.comb += [
            self.read_enable.eq(advance),
            self.word.eq(word),
            self.busy.eq(self.reading | fetched | offered),
            self.finished.eq(handed_on & regrouper.last_in),
            pieces.payload.eq(~piece if self._framing.inverted else piece),
            pieces.valid.eq(offered),
            regrouper.pieces_out.ready.eq(self.beats.ready),
            self.beats.valid.eq(regrouper.pieces_out.valid),
            self.beats.payload.data.eq(regrouper.pieces_out.payload),
            self.beats.payload.last.eq(regrouper.last_out),
        ]
        return m

    def _without_gaps(self, m: Module, word: Value) -> Value:
        """Return the bits of `word` that are sent, moved down over those that are not."""
        piece = word
        for gap in gaps(self._framing.masks_out, self.column):
            closes = carried(m, "closes_gap", gap.is_present, 0, READING)
            piece = Mux(closes, Cat(word[: gap.start], word[gap.end :]), piece)
        return piece
