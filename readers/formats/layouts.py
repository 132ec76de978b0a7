"""Which layout a table of numbers has.

A layout is chosen on evidence, and a damaged file gets that reader's error.
"""

import re
from collections.abc import Callable

from ...codes.graph import TannerGraph
from ...errors import InputError
from ...messages import Option, Placeholder, options_in
from ..text import Line, Row, is_number
from . import adjacency, alist, dvb, grids, nr, pairs
from .reading import Reading, UnknownFormat
from .table import is_data, trimmed

_OF_CELLS: dict[str, Callable[[list[Line], Reading], TannerGraph]] = {
    "qc": grids.read_qc,
    "base": grids.read_base,
    "nr": nr.read_nr,
    "dense": grids.read_dense,
    "csv": grids.read_dense,
}
_OF_INDICES: dict[str, Callable[[list[Row], Reading], TannerGraph]] = {
    "alist": alist.read_alist,
    "adjacency": adjacency.read_adjacency,
    "adjacency0": adjacency.read_adjacency,
    "adjacency1": adjacency.read_adjacency,
    "sized": adjacency.read_sized,
    "pairs": pairs.read_pairs,
    "dvb": dvb.read_dvb,
}
LAYOUTS = (*_OF_CELLS, *_OF_INDICES)


def read_lines(lines: list[Line], reading: Reading) -> TannerGraph:
    if not any(any(line.cells) for line in lines):
        raise UnknownFormat("no numbers in it")
    lines = grids.drop_labels(lines, reading)
    cells = {cell for line in lines for cell in line.cells}
    _check_cells(lines, cells)
    kind = reading.format or _grid_layout(lines, cells, reading)
    rows = [] if kind in _OF_CELLS else grids.whole_rows(lines)
    kind = kind or _index_layout(rows)
    if kind not in ("qc", "base", "nr"):
        reading.refuse_lift(kind)
    reading.tell(kind)
    try:
        return (
            _OF_CELLS[kind](lines, reading)
            if kind in _OF_CELLS
            else _OF_INDICES[kind](rows, reading)
        )
    except InputError as error:
        names_format = any(option.name == "format" for option in options_in(error.message))
        if reading.format is None and not names_format:
            raise InputError(
                error.message, f" (read as {kind}; ", Option("format"), " overrides)"
            ) from None
        raise


def _check_cells(lines: list[Line], cells: set[str]) -> None:
    """Refuse cells that are no numbers.

    A lone cell that is no number is a typing error. More are a format that is not known.
    """
    if not (strangers := {cell for cell in cells if not is_data(cell)}):
        return
    found = [(line, cell) for line in lines for cell in line.cells if cell in strangers]
    line, cell = found[0]
    if len(found) > 1 and all(
        re.fullmatch(r"(0x|\d*'h)?[0-9a-f]+", word, re.IGNORECASE) for word in strangers
    ):
        raise InputError(
            f"line {line.number}: entries such as {cell[:20]!r} seem to be hex; write them in "
            "decimal"
        )
    widths = {len(other.cells) for other in lines}
    if (
        len(lines) > 1
        and len(line.cells) > 1
        and (len(found) == 1 or (len(widths) == 1 and len(strangers) == 1))
    ):
        raise InputError(
            f"line {line.number}: {cell[:20]!r} is not a whole number, nor - for a zero block"
        )
    raise UnknownFormat(
        f"from line {line.number} on, words such as {cell[:20]!r} stand among its numbers"
    )


