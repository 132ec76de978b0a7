"""Which points form a curve, and along which axis they were swept."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError, check_choice, warn
from ..messages import Option, Part, Placeholder
from .axes import AXES, EITHER_EPS, OTHER_OPTIONS, SETTINGS, Axis, add_option_values
from .rows import FLOOR, Row, code_of, option_value, options_of

#: The columns or options in which a curve's rows agree, or a function that names a row's curve.
Group = str | Sequence[str] | Callable[[Row], Hashable]

_BOTH_EPS = ("eps", "vote_eps")
#: With the code and the options, these columns say all that a series is.
_DESIGN = ("n", "decoder", "faults", "vote_faults", "injector", "order", "engine", "recover")
_SWEPT_AT_ONE_P = ("cycles", "eps", "vote-eps", "iterations")


class Curve(NamedTuple):
    """`rows` are in the order of their values under `key`.

    fixed: The SETTINGS that have one value all along it.
    first_given: The place of its first row among all that were given.
    name: What the user's own grouping calls it.
    """

    rows: list[Row]
    key: str
    fixed: tuple[str, ...]
    first_given: int
    name: str = ""

    @property
    def points(self) -> int:
        return len({_rounded(row[self.key]) for row in self.rows})


def _rounded(value: float | None) -> float:
    """Round a setting for comparison, since the engines round a p in different ways."""
    return float(f"{value or 0:.5g}") if isinstance(value, float) else value or 0


def _family(row: Row, axis: Axis, moving: Sequence[str]) -> tuple[object, ...]:
    """Return what the rows of a curve share, but for their SETTINGS and the `moving` options."""
    if not axis.option:
        return row["series"], row["engine"]
    options = [text for name, text in options_of(row).items() if name not in (axis.option, *moving)]
    return code_of(row), *(row[name] for name in _DESIGN), *options


def _curves(
    rows: list[Row], key: str, moving: Sequence[str], curve_of: Callable[[Row], Hashable]
) -> dict[Hashable, Curve]:
    """Return a curve for each value of `curve_of`, but for None."""
    members = defaultdict(list)
    for place, row in enumerate(rows):
        members[curve_of(row)].append(place)
    members.pop(None, None)
    fixed = tuple(name for name in SETTINGS if name not in moving)
    return {
        value: Curve(sorted((rows[i] for i in own), key=lambda row: row[key]), key, fixed, own[0])
        for value, own in members.items()
    }


def _sweeps(
    rows: list[Row], axis: Axis, key: str, moving: Sequence[str], followers: Sequence[str] = ()
) -> list[Curve]:
    """Return the curves along which just these settings move. Two move only with one value.

    The options that are `followers` may move too.
    """

    def curve_of(row: Row) -> Hashable:
        if row[key] is None or len({row.get(name) for name in moving}) > 1:
            return None
        fixed = (_rounded(row[name]) for name in SETTINGS if name not in moving)
        return _family(row, axis, followers), *fixed

    return list(_curves(rows, key, moving, curve_of).values())


def _sweeps_of_eps(rows: list[Row], axis: Axis) -> list[Curve]:
    """Return the sweeps of the axis's own ε, and those of other kinds that hold the other rows.

    With `--vote-eps same` both ε move. On the axis either-eps, the votes' may also move alone.
    """
    along = _sweeps(rows, axis, axis.key, [axis.key])
    lone = {id(row) for curve in along if curve.points == 1 for row in curve.rows}
    others = _sweeps(rows, axis, axis.key, _BOTH_EPS)
    if axis is EITHER_EPS:
        others += _sweeps(rows, axis, "vote_eps", ["vote_eps"])
    taken = list[Curve]()
    covered = set[int]()
    for curve in sorted(others, key=lambda curve: -curve.points):
        own = set(map(id, curve.rows))
        if curve.points > 1 and own & lone - covered:
            taken.append(curve)
            covered |= own
    return [
        curve for curve in along if curve.points > 1 or id(curve.rows[0]) not in covered
    ] + taken


def _by_identity(rows: list[Row], axis: Axis) -> list[Curve]:
    if axis.key in _BOTH_EPS:
        return _sweeps_of_eps(rows, axis)
    curves = _sweeps(rows, axis, axis.key, [axis.setting])
    if not axis.followers:
        return curves
    # Defaults that follow the axis part no curves, unless two rows would then fall in one place.
    loose = _sweeps(rows, axis, axis.key, [axis.setting], axis.followers)
    return loose if all(curve.points == len(curve.rows) for curve in loose) else curves


def _by_group(rows: list[Row], axis: Axis, group: Group) -> list[Curve]:
    name_of = group if callable(group) else _values_in_columns(rows, group)
    try:
        curves = _curves(
            rows, axis.key, [], lambda row: (name_of(dict(row)), row["engine"] == FLOOR)
        )
    except TypeError as error:
        if "unhashable" not in str(error):
            raise
        raise InputError(
            Option("group"), " must give each row a text, a number or a tuple"
        ) from None
    found = []
    for curve in curves.values():
        # On the axis either-eps, a curve whose ε stays must be one of the votes' ε.
        if axis is EITHER_EPS and curve.points == 1 and curve.rows[0]["vote_eps"] is not None:
            ordered = sorted(curve.rows, key=lambda row: row["vote_eps"] or 0)
            curve = curve._replace(rows=ordered, key="vote_eps")
        moving = {"p" if curve.key == "ebn0" else curve.key}
        moving |= {name for name in SETTINGS if len({_rounded(r[name]) for r in curve.rows}) > 1}
        name = str(name_of(dict(curve.rows[0]))) if callable(group) else ""
        fixed = tuple(name for name in SETTINGS if name not in moving)
        found.append(curve._replace(fixed=fixed, name=name))
    return found


def _values_in_columns(rows: list[Row], group: object) -> Callable[[Row], Hashable]:
    given = group.split(",") if isinstance(group, str) else group
    if not isinstance(given, Iterable) or not all(isinstance(name, str) for name in given):
        raise InputError(Option("group"), " takes names of columns, or a function of a row")
    names = [name.strip().replace("-", "_") for name in given]
    columns = ["task", "series", "code", "graph", "decoder_name", "options", "ebn0"]
    columns += [*_DESIGN, *SETTINGS]
    for name in names:
        if name not in columns and not any(option_value(row, name) for row in rows):
            raise InputError(
                Option("group"),
                f" knows no {name!r}; name an option of these results, or {', '.join(columns)}",
            )

    def value(row: Row, name: str) -> Hashable:
        if name in SETTINGS:
            return _rounded(row[name])
        return row.get(name) if name in columns else option_value(row, name)

    return lambda row: tuple(value(row, name) for name in names)


def group_curves(rows: list[Row], axis: Axis, group: Group | None) -> list[Curve]:
    """Return the curves in the legend's order: by their settings, and floors after the others."""
    curves = _by_identity(rows, axis) if group is None else _by_group(rows, axis, group)
    for curve in curves:
        _refuse_two_points_in_one_place(curve, is_users_group=group is not None)
        if group is None and axis.option and curve.points > 1 and not curve.rows[0]["graph"]:
            warn(
                f"results from before release 0.6.0 do not identify their code, so all that are "
                f"called {curve.rows[0]['code']} are taken for one. If so, say it with ",
                (Option("group", "code"), "; if not, draw each file by itself"),
            )

    def order(curve: Curve) -> tuple[object, ...]:
        row = rows[curve.first_given]
        values = [row[name] or 0 if name in curve.fixed else 0 for name in SETTINGS]
        return *values, row["engine"] == FLOOR, curve.first_given

    return sorted(curves, key=order)


