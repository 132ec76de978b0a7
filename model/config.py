"""The one frozen configuration that the generator, the golden model and the campaigns share."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any

from ..codes.catalog import weak_variables
from ..codes.graph import TannerGraph
from ..errors import InputError, check_choice, check_integer, check_probability, warn
from ..fault_injection.model import INJECTORS, FaultSetup, parse_faults
from ..fault_injection.rates import MAX_RESOLUTION
from ..fault_injection.table import FaultTable
from .names import check_module_name
from .traits import DECODERS, Traits

TIE_RULES = ("channel", "keep")


@dataclass(frozen=True, kw_only=True)
class DecoderConfig:
    """The design options, named as on the command line. docs/core.md explains each.

    `faults` is "gos", "von-neumann", "none", a `FaultTable`, or "table:FILE", which is read at once.
    """

    decoder: str = "os-maj"
    iterations: int = 20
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

    def __post_init__(self) -> None:
        check_choice("--decoder", self.decoder, DECODERS)
        check_choice("--tie", self.tie, TIE_RULES)
        check_choice("--injector", self.injector, INJECTORS)
        check_module_name(self.name)
        limits = {
            "iterations": (1, 2**15 - 1),
            "margin": (0, 1000),
            "resolution": (1, MAX_RESOLUTION),
            "pipeline": (0, 16),
            "seed": (0, 2**64 - 1),
            **({} if self.bus_width is None else {"bus_width": (8, 16_384)}),
        }
        for name, (low, high) in limits.items():
            value = check_integer(f"--{name.replace('_', '-')}", getattr(self, name), low, high)
            object.__setattr__(self, name, value)
        for name in ("early_stop", "settle", "probe"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.bus_width is not None and self.bus_width % 8:
            raise InputError(f"AXI4-Stream moves bytes, so --bus-width {self.bus_width} must be a multiple of 8")
        if self.pipeline and self.iterative:
            raise InputError(f"{self.decoder} feeds each iteration back in one clock, so it has no --pipeline; drop it")
        object.__setattr__(self, "faults", parse_faults(self.faults))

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
    def faulty(self) -> bool:
        return self.faults != "none"

    @property
    def fault_model(self) -> str:
        return "table" if isinstance(self.faults, FaultTable) else self.faults

    @property
    def external(self) -> bool:
        return self.faulty and self.injector == "external"

    @property
    def probed(self) -> bool:
        return self.faulty and self.probe

    @property
    def has_threshold(self) -> bool:
        """Whether ε is a setting. A table holds its own probabilities."""
        return self.faults in ("gos", "von-neumann") and not self.external

    def warn_if_unsuited(self, graph: TannerGraph) -> None:
        if weak := weak_variables(graph):
            warn(f"{weak}, so {self.decoder} can add errors")

    def fault_setup(self, graph: TannerGraph) -> FaultSetup:
        return FaultSetup(graph, self.faults, self.injector, self.resolution, self.seed)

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
        return asdict(self)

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
        options = self.to_dict()
        return {key: options[key] for key in keys}


DEFAULT = DecoderConfig()
