"""The decoder cores, with stream interfaces."""

import math
from dataclasses import replace
from typing import Protocol, cast

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...codes.graph import TannerGraph
from ...errors import InputError
from ...fault_injection.injectors import Clocking
from ...logic.planes import drive, masked, named, pick
from ...logic.syndrome import compute_syndrome
from ...model.algorithm import Algorithm
from ...model.config import DEFAULT, DecoderConfig
from ...model.design import load_design
from ...model.status import status_fields
from ...readers.catalog import Code
from ..limits import check_buildable
from ..ports import fault_ports, limit_port
from ..rule import GATES, SYNDROME, split_fields
from ..timing import Timing, Work
from . import distance
from .datapath import NO_RESEEDING, Datapath
from .pipeline import Pipeline, place_stages

#: A proof finds all n bits of a core that delivers fewer by this name.
WHOLE_WORD = "whole_word"


def core_timing(config: DecoderConfig) -> Timing:
    """Return the timing of a `Decoder`, which takes and gives whole words."""
    if not config.iterative:
        return Timing(
            fixed_latency=1 + config.pipeline, fixed_clocks=1, words_inside=3 + config.pipeline
        )
    most = Work(config.iterations)
    least = Work() if config.stops_early or config.iterations_per_word else most
    return Timing(
        fixed_latency=1, fixed_clocks=1, iteration_clocks=1, least_work=least, most_work=most
    )


class _Rule(Protocol):
    """What a decoder's file has for a parallel core.

    Only one that takes a single step has `levels`.
    """

    def iterate(self, path: Datapath, algorithm: Algorithm) -> Value: ...
    def levels(self, graph: TannerGraph) -> int: ...


def _rule(config: DecoderConfig) -> _Rule:
    return cast(_Rule, config.traits.load("majlogic.hdl"))


def _iterate(path: Datapath) -> tuple[Value, Value]:
    """Return the word after one iteration, and `doubtful`."""
    word = _rule(path.config).iterate(path, path.config.algorithm)
    path.finish()
    return word, Cat(path.doubts).any() if path.doubts else Const(0)


def _unmasked(m: Module, graph: TannerGraph, config: DecoderConfig, stored: Value) -> Value:
    """Take off the mask of --blank. To invert all bits of a soft value mirrors its level."""
    if not config.blank:
        return stored
    return named(m, "unmasked_word", masked(stored, config.mask(graph).repeat(config.soft_bits)))


def _delivered(m: Module, graph: TannerGraph, config: DecoderConfig, word: Value) -> Value:
    """Return the bits that the core gives out, under the mask of --blank."""
    delivered = config.delivered(graph)
    if config.deliver != "word":
        word = pick(named(m, WHOLE_WORD, word), delivered)
    return masked(word, config.mask(graph)[delivered])


def _level_delays(graph: TannerGraph, config: DecoderConfig) -> list[int]:
    """Return a rough delay for each level of logic in one step. No register follows one of 0."""
    syndrome = 1 + math.ceil(math.log(graph.check_degrees.max(), 4))
    # The way from the syndrome to the votes is long even with no gate logic on it.
    gates = 3 if config.faulty else 0
    deciding = [gates] + [2] * _rule(config).levels(graph)
    if config.faulty_votes:
        # Both kinds of gate work at the edge with gate_step, so no register may part them.
        deciding = [0] * (len(deciding) - 1) + [sum(deciding) + 1]
    counting = [syndrome + graph.n.bit_length()] if config.count_errors else []
    return [syndrome, *deciding, *counting]