def _refuse_two_points_in_one_place(curve: Curve, *, is_users_group: bool) -> None:
    for one, other in pairwise(curve.rows):
        settings = [name for name in SETTINGS if _rounded(one[name]) != _rounded(other[name])]
        if one[curve.key] != other[curve.key] or (
            one["series"] == other["series"] and not settings
        ):
            continue
        options = [name for row in (one, other) for name in options_of(row)]
        differing = [name for name in ("code", "graph", *_DESIGN) if one[name] != other[name]]
        differing += [
            name for name in options if option_value(one, name) != option_value(other, name)
        ]
        differing += settings
        place = f"two different points of {one['code']} fall on one curve at {one[curve.key]:g}"
        if not differing:
            raise InputError(
                f"{place}. They may be two codes of one name, and these older results cannot tell "
                "which points go together; draw each file by itself, or give ",
                Option("group", "series"),
            )
        cure: Part = ("add it to ", Option("group"))
        if not is_users_group:
            cure = ("say what a curve is with ", Option("group", Placeholder("COLUMNS")))
        raise InputError(f"{place}: they differ in {differing[0]}; ", cure)


def choose_axis(
    rows: list[Row], name: str | None, group: Group | None, earlier: Axis | None
) -> Axis:
    """Return the axis of this name, or else that of `earlier` curves, or the one that was swept."""
    add_option_values(rows)
    if name is None and earlier is None:
        return _swept_axis(rows, group)
    if name is not None:
        name = name.replace("_", "-") if isinstance(name, str) else name
        check_choice(Option("axis"), name, AXES)
    axis = earlier if name is None and earlier else AXES[str(name)]
    if earlier and axis != earlier:
        raise InputError(
            f"these axes already hold curves against {earlier.name}; drop ",
            (Option("axis", name), ", or draw on other axes"),
        )
    if lacking := [row for row in rows if row[axis.key] is None]:
        raise InputError(
            f"the point at p = {lacking[0]['p']:g} has {axis.lack}; give ",
            (Option("axis", "p"), ", or measure into a new file"),
        )
    if group is None and name is None:
        _refuse_other_sweeps(rows, axis)
    elif group is None and axis.key in _BOTH_EPS and _suits_either_eps(rows) and axis != EITHER_EPS:
        warn(
            "some results sweep the other ε, and are single points on this axis; ",
            (Option("axis", EITHER_EPS.name), " draws both sweeps"),
        )
    return axis


