"""`plot`: results as curves, with uncertainty bands and theory."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, check_choice
from ...fault_injection.model import is_approximate
from ...files import PathLike, read_bytes
from ...sim.campaigns.floor_file import Measurement, is_floor_file, read_floor
from ...sim.campaigns.results import read_results
from .drawing import (
    COLOURS,
    EBN0_LABEL,
    MARKERS,
    P_LABEL,
    Line2D,
    Patch,
    column,
    image_format_of,
    key,
    literal,
    new_figure,
    save,
    set_log_x,
)

Rows = list[Any]  # of `ber`, or like them

_FLOOR = "by error weight"
_SMOOTH_POINTS = 80
_SOFT_SETTINGS = ("channel_weight", "window", "step")
# A legend with more entries, or with a label of more characters, would cover the curves.
_MOST_ENTRIES_INSIDE, _LONGEST_LABEL_INSIDE = 8, 48


def plot(
    results: PathLike | Iterable[PathLike], image: PathLike, *, metric: str | None = None, axis: str | None = None
) -> Path:
    """Draw error rates against p or Eb/N0, or against ε if only that varies, and return the picture's path.

    Args:
        results: One or more files of `ber` or `floor`.
        image: A file that ends in .png, .svg or .pdf.
        metric: "ber" or "fer". By default it is "ber", unless there is a floor among the files.
        axis: "p" or "ebn0". By default it is "ebn0" if every point lies at a round value of that.

    >>> _ = ber("pg:2", p=[0.01, 0.03], max_frames=1000, output="rates.csv")
    >>> plot("rates.csv", "rates.svg").name
    'rates.svg'
    """
    image_format_of(image)
    paths = [results] if isinstance(results, str) or not isinstance(results, Iterable) else list(results)
    floors = [path for path in paths if is_floor_file(read_bytes(path))]
    metric = metric or ("fer" if floors else "ber")
    check_choice("--metric", metric, ("ber", "fer"))
    if floors and metric == "ber":
        raise InputError(f"{floors[0]} is from `floor`, which counts only frame errors; give --metric fer")
    rows: Rows = [row for path in paths if path not in floors for row in read_results(path)]
    rows += _floor_rows([measurement for path in floors for measurement in read_floor(path)], column(rows, "p"))
    if not rows:
        raise InputError(
            f"{', '.join(map(str, paths))} holds no finished batch yet; run `ber` or `floor` with -o on it"
        )
    by_eps = len({f"{row['p']:.5g}" for row in rows}) == 1 and len({row["eps"] for row in rows}) > 1
    x, other = ("eps", "p") if by_eps and all(row["eps"] is not None for row in rows) else ("p", "eps")
    if axis is not None or x == "p":
        x, other = _channel_axis(rows, axis), "eps"
    curves = defaultdict(list)
    for row in sorted(rows, key=lambda row: row[other] or 0):
        curves[row["series"], row["engine"], f"{row[other] or 0:.5g}"].append(row)
    firsts = [curve[0] for curve in curves.values()]
    names, colours = _distinct_names(firsts, other, metric), _colours(firsts, other)
    shared = [name for name in names[0] if all(name in others for others in names)]
    figure, (axes,) = new_figure()
    legend: list[Line2D | Patch] = []
    for i, (curve, own) in enumerate(zip(curves.values(), names, strict=True)):
        style: dict[str, Any] = {"color": colours[i], "marker": MARKERS[i % len(MARKERS)]}
        curve.sort(key=lambda row: row[x])
        if curve[0]["engine"] == _FLOOR:
            style |= {"linestyle": "-", "marker": "_" if len(curve) == 1 else ""}
            _draw_floor(axes, curve, x, style)
            style["linestyle"] = "-" if any(row["fer"] for row in curve) else "--"
        else:
            draw_curve(axes, curve, x, metric, **style)
        label = ", ".join(name for name in own if name not in shared) or "measured"
        legend.append(key(label, **{"linestyle": "", **style}))
    legend.append(Patch(label="95% confidence", color="0.5", alpha=0.25))
    if metric == "ber" and any(row["theory"] for row in rows):
        legend.append(key("closed form"))
    if any(row["fer"] is None for row in rows):
        legend.append(key("bounds only: no estimate", linestyle="--", linewidth=0.8))
    if any(row.get("frame_errors") == 0 for row in rows):
        legend.append(key("no errors: upper bound", marker="v", fillstyle="none", linestyle=""))
    if x != "ebn0":
        set_log_x(axes, column(rows, x))
    axes.set(yscale="log", ylabel={"ber": "bit error rate", "fer": "frame error rate"}[metric])
    axes.set_xlabel({"p": P_LABEL, "ebn0": EBN0_LABEL, "eps": r"gate failure probability $\varepsilon$"}[x])
    axes.set_title(literal(", ".join(shared)), fontsize="medium", wrap=True)
    _place_legend(axes, legend, [literal(str(handle.get_label())) for handle in legend])
    return save(figure, image)


def _place_legend(axes: Any, handles: list[Any], labels: list[str]) -> None:
    figure = axes.figure
    if max(map(len, labels)) > _LONGEST_LABEL_INSIDE:
        figure.set_figheight(figure.get_figheight() + 0.2 * len(labels))
        figure.legend(handles, labels, loc="outside lower center", fontsize="small")
    elif len(labels) > _MOST_ENTRIES_INSIDE:
        figure.set_figwidth(10)
        figure.legend(handles, labels, loc="outside right upper", fontsize="small")
    else:
        axes.legend(handles, labels, fontsize="small")


def _channel_axis(rows: Rows, axis: str | None) -> str:
    if axis is None:
        measured = [row["ebn0"] for row in rows if row["engine"] != _FLOOR]
        is_round = all(value is not None and abs(value - round(value, 2)) < 1e-6 for value in measured)
        return "ebn0" if measured and is_round and None not in column(rows, "ebn0") else "p"
    check_choice("--axis", axis, ("p", "ebn0"))
    if axis == "ebn0" and (lacking := [row for row in rows if row["ebn0"] is None]):
        raise InputError(
            f"the point at p = {lacking[0]['p']:g} has no Eb/N0: its p is 0 or above 0.5, or its file has no column "
            "for it; give --axis p, or measure into a new file"
        )
    return axis


def _floor_rows(measurements: list[Measurement], measured_p: list[float]) -> Rows:
    """Counts that hold for every p give a smooth curve, which also runs through the points of `ber`."""
    rows = []
    for measurement in measurements:
        all_p, point = sorted(measurement.asked), measurement.point
        if point["p"] is None and (span := [p for p in all_p + measured_p if p > 0]):
            low, high = min(span), max(span)
            all_p = np.geomspace(*((low, high) if low < high else (low / 3, min(3 * low, 1))), _SMOOTH_POINTS).tolist()
        extra: dict[str, Any] = {"engine": _FLOOR, "approximate": ["fer"] if is_approximate(point["injector"]) else []}
        extra["order_matters"] = point["p"] is not None or point["order"] != "same"
        rows += [point | extra | rate for rate in measurement.rates(all_p)]
    return rows


def _draw_floor(axes: Any, rows: Rows, x: str, style: dict[str, Any]) -> None:
    bounds = (column(rows, x), column(rows, "fer_low"), column(rows, "fer_high"))
    axes.fill_between(*bounds, color=style["color"], alpha=0.2, linewidth=0)
    if len(rows) == 1:
        axes.vlines(*bounds, color=style["color"], linewidth=0.8)
    axes.plot(bounds[0], [row["fer"] or np.nan for row in rows], linewidth=1.2, **style)
    axes.plot(bounds[0], [row["fer_high"] or np.nan for row in rows], alpha=0)  # so that the axis holds the band
    for bound, marker in (("fer_low", "^"), ("fer_high", "v")):
        values = [row[bound] if row["fer"] is None and row[bound] else np.nan for row in rows]
        look = {"marker": marker, "fillstyle": "none"} if len(rows) < _SMOOTH_POINTS else {}
        axes.plot(bounds[0], values, linestyle="--", linewidth=0.8, color=style["color"], **look)


def _distinct_names(firsts: Rows, other: str, metric: str) -> list[list[str]]:
    """The parts of each curve's label. Codes of one name, such as two lifts of a file, get what tells them apart."""
    names = [_names(row, _option_names(row, firsts), other, metric) for row in firsts]
    for detail in ("n = {n}", "series {series:.7}"):
        clashing = {row["code"] for row, own in zip(firsts, names, strict=True) if names.count(own) > 1}
        for row, own in zip(firsts, names, strict=True):
            own += [detail.format(**row)] if row["code"] in clashing else []
    return names