class Decoder(wiring.Component):
    """Any of the parallel decoders, as an Amaranth component in the `sync` domain.

    The stream `received` takes words, with variable v in bit v. With `iterations_per_word`, the
    port `iteration_limit` is taken with each. The stream `decoded` gives structs with the delivered
    bits in `word`. An iterative decoder adds `iterations` and `satisfied`, `status` adds
    `corrected` and `doubtful`, and `count_errors` adds `errors` and `uncorrectable`. The fault
    ports are those of docs/core.md. A word that is accepted at one clock edge is ready to leave at
    most `latency` edges later.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.

    >>> from amaranth.back import rtlil
    >>> "received__payload" in rtlil.convert(Decoder("pg:1"))
    True
    """

    def __init__(self, code: Code, config: DecoderConfig = DEFAULT) -> None:
        self.graph, config = load_design(code, config)
        self.config = config
        if config.lanes:
            raise InputError(
                "a folded core takes a word as beats, so it is an AxisDecoder; use that, or drop "
                "lanes"
            )
        check_buildable(self.graph, config)
        self._reseeding = NO_RESEEDING
        fields = {"word": len(config.delivered(self.graph))}
        fields |= {field.name: field.width for field in status_fields(config)}
        super().__init__(
            {
                "received": In(stream.Signature(self.graph.n * config.soft_bits)),
                "decoded": Out(stream.Signature(data.StructLayout(fields))),
                **limit_port(config),
                **fault_ports(self.graph, config),
            }
        )

    @property
    def latency(self) -> int:
        """The most clocks from a word's arrival to its delivery."""
        return core_timing(self.config).max_latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (self._iterative if self.config.iterative else self._one_step)(m, platform)
        return m

    def _one_step(self, m: Module, platform: object) -> None:
        graph = self.graph
        config = self.config
        stages = place_stages(_level_delays(graph, config), config.pipeline)
        stages[-1] += 1  # the output register
        advance = named(m, "advance", self.decoded.ready | ~self.decoded.valid)
        pipeline = Pipeline(m, stages, self.received.valid, advance)

        word = _unmasked(m, graph, config, self.received.payload)
        word, syndrome = pipeline.cross(SYNDROME, [word, compute_syndrome(m, graph, word)])
        step = named(m, "step", advance & pipeline.valid[GATES])
        path = Datapath(
            m, platform, graph, config, word, word, syndrome, step=step, pipeline=pipeline
        )
        decided, doubtful = self._iterate(path)

        status = {}
        if config.count_errors:  # in one more level, which is the last
            last = len(stages) - 1
            received = pipeline.carry(word, GATES, last)
            fields = distance.after_one_step(m, graph, config, received, decided)
            decided, doubtful, *values = pipeline.cross(last, [decided, doubtful, *fields.values()])
            status = dict(zip(fields, values, strict=True))
        m.d.comb += [
            self.received.ready.eq(advance),
            self.decoded.valid.eq(pipeline.valid[-1]),
            self.decoded.payload.word.eq(_delivered(m, graph, config, decided)),
        ]
        if config.status:
            status["corrected"] = pipeline.carry(syndrome.any(), GATES, len(stages))
            status["doubtful"] = doubtful
        drive(m, self.decoded.payload, **status)

    def _iterative(self, m: Module, platform: object) -> None:
        config = self.config
        word = Signal(self.graph.n, reset_less=True)
        channel_word = Signal(self.graph.n, reset_less=True)
        arriving = _unmasked(m, self.graph, config, self.received.payload)
        signs, arriving_levels = split_fields(m, "arriving", arriving, config.soft_bits)
        levels = [
            Signal(self.graph.n, name=f"level_bit{i}", reset_less=True)
            for i in range(len(arriving_levels))
        ]
        iterations = Signal(range(config.iterations + 1))
        occupied = Signal()
        syndrome = compute_syndrome(m, self.graph, word)
        satisfied = named(m, "satisfied", ~syndrome.any())
        at_limit = iterations == config.iterations
        if config.iterations_per_word:
            own_limit = Signal.like(self.iteration_limit, name="own_limit")
            at_limit |= iterations == own_limit
        done = named(m, "done", at_limit | (satisfied & config.early_stop))
        step = named(m, "step", occupied & ~done)
        load = named(m, "load", self.received.ready & self.received.valid)
        path = Datapath(
            m,
            platform,
            self.graph,
            config,
            word,
            channel_word,
            syndrome,
            levels,
            step,
            iterations,
        )
        decided, _ = self._iterate(path)
        is_good: Value = satisfied
        if config.tests_for_blank:
            stored = named(m, "stored_word", masked(channel_word, config.mask(self.graph)))
            is_good = named(m, "is_good", satisfied & stored.any() & ~stored.all())
        # A finished word is offered straight from the working register, and the next one replaces
        # it at the edge that takes it. So a word costs its iterations plus one clock.
        m.d.comb += [
            self.decoded.valid.eq(occupied & done),
            self.decoded.payload.word.eq(_delivered(m, self.graph, config, word)),
            self.decoded.payload.iterations.eq(iterations),
            self.decoded.payload.satisfied.eq(is_good),
            self.received.ready.eq(~occupied | (done & self.decoded.ready)),
        ]
        if config.count_errors:
            fields = distance.after_iterations(m, channel_word, word, is_good)
            drive(m, self.decoded.payload, **fields)
        with m.If(self.received.ready):
            m.d.sync += occupied.eq(self.received.valid)
        with m.If(load):
            m.d.sync += channel_word.eq(signs)
            m.d.sync += [digit.eq(new) for digit, new in zip(levels, arriving_levels, strict=True)]
            if config.iterations_per_word:
                m.d.sync += own_limit.eq(self.iteration_limit)
        with m.If(load | step):
            m.d.sync += [
                word.eq(Mux(step, decided, signs)),
                iterations.eq(Mux(step, iterations + 1, 0)),
            ]

    def _iterate(self, path: Datapath) -> tuple[Value, Value]:
        ports = {name: getattr(self, name) for name in fault_ports(self.graph, self.config)}
        return _iterate(replace(path, ports=ports, reseeding=self._reseeding))


class ReseedableDecoder(Decoder):
    """A decoder whose LFSRs the emulator can reseed while no word is in it."""

    def __init__(self, code: Code, config: DecoderConfig, reseeding: Clocking) -> None:
        super().__init__(code, config)
        self._reseeding = reseeding


class BareDecoder(wiring.Component):
    """One step as pure logic.

    Ports:
        received (in), decoded (out): The word, before and after.
        Each field of the status word is an output too.
    """

    def __init__(
        self, graph: TannerGraph, config: DecoderConfig, ports: dict[str, wiring.Member]
    ) -> None:
        self._graph = graph
        self._config = config
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        graph = self._graph
        config = self._config
        word = _unmasked(m, graph, config, self.received)
        syndrome = compute_syndrome(m, graph, word)
        decided, doubtful = _iterate(Datapath(m, platform, graph, config, word, word, syndrome))
        m.d.comb += self.decoded.eq(_delivered(m, graph, config, decided))
        if config.status:
            m.d.comb += [self.corrected.eq(syndrome.any()), self.doubtful.eq(doubtful)]
        if config.count_errors:
            drive(m, self, **distance.after_one_step(m, graph, config, word, decided))
        return m
