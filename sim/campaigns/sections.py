"""Reading a results file that may have been sorted, rearranged, or joined from several.

A header starts a *section*, and governs its rows, whatever their columns and delimiter. Every line
is a header, a row that counts, a blank or a comment, or is reported.
"""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...errors import InputError, warn
from ...files import decode_text
from ...messages import Option
from .records import Record
from .rows import FORMAT_PREFIX, REQUIRED_COLUMNS, Dialect

_DELIMITERS = ",;\t"
_MARKS_OF_A_HEADER = ("format", "task", "stream")
_LINES_NAMED = 5


class Contents(NamedTuple):
    """`dialect` is that of the last header. `torn`: the file ends in a half-written line."""

    dialect: Dialect
    records: list[Record]
    torn: bool


@dataclass
class _Section:
    """A header's dialect, and the cells of each row under it, by the number of its line."""

    dialect: Dialect
    rows: dict[int, list[str]] = field(default_factory=dict)


def _as_header(line: str) -> Dialect | None:
    if not all(mark in line.lower() for mark in _MARKS_OF_A_HEADER):
        return None
    for delimiter in _DELIMITERS:
        rows = Dialect(delimiter=delimiter).rows([line])
        header = tuple(cell.lower() for _, cells in rows for cell in cells)
        if set(_MARKS_OF_A_HEADER) <= set(header):
            return Dialect(header, delimiter)
    return None


def _check_header(dialect: Dialect, number: int) -> None:
    for column in REQUIRED_COLUMNS:
        if column not in dialect.header:
            raise InputError(f"line {number}: the column {column!r} is missing; restore it")
        if dialect.header.count(column) > 1:
            raise InputError(f"line {number}: the column {column!r} stands twice; rename one")


def _sections(lines: list[str]) -> tuple[list[_Section], bool]:
    """Return the sections, and whether there are signs that the lines were sorted.

    Any lines above the first header belong to its section.
    """
    headers = {i: dialect for i, line in enumerate(lines) if (dialect := _as_header(line))}
    if not headers:
        raise InputError(
            "this is no majlogic results file, and is left as it is; name one that `ber` wrote or "
            "is to write"
        )
    starts = list(headers)
    sections = []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        _check_header(headers[start], start + 1)
        sections.append(_Section(headers[start], _rows(headers[start], lines, start + 1, end)))
    above = _rows(sections[0].dialect, lines, 0, starts[0])
    is_sorted = any(FORMAT_PREFIX in lines[number - 1] for number in above)
    is_sorted = is_sorted or not all(section.rows for section in sections)
    sections[0].rows = above | sections[0].rows
    return sections, is_sorted


def _rows(dialect: Dialect, lines: list[str], start: int, end: int) -> dict[int, list[str]]:
    return {number: cells for number, cells in dialect.rows(lines[start:end], start) if any(cells)}


def _with_decimal_mark(dialect: Dialect, rows: list[list[str]]) -> Dialect:
    """Return the dialect with the decimal mark that its rows use.

    A comma in a time may also group thousands, but then three digits follow it.
    """
    for row in (dialect.by_column(cells) for cells in rows if dialect.lines_up(cells)):
        if "," in row["p"] or re.search(r",(\d{1,2}|\d{4,})$", row["seconds"]):
            return replace(dialect, decimal=",")
    return dialect


def _under_any_header(line: str, dialects: list[Dialect]) -> Record | None:
    """Return the record of a line that a sort may have moved away from its own header."""
    readings = []
    problem = None
    for dialect in dialects:
        ((_, cells),) = dialect.rows([line])
        if dialect.lines_up(cells):
            try:
                readings.append(
                    _with_decimal_mark(dialect, [cells]).parse(dialect.by_column(cells))
                )
            except InputError as error:
                problem = error
    if len(set(readings)) > 1:
        raise InputError(
            "the file seems to have been sorted, and this row gives other counts under each of its "
            "headers; join the files again, and sort them only once their columns agree"
        )
    if problem and not readings:
        raise problem
    return readings[0] if readings else None


