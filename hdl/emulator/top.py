"""The emulator, put together."""

import logging
from dataclasses import replace

from amaranth import Cat, ClockDomain, ClockSignal, Const, DomainRenamer, Module, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...codes.graph import TannerGraph
from ...errors import InputError
from ...fault_injection.injectors import Clocking
from ...logic.planes import pick
from ...messages import Option
from ...model.config import DEFAULT, DecoderConfig
from ...model.refusals import require_hard
from ..limits import check_buildable, require_parallel_size
from ..output.export import export
from ..parallel.decoder import ReseedableDecoder, core_timing
from ..parallel.encoder import plan_encoder
from .counters import Counters
from .link import Link
from .registers import ADDRESSES, COUNTERS, design_id, registers_of
from .traffic import Seeder, WordSource

log = logging.getLogger(__name__)

MODULE = "majlogic_emulator"

#: Clocks in a UART bit when the emulator is simulated.
SIMULATION_DIVISOR = 4


def emulated_config(graph: TannerGraph, config: DecoderConfig) -> DecoderConfig:
    """Return the core inside the emulator, without the options that change no error rate.

    Its seed comes from a register.
    """
    require_hard(config, "the emulator's channel")
    fast = ("measure it with `ber`, whose default is ", Option("engine", "fast"))
    require_parallel_size(graph, "the emulator holds only parallel cores", fast)
    if config.lanes:
        raise InputError(
            "the emulator makes a whole word at every clock, so it holds only parallel cores; "
            "drop ",
            Option("lanes"),
        )
    check_buildable(graph, config)
    if config.external:
        raise InputError(
            "nothing in the emulator drives ",
            Option("injector", "external"),
            "; use per-gate or per-check",
        )
    plan_encoder(graph.encoder)
    outside = "probe bus_width seed name encoder status interface packets blank".split()
    outside.append("iterations_per_word")
    if config.iterative:
        outside.append("count_errors")  # its flag only repeats that a check fails
    return replace(config, **{name: getattr(DEFAULT, name) for name in outside})


class Campaign(wiring.Component):
    """One run, from reset: reseed, then send, corrupt, decode and count.

    `registers` has the settings.
    """

    def __init__(
        self, graph: TannerGraph, config: DecoderConfig, registers: dict[str, Value]
    ) -> None:
        self._graph = graph
        self._config = config
        self._registers = registers
        self.counters = Counters(
            graph,
            config.max_iterations,
            counted=config.delivered(graph).tolist(),
            has_flag=config.count_errors,
        )
        super().__init__({})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        registers = self._registers
        m.submodules.seeder = seeder = Seeder()
        m.submodules.traffic = traffic = WordSource(self._graph)
        # The counters test the checks on all n bits, unless the core has a flag of its own.
        inner = config if config.count_errors else replace(config, deliver="word")
        reseeding = Clocking(seeder.step, seeder.seed_bit)
        m.submodules.core = core = ReseedableDecoder(self._graph, inner, reseeding)
        m.submodules.counters = counters = self.counters
        # Nothing stalls the core. So os-maj is a fixed delay, and an iterative core holds one word
        # at a time.
        sent = traffic.words.payload.sent
        for _ in range(core_timing(config).fixed_latency):
            delayed = Signal(self._graph.n, reset_less=True)
            with m.If(core.received.ready):
                m.d.sync += delayed.eq(sent)
            sent = delayed
        given_out = inner.delivered(self._graph)
        m.d.comb += [
            seeder.seed.eq(registers["seed"]),
            traffic.step.eq(seeder.step),
            traffic.seed_bit.eq(seeder.seed_bit),
            traffic.enable.eq(seeder.done),
            traffic.order.eq(registers["order"]),
            traffic.threshold.eq(registers["channel_threshold"]),
            traffic.words.ready.eq(core.received.ready),
            core.received.valid.eq(traffic.words.valid),
            core.received.payload.eq(traffic.words.payload.received),
            core.decoded.ready.eq(1),
            counters.valid.eq(core.decoded.valid),
            pick(counters.errors, given_out).eq(core.decoded.payload.word ^ pick(sent, given_out)),
            counters.steps.eq(core.decoded.payload.iterations if config.iterative else 1),
            counters.warm_up.eq(registers["warm_up"]),
            counters.word_limit.eq(registers["word_limit"]),
        ]
        if config.count_errors:
            m.d.comb += counters.flagged.eq(core.decoded.payload.uncorrectable)
        for setup in config.faulty_gates(self._graph):
            if setup.has_threshold:
                port = setup.kind.threshold_port
                m.d.comb += getattr(core, port).eq(registers[port])
        return m


class Emulator(wiring.Component):
    """The whole emulator: a campaign, its registers, and the link to the host.

    Ports:
        rx (in), tx (out): The UART, at `divisor` clocks a bit.
        busy (out): A run is under way.

    `config` comes from `emulated_config`.
    """

    def __init__(self, graph: TannerGraph, config: DecoderConfig, *, divisor: int) -> None:
        self._graph = graph
        self._config = config
        self._divisor = divisor
        super().__init__({"rx": In(1, init=1), "tx": Out(1), "busy": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.link = link = Link(self._divisor)
        registers = {
            entry.name: Signal(entry.width, name=entry.name)
            for entry in registers_of(self._config)
            if entry.writable
        }
        campaign = Campaign(self._graph, self._config, registers)
        m.domains.campaign = domain = ClockDomain(local=True)
        m.submodules.campaign = DomainRenamer("campaign")(campaign)
        counters = campaign.counters
        status = Cat(counters.done & registers["run"], counters.overflow)
        readable = {
            **registers,
            **{name: getattr(counters, name) for name in COUNTERS},
            "design_id": Const(design_id(self._graph, self._config)),
            "status": status,
        }
        m.d.comb += [
            domain.clk.eq(ClockSignal()),
            domain.rst.eq(~registers["run"]),
            link.rx.eq(self.rx),
            self.tx.eq(link.tx),
            self.busy.eq(registers["run"] & ~status.any()),
        ]
        for entry in registers_of(self._config):
            with m.If(link.address == ADDRESSES[entry.name]):
                m.d.comb += link.read_data.eq(readable[entry.name])
                if entry.writable:
                    with m.If(link.write):
                        m.d.sync += registers[entry.name].eq(link.write_data)
        return m


def emulator_verilog(
    graph: TannerGraph, config: DecoderConfig, divisor: int = SIMULATION_DIVISOR
) -> str:
    """Return the module MODULE, with the ports clk, rst, rx, tx and busy."""
    core = emulated_config(graph, config)
    log.info("generating the emulator for %d gates", graph.edges)
    return export(Emulator(graph, core, divisor=divisor), MODULE, initial_values=True)
