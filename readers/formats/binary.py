"""Binary formats: NumPy's, SciPy's and Neal's. Nothing here unpickles."""

import gzip
import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
import scipy.sparse

from ...codes.graph import TannerGraph, check_size
from ...errors import InputError
from ...files import MAX_FILE_BYTES
from .arrays import read_array
from .reading import Reading

_MAGIC = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"MATLAB ": "mat", b"\x80\x50\0\0": "pchk"}
_MAX_ARRAY_BYTES = 1 << 30


def recognise(data: bytes) -> str | None:
    for magic, kind in _MAGIC.items():
        if data.startswith(magic) and (kind != "mat" or data[126:128] in (b"IM", b"MI")):
            return "xlsx" if kind == "npz" and b"xl/workbook" in data else kind
    if data.startswith(b"\xd0\xcf\x11\xe0") or b"opendocument.spreadsheet" in data[:200]:
        raise InputError(
            "workbooks in .xls or .ods format are not read; save it as .xlsx or as CSV"
        )
    if data.startswith((b"Octave-1-", b"\x89HDF")):
        raise InputError(
            "Octave's binary format and plain HDF5 are not read; save it with save('-v7', ...)"
        )
    # Version 4 MAT files have no magic, only a small type code and then the sizes.
    return (
        "mat"
        if len(data) > 20 and data[0] < 53 and not any(data[1:4]) and any(data[4:12])
        else None
    )


@contextmanager
def damage(kind: str) -> Iterator[None]:
    """Turn the dozen types of error that the libraries raise on damaged data into ours."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a readable {kind} file ({error}); save it again") from error


def decompress(data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    with damage("gzip"):
        plain = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    if len(plain) > MAX_FILE_BYTES:
        raise InputError(f"it unpacks to more than {MAX_FILE_BYTES >> 20} MB; use a sparse format")
    return plain


def check_array(shape: tuple[int, ...], item_bytes: int) -> None:
    if math.prod(shape) * item_bytes > _MAX_ARRAY_BYTES:
        raise InputError(
            f"a dense array of shape {shape} exceeds the limit of 1 GB; save it as sparse"
        )


def _npy_shape(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    formats = np.lib.format
    version = formats.read_magic(file)
    shape, _, dtype = (
        formats.read_array_header_1_0 if version == (1, 0) else formats.read_array_header_2_0
    )(file)
    check_array(shape, dtype.itemsize)
    return shape, dtype


def read_npy(data: bytes, reading: Reading) -> TannerGraph:
    reading.refuse_variable("npy")
    with damage("npy"):
        if _npy_shape(io.BytesIO(data))[1].hasobject:
            raise InputError(
                "it holds pickled objects, which are never loaded; use scipy.sparse.save_npz"
            )
        matrix = np.load(io.BytesIO(data), allow_pickle=False)
    return read_array(matrix, reading)


def read_npz(data: bytes, reading: Reading) -> TannerGraph:
    with damage("npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        headers = {name[:-4]: _npy_shape(archive.open(name)) for name in members}
    if {"format", "shape", "data"} <= set(headers):
        with damage("npz"):
            m, n = np.load(io.BytesIO(data), allow_pickle=False)["shape"].tolist()
            check_size(n, m, math.prod(headers["data"][0]))
            matrix = scipy.sparse.load_npz(io.BytesIO(data))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
    else:
        name = reading.choose(
            {name: shape for name, (shape, dtype) in headers.items() if dtype.kind in "biufc"}
        )
        with damage("npz"):
            matrix = np.load(io.BytesIO(data), allow_pickle=False)[name]
    return read_array(matrix, reading)


def read_pchk(data: bytes, reading: Reading) -> TannerGraph:
    reading.refuse_lift("pchk")
    reading.refuse_variable("pchk")
    words = np.frombuffer(data, dtype="<i4", count=len(data) // 4)
    if len(data) % 4 or len(words) < 4 or words[0] != 0x5080 or words[-1] != 0:
        raise InputError(
            "a pchk file opens with 0x5080, m and n, and ends with 0; this one is cut or damaged"
        )
    m, n = words[1:3].tolist()
    check_size(n, m, int((words[3:] > 0).sum()))
    checks: list[list[int]] = [[] for _ in range(m)]
    row = None
    for position, word in enumerate(words[3:-1].tolist(), 3):
        if -m <= word < 0:
            row = checks[-word - 1]
        elif 0 < word <= n and row is not None:
            row.append(word - 1)
        else:
            raise InputError(f"byte {4 * position}: {word} is no row or column of a {m}×{n} matrix")
    return reading.as_stored(TannerGraph(n, checks))
