"""From the tokens between a pair of brackets to a matrix's rows, as the language means them."""

import re
from collections.abc import Iterator
from itertools import pairwise

from ...text import Line, is_number
from ..table import ZERO_BLOCK
from .found import Brackets, Literal, Path, Stranger, entry
from .tokens import MATLAB, SYSTEMVERILOG, C, Token

_OCTAL = re.compile(r"-?0\d+")


def read_literal(path: Path, opening: Token, language: str) -> Literal | None:
    """Return the literal, or None unless most of what the brackets hold is numbers."""
    parts = _parts(opening, language)
    everything = Brackets(opening.line, (item for part in parts for item in part))
    if not everything.is_numeric:
        return None
    has_rows = all(isinstance(item, Brackets) for item in everything)
    literal = Literal.of(path, everything if has_rows else Brackets(opening.line, parts))
    if opening.end is None:
        literal.refuse("a bracket opens here and is never closed; close it", opening.line)
    if has_rows and language == MATLAB and not _are_stacked_rows(opening, parts):
        literal.refuse("the matrix is put together from blocks; run the program and save H")
    if not has_rows and language in (C, SYSTEMVERILOG) and everything.depth > 1:
        literal.refuse(
            "numbers stand beside its lists, as in a struct; give the matrix an array of its own"
        )
    if not has_rows and language != MATLAB:
        literal.take_lines_as_rows()
    if path and language == MATLAB and _may_subtract(opening):
        literal.refuse("a lone - could be a subtraction or a zero block; write -1 for a zero block")
    return literal


def _parts(opening: Token, language: str) -> list[Brackets]:
    """Return the entries between the brackets, split at semicolons and line ends."""
    parts = [Brackets(opening.line)]
    for run in _runs(opening.inside or [], language):
        first = run[0]
        if first.text in (";", "\n"):
            parts.append(Brackets(first.line))
            continue
        if not parts[-1]:
            parts[-1].line = first.line
        if first.inside is not None and len(run) == 1:
            items = (item for part in _parts(first, language) for item in part)
            parts[-1].append(Brackets(first.line, items))
        else:
            parts[-1].append(_entry("".join(map(str, run)), first.line, language))
    return [part for part in parts if part]


def _runs(tokens: list[Token], language: str) -> Iterator[list[Token]]:
    """Yield the tokens of each entry, and each end of a row.

    In C only a comma ends an entry; elsewhere a blank does too.
    """
    blanks_part = language not in (C, SYSTEMVERILOG)
    run: list[Token] = []
    for token in tokens:
        is_separator = token.text in (",", ";", "\n")
        follows_brackets = bool(run) and run[-1].inside is not None and token.inside is not None
        if run and (is_separator or follows_brackets or (token.spaced and blanks_part)):
            yield run
            run = []
        if token.text in (";", "\n"):
            yield [token]
        elif not is_separator and not (token.text == "'" and language == SYSTEMVERILOG):
            # In C, `1 2` must not become 12, though `- 1` is -1.
            if token.spaced and run and run[-1].text != "-":
                run.append(Token(" ", token.line))
            run.append(token)
    if run:
        yield run


def _entry(text: str, line: int, language: str) -> str | Stranger:
    if not text.isdigit():
        text = re.sub(r"^(np|numpy|math)\.|(?<=[\d.])[uUlLf]+$", "", text.strip("\"'"))
    if language == C and _OCTAL.fullmatch(text):
        return Stranger(line, text) if set(text) & set("89") else str(int(text, 8))
    return entry(text, line)


def _are_stacked_rows(opening: Token, parts: list[Brackets]) -> bool:
    """Return whether the brackets hold rows, one under the other.

    As in MATLAB's `[[1 0]; [0 1]]`. Blocks side by side, or with rows of their own, are not.
    """
    inner = [token.inside for token in opening.inside or [] if token.inside is not None]
    has_semicolons = any(token.text == ";" for token in opening.inside or [])
    side_by_side = has_semicolons and any(len(part) > 1 for part in parts)
    return not side_by_side and not any(token.text == ";" for tokens in inner for token in tokens)


def _may_subtract(opening: Token) -> bool:
    """Return whether there are lone dashes, and a number follows each, so that they could all be
    signs.
    """
    tokens = [*(opening.inside or []), Token("]", 0)]
    after_dashes = [after for dash, after in pairwise(tokens) if dash.text == ZERO_BLOCK]
    has_lone_dash = any(after.spaced for after in after_dashes)
    return has_lone_dash and all(is_number(after.text) for after in after_dashes)


def fit_to_declaration(literal: Literal, sizes: list[str], depth: int) -> None:
    """Give the literal its declared shape. C lets an initializer be flat, or leave entries out.

    `sizes` has the text of each declared dimension.
    """
    if depth > len(sizes):
        literal.refuse(
            "its entries are structs or lists, not numbers; give the matrix an array of its own"
        )
    if any(_descends(size) for size in sizes):
        literal.refuse(
            "a range that counts down reverses its entries; declare it as [N] or [0:N-1]"
        )
    if len(sizes) < 2:
        return
    height, width = (_length(size) for size in sizes[:2])
    cells = [cell for row in literal.rows for cell in row.cells]
    if depth == 1 and width and len(sizes) == 2:
        literal.rows = [
            Line(literal.line, cells[i : i + width]) for i in range(0, len(cells), width)
        ]
        literal.doubt = ""
        literal.flaw = "" if "is flat" in literal.flaw else literal.flaw
    rows, columns = literal.shape
    has_declared_shape = height in (None, rows) and width in (None, columns)
    if not literal.is_rectangular or not has_declared_shape:
        literal.refuse(
            f"its entries do not fill the declared {sizes[0]}×{sizes[1]}, so zeros are implied; "
            "list all"
        )


def _descends(size: str) -> bool:
    starts_low = size.startswith(("0:", "1:")) and size != "1:0"
    return ":" in size and not starts_low


def _length(size: str) -> int | None:
    first, colon, last = size.partition(":")
    if colon:
        return int(last) - int(first) + 1 if first.isdigit() and last.isdigit() else None
    return int(size) if size.isdigit() else None
