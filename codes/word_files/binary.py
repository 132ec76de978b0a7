"""The forms `packed`, `bytes` and `npy`."""

import io
from collections.abc import Iterator
from tokenize import TokenError

import numpy as np

from ...errors import InputError, warn
from ..graph import Bits
from .forms import WordFile, Words

NPY_MAGIC = b"\x93NUMPY"


def _records(file: io.BufferedReader, source: WordFile, size: int) -> Iterator[tuple[int, Bits]]:
    """Rows of `size` bytes, with the number of words that came before them."""
    before = 0
    while data := file.read(size * source.words_in_block()):
        if len(data) % size:
            raise InputError(f"{before * size + len(data):,} bytes are no whole number of words of {size} bytes")
        yield before, np.frombuffer(data, dtype=np.uint8).reshape(-1, size)
        before += len(data) // size


def packed_words(file: io.BufferedReader, source: WordFile) -> Iterator[Bits]:
    for before, records in _records(file, source, source.packed_bytes):
        unpacked = np.unpackbits(records, axis=1, bitorder="big" if source.msb_first else "little")
        bits, padding = np.split(unpacked, [source.bits], axis=1)
        if padding.any():
            raise InputError(
                f"word {before + np.argwhere(padding)[0, 0] + 1} has a 1 in the padding after its {source.bits} bits; "
                f"pad each word to whole bytes with zeros, or {'drop' if source.msb_first else 'give'} --msb-first if "
                "the bit order is the other one"
            )
        yield source.fields_from_the_top(bits) if source.msb_first else bits


def byte_words(file: io.BufferedReader, source: WordFile) -> Iterator[Bits]:
    for before, records in _records(file, source, source.bits):
        if records.max() > 1:
            place = int(np.argmax(records > 1))
            raise InputError(f"byte {before * source.bits + place:,} is {records.flat[place]}, not 0 or 1")
        yield records


def npy_words(file: io.BufferedReader, source: WordFile) -> Iterator[Words]:
    """An array holds real values if they are wanted, or if it has a negative number in its first block."""
    if not file.peek().startswith(NPY_MAGIC):
        raise InputError("this is no .npy file")
    count, step = len(_mapped(source)), source.words_in_block()
    is_real = source.soft_bits > 1
    for start in range(0, count, step):
        block = np.array(_mapped(source)[start : start + step])  # mapped anew, so that old pages are let go
        file.seek(file.seek(0, io.SEEK_END) * (start + len(block)) // count)  # the position shows the progress
        is_bit = (block == 0) | (block == 1)
        if start == 0 and is_real and is_bit.all() and not block.all():
            warn(f"{source.path} holds only 0s and 1s, and as real values these all stand for the bit 0")
        elif start == 0 and not is_real and (is_real := bool((block < 0).any())):
            warn(f"{source.path} has negative numbers, so it is read as real values, like --word-format llr")
        if (wrong := np.isnan(block) if is_real else ~is_bit).any():
            row, column = np.argwhere(wrong)[0]
            cure = "; give 0 for a value that is not known" if is_real else ", not 0 or 1"
            raise InputError(f"the element [{start + row}, {column}] is {block[row, column]}{cure}")
        yield block.astype(np.float64 if is_real else np.uint8)


def _mapped(source: WordFile) -> Words:
    try:
        array = np.load(source.path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TokenError, io.UnsupportedOperation) as error:
        raise InputError(f"the array cannot be read ({error}); save numbers to a file with numpy.save") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype}, not bits or real numbers")
    if array.ndim not in (1, 2) or array.shape[-1] != source.n:
        cure = "transpose it" if array.shape[:1] == (source.n,) else f"reshape it to (-1, {source.n})"
        raise InputError(f"the array has the shape {array.shape}, but needs a row of {source.n} for each word; {cure}")
    return np.atleast_2d(array)