def _longest_curve(rows: list[Row], axis: Axis, group: Group | None) -> int:
    if any(row[axis.key] is None for row in rows):
        return 0
    curves = _by_identity(rows, axis) if group is None else _by_group(rows, axis, group)
    return max(curve.points for curve in curves)


def _suits_either_eps(rows: list[Row]) -> bool:
    """Return whether some rows sweep the XOR gates' ε, and others that of the votes alone."""
    if any(row["eps"] is None for row in rows):
        return False
    keys = {curve.key for curve in _by_identity(rows, EITHER_EPS) if curve.points > 1}
    return len(keys) > 1


def _swept_axis(rows: list[Row], group: Group | None) -> Axis:
    def longest(name: str) -> int:
        return _longest_curve(rows, AXES[name], group)

    # A sweep in decibels shows by its round values.
    measured = [row["ebn0"] for row in rows if row["engine"] != FLOOR]
    has_decibels = bool(measured) and all(row["ebn0"] is not None for row in rows)
    is_round = has_decibels and all(abs(value - round(value, 2)) < 1e-6 for value in measured)
    axis = AXES["ebn0" if is_round else "p"]

    if len({_rounded(row["p"]) for row in rows}) == 1:
        swept = max(_SWEPT_AT_ONE_P, key=longest)
        if AXES[swept].key in _BOTH_EPS and _suits_either_eps(rows):
            axis = EITHER_EPS
        elif longest(swept) > 1:
            axis = AXES[swept]
        elif longest("eps") and len({row["eps"] for row in rows}) > 1:
            axis = AXES["eps"]
    elif longest("cycles") > 1 and longest("cycles") >= longest("p"):
        axis = AXES["cycles"]
    elif longest("p") == 1:  # each p belongs to another sweep
        swept = max(_SWEPT_AT_ONE_P, key=longest)
        axis = AXES[swept] if longest(swept) > 1 else axis
    if longest(axis.name) == 1:
        option = max(OTHER_OPTIONS, key=lambda other: longest(other.name))
        # Designs that are merely compared at one point stay where they are.
        if longest(option.name) > 1 and (group or not _lone_rows(rows, option)):
            axis = option
    if group is None:
        _refuse_other_sweeps(rows, axis)
    return axis


def _lone_rows(rows: list[Row], axis: Axis) -> list[Row]:
    """Return those that are single points on this axis."""
    return [row for curve in _by_identity(rows, axis) if curve.points == 1 for row in curve.rows]


def _refuse_other_sweeps(rows: list[Row], axis: Axis) -> None:
    """Refuse if the rows that are single points on this axis form a curve on another."""
    lone = _lone_rows(rows, axis)
    if len(lone) == len(rows):
        return
    for name in ("p", *_SWEPT_AT_ONE_P):
        other = AXES[name]
        having = [row for row in lone if row[other.key] is not None]
        if having and _longest_curve(having, other, None) > 1:
            raise InputError(
                f"some of these results sweep {axis.name}, and others {name}, which would be "
                "single points; draw them apart, or give ",
                (Option("axis", axis.name), " or ", Option("axis", name)),
            )
