"""`draw` and `plot`: results as curves, with uncertainty bands and theory."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, cycle
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, check_choice, check_type
from ..files import PathLike
from ..messages import Option
from . import drawing, predictions
from .axes import Axis
from .baselines import CHANNELS, Baseline, read_baselines
from .drawing import COLOURS, MARKERS, cycle_of
from .grouping import Curve, Group, choose_axis, group_curves
from .labels import Labels, own_labels, title_and_labels
from .legends import add_keys, add_legend, extra_entries, make_room_for_legend, place_legend
from .library import Axes, ColorType, Line2D, mpl
from .marks import draw_baseline, draw_curve, draw_floor, draw_iterations, draw_prediction
from .rows import FLOOR, Result, Row, gather_rows
from .texts import formula, literal, wrap_within
from .ticks import set_log_x, set_log_y

_METRICS = {
    "ber": "bit error rate",
    "fer": "frame error rate",
    "iterations": "mean iterations of a word",
}
_THRESHOLD_LABEL = "threshold: the highest $p$ that reaches the target"
_PREDICTED = "density evolution"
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
    baseline: PathLike | Iterable[PathLike] | None


class _Drawn(NamedTuple):
    """What a curve's line keeps, so that a later `draw` can tell its own curves from this one."""

    curve: Curve
    axis: Axis
    metric: str
    found_label: str | None = None  # None where the user chose the label
    found_title: str | None = None


#: The attribute of a line that holds its `_Drawn`.
_DRAWN = "_majlogic_curve"
#: The attribute that marks the line of a baseline.
_BASELINE = "_majlogic_baseline"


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
    baseline: PathLike | Iterable[PathLike] | None = None,
) -> Path:
    """Do what `draw` does on a new figure, and return the picture's path.

    Args:
        results: One or more files of `ber`, `floor` or `threshold`, or what those returned.
        image: A file that ends in .png, .svg or .pdf.
        metric: "ber", "fer" or "iterations", as for `draw`.
        axis: The horizontal axis, as for `draw`.
        title: In place of what all curves have in common.
        labels: A function that makes a curve's label from one of its rows, or a list, as for
            `draw`.
        ylim: The lowest and the highest rate to show.
        style: A Matplotlib style's name or file.
        group: What makes a curve, as for `draw`.
        baseline: One or more CSV files with curves from elsewhere, as for `draw`.

    >>> _ = ber("pg:2", p=[0.01, 0.03], max_frames=1000, output="rates.csv")
    >>> plot("rates.csv", "rates.svg").name
    'rates.svg'
    """
    drawing.image_format_of(image)
    with drawing.styled(style):
        figure, (axes,) = drawing.new_figure()
        _draw(axes, results, _Choices(metric, axis, title, labels, ylim, group, baseline))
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
    baseline: PathLike | Iterable[PathLike] | None = None,
) -> None:
    """Draw error rates against the setting that was swept, beside all that the axes hold.

    Args:
        ax: The Matplotlib axes to draw on.
        results: One or more files of `ber`, `floor` or `threshold`, or what those returned.
        metric: "ber", "fer", or "iterations" for the mean of a word. By default it is "ber",
            unless a floor or a baseline has only "fer".
        axis: "p", "ebn0", "eps", "vote-eps", "either-eps", "cycles", or an option that `sweep`
            takes. By default it is the one that was swept; a sweep of the channel counts as "ebn0"
            if every point lies at a round value.
        title: In place of what all curves have in common. It may hold formulas between $ signs, as
            may a label.
        labels: A function that makes a curve's label from one of its rows. Or a list with one for
            each curve, in the legend's order, which is sorted by ε.
        ylim: The lowest and the highest rate to show.
        group: Rows make one curve if they agree in these columns or options, or if this function
            of a row gives them one value, which is then their label. By default they must agree
            in all but the axis.
        baseline: One or more CSV files with curves from elsewhere. Each has a column `p` or
            `ebn0`, a column `fer` or `ber`, and perhaps `label`.

    >>> from matplotlib.figure import Figure
    >>> rows = ber("pg:2", p=[0.01, 0.03], eps=[0, 0.1], max_frames=1000)
    >>> draw(Figure().subplots(), rows, labels=lambda row: "faulty" if row["eps"] else "clean")
    """
    check_type("ax", ax, Axes, "Matplotlib axes, such as those of `figure.subplots()`")
    with drawing.styled(blames_style=False):
        _draw(ax, results, _Choices(metric, axis, title, labels, ylim, group, baseline))
        make_room_for_legend(ax, may_grow=ylim is None)


