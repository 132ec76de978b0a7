"""The CSV file that `threshold` writes, and `plot` reads."""

import csv
import io
import math
import re
from pathlib import Path
from typing import cast

from ..errors import InputError
from ..files import PathLike, as_text, decode_text, read_bytes, write_file
from ..messages import Option
from .results import Prediction

FORMAT_PREFIX = "majlogic-thresholds-"
FORMAT = f"{FORMAT_PREFIX}1"
KEYS = tuple(Prediction.__annotations__)

_TEXTS = ("code", "decoder", "options", "quorum", "note")
#: Two rows that agree in these answer the same question.
_QUESTION = ("code", "decoder", "options", "eps", "vote_eps", "target", "p", "iterations")
_DELIMITERS = ",;\t"
_BYTES_TO_KNOW_IT = 4096


def is_threshold_file(data: bytes) -> bool:
    return any(map(_is_header, decode_text(data[:_BYTES_TO_KNOW_IT]).split("\n")))


def _is_header(line: str) -> bool:
    names = {cell.strip(' "').lower() for cell in re.split(f"[{_DELIMITERS}]", line)}
    return names >= {"format", "threshold", "floor"}


def check_output(path: PathLike) -> None:
    """Refuse a file that `save_predictions` could not add to, before any work is done."""
    _earlier_rows(path)


def _earlier_rows(path: PathLike) -> list[Prediction]:
    if not Path(path).is_file() or not (data := read_bytes(path)).strip():
        return []
    if not is_threshold_file(data):
        raise InputError(
            f"{path} holds something other than thresholds; give ", Option("output"), " a new file"
        )
    return read_predictions(path)


def save_predictions(path: PathLike, rows: list[Prediction]) -> None:
    """Add the rows to a file. Each takes the place of any that answers the same question."""
    every_row = [dict(row) for row in (*_earlier_rows(path), *rows)]
    cells = [{key: _cell(row[key]) for key in KEYS} for row in every_row]
    by_question = {tuple(row[key] for key in _QUESTION): row for row in cells}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["format", *KEYS])
    writer.writerows([FORMAT, *row.values()] for row in by_question.values())
    write_file(path, text.getvalue())


def _cell(value: object) -> str:
    return "" if value is None else as_text(value) if isinstance(value, str) else repr(value)


def read_predictions(path: PathLike) -> list[Prediction]:
    """Return a file's rows, also after a spreadsheet has saved it in its own way."""
    lines = decode_text(read_bytes(path)).replace("\ufeff", "").split("\n")
    start = next((i for i, line in enumerate(lines) if _is_header(line)), 0)
    delimiter = max(_DELIMITERS, key=lines[start].count)
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        header = [name.strip().lower() for name in next(reader)]
        if lacking := [key for key in ("format", *KEYS) if key not in header]:
            raise InputError(f"the column {lacking[0]} is missing")
        for cells in reader:
            is_row = any(map(str.strip, cells)) and not cells[0].lstrip().startswith("# ")
            if is_row and [cell.strip().lower() for cell in cells] != header:
                rows.append(_parse(header, [cell.strip() for cell in cells]))
    except (InputError, csv.Error) as error:
        cure = "" if "upgrade" in str(error) else "; restore it, or run `threshold` into a new file"
        raise InputError(f"{path}: line {start + reader.line_num}: {error}{cure}") from None
    return rows


def _parse(header: list[str], cells: list[str]) -> Prediction:
    by_key = dict(zip(header, cells, strict=False))
    if by_key.get("format", "").startswith(FORMAT_PREFIX) and by_key["format"] != FORMAT:
        raise InputError(f"the format {by_key['format']!r} is unknown here; upgrade majlogic")
    if len(cells) < len(header) or any(cells[len(header) :]) or by_key["format"] != FORMAT:
        raise InputError("this is no whole row")
    row: dict[str, object] = {}
    for key in KEYS:
        cell = by_key[key]
        row[key] = (
            (cell.removeprefix("'") if key in _TEXTS else _number(key, cell)) if cell else None
        )
    answer = ("p", "iterations", "ber") if row["target"] is None else ("floor",)
    if lacking := [key for key in ("decoder", "eps", "vote_eps", *answer) if row[key] is None]:
        raise InputError(f"its {lacking[0]} is empty")
    return cast(Prediction, row | {key: row[key] or "" for key in ("code", "options")})


def _number(key: str, cell: str) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if key == "iterations" and value >= 1 and value.is_integer():
        return int(value)
    if (key == "ebn0" and math.isfinite(value)) or (key != "iterations" and 0 <= value <= 1):
        return value
    raise InputError(f"its {key} cannot be {cell[:30]!r}")
