"""Curves from elsewhere, such as a paper or another simulator, which come as plain CSV files."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files import PathLike, read_text
from ..messages import Option

CHANNELS = ("p", "ebn0")
RATES = ("ber", "fer")

_DELIMITERS = ",;\t"
#: A comment, a fence, or Excel's hint. Its errors, such as #DIV/0! and #N/A, are none.
_ASIDE = re.compile(r'\s*"?(#(?![A-Z/0]+[!?]|N/A)|```|sep=.$)')
_WANTED = "it needs a column p or ebn0, a column fer or ber, and may have one called label"


class Baseline(NamedTuple):
    """One curve. Each of its `points` has a value for those of CHANNELS and RATES that it knows."""

    label: str
    source: str
    points: list[dict[str, float]]

    def has(self, column: str) -> bool:
        return any(column in point for point in self.points)

    def along(self, axis: str, metric: str) -> list[tuple[float, float]]:
        """Return the points to draw, in order. A rate of 0 has no place on a logarithmic axis."""
        for option, name, choices in (("axis", axis, CHANNELS), ("metric", metric, RATES)):
            if not self.has(name):
                own = next(filter(self.has, choices))
                raise InputError(
                    f"{self.source}: the curve {self.label!r} has {own}, and no {name}; give ",
                    (Option(option, own), ", or leave it out"),
                )
        known = [point for point in self.points if axis in point and point.get(metric)]
        return sorted((point[axis], point[metric]) for point in known)


def read_baselines(given: PathLike | Iterable[PathLike] | None) -> list[Baseline]:
    if given is None:
        return []
    paths = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [curve for path in paths for curve in _read(path)]


def _read(path: PathLike) -> list[Baseline]:
    text = read_text(path)
    try:
        by_label = _curves(text, Path(path).stem)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    return [Baseline(label, str(path), points) for label, points in by_label.items()]


def _curves(text: str, usual_label: str) -> dict[str, list[dict[str, float]]]:
    header, rows = _table(text)
    curves: dict[str, list[dict[str, float]]] = {}
    for number, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"line {number} has more cells than the header; write numbers with a point, and "
                "put a label that has a comma in quotes"
            )
        row = dict(zip(header, cells, strict=False))
        given = [name for name in CHANNELS + RATES if row.get(name)]
        point = {name: _number(name, row[name], number) for name in given}
        if not point.keys() & RATES:
            continue  # as a table leaves a point that was not measured
        if not point.keys() & CHANNELS:
            raise InputError(f"line {number} has a rate, and no p or ebn0; give it one")
        label = " ".join(row.get("label", "").split()) or usual_label
        points = curves.setdefault(label, [])
        place = [point.get(name) for name in CHANNELS]
        if any(place == [other.get(name) for name in CHANNELS] for other in points):
            raise InputError(
                f"line {number} gives the curve {label!r} a second point in one place; tell its "
                "curves apart in a column called label"
            )
        points.append(point)
    if not curves:
        raise InputError("it has no point below its header")
    return curves


def _table(text: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """Return the names of the columns, and each row's line number and cells."""
    lines = text.replace("\ufeff", "").splitlines(keepends=True)
    lines = ["" if _ASIDE.match(line) else line for line in lines]
    first = next((line.strip("\n") for line in lines if line.strip(_DELIMITERS + " \n")), "")
    delimiter = max(_DELIMITERS, key=first.count)
    if delimiter not in first:
        delimiter = " "
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    rows = [row for row in rows if any(row[1])]
    if not rows:
        raise InputError(f"it is empty; {_WANTED}")
    (_, titles), *rows = rows
    header = [re.sub(r"[\s_/]|[(\[]db[)\]]", "", title.lower()) for title in titles]
    if "format" in header and "task" in header:
        raise InputError("this is a file of results, and no baseline; give it beside the others")
    if not (set(header) & set(CHANNELS) and set(header) & set(RATES)):
        raise InputError(f"its first line is {first[:60]!r}, but {_WANTED}")
    for name in (*CHANNELS, *RATES, "label"):
        if header.count(name) > 1:
            raise InputError(
                f"it has two columns {name}; put the curves below each other, with a label for each"
            )
    return header, rows


def _number(name: str, cell: str, line: int) -> float:
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if (name == "ebn0" and math.isfinite(value)) or 0 <= value <= 1:
        return value
    wanted = "a number of dB" if name == "ebn0" else "a probability from 0 to 1"
    raise InputError(f"line {line}: {name} must be {wanted}, not {cell!r}")
