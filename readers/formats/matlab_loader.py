"""A script that reads a MATLAB file from standard input.

With no argument, it prints each numeric variable's shape, and the shape of what loading it takes,
as JSON. With a variable's name, it writes that variable in NumPy's format, or in SciPy's if it is
sparse.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

_NUMBERS = ("double", "single", "logical", "sparse", "int", "uint")


def _members(group: Any) -> dict[str, Any]:
    """Return a group's own members.

    HDF5 can point into other files, and those are not ours to read.
    """
    import h5py

    own = {
        name: group[name]
        for name in group
        if isinstance(group.get(name, getlink=True), h5py.HardLink)
    }
    return {
        name: item
        for name, item in own.items()
        if not isinstance(item, h5py.Dataset) or not (item.external or item.is_virtual)
    }


def _open_hdf5(data: bytes) -> dict[str, Any]:
    import h5py

    return {
        name: item
        for name, item in _members(h5py.File(io.BytesIO(data))).items()
        if np.bytes_(item.attrs.get("MATLAB_class", "")).decode().startswith(_NUMBERS)
        and not item.attrs.get("MATLAB_empty")
    }


def _describe_each(data: bytes) -> list[tuple[str, tuple[int, ...], str]]:
    """SciPy cannot describe a `string` or other object, so a file that holds one is taken a
    variable at a time.
    """
    with suppress(TypeError):
        return list(scipy.io.whosmat(io.BytesIO(data)))
    described: list[Any] = []
    for name, alone in scipy.io.matlab.varmats_from_mat(io.BytesIO(data)):
        with suppress(TypeError):
            described += scipy.io.whosmat(alone) if name else []
    return described


def list_variables(data: bytes) -> dict[str, Any]:
    if not data.startswith(b"MATLAB 7.3"):
        # A sparse logical matrix is listed as logical.
        return {
            name: (shape, () if kind in ("sparse", "logical") else shape)
            for name, shape, kind in _describe_each(data)
            if kind.startswith(_NUMBERS) and not name.startswith("__")
        }
    found = {}
    for name, item in _open_hdf5(data).items():
        if "MATLAB_sparse" in item.attrs:
            parts = _members(item)
            shape = (int(item.attrs["MATLAB_sparse"]), parts["jc"].size - 1)
            found[name] = (shape, [int(sum(part.size for part in parts.values()))])
        else:
            found[name] = (item.shape[::-1], item.shape)
    return found


def load_variable(data: bytes, name: str) -> Any:
    if not data.startswith(b"MATLAB 7.3"):
        return scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]
    item = _open_hdf5(data)[name]
    if "MATLAB_sparse" not in item.attrs:
        return item[()].T  # MATLAB stores columns first
    parts = {key: part[()].ravel() for key, part in _members(item).items()}
    columns = (
        parts.get("data", []),
        np.array(parts.get("ir", []), dtype=np.int64),
        parts["jc"].astype(np.int64),
    )
    return scipy.sparse.csc_array(
        columns, shape=(int(item.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1)
    )


def main() -> None:
    data = sys.stdin.buffer.read()
    out = io.BytesIO()
    if len(sys.argv) == 1:
        out.write(json.dumps(list_variables(data)).encode())
    elif scipy.sparse.issparse(matrix := load_variable(data, sys.argv[1])):
        matrix = matrix.tocsc()
        matrix.check_format(full_check=True)
        scipy.sparse.save_npz(out, matrix)
    else:
        np.save(out, matrix, allow_pickle=False)
    sys.stdout.buffer.write(out.getvalue())


if __name__ == "__main__":
    main()
