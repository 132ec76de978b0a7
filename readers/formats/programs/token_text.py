"""The matrix literals of a MATLAB, C or SystemVerilog program."""

import re
from collections.abc import Iterator

from ...text import Line, is_number
from .found import CONVERSION, IN_EXPRESSION, NOT_PRINTED, Findings, Literal, Mention, is_subscript
from .token_literals import fit_to_declaration, read_literal
from .token_uses import find_uses, judge, path_at, starts_path, uses_in_macros
from .tokens import MATLAB, OTHER, SYSTEMVERILOG, C, Token, language_of, text_at, tokenize

_DEFINING = ("=", ":=", "<-", ":")
_CONSTANT = {"const", "constexpr", "localparam", "parameter", "constant"}
_ENDS = (";", ",", "\n")
_LONGEST_DIMENSION = 20  # characters
_TOKENS_IN_A_TYPE = 4
_TOKENS_IN_A_TRAILER = 11
_NUMBER_DEFINITION = re.compile(
    r"#\s*define\s+(\w+)\s+\(?(\d+)\)?\s*(?:$|/[/*])|\b(\w+)\s*=\s*(\d+)\s*;", re.M
)
# What tells a C compiler where to put an array, with up to three levels of parentheses. It changes
# no entry.
_ATTRIBUTE = re.compile(
    r"\b(?:__attribute__|__attribute|__declspec|alignas|_Alignas)\s*"
    r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
    r"|\[\[\s*\w+::[^][]*\]\]"  # C++'s own form, such as [[gnu::aligned(8)]]
)


def read_tokens(text: str) -> Findings | None:
    """Find the matrices in a program's tokens.

    None if the text is a table, which may also have brackets in its cells or its title.
    """
    text = _ATTRIBUTE.sub(lambda found: "\n" * found[0].count("\n"), text)
    language = language_of(text)
    tokens = tokenize(text, language)
    uses = list(find_uses(tokens, language))
    literals = []
    for literal, name in _Finder(language, _named_numbers(text)).literals(tokens):
        literals.append(literal)
        if not literal.path:
            continue
        is_constant = any(use.token is name and _CONSTANT & set(use.before) for use in uses)
        others = (use for use in uses if use.token is not name)
        mentions = (judge(use, literal, language, is_constant) for use in others)
        literal.mentions += [mention for mention in mentions if mention]
        if language != MATLAB and not is_constant:
            literal.mentions += uses_in_macros(text, literal.path)

    bare_rows = list(_bare_rows(tokens))
    has_one_of_each = len(bare_rows) == len(literals) == 1
    has_sizes_above = has_one_of_each and bare_rows[0].number < literals[0].line
    if not has_sizes_above and any(len(row.cells) > 1 for row in bare_rows):
        return None
    assignments = [Mention(use.path, use.token.line) for use in uses if use.is_assigned]
    return Findings(literals, assignments, bare_rows[0] if has_sizes_above else None)


def _named_numbers(text: str) -> dict[str, str]:
    """Return the value of each name that is defined as a number. One with two stands for itself."""
    numbers: dict[str, str] = {}
    for found in _NUMBER_DEFINITION.findall(text):
        name, value = filter(None, found)
        numbers[name] = value if numbers.get(name, value) == value else name
    return numbers


def _bare_rows(tokens: list[Token]) -> Iterator[Line]:
    """Yield lines of nothing but numbers, outside all brackets."""
    line: list[Token] = []
    for token in [*tokens, Token("\n", 0)]:
        if token.text != "\n":
            line.append(token)
            continue
        cells = [word.text for word in line if word.text not in (",", ";", "-", "&")]
        if cells and all(map(is_number, cells)):
            yield Line(line[0].line, cells)
        line = []


