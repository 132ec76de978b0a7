"""A record as a row of the results file, in whatever dialect a spreadsheet has left that file."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, get_args, get_type_hints

from ...errors import InputError
from ...files import as_text
from ..counts import Counts
from .records import Point, Record

FORMAT_VERSION = 1
FORMAT_PREFIX = "majlogic-results-"

# `whole` is written last, so a row that has it was not cut short.
COLUMNS = (
    "format",
    *(field.name for field in fields(Point)),
    "stream",
    *(field.name for field in fields(Counts)),
    "seconds",
    "whole",
)

#: The columns of the first release. Any other may be missing, and then has its field's default.
REQUIRED_COLUMNS = tuple(
    "format task series code n decoder faults injector options order engine p eps distance theory "
    "theory_error stream frames bit_errors frame_errors squared_errors undetected iterations "
    "seconds whole".split()
)
#: It follows from p and the code, so a file that lacks it loses nothing.
_DISPENSABLE = ("ebn0",)
_SPREADSHEET_SLACK = 1 + 1e-4  # a spreadsheet keeps six digits of a very large count


class _Column(NamedTuple):
    """A field of `Point` or `Counts`. `kinds` are the types that it may have."""

    kinds: tuple[type, ...]
    default: object


def _columns_of(record_part: type) -> dict[str, _Column]:
    hints = get_type_hints(record_part)
    return {
        field.name: _Column(get_args(hints[field.name]) or (hints[field.name],), field.default)
        for field in fields(record_part)
    }


_OF_POINT = _columns_of(Point)
_OF_COUNTS = _columns_of(Counts)


@dataclass(frozen=True)
class Dialect:
    """How the rows under one header are written."""

    header: tuple[str, ...] = COLUMNS
    delimiter: str = ","
    decimal: str = "."
    newline: str = "\n"

    def rows(self, lines: list[str], start: int = 0) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's cells with the number of its first line. `start` lines came before."""
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        number = start + 1
        try:
            for cells in reader:
                yield number, [cell.strip() for cell in cells]
                number = start + reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"line {number}: not a row of a results file ({error}); check the file"
            ) from None

    def join(self, cells: list[str]) -> str:
        out = io.StringIO()
        csv.writer(out, delimiter=self.delimiter, lineterminator=self.newline).writerow(cells)
        return out.getvalue()

    def format(self, record: Record) -> str:
        values = {
            "format": f"{FORMAT_PREFIX}{FORMAT_VERSION}",
            **vars(record.point),
            # as text: a spreadsheet would round a long seed
            "stream": f"s{record.seed}b{record.batch}",
            **vars(record.counts),
            "seconds": round(record.seconds, 6),
            "whole": "y",
        }
        return self.join([self._cell(values.get(column)) for column in self.header])

    def _cell(self, value: object) -> str:
        if isinstance(value, float):
            return repr(value).replace(".", self.decimal)
        return "" if value is None else as_text(str(value))

    def widened_for(self, record: Record) -> "Dialect":
        """Return this dialect with the columns that it lacks, if the record needs any."""
        values = vars(record.point) | vars(record.counts)
        lacking = [column for column in COLUMNS if column not in self.header]
        defaults = {name: column.default for name, column in (_OF_POINT | _OF_COUNTS).items()}
        if all(name in _DISPENSABLE or values[name] == defaults[name] for name in lacking):
            return self
        kept = [column for column in self.header if column != "whole"]
        return replace(self, header=(*kept, *lacking, "whole"))

    def by_column(self, cells: list[str]) -> dict[str, str]:
        return dict.fromkeys(self.header, "") | dict(zip(self.header, cells, strict=False))

    def lines_up(self, cells: list[str]) -> bool:
        """Return whether these cells are a whole row under this header."""
        row = self.by_column(cells)
        return row["whole"].lower() == "y" and row["format"].startswith(FORMAT_PREFIX)

    def parse(self, cells: dict[str, str]) -> Record:
        if cells["format"] != f"{FORMAT_PREFIX}{FORMAT_VERSION}":
            raise InputError(
                f"the format {cells['format']!r} is unknown to this release; upgrade majlogic"
            )
        stream = re.fullmatch(r"s([0-9]{1,20})b([0-9]{1,12})", cells["stream"])
        if not stream or not re.fullmatch(r"t[0-9a-f]{16}", cells["task"]):
            raise InputError("the task or the stream is damaged; restore or delete the row")
        point = Point(**self._values(cells, _OF_POINT))
        counts = Counts(**self._values(cells, _OF_COUNTS))
        most_bit_errors = min(counts.frame_errors * point.n, counts.squared_errors)
        is_consistent = (
            counts.frames > 0
            and point.n > 0
            and point.p <= 1
            and counts.undetected <= counts.frame_errors <= min(counts.frames, counts.bit_errors)
            and counts.bit_errors <= most_bit_errors * _SPREADSHEET_SLACK
        )
        if not is_consistent:
            raise InputError("its counts contradict each other; restore or delete the row")
        seed, batch = map(int, stream.groups())
        return Record(point, seed, batch, counts, self._number(cells, "seconds"))

    def _values(self, cells: dict[str, str], columns: dict[str, _Column]) -> dict[str, Any]:
        """Return each field's value by its type. An optional one that is missing is left out."""
        values: dict[str, Any] = {}
        for name, column in columns.items():
            text = cells.get(name, "")
            if not text and name not in REQUIRED_COLUMNS:
                continue
            if str in column.kinds:
                values[name] = text.removeprefix("'")
            elif not text and type(None) in column.kinds:
                values[name] = None
            else:
                values[name] = self._number(cells, name, whole=int in column.kinds)
        return values

    def _number(self, cells: dict[str, str], name: str, *, whole: bool = False) -> Any:
        grouping = "." if self.decimal == "," else ","
        text = cells[name]
        if re.fullmatch(rf"[1-9]\d{{0,2}}([{grouping}\s'’]\d{{3}})+([{self.decimal}]\d*)?", text):
            text = re.sub(rf"[{grouping}\s'’]", "", text)
        try:
            value = float(text.replace(self.decimal, "."))
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and (value >= 0 or name == "ebn0")) or (
            whole and not value.is_integer()
        ):
            raise InputError(f"{name} cannot be {cells[name]!r}; restore or delete the row")
        return (int(text) if text.isdecimal() else int(value)) if whole else value
