"""Fault tables: the paper's general gate-state model (III-A), and their file format."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_choice, check_integer, check_probability
from ..files import PathLike, read_text
from ..readers.text import Line, drop_title, integer_rows, is_number, split_lines

SIGNATURE = "majlogic-fault-table"
FORMAT_VERSION = 1
MAX_STATE_BITS = 16


@dataclass(frozen=True, kw_only=True)
class FaultTable:
    """The probability that a gate fails, given its recent inputs.

    Args:
        kind: "states" or "changes".
        probabilities: For states, an entry for each state of the last `memory` input vectors: bit
            `age * inputs + i` of the index is input i, `age` steps ago. For changes, entry d is for
            d inputs that changed since the step before.
        inputs: For states: the inputs of a gate.
        memory: For states: the input vectors that count, with the present one.
        beyond: For changes: the probabilities for even and for odd d past the last entry.

    >>> FaultTable(kind="changes", probabilities=(0,), beyond=(0, 0.01)).for_gate(3).tolist()
    [0.0, 0.01, 0.0, 0.01]
    """

    kind: str
    probabilities: tuple[float, ...]
    inputs: int | None = None
    memory: int = 2
    beyond: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        check_choice("a table's kind", self.kind, ("states", "changes"))
        for field in ("probabilities", "beyond"):
            if (values := getattr(self, field)) is not None:
                object.__setattr__(
                    self, field, tuple(check_probability("a table entry", p) for p in values)
                )
        if self.kind == "states":
            size = 2 ** _state_bits(self.inputs, self.memory)
            if len(self.probabilities) != size or self.beyond is not None:
                raise InputError(
                    f"this table of states needs exactly {size} probabilities, and no `beyond`"
                )
        elif self.inputs is not None or self.memory != 2:
            raise InputError(
                "a table of changes fits any gate and looks one step back; drop inputs and memory"
            )
        elif self.beyond is not None and len(self.beyond) != 2:
            raise InputError("`beyond` is two probabilities: for even counts, and for odd ones")

    def for_gate(self, inputs: int) -> NDArray[np.float64]:
        """Return the entries that a gate with this many inputs can reach."""
        if self.kind == "states":
            if inputs != self.inputs:
                raise InputError(
                    f"the table is for gates of {self.inputs} inputs, but checks of degree "
                    f"{inputs + 1} have gates of {inputs}; write one for that size, or use a "
                    "table of changes"
                )
            return np.array(self.probabilities)
        entries = list(self.probabilities[: inputs + 1])
        for changes in range(len(entries), inputs + 1):
            if self.beyond is None:
                raise InputError(
                    f"the table has no row for {changes} changed inputs, and this code has gates "
                    f"of {inputs}; add the rows, or a 'default' line"
                )
            entries.append(self.beyond[changes % 2])
        return np.array(entries)

    def rounded(self, resolution: int) -> FaultTable:
        """Return the table as comparators of `resolution` bits carry it out."""

        def on_grid(values: Any) -> Any:
            return values and tuple(round(p * 2**resolution) / 2**resolution for p in values)

        return replace(self, probabilities=on_grid(self.probabilities), beyond=on_grid(self.beyond))


def _state_bits(inputs: object, memory: object) -> int:
    bits = check_integer("inputs", inputs, 1) * check_integer("memory", memory, 1)
    if bits > MAX_STATE_BITS:
        raise InputError(
            f"inputs × memory is {bits} state bits, above {MAX_STATE_BITS}; use a table of changes"
        )
    return bits


def read_fault_table(path: PathLike) -> FaultTable:
    """Return the table in a file.

    Args:
        path: A file in the format of docs/faults.md.

    >>> _ = Path("t").write_text("majlogic-fault-table 1\\nkind changes\\ndefault 0.01")
    >>> read_fault_table("t").beyond
    (0.01, 0.01)
    """
    text = read_text(path)
    lines = [
        Line(line.number, [cell.lower() for cell in line.cells if cell])
        for line in split_lines(text)
    ]
    start = next((i for i, line in enumerate(lines) if line.cells[0] == SIGNATURE), None)
    try:
        if start is None or drop_title(lines[:start], path):
            raise InputError(
                f"not a fault table; it must open with the line '{SIGNATURE} {FORMAT_VERSION}'"
            )
        if percent := re.search(r"^[^#%\n]*\d\s?%[\s\";,]*$", text, re.MULTILINE):
            number = text.count("\n", 0, percent.start()) + 1
            raise InputError(f"line {number}: write a probability such as 0.01, not a percentage")
        return _parse(lines[start:])
    except InputError as error:
        raise InputError(f"{path}: ", error.message) from None


def _parse(lines: list[Line]) -> FaultTable:
    settings: dict[str, Line] = {}
    rows = []
    for line in lines:
        key = line.cells[0].rstrip(":")
        if is_number(key):
            rows.append(line)
        elif key not in (SIGNATURE, "kind", "inputs", "memory", "default", "even", "odd"):
            raise InputError(
                f"line {line.number}: unknown word {key[:20]!r}; "
                "a table has kind, inputs, memory, default, even, odd, and rows of numbers"
            )
        elif key in settings or len(line.cells) != 2:
            raise InputError(f"line {line.number}: give '{key}' once, with one value")
        else:
            settings[key] = Line(line.number, line.cells[1:])

    def whole(key: str) -> int:
        if key not in settings:
            raise InputError(f"a table of states needs a line '{key} N'")
        return integer_rows([settings[key]])[0].values[0]

    if (version := whole(SIGNATURE)) != FORMAT_VERSION:
        raise InputError(f"format version {version} is unknown to this release; upgrade majlogic")
    kind = settings["kind"].cells[0] if "kind" in settings else None
    if kind not in ("states", "changes"):
        raise InputError("a table needs the line 'kind states' or 'kind changes'")
    for key in ("even", "odd") if kind == "states" else ("inputs", "memory"):
        if key in settings:
            raise InputError(
                f"line {settings[key].number}: '{key}' has no meaning in a table of {kind}"
            )
    given = {
        key: _probability(settings[key]) for key in ("default", "even", "odd") if key in settings
    }
    fallback = [given.get(parity, given.get("default")) for parity in ("even", "odd")]
    if kind == "states":
        inputs = whole("inputs")
        memory = whole("memory")
        size = 2 ** _state_bits(inputs, memory)
        entries = _entries(rows, [_state(row, inputs, memory) for row in rows], size, fallback)
        return FaultTable(kind=kind, probabilities=entries, inputs=inputs, memory=memory)
    counts = [_count(row) for row in rows]
    even, odd = fallback
    if (even is None) != (odd is None) or (even is None and not rows):
        raise InputError("a table of changes needs rows, a 'default', or both 'even' and 'odd'")
    entries = _entries(rows, counts, max(counts, default=-1) + 1, fallback)
    return FaultTable(
        kind=kind,
        probabilities=entries,
        beyond=None if even is None or odd is None else (even, odd),
    )


def _probability(line: Line) -> float:
    cell = line.cells[-1]
    return check_probability(
        f"line {line.number}: the last value", float(cell) if is_number(cell) else cell
    )


def _count(row: Line) -> int:
    if len(row.cells) != 2:
        raise InputError(
            f"line {row.number}: a row is a count of changed inputs, then a probability"
        )
    count = integer_rows([Line(row.number, row.cells[:1])])[0].values[0]
    return check_integer(f"line {row.number}: the count", count, 0, 65_535)


def _state(row: Line, inputs: int, memory: int) -> int:
    # Reading a vector as a number, then filling it up, restores the zeros that a spreadsheet drops.
    vectors = [
        str(value).zfill(inputs)
        for value in integer_rows([Line(row.number, row.cells[:-1])])[0].values
    ]
    if len(vectors) != memory or any(
        len(vector) != inputs or set(vector) - {"0", "1"} for vector in vectors
    ):
        raise InputError(
            f"line {row.number}: a row is {memory} vectors of {inputs} bits, then a probability"
        )
    return int("".join(vector[::-1] for vector in vectors), 2)


def _entries(
    rows: list[Line], indices: list[int], size: int, fallback: list[float | None]
) -> tuple[float, ...]:
    listed: dict[int, float] = {}
    for row, index in zip(rows, indices, strict=True):
        if index in listed:
            raise InputError(f"line {row.number}: an earlier row covers the same case; keep one")
        listed[index] = _probability(row)
    entries = [listed.get(index, fallback[index % 2]) for index in range(size)]
    if None in entries:
        raise InputError(
            f"{entries.count(None)} of {size} rows are missing; add them, or a 'default' line"
        )
    return tuple(entry for entry in entries if entry is not None)
