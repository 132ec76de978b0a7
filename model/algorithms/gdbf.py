"""Gradient-descent bit-flipping with momentum and random flips."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...errors import InputError, check_probability
from ...messages import Option, Part
from ...values import number
from ..algorithm import Algorithm, DesignOption
from ..options import (
    CHANNEL_WEIGHT,
    SOFT_BITS,
    STEP,
    by_level,
    check_levels,
    is_soft,
    iterations_option,
    real_number,
    weights,
)
from .gdbf_defaults import default_weights, default_window

if TYPE_CHECKING:
    from ...codes.graph import TannerGraph

MAX_MOMENTUM_LENGTH = 15
MAX_WINDOW = 31
#: The flip probability is so many steps of one.
FLIP_STEPS = 32

_HARD_WEIGHT = 2


def _momentum(option: Option, given: object) -> tuple[int, ...]:
    """Zeros at the end change nothing, so equal decoders get equal values. None at all is (0,)."""
    values = weights(option, given)
    while values and not values[-1]:
        values.pop()
    if len(values) > MAX_MOMENTUM_LENGTH:
        raise InputError(option, f" takes up to {MAX_MOMENTUM_LENGTH} values, not {len(values)}")
    return tuple(values) or (0,)


def _flip_probability(option: Option, given: object) -> float:
    if steps := round(check_probability(option, given) * FLIP_STEPS):
        return steps / FLIP_STEPS
    raise InputError(
        Option(option.name, given), " rounds to 0, so no bit would flip; give 1/32 or more"
    )


def _window(option: Option, given: object) -> float:
    window = real_number(option, given)
    if not 0 <= window <= MAX_WINDOW or window % 0.5:
        raise InputError(option, f" must be a multiple of 0.5 from 0 to {MAX_WINDOW}, not {given}")
    return window


WEIGHT = replace(
    CHANNEL_WEIGHT,
    default=lambda chosen: None if is_soft(chosen) else _HARD_WEIGHT,
    default_text=f"{_HARD_WEIGHT}, or with soft input from the graph",
)
MOMENTUM = DesignOption(
    meaning="what holds back a bit in each step after its flip; 0 for none",
    check=_momentum,
    default=(4, 2, 1),
    metavar="LIST",
)
FLIP_PROBABILITY = DesignOption(
    meaning="the chance that a winner flips, which is rounded to a multiple of 1/32",
    check=_flip_probability,
    default=0.875,
    metavar="X",
    read=float,
)
WINDOW = DesignOption(
    meaning="how far below the highest energy a bit may still flip",
    check=_window,
    default=lambda chosen: None if is_soft(chosen) else 0.0,
    default_text="0.0, or with soft input from the graph",
    metavar="D",
    read=number,
    is_by_level=True,
)


@dataclass(frozen=True, kw_only=True)
class Gdbf(Algorithm):
    name = "gdbf"
    least_degree = 1

    iterations: int = iterations_option(300).field()
    channel_weight: int | tuple[int, ...] = WEIGHT.field()
    momentum: tuple[int, ...] = MOMENTUM.field()
    flip_probability: float = FLIP_PROBABILITY.field()
    soft_bits: int = SOFT_BITS.field()
    window: float = WINDOW.field()
    step: float = STEP.field()

    def __post_init__(self) -> None:
        check_levels(self.soft_bits, self.step, self.channel_weight)

    @classmethod
    def why_not(cls, option: str) -> Part:
        if option != "early_stop":
            return ""
        return "gdbf would flip corrected bits back with ", Option(option, False), "; drop it"

    def from_graph(self, graph: TannerGraph) -> dict[str, object]:
        if self.channel_weight is not None and self.window is not None:
            return {}
        chosen = self.weights
        if self.channel_weight is None:
            chosen = default_weights(graph, self.soft_bits, self.step)
        window = default_window(graph, chosen) if self.window is None else self.window
        return {"channel_weight": chosen, "window": window}

    def behaviour(self, *, has_faulty_votes: bool) -> dict[str, object]:
        # Hard input was released before these three.
        unused = [] if self.soft else ["soft_bits", "step"] + ["window"] * (not self.window)
        return {name: value for name, value in self.stored().items() if name not in unused}

    @property
    def soft(self) -> bool:
        return self.soft_bits > 1

    @property
    def weights(self) -> tuple[int, ...]:
        return by_level(self.channel_weight)

    @property
    def energy_unit(self) -> int:
        """Energies differ by multiples of 1 / this.

        They hold W / 2, so odd and even weights together make halves.
        """
        return len({weight % 2 for weight in self.weights})

    @property
    def penalties(self) -> tuple[int, ...]:
        """μ[0] to μ[L], of which the last is 0."""
        return (*self.momentum, 0) if any(self.momentum) else (0,)

    @property
    def noise_bits(self) -> int:
        _, scale = self.flip_probability.as_integer_ratio()
        return scale.bit_length() - 1  # as few as will do

    @property
    def flip_limit(self) -> int:
        """A winner flips if its random number is below this."""
        return self.flip_probability.as_integer_ratio()[0]

    @property
    def why_nothing_is_sure(self) -> Part:
        return (
            f"with a flip probability of {self.flip_probability:g}, the draws may allow no flip "
            "at all, so nothing is guaranteed; measure it with `floor`, or `prove` it with ",
            Option("flip_probability", 1),
        )

    def why_not_folded(self, *, has_faults: bool) -> Part:
        return ""

    def advice(self) -> str:
        if (self.channel_weight, self.flip_probability) != (_HARD_WEIGHT, FLIP_PROBABILITY.default):
            return ""
        return (
            "gdbf's default weight suits few codes; --auto chooses settings that often lose far "
            "fewer words"
        )
