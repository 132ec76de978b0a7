"""Rows of cells from text as people type it and spreadsheets save it."""

import re
from typing import NamedTuple

from .errors import InputError, warn

_COMMENT = re.compile(r"#|//|(?<![\d.])%")  # "5%" is a cell, and not a number
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", re.ASCII)
_ASSIGNMENT = re.compile(r"^\s*\w+\s*=\s*(np\.array\()?(?=\[)")
_TIDY = str.maketrans({"\u2212": "-", "\ufeff": None, "\x1a": None, '"': None, "'": None})
_BRACKETS = str.maketrans("[](){}", "      ")


class Line(NamedTuple):
    number: int
    cells: list[str]


class Row(NamedTuple):
    number: int
    values: list[int]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def split_lines(text: str) -> list[Line]:
    """The cells of each line that has any, without comments. An empty cell inside a line is kept."""
    lines = []
    bracketed = False
    for number, raw in enumerate(text.translate(_TIDY).split("\n"), 1):
        content, assigned = _ASSIGNMENT.subn("", _COMMENT.split(raw, maxsplit=1)[0])
        bracketed = bracketed or bool(assigned) or content.lstrip().startswith("[")
        # Inside MATLAB's or Python's brackets, one line may hold several rows.
        for part in re.split(r"[;\]]", content) if bracketed else [content]:
            part = part.translate(_BRACKETS).strip().rstrip(",; \t")
            if part := part.lstrip(", ") if bracketed else part:
                lines.append(Line(number, _cells(part)))
    return lines


def _cells(content: str) -> list[str]:
    if "," not in content and ";" not in content:
        return content.split()
    if "," in content and ";" in content:
        cells = [cell.strip() for cell in content.split(";")]
        if all(_DECIMAL_COMMA.fullmatch(cell) or "," not in cell for cell in cells):
            return [cell.replace(",", ".") for cell in cells]
    return _SEPARATOR.split(content)


def drop_title(lines: list[Line], source: object) -> list[Line]:
    """Skip leading lines of prose. A line that looks like a row with a typing error is not prose."""
    for index, line in enumerate(lines):
        numeric = sum(is_number(cell) or not cell for cell in line.cells)
        like_next = index + 1 < len(lines) and len(lines[index + 1].cells) == len(line.cells)
        if 2 * numeric > len(line.cells) and (like_next or is_number(line.cells[0]) or not line.cells[0]):
            return lines[index:]
        if 2 * sum(map(str.isdigit, line.cells[0])) > len(line.cells[0]) and len(line.cells) == 1:
            return lines[index:]
        warn(f"{source}: line {line.number} is taken as a title, and skipped")
    return []


def integer_rows(lines: list[Line]) -> list[Row]:
    return [Row(line.number, _integers(line)) for line in lines]


def _integers(line: Line) -> list[int]:
    joined = "".join(line.cells)
    if joined.isascii() and joined.isdigit() and all(0 < len(cell) < 19 for cell in line.cells):
        return list(map(int, line.cells))
    for cell in line.cells:
        if not cell:
            raise InputError(f"line {line.number}: a cell is empty; write 0 there")
        if not is_number(cell) or not float(cell).is_integer() or abs(float(cell)) >= 1e18:
            raise InputError(f"line {line.number}: {cell[:20]!r} is not a whole number of at most 18 digits")
    return [int(float(cell)) for cell in line.cells]


def unpack_digits(lines: list[Line]) -> list[Line]:
    """Spell out `0110` or `0110 1001` as single digits, in lines that hold nothing but 0s and 1s."""
    return [
        Line(line.number, list(joined)) if all(line.cells) and set(joined) <= {"0", "1"} else line
        for line in lines
        for joined in ["".join(line.cells)]
    ]
