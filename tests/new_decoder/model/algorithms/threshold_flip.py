"""A bit flips if at least `flip_at` of its estimates differ from it."""

from dataclasses import dataclass

from ..algorithm import Algorithm, DesignOption
from ..options import EARLY_STOP, iterations_option, whole_number

FLIP_AT = DesignOption(
    meaning="the estimates that make a bit flip",
    check=whole_number(1, 100),
    default=3,
    metavar="N",
    read=int,
)


@dataclass(frozen=True, kw_only=True)
class ThresholdFlip(Algorithm):
    name = "threshold-flip"

    iterations: int = iterations_option(7).field()
    early_stop: bool = EARLY_STOP.field()
    flip_at: int = FLIP_AT.field()
