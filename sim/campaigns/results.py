"""The results file: a CSV that gains a row for each finished batch, and survives kills and spreadsheets."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from ...caches import try_lock
from ...errors import InputError, warn
from ...files import PathLike, decode_text, make_directory, read_bytes, text_encoding
from .records import Record, summarise
from .rows import COLUMNS, Dialect


def _find_header(lines: list[str]) -> tuple[int, Dialect]:
    for index, line in enumerate(lines[:20]):
        for delimiter in ",;\t":
            header = tuple(cell.lower() for _, cells in Dialect(delimiter=delimiter).rows([line]) for cell in cells)
            if {"format", "task", "stream"} <= set(header):
                if missing := [column for column in COLUMNS if column not in header]:
                    raise InputError(f"line {index + 1}: the column {missing[0]!r} is missing; restore it")
                return index, Dialect(header, delimiter)
    raise InputError("this is no majlogic results file, and is left as it is; name one that `ber` wrote or is to write")


def _parse(data: bytes, source: object) -> tuple[Dialect, list[Record], bool]:
    """The dialect, the records, and whether the file ends in a half-written row."""
    lines = decode_text(data).replace("\ufeff", "").replace("\0", "").split("\n")
    start, dialect = _find_header(lines)
    rows = []
    torn = False
    for number, cells in dialect.rows(lines, start + 1):
        if not any(cells) or cells[0].startswith("#") or set(COLUMNS) <= {cell.lower() for cell in cells}:
            continue
        row = dict.fromkeys(dialect.header, "") | dict(zip(dialect.header, cells, strict=False))
        if row["whole"].lower() == "y":
            rows.append((number, row))
        elif row["whole"]:
            raise InputError(f"line {number}: its cells do not line up with the header; restore or delete the row")
        else:
            # Only what a kill leaves is ever removed: the start of one of our rows, with no line end.
            torn = number == len(lines) and "majlogic-results-".startswith(row["format"][:17] or "?")
            warn(f"{source}: line {number} is not a whole row, and is not counted")
    if any("," in row["p"] or re.search(r",(\d{1,2}|\d{4,})$", row["seconds"]) for _, row in rows):
        dialect = replace(dialect, decimal=",")
    records: dict[tuple[str, int, int], Record] = {}
    for number, row in rows:
        try:
            record = dialect.parse(row)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        records.setdefault((record.point.task, record.seed, record.batch), record)  # a stream counts once
    return dialect, list(records.values()), torn


def _parse_file(data: bytes, path: PathLike) -> tuple[Dialect, list[Record], bool]:
    try:
        return _parse(data, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_results(path: PathLike) -> list[dict[str, Any]]:
    """The totals for each point in a results file, with the same keys as `ber` returns."""
    by_task = defaultdict(list)
    for record in _parse_file(read_bytes(path), path)[1]:
        by_task[record.point.task].append(record)
    return [summarise(records[-1].point, records) for records in by_task.values()]


class Results:
    """The records of a campaign, and the open file that keeps them, if there is one."""

    def __init__(self, path: PathLike | None = None, file: BinaryIO | None = None) -> None:
        self._path, self._file = path, file
        self._dialect, self._encoding = Dialect(), "utf-8"
        self.records: list[Record] = []
        if path is not None and file is not None:
            self._resume(path, file)

    def _resume(self, path: PathLike, file: BinaryIO) -> None:
        data = read_bytes(path)
        header = self._dialect.join(list(COLUMNS))
        if header.encode().startswith(data):  # new, or killed while it wrote the header
            self._write(header[len(data) :])
            return
        dialect, self.records, torn = _parse_file(data, path)
        self._encoding = text_encoding(data)
        endings = [ending.encode(self._encoding) for ending in ("\r\n", "\n", "\r")]
        newline = next((ending for ending in endings if ending in data), endings[1])
        self._dialect = replace(dialect, newline=newline.decode(self._encoding))
        if torn:
            file.truncate(max(data.rfind(ending) + len(ending) for ending in endings if ending in data))
        elif not data.endswith(tuple(endings)):
            self._write(self._dialect.newline)

    def _write(self, text: str) -> None:
        if self._file is None:
            return
        data = text.encode(self._encoding, errors="replace")
        try:
            if not os.path.samestat(Path(str(self._path)).stat(), os.fstat(self._file.fileno())):
                raise InputError(f"{self._path} was replaced during the run; run again to top it up")
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}; the rows so far are safe") from error

    def append(self, record: Record) -> None:
        self._write(self._dialect.format(record))
        self.records.append(record)

    def of_task(self, key: str) -> list[Record]:
        return [record for record in self.records if record.point.task == key]


@contextmanager
def open_results(path: PathLike | None) -> Iterator[Results]:
    if path is None:
        yield Results()
        return
    make_directory(Path(path).parent)
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"{path} is not a regular file; give -o the name of a CSV file")
    try:
        file = Path(path).open("ab", buffering=0)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from error
    with file, _sole_writer(Path(path)):
        yield Results(path, file)


@contextmanager
def _sole_writer(path: Path) -> Iterator[None]:
    lock_file = path.resolve().with_name(f".{path.resolve().name}.lock")
    try:
        lock = try_lock(lock_file)
    except OSError:
        warn(f"{path} cannot be locked in this folder; run one campaign on it at a time")
        yield
        return
    if lock is None:
        raise InputError(
            f"another campaign is writing {path}; wait for it, or use another file. If none is, delete {lock_file}*"
        )
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            lock_file.unlink()
