"""MATLAB files.

The libraries that read them can crash on a damaged one, so they run in a process of their own.
"""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.sparse

from ...codes.graph import TannerGraph, check_size
from ...errors import InputError
from .arrays import read_array
from .binary import check_array, damage
from .reading import Reading


def _run_loader(data: bytes, *name: str) -> bytes:
    script = Path(__file__).with_name("matlab_loader.py")
    with damage("MATLAB"):
        result = subprocess.run(
            [sys.executable, "-P", script, *name], input=data, capture_output=True
        )
    if result.returncode:
        cause = (
            result.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
            or "its reader crashed"
        )
        raise InputError(f"not a readable MATLAB file ({cause}); save it again")
    return result.stdout


def read_mat(data: bytes, reading: Reading) -> TannerGraph:
    listed = json.loads(_run_loader(data))
    name = reading.choose({name: tuple(shape) for name, (shape, _) in listed.items()})
    shape, stored = listed[name]
    if len(shape) == 2 and reading.format != "pairs":
        check_size(shape[1], shape[0])
    check_array(tuple(stored), 8)
    loaded = io.BytesIO(_run_loader(data, name))
    with damage("MATLAB"):
        matrix = (
            np.load(loaded)
            if loaded.getvalue().startswith(b"\x93")
            else scipy.sparse.load_npz(loaded)
        )
    return read_array(matrix, reading)
