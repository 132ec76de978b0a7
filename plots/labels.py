"""What a legend and a title say of curves."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from ..errors import InputError, warn
from ..fault_injection.traits import MODELS, TABLE
from ..messages import Phrase
from ..model.traits import BY_LEVEL
from .axes import EITHER_EPS, Axis
from .grouping import Curve
from .rows import FLOOR, Row, code_of, option_value, options_of
from .texts import formula

#: One label for each curve in the legend's order, or a function that makes it from a curve's row.
Labels = Sequence[str] | Callable[[Any], str]

#: A title leaves these out.
_USUAL = ("fast engine", "random codewords", "per-gate")


def title_and_labels(
    curves: list[Curve], axis: Axis, metrics: list[str], *, has_baselines: bool
) -> tuple[str, list[str]]:
    """Return what all curves share, and for each the rest. `metrics` has that of each curve.

    A baseline is taken to be of the same code, and nothing else is said of it.
    """
    names = _distinct_names(curves, axis, metrics)
    shared = [name for name in names[0] if all(name in others for others in names)]
    if has_baselines:
        shared = [name for name in shared if name in (curves[0].rows[0]["code"], *_USUAL)]
    labels = [
        curve.name or ", ".join(name for name in own if name not in shared) or "measured"
        for curve, own in zip(curves, names, strict=True)
    ]
    return ", ".join(name for name in shared if name not in _USUAL), labels


def own_labels(labels: Labels, curves: list[Curve], found: list[str]) -> list[str]:
    """Return the user's labels for these curves, whose labels would otherwise be `found`."""
    if callable(labels):
        return [formula(labels(dict(curve.rows[0]))) for curve in curves]
    return _listed_labels(labels, curves, found)


def _listed_labels(labels: Sequence[str], curves: list[Curve], found: list[str]) -> list[str]:
    if isinstance(labels, str) or not isinstance(labels, Collection) or len(labels) != len(found):
        curves_text = f"each of the {len(found)} curves" if len(found) > 1 else "the one curve"
        raise InputError(
            Phrase(command="give one --label", python="give `labels` one text"),
            f" for {curves_text}: {'; '.join(found)}",
            Phrase(command="", python=". Or give a function that makes a label from a row"),
        )
    listed = [formula(label) for label in labels]
    places = [curve.first_given for curve in curves]
    if places != sorted(places):
        pairs = "; ".join(f"{label!r} is {own}" for label, own in zip(listed, found, strict=True))
        warn(
            "the legend is sorted, and its order is not that in which the results were given. "
            f"Labels follow the legend, so check that {pairs}",
            Phrase(command="", python=". A function of a row, as `labels`, cannot go wrong"),
        )
    return listed


def _distinct_names(curves: list[Curve], axis: Axis, metrics: list[str]) -> list[list[str]]:
    """Return the parts of each curve's label.

    Codes of one name, such as two lifts of a file, get what tells them apart.
    """
    firsts = [curve.rows[0] for curve in curves]
    names = []
    for curve, metric in zip(curves, metrics, strict=True):
        # The user's own grouping may join rows that differ. Only what they share is said.
        kinds = {(row["series"], *(row[key] for key in curve.fixed)): row for row in curve.rows}
        first, *others = (
            _design(row, firsts, axis, metric) + _point(row, curve, firsts, axis)
            for row in kinds.values()
        )
        names.append([name for name in first if all(name in other for other in others)])
        if len(set(metrics)) > 1:
            names[-1].append(metric.upper())
    for key, detail in (("n", "n = {}"), ("graph", "graph {:.7}"), ("series", "series {:.7}")):
        clashing = [row for row, own in zip(firsts, names, strict=True) if names.count(own) > 1]
        if len({row[key] for row in clashing}) < 2:
            continue
        for row, own in zip(firsts, names, strict=True):
            if row[key] and row["code"] in {other["code"] for other in clashing}:
                own.append(detail.format(row[key]))
    return names


