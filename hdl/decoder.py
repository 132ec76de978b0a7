"""The decoder cores, with stream interfaces."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import Any

from amaranth import Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..codes.catalog import Code, load_code
from ..codes.errors import InputError
from ..codes.graph import TannerGraph
from ..fault_injection.gates import compute_faults, compute_syndrome
from ..fault_injection.injectors import Clocking
from ..fault_injection.planes import Tile, merge, named, pick, variable_tiles
from .config import DEFAULT, DecoderConfig
from .pipeline import Pipeline, place_stages
from .vote import MajorityVote, VoteRule

MAX_RTL_NODES = 16_384
MAX_RTL_EDGES = 60_000

# The levels of logic in an iteration; the vote's own levels follow.
_SYNDROME, _GATES, _VOTE = range(3)

Cross = Callable[[int, Sequence[Value]], Sequence[Value]]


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
    """An OS-MAJ or bit-flipping decoder in the `sync` domain.

    Ports:

    received (in): a stream of n-bit words; bit v is variable v.
    decoded (out): a stream of structs with `word`, and for bit-flip `iterations` and `satisfied`.
    fault_threshold, gate_requests (in), gate_step, gate_faults (out): where docs/core.md says they exist.

    A word accepted at one clock edge is ready to leave at most `latency` edges later.
    """

    def __init__(self, code: Code, config: DecoderConfig = DEFAULT) -> None:
        self.graph = load_code(code)
        self.config = config
        check_buildable(self.graph, config)
        self._setup = config.fault_setup(self.graph)
        self._vote: VoteRule = MajorityVote(margin=config.margin, tie=config.tie)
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
        (self._bit_flip if self.config.iterative else self._one_step)(m, platform)
        return m

    def _one_step(self, m: Module, platform: Any) -> None:
        graph, config = self.graph, self.config
        # Rough delays. The way from the syndrome to the votes is long even with no gate logic on it.
        depths = [1 + math.ceil(math.log(graph.check_degrees.max(), 4)), 3 * config.faulty]
        depths += [2] * (self._vote_cuts + 1)
        stages = place_stages(depths, config.pipeline)
        stages[-1] += 1  # the output register
        advance = named(m, "advance", self.decoded.ready | ~self.decoded.valid)
        pipeline = Pipeline(m, stages, self.received.valid, advance)
        word = self.received.payload
        word, syndrome = pipeline.cross(_SYNDROME, [word, compute_syndrome(m, graph, word)])
        step = named(m, "step", advance & pipeline.valid[_GATES])
        decided = self._iteration(m, platform, word, syndrome, None, step, Const(1), pipeline.cross)
        m.d.comb += [
            self.received.ready.eq(advance),
            self.decoded.valid.eq(pipeline.valid[-1]),
            self.decoded.payload.word.eq(decided),
        ]

    def _bit_flip(self, m: Module, platform: Any) -> None:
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
            m, platform, word, syndrome, channel_word, step, iterations == 0, lambda _, values: values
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

    @property
    def _vote_cuts(self) -> int:
        return max(map(self._vote.cuts, set(self.graph.variable_degrees.tolist())))

    def _iteration(
        self,
        m: Module,
        platform: Any,
        word: Value,
        syndrome: Value,
        received: Value | None,
        step: Value,
        first: Value,
        cross: Cross,
    ) -> Value:
        """The word after one iteration. An estimate differs from its bit when syndrome ^ fault is 1."""
        tiles = variable_tiles(self.graph)
        against = [[pick(syndrome, self.graph.edge_check[plane]) for plane in tile.planes] for tile in tiles]
        if self.config.faulty:
            faults = self._faults(m, platform, tiles, word, syndrome, step, first)
            against = [[a ^ f for a, f in zip(*pair, strict=True)] for pair in zip(against, faults, strict=True)]
        parts = []
        last_level = _VOTE + self._vote_cuts
        for t, tile in enumerate(tiles):
            planes = [named(m, f"against_{t}_{j}", plane) for j, plane in enumerate(against[t])]
            current, *planes = cross(_GATES, [pick(word, tile.nodes), *planes])
            levels = count(_VOTE)
            tie_word = None if received is None else pick(received, tile.nodes)
            cut = partial(lambda levels, values: cross(next(levels), values), levels)
            decided = named(m, f"decided_{t}", self._vote.build(m, planes, current, tie_word, cut))
            for level in range(next(levels), last_level + 1):
                (decided,) = cross(level, [decided])
            parts.append((tile.nodes, decided))
        return merge(parts)

    def _faults(
        self, m: Module, platform: Any, tiles: list[Tile], word: Value, syndrome: Value, step: Value, first: Value
    ) -> list[list[Value]]:
        config = self.config
        raw = compute_faults(
            m,
            platform,
            self._setup,
            tiles,
            word=word,
            syndrome=syndrome,
            step=step,
            clocking=Clocking(named(m, "draw", step | self._reseeding.step), self._reseeding.stir),
            source=self.gate_requests if config.external else getattr(self, "fault_threshold", None),
        )
        settling = named(m, "settling", first & config.settle)
        faults = [
            [
                named(m, f"fault_{t}_{j}", Mux(settling, 0, plane) if config.settle else plane)
                for j, plane in enumerate(planes)
            ]
            for t, planes in enumerate(raw)
        ]
        if config.probed or config.external:
            m.d.comb += self.gate_step.eq(step)
        if config.probed:
            pairs = (zip(tile.planes, planes, strict=True) for tile, planes in zip(tiles, faults, strict=True))
            m.d.comb += self.gate_faults.eq(merge(part for pair in pairs for part in pair))
        return faults


class ReseedableDecoder(Decoder):
    """A decoder whose LFSRs the emulator can step and stir while no word is in it."""

    def __init__(self, code: Code, config: DecoderConfig, reseeding: Clocking) -> None:
        super().__init__(code, config)
        self._reseeding = reseeding
