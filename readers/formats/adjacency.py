"""Adjacency lists: a check on each line, perhaps under a line of sizes, or followed by the
transposed lists.
"""

from collections import Counter
from itertools import accumulate

from ...codes.graph import TannerGraph, check_size
from ...errors import InputError
from ...messages import Option, Placeholder
from ..text import Row
from .grids import states_shape
from .reading import Reading, UnknownFormat

Lists = list[list[int]]

_LONGEST_HEADER = 4  # lines: the sizes, the largest weights, and the weights of both kinds


def _unpadded(values: list[int]) -> list[int]:
    end = len(values)
    while end and values[end - 1] == 0:
        end -= 1
    return values[:end]


def has_repeats(values: list[int]) -> bool:
    return len(set(listed := _unpadded(values))) < len(listed)


def _indices(rows: list[Row], one_based: bool) -> Lists:
    lists = []
    for number, values in rows:
        listed = [v - 1 for v in _unpadded(values)] if one_based else list(values)
        while listed and listed[-1] == -1 - one_based:  # -1 pads lists too
            listed.pop()
        if min(listed, default=0) < 0:
            raise InputError(f"line {number}: indices start at {int(one_based)}, and one is lower")
        if len(set(listed)) < len(listed):
            raise InputError(f"line {number}: an index appears twice in one list")
        lists.append(listed)
    return lists


def _ascend(rows: list[Row]) -> bool:
    return all((listed := _unpadded(row.values)) == sorted(listed) for row in rows)


def _split_sizes(rows: list[Row]) -> tuple[list[int], list[Row]]:
    """Part the sizes, which may also stand on two lines, from the lists."""
    if len(rows) > 2 and len(rows[0].values) == len(rows[1].values) == 1:
        return rows[0].values + rows[1].values, rows[2:]
    return rows[0].values, rows[1:]


def _sized_graph(rows: list[Row]) -> tuple[TannerGraph, bool]:
    """Return the lists as checks, and whether they count from 1.

    The sizes must account for every line and index.
    """
    sizes, body = _split_sizes(rows)
    if len(sizes) not in (2, 3) or not body or min(sizes) < 1:
        raise InputError(f"line {rows[0].number}: it must hold n and m, with the lists below it")
    highest = max(max(row.values, default=0) for row in body)
    for one_based in (True, False):
        try:
            lists = _indices(body, one_based)
        except InputError:
            continue
        n = highest + (not one_based)
        split, first, second = _halves(lists)
        if first and first == second and sorted(sizes[:2]) == sorted([split, len(lists) - split]):
            lists, n = lists[:split], len(lists) - split
        if states_shape(sizes, len(lists), n, sum(map(len, lists))):
            check_size(n, len(lists))
            return TannerGraph(n, lists), one_based
    raise InputError(
        f"line {rows[0].number}: the sizes {' '.join(map(str, sizes))} do not fit the {len(body)} "
        f"lists that follow, whose highest index is {highest}; correct one of them"
    )


def fits_sizes(rows: list[Row]) -> bool:
    try:
        return bool(_sized_graph(rows)[0].variable_degrees.all())
    except InputError:
        return False


def _could_be_a_list(rows: list[Row], one_based: bool) -> bool:
    """Return whether a first line that fits as sizes is also like the other lists: in range, in
    order, and no shorter.
    """
    first = rows[0].values
    body = rows[1:]
    shortest = min(len(_unpadded(row.values)) for row in body[len(first) == 1 :])
    in_order = first == sorted(first) or not _ascend(body)
    return one_based and len(set(first)) == len(first) >= shortest and in_order


