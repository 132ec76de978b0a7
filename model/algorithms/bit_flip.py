"""Parallel bit-flipping: the majority vote again and again, with a choice of tie rule."""

from dataclasses import dataclass

from ..algorithm import DesignOption
from ..options import EARLY_STOP, iterations_option, one_of
from .os_maj import Majority

TIE = DesignOption(
    meaning="a tie takes the received bit (channel), or leaves the bit (keep)",
    check=one_of("channel", "keep"),
    default="channel",
    metavar="channel|keep",
)


@dataclass(frozen=True, kw_only=True)
class BitFlip(Majority):
    name = "bit-flip"

    iterations: int = iterations_option(20).field()
    tie: str = TIE.field()
    early_stop: bool = EARLY_STOP.field()

    @property
    def ties_to_channel(self) -> bool:
        return self.tie == "channel"
