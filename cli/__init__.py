"""The command line, its tables and its plots."""

from typing import Any

from .entry import main

__all__ = ["figures", "main", "plot"]


def __getattr__(name: str) -> Any:
    """Matplotlib is imported on first use, so that --help answers at once."""
    if name == "plot":
        from .plots import plot

        return plot
    if name == "figures":
        from .paper_figures import figures

        return figures
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
