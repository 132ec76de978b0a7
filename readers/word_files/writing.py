"""Writing words, a block at a time."""

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...codes.graph import Bits
from ...files import PathLike

OUTPUT_FORMATS = ("lines", "hex", "packed", "bytes", "npy")
TEXT_FORMATS = ("lines", "hex")

_DIGITS = np.frombuffer(b"0123456789abcdef", dtype=np.uint8)


def format_of_name(path: PathLike | None) -> str:
    """Return the form for an output file, if the user names none."""
    return {".npy": "npy", ".hex": "hex"}.get(Path(path or "").suffix.lower(), "lines")


def write_words(
    file: BinaryIO, blocks: Iterable[Bits], word_format: str, *, msb_first: bool
) -> int:
    """Write the words, and return how many they were."""
    if word_format == "npy" and not file.seekable():  # its header needs the count
        with tempfile.TemporaryFile() as draft:
            count = write_words(draft, blocks, word_format, msb_first=msb_first)
            draft.seek(0)
            shutil.copyfileobj(draft, file)
        return count
    count = n = 0
    for words in filter(len, blocks):
        if word_format == "npy" and not count:
            _write_npy_header(file, (0, n := words.shape[1]))
        file.write(as_bytes(words, word_format, msb_first=msb_first))
        count += len(words)
    if word_format == "npy":
        file.seek(0)  # NumPy leaves room in a header for the count to grow
        _write_npy_header(file, (count, n))
    return count


def _write_npy_header(file: BinaryIO, shape: tuple[int, int]) -> None:
    np.lib.format.write_array_header_1_0(
        file, {"descr": "|u1", "fortran_order": False, "shape": shape}
    )


def as_bytes(words: Bits, word_format: str, *, msb_first: bool = False) -> bytes:
    if word_format == "lines":
        return _as_lines(words + ord("0"))
    if word_format == "hex":
        descending = np.pad(
            words if msb_first else words[:, ::-1], [(0, 0), (-words.shape[1] % 4, 0)]
        )
        nibbles = sum(descending[:, i::4] << 3 - i for i in range(4))
        return _as_lines(_DIGITS[nibbles])
    if word_format == "packed":
        return np.packbits(words, axis=1, bitorder="big" if msb_first else "little").tobytes()
    return words.tobytes()


def _as_lines(characters: Bits) -> bytes:
    return np.pad(characters, [(0, 0), (0, 1)], constant_values=ord("\n")).tobytes()
