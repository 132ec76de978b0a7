"""What the rest of a Python program does to a name.

A use is harmless only where it is known to be.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from typing import cast

from .found import Literal, Mention, Path, may_overlap

# These give a new value, which shares nothing with the matrix.
_READING_ATTRIBUTES = {"shape", "size", "ndim", "dtype", "nnz", "nbytes"}
_READING_METHODS = set(
    "all any astype count dot flatten index keys max mean min nonzero sum toarray todense tofile "
    "tolist".split()
)
_READING_BUILTINS = set("all any isinstance len print repr str type".split())
_READING_FUNCTIONS = set(
    "all allclose any argwhere array array_equal concatenate count_nonzero deepcopy dot dump dumps "
    "hstack imshow kron matmul matrix_rank max mean min nonzero pprint save savemat savetxt savez "
    "shape spy sum vstack where".split()
)
_LIBRARIES = {"np", "numpy", "scipy", "json", "copy", "pprint", "plt"}

_CHANGING_METHODS = set(
    "append clear extend fill insert itemset partition pop put remove resize reverse setdiag sort "
    "update".split()
)
_CHANGING_FUNCTIONS = {"copyto", "fill_diagonal", "place", "put", "putmask", "shuffle"}
_REACH_ANY_NAME = {"eval", "exec", "globals", "locals", "vars"}

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_NEW_VALUES = (
    ast.UnaryOp,
    ast.Compare,
    ast.FormattedValue,
    ast.Expr,
    ast.If,
    ast.While,
    ast.Assert,
    ast.Slice,
)

HARMLESS, UNKNOWN, CHANGES = range(3)


def path_of(node: ast.AST) -> Path:
    """Empty unless the node is a name, with any attributes and subscripts.

    A text key counts as an attribute.
    """
    match node:
        case ast.Name(name):
            return (name,)
        case ast.Attribute(inner, part) | ast.Subscript(inner, ast.Constant(str() as part)):
            pass
        case ast.Subscript(inner, index):
            part = f"[{ast.unparse(index)}]"
        case _:
            return ()
    return (*outer, part) if (outer := path_of(inner)) else ()


def walk(node: ast.AST) -> Iterator[ast.AST]:
    """Yield nodes as `ast.walk` does, but without the constants, of which a matrix may have
    millions.
    """
    yield node
    for child in _children(node):
        yield from walk(child)


def _children(node: ast.AST) -> list[ast.AST]:
    return [child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.Constant)]


def called_name(node: ast.AST) -> str:
    """Return the last name of the function that a call calls."""
    return "".join(path_of(node.func)[-1:]) if isinstance(node, ast.Call) else ""


class Uses:
    """Every name in a program, with what surrounds it."""

    def __init__(self, tree: ast.AST) -> None:
        self._parent = {child: node for node in walk(tree) for child in _children(node)}
        self._names: dict[str, list[ast.expr]] = defaultdict(list)
        self._definitions: list[Mention] = []
        self._anywhere: list[Mention] = []
        for node in self._parent:
            if isinstance(node, ast.Name):
                self._names[node.id].append(self._whole_path(node))
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                self._definitions.append(Mention((node.name,), node.lineno))
            elif isinstance(node, ast.alias) and node.name != "*":
                self._definitions.append(Mention((node.asname or node.name,), node.lineno))
            elif isinstance(node, ast.alias | ast.Call) and _may_reach_any_name(node):
                self._anywhere.append(Mention((), node.lineno, certain=False))
        self._paths = [node for nodes in self._names.values() for node in nodes]
        self.assignments = [
            Mention(path_of(node), node.lineno) for node in self._paths if _is_target(node)
        ]

    def of(self, literal: Literal, statement: ast.AST) -> list[Mention]:
        """Return the uses of the literal's name that are not harmless, apart from the `statement`
        that sets it.
        """
        if not literal.path:
            return []
        own_targets = getattr(statement, "targets", [getattr(statement, "target", None)])
        found = [mention for mention in self._definitions if mention.path == literal.path]
        found += [mention for mention in self._anywhere if mention.line >= literal.line]
        for node, path in self._candidates(literal, statement):
            is_method = getattr(self._parent[node], "func", None) is node and len(path) > 1
            used = path[:-1] if is_method else path
            if node in own_targets or not may_overlap(used, literal.path):
                continue
            effect = self._effect(node, path, literal, statement)
            if effect != HARMLESS:
                found.append(Mention(path, node.lineno, certain=effect == CHANGES))
        return found

    def _candidates(self, literal: Literal, statement: ast.AST) -> list[tuple[ast.expr, Path]]:
        """Return the paths that start with the literal's name.

        A class's member may be reached through any object.
        """
        root = literal.path[0]
        home = self._scope(statement)
        found = [
            (node, path_of(node))
            for node in self._names[root]
            if not self._is_shadowed(node, root, home)
        ]
        if root == "self" or isinstance(self._parent[statement], ast.ClassDef):
            skipped = literal.path[:1] if root == "self" else ()
            for node in self._paths:
                _, *members = path_of(node)
                if members:
                    found.append((node, (*skipped, *members)))
        return found

    def _whole_path(self, node: ast.expr) -> ast.expr:
        """Return the node with all the attributes and subscripts that follow it."""
        parent = self._parent[node]
        is_extended = isinstance(parent, ast.Attribute | ast.Subscript) and parent.value is node
        return self._whole_path(cast(ast.expr, parent)) if is_extended else node

    def _scope(self, node: ast.AST) -> ast.AST | None:
        """Return the innermost function around a node."""
        outer = self._parent.get(node)
        return outer if outer is None or isinstance(outer, _FUNCTIONS) else self._scope(outer)

    def _is_shadowed(self, node: ast.AST, name: str, home: ast.AST | None) -> bool:
        """Return whether it lies in another function, which has a parameter of that name."""
        scope = self._scope(node)
        if not isinstance(scope, _FUNCTIONS) or scope is home or name == "self":
            return False
        return any(isinstance(part, ast.arg) and part.arg == name for part in ast.walk(scope.args))

    def _effect(self, node: ast.expr, path: Path, literal: Literal, statement: ast.AST) -> int:
        parent = self._parent[node]
        inside = path[len(literal.path) :]
        if _is_target(node):
            return CHANGES
        if isinstance(parent, ast.Call) and parent.func is node:
            if path[-1] in _CHANGING_METHODS:
                return CHANGES
            is_array = any(isinstance(part, ast.Call) for part in ast.iter_child_nodes(statement))
            is_full_copy = path[-1] == "copy" and is_array  # a list's copy shares its rows
            return HARMLESS if path[-1] in _READING_METHODS or is_full_copy else UNKNOWN
        has_lists = any("&" in cell for row in literal.rows for cell in row.cells)
        indices = [part for part in inside if part.startswith("[") and ":" not in part]
        reads_one_number = sum(1 + part.count(",") for part in indices) >= 2 + has_lists
        if reads_one_number or _READING_ATTRIBUTES.intersection(inside):
            return HARMLESS
        if isinstance(parent, ast.Return) and self._scope(node) is self._scope(statement):
            return HARMLESS
        return self._effect_of_passing(node)

    def _effect_of_passing(self, node: ast.AST) -> int:
        """Return what may come of passing on `node`, whose value is the matrix or a part of it."""
        parent = self._parent[node]
        if isinstance(parent, ast.keyword):
            return CHANGES if parent.arg == "out" else self._effect_of_passing(parent)
        if isinstance(parent, ast.Call):
            if called_name(parent) in _CHANGING_FUNCTIONS and parent.args[:1] == [node]:
                return CHANGES
            return HARMLESS if self._only_reads(parent) else UNKNOWN
        if isinstance(parent, ast.BinOp):  # joined or repeated lists share their rows
            joins_lists = isinstance(parent.op, ast.Add | ast.Mult)
            return self._effect_of_passing(parent) if joins_lists else HARMLESS
        if isinstance(parent, ast.List | ast.Tuple | ast.Dict):
            return self._effect_of_passing(parent)
        return HARMLESS if isinstance(parent, (*_NEW_VALUES, ast.Subscript)) else UNKNOWN

    def _only_reads(self, call: ast.Call) -> bool:
        path = path_of(call.func)
        is_redefined = path in (mention.path for mention in self._definitions + self.assignments)
        if not path or is_redefined:
            return False
        if len(path) == 1:
            return path[0] in _READING_BUILTINS
        return path[0] in _LIBRARIES and path[-1] in _READING_FUNCTIONS


def _may_reach_any_name(node: ast.alias | ast.Call) -> bool:
    return node.name == "*" if isinstance(node, ast.alias) else called_name(node) in _REACH_ANY_NAME


def _is_target(node: ast.expr) -> bool:
    return isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
