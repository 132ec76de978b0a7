"""The forms `lines` and `llr`: a row of bits or of real numbers for each word.

Each chunk of a regular file is read by NumPy at once. Any other goes line by line, which also finds
the errors.
"""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, groupby, tee
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ..text import Line, integer_rows, is_number, is_title, unpack_digits
from .chunks import Chunk, drop_titles, refuse_text, up_to_error
from .coe import entry_chunks
from .forms import WordFile, Words
from .inflow import Inflow

_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_NAN = re.compile(r"[+-]?nan", re.IGNORECASE)
_BITS_AND_UNDERSCORES = re.compile(r"\b[01_]+\b")
_IN_PARENTHESES = re.compile(r"^[-+\d.,;eE\"\t ]*(\(\d+(?:[.,]\d+)?\))", re.MULTILINE)
_COMMA_NUMBER = r"[+-]?\d++(?:,\d++)?+(?:[eE][+-]?\d++)?+"
_DECIMAL_COMMAS = re.compile(
    rf"^[ \t]*+{_COMMA_NUMBER}(?:[ \t]++{_COMMA_NUMBER})++[ \t]*$", re.MULTILINE
)
_REGULAR_BITS = re.compile(r"[01]+([ \t][01]+)* ?|[01](, ?[01])*,? ?|[01](;[01])*;?")


class _Run(NamedTuple):
    """Rows of one length, from `line` on.

    If it `continues`, the first is the rest of the row before.
    """

    rows: Words
    line: int
    continues: bool = False

    @property
    def length(self) -> int:
        return int(self.rows.shape[1])


def line_words(file: Inflow, source: WordFile) -> Iterator[Words]:
    chunks = entry_chunks(file, source, radix=2, row_length=source.bits)
    chunks = map(_without_underscores, chunks)
    runs = _runs(chunks, source, _regular_bits, _bits_of, np.uint8)
    return _into_words(runs, source, source.bits, "bit")


def real_words(file: Inflow, source: WordFile) -> Iterator[Words]:
    chunks = entry_chunks(file, source, radix=10, row_length=source.n)
    chunks = (_with_decimal_points(_refusing_parentheses(chunk)) for chunk in chunks)
    runs = _runs(chunks, source, _regular_reals, _reals_of, np.float64)
    return _into_words(runs, source, source.n, "value")


def _without_underscores(chunk: Chunk) -> Chunk:
    """Remove the underscores among bits, as Verilog does. Those in a title stay."""
    if "_" not in chunk.text:
        return chunk
    return chunk._replace(
        text=_BITS_AND_UNDERSCORES.sub(lambda found: found[0].replace("_", ""), chunk.text)
    )


def _refusing_parentheses(chunk: Chunk) -> Chunk:
    if "(" in chunk.text and (found := _IN_PARENTHESES.search(chunk.text)):
        line = chunk.first_line + chunk.text.count("\n", 0, found.start())
        raise InputError(
            f"line {line}: {found[1]} may be a spreadsheet's negative number; write it with a "
            "sign, or bare"
        )
    return chunk


def _with_decimal_points(chunk: Chunk) -> Chunk:
    """Take a comma for a decimal mark, where blanks alone part the numbers of a line."""
    if "," not in chunk.text:
        return chunk
    return chunk._replace(
        text=_DECIMAL_COMMAS.sub(lambda found: found[0].replace(",", "."), chunk.text)
    )


def _runs(
    chunks: Iterator[Chunk],
    source: WordFile,
    read_regular: Callable[[str], Words | None],
    read_line: Callable[[Line], list[int] | list[float]],
    kind: type,
) -> Iterator[_Run]:
    has_begun = False
    for chunk in chunks:
        if not chunk.bracketed and (rows := read_regular(chunk.text)) is not None:
            has_begun = True
            yield _Run(rows, chunk.first_line, chunk.continues)
            continue
        lines = chunk.lines() if has_begun else _without_title(chunk.lines(), source)
        has_begun = has_begun or bool(lines)
        numbered, error = up_to_error((line.number, read_line(line)) for line in lines)
        for i, (_, alike) in enumerate(groupby(numbered, key=lambda row: len(row[1]))):
            numbers, values = zip(*alike, strict=True)
            continues = chunk.continues and i == 0 and numbers[0] == chunk.first_line
            yield _Run(np.array(values, dtype=kind), numbers[0], continues)
        if error:
            raise error


def _without_title(lines: list[Line], source: WordFile) -> list[Line]:
    def is_data(line: Line) -> bool:
        is_not_finite = all(
            is_number(cell) or _INFINITY.fullmatch(cell) or _NAN.fullmatch(cell)
            for cell in line.cells
        )
        return is_not_finite or not is_title(line.cells)

    first = next((i for i, line in enumerate(lines) if is_data(line)), len(lines))
    return drop_titles(lines, first, source)


