"""What a parallel core hands to a decoder's file: the words, and the gates with their faults."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from amaranth import Const, Module, Mux, Signal
from amaranth.hdl import Value

from ...codes.graph import TannerGraph
from ...fault_injection.gates import Injection, VoteCells, xor_faults
from ...fault_injection.injectors import Clocking
from ...fault_injection.traits import VOTE_GATES, XOR_GATES, GateKind
from ...logic.planes import Tile, merge, named, pick, variable_tiles
from ...logic.syndrome import compute_syndrome
from ...model.config import DecoderConfig
from ..rule import Group, draw_noise
from .pipeline import Pipeline

NO_RESEEDING = Clocking(step=Const(0), seed_bit=Const(0))


@dataclass(frozen=True)
class Datapath:
    """One iteration of a parallel core, as a decoder's file sees it.

    step: An iteration happens at this clock edge. Any other edge forgets the word.
    iterations: How many the word has had.
    ports: The core's fault ports.
    doubts: With --status, the decoder's file adds the terms of `doubtful` here, as they stand
        beside its result.
    """

    m: Module
    platform: object
    graph: TannerGraph
    config: DecoderConfig
    word: Value
    received: Value
    syndrome: Value
    levels: Sequence[Value] = ()
    step: Value = field(default_factory=lambda: Const(1))
    iterations: Value = field(default_factory=lambda: Const(0))
    pipeline: Pipeline | None = None
    ports: dict[str, Value] = field(default_factory=dict)
    reseeding: Clocking = NO_RESEEDING
    doubts: list[Value] = field(default_factory=list)
    _flips: dict[str, list[Signal]] = field(default_factory=dict)

    @cached_property
    def tiles(self) -> list[Tile]:
        return variable_tiles(self.graph)

    @property
    def first(self) -> Value:
        """High in a word's first iteration."""
        return self.iterations == 0

    @cached_property
    def clocking(self) -> Clocking:
        return Clocking(
            named(self.m, "draw", self.step | self.reseeding.step), self.reseeding.seed_bit
        )

    def state(self, name: str, width: int) -> Signal:
        """Return a register that holds 0 in a word's first iteration.

        `update` gives its next value.
        """
        return Signal(width, name=name, reset_less=True)

    def update(self, register: Value, value: Value) -> None:
        self.m.d.sync += register.eq(Mux(self.step, value, 0))

    def cross(self, level: int, values: Sequence[Value]) -> Sequence[Value]:
        return values if self.pipeline is None else self.pipeline.cross(level, values)

    def noise(self) -> list[Value]:
        """Return the digits of each variable's fresh random number. Call it once."""
        return draw_noise(self.m, self.platform, self.config.noise_plan(self.graph), self.clocking)

    def earlier_flips(self, group: Group, ages: int) -> Sequence[Value]:
        """Return the flips of earlier iterations.

        A register for each age. That takes more flip-flops than an age counter, and no logic.
        """
        self._flips[group.label] = [
            self.state(f"flipped_age{age}_{group.label}", group.width) for age in range(ages)
        ]
        return self._flips[group.label]

    def record_flips(self, group: Group, flips: Value) -> None:
        for younger, older in pairwise([flips, *self._flips[group.label]]):
            self.update(older, younger)

    def groups(self, messages: Value | None = None) -> Iterator[tuple[Tile, Group]]:
        """Yield each tile's variables, with the verdict of their gates. Call it once.

        An estimate differs from its own edge's bit where the check's parity ^ the fault is 1. The
        gates read `messages`, a bit for each edge, or the word.
        """
        inputs = self.word
        parities = self.syndrome
        if messages is not None:
            gate_graph = self.config.fault_setup(self.graph).gate_graph
            inputs = messages
            parities = compute_syndrome(self.m, gate_graph, messages)
        faults = self._xor_faults(inputs, parities) if self.config.faulty else None
        for t, tile in enumerate(self.tiles):
            planes = [pick(parities, self.graph.edge_check[plane]) for plane in tile.planes]
            if faults is not None:
                planes = [plane ^ fault for plane, fault in zip(planes, faults[t], strict=True)]
            disagreeing: list[Value] = [
                named(self.m, f"disagrees{j}_{t}", plane) for j, plane in enumerate(planes)
            ]
            word = pick(self.word, tile.nodes)
            received = pick(self.received, tile.nodes)
            levels = [pick(digit, tile.nodes) for digit in self.levels]
            yield tile, Group(str(t), word, received, disagreeing, {len(planes): Const(1)}, levels)

    def through_vote_gates(self, label: str, gates: Sequence[int], ideal: Value) -> Value:
        """Return what these vote gates really give. Every vote must pass through here once."""
        return self._vote_cells.output(label, gates, ideal) if self.config.faulty_votes else ideal

    def finish(self) -> None:
        """Connect what needs all groups. The core calls this after the decoder's file."""
        if self.config.faulty_votes:
            faults = self._vote_cells.finish()
            if self.config.probe:
                self.m.d.comb += self.ports[VOTE_GATES.faults_port].eq(faults)
        if "gate_step" in self.ports:
            self.m.d.comb += self.ports["gate_step"].eq(self.step)

    def _injection(self, kind: GateKind) -> Injection:
        source = self.ports.get(kind.requests_port, self.ports.get(kind.threshold_port))
        return Injection(
            self.config.fault_setup(self.graph, kind), self.step, self.clocking, source
        )

    @cached_property
    def _settling(self) -> Value:
        """High while --settle spares all gates."""
        return named(self.m, "settling", self.first & self.config.settle)

    @cached_property
    def _vote_cells(self) -> VoteCells:
        return VoteCells(self.m, self.platform, self._injection(VOTE_GATES), self._settling)

    def _xor_faults(self, inputs: Value, parities: Value) -> list[list[Value]]:
        """Return the XOR gates that are inverted, for each plane of each tile."""
        m = self.m
        injection = self._injection(XOR_GATES)
        raw = xor_faults(m, self.platform, injection, self.tiles, word=inputs, syndrome=parities)
        settling = self._settling
        if self.config.settle:
            raw = [[Mux(settling, 0, plane) for plane in planes] for planes in raw]
        faults = [
            [named(m, f"fault_{t}_{j}", plane) for j, plane in enumerate(planes)]
            for t, planes in enumerate(raw)
        ]
        if self.config.probe:
            m.d.comb += self.ports[XOR_GATES.faults_port].eq(self.by_edge(faults))
        return faults

    def by_edge(self, planes_of_tiles: Sequence[Sequence[Value]]) -> Value:
        """Return one vector in the order of the edges, from a value for each plane of each tile."""
        return merge(
            part
            for tile, planes in zip(self.tiles, planes_of_tiles, strict=True)
            for part in zip(tile.planes, planes, strict=True)
        )
