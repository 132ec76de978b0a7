"""The matrix literals of a Python program, from its syntax tree."""

import ast
import warnings
from collections.abc import Iterator
from itertools import groupby

from .found import (
    CONVERSION,
    IN_EXPRESSION,
    Brackets,
    Findings,
    Literal,
    Mention,
    Path,
    Stranger,
    entry,
)
from .python_uses import Uses, called_name, path_of, walk

_LISTS = (ast.List, ast.Tuple, ast.Set)
_HARMLESS_KEYWORDS = ("dtype", "order", "copy", "shape")


def read_python(text: str) -> Findings | None:
    """Find the matrices in Python, or return None if the text is not Python."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
        if any(map(_joins_matlab_entries, walk(tree))):
            return None
        uses = Uses(tree)
        literals = []
        for statement in walk(tree):
            for literal in _literals_of(statement):
                literal.mentions += uses.of(literal, statement)
                literals.append(literal)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    return Findings(sorted(literals, key=lambda literal: literal.line), uses.assignments)


def _joins_matlab_entries(node: ast.AST) -> bool:
    """Return whether Python has joined entries that MATLAB would keep apart.

    As in `[0 -1 -1]`, or a row that starts with -1 on a new line: to Python, those are
    subtractions.
    """
    if not isinstance(node, ast.List):
        return False
    for item in node.elts:
        match item:
            case ast.BinOp(left, ast.Sub(), ast.Constant() as right):
                starts_a_line = right.lineno != left.end_lineno
                # A blank and a dash, with no second blank, stand between the two.
                looks_like_a_sign = right.col_offset - (left.end_col_offset or 0) == 2
                if starts_a_line or looks_like_a_sign:
                    return not any(isinstance(other, _LISTS) for other in node.elts)
    return False


def _literals_of(statement: ast.AST) -> Iterator[Literal]:
    match statement:
        case ast.Assign(targets=[first, *others], value=value):
            for literal in _literals(path_of(first), value):
                ends_in_subscript = bool(literal.path) and literal.path[-1].startswith("[")
                if isinstance(first, ast.Subscript) and ends_in_subscript:
                    literal.refuse(IN_EXPRESSION)
                if others or not path_of(first):  # it has another name too
                    literal.mentions.append(Mention(literal.path, statement.lineno, certain=False))
                yield literal
        case ast.AnnAssign(target=target, value=value, annotation=annotation):
            # YAML's `H: [[...]]` is an annotation without a value.
            yield from _literals(path_of(target), value or annotation)
        case ast.Expr(value=value) | ast.Return(value=ast.expr() as value):
            yield from _literals((), value)


def _literals(path: Path, node: ast.expr) -> Iterator[Literal]:
    """Yield the literals in the value `node`, which is given the name `path`."""
    if literal := _plain_literal(path, node):
        yield literal
    elif isinstance(node, ast.Dict):
        for key, value in zip(node.keys, node.values, strict=True):
            name = str(key.value) if isinstance(key, ast.Constant) else "[?]"
            yield from _literals((*path, name), value)
    elif isinstance(node, _LISTS) and any(map(_may_hold_literals, node.elts)):
        for i, item in enumerate(node.elts):
            yield from _literals((*path, f"[{i}]"), item)
    else:
        yield from _inside_expression(path, node)


def _may_hold_literals(item: ast.expr) -> bool:
    return isinstance(item, ast.Dict | ast.Call)


def _inside_expression(path: Path, node: ast.expr) -> Iterator[Literal]:
    """Yield those that a call takes by keyword, and with a flaw those that are computed with."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.keyword) and child.arg and path[-1:] != (child.arg,):
            for literal in _literals((*path, child.arg), child.value):
                if called_name(node) != "dict":
                    literal.mentions.append(Mention(literal.path, child.lineno, certain=False))
                yield literal
        elif isinstance(child, ast.expr):
            for literal in _literals(path, child):
                literal.refuse(IN_EXPRESSION)
                if len(literal.rows) > 1:  # others are mostly shapes and subscripts
                    yield literal


def _plain_literal(path: Path, node: ast.expr) -> Literal | None:
    """Return a list of numbers, perhaps converted or transposed."""
    match node:
        case ast.List() | ast.Tuple() | ast.Set():
            return _list_literal(path, node)
        case ast.Attribute(value=inner, attr="T") | ast.Call(
            ast.Attribute(inner, "transpose"), [], []
        ):
            if literal := _plain_literal(path, inner):
                literal.transpose()
            return literal
        case ast.Call(ast.Attribute(inner, "astype"), [new_type], []):
            types = [new_type]
        case ast.Call(function, [inner, *types], keywords):
            is_conversion = CONVERSION.fullmatch(called_name(node))
            are_harmless = all(keyword.arg in _HARMLESS_KEYWORDS for keyword in keywords)
            if not is_conversion or not are_harmless or len(types) > 1:
                return None
            types = [function, *types, *(keyword.value for keyword in keywords)]
        case _:
            return None
    if literal := _plain_literal(path, inner):
        for name in types:
            literal.convert(ast.unparse(name).strip("'").rpartition(".")[2])
    return literal


def _list_literal(path: Path, node: ast.List | ast.Tuple | ast.Set) -> Literal | None:
    brackets = Brackets(node.lineno, map(_item, node.elts))
    if not brackets.is_numeric:
        return None
    if brackets.depth > 1:
        return Literal.of(path, brackets)
    lines = groupby(node.elts, key=lambda item: item.lineno)
    rows = (Brackets(line, map(_item, items)) for line, items in lines)
    literal = Literal.of(path, Brackets(node.lineno, rows))
    literal.take_lines_as_rows()
    return literal


def _item(node: ast.expr) -> str | Stranger | Brackets:
    match node:
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            return Brackets(node.lineno, map(_item, items))
        case ast.Constant(value):
            return entry("..." if value is Ellipsis else str(value), node.lineno)
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as value)):
            return entry(str(-value), node.lineno)
        case ast.Attribute(ast.Name("np" | "numpy" | "math"), name):
            return entry(name, node.lineno)
        case ast.Name(name) if name.lower() not in ("nan", "null", "true", "false"):
            return Stranger(node.lineno, name)
    return entry(ast.unparse(node).replace("-np.inf", "-inf"), node.lineno)
