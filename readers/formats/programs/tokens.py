"""MATLAB, C, SystemVerilog and their likes as a tree of tokens.

Pygments tells the code from comments and strings.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pygments import lexer, lexers
from pygments.token import Comment, Number, String

from ....errors import InputError

MATLAB = "octave"
C = "c"
SYSTEMVERILOG = "systemverilog"
OTHER = "python"

# The first that matches. OTHER has lists in lists: NumPy's printed form, YAML, or Python that does
# not parse.
_SIGNS = {
    SYSTEMVERILOG: r"=\s*'\{|^\s*(localparam|parameter)\b.*=",
    OTHER: r"^\s*(import|from|def) .*\w.*[^;\s]\s*$|\bnp\.|^\s*(array|matrix)\(",
    C: r"^[^%#\n]*[]\w]\s*(=\s*(new [^{\n]*)?\{\s*([-{\d#./]|$)|\{\s*\{)"
    r"|^\s*(//|/\*|#\s*(include|define)\b)|[],;]\s*//",
}
_LISTS_IN_LISTS = r"^[^%\n]*\[\s*\[[^];]*\]\s*,|^\s*\[\["

_WORD = re.compile(
    r"""\.\.\.|\n|[ \t]+|[][(){},;]|'(?=\{)
    | [A-Za-z_`$]\w* | \.?\d(?:[eE][-+]\d|'?\w|\.(?![.*/^']))*
    | (?:\.?[-+*/%^&|]|<<|>>|//|\*\*|[.:])?=(?!=) | [=!~<>]= | <-(?=\s) | \+\+ | -> | \.' | \S""",
    re.VERBOSE,
)
_DIRECTIVE = re.compile(r"[#`]\s*(if|el|endif|include|define|undef)")
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_MAX_DEPTH = 50


@dataclass(slots=True)
class Token:
    """A word, sign, string or line end; or an opening bracket, with the tokens `inside` it up to
    the line `end`.
    """

    text: str
    line: int
    spaced: bool = False  # a blank stands before it
    inside: list["Token"] | None = field(default=None, repr=False)
    end: int | None = None

    @property
    def is_name(self) -> bool:
        return self.text.isidentifier()

    def __str__(self) -> str:
        if self.inside is None:
            return self.text
        return self.text + "".join(map(str, self.inside)) + _CLOSING[self.text]


def text_at(tokens: list[Token], place: int) -> str:
    """Return the text of a token, or "" for a place outside the list."""
    return tokens[place].text if 0 <= place < len(tokens) else ""


def language_of(text: str) -> str:
    for language, sign in _SIGNS.items():
        if re.search(sign, text, re.MULTILINE):
            return language
    return OTHER if re.search(_LISTS_IN_LISTS, text, re.MULTILINE) else MATLAB


def tokenize(text: str, language: str) -> list[Token]:
    outermost: list[Token] = []
    open_brackets: list[Token] = []
    line = 1
    spaced = False
    continued = False
    for word in _words(text, language):
        token = Token(word, line, spaced)
        line += word.count("\n")
        spaced = word.isspace()
        if word == "..." and language == MATLAB:
            continued = True
        elif word == "\n" and continued:
            continued = False
        elif open_brackets and word == _CLOSING[open_brackets[-1].text]:
            open_brackets.pop().end = line
        elif word == "\n" or not spaced:
            innermost = open_brackets[-1].inside if open_brackets else None
            (outermost if innermost is None else innermost).append(token)
            if word in _CLOSING:
                token.inside = []
                open_brackets.append(token)
            if len(open_brackets) > _MAX_DEPTH:
                raise InputError(f"line {line}: {_MAX_DEPTH} brackets are open here; close them")
    return outermost


def _words(text: str, language: str) -> Iterator[str]:
    """Yield the words without comments.

    A string is one word, and so is the start of a directive.
    """
    code_start = string_start = 0
    for start, kind, value in _lexer(language).get_tokens_unprocessed(text + "\n"):
        if kind not in Comment and kind not in String:
            continue
        if start > code_start:
            yield from _string(text[string_start:code_start])
            yield from _WORD.findall(text, code_start, start)
            string_start = start
        code_start = start + len(value)
        if kind in Comment:
            yield from _string(text[string_start:start])
            string_start = code_start
            if kind in Comment.Preproc and (directive := _DIRECTIVE.match(text, start)):
                yield directive[0]
            yield from [" ", "..."] if value.startswith("...") else [" "]
            yield from "\n" * value.count("\n")
    yield from _string(text[string_start:code_start])
    yield from _WORD.findall(text, code_start)


def _string(text: str) -> list[str]:
    return [text] if text else []


@cache
def _lexer(language: str) -> Any:
    """Return Pygments' lexer, with a rule that passes over a run of numbers at once: a matrix may
    have millions.
    """
    rules: list[Any] = [(r"\d[\d ,\t-]*", Number)]
    if language == MATLAB:
        rules += [
            (r"\.\.\..*", Comment),
            (r"(?<![\w)\]}.'])'[^'\n]*'", String),
            (r'"[^"\n]*"', String),
        ]
        rules += [(r"['\"]", Number)]  # a transpose, or a quote that no line closes
    if language == SYSTEMVERILOG:
        rules += [("'", Number)]  # it never opens a string
    if language == OTHER:
        rules += [(r"(?<![^\n])[ \t]*%.*", Comment)]
    base = type(lexers.get_lexer_by_name(language))
    state = "statements" if language == C else "root"
    return type(base)(base.__name__, (base,), {"tokens": {state: [*rules, lexer.inherit]}})()  # type: ignore[misc]
