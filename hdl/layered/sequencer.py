"""The phases of a word in the layered core."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...model.config import DecoderConfig
from ..folded.stages import registered
from ..ports import limit_port


class Sequencer(wiring.Component):
    """Lets a word load, iterate until a verdict stops it, and leave when the sender is free.

    Each phase has a flag of its own, and exactly one is high.

    Delay: 1, from each event to the phase that follows it.

    Ports:
        may_load (out): The receiver may take beats.
        received_last, loaded_last (in): The last column has come in, and has left the `Loader`.
        dropped (in): The word came from a bad packet.
        running (out): The iterations go on.
        verdict, holds (in): A test is over, and all checks hold.
        iterations (out): Of the word that is tested, or that has been stopped.
        satisfied (out): Of the word that has been stopped.
        sending (in): The sender is still busy with the word before.
        done (out): The word leaves. The next may come after `head_start` clocks; see `Framing`.
        iteration_limit (in): With --iterations-per-word.
        upset (out): See `Control`.
    """

    def __init__(self, config: DecoderConfig, head_start: int) -> None:
        self._config = config
        self._head_start = head_start
        inputs = ("received_last", "loaded_last", "dropped", "verdict", "holds", "sending")
        super().__init__(
            {
                **dict.fromkeys(inputs, In(1)),
                **dict.fromkeys(("may_load", "running", "satisfied", "done", "upset"), Out(1)),
                "iterations": Out(range(config.max_iterations + 1)),
                **limit_port(config),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        control = Control(m)
        loading = Signal(init=1)
        draining = Signal()
        stopped = Signal()
        pause = Signal(range(self._head_start + 1))

        at_limit = self.iterations == config.max_iterations
        if config.iterations_per_word:
            at_limit |= self.iterations == self.iteration_limit
        may_stop = registered(m, "at_limit", at_limit) | (self.holds & config.stops_early)
        m.d.comb += [
            self.may_load.eq(loading & (pause == 0)),
            self.done.eq(stopped & ~self.sending),
        ]

        def move(before: Signal, after: Signal) -> None:
            control.set(before, 0)
            control.set(after, 1)

        with m.If(loading & self.received_last & ~self.dropped):
            move(loading, draining)
        with m.If(draining & self.loaded_last):
            move(draining, self.running)
        with m.If(self.running & self.verdict):
            m.d.sync += self.satisfied.eq(self.holds)
            with m.If(may_stop):
                move(self.running, stopped)
            with m.Else():
                control.set(self.iterations, self.iterations + 1)
        control.set(pause, pause - (pause != 0))
        with m.If(self.done):
            move(stopped, loading)
            control.set(self.iterations, 0)
            control.set(pause, self._head_start)
        control.report(self.upset, ~Cat(loading, draining, self.running, stopped).any())
        return m
