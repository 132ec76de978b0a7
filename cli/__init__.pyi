from .entry import main
from .moved import draw, figures, plot

__all__ = ["draw", "figures", "main", "plot"]
