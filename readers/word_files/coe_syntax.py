"""The syntax of Xilinx's .coe files (AMD's UG896): a tokenizer, and a parser of statements.

    file       = statement*
    statement  = NAME "=" value* ";"
    value      = ATOM ","?

The rest of a line after a semicolon is a comment. Users also write such comments inside a
statement, so a semicolon ends one only if it follows a value directly, on that value's line. The
comments of C, MATLAB and the shell are skipped too.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from ...errors import InputError

# A file of coefficients has the shorter keywords.
RADIX = r"(?:memory_?initialization_?)?radix"
VECTOR = r"memory_?initialization_?vector|coefdata"

ATOM = "atom"
EQUALS = "="
COMMA = ","
SEMICOLON = ";"

_SKIPPED = r"[\s\"'\ufeff\x1a]"
_TOKEN = re.compile(
    rf"""
      (?P<skipped> {_SKIPPED}+ | (?:\#|//|%|```)[^\n]* | /\*.*?\*/ )
    | (?P<open_comment> /\*.* )
    | (?P<atom> (?:(?!{_SKIPPED}|//|/\*)[^,;=\#])+ )
    | (?P<semicolon> ;[^\n]* )
    | [,=]
    """,
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)

# Some write both statements on one line, where the vector is strictly a comment.
_VECTOR_AFTER_SEMICOLON = re.compile(rf";[ \t]*(?=(?:{VECTOR})[ \t]*=)", re.IGNORECASE)


class Token(NamedTuple):
    """A semicolon's `text` includes its comment."""

    kind: str
    text: str
    line: int


class Value(NamedTuple):
    """One value of the statement `name`, which begins in the line `name_line`."""

    name: str
    name_line: int
    text: str
    line: int


def tokenize(pieces: Iterable[str]) -> Iterator[Token]:
    """Yield the tokens of a text, wherever that was cut into pieces."""
    held = ""
    line = 1
    last_atom_line = 0
    for piece in chain(pieces, [None]):
        held += piece or ""
        start = 0
        while True:
            shares_line = last_atom_line == line and _VECTOR_AFTER_SEMICOLON.match(held, start)
            found = shares_line or _TOKEN.match(held, start)
            if not found or (found.end() == len(held) and piece is not None):
                break  # the next piece may make this token longer
            start = found.end()
            if found.lastgroup == "open_comment":
                raise InputError(f"line {line}: the comment that /* opens is never closed")
            if found.lastgroup == "skipped":
                line += found[0].count("\n")
            elif found.lastgroup == ATOM:
                last_atom_line = line
                yield Token(ATOM, found[0], line)
            else:
                yield Token(found[0][0], found[0], line)
        held = held[start:]


class Parser:
    """Turns tokens into the values of their statements.

    An atom is a name if `=` follows it, so each is held until the next token is known.

    is_open: The last statement has not been ended.
    comments: Those that follow the semicolons which end a statement, by the statement's name.
    """

    def __init__(self) -> None:
        self.is_open = False
        self.comments: dict[str, Token] = {}
        self._name: Token | None = None
        self._previous: Token | None = None
        self._has_ended = False  # beyond doubt, so that no value may follow
        self._empty_line = 0  # the last line with a comma that followed no value

    def values(self, tokens: Iterable[Token]) -> Iterator[Value]:
        for token in chain(tokens, [None]):
            held = self._previous if self._previous and self._previous.kind == ATOM else None
            if token and token.kind == EQUALS:
                self._begin(held, token)
            elif held:
                yield self._value(held)
            if token and token.kind == SEMICOLON:
                self._end(held, token)
            elif token and token.kind == COMMA and not held and self._is_in_line(token):
                self._empty_line = token.line
            self._previous = token

    def _is_in_line(self, token: Token) -> bool:
        return self._previous is not None and self._previous.line == token.line

    def _begin(self, name: Token | None, equals: Token) -> None:
        if name is None or not re.fullmatch(r"[A-Za-z]\w*", name.text):
            raise InputError(f"line {equals.line}: this = follows no keyword; delete it")
        self._name = name
        self._has_ended = False
        self._empty_line = 0
        self.is_open = True

    def _value(self, atom: Token) -> Value:
        if self._name is None:
            return Value("", 0, atom.text, atom.line)
        if self._has_ended:
            raise InputError(
                f"line {atom.line} follows the semicolon that ends {self._name.text[:40]}; put "
                "commas between the words, and a semicolon before a comment"
            )
        if atom.line == self._empty_line:
            raise InputError(f"line {atom.line}: an entry is empty; write it, or drop its comma")
        self.is_open = True
        return Value(self._name.text, self._name.line, atom.text, atom.line)

    def _end(self, value: Token | None, semicolon: Token) -> None:
        self.is_open = False
        if self._name and value and value.line == semicolon.line:
            self._has_ended = True
            self.comments[self._name.text] = semicolon
