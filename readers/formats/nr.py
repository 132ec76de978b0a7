"""The table in which the 5G NR standard gives its base graphs."""

from itertools import pairwise

from ...codes.graph import TannerGraph
from ...errors import InputError
from ...messages import Option, Placeholder
from ..text import Line, integer_rows, is_number
from .reading import Blocks, Reading
from .table import trimmed

# TS 38.212, table 5.3.2-1: set i holds the lifting sizes a·2^j up to 384, for the i-th a.
_SET_BASES = (2, 3, 5, 7, 9, 11, 13, 15)
_LARGEST_LIFT = 384
_BASE_GRAPHS = {(46, 68): 316, (42, 52): 197}


def _nr_entries(lines: list[Line]) -> list[tuple[int, int, list[int]]] | None:
    """Return each line's row, column and eight shifts.

    As in the standard, a row's number may stand on its first line alone.
    """
    entries = []
    row = None
    for index, line in enumerate(lines):
        cells = trimmed(line.cells)
        filled = [cell for cell in cells if cell]
        if index == 0 and filled == list("01234567"):
            continue
        if len(filled) not in (9, 10) or not all(cells[1:]) or not all(map(is_number, filled)):
            return None
        values = integer_rows([Line(line.number, filled)])[0].values
        row = values[0] if len(values) == 10 else row
        if row is None or min(values) < 0:
            return None
        entries.append((row, values[-9], values[-8:]))
    places = [entry[:2] for entry in entries]
    in_order = all(a < b and b[0] - a[0] <= 1 for a, b in pairwise(places))
    return entries if places and places[0][0] == 0 and in_order else None


def is_nr_table(lines: list[Line]) -> bool:
    """Tell a table from a base matrix of ten columns, whose first two do not list places."""
    entries = _nr_entries(lines)
    return entries is not None and 0 < entries[-1][0] < len(entries) / 3


def read_nr(lines: list[Line], reading: Reading) -> TannerGraph:
    if (entries := _nr_entries(lines)) is None:
        raise InputError(
            "a 5G NR table has a row, a column and eight shifts on each line, in order from row 0"
        )
    if (size := reading.lift) is None:
        raise InputError(
            "a 5G NR table serves many lifting sizes; give ", Option("lift", Placeholder("Z"))
        )
    sets = {
        a << j: i for i, a in enumerate(_SET_BASES) for j in range(8) if a << j <= _LARGEST_LIFT
    }
    if size not in sets:
        nearest = sorted(sorted(sets, key=lambda other: abs(other - size))[:2])
        raise InputError(
            f"5G NR has no lifting size {size}; the nearest are {nearest[0]} and {nearest[1]}"
        )
    height = entries[-1][0] + 1
    width = 1 + max(column for _, column, _ in entries)
    if width > 68:
        raise InputError(
            f"5G NR's base graphs have at most 68 columns, and this table has {width}; check it"
        )
    if _BASE_GRAPHS.get((height, width)) != len(entries):
        reading.note(
            f"{len(entries)} blocks in {height} rows and {width} columns are neither whole base "
            "graph"
        )
    blocks: Blocks = [[()] * width for _ in range(height)]
    for row, column, shifts in entries:
        blocks[row][column] = (shifts[sets[size]] % size,)
    reading.note(
        f"the first {2 * size} columns, which 5G NR leaves punctured, are decoded as if they were "
        "sent"
    )
    reading.tell(f"set {sets[size]}")
    return reading.from_blocks(blocks, size)
