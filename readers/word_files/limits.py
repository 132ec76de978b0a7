"""A file with each word's limit of iterations: one column of whole numbers, or one row."""

import io

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...files import PathLike
from ..text import drop_title, integer_rows
from .chunks import read_chunks, read_pieces
from .inflow import Inflow

# A chunk's lines take hundreds of bytes each while they are parsed, so chunks are kept short.
_PIECE = 1 << 14


def read_limits(path: PathLike) -> NDArray[np.int64]:
    """Return the numbers in the file, in their order."""
    try:
        with io.FileIO(path) as file:
            return _read(Inflow(file), path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    except InputError as error:
        raise InputError(f"{path}: ", error.message) from None


def _read(file: Inflow, path: PathLike) -> NDArray[np.int64]:
    pieces = (
        text[start : start + _PIECE]
        for text in read_pieces(file)
        for start in range(0, len(text), _PIECE)
    )
    parts = [np.zeros(0, dtype=np.int64)]
    row_count = 0
    columns = 0
    for chunk in read_chunks(file, pieces, row_length=_PIECE // 64):
        lines = chunk.lines() if row_count else drop_title(chunk.lines(), path)
        rows = integer_rows(lines)
        for row in rows:
            goes_on = chunk.continues and row.number == chunk.first_line
            row_count += not goes_on
            columns = max(columns, len(row.values))
        values = [value for row in rows for value in row.values]
        parts.append(np.array(values, dtype=np.int64))
    if row_count > 1 and columns > 1:
        raise InputError(
            f"it has {columns:,} columns and {row_count:,} rows; write one limit for each word and "
            "nothing else, in one column or one row"
        )
    return np.concatenate(parts)
