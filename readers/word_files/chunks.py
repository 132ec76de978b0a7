"""A text file in pieces that can be parsed one by one."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

from ...errors import InputError
from ...files import plain_text, text_encoding
from ..text import (
    Line,
    has_open_comment,
    is_number,
    is_title,
    opens_brackets,
    skip_titles,
    split_lines,
)
from .forms import BLOCK_SIZE, WordFile
from .inflow import Inflow

_MOST_CHARACTERS_A_VALUE = 64
#: The encoding is judged on up to so many bytes, and on no fewer than show UTF-16.
HEAD_BYTES = 1 << 16
FEWEST_HEAD_BYTES = 4
# Verilog needs no blank between a number, or the end of a comment, and the next comment.
_TOUCHING_COMMENT = re.compile(r"((?<![^\s,;/])@?(?:0x)?[0-9a-f_]+|\*/)(?=/\*)", re.IGNORECASE)


Item = TypeVar("Item")


class Chunk(NamedTuple):
    """`text` starts in line `first_line`.

    If it `continues`, that is within a row which the chunk before began.
    """

    text: str
    first_line: int
    continues: bool
    bracketed: bool

    def lines(self, text: str | None = None) -> list[Line]:
        """Return the cells of each line, of `text` in place of the chunk's own if it is given."""
        return split_lines(
            self.text if text is None else text, self.first_line, bracketed=self.bracketed
        )


def read_pieces(file: Inflow) -> Iterator[str]:
    """Yield the file's text, cut anywhere."""
    head, _ = file.peek(HEAD_BYTES, FEWEST_HEAD_BYTES)
    of_bytes = codecs.getincrementaldecoder(text_encoding(head))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(of_bytes, translate=True)
    while data := file.read_some(BLOCK_SIZE):
        yield plain_text(decoder.decode(data, final=file.is_exhausted))
    yield decoder.decode(b"", final=True)


def read_chunks(file: Inflow, pieces: Iterable[str], row_length: int) -> Iterator[Chunk]:
    """Yield the `pieces` of the file's text as chunks.

    Each ends with a line, unless that is far longer than a row of `row_length` values.
    """
    held = ""
    line = 1
    continues = False
    bracketed = False
    for more in pieces:
        held = apart_from_comments(held + more)
        end = held.rfind("\n") + 1
        is_within_row = False
        is_long = len(held) > _MOST_CHARACTERS_A_VALUE * row_length
        if not end and is_long and not file.is_exhausted:
            end, is_within_row = _cut_long_line(held, bracketed or opens_brackets(held))
        if not end or has_open_comment(held[:end]):
            continue
        text = held[:end]
        held = held[end:]
        yield Chunk(text, line, continues, bracketed)
        line += text.count("\n")
        continues = is_within_row
        bracketed = bracketed or opens_brackets(text)
    if held:
        yield Chunk(held, line, continues, bracketed)


def apart_from_comments(text: str) -> str:
    """Return the text with a blank before each comment that touches a number."""
    return _TOUCHING_COMMENT.sub(r"\1 ", text) if "/*" in text else text


def drop_titles(lines: list[Line], count: int, source: WordFile) -> list[Line]:
    """Drop the first `count` lines, unless one of them may hold a word too."""
    fewest = source.hex_digits - source.hex_digits // 8  # a number may lack its leading zeros
    digits = f"[0-9a-f]{{{fewest},}}" if source.format == "hex" else f"[01]{{{source.bits},}}"
    # A word of very few digits is evidence only after a label.
    word = re.compile(
        rf"{'[=:] ?' if source.bits < 12 else '(?<![0-9a-z])'}(0x|\d*'?[bh])?{digits}\b",
        re.IGNORECASE,
    )
    for number, cells in lines[:count]:
        if not (text := " ".join(cells)).isprintable():
            raise InputError(f"line {number} is no text")
        numbers = sum(map(is_number, re.split("[ =:]", text)))
        if word.search(text) or numbers >= max(source.n, 2) or "/*" in cells:
            raise InputError(
                f"line {number} may hold a word beside {text[:20]!r}; delete the other text there"
            )
    return skip_titles(lines, count, source.path)


def refuse_text(line: Line) -> None:
    """Refuse a line that is a label or a title, such as `frame 2`, and no mistyped word."""
    is_label = re.fullmatch(r"[^\W\d_]{3,}[\w:=#.-]*", line.cells[0])
    is_hexadecimal = re.fullmatch(r"[0-9a-f_]+", line.cells[0], re.IGNORECASE)
    if is_label and not is_hexadecimal and is_title(line.cells):
        raise InputError(
            f"line {line.number}: {' '.join(line.cells)[:20]!r} is text among the words; delete "
            "all such lines, or begin them with #"
        )


def _cut_long_line(text: str, bracketed: bool) -> tuple[int, bool]:
    """Return where to cut, and whether that is within a row."""
    if bracketed and (row_end := max(text.rfind("]"), text.rfind(";")) + 1):
        return row_end, False
    separators = " \t;" if ";" in text else " \t,"  # beside semicolons, a comma is a decimal mark
    cell_end = max(map(text.rfind, separators)) + 1
    if not cell_end and re.fullmatch("[01_]*", text):
        return len(text), True
    return cell_end, True


def up_to_error(items: Iterator[Item]) -> tuple[list[Item], InputError | None]:
    """Return the items that come before any error, and that error, so that none is lost with it."""
    found = []
    try:
        for item in items:
            found.append(item)
    except InputError as error:
        return found, error
    return found, None
