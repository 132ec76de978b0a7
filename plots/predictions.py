"""What `threshold` gives, as curves: the threshold against ε, or the predicted bit error rate."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, cast

from ..analysis.threshold_file import KEYS, is_threshold_file, read_predictions
from ..errors import InputError, warn
from ..files import PathLike, read_bytes
from ..messages import Option, joined
from .axes import AXES, Axis
from .rows import Row

THRESHOLD = "threshold"

_SETTINGS = {"p": "p", "eps": "ε", "vote_eps": "votes' ε"}


class Predicted(NamedTuple):
    """One curve. `names` say all that is fixed along it."""

    names: list[str]
    rows: list[Row]
    points: list[tuple[float, float]]


def split_predictions(results: object) -> tuple[list[Row], list[object]]:
    """Return the rows of `threshold` among files and results, and all the others."""
    if isinstance(results, Mapping):
        return ([dict(results)], []) if results.keys() >= set(KEYS) else ([], [results])
    if isinstance(results, Iterable) and not isinstance(results, str | bytes):
        parts = [split_predictions(result) for result in results]
        return [row for own, _ in parts for row in own], [one for _, rest in parts for one in rest]
    path = cast(PathLike, results)  # `read_bytes` checks it
    if is_threshold_file(read_bytes(path)):
        return [dict(row) for row in read_predictions(path)], []
    return [], [results]


def metric_of(rows: list[Row], chosen: str | None, *, are_alone: bool) -> str:
    """Return what these rows give. `are_alone`: no measurement and no baseline is beside them."""
    kinds = {"ber" if row["target"] is None else THRESHOLD for row in rows}
    if THRESHOLD in kinds and (len(kinds) > 1 or not are_alone):
        raise InputError("thresholds and error rates share no scale; draw them apart")
    (kind,) = kinds
    if chosen not in (None, kind):
        raise InputError(
            f"these rows of `threshold` have only a {kind}; drop ", Option("metric", chosen)
        )
    return kind


def axis_of(rows: list[Row], metric: str, name: str | None) -> Axis:
    """Return the axis of this name, or else the one along which the rows vary most."""
    choices = ["eps", "vote-eps"] if metric == THRESHOLD else ["p", "ebn0", "eps", "vote-eps"]
    if name is None:
        name = max(choices, key=lambda choice: len({row[AXES[choice].key] for row in rows}))
        decibels = [row["ebn0"] for row in rows]
        if name == "p" and all(x is not None and abs(x - round(x, 2)) < 1e-6 for x in decibels):
            name = "ebn0"
    if str(name).replace("_", "-") not in choices:
        others = joined(" or ", (Option("axis", choice) for choice in choices))
        raise InputError(f"these rows of `threshold` do not vary along {name}; give ", others)
    axis = AXES[name.replace("_", "-")]
    if any(row[axis.key] is None for row in rows):
        raise InputError("a row of `threshold` has no Eb/N0; give ", Option("axis", "p"))
    return axis


def predicted_curves(rows: list[Row], axis: Axis, metric: str) -> list[Predicted]:
    curves: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        curves.setdefault(_names(row, axis, rows), []).append(row)
    # A rate of 0 has no place on a logarithmic axis.
    shown = [row for row in rows if row[metric] or (metric == THRESHOLD and row[metric] == 0)]
    if not shown:
        raise InputError(f"no row of `threshold` has a {metric} above 0, so there is no curve")
    if metric == THRESHOLD and len(shown) < len(rows):
        warn("a curve ends where its floor rises above the target")
    return [
        Predicted(list(names), own, sorted((r[axis.key], r[metric]) for r in own if r in shown))
        for names, own in curves.items()
    ]


def _names(row: Row, axis: Axis, rows: list[Row]) -> tuple[str, ...]:
    alike = [other for other in rows if _design(other) == _design(row)]
    # Both ε move together if there are such rows, and no others share a value with this one.
    beside = [other for other in alike if (other["eps"], other["vote_eps"]) != (0, 0)]
    is_tied = bool(beside) and all(other["eps"] == other["vote_eps"] for other in beside)
    names = _design(row)
    for key, symbol in _SETTINGS.items():
        if key == axis.setting or row[key] is None:
            continue
        if is_tied and {key, axis.setting} == {"eps", "vote_eps"}:
            names.append("votes' ε = ε")
        elif any(other[key] for other in rows):
            names.append(f"{symbol} = {row[key]:.6g}")
    return tuple(names)


def _design(row: Row) -> list[str]:
    question = f"target {row['target']:g}" if row["target"] else f"{row['iterations']} iterations"
    return [row["code"], row["decoder"], *row["options"].split(), question]


def title_and_labels(curves: list[Predicted]) -> tuple[str, list[str]]:
    """Return what all curves share, and for each what tells it from the others.

    A decoder's settings are left out where no other curve has that decoder with other ones.
    """
    shared = [name for name in curves[0].names if all(name in curve.names for curve in curves)]
    labels = []
    for curve in curves:
        row = curve.rows[0]
        rivals = [other for other in curves if other.rows[0]["decoder"] == row["decoder"]]
        usual = [name for name in row["options"].split() if all(name in r.names for r in rivals)]
        labels.append(", ".join(name for name in curve.names if name not in (*shared, *usual)))
    return ", ".join(shared), labels