def read_sized(rows: list[Row], reading: Reading) -> TannerGraph:
    graph, one_based = _sized_graph(rows)
    if reading.format is None and _could_be_a_list(rows, one_based):
        raise InputError(
            f"line {rows[0].number} could be the sizes, or the first check; give ",
            Option("format", "sized"),
            " or ",
            Option("format", "adjacency"),
        )
    first = rows[0].values
    if reading.format is None and len(first) == 2 and first[0] < first[1] <= graph.n:
        reading.note(
            f"line {rows[0].number} is read as the sizes; if it is a check, give ",
            Option("format", "adjacency"),
        )
    reading.tell(f"{graph.m} lists under a line of sizes, counted from {int(one_based)}")
    return reading.settle(graph, "rows-first")


def read_adjacency(rows: list[Row], reading: Reading) -> TannerGraph:
    if reading.format is not None and fits_sizes(rows):
        reading.note(
            f"line {rows[0].number} is read as a check; if it holds the sizes, give ",
            Option("format", "sized"),
        )
    one_based = _counts_from_one(rows, reading)
    if reading.format is None:
        _check_extras(rows)
    lists = _indices(rows, one_based)
    if both := _both_halves(rows, lists, reading):
        reading.tell(f"both halves, counted from {int(one_based)}")
        return both
    n = 1 + max(max(indices, default=-1) for indices in lists)
    check_size(n, len(lists))
    graph = TannerGraph(n, lists)
    if reading.format is None and (unused := int((graph.variable_degrees == 0).sum())):
        if len({len(row.values) for row in rows}) > 1 and unused > n / 2:
            raise UnknownFormat("its rows differ in length, and are too sparse for adjacency lists")
        raise InputError(
            f"as adjacency lists, {unused} of {n} variables would be in no check. If that is so, "
            "give ",
            Option("format", "adjacency"),
            "; if this is a base matrix, give ",
            Option("lift", Placeholder("Z")),
        )
    if reading.format is None:
        reading.note(f"read as {len(lists)} adjacency lists, counted from {int(one_based)}")
    reading.tell(f"{len(lists)} lists, counted from {int(one_based)}")
    return reading.settle(graph, "rows-first")


def _check_extras(rows: list[Row]) -> None:
    """Almost any numbers make lists, so refuse those that show a header, or a column that is no
    index.
    """
    cure = ("remove it, or give ", Option("format", "adjacency"), " if every number is an index")
    if len(rows) < 3 or is_mirrored(rows):
        return
    _refuse_line_of_weights(rows)
    tails = [Row(number, values[1:]) for number, values in rows]
    heads = [row.values[0] if row.values else None for row in rows]
    if not _ascend(rows) or len(rows) > 8:
        if all(
            head == len(_unpadded(tail.values)) or head == len(tail.values)
            for head, tail in zip(heads, tails, strict=True)
        ):
            raise InputError("the first number of each line seems to count the others; ", cure)
    if (
        any(heads == list(range(base, base + len(rows))) for base in (0, 1))
        and _ascend(tails)
        and not _ascend(rows)
    ):
        raise InputError("the first number of each line seems to be the line's own; ", cure)
    first, body = _split_sizes(rows)
    highest = max(max(row.values, default=0) for row in body)
    first = _unpadded(first)
    lengths = {len(_unpadded(row.values)) for row in body}
    if not 0 < len(first) <= 6 or 0 in first or max(first) < highest:
        return
    counts_lines = any(abs(size - len(body)) <= 1 for size in first)
    out_of_order = _ascend(body) and first != sorted(first)
    too_short = len(first) < min(lengths) and len(body) > 3 and (counts_lines or len(lengths) == 1)
    if (out_of_order and (len(first) <= 2 or counts_lines)) or (
        too_short and len(first) <= 2 + counts_lines
    ):
        raise InputError(
            f"line {rows[0].number} seems to hold sizes, but they do not fit the {len(body)} lists "
            f"that follow, whose highest index is {highest}; correct or ",
            cure,
        )


