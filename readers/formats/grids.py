"""Rectangles of numbers: dense H, bare base matrices, and qc files."""

from ...codes.graph import TannerGraph, check_size
from ...errors import InputError
from ...messages import Option, Placeholder
from ..text import Line, Row, integer_rows, is_number, unpack_digits
from .reading import Blocks, Reading
from .table import is_mark, trimmed

#: A protograph has no more edges between two nodes.
_MOST_PARALLEL_EDGES = 5


def counts_up(cells: list[str]) -> bool:
    return (
        len(cells) > 1
        and cells[0] in ("0", "1")
        and cells == [str(i + int(cells[0])) for i in range(len(cells))]
    )


def drop_labels(lines: list[Line], reading: Reading) -> list[Line]:
    """Remove the column and row numbers that pandas or R put around a table."""

    def binary(table: list[Line]) -> bool:
        wide = all(len(line.cells) > 2 for line in table)
        return wide and all(
            is_number(c) and float(c) in (0, 1) for c in {c for line in table for c in line.cells}
        )

    if len(lines) < 2 or min(len(line.cells) for line in lines) < 3:
        return lines
    header = lines[0].cells
    corner = not header[0] and counts_up(header[1:])
    body = lines[1:] if counts_up(header) or corner else lines
    numbered = counts_up([line.cells[0] for line in body])
    framed = (
        body is not lines
        and numbered
        and (corner or all(len(line.cells) == len(header) + 1 for line in body))
    )
    result = lines
    if corner or (numbered and len(body) > 2) or framed:
        unnumbered = [Line(line.number, line.cells[1:]) for line in body]
        if (framed and reading.lift is not None) or binary(unnumbered):
            result = unnumbered
    if result is lines and body is not lines and reading.lift is None and binary(body):
        result = body
    if result is not lines:
        reading.tell("without its row or column numbers")
    return result


def rectangle(rows: list[Row], width: int) -> list[list[int]]:
    for row in rows:
        if len(row.values) != width:
            raise InputError(
                f"line {row.number}: {len(row.values)} entries, where each row needs {width}"
            )
    return [row.values for row in rows]


def whole_rows(lines: list[Line]) -> list[Row]:
    return integer_rows([Line(line.number, trimmed(line.cells)) for line in lines])


def sizes_of(line: Line) -> list[int]:
    """Return the line's numbers, if it could be a line of sizes."""
    cells = trimmed(line.cells)
    plausible = 2 <= len(cells) <= 3 and all(
        is_number(cell) and 1 <= float(cell) < 1e18 for cell in cells
    )
    return [int(float(cell)) for cell in cells] if plausible else []


def states_shape(sizes: list[int], rows: int, columns: int, ones: int | None = None) -> bool:
    """Return whether the sizes are m and n in either order, or n and k, and any third number is
    accounted for.
    """
    k = abs(columns - rows)
    if len(sizes) == 3:
        with_k = sizes in ([columns, k, rows], [columns, rows, k]) and columns > rows
        return with_k or (
            sorted(sizes[:2]) == sorted([rows, columns]) and sizes[2] == ones and rows > 1
        )
    return sorted(sizes) == sorted([rows, columns]) or (sizes == [columns, k] and columns > rows)


def drop_sizes(lines: list[Line], reading: Reading) -> list[Line]:
    """Return the grid under a line that states its shape."""
    sizes = sizes_of(lines[0])
    body = lines[1:]
    if not sizes or not body:
        return lines
    width = max(len(line.cells) for line in body)
    if len(lines[0].cells) == width and (reading.lift is not None or max(sizes) == 1):
        if len(sizes) == width:
            return lines
    if states_shape(sizes, len(body), width, sum(line.cells.count("1") for line in body)):
        reading.tell("under a line of sizes")
        return body
    if max(sizes) > 1 and len(sizes) < width == min(len(line.cells) for line in body):
        raise InputError(
            f"line {lines[0].number}: the sizes {' '.join(map(str, sizes))} do not fit the "
            f"{len(body)} rows of {width} entries that follow; correct one of them"
        )
    return lines


def read_dense(lines: list[Line], reading: Reading) -> TannerGraph:
    lines = [Line(line.number, trimmed(line.cells)) for line in lines]
    head = int(len(lines) > 1 and bool(sizes_of(lines[0])))
    if all(len(line.cells) == 1 for line in lines[head:]) and (
        not head or len(lines[1].cells[0]) > 1
    ):
        lines = lines[:head] + unpack_digits(lines[head:])
    rows = integer_rows(drop_sizes(lines, reading))
    n = len(rows[0].values)
    check_size(n, len(rows))
    matrix = rectangle(rows, n)
    for row in rows:
        if stray := set(row.values) - {0, 1}:
            raise InputError(
                f"line {row.number}: non-binary entries, such as {max(stray)}. Only binary codes "
                "are decoded; for a matrix of shifts, give ",
                Option("lift", Placeholder("Z")),
            )
    return reading.as_stored(
        TannerGraph(n, ([v for v, bit in enumerate(row) if bit] for row in matrix))
    )


