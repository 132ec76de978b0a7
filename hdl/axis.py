"""The AXI4-Stream wrapper of decoders and encoders."""

from typing import NamedTuple

from amaranth import Cat, ClockDomain, Const, DomainRenamer, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..codes.systematic import systematic_encoder
from ..errors import InputError
from ..logic.control import Control
from ..logic.planes import drive, named
from ..model.config import DEFAULT, DecoderConfig
from ..model.design import load_design
from ..model.status import BAD_IF_HIGH, LIMIT_BITS
from ..readers.catalog import Code
from .folded.core import FoldedCore
from .folded.decoder import folded_core
from .folded.encoder import FoldedEncoder
from .folded.recovery import Recovery
from .limits import check_buildable
from .parallel.beats import Assembler, Splitter
from .parallel.decoder import Decoder
from .parallel.encoder import StreamEncoder
from .ports import pack_status
from .units import Unit


class _Bus(NamedTuple):
    """The streams of beats in and out, with the status.

    The flags say that the next beat is a word's last.
    """

    source: stream.Interface
    sink: stream.Interface
    status: Value
    fills_word: Value
    ends_word: Value


class _Outputs(NamedTuple):
    """What drives s_axis_tready, m_axis_tvalid, m_axis_tlast and m_axis_tuser."""

    ready: Value
    valid: Value
    last: Value
    status: Value


