"""Gives `DecoderConfig` a flat keyword for each option of each decoder.

That is its released face. The code behind it reads `config.algorithm`, which has plain values.
"""

import dataclasses
import inspect
import re
import sys
import textwrap
from typing import Generic, TypeVar, cast

from .traits import DECODING_OPTIONS, option_help

Value = TypeVar("Value")
Config = TypeVar("Config")

# What the class itself shows as these defaults: those of a configuration with no arguments.
_NOTHING_CHOSEN = {"soft_bits": 1, "lanes": None, "rule": None}


class DependentDefault(Generic[Value]):
    """A field whose default depends on other fields.

    It holds None if nobody chose a value, and reads as the default.

    `dataclasses.replace` copies a configuration by reading each field, and must hand that None on,
    so that the default follows the other fields. Everybody else gets a plain value, which means
    itself wherever it is passed.
    """

    def __init__(self, name: str = "") -> None:
        self._name = name

    def __get__(self, config: object, owner: type) -> Value:
        chosen = None if config is None else vars(config)[self._name]
        reader = sys._getframe(1)
        is_converting = reader.f_code.co_name.startswith("_as")  # asdict and astuple
        is_copying = reader.f_globals is vars(dataclasses) and not is_converting
        if chosen is not None or is_copying:
            return cast(Value, chosen)
        if config is None:
            return cast(Value, DECODING_OPTIONS[self._name].default_for(_NOTHING_CHOSEN))
        return cast(Value, vars(owner)["default"](config, self._name))

    def __set__(self, config: object, value: object) -> None:
        vars(config)[self._name] = value


def of_the_decoder() -> Value:  # type: ignore[type-var]
    """Stand in a class for the default that `with_decoding_options` puts there."""
    return cast(Value, None)


def with_decoding_options(config: type[Config]) -> type[Config]:
    """Give a class that is to become a dataclass the default and the text of each option.

    An option that the class does not list becomes a further field.
    """
    fields = config.__annotations__
    for name, option in DECODING_OPTIONS.items():
        fields.setdefault(name, "object")
        setattr(
            config, name, DependentDefault(name) if callable(option.default) else option.default
        )
    if config.__doc__:  # Python's -OO drops it
        config.__doc__ = _with_arguments(inspect.cleandoc(config.__doc__), list(fields))
    return config


def _with_arguments(text: str, names: list[str]) -> str:
    """Return a docstring with a line for each of these arguments, in their order."""
    head, rest = text.split("Args:\n")
    arguments, tail = rest.split("\n\n", 1)
    entries = dict(re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", arguments, re.MULTILINE))
    lines = []
    for name in names:
        meaning = " ".join(entries[name].split()) if name in entries else option_help(name) + "."
        lines += textwrap.wrap(
            f"{name}: {meaning}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
    return f"{head}Args:\n" + "\n".join(lines) + f"\n\n{tail}"
