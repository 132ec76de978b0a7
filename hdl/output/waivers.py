"""Lint waivers in one module's Verilog, each around just the lines that need it."""

import re
from collections import defaultdict
from collections.abc import Mapping

from .widths import DECLARATION, NAME, declared_widths

# All that names a signal without reading it: a declaration, the list of ports, the target of an
# assignment, and a port's own name in an instance.
_UNREAD_PLACES = (
    DECLARATION.pattern,
    r"^module [^;]*",
    r"^  assign [^=]*=",
    rf"(?<!= )(?<!\S){NAME}(?:\[[\d:]+\])? <= ",
    rf"^    \.{NAME}",
)
_NOT_READ = re.compile("|".join(_UNREAD_PLACES), re.MULTILINE)
_READ = re.compile(rf"(?<![\w$'])({NAME})(?:\[(\d+)(?::(\d+))?\])?")
_INSTANCE_PORT = re.compile(rf"^    \.({NAME})\((.*)\),?$", re.MULTILINE)
_INSTANCE = re.compile(r"^  (\w+__\w+) .*?^  \);$", re.MULTILINE | re.DOTALL)
_CASEZ = re.compile(r"^    casez .*?^    endcase\n", re.MULTILINE | re.DOTALL)
_FUNCTION = re.compile(r"^  function .*?^  endfunction\n", re.MULTILINE | re.DOTALL)


def _waived(rule: str, lines: str, reason: str) -> str:
    opening = f"  /* verilator lint_off {rule} */ // {reason}\n"
    return f"{opening}{lines}  /* verilator lint_on {rule} */\n"


def output_ports(module: str) -> set[str]:
    return set(re.findall(rf"^  output (?:\[\d+:0\] )?({NAME});$", module, re.MULTILINE))


def with_waivers(module: str, top_name: str, outputs: Mapping[str, set[str]]) -> str:
    """Return the module with its waivers.

    `top_name` is the name of the design, and `outputs` has the output ports of each module.
    """
    module = _set_apart(module, _partly_unread(_without_driven_ports(module, outputs)))
    module = _CASEZ.sub(lambda case: _waived("CASEOVERLAP", case[0], "one bit is high"), module)
    same_name = rf"^ +(?:wire|reg|input|output) (?:\[\d+:0\] )?{top_name};\n"
    return re.sub(
        same_name,
        lambda line: _waived("VARHIDDEN", line[0], "the design has this name too"),
        module,
        flags=re.MULTILINE,
    )


def _without_driven_ports(module: str, outputs: Mapping[str, set[str]]) -> str:
    """Drop each instance's outputs, which name a signal without reading it."""

    def inputs_only(instance: re.Match[str]) -> str:
        driven = outputs[instance[1]]
        return _INSTANCE_PORT.sub(lambda port: "" if port[1] in driven else port[0], instance[0])

    return _INSTANCE.sub(inputs_only, module)


def _partly_unread(module: str) -> set[str]:
    """Return the signals of which some bit is never read."""
    widths = declared_widths(module)
    read: dict[str, int] = defaultdict(int)
    for name, high, low in _READ.findall(_NOT_READ.sub("", _FUNCTION.sub("", module))):
        if name in widths:
            first, last = (int(low or high), int(high)) if high else (0, widths[name] - 1)
            read[name] |= (2 << last) - (1 << first)
    unread = {name for name, bits in widths.items() if read[name].bit_count() < bits}
    return unread - output_ports(module)


def _set_apart(module: str, names: set[str]) -> str:
    """Move the declarations of these signals to the top, under one waiver."""
    kept = list[str]()
    moved = list[str]()
    head, end_of_ports, body = module.partition(");\n")
    for line in body.splitlines(keepends=True):
        declaration = DECLARATION.match(line)
        (moved if declaration and declaration[2] in names else kept).append(line)
    reason = "spare bits, and names that are kept for waveforms"
    waived = _waived("UNUSEDSIGNAL", "".join(moved), reason) if moved else ""
    return head + end_of_ports + waived + "".join(kept)
