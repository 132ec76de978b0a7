"""Which form a file of words seems to have. That only words an error: a file is never read in a form not asked for."""

import re
from functools import cached_property
from itertools import dropwhile

from ...errors import InputError, warn
from ...files import decode_text
from ..text import is_number, split_lines
from .binary import NPY_MAGIC
from .forms import WordFile
from .hexadecimal import HEX_NUMBER, is_prose

HEAD_BYTES = 1 << 16

# For each form, those whose files its reader might take without an error.
_LOOKALIKES = {"packed": ("lines", "hex", "llr", "npy", "bytes"), "hex": ("lines",), "llr": ("lines", "hex")}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x7f-\x95]")
_BITS = re.compile(r"[01]+|[01]\.0*(e\+00)?")


class Head:
    """The first bytes of a file of `size` bytes."""

    def __init__(self, data: bytes, size: int, source: WordFile) -> None:
        self._data, self._size, self._source = data, size, source

    def refuse_lookalike(self) -> None:
        source = self._source
        if self._form not in _LOOKALIKES.get(source.format, ()):
            return
        if self._form == "bytes" and (self._data.count(1) < 4 or self._size % source.bits or source.bits == 1):
            return
        if self._form == "lines" and source.format == "llr" and source.soft_bits > 1:
            finding = "it holds only 0s and 1s, and as real values these all stand for the bit 0"
            if source.is_assumed or max(map(len, self._cells)) >= source.n:
                raise InputError(
                    f"{finding}; give --word-format llr if that is meant, --word-format lines if they are the "
                    f"{source.bits} bits of a core's input, or --soft-bits 1 for hard words"
                )
            warn(f"{source.path}: {finding}")
            return
        raise InputError(f"its content does not suit --word-format {source.format}{self.advice()}")

    def advice(self) -> str:
        """The end of an error message."""
        if self._form in (None, self._source.format):
            return ""
        return f"; the file looks like --word-format {self._form}"

    @cached_property
    def _form(self) -> str | None:
        if self._data.startswith(NPY_MAGIC):
            return "npy"
        if self._data and max(self._data) <= 1:
            return "bytes"
        if self._cells and (form := self._text_form()):
            return form
        is_text = not _CONTROL_CHARACTER.search(self._text) and sum(map(str.isascii, self._text)) * 2 > len(self._text)
        return "packed" if self._data and not is_text and not self._size % self._source.packed_bytes else None

    @cached_property
    def _text(self) -> str:
        return decode_text(self._data)

    @cached_property
    def _cells(self) -> list[str]:
        lines = dropwhile(is_prose, (line.cells for line in split_lines(self._text.replace("_", ""))))
        cells = [cell for line in lines for cell in line if not cell.startswith("@")]
        return cells[:-1] if self._is_cut and len(cells) > 1 else cells

    @property
    def _is_cut(self) -> bool:
        return self._size > len(self._data)

    def _text_form(self) -> str | None:
        cells, source = self._cells, self._source
        numbers = [HEX_NUMBER.fullmatch(cell) for cell in cells]
        lengths = {len(number[1]) for number in numbers if number}
        have_hex_width = all(numbers) and lengths <= {source.hex_digits, 2 * source.packed_bytes}
        if all(map(_BITS.fullmatch, cells)):
            if have_hex_width and len(cells) == self._text.strip().count("\n") + 1 - self._is_cut:
                return "hex" if min(lengths) > 1 and source.bits not in lengths else None
            is_all_plus_one = all(float(cell) == 1 and cell[0] == "1" for cell in cells)
            return "lines" if not is_all_plus_one and (sum(map(len, cells)) >= source.n or self._is_cut) else None
        if all(numbers) and len(self._data) > 3 and ((have_hex_width and max(lengths) > 1) or not self._are_numbers):
            return "hex"
        return "llr" if self._are_numbers and (len(cells) >= source.n or self._is_cut) and self._are_real else None

    @property
    def _are_numbers(self) -> bool:
        return all(is_number(cell) or cell.lower().lstrip("+-") in ("inf", "nan") for cell in self._cells)

    @property
    def _are_real(self) -> bool:
        """A stray 2 among bits is a typing error."""
        return any(cell[0] == "-" or not float(cell).is_integer() for cell in self._cells)
