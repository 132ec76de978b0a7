"""Matrix files. A format is recognised by content, since extensions lie.

A container, such as a workbook or a program's source, is opened first. Its numbers then keep their
rows and cells until one layout accounts for all of them.
"""

import re
from pathlib import Path

from ...codes.graph import MAX_NODES, TannerGraph
from ...errors import InputError, check_choice, check_integer
from ...files import PathLike, decode_text, read_bytes
from ...messages import Option
from . import binary, labelled, matlab, workbook
from .layouts import LAYOUTS, read_lines
from .programs import find_matrix
from .reading import ORIENTATIONS, Reading, UnknownFormat
from .table import read_table

_BINARY = {
    "npy": binary.read_npy,
    "npz": binary.read_npz,
    "mat": matlab.read_mat,
    "pchk": binary.read_pchk,
    "xlsx": workbook.read_workbook,
}
_LABELLED = {"mtx": labelled.read_matrix_market, "octave": labelled.read_octave}
FORMATS = (*LAYOUTS, *_LABELLED, *_BINARY)

#: Our files name their format, but for a report, which has a version and cell counts.
OWN_JSON = re.compile(
    r'"format"\s*:\s*"majlogic-|"format_version".*"(flip_flops|min_latency)"', re.DOTALL
)


def read_code(
    path: PathLike,
    *,
    format: str | None,
    lift: int | None,
    variable: str | None,
    orientation: str | None,
) -> TannerGraph:
    if format is not None:
        check_choice(Option("format"), format, FORMATS)
    if orientation is not None:
        check_choice(Option("orientation"), orientation, ORIENTATIONS)
    if lift is not None:
        lift = check_integer(Option("lift"), lift, 1, MAX_NODES)
    data = read_bytes(path)
    layout, container = (format, None) if format in LAYOUTS else (None, format)
    reading = Reading(str(path), layout, lift, variable, orientation)
    try:
        graph = _read(binary.decompress(data), container, reading)
    except InputError as error:
        raise InputError(f"{path}: ", error.message) from None
    graph.name = Path(path).name
    graph.read_as = ", ".join(reading.found)
    return graph


def _read(data: bytes, container: str | None, reading: Reading) -> TannerGraph:
    container = container or binary.recognise(data)
    if container in _BINARY:
        reading.tell(container)
        return _BINARY[container](data, reading)
    text = decode_text(data)
    if "\0" in text:
        raise UnknownFormat(f"it is neither text nor one of {', '.join(_BINARY)}")
    container = container or (None if reading.format else labelled.recognise(text))
    if container in _LABELLED:
        reading.tell(container)
        return _LABELLED[container](text, reading)
    if OWN_JSON.search(text):
        raise InputError(
            "this is one of majlogic's own files, and holds no matrix; give a matrix or a NAME.json"
        )
    lines = find_matrix(text, reading)
    if lines is None:
        reading.refuse_variable("a plain table")
        lines = read_table(text, reading)
    return read_lines(lines, reading)