def _regular_bits(text: str) -> Words | None:
    """Return the rows, if all lines are laid out as the first one is."""
    first = text.partition("\n")[0]
    if "." in first:
        values = _regular_reals(text)
        return (
            values.astype(np.uint8)
            if values is not None and np.isin(values, (0, 1)).all()
            else None
        )
    characters = np.frombuffer((text.removesuffix("\n") + "\n").encode(), dtype=np.uint8)
    if len(characters) % (len(first) + 1) or not _REGULAR_BITS.fullmatch(first):
        return None
    grid = characters.reshape(-1, len(first) + 1)
    is_digit = grid[0] | 1 == ord("1")
    if ((grid | is_digit) != (grid[0] | is_digit)).any():
        return None
    return np.compress(is_digit, grid, axis=1) & np.uint8(1)


def _regular_reals(text: str) -> Words | None:
    first = text.partition("\n")[0]
    if not first.strip():
        return None
    delimiter = next((mark for mark in ";," if mark in first), None)
    try:
        values = np.loadtxt(
            io.StringIO(text.rstrip(",; ")), delimiter=delimiter, comments=None, ndmin=2
        )
    except ValueError:
        return None
    return None if np.isnan(values).any() else values


def _bits_of(line: Line) -> list[int]:
    refuse_text(line)
    (line,) = unpack_digits([line])
    is_one_bit = is_number(line.cells[0]) and float(line.cells[0]) in (0, 1)
    if len(line.cells) == 1 and len(line.cells[0]) > 1 and not is_one_bit:
        stray: object = repr(min(set(line.cells[0]) - {"0", "1"}))
    else:
        values = integer_rows([line])[0].values
        if (stray := min(set(values) - {0, 1}, default=None)) is None:
            return values
    raise InputError(f"line {line.number}: a word holds only 0s and 1s, not {stray}")


def _reals_of(line: Line) -> list[float]:
    for place, cell in enumerate(line.cells, 1):
        if is_number(cell) or _INFINITY.fullmatch(cell):
            continue
        if _NAN.fullmatch(cell) or not cell:
            problem = "NaN" if cell else "empty"
            raise InputError(
                f"line {line.number}: value {place} is {problem}; write 0 for one that is not known"
            )
        refuse_text(line)
        raise InputError(
            f"line {line.number}: value {place} is {cell[:20]!r}, not a number; correct it"
        )
    return list(map(float, line.cells))


def _is_wrapped(runs: Iterator[_Run], length: int) -> bool:
    """Return whether the first few lines make up one word exactly."""
    total = 0
    with suppress(InputError):  # a later line's own fault is not the first to report
        for run in runs:
            lacking = length - total
            if run.rows.size >= lacking:
                return lacking % run.length == 0
            total += run.rows.size
    return False


def _into_words(runs: Iterator[_Run], source: WordFile, length: int, unit: str) -> Iterator[Words]:
    """Yield each row as a word.

    Only a file that is one long row, or one column, is cut into words.
    """

    def wrong_length(run: _Run, found: int) -> InputError:
        return InputError(f"line {run.line}: {found} {unit}s, but this needs {length}")

    if (first := next(runs, None)) is None:
        return
    if first.length == length:
        for run in chain([first], runs):
            if run.length != length:
                raise wrong_length(run, run.length)
            yield run.rows
        return
    is_column = first.length == 1
    runs, runs_again = tee(runs) if first.length < length and not is_column else (runs, iter(()))
    left = first.rows[0, :0]
    total = 0
    for run in chain([first], runs):
        if is_column and run.length not in (1, length):
            raise wrong_length(run, run.length)
        if is_column and run.length != 1:
            raise wrong_length(first, 1)
        has_second_line = len(run.rows) > 1 or not (run is first or run.continues)
        if has_second_line and not is_column:
            found = total or first.length
            if found < length and _is_wrapped(chain([first], runs_again), length):
                raise InputError(
                    f"line {first.line}: {found} {unit}s, but this needs {length}. The words seem "
                    "to be wrapped over several lines; write each on one line"
                )
            raise wrong_length(first, found)
        if total + run.rows.size > length:
            runs_again = iter(())  # this is one long row, which must not be kept
        total += run.rows.size
        values = np.concatenate([left, run.rows.ravel()])
        whole, left = np.split(values, [len(values) - len(values) % length])
        yield whole.reshape(-1, length)
    if len(left) and is_column and total > 1:
        raise InputError(f"{total:,} lines of one {unit} are no whole number of words of {length}")
    if len(left):
        raise wrong_length(first, total)
    layout = f"has one {unit} a line" if is_column else "is one long row"
    warn(f"{source.path} {layout}, and was cut into {total // length:,} words of {length}")
