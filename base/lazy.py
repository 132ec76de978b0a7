"""Public names that are imported on first use, so that no command waits for the libraries of another."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def attach(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package. Its imports under TYPE_CHECKING, which editors read, are the map."""
    module = sys.modules[package]

    def find(name: str) -> Any:
        if name in module.__all__:
            for node in ast.walk(ast.parse(Path(str(module.__file__)).read_bytes())):
                if isinstance(node, ast.ImportFrom) and name in (alias.name for alias in node.names):
                    home = import_module("." * node.level + (node.module or ""), package)
                    return vars(module).setdefault(name, getattr(home, name))
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*vars(module), *module.__all__})
