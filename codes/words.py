"""Words as files, arrays and integers. Variable 0 is the first character and the lowest bit."""

from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_integer
from ..files import PathLike, read_text
from .graph import Bits
from .text import drop_title, integer_rows, split_lines, unpack_digits


def read_words(path: PathLike, n: int) -> Bits:
    """The words of a file, as a matrix with a row for each.

    Args:
        path: A file with a line of 0s and 1s for each word.
        n: The bits in a word.

    >>> _ = Path("words.txt").write_text("011\\n110\\n")
    >>> read_words("words.txt", 3).tolist()
    [[0, 1, 1], [1, 1, 0]]
    """
    n = check_integer("n", n, 1)
    lines = drop_title(unpack_digits(split_lines(read_text(path))), path)
    try:
        for line in lines:
            if len(line.cells) == 1 and (stray := set(line.cells[0]) - {"0", "1"}) and n > 1:
                raise InputError(f"line {line.number}: a word holds only 0s and 1s, not {min(stray)!r}")
        rows = integer_rows(lines)
        for row in rows:
            if stray_values := set(row.values) - {0, 1}:
                raise InputError(f"line {row.number}: a word holds only 0s and 1s, not {min(stray_values)}")
            if len(row.values) != n:
                raise InputError(f"line {row.number}: {len(row.values)} bits, but this needs {n}")
        if not rows:
            raise InputError(f"no words; write a line of {n} 0s and 1s for each")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return np.array([row.values for row in rows], dtype=np.uint8)


def as_words(words: ArrayLike, n: int, what: str = "words") -> Bits:
    """Check that `words` is one row, or a matrix of rows, of `n` bits, and return the matrix."""
    try:
        rows = np.atleast_2d(words)
    except ValueError as error:
        raise InputError(f"{what} must be rows of {n} bits, but they differ in length") from error
    if rows.ndim != 2 or rows.shape[1] != n or not ((rows == 0) | (rows == 1)).all():
        raise InputError(f"{what} must be rows of {n} bits, each 0 or 1; got shape {rows.shape}")
    return rows.astype(np.uint8)


def to_int(bits: ArrayLike) -> int:
    return int.from_bytes(np.packbits(np.asarray(bits, dtype=bool), bitorder="little").tobytes(), "little")


def from_int(value: int, n: int) -> Bits:
    packed = np.frombuffer(value.to_bytes((n + 7) // 8, "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=n, bitorder="little")


def to_text(bits: Bits) -> str:
    return "".join(map(str, bits.tolist()))


def runs_text(positions: list[int]) -> str:
    """Ascending numbers, as in `0-31, 40`."""
    runs = ([v for _, v in run] for _, run in groupby(enumerate(positions), key=lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs) or "none"
