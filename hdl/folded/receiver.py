"""The way into a folded core: from beats of the bus to columns."""

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...logic.planes import named
from ..ports import beat_stream
from .framing import Framing, gaps
from .regroup import Regrouper


class Receiver(wiring.Component):
    """Cuts packets into columns, and drops those of the wrong length.

    With `one_word`, a packet must hold exactly one word. Otherwise only a part of a word at its end
    is dropped.

    Delay: 1, from a beat to the first column that it completes.

    Ports:
        beats (in): The stream from the bus.
        fills_word (out): The next beat is a word's last.
        length_error (out): High for one clock after the last beat of a bad packet.
        enable (in): The core can take a word.
        column (in): The index of the column that the core expects next.
        bits, valid, is_last (out): A column, which the core must take at an edge with `valid`.
        dropped (out): The columns so far came from a bad packet, and must be forgotten.
        upset (out): See `Control`.
    """

    def __init__(self, framing: Framing, index_bits: int, *, one_word: bool) -> None:
        self._framing = framing
        self._one_word = one_word
        super().__init__(
            {
                "beats": In(beat_stream(framing.width)),
                "fills_word": Out(1),
                "length_error": Out(1),
                "enable": In(1),
                "column": In(index_bits),
                "bits": Out(framing.column_bits),
                "valid": Out(1),
                "is_last": Out(1),
                "dropped": Out(1),
                "upset": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        framing = self._framing
        beats = self.beats
        regrouper = Regrouper(*framing.sizes_in)
        m.submodules.to_columns = ResetInserter(self.dropped)(regrouper)

        # The rest of a packet that is too long is taken from the bus, and thrown away.
        discarding = Signal()
        is_open = named(m, "is_open", self.enable & ~self.dropped & ~discarding)
        data = beats.payload.data
        m.d.comb += [
            regrouper.pieces_in.payload.eq(~data if framing.inverted else data),
            regrouper.pieces_in.valid.eq(beats.valid & is_open),
            regrouper.pieces_out.ready.eq(1),
            beats.ready.eq(discarding | (is_open & regrouper.pieces_in.ready)),
            self.fills_word.eq(regrouper.last_in),
            self.valid.eq(regrouper.pieces_out.valid),
            self.is_last.eq(regrouper.last_out),
        ]

        accepted = named(m, "accepted", beats.valid & beats.ready)
        ends_packet = beats.payload.last
        too_short = accepted & ~discarding & ends_packet & ~self.fills_word
        too_long = accepted & ~discarding & ~ends_packet & self.fills_word & self._one_word
        ends_discarding = accepted & discarding & ends_packet
        control = Control(m)
        control.set(self.dropped, too_short | too_long)
        control.set(discarding, too_long | (discarding & ~ends_discarding))
        control.report(self.upset, inner=[regrouper.upset])
        m.d.sync += self.length_error.eq(too_short | ends_discarding)

        # The variables that shortening has removed are zeros.
        piece = Signal(framing.column_bits)
        m.d.comb += piece.eq(regrouper.pieces_out.payload)
        bits = piece
        for gap in gaps(framing.masks_in, self.column):
            opened = Cat(piece[: gap.start], Const(0, gap.end - gap.start), piece[gap.start :])
            bits = Mux(gap.is_present, opened, bits)
        m.d.comb += self.bits.eq(bits)
        return m