def _lines_text(numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"line {numbers[0]}"
    more = f" and {len(numbers) - _LINES_NAMED:,} more" if len(numbers) > _LINES_NAMED else ""
    return f"lines {', '.join(map(str, numbers[:_LINES_NAMED]))}{more}"


def read_contents(data: bytes, source: object) -> Contents:
    """Return what the bytes of a results file hold. Warnings and errors name it as `source`."""
    try:
        return _read(data, source)
    except InputError as error:
        raise InputError(f"{source}: ", error.message) from None


def _read(data: bytes, source: object) -> Contents:
    lines = decode_text(data).replace("\ufeff", "").replace("\0", "").split("\n")
    has_torn_header = _ends_in_torn_header(lines)
    if has_torn_header:
        warn(f"{source}: line {len(lines)} is a header that was cut short, and is not counted")
        lines[-1] = ""
    sections, is_sorted = _sections(lines)
    layouts = list(dict.fromkeys(section.dialect for section in sections))
    has_moved_rows = is_sorted and len(layouts) > 1

    found: dict[int, Record] = {}
    not_counted = []
    for section in sections:
        dialect = _with_decimal_mark(section.dialect, list(section.rows.values()))
        for number, cells in section.rows.items():
            try:
                record = None
                if has_moved_rows or not dialect.lines_up(cells):
                    record = _under_any_header(lines[number - 1], layouts)
                if record is None and dialect.lines_up(cells):
                    record = dialect.parse(dialect.by_column(cells))
                if record is not None:
                    found[number] = record
                elif _is_worth_a_warning(dialect, cells):
                    not_counted.append(number)
            except InputError as error:
                raise InputError(f"line {number}: ", error.message) from None

    if not_counted:
        verb = (
            "is not a whole row, and is" if len(not_counted) == 1 else "are no whole rows, and are"
        )
        warn(f"{source}: {_lines_text(not_counted)} {verb} not counted")
    torn = len(lines) in not_counted and _is_start_of_ours(dialect, sections[-1].rows[len(lines)])
    return Contents(dialect, _without_repeats(found, source), torn or has_torn_header)


def _ends_in_torn_header(lines: list[str]) -> bool:
    """Return whether a kill or a full disk has cut short the header that was to widen the file."""
    last = _as_header(lines[-1])
    return last is not None and "whole" not in last.header and any(map(_as_header, lines[:-1]))


def _is_worth_a_warning(dialect: Dialect, cells: list[str]) -> bool:
    """Judge a line that is no row. A plain comment passes, and a damaged row is refused."""
    holds_a_row = any(FORMAT_PREFIX in cell for cell in cells)
    if cells[0].startswith("#"):
        return holds_a_row
    if dialect.by_column(cells)["whole"]:
        raise InputError("its cells do not line up with the header; restore or delete the row")
    return True


def _is_start_of_ours(dialect: Dialect, cells: list[str]) -> bool:
    """Return whether a kill could have left this, as a row or as a header. Only that is removed."""
    mark = dialect.by_column(cells)["format"][: len(FORMAT_PREFIX)]
    return bool(mark) and (FORMAT_PREFIX.startswith(mark) or "format".startswith(mark))


def _without_repeats(found: dict[int, Record], source: object) -> list[Record]:
    """Keep each random stream once, with the longest run of it that the file has."""
    by_stream: dict[tuple[str, int, int], Record] = {}
    repeats = []
    for number, record in found.items():
        stream = (record.point.task, record.seed, record.batch)
        if stream in by_stream:
            repeats.append(number)
        if stream not in by_stream or record.counts.frames > by_stream[stream].counts.frames:
            by_stream[stream] = record
    if repeats:
        warn(
            f"{source}: the same words are counted again in {_lines_text(repeats)}, and only once "
            "in the totals; for runs that are to be joined, give each its own ",
            Option("seed"),
        )
    return list(by_stream.values())
