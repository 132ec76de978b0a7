"""Messages name options as the command line spells them. A caller from Python gets them as keyword arguments."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_KEYWORDS = {"--emulator": "emulated", "--expansion": "expander", "--label": "labels", "-o": "output", "-p": "p"}
_PHRASES = {
    "--no-early-stop": "early_stop=False",
    "a CODE": "a code",
    "CODE": "the code",
    "--auto": "auto_config",
    "give --zero Z": "subtract Z",
    "give --invert-sign": "negate the values",
}

# Options whose value is a word, and the words of a sentence that may follow one without being its value.
_TAKE_A_WORD = set(
    "decoder deliver engine faults format injector interface metric order orientation output_format packets scale "
    "simulator target variable word_format".split()
)
_PROSE = set("a and are chooses for go has if in is must need needs only or overrides takes the to with".split())

_FLAG = re.compile(r"`[^`]*`|(?<![^\s(])(--[a-z][a-z0-9-]*|-[op](?=[ ,;]|$))(?: ([\w.:-]*\w))?(?=[\s,;.:)]|$)")

_commands_running = 0


@contextmanager
def as_command() -> Iterator[None]:
    """Meanwhile, in every thread, messages keep their flags."""
    global _commands_running
    _commands_running += 1
    try:
        yield
    finally:
        _commands_running -= 1


def for_caller(message: str) -> str:
    """From Python, `give --decoder gdbf` becomes `give decoder='gdbf'`. A command in backticks stays as it is."""
    if _commands_running:
        return message
    for phrase, python in _PHRASES.items():
        message = re.sub(rf"(?<!\S){phrase}\b", python, message)
    return _FLAG.sub(_as_keyword, message)


def _as_keyword(found: re.Match[str]) -> str:
    flag, word = found.groups()
    if flag is None:
        return found[0]
    keyword = _KEYWORDS.get(flag, flag[2:].replace("-", "_"))
    if word is None:
        return keyword
    if word[0].isdigit() or word.isupper():
        return f"{keyword}={word}"
    return f"{keyword}={word!r}" if keyword in _TAKE_A_WORD and word not in _PROSE else f"{keyword} {word}"
