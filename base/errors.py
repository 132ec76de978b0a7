"""The errors and warnings that majlogic raises, and the argument checks behind most of them."""

import importlib
import numbers
import warnings
from collections.abc import Collection, Iterable
from types import ModuleType

MAX_POINTS = 100_000


class MajlogicError(Exception):
    """Base of every error that majlogic raises on purpose. The message names the cause and the cure."""

    exit_status = 2


class InputError(MajlogicError, ValueError):
    """An option, argument or file cannot be used."""


class ToolError(MajlogicError, RuntimeError):
    """An external tool or board is missing, or did not do its job."""


class MajlogicWarning(UserWarning):
    """The work goes on, but its result may not mean what the user expects."""


def warn(message: str) -> None:
    warnings.warn(message, MajlogicWarning, stacklevel=3)


def check_integer(name: str, value: object, low: int, high: int | None = None) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        if low <= int(value) and (high is None or int(value) <= high):
            return int(value)
    span = f"of at least {low}" if high is None else f"from {low} to {high:,}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def check_probability(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a probability from 0 to 1, not {value!r}")
    return float(value) + 0.0  # -0.0 becomes 0.0


def check_probabilities(name: str, values: object) -> list[float]:
    """One probability or several, without repeats."""
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise InputError(f"{name} needs at least one value")
    return list(dict.fromkeys(check_probability(name, value) for value in listed))


def check_grid(all_p: Collection[float], all_eps: Collection[float]) -> None:
    if len(all_p) * len(all_eps) > MAX_POINTS:
        raise InputError(
            f"{len(all_p):,} values of p and {len(all_eps):,} of ε make more than the limit of {MAX_POINTS:,} points; "
            "use coarser ranges"
        )


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def install_hint(extra: str) -> str:
    return f"install the '{extra}' extra: pip install 'majlogic[{extra}]' (in a checkout, '.[{extra}]')"


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ToolError(f"this needs the package {module}; {install_hint(extra)}") from error
