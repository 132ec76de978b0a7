"""Matrix files. A format is recognised by content, since extensions lie."""

from pathlib import Path

from ..errors import InputError, check_choice, check_integer
from ..files import PathLike, decode_text, read_bytes
from ..graph import MAX_NODES, TannerGraph
from ..text import Row, drop_title, integer_rows, split_lines, unpack_digits
from . import adjacency, alist, binary, grids, labelled
from .reading import ORIENTATIONS, Reading

_BINARY = {"npy": binary.read_npy, "npz": binary.read_npz, "mat": binary.read_mat, "pchk": binary.read_pchk}
_LABELLED = {"mtx": labelled.read_matrix_market, "octave": labelled.read_octave}
_NUMBERS = {
    "alist": alist.read_alist,
    "qc": grids.read_qc,
    "base": grids.read_base,
    "dense": grids.read_dense,
    "csv": grids.read_dense,
    "adjacency": adjacency.read_adjacency,
    "adjacency0": adjacency.read_adjacency,
    "adjacency1": adjacency.read_adjacency,
}
FORMATS = (*_NUMBERS, *_LABELLED, *_BINARY)


def read_code(
    path: PathLike, *, format: str | None, lift: int | None, variable: str | None, orientation: str | None
) -> TannerGraph:
    if format is not None:
        check_choice("--format", format, FORMATS)
    if orientation is not None:
        check_choice("--orientation", orientation, ORIENTATIONS)
    if lift is not None:
        check_integer("--lift", lift, 1, MAX_NODES)
    data = read_bytes(path)
    try:
        graph = _read(data, Reading(str(path), format, lift, variable, orientation))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    graph.name = Path(path).name
    return graph


def _read(data: bytes, reading: Reading) -> TannerGraph:
    if reading.format is None:
        data = binary.decompress(data)
    kind = reading.format or binary.recognise(data)
    if kind in _BINARY:
        reading.check_options(kind)
        return _BINARY[kind](data, reading)
    text = decode_text(data)
    if "\0" in text:
        raise InputError("neither text nor a known binary format (npy, npz, mat, pchk); save it as one")
    kind = kind or labelled.recognise(text)
    if kind in _LABELLED:
        reading.check_options(kind)
        return _LABELLED[kind](text, reading)
    lines = grids.drop_labels(drop_title(split_lines(text), reading.source))
    if not lines:
        raise InputError("no numbers in it; give a file that holds a parity-check matrix")
    if all(len(line.cells) == 1 for line in lines):
        lines = unpack_digits(lines)
    rows = integer_rows(lines)
    guessed = kind is None
    kind = kind or _recognise(rows, reading)
    reading.check_options(kind)
    try:
        return _NUMBERS[kind](rows, reading)
    except InputError as error:
        if guessed and "--format" not in str(error):
            raise InputError(f"{error} (read as {kind}; --format overrides)") from None
        raise


def _recognise(rows: list[Row], reading: Reading) -> str:
    """Decide by shape alone, so that a damaged file gets its own reader's error and no second guess."""
    widths = [len(row.values) for row in rows]
    rectangular = len(set(widths)) == 1
    values = {value for row in rows for value in row.values}
    header = rows[0].values
    if rectangular and reading.lift is not None:
        return "base"
    if values <= {0, 1} and (rectangular or widths[:2] != [2, 2]):
        return "dense"
    if widths[0] <= 3 and adjacency.is_mirrored(rows):
        return "adjacency"
    if widths[:3] == [3, 2, header[0]] and header[0] > 2 and min(values) >= -1:
        if header[2] > 2:
            raise InputError(
                f"line {rows[0].number}: a non-binary code, over GF({header[2]}); "
                "only binary codes are decoded, so give its binary image"
            )
        return "alist"
    if widths[:2] == [2, 2] and 0 not in header:
        return "alist"
    if widths[:2] == [3, header[0]] and (not rectangular or len(rows) - header[1] in (1, 2)):
        return "qc"
    if min(values) < 0 or reading.lift is not None:
        return "qc" if widths[0] == 3 and not rectangular else "base"
    # Lists never repeat an index; a grid of field elements or a mistyped 0/1 grid is full of repeats.
    if rectangular and any(adjacency.has_repeats(row.values) for row in rows):
        return "dense"
    return "adjacency"
