"""What the iteration control hands to a decoder's file: the words, and the gates with their faults."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.hdl import Value

from ..codes.graph import TannerGraph
from ..fault_injection.gates import compute_faults, compute_syndrome
from ..fault_injection.injectors import Clocking, place_draws
from ..fault_injection.planes import Tile, merge, named, pick, variable_tiles
from ..model.config import DecoderConfig

#: The levels of logic in an iteration. A vote may have several.
SYNDROME, GATES, VOTE = range(3)

NO_RESEEDING = Clocking(step=Const(0), stir=Const(0))


@dataclass(frozen=True, kw_only=True)
class Datapath:
    """An iteration happens at each clock edge with `step`. It is low for at least one edge between two words of an
    iterative core, and `first` marks a word's first iteration. `ports` are the core's fault ports.

    `cross(level, values)` passes values over the end of a level of logic, where a pipeline may register them.
    With --status, the decoder's file adds to `doubts` the terms of `doubtful`, as they stand beside its result.
    """

    m: Module
    platform: Any
    graph: TannerGraph
    config: DecoderConfig
    ports: dict[str, Value] = field(default_factory=dict)
    reseeding: Clocking = NO_RESEEDING
    word: Value
    received: Value
    syndrome: Value
    step: Value
    first: Value
    cross: Callable[[int, Sequence[Value]], Sequence[Value]] = lambda _, values: values
    doubts: list[Value] = field(default_factory=list)

    @cached_property
    def tiles(self) -> list[Tile]:
        return variable_tiles(self.graph)

    @cached_property
    def clocking(self) -> Clocking:
        return Clocking(named(self.m, "draw", self.step | self.reseeding.step), self.reseeding.stir)

    def state(self, name: str, width: int) -> Signal:
        """A register that holds 0 in a word's first iteration. `update` gives its next value."""
        return Signal(width, name=name, reset_less=True)

    def update(self, register: Signal, value: Value) -> None:
        self.m.d.sync += register.eq(Mux(self.step, value, 0))

    def may_flip(self) -> Value:
        """The variables whose random draw allows a flip in this step."""
        if not self.config.random_flips:
            return ~Const(0, self.graph.n)
        plan, limit = self.config.flip_draws(self.graph)
        draws = place_draws(self.m, self.platform, "flips", plan, self.clocking)
        refused = ~Const(0, self.graph.n)  # draw >= limit, from the lowest bit up: a carry chain would cost more
        for i in range(plan.resolution):
            plane = Cat(draw[i] for draw in draws)
            refused = refused & plane if limit >> i & 1 else refused | plane
        return named(self.m, "may_flip", ~refused)

    def against(self, messages: Value | None = None) -> Iterator[list[Value]]:
        """For each plane of each tile, the gates whose estimate differs from their own edge's bit. Call it once.

        That is where the check's parity ^ the fault is 1. The gates read `messages`, a bit for each edge, or the word.
        """
        inputs, parities = self.word, self.syndrome
        if messages is not None:
            inputs, parities = (
                messages,
                compute_syndrome(self.m, self.config.fault_setup(self.graph).gate_graph, messages),
            )
        faults = self._faults(inputs, parities) if self.config.faulty else None
        for t, tile in enumerate(self.tiles):
            planes = [pick(parities, self.graph.edge_check[plane]) for plane in tile.planes]
            if faults is not None:
                planes = [plane ^ fault for plane, fault in zip(planes, faults[t], strict=True)]
            yield [named(self.m, f"against_{t}_{j}", plane) for j, plane in enumerate(planes)]

    def _faults(self, inputs: Value, parities: Value) -> list[list[Value]]:
        m, config, tiles, ports = self.m, self.config, self.tiles, self.ports
        raw = compute_faults(
            m,
            self.platform,
            config.fault_setup(self.graph),
            tiles,
            word=inputs,
            syndrome=parities,
            step=self.step,
            clocking=self.clocking,
            source=ports.get("gate_requests", ports.get("fault_threshold")),
        )
        settling = named(m, "settling", self.first & config.settle)
        faults: list[list[Value]] = [
            [
                named(m, f"fault_{t}_{j}", Mux(settling, 0, plane) if config.settle else plane)
                for j, plane in enumerate(planes)
            ]
            for t, planes in enumerate(raw)
        ]
        if "gate_step" in ports:
            m.d.comb += ports["gate_step"].eq(self.step)
        if "gate_faults" in ports:
            pairs = (zip(tile.planes, planes, strict=True) for tile, planes in zip(tiles, faults, strict=True))
            m.d.comb += ports["gate_faults"].eq(merge(part for pair in pairs for part in pair))
        return faults
