"""A matrix that a binary file stores: H itself, or numbers in one of the layouts."""

from typing import Any

import scipy.sparse

from ...codes.graph import MAX_EDGES, TannerGraph
from ...errors import InputError
from ...messages import Option
from ..text import Line
from .grids import whole_rows
from .layouts import read_lines
from .pairs import could_be_pairs
from .reading import Reading


def read_array(matrix: Any, reading: Reading) -> TannerGraph:
    small = (
        not scipy.sparse.issparse(matrix) and matrix.ndim == 2 and 0 < matrix.size <= 3 * MAX_EDGES
    )
    small = small and matrix.dtype.kind in "iuf"
    if reading.lift is not None or reading.format not in (None, "dense", "csv"):
        if not small:
            raise InputError(
                Option("lift"),
                " and a ",
                Option("format"),
                " need a small dense matrix of numbers, and this is none",
            )
        return read_lines(_lines(matrix), reading)
    try:
        return reading.as_stored(TannerGraph.from_matrix(matrix))
    except InputError:
        if (
            small
            and min(matrix.shape) <= 3
            and (matrix % 1 == 0).all()
            and could_be_pairs(whole_rows(_lines(matrix)))
        ):
            raise InputError(
                "its entries are not bits, but could be the places of H's 1s; give ",
                Option("format", "pairs"),
            ) from None
        raise


def _lines(matrix: Any) -> list[Line]:
    return [Line(number, list(map(str, row))) for number, row in enumerate(matrix.tolist(), 1)]
