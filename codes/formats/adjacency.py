"""Adjacency lists with no header: a check on each line, perhaps followed by the transposed lists."""

from itertools import accumulate

from ..errors import InputError
from ..graph import TannerGraph, check_size
from ..text import Row
from .reading import Reading, transpose

Lists = list[list[int]]


def _unpadded(values: list[int]) -> list[int]:
    end = len(values)
    while end and values[end - 1] == 0:
        end -= 1
    return values[:end]


def has_repeats(values: list[int]) -> bool:
    return len(set(listed := _unpadded(values))) < len(listed)


def read_adjacency(rows: list[Row], reading: Reading) -> TannerGraph:
    one_based = _counts_from_one(rows, reading)
    lists = [[v - 1 for v in _unpadded(row.values)] if one_based else row.values for row in rows]
    for row, indices in zip(rows, lists, strict=True):
        if min(indices, default=0) < 0:
            raise InputError(f"line {row.number}: indices start at {int(one_based)}, and one is lower")
        if len(set(indices)) < len(indices):
            raise InputError(f"line {row.number}: an index appears twice in one list")
    if both := _both_halves(rows, lists, reading):
        return both
    n = 1 + max(max(indices, default=-1) for indices in lists)
    check_size(n, len(lists))
    graph = TannerGraph(n, lists)
    if reading.format is None and (unused := int((graph.variable_degrees == 0).sum())):
        raise InputError(
            f"as adjacency lists, {unused} of {n} variables would be in no check. If that is so, "
            "give --format adjacency; if this is a base matrix, give --lift Z"
        )
    if reading.format is None:
        reading.note(f"read as {len(lists)} adjacency lists, counted from {int(one_based)}")
    return reading.settle(graph, "rows-first")


def _counts_from_one(rows: list[Row], reading: Reading) -> bool:
    if reading.format in ("adjacency0", "adjacency1"):
        return reading.format == "adjacency1"
    with_zero = [row.values for row in rows if 0 in row.values]
    if not with_zero:
        return True
    if any(0 in _unpadded(values) for values in with_zero):
        return False
    # Every 0 ends its line: padding, or variable 0 in lists that do not ascend.
    ascending = all((listed := _unpadded(row.values)) == sorted(listed) for row in rows)
    if any(values.count(0) > 1 for values in with_zero) or (ascending and min(map(len, with_zero)) > 2):
        return True
    raise InputError("0 could be an index or padding; give --format adjacency0 or --format adjacency1")


def _halves(lists: Lists) -> tuple[int, set[tuple[int, int]], set[tuple[int, int]]]:
    """The line that splits the indices evenly, the edges before it, and those after it, transposed."""
    totals = list(accumulate(map(len, lists)))
    split = 1 + min(range(len(lists)), key=lambda i: abs(2 * totals[i] - totals[-1]))
    first = {(i, j) for i, indices in enumerate(lists[:split]) for j in indices}
    return split, first, {(i, j) for j, indices in enumerate(lists[split:]) for i in indices}


def is_mirrored(rows: list[Row]) -> bool:
    """Two halves that agree are adjacency lists, even if their first lines look like a header."""
    if len(rows) < 4 or any(has_repeats(row.values) for row in rows):
        return False
    readings = ([row.values for row in rows], [[v - 1 for v in _unpadded(row.values)] for row in rows])
    return any(first == second for _, first, second in map(_halves, readings))


def _both_halves(rows: list[Row], lists: Lists, reading: Reading) -> TannerGraph | None:
    """The graph, if the second part of the file mirrors the first."""
    split, first, second = _halves(lists)
    if first and first == second:
        graph = TannerGraph(len(lists) - split, lists[:split])
        if graph.m >= graph.n and reading.orientation is None:
            half = "first" if graph.m == graph.n else "second, shorter"
            reading.note(f"the {half} half is taken as the checks; --orientation overrides")
        columns_first = reading.orientation == "columns-first" if reading.orientation else graph.m > graph.n
        return transpose(graph) if columns_first else graph
    # A lost or doubled line shifts the later ones by one, so a damaged pair of halves nearly mirrors.
    near = sum(any((i + a, j + b) in second for a in (-1, 0, 1) for b in (-1, 0, 1)) for i, j in first)
    width = 1 + max((j for _, j in first), default=0)
    height = 1 + max((i for i, _ in second), default=0)
    fits = abs(width - (len(lists) - split)) <= 2 and abs(height - split) <= 2
    if reading.orientation is None and (near > 0.9 * len(first) or len(first & second) > len(first) / 2):
        if len(lists) > max(width, height) and (fits or len(first & second) > len(first) / 2):
            raise InputError(
                f"line {rows[min(split, len(rows) - 1)].number}: a second half seems to start here, but it "
                "does not mirror the first; correct it, or give --orientation if there is only one half"
            )
    return None
