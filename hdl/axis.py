"""The AXI4-Stream wrapper: the only place with flat port names."""

from typing import Any

from amaranth import Cat, ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..codes.catalog import Code, load_code
from ..codes.graph import TannerGraph
from ..model.config import DEFAULT, DecoderConfig
from .beats import Assembler, Splitter
from .decoder import Decoder, core_latencies, fault_ports


def bus_shape(graph: TannerGraph, config: DecoderConfig) -> tuple[int, int]:
    """The width of tdata, and the beats in a word."""
    width = config.bus_width or (graph.n + 7) // 8 * 8
    return width, -(-graph.n // width)


def latencies(config: DecoderConfig) -> tuple[int, int]:
    """The least and the most clock edges from a word's last beat in to its first beat out, with no stall."""
    least, most = core_latencies(config)
    return (least + 2, most + 2) if config.bus_width else (least, most)


def axis_ports(graph: TannerGraph, config: DecoderConfig) -> dict[str, Any]:
    width, _ = bus_shape(graph, config)
    ports = {"aclk": In(1), "aresetn": In(1)}
    for side, flow in (("s", In), ("m", Out)):
        ports[f"{side}_axis_tdata"] = flow(width)
        ports[f"{side}_axis_tvalid"] = flow(1)
        ports[f"{side}_axis_tready"] = flow.flip()(1)
        if config.bus_width:
            ports[f"{side}_axis_tlast"] = flow(1)
    if config.iterative:
        ports["m_axis_tuser"] = Out(16)
    if config.bus_width:
        ports["length_error"] = Out(1)
    return ports | fault_ports(graph, config)


class AxisDecoder(wiring.Component):
    """A `Decoder` with its own clock and reset, and the ports and latency that docs/core.md lists."""

    def __init__(self, code: Code, config: DecoderConfig = DEFAULT) -> None:
        self.graph = load_code(code)
        self.config = config
        self._core = Decoder(self.graph, config)
        super().__init__(axis_ports(self.graph, config))

    @property
    def latency(self) -> int:
        return latencies(self.config)[1]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = domain = ClockDomain(local=True)
        m.d.comb += [domain.clk.eq(self.aclk), domain.rst.eq(~self.aresetn)]
        core = m.submodules.core = self._core
        result = core.decoded.payload
        status = Cat(result.iterations, result.satisfied) if self.config.iterative else Cat()
        if self.config.bus_width:
            width, beats = bus_shape(self.graph, self.config)
            assembler = m.submodules.assembler = Assembler(width, beats)
            splitter = m.submodules.splitter = Splitter(width, beats, len(status))
            source, sink = assembler.beats, splitter.beats
            m.d.comb += [
                source.payload.data.eq(self.s_axis_tdata),
                source.payload.last.eq(self.s_axis_tlast),
                self.length_error.eq(assembler.length_error),
                core.received.payload.eq(assembler.words.payload),
                splitter.words.payload.data.eq(result.word),
                splitter.words.payload.tag.eq(status),
                self.m_axis_tdata.eq(sink.payload.data),
                self.m_axis_tlast.eq(sink.payload.last),
            ]
            for sender, receiver in ((assembler.words, core.received), (core.decoded, splitter.words)):
                m.d.comb += [receiver.valid.eq(sender.valid), sender.ready.eq(receiver.ready)]
            status = splitter.tag
        else:
            source, sink = core.received, core.decoded
            m.d.comb += [source.payload.eq(self.s_axis_tdata), self.m_axis_tdata.eq(result.word)]
        # No transfer and no step may seem to happen at an edge where the reset wins.
        m.d.comb += [
            source.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(source.ready & self.aresetn),
            self.m_axis_tvalid.eq(sink.valid & self.aresetn),
            sink.ready.eq(self.m_axis_tready),
        ]
        if self.config.iterative:
            m.d.comb += self.m_axis_tuser.eq(status)
        for name, port in fault_ports(self.graph, self.config).items():
            inner, outer = getattr(core, name), getattr(self, name)
            if port.flow == In:
                m.d.comb += inner.eq(outer)
            else:
                m.d.comb += outer.eq(inner & self.aresetn if name == "gate_step" else inner)
        return m
