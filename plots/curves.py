"""`draw` and `plot`: results as curves, with uncertainty bands and theory."""

import math
from collections.abc import Iterable
from itertools import chain, cycle
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, check_choice, check_type
from ..files import PathLike
from ..messages import Option
from . import drawing
from .axes import Axis
from .drawing import COLOURS, MARKERS, cycle_of
from .grouping import Curve, Group, choose_axis, group_curves
from .labels import Labels, own_labels, title_and_labels
from .legends import add_keys, add_legend, extra_entries, make_room_for_legend, place_legend
from .library import Axes, ColorType, Line2D, mpl
from .marks import draw_curve, draw_floor
from .rows import FLOOR, Result, Row, gather_rows
from .texts import formula, literal, wrap_within
from .ticks import set_log_x, set_log_y

_METRICS = {"ber": "bit error rate", "fer": "frame error rate"}
_HIGHEST_LIMIT = 1e6
_ALIKE = 0.15  # a distance in red, green and blue, each from 0 to 1


class _Choices(NamedTuple):
    """The arguments that `plot` and `draw` have in common."""

    metric: str | None
    axis: str | None
    title: str | None
    labels: Labels | None
    ylim: tuple[float, float] | None
    group: Group | None


class _Drawn(NamedTuple):
    """What a curve's line keeps, so that a later `draw` can tell its own curves from this one."""

    curve: Curve
    axis: Axis
    metric: str
    found_label: str | None = None  # None where the user chose the label
    found_title: str | None = None


#: The attribute of a line that holds its `_Drawn`.
_DRAWN = "_majlogic_curve"


def plot(
    results: Result | Iterable[Result],
    image: PathLike,
    *,
    metric: str | None = None,
    axis: str | None = None,
    title: str | None = None,
    labels: Labels | None = None,
    ylim: tuple[float, float] | None = None,
    style: PathLike | None = None,
    group: Group | None = None,
) -> Path:
    """Do what `draw` does on a new figure, and return the picture's path.

    Args:
        results: One or more files of `ber` or `floor`, or what those returned.
        image: A file that ends in .png, .svg or .pdf.
        metric: "ber" or "fer", as for `draw`.
        axis: The horizontal axis, as for `draw`.
        title: In place of what all curves have in common.
        labels: A function that makes a curve's label from one of its rows, or a list, as for
            `draw`.
        ylim: The lowest and the highest rate to show.
        style: A Matplotlib style's name or file.
        group: What makes a curve, as for `draw`.

    >>> _ = ber("pg:2", p=[0.01, 0.03], max_frames=1000, output="rates.csv")
    >>> plot("rates.csv", "rates.svg").name
    'rates.svg'
    """
    drawing.image_format_of(image)
    with drawing.styled(style):
        figure, (axes,) = drawing.new_figure()
        _draw(axes, results, _Choices(metric, axis, title, labels, ylim, group))
        place_legend(axes)
        return drawing.save(figure, image)


def draw(
    ax: Axes,
    results: Result | Iterable[Result],
    *,
    metric: str | None = None,
    axis: str | None = None,
    title: str | None = None,
    labels: Labels | None = None,
    ylim: tuple[float, float] | None = None,
    group: Group | None = None,
) -> None:
    """Draw error rates against the setting that was swept, beside all that the axes hold.

    Args:
        ax: The Matplotlib axes to draw on.
        results: One or more files of `ber` or `floor`, or what those returned.
        metric: "ber" or "fer". By default it is "ber", unless there is a floor among the results.
        axis: "p", "ebn0", "eps", "vote-eps", "either-eps", "cycles" or "iterations". By default
            it is the one that was swept; a sweep of the channel counts as "ebn0" if every point
            lies at a round value.
        title: In place of what all curves have in common. It may hold formulas between $ signs, as
            may a label.
        labels: A function that makes a curve's label from one of its rows. Or a list with one for
            each curve, in the legend's order, which is sorted by ε.
        ylim: The lowest and the highest rate to show.
        group: Rows make one curve if they agree in these columns or options, or if this function
            of a row gives them one value, which is then their label. By default they must agree
            in all but the axis.

    >>> from matplotlib.figure import Figure
    >>> rows = ber("pg:2", p=[0.01, 0.03], eps=[0, 0.1], max_frames=1000)
    >>> draw(Figure().subplots(), rows, labels=lambda row: "faulty" if row["eps"] else "clean")
    """
    check_type("ax", ax, Axes, "Matplotlib axes, such as those of `figure.subplots()`")
    with drawing.styled(blames_style=False):
        _draw(ax, results, _Choices(metric, axis, title, labels, ylim, group))
        make_room_for_legend(ax, may_grow=ylim is None)