def _colours(firsts: Rows, other: str) -> list[str]:
    """A colour for each curve. A floor shares that of the points which `ber` measured for the same decoder."""

    def is_same_decoder(floor: dict[str, Any], row: dict[str, Any]) -> bool:
        keys = ["code", "decoder", "options", "faults", "injector", other]
        keys += ["order"] if floor["order_matters"] else []
        keys += [] if "deliver=message" in floor["options"] else ["n"]
        return row["engine"] != _FLOOR and all(floor[name] == row[name] for name in keys)

    owners = []
    for i, first in enumerate(firsts):
        twins = (j for j, row in enumerate(firsts) if first["engine"] == _FLOOR and is_same_decoder(first, row))
        owners.append(next(twins, i))
    return [COLOURS[sorted(set(owners)).index(owner) % len(COLOURS)] for owner in owners]


def _options(row: dict[str, Any]) -> dict[str, str]:
    """Each option as the results file words it, such as "window=1.0", by its name."""
    return {option.partition("=")[0]: option for option in row["options"].split()}


def _option_names(row: dict[str, Any], firsts: Rows) -> list[str]:
    """A curve's options. Beside soft curves, a hard one says that it is hard.

    Each code and number of soft bits has its own settings, so those are named only where they are being compared.
    """
    options = _options(row)
    if "soft_bits" not in options:
        beside_soft = any("soft_bits" in _options(first) for first in firsts)
        return ["hard input", *options.values()] if beside_soft else list(options.values())
    same_code = [_options(first) for first in firsts if first["code"] == row["code"]]
    alike = [others for others in same_code if others.get("soft_bits") == options["soft_bits"]]
    for setting in _SOFT_SETTINGS:
        if all(others.get(setting) == options.get(setting) for others in alike):
            options.pop(setting, None)
    bits = options.pop("soft_bits").partition("=")[2]
    return [f"{bits} soft bits", *options.values()]


