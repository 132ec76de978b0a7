"""Which form a file of words seems to have.

That only words a message: a file is never read in a form not asked for.
"""

import io
import re
import warnings
from dataclasses import replace
from functools import cached_property
from itertools import dropwhile, islice

import numpy as np

from ...errors import InputError, warn
from ...files import decode_text
from ...messages import Option, Part, joined
from ..text import is_number, split_lines
from .binary import NPY_MAGIC, byte_words, npy_words, packed_words, raw_values
from .chunks import FEWEST_HEAD_BYTES, HEAD_BYTES, apart_from_comments
from .coe import only_entries
from .forms import RAW_VALUES, WordFile, Words
from .hexadecimal import HEX_NUMBER, hex_words, is_prose
from .inflow import Inflow
from .rows import line_words, real_words

READERS = {
    "lines": line_words,
    "hex": hex_words,
    "packed": packed_words,
    "bytes": byte_words,
    "llr": real_words,
    "npy": npy_words,
    **dict.fromkeys(RAW_VALUES, raw_values),
}

#: The forms that take any bytes.
_RAW = ("packed", *RAW_VALUES)
_TEXT = ("lines", "hex", "llr")
_BLOCKS_TRIED = 8
# For each other form, those whose files its reader might take without an error.
_LOOKALIKES = {"hex": ("lines",), "llr": ("lines", "hex")}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x7f-\x95]")
_BITS = re.compile(r"[01]+|[01]\.0*(e\+00)?")

_WORDS_JUDGED = 64
_EVIDENCE = 5  # standard deviations
_FEWEST_OF_A_BIT = 0.02  # words of nearly one value meet the checks in any form
_FEWEST_ONES = 4
_MIDDLE_BYTE = 128
# Read as signed bytes, signed values gather round 0, and unsigned ones lie far from it.
_LEAST_SIZE_IF_UNSIGNED = 48
_MOST_SIZE_IF_SIGNED = 80


def _has_plausible_size(words: Words, form: str) -> bool:
    """Tell int8 from uint8, whose bytes have the same top bits."""
    if form not in ("int8", "uint8"):
        return True
    size = np.abs(words.astype(np.int8).astype(int)).mean()
    return bool(size <= _MOST_SIZE_IF_SIGNED if form == "int8" else size >= _LEAST_SIZE_IF_UNSIGNED)


