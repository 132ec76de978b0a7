"""The one frozen configuration that the generator, the golden model and the campaigns share."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields, replace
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
from . import advice, refusals
from .folding import fold
from .names import check_module_name
from .options import (
    DependentDefault,
    parse_channel_weight,
    parse_momentum,
    parse_step,
    parse_window,
    round_flips,
)
from .soft_defaults import STEPS, default_weights, default_window
from .traits import DECODERS, Traits

MAX_ITERATIONS = 2**15 - 1
MAX_SOFT_BITS = 4
MAX_BUS_WIDTH = 16_384

_CHOICES = {
    "decoder": tuple(DECODERS),
    "tie": ("channel", "keep"),
    "injector": tuple(INJECTORS),
    "deliver": ("word", "message"),
    "interface": ("axis", "bare"),
    "packets": ("word", "stream", "none"),
    "vote_faults": tuple(MODELS),
    "blank": tuple(BLANKS),
}
_RANGES = {
    "iterations": (1, MAX_ITERATIONS),
    "soft_bits": (1, MAX_SOFT_BITS),
    "margin": (0, 1000),
    "resolution": (1, MAX_RESOLUTION),
    "pipeline": (0, 16),
    "seed": (0, 2**64 - 1),
    "bus_width": (8, MAX_BUS_WIDTH),
    "lanes": (1, MAX_NODES),
}
_SWITCHES = "early_stop settle probe encoder status count_errors iterations_per_word".split()
_MAY_BE_NONE = ("iterations", "bus_width", "lanes", "blank")


@dataclass(frozen=True, kw_only=True)
class DecoderConfig:
    """The design options, named as on the command line. docs/core.md says more of each.

    Args:
        decoder: "os-maj", "bit-flip", "gallager-b" or "gdbf".
        iterations: The most iterations for a word; by default, the decoder's own limit.
        tie: For bit-flip: a tie takes the received bit ("channel"), or leaves the bit ("keep").
        margin: The votes that are needed beyond a strict majority.
        early_stop: Stop iterating when all checks hold.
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
        channel_weight: For gdbf: the pull of the received bit. Soft input has one for each level,
            which come from the graph by default.
        momentum: For gdbf: what holds back a bit in each step after its flip.
        flip_probability: For gdbf: the chance that a winner flips. It is stored as rounded to a
            multiple of 1/32.
        deliver: Give out the whole "word", or the "message" alone.
        encoder: Also make an encoder.
        status: For os-maj: add the flags corrected and doubtful.
        interface: "axis", or "bare" for pure logic.
        packets: A packet is one "word", or a "stream" of any number. With "none", the input has no
            tlast.
        lanes: Fold the core, so that it handles so many variables a clock.
        soft_bits: For gdbf: the bits of each received value, from 1 to 4.
        window: For gdbf: how far below the highest energy a bit may still flip. By default 0, or
            for soft input from the graph.
        step: For soft input: the width of a level of the quantizer.
        vote_faults: How the vote gates fail: "none", "gos" or "von-neumann".
        count_errors: Add the count `errors` and the flag `uncorrectable` to each word.
        blank: Store words under a mask: "erased" for flash, or "invalid" for RAM and buses.
        iterations_per_word: Take each word's limit of iterations from s_axis_tuser.

    >>> DecoderConfig(decoder="gdbf", faults="none").iterations
    300
    """

    decoder: str = "os-maj"
    iterations: DependentDefault = DependentDefault(20, lambda config: config.traits.iterations)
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
    channel_weight: DependentDefault = DependentDefault(
        2, lambda config: None if config.soft else 2
    )
    momentum: tuple[int, ...] = (4, 2, 1)
    flip_probability: float = 0.875
    deliver: str = "word"
    encoder: bool = False
    status: bool = False
    interface: str = "axis"
    packets: str = "word"
    lanes: int | None = None
    soft_bits: int = 1
    window: DependentDefault = DependentDefault(0.0, lambda config: None if config.soft else 0.0)
    step: DependentDefault = DependentDefault(None, lambda config: STEPS[config.soft_bits])
    vote_faults: str = "none"
    count_errors: bool = False
    blank: str | None = None
    iterations_per_word: bool = False

    def __post_init__(self) -> None:
        # The class is frozen, so each value is put into its stored form behind its back.
        chosen = vars(self)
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
        chosen["momentum"] = parse_momentum(self.momentum)
        chosen["flip_probability"] = round_flips(self.flip_probability)
        self._parse_soft_options()
        refusals.refuse_conflicts(self)

    def _own_ports(self) -> list[str]:
        """Return the ports whose names a module with other options may still have."""
        ports = []
        if self.bare:
            ports += ["received", "decoded", "corrected", "doubtful"]
            ports += ["errors", "uncorrectable"] if self.count_errors else []
        if self.faulty_votes:
            ports += [VOTE_GATES.threshold_port, VOTE_GATES.requests_port, VOTE_GATES.faults_port]
        return ports

    def _parse_soft_options(self) -> None:
        chosen = vars(self)
        if chosen["channel_weight"] is not None:
            chosen["channel_weight"] = parse_channel_weight(
                chosen["channel_weight"], self.soft_bits
            )
        if chosen["window"] is not None:
            chosen["window"] = parse_window(chosen["window"])
        if chosen["step"] is not None:
            chosen["step"] = parse_step(chosen["step"], self.soft_bits)

    def for_graph(self, graph: TannerGraph) -> DecoderConfig:
        """Fill in the values that soft input takes from the graph, where none were given."""
        if self.channel_weight is not None and self.window is not None:
            return self
        weights = self.channel_weight or default_weights(graph, self.soft_bits, self.step)
        window = default_window(graph, weights) if self.window is None else self.window
        return replace(self, channel_weight=weights, window=window)

    def check_foldable(self) -> None:
        """Refuse what no folded core can do. Campaigns ignore the lanes, so they never ask."""
        refusals.refuse_unless_foldable(self, not self.rejects_blank)

    def warn_if_unsuited(self, graph: TannerGraph) -> None:
        """Warn if this decoder does badly on the graph."""
        if self.iterative:
            advice.warn_of_weak_variables(self.traits, graph.variable_degrees)
            return
        delivered = self.delivered(graph)  # in one step, any other bit does no harm
        if not advice.warn_of_weak_variables(self.traits, graph.variable_degrees[delivered]):
            advice.warn_unless_one_error_is_corrected(graph, delivered, self.margin)

    def warn_if_status_is_blind(self, graph: TannerGraph) -> None:
        """Warn if `doubtful` is the only flag, and never rises for some bits."""
        if self.status and not self.count_errors:
            advice.warn_of_even_degrees(graph.variable_degrees[self.delivered(graph)])

    def errors_corrected(self, graph: TannerGraph) -> int:
        """Return T for `count_errors` on a one-step decoder. Refuse if no T is known."""
        return advice.require_errors_corrected(graph, self.delivered(graph), self.margin)

    def require_hard(self, what: str) -> None:
        """Refuse soft input for `what`, which knows only which bits are wrong."""
        if self.soft:
            raise InputError(
                f"{what} knows only right and wrong bits, not how sure each is; drop ",
                Option("soft_bits"),
            )

    def require_reliable_votes(self) -> None:
        """Refuse faulty votes for a guarantee or a proof."""
        if self.faulty_votes:
            raise InputError(
                "a vote gate that fails in the last step spoils the word, so nothing is "
                "guaranteed; drop ",
                (Option("vote_faults"), ", or measure it with `floor`"),
            )

    @property
    def beat_width(self) -> int:
        """The bits in a beat, or 0 where a word moves whole."""
        return self.bus_width or -(-(self.lanes or 0) * self.soft_bits // 8) * 8

    def default(self, option: str) -> Any:
        """Return the option's default with this decoder and input.

        None where it comes from the graph.
        """
        field = vars(DecoderConfig)[option]
        return field.of_config(self) if isinstance(field, DependentDefault) else field

    def is_chosen(self, option: str) -> bool:
        """Return whether the option differs from its default."""
        return bool(getattr(self, option) != self.default(option))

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
    def soft(self) -> bool:
        return self.soft_bits > 1

    @property
    def weights(self) -> tuple[int, ...]:
        """W for each level. Hard input has one."""
        return tuple(self.channel_weight) if self.soft else (self.channel_weight,)

    @property
    def energy_unit(self) -> int:
        """Energies differ by multiples of 1 / this: they hold W / 2, so odd and even weights
        together make halves.
        """
        return len({weight % 2 for weight in self.weights})

    @property
    def penalties(self) -> tuple[int, ...]:
        """μ[0] to μ[L], of which the last is 0."""
        return (*self.momentum, 0) if any(self.momentum) else (0,)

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
        return self.faulty or self.faulty_votes

    def without_faults(self) -> DecoderConfig:
        return replace(self, faults=RELIABLE.name, vote_faults=RELIABLE.name)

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
        )

    def faulty_gates(self, graph: TannerGraph) -> list[FaultSetup]:
        """Return the `fault_setup` of each kind of gate that can fail."""
        setups = (self.fault_setup(graph, kind) for kind in GATE_KINDS)
        return [setup for setup in setups if setup.traits.fails]

    def flip_draws(self, graph: TannerGraph) -> tuple[DrawPlan, int]:
        """Return a draw for each variable or lane, and the limit below which it allows a flip."""
        limit, scale = self.flip_probability.as_integer_ratio()
        bits = scale.bit_length() - 1  # as few as will do
        return DrawPlan(f"flips/{self.seed}", self.lanes or graph.n, bits), limit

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
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in asdict(self).items()
        }

    @classmethod
    def from_dict(cls, options: dict[str, Any]) -> DecoderConfig:
        if unknown := set(options) - {field.name for field in fields(cls)}:
            raise InputError(
                f"the option {min(unknown)!r} is unknown to this release; upgrade majlogic"
            )
        faults = options.get("faults", "gos")
        return cls(
            **{**options, "faults": FaultTable(**faults) if isinstance(faults, dict) else faults}
        )

    def behaviour(self) -> dict[str, Any]:
        """Return the options that can change an error rate.

        Results files and design IDs are keyed by this. So a new option may appear here only when it
        differs from the behaviour that came before it.
        """
        keys = ["decoder", *self.traits.options, "faults"]
        if not self.soft:
            unused = ["soft_bits", "step"] + ([] if self.window else ["window"])
            keys = [key for key in keys if key not in unused]
        if self.any_faulty:
            keys += ["injector", "resolution", "settle"]
        keys += filter(self.is_chosen, ("deliver", "vote_faults"))
        if self.count_errors and not self.iterative:
            keys.append("count_errors")  # its flag then decides what is `undetected`
        options = self.to_dict()
        if not self.shares_draws and not self.external:
            options["injector"] = self.default("injector")  # no vote gate shares its draw
        return {key: options[key] for key in keys}


DEFAULT = DecoderConfig()