def _names(row: dict[str, Any], options: list[str], other: str, metric: str) -> list[str]:
    names = [row["code"], row["decoder"], *options, f"{row['faults']} faults".replace("none", "no")]
    names += [
        f"{row['injector']} (approximate)" if metric in row["approximate"] else row["injector"],
        f"{row['order']} codewords" if row["engine"] != _FLOOR or row["order_matters"] else "",
        _FLOOR if row["engine"] == _FLOOR else f"{row['engine']} engine",
    ]
    if other == "p" or (row["eps"] is not None and row["faults"] != "none"):
        names.append(f"{'ε' if other == 'eps' else 'p'} = {row[other]:.4g}")
    return [name for name in names if name]


def draw_curve(axes: Any, rows: Rows, x: str, metric: str, *, color: str, marker: str, alone: bool = True) -> None:
    """Points with their intervals. Unless `alone`, the caller draws the curve, and no band joins them."""
    seen = [row for row in rows if row["frame_errors"]]
    unseen = [row for row in rows if not row["frame_errors"]]
    known = [row for row in rows if row["theory"]] if metric == "ber" else []
    bounds = (column(seen, x), column(seen, f"{metric}_low"), column(seen, f"{metric}_high"))
    axes.vlines(*bounds, color=color, linewidth=0.8)
    axes.plot(
        column(seen, x), column(seen, metric), color=color, marker=marker, markersize=5, linestyle="" if known else ":"
    )
    axes.plot(column(unseen, x), column(unseen, f"{metric}_high"), "v", color=color, fillstyle="none")
    if alone:
        axes.fill_between(*bounds, color=color, alpha=0.2, linewidth=0)
        theory = (column(known, x), column(known, "theory"))
        axes.plot(*theory, color=color, linewidth=1.2, marker="_" if len(known) == 1 else "", markersize=16)
