"""The one frozen configuration that the generator, the golden model and the campaigns share."""

from __future__ import annotations

import dataclasses
import re
import sys
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any

from ..codes.catalog import weak_variables
from ..codes.graph import MAX_NODES, Indices, TannerGraph
from ..codes.systematic import delivered_bits, message_if_quick
from ..errors import InputError, check_choice, check_integer, check_probability, warn
from ..fault_injection.draws import DrawPlan
from ..fault_injection.model import INJECTORS, FaultSetup, parse_faults
from ..fault_injection.rates import MAX_RESOLUTION
from ..fault_injection.table import FaultTable
from .folding import fold
from .names import check_module_name
from .traits import DECODERS, DECODING_OPTIONS, Traits

TIE_RULES = ("channel", "keep")
MAX_WEIGHT = 31
MAX_MOMENTUM_LENGTH = 15
FLIP_BITS = 5
MAX_BUS_WIDTH = 16_384


class _IterationLimit:
    """The field `iterations`. It holds None if nobody chose a limit, and then reads as the decoder's own.

    `dataclasses.replace` copies a configuration by reading each field, and must hand that None on, so that the limit
    follows a new decoder. Everybody else gets a plain number, which means itself wherever it is passed.
    """

    def __get__(self, config: DecoderConfig | None, owner: type) -> Any:
        chosen = None if config is None else vars(config)["iterations"]
        reader = sys._getframe(1)
        is_copying = reader.f_globals is vars(dataclasses) and not reader.f_code.co_name.startswith("_as")
        if chosen is not None or is_copying:
            return chosen
        return (DECODERS["os-maj"] if config is None else config.traits).iterations

    def __set__(self, config: DecoderConfig, limit: int | None) -> None:
        vars(config)["iterations"] = limit


