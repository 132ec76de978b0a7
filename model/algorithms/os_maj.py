"""One-step majority."""

from dataclasses import dataclass

from ...messages import Part
from ..algorithm import Algorithm, DesignOption
from ..options import whole_number

MARGIN = DesignOption(
    meaning="the votes that are needed beyond a strict majority",
    check=whole_number(0, 1000),
    default=0,
    metavar="N",
    read=int,
)


@dataclass(frozen=True, kw_only=True)
class Majority(Algorithm):
    """What the decoders that take a majority vote have in common."""

    margin: int = MARGIN.field()

    @property
    def ties_to_channel(self) -> bool:
        """Whether a bit without a quorum goes back to r. In one step, it has never left that."""
        return False

    def why_not_folded(self, *, has_faults: bool) -> Part:
        return ""


@dataclass(frozen=True, kw_only=True)
class OsMaj(Majority):
    name = "os-maj"
    iterative = False
    ignored = ("iterations", "tie", "early_stop")
