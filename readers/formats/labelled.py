"""Text formats that name themselves: MatrixMarket and Octave's."""

import io
import re

import numpy as np
import scipy.io
import scipy.sparse

from ...codes.graph import TannerGraph, check_size
from ...errors import InputError
from ...messages import Option
from ..text import Line, Row, integer_rows, split_lines
from .arrays import read_array
from .grids import rectangle
from .reading import Reading

_BANNER = re.compile(r"^[ \t\"]*%%?MatrixMarket\b(.*)$", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"^[%\s]*Field:\s*GF\((\S+)\)", re.IGNORECASE | re.MULTILINE)
_OCTAVE_KEY = re.compile(
    r"^[ \t\"]*[#%][\s,;]*(name|type|rows|columns|nnz|ndims):[ \t,;]*([^\n\"]*)", re.M
)


def recognise(text: str) -> str | None:
    if _BANNER.search(text):
        return "mtx"
    keys = {match[1] for match in _OCTAVE_KEY.finditer(text)}
    return "octave" if {"name", "type"} <= keys and keys & {"rows", "ndims"} else None


def _check_entries(entries: list[Row], width: int, m: int, n: int) -> None:
    """Check that the rows are `row column [value]`, counted from 1."""
    rectangle(entries, width)
    seen = set()
    for number, (i, j, *value) in entries:
        if not (1 <= i <= m and 1 <= j <= n):
            raise InputError(f"line {number}: ({i}, {j}) lies outside the {m}×{n} matrix")
        if value not in ([], [0], [1]):
            raise InputError(
                f"line {number}: non-binary entries, such as {value[0]}; only 0 and 1 are decoded"
            )
        if (i, j) in seen:
            raise InputError(f"line {number}: ({i}, {j}) is listed twice; list it once")
        seen.add((i, j))


def read_matrix_market(text: str, reading: Reading) -> TannerGraph:
    """Check and tidy the text here, where line numbers are known; SciPy then interprets it."""
    reading.refuse_variable("mtx")
    banner = _BANNER.search(text)
    words = re.findall(r"[a-z-]+", banner[1].lower()) if banner else []
    if not banner or len(words) < 4 or words[1] not in ("coordinate", "array"):
        raise InputError(
            "the banner must read like '%%MatrixMarket matrix coordinate integer general'"
        )
    _, layout, field, symmetry = words[:4]
    if layout == "coordinate" and reading.lift is not None:
        raise InputError(
            "an entry that a coordinate file leaves out could be a shift of 0 or a zero block; "
            "drop ",
            Option("lift"),
            " if it is H itself, or save the shifts as an array, with -1 for a zero block",
        )
    if field == "complex" or symmetry not in ("general", "symmetric"):
        raise InputError(
            f"a {field} {symmetry} matrix is not binary; give a real, integer or pattern one"
        )
    if (over := _FIELD.search(text)) and over[1] not in ("2", "2^1"):
        raise InputError(f"a non-binary code, over GF({over[1]}); only binary codes are decoded")
    banner_line = text.count("\n", 0, banner.start()) + 1
    rows = integer_rows([line for line in split_lines(text) if line.number > banner_line])
    if not rows:
        raise InputError(f"line {banner_line}: nothing follows the banner; the file is cut short")
    header, *entries = rows
    m, n, *count = rectangle([header], 3 if layout == "coordinate" else 2)[0]
    check_size(n, m, *count)
    if symmetry == "symmetric" and m != n:
        raise InputError(f"line {header.number}: a symmetric matrix must be square")
    promised = count[0] if count else m * n if symmetry == "general" else n * (n + 1) // 2
    if len(entries) != promised:
        raise InputError(
            f"line {header.number}: {promised} entries are promised, but {len(entries)} follow"
        )
    if layout == "coordinate":
        _check_entries(entries, 2 if field == "pattern" else 3, m, n)
    else:
        rectangle(entries, 1)
    kind = "pattern" if field == "pattern" and count else "integer"
    tidy = [f"%%MatrixMarket matrix {layout} {kind} {symmetry}"]
    tidy += [" ".join(map(str, row.values)) for row in rows]
    return read_array(scipy.io.mmread(io.StringIO("\n".join(tidy) + "\n"), spmatrix=False), reading)


def read_octave(text: str, reading: Reading) -> TannerGraph:
    starts = [match.start() for match in _OCTAVE_KEY.finditer(text) if match[1] == "name"]
    found: dict[str, tuple[dict[str, str], list[Line]]] = {}
    shapes = {}
    for start, end in zip(starts, [*starts[1:], len(text)], strict=False):
        keys = {
            match[1]: match[2].strip(" \t,;") for match in _OCTAVE_KEY.finditer(text, start, end)
        }
        if not keys.get("type", "").endswith("matrix") or re.search(
            "complex|diagonal|permut", keys["type"]
        ):
            continue
        offset = text.count("\n", 0, start)
        lines = [Line(line.number + offset, line.cells) for line in split_lines(text[start:end])]
        sizes = (
            lines[0].cells
            if "ndims" in keys and lines
            else [keys.get("rows", ""), keys.get("columns", "")]
        )
        shapes[keys["name"]] = tuple(integer_rows([Line(offset + 1, sizes)])[0].values)
        found[keys["name"]] = (keys, lines[1:] if "ndims" in keys else lines)
    name = reading.choose(shapes)
    keys, lines = found[name]
    if len(shapes[name]) != 2:
        raise InputError(f"{name!r} has {len(shapes[name])} dimensions; H must have two")
    m, n = shapes[name]
    check_size(n, m)
    rows = integer_rows(
        [Line(n, ["-1" if c in ("NaN", "NA") else c for c in cells]) for n, cells in lines]
    )
    sparse = "sparse" in keys["type"]
    promised = keys.get("nnz") if sparse else str(m * n if "ndims" in keys else m)
    if promised != str(len(rows)):
        where = f"line {rows[-1].number}: " if rows else ""
        raise InputError(f"{where}{name!r} should take {promised} lines, but takes {len(rows)}")
    if sparse:
        _check_entries(rows, 3, m, n)
        i, j, values = np.array([row.values for row in rows], dtype=np.int64).reshape(-1, 3).T
        return read_array(scipy.sparse.coo_array((values, (i - 1, j - 1)), shape=(m, n)), reading)
    if "ndims" in keys:  # one value a line, column by column
        return read_array(np.array(rectangle(rows, 1)).reshape(n, m).T, reading)
    return read_array(np.array(rectangle(rows, n)), reading)
