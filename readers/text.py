"""Rows of cells from text as people type it and spreadsheets save it."""

import re
from itertools import takewhile
from typing import NamedTuple

from ..errors import InputError, warn

_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|NAME\?|DIV/0!|[A-Z]{3,7}!)")
# One pattern finds both kinds, so that the one that opens first hides the other. C's must open a
# line or follow a blank, unlike the /* of a path. "5%" and "#DIV/0!" are cells that are no numbers,
# and must not pass for comments.
_COMMENT = re.compile(
    rf"(?<![^\s{{,;])/\*(?s:.*?\*/|(?P<unclosed>.+))|(?:(?!{_SPREADSHEET_ERROR.pattern})#|//|(?<![\d.])%).*"
)
_MATLAB_BLOCK_MARK = re.compile(r"^[ \t]*%([{}])[ \t]*$", re.MULTILINE)
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)  # Markdown's
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", re.ASCII)
_ASSIGNMENT = re.compile(r"^\s*\w+\s*=\s*(np\.array\()?(?=\[)")
_OPENING = re.compile(r"\s*\[[][\d\s.,;+-]*")
_TIDY = str.maketrans(
    {"\ufeff": None, "\x1a": None, **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")}
)
QUOTES = str.maketrans("", "", "\"'")
_BRACKETS = str.maketrans("[](){}", "      ")


class Line(NamedTuple):
    number: int
    cells: list[str]


class Row(NamedTuple):
    number: int
    values: list[int]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def without_marks(text: str) -> str:
    """Return the same lines, without invisible marks and Markdown's fences, and with one kind of
    dash.
    """
    return _FENCE.sub("", text.translate(_TIDY))


def without_matlab_blocks(text: str) -> str:
    """Return the same lines, without the comments from `%{` to `%}`, which may nest.

    One that is never closed stays.
    """
    kept = list[str]()
    start = 0
    opened = list[int]()
    for mark in _MATLAB_BLOCK_MARK.finditer(text):
        if mark[1] == "{":
            opened.append(mark.start())
        elif opened:
            opening = opened.pop()
            if not opened:
                kept += [text[start:opening], "\n" * text.count("\n", opening, mark.end())]
                start = mark.end()
    return "".join([*kept, text[start:]])


def strip_comments(text: str) -> str:
    """Return the same lines, without comments and marks.

    A /* that is never closed stays, for the reader to refuse.
    """
    text = without_marks(text)
    if not any(mark in text for mark in "#%/"):
        return text
    text = without_matlab_blocks(text)
    return _COMMENT.sub(
        lambda found: found[0] if found["unclosed"] else "\n" * found[0].count("\n"), text
    )


def has_open_comment(text: str) -> bool:
    """Return whether a block comment begins in the text, and does not end there."""
    if "/*" not in text and "%{" not in text:
        return False
    text = without_matlab_blocks(text)
    return "{" in _MATLAB_BLOCK_MARK.findall(text) or any(
        found["unclosed"] for found in _COMMENT.finditer(text)
    )


def opens_brackets(text: str) -> bool:
    """Return whether `split_lines` takes what follows as the inside of a MATLAB or Python
    literal.
    """
    if "[" not in text:
        return False
    lines = strip_comments(text).translate(QUOTES).split("\n")
    return any(_ASSIGNMENT.match(line) or _OPENING.fullmatch(line) for line in lines)


def split_lines(text: str, first_line: int = 1, *, bracketed: bool = False) -> list[Line]:
    """Return the cells of each line that has any, for files whose rows have a known length.

    Brackets and quotes are dropped, so a matrix, whose shape they may tell, is read by
    `formats.table`. For a later part of a file, `bracketed` says that an earlier part has opened
    brackets.
    """
    lines = []
    for number, raw in enumerate(strip_comments(text).translate(QUOTES).split("\n"), first_line):
        content, assigned = _ASSIGNMENT.subn("", raw)
        bracketed = bracketed or bool(assigned) or bool(_OPENING.fullmatch(content))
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
    return skip_titles(
        lines, len(list(takewhile(is_title, (line.cells for line in lines)))), source
    )


def skip_titles(lines: list[Line], count: int, source: object) -> list[Line]:
    if count:
        first = lines[0].number
        last = lines[count - 1].number
        which = f"line {first} is" if first == last else f"lines {first} to {last} are"
        warn(f"{source}: {which} taken as a title, and skipped")
    return lines[count:]


def is_title(cells: list[str]) -> bool:
    """Prose, perhaps with a few numbers in it.

    A row with a typing error is no title, and must be reported.
    """
    numbers = [cell for cell in cells if is_number(cell)]
    words = [cell for cell in cells if cell and not is_number(cell)]
    if not words or any(_SPREADSHEET_ERROR.fullmatch(word) for word in words):
        return False
    if len(cells) == 1:  # perhaps a word of 0s and 1s
        return 2 * sum(digit in "01" for digit in cells[0]) <= len(cells[0])
    prose = any(re.search(r"[^\W\d]{3}", word) for word in words) or cells[0] in words
    return len(numbers) <= len(words) or (
        prose and len(numbers) < 5 and not set(numbers) <= {"0", "1"}
    )


def integer_rows(lines: list[Line]) -> list[Row]:
    return [Row(line.number, _integers(line)) for line in lines]


def _integers(line: Line) -> list[int]:
    joined = "".join(line.cells)
    if joined.isascii() and joined.isdigit() and all(line.cells) and max(map(len, line.cells)) < 19:
        return list(map(int, line.cells))
    for cell in line.cells:
        if not cell:
            raise InputError(f"line {line.number}: a cell is empty; write 0 there")
        if not is_number(cell) or not float(cell).is_integer() or abs(float(cell)) >= 1e18:
            raise InputError(
                f"line {line.number}: {cell[:20]!r} is not a whole number of at most 18 digits"
            )
    return [int(float(cell)) for cell in line.cells]


def unpack_digits(lines: list[Line]) -> list[Line]:
    """Spell out `0110` or `0110 1001` as single digits, in lines of nothing but 0s and 1s."""
    return [
        Line(line.number, list(joined)) if all(line.cells) and set(joined) <= {"0", "1"} else line
        for line in lines
        for joined in ["".join(line.cells)]
    ]
