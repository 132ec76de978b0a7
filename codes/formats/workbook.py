"""Excel workbooks. A sheet counts as a variable."""

import io
import zipfile
from typing import Any

from ...errors import InputError
from ...files import MAX_FILE_BYTES
from ..graph import TannerGraph
from ..text import Line, strip_comments
from .binary import damage
from .layouts import read_lines
from .reading import Reading
from .table import drop_titles, join_shifts, read_table, tidy_cell, trimmed, without_margins

MAX_CELLS = 16_000_000


def read_workbook(data: bytes, reading: Reading) -> TannerGraph:
    import openpyxl

    with damage("xlsx"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"it unpacks to more than {MAX_FILE_BYTES >> 20} MB; use a sparse format")
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=cached) for cached in (True, False)
        )
        sheets = {sheet.title: lines for sheet in values.worksheets if (lines := without_margins(_lines(sheet)))}
        name = reading.choose({name: (len(rows), max(len(row.cells) for row in rows)) for name, rows in sheets.items()})
        if any("" in line.cells for line in sheets[name]) or len(sheets[name]) < sheets[name][-1].number:
            _check_formulas(values[name], formulas[name])
    lines = sheets[name]
    if all(len(line.cells) == 1 for line in lines):  # a text file, pasted into one column
        return read_lines(read_table("\n".join(line.cells[0] for line in lines), reading), reading)
    lines = [Line(number, [tidy_cell(join_shifts(cell)) for cell in cells]) for number, cells in lines]
    return read_lines(without_margins(drop_titles(lines, reading)), reading)


def _lines(sheet: Any) -> list[Line]:
    sheet.reset_dimensions()  # the stated size may be wrong
    rows, total = [], 0
    for row in sheet.iter_rows(values_only=True):
        if (total := total + len(row) + 1) > MAX_CELLS:
            raise InputError(f"a sheet has over {MAX_CELLS:,} cells; use a sparse format")
        rows.append(trimmed([_text(value) for value in row]))
    width = max(map(len, rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"a sheet spans over {MAX_CELLS:,} cells; clear those outside the matrix")
    return [Line(number, row + [""] * (width - len(row))) for number, row in enumerate(rows, 1)]


def _text(value: object) -> str:
    if isinstance(value, str):
        return strip_comments(value).strip()
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def _check_formulas(values: Any, formulas: Any) -> None:
    """A formula that was never calculated would pass for an empty cell."""
    formulas.reset_dimensions()
    for cached, written in zip(values.iter_rows(), formulas.iter_rows(), strict=False):
        for value, formula in zip(cached, written, strict=False):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                raise InputError(f"the formula in {formula.coordinate} has no value yet; open and save the workbook")
