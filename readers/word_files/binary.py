"""The forms that are no text: `packed`, `bytes`, `npy`, and raw real values."""

from collections.abc import Iterator
from tokenize import TokenError
from typing import BinaryIO, cast

import numpy as np
from numpy.typing import NDArray

from ...codes.graph import Bits
from ...errors import InputError, warn
from ...messages import Option, Part
from .forms import RAW_VALUES, WordFile, Words
from .inflow import Inflow

NPY_MAGIC = b"\x93NUMPY"


def _records(file: Inflow, source: WordFile, size: int) -> Iterator[tuple[int, Bits]]:
    """Yield rows of `size` bytes, with the number of words that came before them."""
    before = 0
    while data := file.read_some(size * source.words_in_block(), unit=size):
        whole, left_over = divmod(len(data), size)
        yield before, np.frombuffer(data, dtype=np.uint8, count=whole * size).reshape(whole, size)
        before += whole
        if left_over:
            raise InputError(
                f"{before * size + left_over:,} bytes are no whole number of words of {size} "
                "bytes; ",
                _cure_for_plain_data(source) or "check the code and form",
            )


def _first_flaw(is_flawed: NDArray[np.bool_]) -> tuple[int, int | None]:
    """Return how many rows come before the first flaw, and that flaw's column, if there is one."""
    if not is_flawed.any():
        return len(is_flawed), None
    return divmod(int(np.argmax(is_flawed)), is_flawed.shape[1])


def packed_words(file: Inflow, source: WordFile) -> Iterator[Bits]:
    for before, records in _records(file, source, source.packed_bytes):
        unpacked = np.unpackbits(records, axis=1, bitorder="big" if source.msb_first else "little")
        bits, padding = np.split(unpacked, [source.bits], axis=1)
        good, flaw = _first_flaw(padding > 0)
        yield source.fields_from_the_top(bits[:good]) if source.msb_first else bits[:good]
        if flaw is not None:
            raise InputError(
                f"word {before + good + 1} has a 1 in the padding after its {source.bits} bits; ",
                _cure_for_padding(records[good:], source),
            )


def _cure_for_plain_data(source: WordFile) -> Part:
    """Return what to do with a file of whole bytes, if those cannot be this code's messages."""
    whole_bytes = source.bits // 8
    if source.format != "packed" or not source.holds_messages or not source.bits % 8:
        return ""
    finding = f"k = {source.bits} is no whole number of bytes, so pad each message with zeros"
    if not whole_bytes:
        return finding
    shortened = Option("message_bits", 8 * whole_bytes)
    return f"{finding}, or take messages of {whole_bytes} bytes with ", shortened


def _cure_for_padding(records: Bits, source: WordFile) -> Part:
    """Name the other bit order only if the padding of these words is all zeros in it."""
    cure = _cure_for_plain_data(source) or "pad each word to whole bytes with zeros"
    other_order = np.unpackbits(records, axis=1, bitorder="little" if source.msb_first else "big")
    if other_order[:, source.bits :].any():
        return cure
    change = "drop " if source.msb_first else "give "
    return cure, f", or {change}", Option("msb_first"), " if the bit order is the other one"


def byte_words(file: Inflow, source: WordFile) -> Iterator[Bits]:
    for before, records in _records(file, source, source.bits):
        good, flaw = _first_flaw(records > 1)
        yield records[:good]
        if flaw is not None:
            place = (before + good) * source.bits + flaw
            raise InputError(f"byte {place:,} is {records[good, flaw]}, not 0 or 1")


def raw_values(file: Inflow, source: WordFile) -> Iterator[Words]:
    kind = np.dtype(RAW_VALUES[source.format])
    for before, records in _records(file, source, source.n * kind.itemsize):
        values = records.view(kind)
        good, flaw = _first_flaw(np.isnan(values))
        yield values[:good].astype(np.float64)
        if flaw is not None:
            raise InputError(
                f"word {before + good + 1}, variable {flaw} is NaN; give 0 for an unknown value"
            )


def npy_words(file: Inflow, source: WordFile) -> Iterator[Words]:
    """Read arrays: real values if wanted or if the first block has a negative one, else bits."""
    start = 0
    is_real = source.soft_bits > 1
    while file.peek(1)[0]:
        for block in _array_blocks(file, source, is_first=not start):
            if start == 0 and not is_real and (is_real := bool((block < 0).any())):
                warn(
                    f"{source.path} has negative numbers, so it is read as real values, like ",
                    Option("word_format", "llr"),
                )
            good, flaw = _first_flaw(np.isnan(block) if is_real else (block != 0) & (block != 1))
            yield block[:good].astype(np.float64) if is_real else block[:good].astype(np.uint8)
            if flaw is not None:
                cure = "; give 0 for a value that is not known" if is_real else ", not 0 or 1"
                raise InputError(
                    f"the element [{start + good}, {flaw}] is {block[good, flaw]}", cure
                )
            start += len(block)


def _array_blocks(file: Inflow, source: WordFile, *, is_first: bool) -> Iterator[Words]:
    """Yield the next array's words. `numpy.save` may write several arrays to one file."""
    try:
        is_long = np.lib.format.read_magic(cast(BinaryIO, file)) > (1, 0)
        read_header = (
            np.lib.format.read_array_header_2_0 if is_long else np.lib.format.read_array_header_1_0
        )
        shape, by_columns, kind = read_header(cast(BinaryIO, file))
    except (ValueError, SyntaxError, TokenError):
        problem = "this is no .npy file" if is_first else "what follows an array is no other array"
        raise InputError(f"{problem}; save the words with numpy.save") from None
    if kind.kind not in "biuf":
        raise InputError(f"the array cannot be read: it holds {kind}, not bits or real numbers")
    if len(shape) not in (1, 2) or shape[-1] != source.n:
        cure = "transpose it" if shape[:1] == (source.n,) else f"reshape it to (-1, {source.n})"
        raise InputError(
            f"the array has the shape {shape}, but needs a row of {source.n} for each word; ", cure
        )
    count = shape[0] if len(shape) == 2 else 1
    word_bytes = source.n * kind.itemsize
    left = count
    while left:
        # An array that is stored by columns has no whole word until its end.
        size = word_bytes * (left if by_columns else min(left, source.words_in_block()))
        unit = size if by_columns else word_bytes
        data = file.read_some(size, unit)
        if len(data) < unit:
            raise InputError(
                f"the array cannot be read: the file ends before its {count:,} words do; save it "
                "again"
            )
        words = len(data) // word_bytes
        values = np.frombuffer(data, kind, count=words * source.n)
        yield values.reshape(words, source.n, order="F" if by_columns else "C")
        left -= words
