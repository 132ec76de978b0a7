"""Imports Matplotlib with its font cache in our cache, and with the user's own settings.

It reads the environment as it is imported, so the other modules take it from here.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..caches import cache_directory


def _has_own_settings() -> bool:
    """Return whether the user has a folder for a matplotlibrc and for styles."""
    try:
        base = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
        return Path(base, "matplotlib").is_dir() or Path.home().joinpath(".matplotlib").is_dir()
    except (OSError, RuntimeError):  # there is no home, or it cannot be read
        return False


@contextmanager
def _cache_in_our_folder() -> Iterator[None]:
    if "matplotlib" in sys.modules or os.environ.get("MPLCONFIGDIR"):
        yield
        return
    # MPLCONFIGDIR also moves the settings. It serves where there are none, since it keeps
    # Matplotlib from making a folder in a home that may not be writable.
    name = "XDG_CACHE_HOME" if _has_own_settings() else "MPLCONFIGDIR"
    before = os.environ.get(name)
    os.environ[name] = str(cache_directory("matplotlib"))
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before


with _cache_in_our_folder():
    import matplotlib as mpl
    from matplotlib import style as styles
    from matplotlib import ticker
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis as PlotAxis
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend
    from matplotlib.lines import Line2D
    from matplotlib.mathtext import MathTextParser
    from matplotlib.text import Text
    from matplotlib.textpath import text_to_path
    from matplotlib.transforms import ScaledTranslation
    from matplotlib.typing import ColorType

__all__ = [
    "Artist",
    "Axes",
    "ColorType",
    "Figure",
    "Legend",
    "Line2D",
    "LineCollection",
    "MathTextParser",
    "PlotAxis",
    "ScaledTranslation",
    "Text",
    "mpl",
    "styles",
    "text_to_path",
    "ticker",
]