@dataclass(frozen=True, kw_only=True)
class DecoderConfig:
    """The design options, named as on the command line. docs/core.md says more of each.

    Args:
        decoder: "os-maj", "bit-flip", "gallager-b" or "gdbf".
        iterations: The most iterations for a word; by default, the decoder's own limit.
        tie: For bit-flip: a tie takes the received bit ("channel"), or leaves the bit ("keep").
        margin: The votes that are needed beyond a strict majority.
        early_stop: Stop iterating when all checks hold.
        faults: "gos", "von-neumann", "none", a `FaultTable`, or "table:FILE", which is read at once.
        injector: Where fault requests come from: "per-gate", "per-check" or "external".
        resolution: The bits R of a draw, so that ε is a multiple of 2^-R.
        settle: No faults in a word's first iteration.
        probe: Bring the faults out on ports.
        pipeline: Extra register stages for os-maj.
        bus_width: Move a word as beats of so many bits.
        seed: Seeds the LFSRs, the stimulus and campaigns.
        name: The top module.
        channel_weight: For gdbf: the pull of the received bit.
        momentum: For gdbf: what holds back a bit in each step after its flip.
        flip_probability: For gdbf: the chance that a winner flips. It is stored as rounded to a multiple of 1/32.
        deliver: Give out the whole "word", or the "message" alone.
        encoder: Also make an encoder.
        status: For os-maj: add the flags corrected and doubtful.
        interface: "axis", or "bare" for pure logic.
        packets: A packet is one "word", or a "stream" of any number.
        lanes: Fold the core, so that it handles so many variables a clock.

    >>> DecoderConfig(decoder="gdbf", faults="none").iterations
    300
    """

    decoder: str = "os-maj"
    iterations: _IterationLimit = _IterationLimit()
    tie: str = "channel"
    margin: int = 0
    early_stop: bool = True
    faults: str | FaultTable = "gos"
    injector: str = "per-gate"
    resolution: int = 16
    settle: bool = False
    probe: bool = False
    pipeline: int = 0
    bus_width: int | None = None
    seed: int = 0
    name: str = "majlogic_decoder"
    channel_weight: int = 2
    momentum: tuple[int, ...] = (4, 2, 1)
    flip_probability: float = 0.875
    deliver: str = "word"
    encoder: bool = False
    status: bool = False
    interface: str = "axis"
    packets: str = "word"
    lanes: int | None = None

    def __post_init__(self) -> None:
        check_choice("--decoder", self.decoder, DECODERS)
        check_choice("--tie", self.tie, TIE_RULES)
        check_choice("--injector", self.injector, INJECTORS)
        check_choice("--deliver", self.deliver, ("word", "message"))
        check_choice("--interface", self.interface, ("axis", "bare"))
        check_choice("--packets", self.packets, ("word", "stream"))
        check_module_name(self.name, bare=self.bare)
        limits = {
            **({} if vars(self)["iterations"] is None else {"iterations": (1, 2**15 - 1)}),
            "channel_weight": (0, MAX_WEIGHT),
            "margin": (0, 1000),
            "resolution": (1, MAX_RESOLUTION),
            "pipeline": (0, 16),
            "seed": (0, 2**64 - 1),
            **({} if self.bus_width is None else {"bus_width": (8, MAX_BUS_WIDTH)}),
            **({} if self.lanes is None else {"lanes": (1, MAX_NODES)}),
        }
        for name, (low, high) in limits.items():
            value = check_integer(flag(name), getattr(self, name), low, high)
            object.__setattr__(self, name, value)
        for name in ("early_stop", "settle", "probe", "encoder", "status"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.bus_width is not None and self.bus_width % 8:
            raise InputError(f"AXI4-Stream moves bytes, so --bus-width {self.bus_width} must be a multiple of 8")
        if self.pipeline and self.iterative:
            raise InputError(f"{self.decoder} feeds each iteration back in one clock, so it has no --pipeline; drop it")
        object.__setattr__(self, "faults", parse_faults(self.faults))
        object.__setattr__(self, "momentum", _parse_momentum(self.momentum))
        object.__setattr__(self, "flip_probability", _round_flips(self.flip_probability))
        self._refuse_unused()
        self._check_interface()

    def _refuse_unused(self) -> None:
        for name in DECODING_OPTIONS:
            if name not in self.traits.options + self.traits.ignored and getattr(self, name) != self.default(name):
                if name == "early_stop":
                    raise InputError(f"{self.decoder} would flip corrected bits back with --no-early-stop; drop it")
                users = " or ".join(other for other, traits in DECODERS.items() if name in traits.options)
                raise InputError(f"{self.decoder} does not use {flag(name)}; drop it, or choose --decoder {users}")

    def _check_interface(self) -> None:
        if self.status and self.iterative:
            raise InputError(f"{self.decoder} already says in m_axis_tuser whether all checks hold; drop --status")
        if not self.bare:
            return
        if self.iterative or self.faulty:
            raise InputError(
                "--interface bare has no clock for iterations or faults; give --decoder os-maj --faults none"
            )
        for name in ("pipeline", "bus_width", "packets", "lanes"):
            if getattr(self, name) != self.default(name):
                raise InputError(f"--interface bare has no clock and no bus; drop {flag(name)}")

    def check_foldable(self) -> None:
        """Campaigns ignore the lanes, so only the hardware and its golden model ask."""
        obstacles = {
            f"{self.decoder} keeps a message on every edge; choose another --decoder": not self.traits.folds,
            "a fault table needs every input of each gate at once; give --faults gos": self.fault_model == "table",
            f"its gates have no other source than --injector per-gate, not {self.injector}; drop that": (
                self.external or self.shares_draws
            ),
            "its faults never exist all at once; drop --probe": self.probed,
            "it has a pipeline of its own; drop --pipeline": self.pipeline > 0,
        }
        for reason, holds in obstacles.items():
            if holds:
                raise InputError(f"this core cannot be folded: {reason}, or drop --lanes")

    @property
    def beat_width(self) -> int:
        """The bits in a beat, or 0 where a word moves whole."""
        return self.bus_width or -(-(self.lanes or 0) // 8) * 8

    def default(self, option: str) -> Any:
        """The option's default with this decoder."""
        return self.traits.iterations if option == "iterations" else getattr(DecoderConfig, option)

    @property
    def traits(self) -> Traits:
        return DECODERS[self.decoder]

    @property
    def iterative(self) -> bool:
        return self.traits.iterative

    @property
    def max_iterations(self) -> int:
        return self.iterations if self.iterative else 1

    @property
    def stops_early(self) -> bool:
        return self.iterative and self.early_stop

    @property
    def random_flips(self) -> bool:
        return "flip_probability" in self.traits.options and self.flip_probability < 1

    @property
    def penalties(self) -> tuple[int, ...]:
        """μ[0] to μ[L], of which the last is 0."""
        return (*self.momentum, 0) if any(self.momentum) else (0,)

    def flip_draws(self, graph: TannerGraph) -> tuple[DrawPlan, int]:
        """A draw for each variable or lane, of as few bits as will do, and the limit below which it allows a flip."""
        limit, scale = self.flip_probability.as_integer_ratio()
        return DrawPlan(f"flips/{self.seed}", self.lanes or graph.n, scale.bit_length() - 1), limit

    @property
    def bare(self) -> bool:
        return self.interface == "bare"

    def delivered(self, graph: TannerGraph) -> Indices:
        """The variables that the decoder gives out."""
        return delivered_bits(graph, self.deliver)

    @property
    def faulty(self) -> bool:
        return self.faults != "none"

    @property
    def fault_model(self) -> str:
        return "table" if isinstance(self.faults, FaultTable) else self.faults

    @property
    def external(self) -> bool:
        return self.faulty and not INJECTORS[self.injector].draws

    @property
    def shares_draws(self) -> bool:
        """Whether the gates of a check share one draw."""
        return self.faulty and INJECTORS[self.injector].shares_draws

    @property
    def probed(self) -> bool:
        return self.faulty and self.probe

    @property
    def has_threshold(self) -> bool:
        """Whether ε is a setting. A table holds its own probabilities."""
        return self.faults in ("gos", "von-neumann") and not self.external

    def warn_if_unsuited(self, graph: TannerGraph) -> None:
        # In one step, a bit that is not delivered does no harm.
        degrees = graph.variable_degrees if self.iterative else graph.variable_degrees[self.delivered(graph)]
        if degrees.min() >= self.traits.least_degree:
            return
        best = min(DECODERS.values(), key=lambda traits: traits.least_degree)
        if best is self.traits:
            warn(f"{int((degrees == 0).sum()):,} variables are in no check, and are never corrected")
            return
        cure = f"--decoder {best.name} suits such graphs"
        message = message_if_quick(graph)
        if message and graph.variable_degrees[message].min() >= self.traits.least_degree:
            cure += ", and so does os-maj with --deliver message, since they are all parity bits"
        warn(f"{weak_variables(degrees)}, so {self.decoder} can add errors; {cure}")

    def warn_if_status_is_blind(self, graph: TannerGraph) -> None:
        if self.status and (even := int((graph.variable_degrees[self.delivered(graph)] % 2 == 0).sum())):
            warn(
                f"{even:,} delivered bits have an even degree, and `doubtful` never rises for those, so a word with "
                "too many errors can come out wrong unflagged; choose a code of odd degree"
            )

    def fault_setup(self, graph: TannerGraph) -> FaultSetup:
        gates = self.lanes and self.lanes * fold(graph, self.lanes).ports
        return FaultSetup(graph, self.faults, self.injector, self.resolution, self.seed, self.traits.on_edges, gates)

    def threshold(self, graph: TannerGraph, eps: float) -> int:
        """The value of the port fault_threshold that comes closest to ε; 0 where there is no such port."""
        if self.has_threshold:
            return self.fault_setup(graph).threshold(eps)
        if check_probability("ε", eps):
            source = "--injector external" if self.external else f"--faults {self.fault_model}"
            warn(f"ε is ignored, since it sets nothing with {source}")
        return 0

    def used_eps(self, threshold: int) -> float | None:
        """The ε that a threshold stands for. None for a table, which has many."""
        return None if self.fault_model == "table" else threshold / 2**self.resolution

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"momentum": list(self.momentum)}

    @classmethod
    def from_dict(cls, options: dict[str, Any]) -> DecoderConfig:
        if unknown := set(options) - {field.name for field in fields(cls)}:
            raise InputError(f"the option {min(unknown)!r} is unknown to this release; upgrade majlogic")
        faults = options.get("faults", "gos")
        return cls(**{**options, "faults": FaultTable(**faults) if isinstance(faults, dict) else faults})

    def behaviour(self) -> dict[str, Any]:
        """The options that can change an error rate.

        Results files and design IDs are keyed by this. So a new option may appear here only when it differs
        from the behaviour that came before it.
        """
        keys = ["decoder", *self.traits.options, "faults"]
        keys += ["injector", "resolution", "settle"] if self.faulty else []
        keys += ["deliver"] if self.deliver != "word" else []
        options = self.to_dict()
        return {key: options[key] for key in keys}


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def option_text(value: object) -> str:
    """As on the command line."""
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value).lower()


def _parse_momentum(given: object) -> tuple[int, ...]:
    """Zeros at the end change nothing, so equal decoders get equal values. None at all is (0,)."""
    if isinstance(given, str):
        given = [int(part) if re.fullmatch(r" *[0-9]{1,9} *", part) else part for part in given.split(",")]
    listed = given if isinstance(given, Iterable) else [given]
    values = [check_integer("each value of --momentum", value, 0, MAX_WEIGHT) for value in listed]
    while values and not values[-1]:
        values.pop()
    if len(values) > MAX_MOMENTUM_LENGTH:
        raise InputError(f"--momentum takes up to {MAX_MOMENTUM_LENGTH} values, not {len(values)}")
    return tuple(values) or (0,)


def _round_flips(probability: object) -> float:
    steps = round(check_probability("--flip-probability", probability) * 2**FLIP_BITS)
    if not steps:
        raise InputError(f"--flip-probability {probability} rounds to 0, so no bit would flip; give 1/32 or more")
    return float(steps / 2**FLIP_BITS)


DEFAULT = DecoderConfig()