def _draw(ax: Axes, results: Result | Iterable[Result], choices: _Choices) -> None:
    baselines = read_baselines(choices.baseline)
    predicted, measured = predictions.split_predictions(results)
    if predicted:
        are_alone = not measured and not baselines
        metric = predictions.metric_of(predicted, choices.metric, are_alone=are_alone)
        choices = choices._replace(metric=metric)
    _check_limits(choices.ylim, may_be_zero=choices.metric in ("iterations", predictions.THRESHOLD))
    if predicted and not measured:
        _draw_predictions(ax, predicted, baselines, metric, choices)
        return
    if not (rows := gather_rows(measured)):
        raise InputError(
            "these results hold no finished batch yet; run `ber` or `floor` with ",
            (Option("output"), " on the file"),
        )
    earlier: dict[Line2D, _Drawn] = {
        line: vars(line)[_DRAWN] for line in ax.lines if _DRAWN in vars(line)
    }
    before = next(iter(earlier.values()), None)
    metric = _choose_metric(rows, baselines, choices.metric, before.metric if before else None)
    named_axis = choices.axis or (None if before else _only_axis_of(baselines))
    axis = choose_axis(rows, named_axis, choices.group, before.axis if before else None)
    curves = group_curves(rows, axis, choices.group)
    others = [(baseline.label, baseline.along(axis.name, metric)) for baseline in baselines]
    predicted_curves = _predicted_beside(predicted, axis, metric)
    baseline_lines = [line for line in ax.lines if _BASELINE in vars(line)]

    # Earlier curves are labelled anew, since what their title said may not hold for these.
    every = [*earlier.values(), *(_Drawn(curve, axis, metric) for curve in curves)]
    metrics = [drawn.metric for drawn in every]
    found_title, found = title_and_labels(
        [drawn.curve for drawn in every],
        axis,
        metrics,
        has_baselines=bool(baselines or baseline_lines),
    )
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
    for label, points in others + predicted_curves:
        is_smooth = (label, points) in predicted_curves and len(points) > 1
        line = draw_baseline(ax, points, literal(label), len(baseline_lines), is_smooth=is_smooth)
        vars(line)[_BASELINE] = [x for x, _ in points]
        baseline_lines.append(line)
    add_keys(ax, rows, metric)

    places = [row[drawn.curve.key] for drawn in every for row in drawn.curve.rows]
    places += [x for line in baseline_lines for x in vars(line)[_BASELINE]]
    _set_scales(ax, places, axis, metric, choices.ylim)
    ax.set_ylabel(_METRICS[metric] if len(set(metrics)) == 1 else "error rate")
    if not keeps_title:
        wrap_within(ax.set_title(title), ax)
    add_legend(ax, lines + baseline_lines, extra)


def _predicted_beside(
    rows: list[Row], axis: Axis, metric: str
) -> list[tuple[str, list[tuple[float, float]]]]:
    """Return the label and the points of each predicted curve, for the axis of measured ones."""
    if not rows:
        return []
    curves = predictions.predicted_curves(
        rows, predictions.axis_of(rows, metric, axis.name), metric
    )
    shared, labels = predictions.title_and_labels(curves)
    decoder = curves[0].rows[0]["decoder"]
    name = f"{_PREDICTED} of {decoder}" if decoder in shared.split(", ") else _PREDICTED
    return [
        (f"{name}, {label}" if label else name, curve.points)
        for label, curve in zip(labels, curves, strict=True)
    ]


def _draw_predictions(
    ax: Axes, rows: list[Row], baselines: list[Baseline], metric: str, choices: _Choices
) -> None:
    """Draw rows of `threshold`, where no measurement is given with them."""
    if choices.group is not None:
        raise InputError(
            "rows of `threshold` form curves by their settings; drop ", Option("group")
        )
    axis = predictions.axis_of(rows, metric, choices.axis or _only_axis_of(baselines))
    curves = predictions.predicted_curves(rows, axis, metric)
    title, found = predictions.title_and_labels(curves)
    found = [label or _PREDICTED for label in found]
    labels = [literal(label) for label in found]
    if choices.labels is not None:
        as_measured = [Curve(curve.rows, axis.key, (), place) for place, curve in enumerate(curves)]
        labels = own_labels(choices.labels, as_measured, found)

    extra = extra_entries(ax)
    styles = zip(_free_colours(ax), cycle(cycle_of("marker", MARKERS)))
    lines = [
        draw_prediction(ax, curve.points, label, *style)
        for curve, label, style in zip(curves, labels, styles, strict=False)
    ]
    places = [x for curve in curves for x, _ in curve.points]
    for place, baseline in enumerate(baselines):
        points = baseline.along(axis.name, metric)
        lines.append(draw_baseline(ax, points, literal(baseline.label), place))
        places += [x for x, _ in points]
    _set_scales(ax, places, axis, metric, choices.ylim)
    ax.set_ylabel(_METRICS.get(metric, _THRESHOLD_LABEL))
    wrap_within(
        ax.set_title(literal(title) if choices.title is None else formula(choices.title)), ax
    )
    add_legend(ax, lines, extra)


