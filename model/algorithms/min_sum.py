"""Min-sum with a factor and an offset, in integers."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...errors import InputError
from ...messages import Option, Part
from ...values import number
from ..algorithm import Algorithm, Chosen, DesignOption
from ..options import (
    CHANNEL_WEIGHT,
    EARLY_STOP,
    SOFT_BITS,
    STEP,
    by_level,
    check_levels,
    iterations_option,
    one_of,
    real_number,
    whole_number,
)
from .min_sum_defaults import usual_settings

MAX_MESSAGE_WIDTH = 8
#: The factor is so many steps of one.
FACTOR_STEPS = 8


def _factor(option: Option, given: object) -> float:
    factor = real_number(option, given)
    if not 0 < factor <= 1 or factor * FACTOR_STEPS % 1:
        raise InputError(
            option, f" must be a multiple of 1/8 from 0.125 to 1, such as 0.75, not {given}"
        )
    return factor


def _from_the_graph(chosen: Chosen) -> None:
    return None


SCHEDULE = DesignOption(
    meaning="whether the checks work all at once, or take turns",
    check=one_of("flooding", "layered"),
    default=lambda chosen: "layered" if chosen["lanes"] else "flooding",
    default_text="flooding, and layered in a folded core",
    metavar="flooding|layered",
    is_always_shown=True,
)
MESSAGE_WIDTH = DesignOption(
    meaning=f"the bits of a message with its sign, from 2 to {MAX_MESSAGE_WIDTH}",
    check=whole_number(2, MAX_MESSAGE_WIDTH),
    default=_from_the_graph,
    default_text="from the graph",
    metavar="M",
    read=int,
    is_by_level=True,
)
FACTOR = DesignOption(
    meaning="what a check multiplies its least magnitude by, in steps of 1/8",
    check=_factor,
    default=_from_the_graph,
    default_text="from the graph",
    metavar="X",
    read=number,
    is_by_level=True,
)
OFFSET = replace(
    MESSAGE_WIDTH,
    meaning="what a check then takes off it",
    check=whole_number(0, 2 ** (MAX_MESSAGE_WIDTH - 1) - 1),
    metavar="N",
)
OWN_STEP = replace(STEP, default=_from_the_graph, default_text="from the graph")
VOTE_BITS = DesignOption(
    meaning="the bits of a variable's message that vote faults can hit",
    check=one_of("all", "magnitude", "sign"),
    default="all",
    metavar="all|magnitude|sign",
)


@dataclass(frozen=True, kw_only=True)
class MinSum(Algorithm):
    name = "min-sum"
    on_edges = True
    has_formulas = False
    least_degree = 1
    MAX_WIDTH = MAX_MESSAGE_WIDTH

    iterations: int = iterations_option(20).field()
    early_stop: bool = EARLY_STOP.field()
    schedule: str = SCHEDULE.field()
    message_width: int = MESSAGE_WIDTH.field()
    factor: float = FACTOR.field()
    offset: int = OFFSET.field()
    channel_weight: int | tuple[int, ...] = CHANNEL_WEIGHT.field()
    soft_bits: int = SOFT_BITS.field()
    step: float = OWN_STEP.field()
    vote_bits: str = VOTE_BITS.field()

    def __post_init__(self) -> None:
        check_levels(self.soft_bits, self.step, self.channel_weight)

    def from_degrees(self, of_variables: float, of_checks: float) -> dict[str, object]:
        usual = usual_settings(self, of_variables, of_checks)
        left_open = {name: value for name, value in usual.items() if getattr(self, name) is None}
        # The schedule is pinned too, so that it stays when a campaign drops the lanes.
        return left_open | {"schedule": self.schedule}

    def behaviour(self, *, has_faulty_votes: bool) -> dict[str, object]:
        unused = [] if self.soft_bits > 1 else ["soft_bits", "step"]
        unused += [] if has_faulty_votes else ["vote_bits"]
        return {name: value for name, value in self.stored().items() if name not in unused}

    @property
    def is_layered(self) -> bool:
        return self.schedule == "layered"

    @property
    def weights(self) -> tuple[int, ...]:
        return by_level(self.channel_weight)

    @property
    def magnitude_bits(self) -> int:
        return self.message_width - 1

    @property
    def largest(self) -> int:
        """The largest magnitude of a variable's message."""
        return int(2**self.magnitude_bits - 1)

    @property
    def answers(self) -> list[int]:
        """The magnitude of a check's message, by the least of those that it got.

        Logic is made from this table. The golden model has the formula of its own.
        """
        eighths = int(self.factor * FACTOR_STEPS)
        rounded = (
            (eighths * m + FACTOR_STEPS // 2) // FACTOR_STEPS for m in range(self.largest + 1)
        )
        return [max(magnitude - self.offset, 0) for magnitude in rounded]

    @property
    def answer_bits(self) -> int:
        return max(*self.answers, 1).bit_length()

    def total_bits(self, degree: int) -> int:
        """Return the bits in which a total of such a variable never overflows, with its sign."""
        return max(max(self.weights) + degree * max(self.answers), 1).bit_length() + 1

    @property
    def voted_digits(self) -> range:
        """The digits of a message that pass through a vote gate. The sign is the last one."""
        first = self.magnitude_bits if self.vote_bits == "sign" else 0
        return range(first, self.message_width - (self.vote_bits == "magnitude"))

    def settled_votes(self, bit: int) -> tuple[int, ...]:
        message = bit << self.magnitude_bits | min(self.weights[0], self.largest)
        return tuple(message >> digit & 1 for digit in self.voted_digits)

    def why_not_built(self, *, is_folded: bool) -> Part:
        if self.is_layered == is_folded:
            return ""
        if is_folded:
            reason = "a folded min-sum core takes its checks in turns; give "
            return reason, Option("schedule", "layered"), ", or drop ", Option("lanes")
        reason = "a parallel core, as `prove` and the emulator use too, runs all checks at once; "
        folded = ", or for a folded core ", Option("lanes")
        return reason, "give ", Option("schedule", "flooding"), folded

    def why_not_folded(self, *, has_faults: bool) -> Part:
        if not has_faults:
            return ""
        return "the layered min-sum core has no gates that fail; give ", Option("faults", "none")
