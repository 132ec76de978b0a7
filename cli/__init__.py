"""The command line, its tables and its plots."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .entry import main
    from .plots.curves import plot
    from .plots.figures import figures
else:
    from ..lazy import attach

    __getattr__, __dir__ = attach(__name__)

__all__ = ["figures", "main", "plot"]
