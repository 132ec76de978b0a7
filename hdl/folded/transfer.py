"""How a folded core takes a word from the bus as columns, and sends one from its RAM."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from amaranth import Const, Module, Mux, ResetInserter, Signal
from amaranth.hdl import Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Member, Out

from ...logic.planes import named
from ..ports import beat_stream
from .regroup import Regrouper, beat_sizes, schedule
from .stages import READING, Ram


class Ports(Protocol):
    """Those of an `Assembler` and a `Splitter`, on the side of the bus."""

    beats_in: stream.Interface
    beats_out: stream.Interface
    tag: Signal
    length_error: Signal
    fills_word: Signal


class Traffic(NamedTuple):
    """The bits of each column that come in and that go out, in beats of `width` bits."""

    width: int
    columns_in: Sequence[int]
    columns_out: Sequence[int]

    @property
    def sizes_in(self) -> tuple[Sequence[int], Sequence[int]]:
        return beat_sizes(sum(self.columns_in), self.width), self.columns_in

    @property
    def sizes_out(self) -> tuple[Sequence[int], Sequence[int]]:
        """Without any empty columns at the end."""
        sent = 1 + max(column for column, size in enumerate(self.columns_out) if size)
        return self.columns_out[:sent], beat_sizes(sum(self.columns_out), self.width)

    def ports(self, tag_width: int) -> dict[str, Member]:
        streams = {"beats_in": In(beat_stream(self.width)), "beats_out": Out(beat_stream(self.width))}
        return {**streams, "tag": Out(tag_width), "length_error": Out(1), "fills_word": Out(1)}

    def clocks(self, working: int) -> tuple[int, int]:
        """The latency and the clocks of a word that is sent `working` clocks after its last column came in."""
        beats_in, columns_in = schedule(*self.sizes_in)
        columns_out, beats_out = schedule(*self.sizes_out)
        first_column_out = columns_in[-1] + working + READING
        return first_column_out + beats_out[0] - beats_in[-1], first_column_out + columns_out[-1] + 1


class Loaded(NamedTuple):
    """A column's `bits` are taken at an edge with `valid`. `dropped`: forget those so far; their packet was bad."""

    bits: Value
    valid: Value
    is_last: Value
    dropped: Value


def receive(m: Module, core: Ports, traffic: Traffic, loading: Value, *, streaming: bool) -> Loaded:
    """Take beats from the ports of `core` while it is `loading`. If `streaming`, a packet may hold many words."""
    dropped, overlong = Signal(), Signal()
    regrouper = Regrouper(*traffic.sizes_in)
    m.submodules.to_columns = ResetInserter(dropped)(regrouper)
    beats, fits = core.beats_in, regrouper.last_in
    is_open = named(m, "is_open", loading & ~dropped & ~overlong)
    m.d.comb += [
        regrouper.pieces_in.payload.eq(beats.payload.data),
        regrouper.pieces_in.valid.eq(beats.valid & is_open),
        regrouper.pieces_out.ready.eq(1),
        beats.ready.eq(overlong | (is_open & regrouper.pieces_in.ready)),
        core.fills_word.eq(fits),
    ]
    accepted = named(m, "accepted", beats.valid & beats.ready)
    too_short = accepted & beats.payload.last & ~fits & ~overlong
    too_long = Const(0) if streaming else accepted & ~beats.payload.last & fits & ~overlong
    ends_overlong = overlong & accepted & beats.payload.last
    m.d.sync += [
        dropped.eq(too_short | too_long),
        overlong.eq(too_long | (overlong & ~ends_overlong)),
        core.length_error.eq(too_short | ends_overlong),
    ]
    return Loaded(regrouper.pieces_out.payload, regrouper.pieces_out.valid, regrouper.last_out, dropped)


class Sender:
    """Sends the word in a RAM through the ports of `core`, from the clock after `start`, with the status `tag`.

    It owns the RAM's read port and its register, `word`. While it is not sending, `word` follows `address` two clocks
    later, or is 0 a clock after `blank`. `overlay(column)` is ORed into what is sent. `finished`: the RAM is free.
    """

    def __init__(
        self,
        m: Module,
        core: Ports,
        traffic: Traffic,
        ram: Ram,
        *,
        start: Value,
        tag: Value,
        address: Value | None = None,
        blank: Value | None = None,
        overlay: Callable[[Value], Value] | None = None,
    ) -> None:
        regrouper = m.submodules.to_beats = Regrouper(*traffic.sizes_out)
        count = len(traffic.sizes_out[0])
        column = Signal(range(count), name="column_to_send")
        reading, fetched, offered = Signal(name="sending"), Signal(), Signal()
        advance = named(m, "advance", ~offered | regrouper.pieces_in.ready)
        stored = ram.read(column if address is None else Mux(reading, column, address), advance)
        self.word = Signal(len(stored), name="word", reset_less=True)
        extra = Signal(len(stored) if overlay else 0, name="overlay", reset_less=True)
        with m.If(advance):
            m.d.sync += [fetched.eq(reading), offered.eq(fetched), self.word.eq(stored | extra)]
            if overlay:
                m.d.sync += extra.eq(overlay(column))
            with m.If(reading):
                m.d.sync += [column.eq(column + 1), reading.eq(column != count - 1)]
        if blank is not None:
            with m.If(blank):
                m.d.sync += self.word.eq(0)
        with m.If(start):
            m.d.sync += [column.eq(0), reading.eq(1)]

        handed_on = named(m, "handed_on", offered & regrouper.pieces_in.ready)
        self.finished = named(m, "sent", handed_on & regrouper.last_in)
        with m.If(handed_on & regrouper.first_in):
            m.d.sync += core.tag.eq(tag)
        m.d.comb += [
            regrouper.pieces_in.payload.eq(self.word),
            regrouper.pieces_in.valid.eq(offered),
            regrouper.pieces_out.ready.eq(core.beats_out.ready),
            core.beats_out.valid.eq(regrouper.pieces_out.valid),
            core.beats_out.payload.data.eq(regrouper.pieces_out.payload),
            core.beats_out.payload.last.eq(regrouper.last_out),
        ]
