"""Writing H or the generator matrix as alist, MatrixMarket, SciPy npz or CSV."""

import io
import os
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from scipy.sparse import csr_array

from ...codes.systematic import generator_matrix
from ...errors import InputError, check_flags, check_type, warn
from ...files import MAX_FILE_BYTES, PathLike, write_file
from ...messages import Option
from ..catalog import Code, load_code


def _alist(matrix: csr_array) -> bytes:
    m, n = matrix.shape
    halves = [np.split(lists.indices + 1, lists.indptr[1:-1]) for lists in (matrix.tocsc(), matrix)]
    largest = [max(map(len, half)) for half in halves]
    if n * largest[0] + m * largest[1] > MAX_FILE_BYTES // 4:
        raise InputError(
            "with its padding, this alist would be too large to read back; write .mtx or .npz"
        )
    if m > n:
        warn(
            "H has more checks than variables, so read this alist with ",
            Option("orientation", "columns-first"),
        )
    lines = [[n, m], largest, *([len(row) for row in half] for half in halves)]
    for half, width in zip(halves, largest, strict=True):
        lines += [row.tolist() + [0] * (max(width, 1) - len(row)) for row in half]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()


def _matrix_market(matrix: csr_array) -> bytes:
    out = io.BytesIO()
    scipy.io.mmwrite(out, matrix, field="integer", symmetry="general")
    return out.getvalue()


def _npz(matrix: csr_array) -> bytes:
    out = io.BytesIO()
    scipy.sparse.save_npz(out, matrix.astype(np.uint8))
    return out.getvalue()


def _csv(matrix: csr_array) -> bytes:
    m, n = matrix.shape
    if 2 * n * m > MAX_FILE_BYTES:
        raise InputError(f"a dense {m}×{n} CSV would be too large to read back; write .alist")
    rows, columns = matrix.nonzero()
    text = np.tile(np.frombuffer(b"0,", dtype=np.uint8), (m, n))
    text[rows, 2 * columns] = ord("1")
    text[:, -1] = ord("\n")
    return text.tobytes()


_WRITERS = {".alist": _alist, ".mtx": _matrix_market, ".npz": _npz, ".csv": _csv}


def convert(code: Code, path: PathLike, *, generator: bool = False) -> Path:
    """Write H in another format, and return the path.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        path: The file. Its ending chooses the format: .alist, .mtx, .npz or .csv.
        generator: Write the systematic generator matrix G in place of H. `encode` gives message ·
            G, modulo 2.

    >>> convert("pg:2", "H.alist").name
    'H.alist'
    """
    check_type("path", path, str | os.PathLike, "a path")
    check_flags(generator=generator)
    writer = _WRITERS.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(
            f"{path}: the extension chooses the format; use one of {', '.join(_WRITERS)}"
        )
    graph = load_code(code)
    return write_file(path, writer(generator_matrix(graph) if generator else graph.matrix))
