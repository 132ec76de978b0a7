"""What the statements of a MATLAB, C or SystemVerilog program do to a name."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...text import strip_comments
from .found import Literal, Mention, Path, is_subscript, may_overlap
from .tokens import MATLAB, OTHER, C, Token, text_at

_CHANGING = re.compile(r"(\.?[-+*/%^&|]|<<|>>|//|\*\*|[.:])?=|<-|\+\+")
_CHANGING_METHODS = re.compile(
    r"append|extend|insert|pop\w*|push\w*|remove|erase|clear|sort|reverse|fill|resize|swap"
)
# MATLAB's commands that can set a variable which they do not name, or name in a string.
_REACH_ANY_NAME = {"eval", "evalc", "evalin", "assignin", "load", "run", "source"}
_MACRO = re.compile(r"^[ \t]*[#`][ \t]*define[ \t]+(?P<name>\w+)(?P<body>(?:.*\\\n)*.*)", re.M)
_ASSIGNS = re.compile(r"(?<![=!<>])=(?!=)|\+\+|--")
_FIELD_MARKS = (".", "->")
_DECREMENT = ["-", "-"]
_LOOK_BACK = 24  # tokens, enough for a long C++ type


class Use(NamedTuple):
    """A name with its fields and subscripts.

    `before` are the tokens of its statement that lead up to it, and `after` the next two.
    """

    path: Path
    token: Token
    before: list[str]
    after: list[str]
    is_assigned: bool


def _may_have_fields(token: Token) -> bool:
    return token.is_name or bool(token.inside)


def path_at(tokens: list[Token], start: int, language: str) -> tuple[Path, int]:
    """Return the path that starts with the name at `start`, and where it ends."""
    path = [tokens[start].text.strip("\"'")]
    subscripts = {MATLAB: "({[", OTHER: "[("}.get(language, "[")
    i = start + 1
    while i < len(tokens):
        has_next = i + 1 < len(tokens)
        is_field = tokens[i].text in _FIELD_MARKS and has_next and _may_have_fields(tokens[i + 1])
        opens_subscript = tokens[i].inside is not None and tokens[i].text in subscripts
        if is_field:
            i += 1
        elif not opens_subscript:
            break
        path.append(str(tokens[i]))
        i += 1
    return tuple(path), i


def starts_path(tokens: list[Token], i: int) -> bool:
    is_key = tokens[i].text[0] in "\"'" and text_at(tokens, i + 1) == ":"
    is_field = i > 1 and tokens[i - 1].text in _FIELD_MARKS and _may_have_fields(tokens[i - 2])
    return is_key or (tokens[i].is_name and not is_field)


def find_uses(
    tokens: list[Token], language: str, *, are_assigned: bool = False, outer: str = ""
) -> Iterator[Use]:
    """Yield the uses of all names. `are_assigned` holds for the results in `[a, b] = f()`.

    `outer` is the token before the brackets that hold these.
    """
    before = [outer]
    for i, token in enumerate(tokens):
        if token.text.isdigit():  # most of a large file
            continue
        in_function_head = "function" in before
        if starts_path(tokens, i):
            path, end = path_at(tokens, i, language)
            after = [other.text for other in tokens[end : end + 2]]
            is_set = are_assigned or _is_set(token, before, after, language)
            yield Use(path, token, before, after, is_set and not in_function_head)
        if token.inside is not None and not in_function_head:
            is_subscript_of = before[-1].isidentifier() or before[-1] in ("(", "[", "{")
            lists_results = token.text == "[" and text_at(tokens, i + 1) == "="
            are_results = lists_results and not is_subscript_of
            yield from find_uses(token.inside, language, are_assigned=are_results, outer=before[-1])
        line_ends_statement = language != C or before[-1] == "{"
        ends_statement = token.text == ";" or (token.text == "\n" and line_ends_statement)
        before = [""] if ends_statement else [*before[-_LOOK_BACK:], token.text]


def _is_set(name: Token, before: list[str], after: list[str], language: str) -> bool:
    """Return whether the tokens around a path give it a value, or take that away."""
    following = after[0] if after else ""
    is_decremented = _DECREMENT in (after, before[-2:])
    is_key = following == ":" and (language == OTHER or not name.is_name)
    is_prefixed = before[-1] in ("++", "del")
    return bool(_CHANGING.fullmatch(following)) or is_decremented or is_key or is_prefixed


def judge(use: Use, literal: Literal, language: str, is_constant: bool) -> Mention | None:
    """Return what a use may do to the literal, or None if it cannot change it."""
    line = use.token.line
    is_command = use.path[0] in _REACH_ANY_NAME and "=" not in use.before
    if language == MATLAB and is_command and line >= literal.line:
        return Mention((), line, certain=False)
    if not may_overlap(use.path, literal.path):
        return None

    inside = use.path[len(literal.path) :]
    methods = [part for part in inside if not is_subscript(part)]
    if use.is_assigned or any(map(_CHANGING_METHODS.fullmatch, methods)):
        return Mention(use.path, line)
    if language == MATLAB:  # it passes copies, so only an assignment changes a matrix
        is_harmless = not {"global", "!"} & set(use.before)
    elif language == OTHER:
        is_harmless = use.before[-1] in ("print", "len") or methods[:1] == ["shape"]
    else:
        # Its address is taken, or a stream or a non-blocking assignment writes to it.
        is_exposed = use.before[-1] in ("&", ">") or use.after[:1] == ["<="]
        reads_entry = len(inside) >= 2 and not is_exposed
        only_reads = (is_constant or reads_entry) and not methods
        is_harmless = only_reads or "sizeof" in use.before[-2:]
    return None if is_harmless else Mention(use.path, line, certain=False)


def uses_in_macros(text: str, path: Path) -> Iterator[Mention]:
    """Yield the uses inside macros, whose bodies Pygments gives as comments.

    A macro may change the matrix by its name, or as an argument.
    """
    name = rf"(?<!sizeof\()(?<!sizeof )\b{re.escape(path[0])}\b"
    for macro in _MACRO.finditer(text):
        body = strip_comments(macro["body"].replace("#", " ").replace("%", " "))
        places = [macro] if re.search(name, body) else []
        if _ASSIGNS.search(body):
            places += re.finditer(rf"\b{macro['name']}\s*\([^;\n]*{name}", text)
        for place in places:
            yield Mention(path, 1 + text.count("\n", 0, place.start()), certain=False)
