"""Making Yosys's Verilog of one module fit to read, without changing what it means.

Yosys gives each operator a numbered wire of its own, and spells out every copy of a repeated bit.
"""

import re
from collections import Counter
from itertools import groupby

from .widths import with_exact_widths

_NUMBERED = re.compile(r"\b_\d+_\b")
_ASSIGNMENT = re.compile(r"^  assign (\w+) = (.*);$", re.MULTILINE)
_DECLARATION = re.compile(r"^  (?:wire|reg|output) (?:\[(\d+):0\] )?(\w+);\n", re.MULTILINE)
_BIT = r"\w+(?:\[\d+(?::\d+)?\])?"
_OPERAND = rf"(?:{_BIT}|\{{ \d+\{{{_BIT}\}} \}})"
_BITWISE = re.compile(rf"~ ?{_OPERAND}|{_OPERAND} [&|^] {_OPERAND}")
_LONGEST_EXPRESSION = 100


def tidy(module: str) -> str:
    module = with_exact_widths(_unescape(module))
    return _name_numbered_wires(_join_bitwise_steps(_shorten_repeats(module)))


def _unescape(module: str) -> str:
    """Remove the backslashes from names.

    Amaranth tells signals of one name apart as `\\name$12 `, which a wave viewer shows with its
    backslash.
    """
    return re.sub(r"\\(\w+)\$(\d+) ", r"\1_n\2", module)


def _shorten_repeats(module: str) -> str:
    """Turn `{ a, a, a }` into `{ 3{a} }`."""

    def shorten(concatenation: re.Match[str]) -> str:
        runs = [(item, len(list(run))) for item, run in groupby(concatenation[1].split(", "))]
        if len(runs) == 1 and runs[0][1] > 1:
            return f"{{ {runs[0][1]}{{{runs[0][0]}}} }}"
        return (
            "{ "
            + ", ".join(item if count == 1 else f"{{{count}{{{item}}}}}" for item, count in runs)
            + " }"
        )

    return re.sub(r"(?<!assign )\{ ([^{}]*) \}", shorten, module)


def _join_bitwise_steps(module: str) -> str:
    """Write a numbered wire's expression where it is used.

    Both must be bitwise and equally wide, so widths stay.
    """
    widths = {name: top for top, name in _DECLARATION.findall(module)}
    mentions = Counter(_NUMBERED.findall(module))
    bitwise = {
        name: value for name, value in _ASSIGNMENT.findall(module) if _BITWISE.fullmatch(value)
    }
    joined = set()

    def expression(name: str, depth: int) -> str:
        text = bitwise[name]
        for part in _NUMBERED.findall(text) if depth < 8 else []:
            is_single_use = (
                mentions[part] == 3 and f"{part}[" not in text and f"{{{part}}}" not in text
            )
            if is_single_use and part in bitwise and widths.get(part) == widths.get(name):
                inner = bitwise[part] = expression(part, depth + 1)
                if len(text) + len(inner) < _LONGEST_EXPRESSION:
                    is_term = re.fullmatch(rf"~ ?{_OPERAND}", inner) and not text.startswith("~")
                    text = re.sub(rf"\b{part}\b", inner if is_term else f"({inner})", text)
                    joined.add(part)
        return text

    for name in bitwise:
        bitwise[name] = expression(name, 0)
    module = _ASSIGNMENT.sub(
        lambda found: f"  assign {found[1]} = {bitwise.get(found[1], found[2])};", module
    )
    gone = re.compile(r"^  (?:wire (?:\[\d+:0\] )?|assign )(_\d+_)(?:;| = .*)\n", re.MULTILINE)
    return gone.sub(lambda found: "" if found[1] in joined else found[0], module)


def _name_numbered_wires(module: str) -> str:
    """Name each after the signal that it leads to."""
    feeds: dict[str, str] = {}
    for target, source in re.findall(
        r"^ +(?:assign |.*\) |else )?(\w+)\S* <?= (.*)$", module, re.MULTILINE
    ):
        for part in _NUMBERED.findall(source):
            feeds.setdefault(part, target)
    names: dict[str, str] = {}
    counts = Counter[str]()

    def rename(found: re.Match[str]) -> str:
        if (wire := found[0]) not in names:
            owner = wire
            seen = set()
            while owner in feeds and owner not in seen:
                seen.add(owner)
                owner = feeds[owner]
            owner = "control" if _NUMBERED.fullmatch(owner) else owner
            counts[owner] += 1
            names[wire] = f"{owner}__{counts[owner]}"
        return names[wire]

    return _NUMBERED.sub(rename, module)
