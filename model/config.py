"""The one frozen configuration that the generator, the golden model and the campaigns share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any

from ..codes.blank import BLANKS, blank_mask
from ..codes.graph import MAX_NODES, Bits, Indices, TannerGraph
from ..codes.systematic import delivered_bits
from ..errors import InputError, check_choice, check_integer, check_probability, check_type, warn
from ..fault_injection.draws import DrawPlan
from ..fault_injection.model import FaultSetup, fault_traits, parse_faults
from ..fault_injection.rates import MAX_RESOLUTION
from ..fault_injection.table import FaultTable
from ..fault_injection.traits import (
    GATE_KINDS,
    INJECTORS,
    MODELS,
    RELIABLE,
    VOTE_GATES,
    XOR_GATES,
    FaultTraits,
    GateKind,
)
from ..messages import Option
from . import refusals
from .algorithm import Algorithm, DesignOption
from .folding import fold
from .keywords import DependentDefault, of_the_decoder, with_decoding_options
from .names import check_module_name
from .rules.flip_rule import FlipRule
from .traits import DECODERS, DECODING_OPTIONS, kind_of, spellings

MAX_BUS_WIDTH = 16_384

_CHOICES = {
    "injector": tuple(INJECTORS),
    "deliver": ("word", "message"),
    "interface": ("axis", "bare"),
    "packets": ("word", "stream", "none"),
    "vote_faults": tuple(MODELS),
    "blank": tuple(BLANKS),
}
_RANGES = {
    "resolution": (1, MAX_RESOLUTION),
    "pipeline": (0, 16),
    "seed": (0, 2**64 - 1),
    "bus_width": (8, MAX_BUS_WIDTH),
    "lanes": (1, MAX_NODES),
}
_SWITCHES = "settle probe encoder status count_errors iterations_per_word".split()
_MAY_BE_NONE = ("bus_width", "lanes", "blank")


@dataclass(frozen=True, kw_only=True)
@with_decoding_options
class DecoderConfig:
    """The design options, named as on the command line. docs/core.md says more of each.

    Args:
        decoder: "os-maj", "bit-flip", "gallager-b", "gdbf", "min-sum", a `FlipRule`, or
            "rule:FILE.py", which is run at once. Both of those then read as "rule".
        faults: How the XOR gates fail: "gos", "von-neumann", "none", a `FaultTable`, or
            "table:FILE", which is read at once.
        injector: Where fault requests come from: "per-gate", "per-check" or "external".
        resolution: The bits R of a draw, so that ε is a multiple of 2^-R.
        settle: No faults in a word's first iteration.
        probe: Bring the faults out on ports.
        pipeline: Extra register stages for os-maj.
        bus_width: Move a word as beats of so many bits.
        seed: Seeds the LFSRs, the stimulus and campaigns.
        name: The top module.
        deliver: Give out the whole "word", or the "message" alone.
        encoder: Also make an encoder.
        status: For os-maj: add the flags corrected and doubtful.
        interface: "axis", or "bare" for pure logic.
        packets: A packet is one "word", or a "stream" of any number. With "none", the input has no
            tlast.
        lanes: Fold the core, so that it handles so many variables a clock.
        vote_faults: How the vote gates fail: "none", "gos" or "von-neumann".
        count_errors: Add the count `errors` and the flag `uncorrectable` to each word.
        blank: Store words under a mask: "erased" for flash, or "invalid" for RAM and buses.
        iterations_per_word: Take each word's limit of iterations from s_axis_tuser.

    >>> DecoderConfig(decoder="gdbf", faults="none").iterations
    300
    """

    # The released order. A decoder's own file has the default, the check and the text of each of
    # its options, and those that are not listed here follow.
    decoder: str | FlipRule = "os-maj"
    iterations: DependentDefault[Any] = of_the_decoder()
    tie: str = of_the_decoder()
    margin: int = of_the_decoder()
    early_stop: bool = of_the_decoder()
    faults: str | FaultTable = "gos"
    injector: str = "per-gate"
    resolution: int = 16
    settle: bool = False
    probe: bool = False
    pipeline: int = 0
    bus_width: int | None = None
    seed: int = 0
    name: str = "majlogic_decoder"
    channel_weight: DependentDefault[Any] = of_the_decoder()
    momentum: tuple[int, ...] = of_the_decoder()
    flip_probability: float = of_the_decoder()
    deliver: str = "word"
    encoder: bool = False
    status: bool = False
    interface: str = "axis"
    packets: str = "word"
    lanes: int | None = None
    soft_bits: int = of_the_decoder()
    window: DependentDefault[Any] = of_the_decoder()
    step: DependentDefault[Any] = of_the_decoder()
    vote_faults: str = "none"
    count_errors: bool = False
    blank: str | None = None
    iterations_per_word: bool = False

    def __post_init__(self) -> None:
        # The class is frozen, so each value is put into its stored form behind its back.
        chosen = vars(self)
        self._settle_decoder()
        left_out = [name for name in _MAY_BE_NONE if chosen[name] is None]
        for name, choices in _CHOICES.items():
            if name not in left_out:
                check_choice(Option(name), chosen[name], choices)
        check_module_name(self.name, self._own_ports())
        for name, (low, high) in _RANGES.items():
            if name not in left_out:
                chosen[name] = check_integer(Option(name), chosen[name], low, high)
        for name in _SWITCHES:
            check_type(name, chosen[name], bool, "True or False")
        if self.bus_width is not None and self.bus_width % 8:
            width = Option("bus_width", self.bus_width)
            raise InputError("AXI4-Stream moves bytes, so ", width, " must be a multiple of 8")
        chosen["faults"] = parse_faults(self.faults)
        for name in DECODING_OPTIONS:
            option = self._option(name)
            may_be_none = callable(option.default) or option.default is None
            if chosen[name] is not None or not may_be_none:
                chosen[name] = option.check(Option(name), chosen[name])
        refusals.refuse_conflicts(self)
        self.algorithm  # noqa: B018  (it refuses settings that do not go together)

    def _settle_decoder(self) -> None:
        """Make `decoder` a plain name, and take over the options that it brings."""
        chosen = vars(self)
        if (kind := kind_of(self.decoder)) is None:
            check_choice(Option("decoder"), self.decoder, spellings())
        elif self.decoder != kind.name:
            chosen.update(kind.options_in(self.decoder), decoder=kind.name)
        # An option without a flag came with a decoder, and goes when a copy is given another.
        for name, option in DECODING_OPTIONS.items():
            if option.metavar is None and name not in self.traits.options():
                chosen[name] = None

    def _option(self, name: str) -> DesignOption[object]:
        return self.traits.options().get(name) or DECODING_OPTIONS[name]

    @cached_property
    def algorithm(self) -> Algorithm:
        """The decoder with its settings, as plain values."""
        return self.traits(**{name: getattr(self, name) for name in self.traits.options()})

    def with_options(self, options: Mapping[str, Any]) -> DecoderConfig:
        return replace(self, **options) if options else self

    def _own_ports(self) -> list[str]:
        """Return the ports whose names a module with other options may still have."""
        ports = []
        if self.bare:
            ports += ["received", "decoded", "corrected", "doubtful"]
            ports += ["errors", "uncorrectable"] if self.count_errors else []
        if self.faulty_votes:
            ports += [VOTE_GATES.threshold_port, VOTE_GATES.requests_port, VOTE_GATES.faults_port]
        return ports

    def for_graph(self, graph: TannerGraph) -> DecoderConfig:
        """Fill in the values that the decoder takes from the graph, where none were given."""
        return self.with_options(self.algorithm.from_graph(graph))

    @property
    def beat_width(self) -> int:
        """The bits in a beat, or 0 where a word moves whole."""
        return self.bus_width or -(-(self.lanes or 0) * self.soft_bits // 8) * 8

    def default(self, option: str) -> Any:
        """Return the option's default with this decoder and input.

        None where it comes from the graph.
        """
        if option in DECODING_OPTIONS:
            return self._option(option).default_for(vars(self))
        return getattr(DecoderConfig, option)

    def is_chosen(self, option: str) -> bool:
        """Return whether the option differs from its default."""
        return bool(getattr(self, option) != self.default(option))

    @property
    def traits(self) -> type[Algorithm]:
        return DECODERS[str(self.decoder)]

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
        """Whether the decoder draws random numbers of its own."""
        return self.algorithm.noise_bits > 0

    @property
    def soft(self) -> bool:
        return self.soft_bits > 1

    @property
    def bare(self) -> bool:
        return self.interface == "bare"

    def delivered(self, graph: TannerGraph) -> Indices:
        """Return the variables that the decoder gives out."""
        return delivered_bits(graph, self.deliver)

    def mask(self, graph: TannerGraph) -> Bits:
        """Return what `blank` inverts of each stored word. Without it, that is all zeros."""
        return blank_mask(graph, self.blank)

    @property
    def inverts_all(self) -> bool:
        """Whether the mask is all ones."""
        return self.blank is not None and BLANKS[self.blank].inverts_all

    @property
    def rejects_blank(self) -> bool:
        """Whether all zeros and all ones must be flagged."""
        return self.blank is not None and not self.inverts_all

    @property
    def tests_for_blank(self) -> bool:
        """Whether the core looks for a blank word itself, since iterations may make data of it."""
        return self.rejects_blank and self.iterative

    @property
    def fault_traits(self) -> FaultTraits:
        """The model of the XOR gates."""
        return fault_traits(self.faults)

    @property
    def fault_model(self) -> str:
        return self.fault_traits.name

    @property
    def faulty(self) -> bool:
        """Whether the XOR gates can fail."""
        return self.fault_traits.fails

    @property
    def faulty_votes(self) -> bool:
        return MODELS[self.vote_faults].fails

    @property
    def any_faulty(self) -> bool:
        return any(fault_traits(getattr(self, kind.option)).fails for kind in GATE_KINDS)

    def without_faults(self) -> DecoderConfig:
        return self.with_options({kind.option: RELIABLE.name for kind in GATE_KINDS})

    @property
    def external(self) -> bool:
        """Whether requests to fail come from ports."""
        return self.any_faulty and not INJECTORS[self.injector].draws

    @property
    def shares_draws(self) -> bool:
        """Whether the XOR gates of a check share one draw."""
        return self.faulty and INJECTORS[self.injector].shares_draws

    @property
    def probed(self) -> bool:
        return self.any_faulty and self.probe

    @property
    def has_threshold(self) -> bool:
        """Whether the XOR gates' ε is a setting. A table holds its own probabilities."""
        return self.fault_traits.has_threshold and not self.external

    def fault_setup(self, graph: TannerGraph, kind: GateKind = XOR_GATES) -> FaultSetup:
        """Return how the gates of one kind fail in this core."""
        folded_gates = self.lanes and self.lanes * fold(graph, self.lanes).ports
        return FaultSetup(
            graph,
            getattr(self, kind.option),
            self.injector,
            self.resolution,
            self.seed,
            self.traits.on_edges,
            folded_gates,
            kind,
            self.algorithm.vote_bits_each if kind is VOTE_GATES else 1,
        )

    def faulty_gates(self, graph: TannerGraph) -> list[FaultSetup]:
        """Return the `fault_setup` of each kind of gate that can fail."""
        setups = (self.fault_setup(graph, kind) for kind in GATE_KINDS)
        return [setup for setup in setups if setup.traits.fails]

    def noise_plan(self, graph: TannerGraph) -> DrawPlan:
        """Return where the decoder's own random number for each variable or lane comes from."""
        return DrawPlan(f"flips/{self.seed}", self.lanes or graph.n, self.algorithm.noise_bits)

    def threshold(self, graph: TannerGraph, eps: float, kind: GateKind = XOR_GATES) -> int:
        """Return the value of the threshold port that comes closest to ε, or 0 if there is none."""
        traits = fault_traits(getattr(self, kind.option))
        if traits.has_threshold and not self.external:
            return self.fault_setup(graph, kind).threshold(eps)
        if check_probability(kind.eps_symbol, eps):
            is_external = traits.fails and self.external
            cause = (
                Option("injector", "external") if is_external else Option(kind.option, traits.name)
            )
            warn(f"{kind.eps_symbol} is ignored, since it sets nothing with ", cause)
        return 0

    def used_eps(self, threshold: int) -> float | None:
        """Return the ε that an XOR gates' threshold stands for.

        None for a table, which has many.
        """
        return None if self.fault_traits.reads_inputs else threshold / 2**self.resolution

    def to_dict(self) -> dict[str, Any]:
        """Return the options as JSON values, without newer ones that this decoder does not take."""
        options = {name: getattr(self, name) for name in _RELEASED_FIELDS}
        if isinstance(self.faults, FaultTable):
            options["faults"] = asdict(self.faults)
        options = {key: list(v) if isinstance(v, tuple) else v for key, v in options.items()}
        return options | self.algorithm.stored()

    @classmethod
    def from_dict(cls, options: dict[str, Any]) -> DecoderConfig:
        if unknown := set(options) - set(_NAMES):
            raise InputError(
                f"the option {min(unknown)!r} is unknown to this release; upgrade majlogic"
            )
        # Stored options must never run code, so only a plain name will do.
        check_choice("the decoder", options.get("decoder", cls.decoder), tuple(DECODERS))
        faults = options.get("faults", "gos")
        return cls(
            **{**options, "faults": FaultTable(**faults) if isinstance(faults, dict) else faults}
        )

    def behaviour(self) -> dict[str, Any]:
        """Return the options that can change an error rate.

        Results files and design IDs are keyed by this. So a new option may appear here only when it
        differs from the behaviour that came before it.
        """
        keys = ["faults"]
        if self.any_faulty:
            keys += ["injector", "resolution", "settle"]
        keys += filter(self.is_chosen, ("deliver", "vote_faults"))
        if self.count_errors and not self.iterative:
            keys.append("count_errors")  # its flag then decides what is `undetected`
        options = self.to_dict()
        if not self.shares_draws and not self.external:
            options["injector"] = self.default("injector")  # no vote gate shares its draw
        own = self.algorithm.behaviour(has_faulty_votes=self.faulty_votes)
        return {"decoder": self.decoder} | own | {key: options[key] for key in keys}


_NAMES = [field.name for field in fields(DecoderConfig)]
_RELEASED_FIELDS = _NAMES[: _NAMES.index("iterations_per_word") + 1]

DEFAULT = DecoderConfig()