class PacketEnds(wiring.Component):
    """For each of up to `depth` words inside a core, whether it is the last of its packet.

    A word is also the last if the packet breaks off in the word after it. So unless words have
    `one_beat`, that is known only once the next word is whole, and the word's last beat must wait
    until then.

    Ports:
        beat (in): A beat comes in.
        fills_word, ends_packet (in): It is the last of a word, or of a packet.
        last (out): The oldest word ends its packet. It is valid only while `known` (out) is high.
        word_left (in): That word has gone.
        upset (out): If it is `checked`; see `Control`.
    """

    def __init__(self, depth: int, *, one_beat: bool, checked: bool) -> None:
        self._checked = checked
        self._depth = depth
        self._one_beat = one_beat
        inputs = dict.fromkeys(("beat", "fills_word", "ends_packet", "word_left"), In(1))
        super().__init__({**inputs, "known": Out(1), "last": Out(1), "upset": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        control = Control(m, checked=self._checked)
        if self._one_beat:
            push = self.beat
            is_last = self.ends_packet
        else:
            open_word = Signal()
            closing = Signal()
            boundary = self.beat & (self.fills_word | self.ends_packet)
            with m.If(boundary):
                control.set(open_word, ~self.ends_packet)
            control.set(closing, self.beat & self.fills_word & self.ends_packet)
            push = closing | (boundary & open_word)
            is_last = closing | ~self.fills_word
        queue = Signal(self._depth)  # the newest entry is bit 0
        held = Signal(range(self._depth + 1))
        with m.If(push):
            control.set(queue, Cat(is_last, queue))
        control.set(held, held + push - self.word_left)
        control.report(self.upset)
        m.d.comb += [self.known.eq(held != 0), self.last.eq((Cat(0, queue) >> held)[0])]
        return m


class FirstBeatLimit(wiring.Component):
    """Holds the limit of iterations that came with a word's first beat, until the next word begins.

    Delay: 1, or 2 if `folded`. Such a core needs the limit only much later, and its handshake is
    too slow to enable so many flip-flops in the same clock.

    Ports:
        beat (in): A beat comes in.
        given (in): Its s_axis_tuser.
        ends_word (in): The next beat starts a word.
        limit (out): What was given with the first beat.
        upset (out): If it is `folded`; see `Control`.
    """

    def __init__(self, *, folded: bool) -> None:
        self._folded = folded
        inputs = {"beat": In(1), "given": In(LIMIT_BITS), "ends_word": In(1)}
        super().__init__({**inputs, "limit": Out(LIMIT_BITS), "upset": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        control = Control(m, checked=self._folded)
        seen = Signal(2, name="seen_beat_and_end")
        given = Signal(LIMIT_BITS, name="seen_given", reset_less=True)
        if self._folded:
            control.set(seen, Cat(self.beat, self.ends_word))
            m.d.sync += given.eq(self.given)
        else:
            m.d.comb += [seen.eq(Cat(self.beat, self.ends_word)), given.eq(self.given)]
        beat, ends_word = seen

        is_first = Signal(init=1)
        with m.If(beat):
            control.set(is_first, ends_word)
            with m.If(is_first):
                m.d.sync += self.limit.eq(given)
        control.report(self.upset)
        return m


class AxisCore(wiring.Component):
    """Any core with its own clock and reset, and the flat ports of a `Unit`."""

    def __init__(self, unit: Unit) -> None:
        self.graph = unit.graph
        self.config = unit.config
        self._unit = unit
        check_buildable(unit.graph, unit.config)
        self._core: FoldedCore | FoldedEncoder | Decoder | StreamEncoder
        if unit.config.lanes:
            kind = folded_core(unit.config) if unit.decodes else FoldedEncoder
            self._core = kind(unit.graph, unit.config)
        elif unit.decodes:
            self._core = Decoder(unit.graph, unit.config)
        else:
            self._core = StreamEncoder(systematic_encoder(unit.graph), unit.config.mask(unit.graph))
        super().__init__(unit.ports)

    @property
    def latency(self) -> int:
        return self._unit.timing.max_latency

    def _connect_beats(
        self, m: Module, source: stream.Interface, sink: stream.Interface, length_error: Value
    ) -> None:
        m.d.comb += [
            source.payload.data.eq(self.s_axis_tdata),
            self.m_axis_tdata.eq(sink.payload.data),
        ]
        if self.config.packets != "none":  # else the input is one packet that never ends
            m.d.comb += [
                source.payload.last.eq(self.s_axis_tlast),
                self.length_error.eq(length_error),
            ]

    def _connect_data(self, m: Module) -> _Bus:
        """Connect the bus to the core.

        A folded core takes beats itself. A parallel one takes whole words, or gets adapters.
        """
        unit = self._unit
        core = self._core
        if self.config.lanes:
            self._connect_beats(m, core.beats_in, core.beats_out, core.length_error)
            return _Bus(
                core.beats_in,
                core.beats_out,
                core.tag,
                core.fills_word,
                core.beats_out.payload.last,
            )
        source, sink = (
            (core.received, core.decoded) if unit.decodes else (core.message, core.codeword)
        )
        fields = {field.name: sink.payload[field.name] for field in unit.status}
        status = pack_status(self.config, fields) if fields else Cat()
        if not self.config.bus_width:
            m.d.comb += [
                source.payload.eq(self.s_axis_tdata),
                self.m_axis_tdata.eq(sink.payload.word),
            ]
            return _Bus(source, sink, status, Const(1), Const(1))
        streaming = self.config.packets != "word"
        assembler = m.submodules.assembler = Assembler(
            unit.input.width, unit.input.beats, streaming=streaming
        )
        splitter = m.submodules.splitter = Splitter(
            unit.output.width, unit.output.beats, len(status)
        )
        self._connect_beats(m, assembler.beats, splitter.beats, assembler.length_error)
        m.d.comb += [
            source.payload.eq(assembler.words.payload),
            splitter.words.payload.data.eq(sink.payload.word),
            splitter.words.payload.tag.eq(status),
        ]
        for sender, receiver in ((assembler.words, source), (sink, splitter.words)):
            m.d.comb += [receiver.valid.eq(sender.valid), sender.ready.eq(receiver.ready)]
        return _Bus(
            assembler.beats,
            splitter.beats,
            splitter.tag,
            assembler.fills_word,
            splitter.beats.payload.last,
        )

    def _hold_limit(self, m: Module, bus: _Bus) -> Value:
        """Give the core the limit of iterations for its word. Return the flag of an upset."""
        if not self.config.beat_width:
            m.d.comb += self._core.iteration_limit.eq(self.s_axis_tuser)
            return Const(0)
        held = m.submodules.word_limit = FirstBeatLimit(folded=bool(self.config.lanes))
        drive(
            m,
            held,
            beat=bus.source.valid & bus.source.ready,
            given=self.s_axis_tuser,
            ends_word=bus.fills_word | bus.source.payload.last,
        )
        m.d.comb += self._core.iteration_limit.eq(held.limit)
        return held.upset

    def _mark_packet_ends(self, m: Module, bus: _Bus) -> tuple[_Outputs, Value]:
        """Return what a core gives if a packet holds any number of words, and a flag of upsets."""
        unit = self._unit
        ends = m.submodules.packet_ends = PacketEnds(
            unit.timing.words_inside,
            one_beat=unit.input.beats == 1,
            checked=bool(self.config.lanes),
        )
        may_leave = named(m, "may_leave", ends.known | ~bus.ends_word)
        drive(
            m,
            ends,
            beat=bus.source.valid & bus.source.ready,
            fills_word=bus.fills_word,
            ends_packet=self.s_axis_tlast,
            word_left=bus.sink.valid & bus.sink.ready & bus.ends_word,
        )
        m.d.comb += bus.sink.ready.eq(self.m_axis_tready & may_leave)
        valid = bus.sink.valid & may_leave
        return _Outputs(bus.source.ready, valid, ends.last & bus.ends_word, bus.status), ends.upset

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unit = self._unit
        m.domains.sync = domain = ClockDomain(local=True)
        core = m.submodules.core = self._core
        m.d.comb += domain.clk.eq(self.aclk)
        bus = self._connect_data(m)
        upsets = [self._hold_limit(m, bus)] if unit.takes_limit else []
        if self.config.packets == "stream":
            outputs, upset = self._mark_packet_ends(m, bus)
            upsets.append(upset)
        else:
            m.d.comb += bus.sink.ready.eq(self.m_axis_tready)
            outputs = _Outputs(bus.source.ready, bus.sink.valid, bus.ends_word, bus.status)

        if self.config.lanes:
            outputs = self._recover(m, domain, bus, outputs, Cat(core.upset, *upsets).any())
        else:
            m.d.comb += [domain.rst.eq(~self.aresetn), bus.source.valid.eq(self.s_axis_tvalid)]

        # No transfer and no step may seem to happen at an edge where the reset wins.
        m.d.comb += [
            self.s_axis_tready.eq(outputs.ready & self.aresetn),
            self.m_axis_tvalid.eq(outputs.valid & self.aresetn),
        ]
        if "m_axis_tlast" in unit.ports:
            m.d.comb += self.m_axis_tlast.eq(outputs.last)
        if unit.status:
            m.d.comb += self.m_axis_tuser.eq(outputs.status)
        for name, port in unit.fault_ports.items():
            inner = getattr(core, name)
            outer = getattr(self, name)
            if port.flow == In:
                m.d.comb += inner.eq(outer)
            else:
                m.d.comb += outer.eq(inner & self.aresetn if name == "gate_step" else inner)
        return m

    def _recover(
        self, m: Module, domain: ClockDomain, bus: _Bus, outputs: _Outputs, upset: Value
    ) -> _Outputs:
        """Let a folded core be reset after an upset, and return what the bus sees meanwhile."""
        unit = self._unit
        # The core's own reset must not reach the part that asks for it.
        m.domains.bus = outer = ClockDomain(local=True)
        m.d.comb += [outer.clk.eq(self.aclk), outer.rst.eq(~self.aresetn)]
        recovery = Recovery(None if self.config.packets == "word" else unit.input.beats)
        m.submodules.recovery = DomainRenamer("bus")(recovery)
        drive(
            m,
            recovery,
            upset=upset,
            beat_in=self.s_axis_tvalid & self.s_axis_tready,
            last_in=self.s_axis_tlast if "s_axis_tlast" in unit.ports else Const(0),
            valid_out=self.m_axis_tvalid,
            ready_out=self.m_axis_tready,
            last_out=self.m_axis_tlast,
        )
        m.d.comb += [
            domain.rst.eq(~self.aresetn | recovery.resetting),
            bus.source.valid.eq(self.s_axis_tvalid & ~recovery.alarm),
        ]
        bad_status = sum(1 << field.first_bit for field in unit.status if field in BAD_IF_HIGH)
        return _Outputs(
            ready=Mux(recovery.alarm, recovery.skipping, outputs.ready),
            valid=Mux(recovery.resetting, recovery.closing, outputs.valid),
            last=outputs.last | recovery.resetting,
            status=outputs.status | Mux(recovery.resetting, bad_status, 0),
        )


class AxisDecoder(AxisCore):
    """A decoder as an Amaranth component with its own clock and reset, and the ports that
    docs/core.md lists.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.

    >>> from amaranth.back import rtlil
    >>> "s_axis_tdata" in rtlil.convert(AxisDecoder("pg:1"))
    True
    """

    def __init__(self, code: Code, config: DecoderConfig = DEFAULT) -> None:
        graph, config = load_design(code, config)
        if config.bare:
            raise InputError(
                "AxisDecoder has a bus, so it needs interface='axis'; `to_verilog` gives the bare "
                "module"
            )
        super().__init__(Unit(graph, config))