def _draw(ax: Axes, results: Result | Iterable[Result], choices: _Choices) -> None:
    _check_limits(choices.ylim)
    if not (rows := gather_rows(results)):
        raise InputError(
            "these results hold no finished batch yet; run `ber` or `floor` with ",
            (Option("output"), " on the file"),
        )
    earlier: dict[Line2D, _Drawn] = {
        line: vars(line)[_DRAWN] for line in ax.lines if _DRAWN in vars(line)
    }
    before = next(iter(earlier.values()), None)
    metric = _choose_metric(rows, choices.metric or (before.metric if before else None))
    axis = choose_axis(rows, choices.axis, choices.group, before.axis if before else None)
    curves = group_curves(rows, axis, choices.group)

    # Earlier curves are labelled anew, since what their title said may not hold for these.
    every = [*earlier.values(), *(_Drawn(curve, axis, metric) for curve in curves)]
    metrics = [drawn.metric for drawn in every]
    found_title, found = title_and_labels([drawn.curve for drawn in every], axis, metrics)
    labels = [literal(label) for label in found]
    if choices.labels is not None:
        labels[len(earlier) :] = own_labels(choices.labels, curves, found[len(earlier) :])
    title = literal(found_title) if choices.title is None else formula(choices.title)
    keeps_title = before and choices.title is None and ax.get_title() != before.found_title

    extra = extra_entries(ax)
    lines = [*earlier, *_draw_curves(ax, curves, metric, first_marker=len(earlier))]
    for line, drawn, label in zip(lines, every, labels, strict=True):
        is_found = line.get_label() == drawn.found_label if line in earlier else not choices.labels
        if is_found or line not in earlier:
            line.set_label(label)
        found_label = label if is_found else None
        vars(line)[_DRAWN] = drawn._replace(
            found_label=found_label, found_title=literal(found_title)
        )
    add_keys(ax, rows, metric)

    _set_scales(ax, [drawn.curve for drawn in every], axis, choices.ylim)
    ax.set_ylabel(_METRICS[metric] if len(set(metrics)) == 1 else "error rate")
    if not keeps_title:
        wrap_within(ax.set_title(title), ax)
    add_legend(ax, lines, extra)


def _draw_curves(ax: Axes, curves: list[Curve], metric: str, first_marker: int) -> list[Line2D]:
    markers = cycle_of("marker", MARKERS)
    lines = []
    for i, (curve, colour) in enumerate(zip(curves, _colours(ax, curves), strict=True)):
        if curve.rows[0]["engine"] == FLOOR:
            lines.append(draw_floor(ax, curve.rows, curve.key, colour))
        else:
            marker = markers[(first_marker + i) % len(markers)]
            lines.append(draw_curve(ax, curve.rows, curve.key, metric, color=colour, marker=marker))
    return lines


def _set_scales(
    ax: Axes, curves: list[Curve], axis: Axis, ylim: tuple[float, float] | None
) -> None:
    if axis.is_logarithmic:
        places = [row[curve.key] for curve in curves for row in curve.rows]
        set_log_x(ax, places, whole=axis.is_whole)
    wrap_within(ax.set_xlabel(axis.label), ax)
    set_log_y(ax)
    if ylim is not None:
        ax.set_ylim(ylim)


def _check_limits(ylim: object) -> None:
    if ylim is None:
        return
    limits = list(ylim) if isinstance(ylim, Iterable) else []
    are_numbers = len(limits) == 2 and all(isinstance(limit, Real) for limit in limits)
    if not are_numbers or not 0 < limits[0] < limits[1]:
        raise InputError(
            Option("ylim"), f" takes two positive numbers, the lower one first, not {ylim!r}"
        )
    if limits[1] > _HIGHEST_LIMIT:
        raise InputError(
            "no rate exceeds 1, so let ", Option("ylim"), f" end near 1, not at {limits[1]:g}"
        )


def _choose_metric(rows: list[Row], metric: str | None) -> str:
    has_floor = any(row["engine"] == FLOOR for row in rows)
    metric = metric or ("fer" if has_floor else "ber")
    check_choice(Option("metric"), metric, _METRICS)
    if has_floor and metric == "ber":
        raise InputError("`floor` counts only frame errors; give ", Option("metric", "fer"))
    return metric


def _colours(ax: Axes, curves: list[Curve]) -> list[str]:
    """Return a colour for each curve, first those that no line on the axes has.

    A floor shares that of `ber`'s points for the same decoder.
    """

    def is_same_decoder(floor: Curve, other: Curve) -> bool:
        own = floor.rows[0]
        row = other.rows[0]
        code = "graph" if own["graph"] and row["graph"] else "code"
        keys = [code, "decoder", "options", "faults", "vote_faults", "injector", *floor.fixed]
        if own["order_matters"]:
            keys.append("order")
        if "deliver=message" not in own["options"]:
            keys.append("n")
        return row["engine"] != FLOOR and all(own[name] == row[name] for name in keys)

    owners = list(range(len(curves)))
    for i, curve in enumerate(curves):
        if curve.rows[0]["engine"] == FLOOR:
            twins = (j for j, other in enumerate(curves) if is_same_decoder(curve, other))
            owners[i] = next(twins, i)
    colours = cycle_of("color", COLOURS)
    taken = [line.get_color() for line in ax.lines]
    free = [colour for colour in colours if not any(_look_alike(colour, own) for own in taken)]
    of_owner = dict(zip(sorted(set(owners)), chain(free, cycle(colours)), strict=False))
    return [of_owner[owner] for owner in owners]


def _look_alike(one: ColorType, other: ColorType) -> bool:
    return math.dist(mpl.colors.to_rgb(one), mpl.colors.to_rgb(other)) < _ALIKE
