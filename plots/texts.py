"""Users' text in a picture: kept from being markup, and wrapped without breaking a formula."""

import re
import unicodedata
from functools import partial

from ..errors import InputError, check_type, warn
from ..messages import printable
from .library import Axes, MathTextParser, Text, mpl, text_to_path

# A word, in which a whole formula counts as one letter.
_WORD = re.compile(r"(?:\\\$|\$(?:\\\$|[^$])*\$|[^ ])+")
# Control characters, bytes that were no UTF-8, and code points that XML forbids.
_NOT_DRAWABLE = ("Cc", "Cs", "Cn")
POINTS_IN_AN_INCH = 72


def literal(text: str) -> str:
    """Return a name so that Matplotlib does not take it for mathematics."""
    return printable(text).replace("$", r"\$")


def formula(text: str) -> str:
    """Return a title or label as the user wrote it, with mathematics between $ signs."""
    check_type("a title or label", text, str, "text")
    text = text.replace("\t", " ")
    drawable = "".join(
        "?" if letter != "\n" and unicodedata.category(letter) in _NOT_DRAWABLE else letter
        for letter in text
    )
    if drawable != text:
        warn(
            f"{text!r} has control characters, or bytes that are no UTF-8, which are drawn as ?; "
            "for a formula in Python, write a raw string"
        )
    try:
        for line in drawable.split("\n"):
            if mpl.cbook.is_math_text(line) and not mpl.rcParams["text.usetex"]:
                MathTextParser("path").parse(line)
    except ValueError as error:
        reason = str(error).strip().splitlines()[-1]
        raise InputError(
            f"the formula in {text!r} is wrong ({reason}); mend it, or write \\$ for a dollar"
        ) from None
    return drawable


def width_in_points(text: Text, line: str) -> float:
    """Return how wide this line would be in the font of `text`."""
    is_math = mpl.cbook.is_math_text(line)
    font = text.get_fontproperties()
    try:
        return float(text_to_path.get_text_width_height_descent(line, font, is_math)[0])
    except ValueError:  # a formula that only LaTeX knows
        return float(text_to_path.get_text_width_height_descent(line, font, False)[0])


def wrap_within(text: Text, axes: Axes, margin: float = 0) -> None:
    """Let the text wrap at the width of the axes, less so many points, whenever it is drawn.

    Matplotlib's own wrapping breaks formulas, and goes by the figure and not by the panel. It has
    no public way to change that, so this takes the place of its method.
    """
    vars(text)["_get_wrapped_text"] = partial(_wrapped, text, axes, margin)


def _pieces(text: Text, paragraph: str, room: float) -> list[str]:
    """Split after each comma, so that "no faults" stays together, or else between words."""
    phrases: list[list[str]] = [[]]
    for word in _WORD.findall(paragraph):
        phrases[-1].append(word)
        if word.endswith(","):
            phrases.append([])
    pieces = []
    for words in filter(None, phrases):
        phrase = " ".join(words)
        pieces += [phrase] if width_in_points(text, phrase) <= room else words
    return pieces


def _wrapped(text: Text, axes: Axes, margin: float) -> str:
    room = axes.bbox.width / axes.figure.dpi * POINTS_IN_AN_INCH - margin
    lines = []
    for paragraph in text.get_text().split("\n"):
        if not paragraph.strip() or width_in_points(text, paragraph) <= room:
            lines.append(paragraph)
            continue
        line, *pieces = _pieces(text, paragraph, room)
        for piece in pieces:
            if width_in_points(text, f"{line} {piece}") <= room:
                line += f" {piece}"
            else:
                lines.append(line)
                line = piece
        lines.append(line)
    return "\n".join(lines)
