"""What a folded core does after an upset: it resets itself, and keeps to the rules of the bus."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Recovery(wiring.Component):
    """Watches both sides of the bus, from outside the core's own reset.

    A word comes in as `word_beats` beats, or if that is None as a packet. No upset in this part
    harms a word, unless it starts a recovery, which loses only the words inside.

    Delay: 1, from `upset` to `alarm`.

    Ports:
        upset (in): The core must be reset.
        beat_in, last_in (in): A beat comes in, and it ends its packet.
        valid_out, ready_out, last_out (in): The output, as the bus sees it.
        alarm (out): The core must take no beat.
        resetting (out): The core is reset. That waits until no beat of it is held up.
        skipping (out): The rest of a word that had begun to come in is thrown away.
        closing (out): Offer one more beat, with a bad status, to end a packet that had begun.
    """

    def __init__(self, word_beats: int | None) -> None:
        self._word_beats = word_beats
        inputs = ("upset", "beat_in", "last_in", "valid_out", "ready_out", "last_out")
        outputs = ("alarm", "resetting", "skipping", "closing")
        super().__init__(dict.fromkeys(inputs, In(1)) | dict.fromkeys(outputs, Out(1)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        in_word = self._follow_input(m)
        in_packet = Signal()  # of the output
        with m.If(self.valid_out & self.ready_out):
            m.d.sync += in_packet.eq(~self.last_out)

        is_held_up = self.valid_out & ~self.ready_out
        waiting = Signal()  # for the beat that is held up
        m.d.comb += self.alarm.eq(waiting | self.resetting)
        with m.If(self.resetting):
            m.d.sync += [waiting.eq(0), self.resetting.eq(in_word | in_packet)]
        with m.Else():
            m.d.sync += [waiting.eq(waiting | self.upset), self.resetting.eq(waiting & ~is_held_up)]
        is_taken = self.closing & self.ready_out
        m.d.sync += self.closing.eq(self.resetting & in_packet & ~is_taken)
        m.d.comb += self.skipping.eq(self.resetting & in_word)
        return m

    def _follow_input(self, m: Module) -> Signal:
        """Return a flag that says that a word has begun to come in, and has not ended."""
        in_word = Signal()
        ends_word = self.last_in
        if self._word_beats is not None:
            position = Signal(range(self._word_beats))
            ends_word = ends_word | (position == self._word_beats - 1)
            with m.If(self.beat_in):
                m.d.sync += position.eq(Mux(ends_word, 0, position + 1))
        with m.If(self.beat_in):
            m.d.sync += in_word.eq(~ends_word)
        return in_word
