from .entry import main
from .plots.curves import plot
from .plots.figures import figures

__all__ = ["figures", "main", "plot"]
