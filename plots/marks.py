"""One curve on the axes: measured points with their intervals, or a floor in its band."""

from typing import Any

import numpy as np

from .drawing import column
from .library import Axes, Line2D, mpl
from .rows import SMOOTH_POINTS, Row

# In multiples of the style's width of a line and size of a marker.
_THIN = 2 / 3
_LONE_DASH = 3.2

_MOST_MARKED_POINTS = 25
_BASELINE_STYLES = (("--", "x"), ("-.", "+"), ("-", "s"), (":", "o"), ("--", "D"), ("-.", "*"))


def _thin() -> float:
    return float(_THIN * mpl.rcParams["lines.linewidth"])


def draw_floor(axes: Axes, rows: list[Row], x: str, colour: str) -> Line2D:
    """Draw a floor's estimate in its band, and dashed bounds where it has none. Return its line."""
    places = column(rows, x)
    bounds = (places, column(rows, "fer_low"), column(rows, "fer_high"))
    axes.fill_between(*bounds, color=colour, alpha=0.2, linewidth=0)
    is_lone = len(rows) == 1
    if is_lone:
        axes.vlines(*bounds, color=colour, linewidth=_thin())
    (line,) = axes.plot(
        places,
        [row["fer"] or np.nan for row in rows],
        color=colour,
        marker="_" if is_lone else "",
        linestyle="-" if any(row["fer"] for row in rows) else "--",
    )
    # An invisible line makes the axis hold the band.
    axes.plot(places, [row["fer_high"] or np.nan for row in rows], color=colour, alpha=0)
    for bound, marker in (("fer_low", "^"), ("fer_high", "v")):
        axes.plot(
            places,
            [row[bound] if row["fer"] is None and row[bound] else np.nan for row in rows],
            color=colour,
            linestyle="--",
            linewidth=_thin(),
            marker=marker if len(rows) < SMOOTH_POINTS else "",
            fillstyle="none",
        )
    return line


def draw_curve(
    axes: Axes, rows: list[Any], x: str, metric: str, *, color: str, marker: str, alone: bool = True
) -> Line2D:
    """Draw measured points with their intervals, and return their line.

    Unless `alone`, the caller draws the curve, and no band joins them.
    """
    seen = [row for row in rows if row["frame_errors"]]
    unseen = [row for row in rows if not row["frame_errors"]]
    known = [row for row in rows if row["theory"]] if metric == "ber" else []
    bounds = (column(seen, x), column(seen, f"{metric}_low"), column(seen, f"{metric}_high"))
    axes.vlines(*bounds, color=color, linewidth=_thin())
    (line,) = axes.plot(
        column(seen, x),
        column(seen, metric),
        color=color,
        marker=marker,
        linestyle="" if known else ":",
    )
    upper_bounds = column(unseen, f"{metric}_high")
    axes.plot(column(unseen, x), upper_bounds, "v", color=color, fillstyle="none")
    if alone:
        axes.fill_between(*bounds, color=color, alpha=0.2, linewidth=0)
        axes.plot(
            column(known, x),
            column(known, "theory"),
            color=color,
            linestyle="-",
            marker="_" if len(known) == 1 else "",
            markersize=_LONE_DASH * mpl.rcParams["lines.markersize"],
        )
    return line


def draw_iterations(axes: Axes, rows: list[Row], x: str, *, color: str, marker: str) -> Line2D:
    """Draw the mean iterations. Results hold no spread of those, so there is no interval."""
    means = column(rows, "mean_iterations")
    (line,) = axes.plot(column(rows, x), means, color=color, marker=marker, linestyle=":")
    return line


def draw_prediction(
    axes: Axes, points: list[tuple[float, float]], label: str, colour: str, marker: str
) -> Line2D:
    """Draw a curve that was computed, and so has no interval."""
    marker = marker if len(points) < _MOST_MARKED_POINTS else ""
    (line,) = axes.plot(
        [x for x, _ in points], [y for _, y in points], color=colour, marker=marker, label=label
    )
    return line


def draw_baseline(
    axes: Axes,
    points: list[tuple[float, float]],
    label: str,
    place: int,
    *,
    is_smooth: bool = False,
) -> Line2D:
    """Draw a curve from elsewhere. It has no colour, so that it stands apart from measurements."""
    linestyle, marker = _BASELINE_STYLES[place % len(_BASELINE_STYLES)]
    (line,) = axes.plot(
        [x for x, _ in points],
        [rate for _, rate in points],
        color="0.15",
        linestyle=linestyle,
        linewidth=_thin(),
        marker="" if is_smooth else marker,
        fillstyle="none",
        label=label,
    )
    return line
