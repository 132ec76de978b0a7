"""The decoder cores, with stream interfaces."""

import math
from typing import Any

from amaranth import Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..codes.catalog import Code, load_code
from ..codes.graph import TannerGraph
from ..errors import InputError
from ..fault_injection.gates import compute_syndrome
from ..fault_injection.injectors import Clocking
from ..fault_injection.planes import named
from ..model.config import DEFAULT, DecoderConfig
from .datapath import GATES, SYNDROME, Datapath
from .pipeline import Pipeline, place_stages

MAX_RTL_NODES = 16_384
MAX_RTL_EDGES = 60_000


def check_buildable(graph: TannerGraph, config: DecoderConfig) -> None:
    """Call it before making a component: Amaranth warns of one whose constructor raised."""
    if max(graph.n, graph.m) > MAX_RTL_NODES or graph.edges > MAX_RTL_EDGES:
        raise InputError(
            f"hardware is generated for up to {MAX_RTL_NODES:,} variables or checks and {MAX_RTL_EDGES:,} edges, "
            f"and this code has n = {graph.n:,}, m = {graph.m:,}, E = {graph.edges:,}; `ber` can still simulate it"
        )
    if not graph.edges:
        raise InputError("H is all zeros, so there is nothing to decode; check the matrix")
    config.fault_setup(graph)


def core_latencies(config: DecoderConfig) -> tuple[int, int]:
    """The least and the most clock edges from accepting a word to delivering it, with no stall."""
    most = 1 + (config.iterations if config.iterative else config.pipeline)
    return 1 if config.stops_early else most, most


def fault_ports(graph: TannerGraph, config: DecoderConfig) -> dict[str, Any]:
    ports = {}
    if config.has_threshold:
        ports["fault_threshold"] = In(config.resolution + 1)
    if config.probed or config.external:
        ports["gate_step"] = Out(1)
    if config.probed:
        ports["gate_faults"] = Out(graph.edges)
    if config.external:
        ports["gate_requests"] = In(graph.edges)
    return ports


class Decoder(wiring.Component):
    """Any of the decoders, in the `sync` domain.

    Ports:

    received (in): a stream of n-bit words; bit v is variable v.
    decoded (out): a stream of structs with `word`, and for an iterative decoder `iterations` and `satisfied`.
    fault_threshold, gate_requests (in), gate_step, gate_faults (out): where docs/core.md says they exist.

    A word accepted at one clock edge is ready to leave at most `latency` edges later.
    """

    def __init__(self, code: Code, config: DecoderConfig = DEFAULT) -> None:
        self.graph = load_code(code)
        self.config = config
        check_buildable(self.graph, config)
        self._rule = config.traits.load(__package__)
        self._reseeding = Clocking(step=Const(0), stir=Const(0))
        status = {"iterations": 15, "satisfied": 1} if config.iterative else {}
        super().__init__(
            {
                "received": In(stream.Signature(self.graph.n)),
                "decoded": Out(stream.Signature(data.StructLayout({"word": self.graph.n, **status}))),
                **fault_ports(self.graph, config),
            }
        )

    @property
    def latency(self) -> int:
        return core_latencies(self.config)[1]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        (self._iterative if self.config.iterative else self._one_step)(m, platform)
        return m

    def _one_step(self, m: Module, platform: Any) -> None:
        graph, config = self.graph, self.config
        # Rough delays. The way from the syndrome to the votes is long even with no gate logic on it.
        depths = [1 + math.ceil(math.log(graph.check_degrees.max(), 4)), 3 * config.faulty]
        depths += [2] * self._rule.levels(graph)
        stages = place_stages(depths, config.pipeline)
        stages[-1] += 1  # the output register
        advance = named(m, "advance", self.decoded.ready | ~self.decoded.valid)
        pipeline = Pipeline(m, stages, self.received.valid, advance)
        word = self.received.payload
        word, syndrome = pipeline.cross(SYNDROME, [word, compute_syndrome(m, graph, word)])
        step = named(m, "step", advance & pipeline.valid[GATES])
        decided = self._iteration(
            m, platform, word=word, received=word, syndrome=syndrome, step=step, first=Const(1), cross=pipeline.cross
        )
        m.d.comb += [
            self.received.ready.eq(advance),
            self.decoded.valid.eq(pipeline.valid[-1]),
            self.decoded.payload.word.eq(decided),
        ]

    def _iterative(self, m: Module, platform: Any) -> None:
        config = self.config
        word = Signal(self.graph.n, reset_less=True)
        channel_word = Signal(self.graph.n, reset_less=True)
        iterations = Signal(range(config.iterations + 1))
        occupied = Signal()
        syndrome = compute_syndrome(m, self.graph, word)
        satisfied = named(m, "satisfied", ~syndrome.any())
        done = named(m, "done", (iterations == config.iterations) | (satisfied & config.early_stop))
        step = named(m, "step", occupied & ~done)
        decided = self._iteration(
            m, platform, word=word, received=channel_word, syndrome=syndrome, step=step, first=iterations == 0
        )
        # A finished word is offered straight from the working register, and the next one replaces it at the
        # edge that takes it. So a word costs its iterations plus one clock.
        m.d.comb += [
            self.decoded.valid.eq(occupied & done),
            self.decoded.payload.word.eq(word),
            self.decoded.payload.iterations.eq(iterations),
            self.decoded.payload.satisfied.eq(satisfied),
            self.received.ready.eq(~occupied | (done & self.decoded.ready)),
        ]
        load = named(m, "load", self.received.ready & self.received.valid)
        with m.If(self.received.ready):
            m.d.sync += occupied.eq(self.received.valid)
        with m.If(load):
            m.d.sync += channel_word.eq(self.received.payload)
        with m.If(load | step):
            m.d.sync += [
                word.eq(Mux(step, decided, self.received.payload)),
                iterations.eq(Mux(step, iterations + 1, 0)),
            ]

    def _iteration(self, m: Module, platform: Any, **signals: Any) -> Value:
        """The word after one iteration."""
        graph, config = self.graph, self.config
        ports = {name: getattr(self, name) for name in fault_ports(graph, config)}
        path = Datapath(
            m=m, platform=platform, graph=graph, config=config, ports=ports, reseeding=self._reseeding, **signals
        )
        return self._rule.iterate(path)


class ReseedableDecoder(Decoder):
    """A decoder whose LFSRs the emulator can step and stir while no word is in it."""

    def __init__(self, code: Code, config: DecoderConfig, reseeding: Clocking) -> None:
        super().__init__(code, config)
        self._reseeding = reseeding
