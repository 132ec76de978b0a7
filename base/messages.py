"""The parts of an error or a warning, which are put into words only where they are shown.

A message is text with options in between, such as `"drop ", Option("bus_width")`. The command line
shows that as `drop --bus-width`, and Python as `drop bus_width`. The text itself, which may hold a
user's file name, is never changed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

# The flags that are not simply their keyword with dashes.
_FLAGS = {
    "emulated": "--emulator",
    "expander": "--expansion",
    "labels": "--label",
    "output": "-o",
    "p": "-p",
}


def flag(name: str) -> str:
    """Return the command line's spelling of a keyword argument."""
    return _FLAGS.get(name, f"--{name.replace('_', '-')}")


def printable(text: str) -> str:
    """Return users' text, such as a file name, with nothing that a terminal would obey."""
    return "".join(character if character.isprintable() else "?" for character in text)


def option_text(value: object) -> str:
    """Return an option's value as the command line spells it."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return str(value).lower()


class Placeholder(str):
    """A value that the user is to fill in, such as the Z of `--lift Z`.

    Python shows it without quotes.
    """

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Option:
    """An option by its keyword in Python, with a `value` if the message means a particular one."""

    name: str
    value: object = None

    def for_command(self) -> str:
        if self.value is None or self.value is True:
            return flag(self.name)
        if self.value is False:
            return flag(f"no_{self.name}")
        return f"{flag(self.name)} {self.value}"

    def for_python(self) -> str:
        return self.name if self.value is None else f"{self.name}={self.value!r}"


@dataclass(frozen=True, kw_only=True)
class Phrase:
    """Words for something that the command line and Python do in different ways."""

    command: str
    python: str

    def for_command(self) -> str:
        return self.command

    def for_python(self) -> str:
        return self.python


A_CODE = Phrase(command="a CODE", python="a code")
THE_CODE = Phrase(command="CODE", python="the code")
AUTO = Phrase(command="--auto", python="auto_config")

#: A piece of a message. A tuple of parts is a part too, so a function can return the end of a
#: sentence.
Part = str | Option | Phrase | tuple["Part", ...]


def _flatten(part: Part) -> Iterator[str | Option | Phrase]:
    if isinstance(part, tuple):
        for inner in part:
            yield from _flatten(inner)
    else:
        yield part


def for_command(message: Part) -> str:
    """Return the message with its options as flags."""
    return "".join(
        part.for_command() if isinstance(part, Option | Phrase) else str(part)
        for part in _flatten(message)
    )


def for_python(message: Part) -> str:
    """Return the message with its options as keyword arguments."""
    return "".join(
        part.for_python() if isinstance(part, Option | Phrase) else str(part)
        for part in _flatten(message)
    )


def options_in(message: Part) -> list[Option]:
    """Return the options that the message names."""
    return [part for part in _flatten(message) if isinstance(part, Option)]


def joined(separator: str, parts: Iterable[Part]) -> Part:
    """Return the parts with the separator in between, as `str.join` does for text."""
    return tuple(piece for part in parts for piece in (separator, part))[1:]