def read_base(lines: list[Line], reading: Reading) -> TannerGraph:
    lines = drop_sizes(lines, reading)
    blocks = _blocks(lines, len(lines[0].cells), reading)
    if reading.lift is None:
        raise InputError(
            "a base matrix does not say how large its blocks are; give ",
            Option("lift", Placeholder("Z")),
        )
    entries = {shifts for row in blocks for shifts in row}
    are_single = all(len(shifts) == 1 for shifts in entries)
    largest = max(map(max, entries)) if are_single else reading.lift
    if are_single and largest <= 1 and reading.lift > 2:
        reading.note(
            "it holds only 0s and 1s, and 0 is taken as a shift, not as a zero block. "
            "If it is a protograph, it needs shifts, with -1 for a zero block"
        )
    elif largest <= _MOST_PARALLEL_EDGES and 2 * (largest + 1) <= reading.lift:
        reading.note(
            f"its entries are taken as shifts, but none is above {largest} and none is -1, so they "
            "may be a protograph's counts of edges. Then it needs shifts, with -1 for a zero block"
        )
    return reading.from_blocks(blocks, reading.lift)


def qc_shape(lines: list[Line]) -> tuple[int, int, int] | None:
    """Return columns, rows and Z, if the first line states them, with the first two in either
    order.
    """
    if len(sizes := sizes_of(lines[0])) != 3 or len(lines) < 2:
        return None
    first, second, size = sizes
    if first == len(trimmed(lines[1].cells)):
        return first, second, size
    # Empty cells, or the rows named first, need the whole grid as evidence: ragged lists can look
    # the same.
    widths = {len(line.cells) for line in lines[1:]}
    rows = [trimmed(line.cells) for line in lines[1:]]
    if all(all(map(str.isdigit, row)) and row == sorted(set(row), key=int) for row in rows):
        return None
    for columns, height in ((first, second), (second, first)):
        if height == len(rows) and {columns} in (widths, set(map(len, rows))):
            return columns, height, size
    return None


def read_qc(lines: list[Line], reading: Reading) -> TannerGraph:
    header, *body = lines
    if len(sizes := sizes_of(header)) != 3:
        raise InputError(
            f"line {header.number}: a qc file opens with 'columns rows Z', all positive"
        )
    columns, height, size = qc_shape(lines) or sizes
    if reading.lift not in (None, size):
        raise InputError(
            f"line {header.number}: the file says Z = {size}, not {reading.lift}; drop ",
            Option("lift"),
        )
    try:
        check_size(columns * size, height * size)
    except InputError as error:
        raise InputError(f"line {header.number}: ", error.message) from None
    if len(body) not in (height, height + 1):
        raise InputError(
            f"line {lines[-1].number}: the header promises {height} rows, but {len(body)} follow"
        )
    blocks = _blocks(body, columns, reading)
    if len(body) > height:
        flags = blocks.pop()
        if not set(flags) <= {(0,), (1,)}:
            raise InputError(
                f"line {lines[-1].number}: after the {height} rows, only flags 0 and 1 may follow"
            )
        if punctured := flags.count((0,)) * size:
            reading.note(
                f"{punctured} punctured columns are decoded as ordinary ones, as if they were sent"
            )
    return reading.from_blocks(blocks, size)


def _blocks(lines: list[Line], width: int, reading: Reading) -> Blocks:
    blocks: Blocks = []
    negative: set[int] = set()
    for number, cells in lines:
        if len(cells) < width or any(cells[width:]):
            raise InputError(f"line {number}: {len(cells)} entries, where each row needs {width}")
        blocks.append([])
        for cell in cells[:width]:
            parts = [part for part in cell.split("&") if cell and not is_mark(part)]
            shifts = integer_rows([Line(number, parts)])[0].values
            negative.update(shift for shift in shifts if shift < -1)
            blocks[-1].append(tuple(shift for shift in shifts if shift >= 0))
    if blank := [j for j in range(width) if not any(line.cells[j] for line in lines)]:
        raise InputError(
            f"column {blank[0] + 1} is empty in every row; remove it, or write -1 there"
        )
    if negative:
        listed = ", ".join(map(str, sorted(negative, reverse=True)[:5]))
        reading.note(f"{listed} is taken as a zero block, like -1, and not as a shift to the left")
    return blocks
