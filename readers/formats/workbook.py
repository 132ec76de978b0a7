"""Excel workbooks. A sheet counts as a variable."""

import io
import re
import zipfile
from typing import Any

from ...codes.graph import TannerGraph
from ...errors import InputError
from ...files import MAX_FILE_BYTES
from ..text import Line, strip_comments
from .binary import damage
from .layouts import read_lines
from .reading import Reading
from .table import drop_titles, join_shifts, read_table, tidy_cell, trimmed, without_margins

MAX_CELLS = 16_000_000

# Writers that cannot calculate ask for it to be done on opening. A program that has done it drops
# the request.
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"|calcMode="manual"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def read_workbook(data: bytes, reading: Reading) -> TannerGraph:
    import openpyxl

    with damage("xlsx"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(
                    f"it unpacks to more than {MAX_FILE_BYTES >> 20} MB; use a sparse format"
                )
            is_calculated = not _NOT_CALCULATED.search(archive.read("xl/workbook.xml"))
            has_formulas = any(
                _FORMULA.search(archive.read(part))
                for part in archive.namelist()
                if "sheet" in part
            )
        values, written = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
            for stored in (True, False)
        )
        sheets = _sheets(values)
        # A sheet of formulas without values looks empty, so sizes are taken from what is written.
        spans = _sheets(written) if has_formulas else sheets
        name = reading.choose(
            {name: (len(rows), len(rows[0].cells)) for name, rows in spans.items() if rows}
        )
        if has_formulas:
            _check_formulas(values[name], written[name], is_calculated, reading)
    lines = sheets[name]
    if all(len(line.cells) == 1 for line in lines):  # a text file, pasted into one column
        return read_lines(read_table("\n".join(line.cells[0] for line in lines), reading), reading)
    lines = [
        Line(number, [tidy_cell(join_shifts(cell)) for cell in cells]) for number, cells in lines
    ]
    return read_lines(without_margins(drop_titles(lines, reading)), reading)


def _sheets(book: Any) -> dict[str, list[Line]]:
    return {sheet.title: without_margins(_lines(sheet)) for sheet in book.worksheets}


def _lines(sheet: Any) -> list[Line]:
    sheet.reset_dimensions()  # the stated size may be wrong
    rows = []
    total = 0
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


def _check_formulas(values: Any, written: Any, is_calculated: bool, reading: Reading) -> None:
    """Refuse a sheet whose formulas were never calculated.

    A formula that was never calculated has no value, or the 0 that its writer stores for every
    formula.
    """
    results: dict[str, Any] = {}
    for stored_row, written_row in zip(values.iter_rows(), written.iter_rows(), strict=True):
        pairs = zip(stored_row, written_row, strict=True)
        results |= {cell.coordinate: stored for stored, cell in pairs if cell.data_type == "f"}
    empty = [
        place
        for place, stored in results.items()
        if stored.value is None and stored.data_type == "n"
    ]
    zeros = [place for place, stored in results.items() if stored.value == 0]
    only_zeros = len(zeros) == len(results)
    cure = "open the workbook in a spreadsheet program, recalculate it, and save it"
    if unknown := empty or zeros * (only_zeros and not is_calculated):
        raise InputError(
            f"the formula in {unknown[0]} has no value yet, since it was never calculated; ", cure
        )
    if zeros and (not is_calculated or (only_zeros and len(zeros) > 1)):
        reading.note(
            f"the formula in {zeros[0]} is stored as 0, and may never have been calculated; if "
            "so, ",
            cure,
        )
