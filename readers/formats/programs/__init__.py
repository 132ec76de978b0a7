"""A matrix that stands as a literal in a program's text. Nothing is ever executed.

Each language's reader lists the literals, with every other mention of their names that is not
certainly harmless. The chosen literal is refused if one of those changes it, and read with a
warning if one may.

These readers take no more syntax. For all that they do not know, an error says how to export H.
"""

import re
from itertools import islice

from ....errors import InputError
from ....messages import Option, Placeholder
from ...text import Line, strip_comments, without_marks, without_matlab_blocks
from ..reading import Reading
from .found import NOT_PRINTED, SAVE_IT, Findings, Literal, Mention, is_subscript, path_text
from .json_text import read_json
from .python_text import read_python

_LINES_NAMED = 5
# Leading lines that could be neither a statement with a value nor a row of numbers.
_TITLE = re.compile(r"\A(?:(?:[^\W\d][^][(){}=:\n]*|[ \t]*)\n)+")
# A statement that gives a matrix one row: by appending it, or as a Verilog number.
_ADDS_A_ROW = re.compile(
    r"""^[ \t]*(?:assign[ \t]+)?(?P<name>\w+)[ \t]*
    (?: \.(?:append|push_back|push|add)\( | \+=[ \t]*\[
      | =[ \t]*(?:\[|[\w.]*(?:vstack|vertcat)[([]+)[ \t]*(?P=name)[ \t]*[;,]
      | \[\d+\][ \t]*<?=[ \t]*\d*'[bh] )""",
    re.VERBOSE | re.MULTILINE,
)


def find_matrix(text: str, reading: Reading) -> list[Line] | None:
    """Return the rows of the literal that holds H, or None if the text is a table."""
    program = _parse(without_matlab_blocks(without_marks(text)))
    if reading.variable is None:
        _refuse_row_by_row(text, program.literals if program else [])
    if program is None or not any(map(_shows_a_program, program.literals)):
        return None
    reading.tell("source text")
    chosen = _choose(program, reading)
    if chosen.flaw:
        raise InputError(chosen.flaw)
    _check_mentions(chosen, reading)
    _check_that_h_is_not_computed(program, chosen, reading)
    if chosen.doubt:
        reading.note(f"line {chosen.line}: {chosen.doubt}")
    return [program.sizes, *chosen.rows] if program.sizes else chosen.rows


def _parse(text: str) -> Findings | None:
    if not re.search(r"[{[(]", text):
        return None
    untitled = _TITLE.sub(lambda title: "\n" * title[0].count("\n"), text)
    if program := read_json(untitled) or read_python(text) or read_python(untitled):
        return program
    if not re.search(r"[{[(]", strip_comments(text)) and "=" not in text:
        return None
    from .token_text import read_tokens  # Pygments takes a tenth of a second to load

    return read_tokens(text)


def _shows_a_program(literal: Literal) -> bool:
    """Return whether the text is a program.

    A table may have brackets round a row or a cell, but not round several rows, and it gives them
    no name.
    """
    return bool(literal.path) or len(literal.rows) > 1 or NOT_PRINTED in literal.flaw


def _choose(program: Findings, reading: Reading) -> Literal:
    unnamed = [literal for literal in program.literals if not literal.path]
    if len(unnamed) == len(program.literals) == 1 and reading.variable is None:
        return unnamed[0]
    by_name = {f"unnamed{i}": literal for i, literal in enumerate(unnamed, 1)}
    for literal in program.literals:
        first = by_name.setdefault(literal.name, literal) if literal.path else literal
        if first is not literal:
            first.refuse(f"{literal.name!r} is set a second time; {SAVE_IT}", literal.line)
            first.rows = max(first.rows, literal.rows, key=len)
    return by_name[reading.choose({name: literal.shape for name, literal in by_name.items()})]


def _refuse_row_by_row(text: str, literals: list[Literal]) -> None:
    """Refuse a matrix that is filled row by row.

    A choice among `H[0] = [...]`, `H[1] = [...]` would give one row, and never the matrix.
    """
    if any(min(literal.shape) > 1 for literal in literals):
        return
    # The line and the matrix's name, for each statement that sets a row.
    rows = [
        (literal.line, path_text(literal.path[:-1]))
        for literal in literals
        if literal.path and is_subscript(literal.path[-1])
    ]
    for found in islice(_ADDS_A_ROW.finditer(text), 2):
        rows.append((1 + text.count("\n", 0, found.start()), found["name"]))
    if len(rows) > 1:
        line, name = min(rows)
        raise InputError(f"line {line}: {name} is filled row by row; {SAVE_IT}")


def _check_mentions(chosen: Literal, reading: Reading) -> None:
    # A struct that is set up before its field is written leaves that field alone.
    def is_setup(mention: Mention) -> bool:
        return len(mention.path) < len(chosen.path) and mention.line < chosen.line

    mentions = [mention for mention in chosen.mentions if not is_setup(mention)]
    if changes := [mention.line for mention in mentions if mention.certain]:
        raise InputError(
            f"line {min(changes)}: {chosen.name!r} is set a second time, or changed; {SAVE_IT}"
        )
    if lines := sorted({mention.line for mention in mentions}):
        where = ", ".join(f"line {line}" for line in lines[:_LINES_NAMED])
        if len(lines) > _LINES_NAMED:
            where += " and others"
        reading.note(
            f"{where} may change {chosen.name!r}, which is read as line {chosen.line} writes it"
        )


def _check_that_h_is_not_computed(program: Findings, chosen: Literal, reading: Reading) -> None:
    """Refuse a program that computes H.

    A program that builds H from a literal of another name means H, unless the user says otherwise.
    """
    user_has_chosen = reading.variable is not None or reading.lift is not None
    if chosen.path[-1:] == ("H",) or user_has_chosen:
        return
    if lines := [mention.line for mention in program.assignments if "H" in mention.path]:
        raise InputError(
            f"line {min(lines)}: H is computed, and {SAVE_IT}. For {chosen.name or 'the literal'} "
            "as it stands, give ",
            Option("variable", chosen.name or "unnamed1"),
            ", or ",
            Option("lift", Placeholder("Z")),
            " if it is a base matrix",
        )