def _option_names(row: Row, firsts: list[Row], axis: Axis) -> list[str]:
    """Return a curve's options, with its defaults for those that a like curve has changed.

    Beside soft curves, a hard one says that it is hard. Each code and number of soft bits has its
    own settings, so those are named only where they are being compared.
    """
    bits = option_value(row, "soft_bits") if "soft_bits" in options_of(row) else ""
    options = dict[str, str]()
    for other in [*firsts, row]:
        is_alike = other["decoder"] == row["decoder"]
        if is_alike and option_value(other, "soft_bits") == option_value(row, "soft_bits"):
            values = {name: option_value(row, name) for name in options_of(other)}
            options |= {name: f"{name}={value}" for name, value in values.items() if value}
    options.pop("soft_bits", None)
    options.pop(axis.option, None)
    namesakes = [first for first in firsts if first["decoder_name"] == row["decoder_name"]]
    if len({option_value(first, "rule") for first in namesakes}) == 1:
        options.pop("rule", None)  # its digest is needed only for two rules of one name
    if axis.option == "soft_bits":
        return [text for name, text in options.items() if name not in BY_LEVEL]
    if not bits:
        beside_soft = any("soft_bits" in options_of(first) for first in firsts)
        return ["hard input", *options.values()] if beside_soft else list(options.values())
    alike = [
        options_of(first)
        for first in firsts
        if code_of(first) == code_of(row)
        and first["decoder"] == row["decoder"]
        and option_value(first, "soft_bits") == bits
    ]
    for setting in BY_LEVEL:
        if all(others.get(setting) == options.get(setting) for others in alike):
            options.pop(setting, None)
    return [f"{bits} soft bits", *options.values()]


def _design(row: Row, firsts: list[Row], axis: Axis, metric: str) -> list[str]:
    """Return all that can be said of a row's series. `firsts` has a row of each curve."""
    is_floor = row["engine"] == FLOOR
    xor = MODELS.get(row["faults"], TABLE)
    has_faulty_votes = row["vote_eps"] is not None

    names = [row["code"], row["decoder_name"] or row["decoder"], *_option_names(row, firsts, axis)]
    if xor.fails:
        names.append(f"{row['faults']} faults")
    elif not has_faulty_votes:
        names.append("no faults")
    elif any(MODELS.get(first["faults"], TABLE).fails for first in firsts):
        names.append("reliable XOR gates")
    if has_faulty_votes:
        names.append(f"{row['vote_faults']} vote faults")
    elif xor.fails and any(first["vote_eps"] is not None for first in firsts):
        names.append("reliable votes")
    if row["injector"]:
        names.append(row["injector"] + (" (approximate)" if metric in row["approximate"] else ""))
    if not is_floor or row["order_matters"]:
        names.append(f"{row['order']} codewords")
    names.append(FLOOR if is_floor else f"{row['engine']} engine")
    return names


def _point(row: Row, curve: Curve, firsts: list[Row], axis: Axis) -> list[str]:
    """Return the settings that stay as they are along a curve."""
    has_eps = MODELS.get(row["faults"], TABLE).has_threshold
    has_faulty_votes = row["vote_eps"] is not None
    are_tied = all(first["vote_eps"] in (None, first["eps"]) for first in firsts)

    names = []
    if "p" in curve.fixed:
        names.append(f"p = {row['p']:.4g}")
    if axis is EITHER_EPS and len({"eps", "vote_eps"} & set(curve.fixed)) == 1:
        names.append("votes swept" if "eps" in curve.fixed else "XOR gates swept")
    if "eps" in curve.fixed and has_eps:
        names.append(f"ε = {_as_asked(row, 'eps'):g}")
    if has_faulty_votes and "vote_eps" in curve.fixed:
        follows_eps = are_tied and "eps" in curve.fixed and has_eps
        vote_eps = "ε" if follows_eps else f"{_as_asked(row, 'vote_eps'):g}"
        names.append(f"votes' ε = {vote_eps}")
    elif has_faulty_votes and "eps" not in curve.fixed:  # both are swept together
        names.append("votes' ε = ε")
    if "cycles" in curve.fixed and row["cycles"]:
        names.append(f"T = {row['cycles']:,}")
    elif not row["cycles"] and any(first["cycles"] for first in firsts):
        names.append("decoded once")
    if row["cycles"] and any(first["recover"] for first in firsts):
        names.append(f"{row['recover']:,} cycles to recover")
    return names


def _as_asked(row: Row, key: str) -> float:
    """Return the shortest number that rounds to this ε in the core, within 1% of it."""
    eps = row[key] or 0
    bits = int(options_of(row).get("resolution", "=16").partition("=")[2])
    tolerance = min(0.5**bits / 2, eps / 100)
    shorter = (float(f"{eps:.{digits}g}") for digits in range(1, 7))
    return next((short for short in shorter if abs(short - eps) <= tolerance), float(eps))