class _Finder:
    """`numbers` has the value of each name that the program defines as one number."""

    def __init__(self, language: str, numbers: dict[str, str]) -> None:
        self._language = language
        self._numbers = numbers
        self._declares_sizes = language in (C, SYSTEMVERILOG)

    def literals(
        self, tokens: list[Token], *, nested: bool = False
    ) -> Iterator[tuple[Literal, Token | None]]:
        """Yield each literal, with the token that names it."""
        if self._declares_sizes:
            tokens = [token for token in tokens if token.text not in ("\n", "'")]
        starts = [i for i in reversed(range(len(tokens))) if starts_path(tokens, i)]
        names = {path_at(tokens, i, self._language)[1]: i for i in starts}
        for i, token in enumerate(tokens):
            if token.inside is None:
                continue
            found, name = self._literal_at(tokens, i, names)
            if found is None:
                yield from self.literals(token.inside, nested=True)
                continue
            if nested and not found.path:
                found.refuse(IN_EXPRESSION)
            # One row inside an expression is mostly a shape or a subscript.
            may_be_meant = found.path or len(found.rows) > 1 or NOT_PRINTED in found.flaw
            if may_be_meant or not nested:
                yield found, name

    def _literal_at(
        self, tokens: list[Token], i: int, names: dict[int, int]
    ) -> tuple[Literal | None, Token | None]:
        """Return the literal at a place, and the token that names it.

        `names` has the start of the path that ends at each place.
        """
        if text_at(tokens, i + 1) == "=":  # a type, or the left side of an assignment
            return None, None
        opening, start, conversions = self._value_at(tokens, i)
        if conversions is None:
            return None, None
        name = self._name_before(tokens, start, names)
        path = () if name is None else path_at(tokens, name, self._language)[0]
        sizes = list[str]()
        if self._declares_sizes:
            sizes = [part[1:-1] for part in path if is_subscript(part)]
            path = tuple(part for part in path if not is_subscript(part))
        literal = read_literal(path, opening, self._language)
        if literal is None:
            return None, None

        is_packed = name and self._language == SYSTEMVERILOG and tokens[name - 1].text == "["
        if sizes:
            declared = [self._numbers.get(size, size) for size in sizes]
            fit_to_declaration(literal, declared, _depth(opening))
        elif is_packed:
            literal.refuse(
                "the order of a packed array is not read; declare it as NAME [ROWS][COLUMNS]"
            )
        for conversion in conversions:
            literal.convert(conversion)

        starts_statement = start == 0 or tokens[start - 1].text in (*_ENDS, ":", "=", "return")
        ends_statement = _apply_trailer(literal, tokens[i + 1 : i + 1 + _TOKENS_IN_A_TRAILER])
        stands_alone = ends_statement and (name is not None or starts_statement)
        sets_a_part = bool(path) and path[-1][0] in "(["
        if sets_a_part or not stands_alone:
            literal.refuse(IN_EXPRESSION)
        return literal, None if name is None else tokens[name]

    def _value_at(self, tokens: list[Token], i: int) -> tuple[Token, int, list[str] | None]:
        """Return the brackets of the value at a place, where it starts, and its conversions.

        Those are None if it is a dimension, or the arguments of any other call.
        """
        opening = tokens[i]
        start = i
        conversions: list[str] | None = []
        follows_name = i > 0 and tokens[i - 1].is_name
        follows_brackets = i > 0 and bool(tokens[i - 1].inside)
        is_attached = opening.text != "{" and not opening.spaced
        may_be_dimension = opening.text == "[" and self._language != OTHER and follows_name
        if is_attached and (follows_name or follows_brackets):
            opening, conversions = _unwrap(tokens[i - 1].text, opening)
            while start and (tokens[start - 1].is_name or tokens[start - 1].text == "."):
                start -= 1
        elif may_be_dimension and len(str(opening)) < _LONGEST_DIMENSION:
            conversions = None
        for place in range(max(i - _TOKENS_IN_A_TYPE, 0), i):
            if tokens[place].text == "new":  # Java's `new int[][] {`
                start = place
        return opening, start, conversions

    def _name_before(self, tokens: list[Token], start: int, names: dict[int, int]) -> int | None:
        """Return where the name starts that is given the value at `start`.

        A type may stand between them.
        """
        if self._language == C and tokens[start].text == "{" and start in names:  # C++ needs no =
            return names[start]
        while start and tokens[start - 1].text == "\n":
            start -= 1
        if not start or tokens[start - 1].text not in _DEFINING:
            return None
        for colon in range(start - 2, max(start - 6, 0), -1):
            if tokens[colon].text in _ENDS:
                break
            if tokens[colon].text == ":":
                return names.get(colon)
        return names.get(start - 1)


def _unwrap(function: str, arguments: Token) -> tuple[Token, list[str] | None]:
    """Return the literal inside calls such as `sparse(logical([...]))`, and their types.

    None for any other call.
    """
    tokens = [token for token in arguments.inside or [] if token.text != "\n"]
    if arguments.text != "(" or not CONVERSION.fullmatch(function):
        return arguments, None
    first = next((i for i, token in enumerate(tokens) if token.inside is not None), None)
    rest = "".join(map(str, tokens[(first or 0) + 1 :]))
    if first is None or not re.fullmatch(r"(,dtype=[\w.'\"<|]+)?", rest):
        return arguments, None
    types = [function, *re.findall(r"\w+", rest)[-1:]]
    if first == 0:
        return tokens[0], types
    opening, inner_types = _unwrap(tokens[first - 1].text, tokens[first])
    is_plain_call = all(token.is_name or token.text == "." for token in tokens[:first])
    return opening, types + inner_types if is_plain_call and inner_types is not None else None


def _apply_trailer(literal: Literal, tokens: list[Token]) -> bool:
    """Carry out any transposes after a literal. False if anything else follows it."""
    trailer = ""
    for token in tokens:
        if token.text in _ENDS:
            break
        trailer += str(token) if token.inside is None or len(token.inside) < 9 else "?"
    if len(re.findall(r"'|\.T", re.sub(r"\(.*?\)", "", trailer))) % 2:
        literal.transpose()
    return re.fullmatch(r"(\.?'|\.T|\.astype\((np\.)?int\d*\))*", trailer) is not None


def _depth(opening: Token) -> int:
    return 1 + max(
        (_depth(token) for token in opening.inside or [] if token.inside is not None), default=0
    )
