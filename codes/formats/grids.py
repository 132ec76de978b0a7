"""Rectangles of numbers: dense H, bare base matrices, and qc files."""

from ..errors import InputError
from ..graph import TannerGraph, check_size
from ..text import Line, Row, is_number
from .reading import Reading


def drop_labels(lines: list[Line]) -> list[Line]:
    """Remove the column and row numbers that pandas or R put around a table of 0s and 1s."""

    def counts_up(cells: list[str]) -> bool:
        return len(cells) > 2 and any(cells == [str(i + s) for i in range(len(cells))] for s in (0, 1))

    def binary(table: list[Line]) -> bool:
        cells = {cell for line in table for cell in line.cells}
        wide = all(len(line.cells) > 2 for line in table)
        return wide and all(is_number(cell) and float(cell) in (0, 1) for cell in cells)

    if len(lines) < 2:
        return lines
    header = lines[0].cells
    body = lines[1:] if counts_up(header) or (not header[0] and counts_up(header[1:])) else lines
    if (body is not lines and not header[0]) or counts_up([line.cells[0] for line in body]):
        unnumbered = [Line(line.number, line.cells[1:]) for line in body]
        if binary(unnumbered):
            return unnumbered
    return body if body is not lines and binary(body) else lines


def rectangle(rows: list[Row], width: int) -> list[list[int]]:
    for row in rows:
        if len(row.values) != width:
            raise InputError(f"line {row.number}: {len(row.values)} entries, where each row needs {width}")
    return [row.values for row in rows]


def read_dense(rows: list[Row], reading: Reading) -> TannerGraph:
    n = len(rows[0].values)
    check_size(n, len(rows))
    matrix = rectangle(rows, n)
    for row in rows:
        if stray := set(row.values) - {0, 1}:
            raise InputError(
                f"line {row.number}: non-binary entries, such as {max(stray)}. Only binary codes are "
                "decoded; for a matrix of shifts, give --lift Z"
            )
    return reading.as_stored(TannerGraph(n, ([v for v, bit in enumerate(row) if bit] for row in matrix)))


def read_base(rows: list[Row], reading: Reading) -> TannerGraph:
    shifts = _shifts(rows, len(rows[0].values))
    if reading.lift is None:
        raise InputError("a base matrix does not say how large its blocks are; give --lift Z")
    return reading.from_shifts(shifts, reading.lift)


def read_qc(rows: list[Row], reading: Reading) -> TannerGraph:
    header, *body = rows
    if len(header.values) != 3 or min(header.values) < 1:
        raise InputError(f"line {header.number}: a qc file opens with 'columns rows Z', all positive")
    columns, height, size = header.values
    if reading.lift not in (None, size):
        raise InputError(f"line {header.number}: the file says Z = {size}, not {reading.lift}; drop --lift")
    try:
        check_size(columns * size, height * size)
    except InputError as error:
        raise InputError(f"line {header.number}: {error}") from None
    if len(body) not in (height, height + 1):
        raise InputError(f"line {rows[-1].number}: the header promises {height} rows, but {len(body)} follow")
    shifts = _shifts(body, columns)
    if len(body) > height:
        flags = shifts.pop()
        if not set(flags) <= {0, 1}:
            raise InputError(f"line {rows[-1].number}: after the {height} rows, only flags 0 and 1 may follow")
        if punctured := flags.count(0) * size:
            reading.note(f"{punctured} punctured columns are decoded as ordinary ones, as if they were sent")
    return reading.from_shifts(shifts, size)


def _shifts(rows: list[Row], width: int) -> list[list[int]]:
    for row in rows:
        if min(row.values) < -1:
            raise InputError(f"line {row.number}: {min(row.values)} is not a shift; -1 is a zero block")
    return rectangle(rows, width)
