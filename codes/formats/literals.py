"""Matrix literals in MATLAB, Python, C or JSON text, and NumPy's printed form. Nothing is ever executed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...errors import InputError
from ..text import Line, is_number, strip_comments
from .reading import Reading, UnknownFormat
from .table import ZERO_BLOCK, is_data, is_mark

_TOKEN = re.compile(r"\.\.\.|[][(){},;\n]|[^][(){},;\s]+?(?=\.\.\.|[][(){},;\s]|$)")
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_MAX_DEPTH = 4
# An opening bracket that is neither a subscript nor a call.
_OPENING = re.compile(r"(?<![\w\])])[({[]|(?<=\])\[(?=[^]]*[\s,])")
_NAME = re.compile(
    r"""(?P<name>[A-Za-z_]\w*)["']?\s*(?P<sizes>(\[\s*\w*\s*\]\s*)*)(:[\w\s.,[\]]+)?(=|:|<-)\s*"""
    r"(?P<calls>([\w.]+\s*\(\s*)*)$"
)
_CONVERSION = re.compile(
    r"(as)?(array|matrix)|mat|sparse|full|logical|double|single|u?int\d*|(cs[rc]|coo|lil)_\w+|tensor|constant|gf2?",
    re.IGNORECASE,
)
_TRAILER = re.compile(r"(?:[ \t]*(?:,\s*\w+\s*=\s*[\w.'\"<|]+|,?\s*\)|\.astype\([\w.'\"]*\)|\.?'|\.T\b))*[ \t]*")
_BARE_ROW = re.compile(r"^[ \t\"]*-?\d[-\d \t,;.eE+&\"]*$", re.MULTILINE)


@dataclass
class _Group:
    """What a pair of brackets holds. `parts` are split at semicolons and line ends."""

    parts: list[tuple[int, list["str | _Group"]]] = field(default_factory=list)
    semicolons: bool = False

    @property
    def items(self) -> list["str | _Group"]:
        return [item for _, items in self.parts for item in items]


@dataclass
class _Literal:
    """`flaw` says why it cannot be read, and counts only if it is the one that is chosen."""

    name: str
    start: int
    end: int
    lines: list[Line]
    flaw: str = ""


def find_matrix(text: str, reading: Reading) -> list[Line] | None:
    """The rows of the literal that holds H, or None if the text is a table."""
    if not any(bracket in text for bracket in "[{("):
        return None
    text = strip_comments(text)
    found = list(_literals(text))
    if not found:
        return None
    between = zip([0, *(literal.end for literal in found)], [*(literal.start for literal in found), None], strict=True)
    outside = "@".join(text[start:end] for start, end in between)
    bare = list(_BARE_ROW.finditer(outside))
    sizes = []
    if len(bare) == 1 and len(found) == 1 and len(found[0].lines) > 1 and bare[0].end() < outside.index("@"):
        sizes = [Line(outside.count("\n", 0, bare[0].start()) + 1, re.findall(r"[^\s,;\"]+", bare[0][0]))]
    elif bare or (not any(literal.name or len(literal.lines) > 1 for literal in found) and "..." not in text):
        return None
    unnamed = [literal for literal in found if not literal.name]
    named = {literal.name: literal for literal in found if literal.name}
    for i, literal in enumerate(unnamed, 1):
        named[f"unnamed{i}"] = literal
    shapes = {name: (len(it.lines), len(it.lines[0].cells) if it.lines else 0) for name, it in named.items()}
    reading.tell("source text")
    chosen = named[reading.choose(shapes) if reading.variable or len(unnamed) != 1 or len(named) > 1 else "unnamed1"]
    if chosen.flaw:
        raise InputError(chosen.flaw)
    _check_final(text, chosen, reading)
    return sizes + chosen.lines


def _check_final(text: str, chosen: _Literal, reading: Reading) -> None:
    """Other statements may change the literal, or build the real H from it."""
    cure = "nothing is executed, so run the program and save H, with numpy.save or save('H.mat', 'H')"

    def assignments(name: str) -> list[int]:
        pattern = rf"(?<![\w.])(?<!, ){name}\b\s*(\([^=\n]*\)|(\[[^=\n]*\])+)?\s*[-+*^|&]?=(?!=)|\"{name}\"\s*:"
        return [text.count("\n", 0, match.start()) + 1 for match in re.finditer(pattern, text)]

    if chosen.name and len(lines := assignments(chosen.name)) > 1:
        raise InputError(f"line {lines[1]}: {chosen.name!r} is set a second time; {cure}")
    if chosen.name != "H" and reading.variable is None and reading.lift is None and (lines := assignments("H")):
        raise InputError(
            f"line {lines[0]}: H is computed, and {cure}. For {chosen.name or 'the literal'} as it stands, "
            f"give --variable {chosen.name or 'unnamed1'}, or --lift Z if it is a base matrix"
        )


def _literals(text: str) -> Iterator[_Literal]:
    position, line = 0, 1
    while opening := _OPENING.search(text, position):
        start = opening.start()
        line += text.count("\n", position, start)
        position = start + 1
        if parsed := _parse(text, start, line):
            group, position, flaw = parsed
            yield _describe(text, start, position, line, group, flaw)
            line += text.count("\n", start, position)