class Head:
    """The first bytes of a file or a pipe, from which its form is judged."""

    def __init__(self, file: Inflow, source: WordFile) -> None:
        # At a pause, a whole word in the densest form is enough.
        enough = max(source.packed_bytes, FEWEST_HEAD_BYTES)
        self._data, self._is_cut = file.peek(HEAD_BYTES, enough)
        self._can_reopen = file.size > 0 and not source.is_piped
        self._source = source

    def refuse_lookalike(self) -> None:
        source = self._source
        if source.format in _RAW and self._form and (advice := self.advice()):
            warn(f"{source.path} is read as {source.format}", advice)
        if self._form not in _LOOKALIKES.get(source.format, ()):
            return
        are_bits_for_soft_input = (self._form, source.format) == ("lines", "llr")
        if not are_bits_for_soft_input or source.soft_bits == 1:
            raise InputError(
                "its content does not suit ",
                Option("word_format", source.format),
                self.advice(),
            )
        # A user who names the form llr may mean the values 0 and 1, but not a word of such digits.
        has_unbroken_words = max(map(len, self._cells)) >= source.n
        if source.is_assumed or has_unbroken_words:
            if self._first_words("lines") is not None:
                raise InputError(
                    "it holds only 0s and 1s; if they are a core's input", self.advice()
                )
            raise InputError(
                "it holds only 0s and 1s: these are hard bits, not real values; give ",
                Option("soft_bits", 1),
            )

    def advice(self) -> Part:
        """Return the end of an error message. It names a form only if the file reads well in it."""
        forms = [self._form] if self._form else list(filter(self._makes_sense, _RAW))
        forms = [
            form
            for form in forms
            if form != self._source.format and self._first_words(form) is not None
        ]
        if not forms:
            return ""
        return "; the file looks like ", joined(" or ", (Option("word_format", f) for f in forms))

    def _first_words(self, form: str) -> Words | None:
        """Return the first block in this form, or None if the file cannot be read in it."""
        blocks = []
        source = replace(self._source, format=form)
        with (
            io.FileIO(source.path) if self._can_reopen else io.BytesIO(self._data) as file,
            warnings.catch_warnings(action="ignore"),
        ):
            try:
                for block in islice(READERS[form](Inflow(file), source), _BLOCKS_TRIED):
                    blocks.append(block)
            except InputError:
                # Of a pipe there is only the head, whose last word may well be cut short.
                words = sum(map(len, blocks))
                is_near_end = words >= len(self._lines) - 1 or form not in _TEXT
                if self._can_reopen or not self._is_cut or not is_near_end:
                    return None
        return next(filter(len, blocks), None)

    def _makes_sense(self, form: str) -> bool:
        """Return whether a raw form gives words that lie far nearer to codewords than by chance."""
        source = self._source
        words = self._first_words(form)
        if words is None:
            return False
        if source.graph is None:  # then the padding of packed words is the only evidence
            has_padding = form == "packed" and source.bits % 8 > 0
            return has_padding and not self._is_text
        if not _has_plausible_size(words, form):
            return False

        judged = words[:_WORDS_JUDGED]
        if form == "packed":
            bits = judged[:, source.soft_bits - 1 :: source.soft_bits] > 0
        else:
            bits = judged < (_MIDDLE_BYTE if form == "uint8" else 0)
        is_mixed = _FEWEST_OF_A_BIT < bits.mean() < 1 - _FEWEST_OF_A_BIT
        failing = source.graph.syndrome(bits.astype(np.uint8))
        deviation = 0.5 / failing.size**0.5  # of the share of checks that random bits fail
        return bool(is_mixed and failing.mean() < 0.5 - _EVIDENCE * deviation)

    @cached_property
    def _form(self) -> str | None:
        """Of those that show in the content."""
        if self._data.startswith(NPY_MAGIC):
            return "npy"
        if self._data and max(self._data) <= 1:
            # Raw data that is nearly all zeros has such bytes too.
            may_be_raw = self._source.format in _RAW and self._data.count(1) < _FEWEST_ONES
            return None if may_be_raw else "bytes"
        return self._text_form() if self._cells else None

    @property
    def _is_text(self) -> bool:
        is_mostly_ascii = 2 * sum(map(str.isascii, self._text)) > len(self._text)
        return is_mostly_ascii and not _CONTROL_CHARACTER.search(self._text)

    @cached_property
    def _text(self) -> str:
        text = decode_text(self._data)
        if self._is_cut and "\n" in text.strip():  # the last line may be a part of one
            return text[: text.rfind("\n") + 1]
        return text

    @cached_property
    def _lines(self) -> list[list[str]]:
        """The cells of each line, without titles, comments and addresses."""
        text = apart_from_comments(only_entries(self._text)).replace("_", "")
        lines = dropwhile(is_prose, (line.cells for line in split_lines(text)))
        kept = ([cell for cell in line if not cell.startswith("@")] for line in lines)
        return list(filter(None, kept))

    @cached_property
    def _cells(self) -> list[str]:
        cells = [cell for line in self._lines for cell in line]
        return cells[:-1] if self._ends_within_line and len(cells) > 1 else cells

    @property
    def _ends_within_line(self) -> bool:
        return self._is_cut and not self._text.endswith("\n")

    @property
    def _has_one_cell_a_line(self) -> bool:
        return all(len(cells) == 1 for cells in self._lines)

    def _text_form(self) -> str | None:
        cells = self._cells
        source = self._source
        numbers = [HEX_NUMBER.fullmatch(cell) for cell in cells]
        lengths = {len(number[1]) for number in numbers if number}
        have_hex_width = all(numbers) and lengths <= {source.hex_digits, 2 * source.packed_bytes}
        if all(map(_BITS.fullmatch, cells)):
            are_hard_words = source.soft_bits > 1 and source.n in lengths
            if have_hex_width and self._has_one_cell_a_line and not are_hard_words:
                return None  # lines of another length, or numbers in hex
            is_all_plus_one = all(float(cell) == 1 and cell[0] == "1" for cell in cells)
            fills_a_word = sum(map(len, cells)) >= source.n or self._is_cut
            return "lines" if fills_a_word and not is_all_plus_one else None

        looks_like_hex = (have_hex_width and max(lengths) > 1) or not self._are_numbers
        if all(numbers) and looks_like_hex and len(self._data) >= FEWEST_HEAD_BYTES:
            return "hex"
        fills_a_word = len(cells) >= source.n or self._is_cut
        return "llr" if self._are_numbers and fills_a_word and self._are_real else None

    @property
    def _are_numbers(self) -> bool:
        return all(
            is_number(cell) or cell.lower().lstrip("+-") in ("inf", "nan") for cell in self._cells
        )

    @property
    def _are_real(self) -> bool:
        """A stray 2 among bits is a typing error."""
        return any(cell[0] == "-" or not float(cell).is_integer() for cell in self._cells)
