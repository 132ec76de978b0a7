"""Writing H as alist, MatrixMarket, SciPy npz or CSV."""

import io
import os
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

from ...errors import InputError, check_type, warn
from ...files import MAX_FILE_BYTES, PathLike, write_file
from ..catalog import Code, load_code
from ..graph import TannerGraph


def _alist(graph: TannerGraph) -> bytes:
    halves = (graph.variables, graph.checks)
    largest = [max(map(len, half)) for half in halves]
    if graph.n * largest[0] + graph.m * largest[1] > MAX_FILE_BYTES // 4:
        raise InputError("with its padding, this alist would be too large to read back; write .mtx or .npz")
    if graph.m > graph.n:
        warn("H has more checks than variables, so read this alist with --orientation columns-first")
    lines = [[graph.n, graph.m], largest, *([len(row) for row in half] for half in halves)]
    for half, width in zip(halves, largest, strict=True):
        lines += [[index + 1 for index in row] + [0] * (max(width, 1) - len(row)) for row in half]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()


def _matrix_market(graph: TannerGraph) -> bytes:
    out = io.BytesIO()
    scipy.io.mmwrite(out, graph.matrix, field="integer", symmetry="general")
    return out.getvalue()


def _npz(graph: TannerGraph) -> bytes:
    out = io.BytesIO()
    scipy.sparse.save_npz(out, graph.matrix.astype(np.uint8))
    return out.getvalue()


def _csv(graph: TannerGraph) -> bytes:
    if 2 * graph.n * graph.m > MAX_FILE_BYTES:
        raise InputError(f"a dense {graph.m}×{graph.n} CSV would be too large to read back; write .alist")
    text = np.tile(np.frombuffer(b"0,", dtype=np.uint8), (graph.m, graph.n))
    text[graph.edge_check, 2 * graph.edge_variable] = ord("1")
    text[:, -1] = ord("\n")
    return text.tobytes()


_WRITERS = {".alist": _alist, ".mtx": _matrix_market, ".npz": _npz, ".csv": _csv}


def convert(code: Code, path: PathLike) -> Path:
    """Write H in another format, and return the path.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a `TannerGraph`.
        path: The file. Its ending chooses the format: .alist, .mtx, .npz or .csv.

    >>> convert("pg:2", "H.alist").name
    'H.alist'
    """
    check_type("path", path, str | os.PathLike, "a path")
    writer = _WRITERS.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the extension chooses the format; use one of {', '.join(_WRITERS)}")
    return write_file(path, writer(load_code(code)))
