"""Runs a user's code, and turns its mistakes into errors that name the file and the line."""

import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, redirect_stdout
from difflib import get_close_matches
from functools import partial

from ...errors import InputError

#: What a function may name, in the order of a table's axes. Each degree has its own table.
INPUTS = ("degree", "unsatisfied", "flipped", "level", "state", "iteration", "noise", "gap")

#: The value of each input that a function names. Only `gap` can be None.
Arguments = Mapping[str, int | None]

#: What a user's code may raise, short of an interrupt.
MISTAKES = (Exception, SystemExit)


def prints_aside() -> AbstractContextManager[object]:
    """Keep what a user's code prints out of a command's results."""
    return redirect_stdout(sys.stderr)


def place_of(error: BaseException, filename: str) -> str | None:
    """Return the last line of this file that an error has passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == filename]
    return f"{filename}, line {lines[-1]}" if lines else None


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


class UserFunction:
    """A rule's `update` or `energy`, which is its `role`. `inputs` are those that it names."""

    def __init__(self, role: str, function: Callable[..., object]) -> None:
        if not callable(function):
            raise InputError(f"a rule's {role} must be a function, not {function!r}")
        self.role = role
        self._function = function
        plain = function
        while isinstance(plain, partial):
            plain = plain.func
        self.name: str = getattr(plain, "__name__", type(plain).__name__)
        if not inspect.isroutine(plain):
            plain = type(plain).__call__
        self._code = getattr(inspect.unwrap(plain), "__code__", None)
        try:
            parameters = inspect.signature(function).parameters.values()
        except ValueError:
            raise self.error("does not say which inputs it takes; write it with def") from None
        self._named = [parameter for parameter in parameters if self._is_input(parameter)]
        self.inputs = tuple(name for name in INPUTS if name in (p.name for p in self._named))

    def _is_input(self, parameter: inspect.Parameter) -> bool:
        known = ", ".join(INPUTS)
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            raise self.error(f"takes {parameter}; name each input that it needs, of {known}")
        if parameter.name in INPUTS:
            return True
        if likely := get_close_matches(parameter.name, INPUTS, n=1, cutoff=0.8):
            raise self.error(f"names the unknown input `{parameter.name}`; is it `{likely[0]}`?")
        if parameter.default is parameter.empty:
            raise self.error(f"names the unknown input `{parameter.name}`; the inputs are {known}")
        return False  # a constant of the user's, as in `lambda unsatisfied, least=least: ...`

    def __call__(self, arguments: Arguments) -> object:
        by_place = [arguments[p.name] for p in self._named if p.kind is p.POSITIONAL_ONLY]
        by_name = {p.name: arguments[p.name] for p in self._named if p.kind != p.POSITIONAL_ONLY}
        try:
            return self._function(*by_place, **by_name)
        except MISTAKES as error:
            cure = ""
            if arguments.get("gap", 0) is None:
                cure = "; `gap` is None for a bit whose energy is None"
            place = place_of(error, self._code.co_filename) if self._code else None
            raise self.error(f"raised {describe(error)}{cure}", arguments, place) from error

    def error(
        self, problem: str, arguments: Arguments | None = None, place: str | None = None
    ) -> InputError:
        """Return an error about this function, or about its answer to these arguments."""
        if place is None and self._code:
            place = f"{self._code.co_filename}, line {self._code.co_firstlineno}"
        call = self.role
        if arguments is not None:
            call += f"({', '.join(f'{name}={arguments[name]}' for name in self.inputs)})"
        return InputError(f"{place or self.name}: {call} {problem}")
