"""The errors and warnings that majlogic raises, and the argument checks behind most of them."""

import importlib
import numbers
import os
import reprlib
import warnings
from collections.abc import Collection
from types import ModuleType, UnionType

from .spelling import for_caller


class MajlogicError(Exception):
    """Base of every error that majlogic raises on purpose. The message names the cause and the cure."""

    exit_status = 2

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(for_caller(text) if isinstance(text, str) else text for text in arguments))


class InputError(MajlogicError, ValueError):
    """An option, argument or file cannot be used."""


class ToolError(MajlogicError, RuntimeError):
    """An external tool or board is missing, or did not do its job."""


class MajlogicWarning(UserWarning):
    """The work goes on, but its result may not mean what the user expects."""


def warn(message: str) -> None:
    warnings.warn(for_caller(message), MajlogicWarning, stacklevel=3)


def check_integer(name: str, value: object, low: int, high: int | None = None) -> int:
    """The value as an int. A whole float, such as 1e6, is one too."""
    is_whole = isinstance(value, numbers.Integral) or (isinstance(value, numbers.Real) and float(value).is_integer())
    if is_whole and not isinstance(value, bool):
        number = int(value)  # type: ignore[call-overload]
        if low <= number and (high is None or number <= high):
            return int(number)
    span = f"of at least {low}" if high is None else f"from {low} to {high:,}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def check_probability(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a probability from 0 to 1, not {value!r}")
    return float(value) + 0.0  # -0.0 becomes 0.0


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_type(name: str, value: object, kind: type | UnionType, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {reprlib.repr(value)}")


def check_flags(**flags: object) -> None:
    for name, value in flags.items():
        if value not in (True, False):
            raise InputError(f"{name} must be True or False, not {reprlib.repr(value)}")


def check_paths(**paths: object) -> None:
    """Each is a path, or None."""
    for name, value in paths.items():
        check_type(name, value, str | os.PathLike | None, "a path")


def install_hint(extra: str) -> str:
    return f"install the '{extra}' extra: pip install 'majlogic[{extra}]' (in a checkout, '.[{extra}]')"


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ToolError(f"this needs the package {module}; {install_hint(extra)}") from error
