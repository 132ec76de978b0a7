from .entry import main
from .plots.curves import draw, plot
from .plots.figures import figures

__all__ = ["draw", "figures", "main", "plot"]
