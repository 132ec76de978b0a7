"""A row and a column for each 1 of H, perhaps followed by the value."""

from ...codes.graph import TannerGraph, check_size
from ...errors import InputError
from ..text import Row
from .adjacency import has_repeats
from .grids import rectangle
from .reading import Reading


def _entries(rows: list[Row]) -> list[Row]:
    """Return the row and the column of each 1.

    `find` and `nonzero` give all the rows on one line, and all the columns on the next.
    """
    if (
        len(rows) in (2, 3)
        and len({len(row.values) for row in rows}) == 1
        and len(rows[0].values) > 3
    ):
        return [
            Row(rows[0].number, list(entry))
            for entry in zip(*(row.values for row in rows), strict=True)
        ]
    return rows


def could_be_pairs(rows: list[Row]) -> bool:
    """Return whether these are pairs in which rows or columns recur, or triplets that end in
    a bit.
    """
    entries = [row.values for row in _entries(rows)]
    body = entries[1:] if len(entries[0]) in (2, 3) else entries
    if len(body) < 2 or min(min(entry, default=0) for entry in body) < 0:
        return False
    if len(entries) > len(rows) and not any(has_repeats(row.values) for row in rows):
        return False
    if all(len(entry) == 3 for entry in body):
        values = [entry[2] for entry in body]
        return set(values) <= {0, 1} and values.count(0) <= 1 < len(values)
    if any(len(entry) != 2 for entry in body) or len(set(map(tuple, body))) < len(body):
        return False
    return len(entries) >= 1.5 * min(len({entry[side] for entry in entries}) for side in (0, 1))


def read_pairs(rows: list[Row], reading: Reading) -> TannerGraph:
    rows = _entries(rows)
    sizes = _stated_sizes(rows)
    entries = rows[bool(sizes) :]
    width = len(entries[0].values)
    if width not in (2, 3):
        raise InputError(
            f"line {entries[0].number}: {width} entries, where a pair has 2 and a triplet 3"
        )
    pairs = rectangle(entries, width)
    if (lowest := min(min(pair[:2]) for pair in pairs)) < 0:
        raise InputError(f"an index is {lowest}; indices start at 0 or 1")
    base = min(lowest, 1)
    m, n = (1 + max(pair[side] for pair in pairs) - base for side in (0, 1))
    if sizes:
        m, n = sizes if sizes[0] >= m and sizes[1] >= n else sizes[::-1]
    check_size(n, m, len(pairs))
    checks: list[set[int]] = [set() for _ in range(m)]
    for number, (i, j, *value) in entries:
        if value not in ([], [0], [1]):
            raise InputError(
                f"line {number}: non-binary entries, such as {value[0]}; only 0 and 1 are decoded"
            )
        if i - base >= m or j - base >= n:
            raise InputError(
                f"line {number}: ({i}, {j}) lies outside the sizes in line {rows[0].number}"
            )
        if value != [0]:
            if j - base in checks[i - base]:
                raise InputError(f"line {number}: ({i}, {j}) is listed twice; list it once")
            checks[i - base].add(j - base)
    reading.tell(f"counted from {base}" + (", under a line of sizes" if sizes else ""))
    return reading.settle(TannerGraph(n, checks), "rows-first")


def _stated_sizes(rows: list[Row]) -> list[int]:
    """Return the sizes in a first line that no entry exceeds, and that stands apart from the
    rest.
    """
    first = rows[0].values
    body = [row.values for row in rows[1:]]
    if len(first) not in (2, 3) or not body or min(map(len, body)) < 2:
        return []
    if len(first) != len(body[0]) or first[2:] == [len(body)] != [1]:
        if first[2:] not in ([], [len(body)]):
            raise InputError(
                f"line {rows[0].number}: {first[2]} entries are promised, but {len(body)} follow"
            )
        return first[:2]
    largest = [max(entry[side] for entry in body) for side in (0, 1)]
    if len(first) == 3 or not any(
        a >= largest[0] and b >= largest[1] for a, b in (first, first[::-1])
    ):
        return []
    if len(body) > 1 and any(
        body == sorted(body, key=key) for key in (tuple, lambda entry: entry[::-1])
    ):
        return first
    raise InputError(
        f"line {rows[0].number} could be the sizes or an entry; delete it if it is the sizes, "
        "and move it down if it is an entry"
    )
