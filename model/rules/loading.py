"""Runs the file that `--decoder rule:FILE.py` names. No stored file can lead here."""

import sys
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from ...errors import InputError
from ...files import read_bytes
from .flip_rule import FlipRule
from .functions import MISTAKES, describe, place_of, prints_aside

PREFIX = "rule:"

_MODULE = "majlogic_rule"  # not __main__, so that a script's own experiments stay out


def load_rule(text: str) -> FlipRule:
    """Return the rule that "rule:FILE.py" or "rule:FILE.py:NAME" stands for."""
    filename = text.removeprefix(PREFIX)
    before, _, variable = filename.rpartition(":")
    if before and variable.isidentifier():
        filename = before
        usual_name = variable
    else:
        variable = "rule"
        usual_name = Path(filename).stem
    if not filename:
        raise InputError(f"{text} names no file; give {PREFIX}FILE.py")
    defined = _run(Path(filename).expanduser())
    rule = defined.get(variable)
    if not isinstance(rule, FlipRule):
        raise InputError(f"{filename} {_why_no_rule(defined, variable, filename)}")
    return rule if rule.name else replace(rule, name=usual_name)


def _why_no_rule(defined: dict[str, object], variable: str, filename: str) -> str:
    problem = f"defines no `{variable}`"
    if variable in defined:
        problem = f"has a {type(defined[variable]).__name__} as `{variable}`, and no FlipRule"
    if others := [name for name, value in defined.items() if isinstance(value, FlipRule)]:
        return f"{problem}; it has {', '.join(others)}, so give {PREFIX}{filename}:{others[0]}"
    return f"{problem}; end it with `{variable} = majlogic.FlipRule(update)`"


def _run(path: Path) -> dict[str, object]:
    """Run a file as Python would, with its neighbours importable, and return what it defines."""
    source = read_bytes(path)
    filename = str(path)
    try:
        code = compile(source, filename, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None)
        if not line or b"\0" in source:
            raise InputError(f"{filename} is no Python text; save the rule as UTF-8") from None
        problem = f"{type(error).__name__}: {error.args[0]}"
        raise InputError(f"{filename}, line {line}: {problem}") from None

    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = filename
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)
    try:
        with prints_aside():
            exec(code, vars(module))
    except MISTAKES as error:
        if isinstance(error, InputError) and str(error).startswith(f"{filename}, line"):
            raise
        problem = str(error) if isinstance(error, InputError) else describe(error)
        raise InputError(f"{place_of(error, filename)}: {problem}") from error
    finally:
        sys.path.remove(folder)
        del sys.modules[_MODULE]
    return vars(module)
