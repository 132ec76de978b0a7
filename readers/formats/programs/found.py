"""What each language's reader finds in a program: literals, and what the other statements do to
their names.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...text import Line, is_number
from ..table import ZERO_BLOCK, is_data, is_mark

#: Names and subscripts from the outside in, such as ("codes", "(2)", "H").
Path = tuple[str, ...]

_EXPORT = "run the program and save H, with numpy.save or save('H.mat', 'H')"
SAVE_IT = f"nothing is executed, so {_EXPORT}"
NOT_PRINTED = (
    "'...' stands for entries that were not printed; save the matrix with numpy.save, "
    "or print it after numpy.set_printoptions(threshold=sys.maxsize)"
)
IN_EXPRESSION = (
    "the matrix is part of an expression, and nothing is executed; "
    f"give it a variable of its own, or {_EXPORT}"
)

#: Functions that give a literal another type, and the same entries if the type can hold them.
CONVERSION = re.compile(
    r"(as)?(array|matrix)|mat|sparse|full|logical|double|single|u?int\d*|(cs[rc]|coo|lil)_\w+|tensor|constant|gf2?",
    re.IGNORECASE,
)
_NARROW_TYPES = {
    r"logical|bool_?|gf2?": (0, 1),
    r"uint8": (0, 255),
    r"int8": (-128, 127),
    r"uint\d*": (0, 2**64),
}


class Stranger(NamedTuple):
    """Something between a literal's brackets that is no number."""

    line: int
    text: str


class Brackets(list["str | Stranger | Brackets"]):
    """What a pair of brackets holds. They open on `line`."""

    def __init__(self, line: int, items: Iterable["str | Stranger | Brackets"] = ()) -> None:
        super().__init__(items)
        self.line = line

    def leaves(self) -> Iterator[str | Stranger]:
        for item in self:
            yield from item.leaves() if isinstance(item, Brackets) else [item]

    @property
    def depth(self) -> int:
        return 1 + max((item.depth for item in self if isinstance(item, Brackets)), default=0)

    @property
    def is_numeric(self) -> bool:
        """Most entries are numbers, so any other is a flaw in a matrix."""
        return sum(1 if isinstance(leaf, str) else -1 for leaf in self.leaves()) > 0


def entry(text: str, line: int) -> str | Stranger:
    """Return the table cell that a word inside a literal stands for."""
    if text.isdecimal() or is_number(text) or ("&" in text and is_data(text)):
        return text
    if is_mark(text):
        return ZERO_BLOCK
    return {"true": "1", "false": "0"}.get(text.lower()) or Stranger(line, text)


class Mention(NamedTuple):
    """A statement that sets or changes `path`, or, unless `certain`, one that may.

    The empty path is any name.
    """

    path: Path
    line: int
    certain: bool = True


@dataclass
class Literal:
    """`flaw` says why it cannot be read, and `doubt` what is assumed in reading it.

    Both count only if it is chosen.
    """

    path: Path
    line: int
    rows: list[Line] = field(default_factory=list)
    flaw: str = ""
    doubt: str = ""
    mentions: list[Mention] = field(default_factory=list)

    @classmethod
    def of(cls, path: Path, brackets: Brackets) -> "Literal":
        """Inner brackets are rows, and brackets inside those hold the shifts of one block."""
        literal = cls(path, brackets.line)
        for stranger in (leaf for leaf in brackets.leaves() if isinstance(leaf, Stranger)):
            reason = f"{stranger.text[:20]!r} is no number; write its decimal value, or {_EXPORT}"
            literal.refuse(NOT_PRINTED if stranger.text == "..." else reason, stranger.line)
        rows = [row for row in brackets if isinstance(row, Brackets)]
        has_numbers_beside_rows = 1 < len(rows) < len(brackets)
        if brackets.depth > 3:
            literal.refuse(
                "its lists are nested more deeply than rows, blocks and shifts; save H alone"
            )
        elif has_numbers_beside_rows and any(row.depth > 1 for row in rows):
            literal.refuse("numbers stand beside its rows; give the matrix a variable of its own")
        rows = rows if len(rows) == len(brackets) else [brackets]
        literal.rows = [Line(row.line, [_cell(item) for item in row]) for row in rows]
        block_sizes = {
            len(item) if isinstance(item, Brackets) else 1 for row in rows for item in row
        }
        if len(block_sizes) == 1 and min(block_sizes) > 1:
            literal.doubt = (
                "its innermost lists are read as the shifts of one block; if it lists "
                "matrices, keep one"
            )
        return literal

    @property
    def name(self) -> str:
        return path_text(self.path)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0].cells) if self.rows else 0

    @property
    def is_rectangular(self) -> bool:
        return len({len(row.cells) for row in self.rows}) <= 1

    def refuse(self, reason: str, line: int | None = None) -> None:
        self.flaw = self.flaw or f"line {line or self.line}: {reason}"

    def transpose(self) -> None:
        if not self.is_rectangular:
            self.refuse("it is transposed, but its rows differ in length; correct them")
        self.rows = [
            Line(self.line, list(cells))
            for cells in zip(*(row.cells for row in self.rows), strict=False)
        ]

    def take_lines_as_rows(self) -> None:
        """Cut a flat list into rows at its line breaks, in a language where those mean nothing."""
        if not self.is_rectangular:
            self.refuse(
                "the array is flat, and its lines differ in length; give each row brackets of its "
                "own"
            )
        self.doubt = "the array is flat, so each of its lines is read as a row"

    def convert(self, type_name: str) -> None:
        """Refuse a conversion that would change an entry."""
        for pattern, (low, high) in _NARROW_TYPES.items():
            if not re.fullmatch(pattern, type_name, re.IGNORECASE):
                continue
            numbers = {cell for row in self.rows for cell in row.cells if is_number(cell)}
            changed = [cell for cell in numbers if not low <= float(cell) <= high]
            if changed:
                entry = min(changed)
                self.refuse(f"{type_name} cannot hold the entry {entry}; remove the conversion")


class Findings(NamedTuple):
    """`assignments` has every statement that gives a name a value.

    `sizes` is a line of numbers above the literal.
    """

    literals: list[Literal]
    assignments: list[Mention]
    sizes: Line | None = None


def _cell(item: str | Stranger | Brackets) -> str:
    if isinstance(item, Brackets):
        return "&".join(map(_cell, item)) or ZERO_BLOCK
    return item if isinstance(item, str) else item.text


def is_subscript(part: str) -> bool:
    return part[:1] in ("(", "[", "{")


def path_text(path: Path) -> str:
    return "".join(
        part if is_subscript(part) or not i else f".{part}" for i, part in enumerate(path)
    )


def may_overlap(one: Path, other: Path) -> bool:
    """Return whether one may be the other, or a part of it.

    A subscript that is not a plain number may select anything.
    """

    def is_computed(part: str) -> bool:
        return is_subscript(part) and not part[1:-1].isdigit()

    def may_match(a: str, b: str) -> bool:
        return a == b or is_computed(a) or is_computed(b) or is_subscript(a) != is_subscript(b)

    return one[:1] == other[:1] and all(map(may_match, one, other))
