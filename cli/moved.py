"""Names that `majlogic.cli` has offered since earlier releases, and that live in `plots`."""

from ..plots.curves import draw, plot
from ..plots.figures import figures

__all__ = ["draw", "figures", "plot"]