def _draw_curves(ax: Axes, curves: list[Curve], metric: str, first_marker: int) -> list[Line2D]:
    markers = cycle_of("marker", MARKERS)
    lines = []
    for i, (curve, colour) in enumerate(zip(curves, _colours(ax, curves), strict=True)):
        marker = markers[(first_marker + i) % len(markers)]
        if curve.rows[0]["engine"] == FLOOR:
            lines.append(draw_floor(ax, curve.rows, curve.key, colour))
        elif metric == "iterations":
            lines.append(draw_iterations(ax, curve.rows, curve.key, color=colour, marker=marker))
        else:
            lines.append(draw_curve(ax, curve.rows, curve.key, metric, color=colour, marker=marker))
    return lines


def _set_scales(
    ax: Axes, places: list[float], axis: Axis, metric: str, ylim: tuple[float, float] | None
) -> None:
    if axis.is_logarithmic:
        set_log_x(ax, places, whole=axis.is_whole)
    elif axis.is_whole:
        ax.locator_params(axis="x", integer=True)
    wrap_within(ax.set_xlabel(axis.label), ax)
    if metric in ("iterations", predictions.THRESHOLD):
        ax.update_datalim([(places[0], 0)])  # so that the scale starts from 0
        ax.autoscale_view()
    else:
        set_log_y(ax)
    if ylim is not None:
        ax.set_ylim(ylim)


def _check_limits(ylim: object, *, may_be_zero: bool) -> None:
    if ylim is None:
        return
    limits = list(ylim) if isinstance(ylim, Iterable) else []
    are_numbers = len(limits) == 2 and all(isinstance(limit, Real) for limit in limits)
    if not are_numbers or not 0 <= limits[0] < limits[1] or not (limits[0] or may_be_zero):
        raise InputError(
            Option("ylim"), f" takes two positive numbers, the lower one first, not {ylim!r}"
        )
    if limits[1] > _HIGHEST_LIMIT:
        raise InputError(
            "no rate exceeds 1, so let ", Option("ylim"), f" end near 1, not at {limits[1]:g}"
        )


def _choose_metric(
    rows: list[Row], baselines: list[Baseline], chosen: str | None, earlier: str | None
) -> str:
    has_floor = any(row["engine"] == FLOOR for row in rows)
    all_have_ber = not has_floor and all(baseline.has("ber") for baseline in baselines)
    metric = chosen or earlier or ("ber" if all_have_ber else "fer")
    check_choice(Option("metric"), metric, _METRICS)
    if has_floor and metric != "fer":
        raise InputError("`floor` counts only frame errors; give ", Option("metric", "fer"))
    if earlier and (metric == "iterations") != (earlier == "iterations"):
        raise InputError("error rates and iterations share no scale; draw on other axes")
    return metric


def _only_axis_of(baselines: list[Baseline]) -> str | None:
    """Return the one axis that all baselines can be drawn along, unless they leave a choice."""
    possible = [name for name in CHANNELS if all(baseline.has(name) for baseline in baselines)]
    return possible[0] if len(possible) == 1 else None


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
    of_owner = dict(zip(sorted(set(owners)), _free_colours(ax), strict=False))
    return [of_owner[owner] for owner in owners]


def _free_colours(ax: Axes) -> Iterator[str]:
    colours = cycle_of("color", COLOURS)
    taken = [line.get_color() for line in ax.lines]
    free = [colour for colour in colours if not any(_look_alike(colour, own) for own in taken)]
    return chain(free, cycle(colours))


def _look_alike(one: ColorType, other: ColorType) -> bool:
    return math.dist(mpl.colors.to_rgb(one), mpl.colors.to_rgb(other)) < _ALIKE
