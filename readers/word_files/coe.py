"""Xilinx's .coe files, which wrap the words of the forms `lines`, `hex` and `llr`.

Each entry of the vector is a number in the file's radix, with its highest digit first.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, groupby

from ...errors import InputError, warn
from ..text import is_title
from .chunks import Chunk, read_chunks, read_pieces
from .coe_syntax import RADIX, VECTOR, Parser, Value, tokenize
from .forms import WordFile
from .inflow import Inflow

_RADIX = re.compile(RADIX, re.IGNORECASE)
_VECTOR = re.compile(VECTOR, re.IGNORECASE)
_STATEMENT = re.compile(rf"\b({RADIX}|{VECTOR})\s*=", re.IGNORECASE)
# The short keyword `radix` may also stand in a title, and only its semicolon tells them apart.
_MARK = re.compile(
    rf"^[^;#%\n]*?\b(?:(?:memory_?initialization_?radix|{VECTOR})\s*=|radix\s*=\s*\w+\s*;)",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENTS = re.compile(r"/\*.*?(?:\*/|\Z)|(?:[;#%]|//|```)[^\n]*", re.DOTALL)
_DIGITS = {2: r"[01_]+", 10: r"[-+]?[\d.]+(?:e[-+]?\d+)?", 16: r"(?:0x)?[0-9a-f_]+"}
_ENTRIES_IN_A_CHUNK = 1 << 14
_LONGEST_KEYWORD_LINE = 256


def entry_chunks(file: Inflow, source: WordFile, *, radix: int, row_length: int) -> Iterator[Chunk]:
    """Yield the file's text as chunks. Of a .coe file, which must have this radix, only entries."""
    pieces = read_pieces(file)
    opening = ""
    for piece in pieces:
        opening += piece
        if _is_coe(opening) or _has_data(opening):
            break
    text = chain([opening], pieces)
    if not _is_coe(opening):
        return read_chunks(file, text, row_length)
    return _as_chunks(_entries(text, source, radix), radix, row_length)


def only_entries(text: str) -> str:
    """Return a text as it is, or of a .coe file the entries up to any fault, line by line."""
    if not _is_coe(text):
        return text
    entries = []
    with suppress(InputError):
        for value in Parser().values(tokenize([text])):
            if _VECTOR.fullmatch(value.name):
                entries.append(value)
    lines = groupby(entries, key=lambda entry: entry.line)
    return "".join(" ".join(entry.text for entry in line) + "\n" for _, line in lines)


def _is_coe(opening: str) -> bool:
    def keep_semicolon(comment: re.Match[str]) -> str:
        return ";" if comment[0].startswith(";") else ""

    return "=" in opening and bool(_MARK.search(_COMMENTS.sub(keep_semicolon, opening)))


def _has_data(opening: str) -> bool:
    """Return whether a line has come that can be neither a title nor a part of a statement."""
    *lines, unfinished = _COMMENTS.sub("", opening).split("\n")
    if len(unfinished) > _LONGEST_KEYWORD_LINE:
        return True
    for line in filter(str.strip, lines):
        if _STATEMENT.search(line):
            return len(lines) > _LONGEST_KEYWORD_LINE  # its semicolon may yet come
        is_hexadecimal = re.fullmatch(r"[0-9a-fA-Fx_@,\s]+", line)
        if "=" not in line and (is_hexadecimal or not is_title(line.split())):
            return True
    return False


def _entries(pieces: Iterable[str], source: WordFile, radix: int) -> Iterator[Value]:
    """Yield the vector's entries, and check all that stands around them."""
    parser = Parser()
    last: Value | None = None
    is_number = re.compile(_DIGITS[radix], re.IGNORECASE).fullmatch
    statements = groupby(parser.values(tokenize(pieces)), key=lambda value: value[:2])
    for (name, line), values in statements:
        if _VECTOR.fullmatch(name):
            if last is not None:
                raise InputError(f"line {line}: this is a second vector; join the two, or drop one")
            for last in values:
                if not is_number(last.text):
                    raise InputError(
                        f"line {last.line}: {last.text[:20]!r} is no number of radix {radix}"
                    )
                yield last
        elif _RADIX.fullmatch(name):
            _check_radix(values, radix)
        else:
            _skip(name, list(values), source)
    if last is not None:
        _doubt_end(parser, last, source, radix)


def _check_radix(values: Iterator[Value], radix: int) -> None:
    given = next(values)
    if given.text != str(radix):
        raise InputError(
            f"its radix is {given.text[:20]}, and this form needs {radix}; write the words in that"
        )
    if stray := next(values, None):
        raise InputError(
            f"line {stray.line}: {stray.text[:20]!r} stands in no vector; write "
            "memory_initialization_vector = before the words"
        )


def _skip(name: str, values: list[Value], source: WordFile) -> None:
    """Pass over a title or another statement, unless words may be lost with it."""
    texts = [value.text for value in values]
    if not name and is_title(texts):
        warn(f"{source.path}: line {values[0].line} is taken as a title, and skipped")
    elif not name or len(values) > 1:
        raise InputError(
            f"line {values[-1].line}: {texts[-1][:20]!r} stands in no vector; move it there, or "
            "make it a comment"
        )


def _doubt_end(parser: Parser, last: Value, source: WordFile, radix: int) -> None:
    """Warn where the vector may have been meant to go on after its `last` entry."""
    if parser.is_open:
        warn(f"{source.path} ends without a semicolon, so it may have been cut short")
    elif ending := parser.comments.get(last.name):
        cells = [cell for cell in re.split(r"[;,\s]+", ending.text) if cell]
        are_entries = all(re.fullmatch(_DIGITS[radix], cell, re.IGNORECASE) for cell in cells)
        if are_entries and len(cells) > 1 and len(cells[0]) == len(last.text):
            warn(
                f"{source.path}: line {ending.line}: the numbers after the semicolon are a "
                "comment; if they are words, part them with commas"
            )


def _as_chunks(entries: Iterator[Value], radix: int, row_length: int) -> Iterator[Chunk]:
    """Yield the entries in their own lines, as the reader of their form takes them."""
    parts = list[str]()
    chunk = Chunk("", first_line=1, continues=False, bracketed=radix == 2)
    line = 1
    try:
        for entry in entries:
            # A chunk ends with a line, unless that is far longer than a row.
            is_same_line = entry.line == line
            if len(parts) >= _ENTRIES_IN_A_CHUNK + is_same_line * 2 * row_length:
                yield chunk._replace(text="".join(parts))
                parts = []
                chunk = chunk._replace(first_line=entry.line, continues=is_same_line)
                line = entry.line
            parts.append("\n" * (entry.line - line) + _as_cell(entry.text, radix, row_length))
            line = entry.line
    except InputError:
        yield chunk._replace(text="".join(parts))  # the words before a bad one still come out
        raise
    yield chunk._replace(text="".join(parts))


def _as_cell(entry: str, radix: int, row_length: int) -> str:
    """Turn a binary entry round, so that variable 0 comes first. A whole word is a row."""
    if radix != 2:
        return f"{entry} "
    digits = entry.replace("_", "")[::-1]
    # In a chunk that is `bracketed`, a semicolon parts the rows of one line.
    return f"{digits};" if len(digits) == row_length else f"{digits} "