def _refuse_line_of_weights(rows: list[Row]) -> None:
    """Refuse a line of weights that would pass for a list.

    Some programs write the lengths of the lists above them, or how often each index occurs.
    """
    for place, (number, values) in enumerate(rows[:_LONGEST_HEADER]):
        if len(values) < 3 or not has_repeats(values):  # it could be a list
            continue
        for start in range(place + 1, _LONGEST_HEADER + 1):
            lists = [row.values for row in rows[start:]]
            uses = Counter(index for indices in lists for index in indices)
            lengths = [list(map(len, lists)), [len(_unpadded(indices)) for indices in lists]]
            counts = [[uses[base + i] for i in range(len(values))] for base in (0, 1)]
            if values in lengths + counts:
                kind = "row" if values in lengths else "column"
                raise InputError(
                    f"line {number} holds the {kind} weights of the lists below it, and is no list "
                    "itself; delete that line"
                )


def _counts_from_one(rows: list[Row], reading: Reading) -> bool:
    if reading.format in ("adjacency0", "adjacency1"):
        return reading.format == "adjacency1"
    with_zero = [row.values for row in rows if 0 in row.values]
    if not with_zero:
        return True
    if any(0 in _unpadded(values) for values in with_zero):
        return False
    # Every 0 ends its line: padding, or variable 0 in lists that do not ascend.
    if any(values.count(0) > 1 for values in with_zero) or (
        _ascend(rows) and min(map(len, with_zero)) > 2
    ):
        return True
    raise InputError(
        "0 could be an index or padding; give ",
        Option("format", "adjacency0"),
        " or ",
        Option("format", "adjacency1"),
    )


def _halves(lists: Lists) -> tuple[int, set[tuple[int, int]], set[tuple[int, int]]]:
    """Return the line that halves the indices, the edges before it, and the rest, transposed."""
    totals = list(accumulate(map(len, lists)))
    split = 1 + min(range(len(lists)), key=lambda i: abs(2 * totals[i] - totals[-1]))
    first = {(i, j) for i, indices in enumerate(lists[:split]) for j in indices}
    return split, first, {(i, j) for j, indices in enumerate(lists[split:]) for i in indices}


def is_mirrored(rows: list[Row]) -> bool:
    """Return whether the second half of the lines mirrors the first.

    Two halves that agree are adjacency lists, even if their first lines look like a header.
    """
    if len(rows) < 4 or any(has_repeats(row.values) for row in rows):
        return False
    readings = (
        [row.values for row in rows],
        [[v - 1 for v in _unpadded(row.values)] for row in rows],
    )
    return any(first == second for _, first, second in map(_halves, readings))


def _both_halves(rows: list[Row], lists: Lists, reading: Reading) -> TannerGraph | None:
    """Return the graph, if the second part of the file mirrors the first."""
    split, first, second = _halves(lists)
    if first and first == second:
        graph = TannerGraph(len(lists) - split, lists[:split])
        if graph.m >= graph.n and reading.orientation is None:
            half = "first" if graph.m == graph.n else "second, shorter"
            reading.note(
                f"the {half} half is taken as the checks; ", Option("orientation"), " overrides"
            )
        columns_first = (
            reading.orientation == "columns-first" if reading.orientation else graph.m > graph.n
        )
        return reading.transposed(graph) if columns_first else graph
    # A lost or doubled line shifts the later ones by one, so a damaged pair of halves nearly
    # mirrors.
    near = sum(
        any((i + a, j + b) in second for a in (-1, 0, 1) for b in (-1, 0, 1)) for i, j in first
    )
    width = 1 + max((j for _, j in first), default=0)
    height = 1 + max((i for i, _ in second), default=0)
    fits = abs(width - (len(lists) - split)) <= 2 and abs(height - split) <= 2
    if reading.orientation is None and (
        near > 0.9 * len(first) or len(first & second) > len(first) / 2
    ):
        if len(lists) > max(width, height) and (fits or len(first & second) > len(first) / 2):
            raise InputError(
                f"line {rows[min(split, len(rows) - 1)].number}: a second half seems to start "
                "here, but it does not mirror the first; correct it, or give ",
                Option("orientation"),
                " if there is only one half",
            )
    return None