def _grid_layout(lines: list[Line], cells: set[str], reading: Reading) -> str | None:
    """Return the layout of a grid, or None for lines of plain indices."""
    if nr.is_nr_table(lines):
        return "nr"
    widths = [len(trimmed(line.cells)) for line in lines]
    rectangular = len(set(widths)) == 1
    if reading.lift is not None or "-1" in cells:
        _refuse_long_header(lines, widths)
    if shape := grids.qc_shape(lines):
        fits = len(lines) - shape[1] in (1, 2)
        is_alist = widths[:3] == [3, 2, shape[0]] and shape[0] > 2
        if reading.lift is None and not is_alist and (fits or not rectangular):
            if not (_is_bits(cells) or _mirrored(lines, cells) or _states_dense(lines)):
                if (
                    fits
                    and all(map(str.isdigit, cells))
                    and adjacency.fits_sizes(grids.whole_rows(lines))
                ):
                    raise InputError(
                        "these could be shifts, or lists of variables; give ",
                        Option("format", "qc"),
                        " or ",
                        Option("format", "sized"),
                    )
                return "qc"
        if reading.lift is not None and (not rectangular or (fits and reading.lift == shape[2])):
            if len(lines[0].cells) != shape[0] or reading.lift == shape[2]:
                return "qc"
    if reading.lift is not None:
        is_alist = widths[:2] == [2, 2] and not rectangular and "" not in cells
        return None if is_alist else "base"
    if _is_bits(cells) and (rectangular or widths[:2] != [2, 2]):
        return "dense"
    if _states_dense(lines):
        if shape:
            reading.note(
                f"line {lines[0].number} is read as sizes; if it is 'columns rows Z', give ",
                Option("format", "qc"),
            )
        return "dense"
    if any(cell and (not is_number(cell) or float(cell) < 0) for cell in cells):
        return None if widths[:2] in ([2, 2], [3, 2]) and not rectangular else "base"
    return None


def _refuse_long_header(lines: list[Line], widths: list[int]) -> None:
    """Several short lines above a table of shifts. Programs differ in what those mean."""
    count = widths.index(widths[-1])
    if count > 1 and max(widths[:count]) <= 3 < widths[-1] and set(widths[count:]) == {widths[-1]}:
        raise InputError(
            f"lines {lines[0].number} to {lines[count - 1].number} look like a header above rows "
            f"of {widths[-1]} shifts; delete that header, and give the block size with ",
            Option("lift", Placeholder("Z")),
        )


def _is_bits(cells: set[str]) -> bool:
    return all(not cell or (is_number(cell) and float(cell) in (0, 1)) for cell in cells)


def _mirrored(lines: list[Line], cells: set[str]) -> bool:
    return all(map(is_number, cells - {""})) and adjacency.is_mirrored(grids.whole_rows(lines))


def _states_dense(lines: list[Line]) -> bool:
    """Return whether these are rows of 0s and 1s without separators, or under a line of sizes."""
    sizes = grids.sizes_of(lines[0]) if len(lines) > 1 else []
    body = [trimmed(line.cells) for line in lines[bool(sizes) :]]
    if all(len(row) == 1 and set(row[0]) <= {"0", "1"} for row in body):
        return not sizes or len(body[0][0]) > 1
    if (
        not sizes
        or len(set(map(len, body))) > 1
        or not _is_bits({cell for row in body for cell in row})
    ):
        return False
    ones = sum(row.count("1") for row in body)
    return len(sizes) == 2 or grids.states_shape(sizes, len(body), len(body[0]), ones)


def _index_layout(rows: list[Row]) -> str:
    widths = [len(row.values) for row in rows]
    header = rows[0].values
    if widths[0] <= 3 and adjacency.is_mirrored(rows):
        return "adjacency"
    if widths[:3] == [3, 2, *header[:1]] and header[0] > 2:
        if header[2] > 2:
            raise InputError(
                f"line {rows[0].number}: a non-binary code, over GF({header[2]}); "
                "only binary codes are decoded, so give its binary image"
            )
        return "alist"
    sized = adjacency.fits_sizes(rows)
    maybe_pairs = pairs.could_be_pairs(rows)
    if (
        widths[:2] == [2, 2]
        and 0 not in header
        and alist.is_plausible(rows, strictly=sized or maybe_pairs)
    ):
        if sized:
            raise InputError(
                "this could be an alist that lacks a list, or lists under a line of sizes; give ",
                Option("format", "alist"),
                " or ",
                Option("format", "sized"),
            )
        return "alist"
    if maybe_pairs:
        raise InputError(
            "each line could be a row and a column of H, or the variables of a check; give ",
            Option("format", "pairs"),
            " or ",
            Option("format", "sized" if sized else "adjacency"),
        )
    if sized:
        return "sized"
    # Lists never repeat an index; a grid of field elements or a mistyped 0/1 grid is full of
    # repeats.
    if len(set(widths)) == 1 and any(adjacency.has_repeats(row.values) for row in rows):
        return "dense"
    if dvb.dvb_length(rows) and sum(widths) < max(max(row.values) for row in rows):
        raise InputError(
            "it looks like a DVB-S2 address table, which lists alone do not prove; give ",
            Option("format", "dvb"),
        )
    return "adjacency"