def _parse(text: str, start: int, line: int) -> tuple[_Group, int, str] | None:
    """The group that opens at `start`, where it ends, and any flaw. None if it is not made of numbers."""
    stack: list[tuple[str, _Group]] = []
    first_line, flaw, numbers, strangers = line, "", 0, 0
    fresh, continued = True, False
    for match in _TOKEN.finditer(text, start):
        token = match[0]
        item: str | _Group | None = None
        if token == "\n":
            line += 1
            fresh, continued = fresh or not continued, False
        elif token == ";":
            fresh = stack[-1][1].semicolons = True
        elif token == "...":
            line_start = text.rfind("\n", 0, match.start()) + 1
            continued = len(stack) == 1 and bool(text[line_start : match.start()].strip())
            if not continued or re.match(r"[ \t,]*[-\d]", text[match.end() : match.end() + 20]):
                flaw = flaw or (
                    f"line {line}: '...' stands for entries that were not printed; save the matrix with "
                    "numpy.save, or print it after numpy.set_printoptions(threshold=sys.maxsize)"
                )
        elif token in _CLOSING:
            item = _Group()
        elif token in "])}":
            closing, group = stack.pop()
            if token != closing:
                return None
            if not stack:
                return (group, match.end(), flaw) if numbers > strangers else None
        elif token != ",":
            item = _value(token)
            if item is not None:
                numbers += 1
            elif numbers <= strangers or ":" in token:
                return None
            else:
                strangers += 1
                flaw = flaw or f"line {line}: {token[:20]!r} is no number, and nothing is executed; write the value"
        if item is not None and stack:
            if fresh or not stack[-1][1].parts:
                stack[-1][1].parts.append((line, []))
            stack[-1][1].parts[-1][1].append(item)
            fresh = False
        if isinstance(item, _Group):
            stack.append((_CLOSING[token], item))
            if len(stack) > _MAX_DEPTH:
                return None
    if numbers > 4 and line > first_line + 1:
        raise InputError(f"line {first_line}: a bracket opens here and is never closed; the file is cut short")
    return None


def _value(token: str) -> str | None:
    if token.isdigit():
        return token
    token = re.sub(r"^(np|numpy|math)\.|(?<=[\d.])[uUlLf]+$", "", token.strip("\"'"))
    if is_number(token) or ("&" in token and is_data(token)):
        return token
    return ZERO_BLOCK if is_mark(token) else {"true": "1", "false": "0"}.get(token.lower())


def _describe(text: str, start: int, end: int, line: int, group: _Group, flaw: str) -> _Literal:
    before = text[max(start - 200, 0) : start]
    assignment = _NAME.search(before)
    literal = _Literal(assignment["name"] if assignment else "", start, end, [], flaw)
    try:
        literal.lines = _rows(group, line)
        if assignment and (sizes := re.findall(r"\[\s*(\w*)\s*\]", assignment["sizes"])):
            literal.lines = _as_declared(literal.lines, sizes, line)
    except InputError as error:
        literal.flaw = flaw or str(error)
        literal.lines = literal.lines or [Line(line, [""] * 2)] * 2
    trailer = _TRAILER.match(text, end)
    after = trailer.end() if trailer else end
    calls = re.findall(r"(\w+)\s*\(", re.search(r"([\w.]+\s*\(\s*)*$", before)[0])  # type: ignore[index]
    operand = re.search(r"([-+*/^~@&|]|\w\([^()]*,)[ \t]*$", before.rstrip("( "))
    if operand or text[after : after + 1] not in ("", *"\n;,}]") or not all(map(_CONVERSION.fullmatch, calls)):
        literal.flaw = literal.flaw or (
            f"line {line}: the matrix is part of an expression, and nothing is executed; "
            "give it a variable of its own, or run the program and save H"
        )
    elif len(re.findall(r"(?<=[])])\.?'|\.T", text[end - 1 : after])) % 2:
        if len({len(row.cells) for row in literal.lines}) == 1:
            literal.lines = [Line(line, list(cells)) for cells in zip(*(r.cells for r in literal.lines), strict=True)]
    return literal


def _rows(group: _Group, line: int) -> list[Line]:
    items = group.items
    inner = [item for item in items if isinstance(item, _Group)]
    if len(inner) == len(items) and not (group.semicolons and any(len(part) > 1 for _, part in group.parts)):
        if any(row.semicolons for row in inner):
            raise InputError(f"line {line}: the matrix is put together from blocks; run the program and save H")
        return [Line(row.parts[0][0] if row.parts else line, list(map(_cell, row.items))) for row in inner]
    return [Line(number, list(map(_cell, part))) for number, part in group.parts]


def _cell(item: "str | _Group") -> str:
    if isinstance(item, str):
        return item
    shifts = item.items
    if not all(isinstance(shift, str) for shift in shifts):
        raise UnknownFormat("its lists are nested more deeply than rows, blocks and shifts")
    return "&".join(map(str, shifts)) or ZERO_BLOCK


def _as_declared(lines: list[Line], sizes: list[str], line: int) -> list[Line]:
    """C lets an initializer be flat, or leave entries out."""
    if len(sizes) == 1 and len(lines) > 1 and len({len(row.cells) for row in lines}) > 1:
        raise UnknownFormat(f"the array of line {line} has one dimension")
    if len(sizes) < 2 or not sizes[1].isdigit() or not int(sizes[1]):
        return lines
    cells, width = [cell for row in lines for cell in row.cells], int(sizes[1])
    if len(cells) % width or (sizes[0].isdigit() and len(cells) != int(sizes[0]) * width):
        raise InputError(f"line {line}: {len(cells)} entries do not fill the declared {sizes[0]}×{width}; list all")
    if all(len(row.cells) == width for row in lines):
        return lines
    return [Line(line, cells[i : i + width]) for i in range(0, len(cells), width)]
