"""A text file in pieces that can be parsed one by one."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...files import plain_text, text_encoding
from ..text import Line, has_open_comment, opens_brackets, split_lines
from .forms import BLOCK_SIZE

_MOST_CHARACTERS_A_VALUE = 64


class Chunk(NamedTuple):
    """`text` starts in line `first_line`. If it `continues`, that is within a row which the chunk before began."""

    text: str
    first_line: int
    continues: bool
    bracketed: bool

    def lines(self, text: str | None = None) -> list[Line]:
        """The cells of each line, of `text` in place of the chunk's own if it is given."""
        return split_lines(self.text if text is None else text, self.first_line, bracketed=self.bracketed)


def read_chunks(file: io.BufferedReader, row_length: int) -> Iterator[Chunk]:
    """Each ends with a line, unless that is far longer than a row of `row_length` values."""
    stream = io.TextIOWrapper(file, text_encoding(file.peek()), errors="replace")
    held, line, continues, bracketed = "", 1, False, False
    while more := stream.read(BLOCK_SIZE):
        held += plain_text(more)
        end, is_within_row = held.rfind("\n") + 1, False
        if not end and len(held) > _MOST_CHARACTERS_A_VALUE * row_length and len(more) == BLOCK_SIZE:
            end, is_within_row = _cut_long_line(held, bracketed or opens_brackets(held))
        if not end or has_open_comment(held[:end]):
            continue
        text, held = held[:end], held[end:]
        yield Chunk(text, line, continues, bracketed)
        line += text.count("\n")
        continues, bracketed = is_within_row, bracketed or opens_brackets(text)
    stream.detach()
    if held:
        yield Chunk(held, line, continues, bracketed)


def _cut_long_line(text: str, bracketed: bool) -> tuple[int, bool]:
    """Where to cut, and whether that is within a row."""
    if bracketed and (row_end := max(text.rfind("]"), text.rfind(";")) + 1):
        return row_end, False
    separators = " \t;" if ";" in text else " \t,"  # beside semicolons, a comma is a decimal mark
    cell_end = max(map(text.rfind, separators)) + 1
    if not cell_end and re.fullmatch("[01_]*", text):
        return len(text), True
    return cell_end, True
