"""info and convert."""

import textwrap
from argparse import Namespace
from typing import Any

from ..codes.names import FAMILIES
from ..codes.words import runs_text
from ..messages import printable
from ..readers.catalog import info
from ..readers.formats.writers import convert
from .console import Outcome, facts, table
from .inputs import load


def run_info(args: Namespace) -> Outcome:
    if args.code is None:
        return _list_names()
    figures: dict[str, Any] = dict(info(load(args)[0]))
    shown = {
        key.replace("_", " "): value for key, value in figures.items() if key != "read_as" or value
    }
    for kind in ("variable", "check"):
        shown[f"{kind} degrees"] = ", ".join(
            f"{degree} (×{count})" for degree, count in figures[f"{kind}_degrees"].items()
        )
    positions = figures["message_positions"]
    text = "not sought, in so large a code" if positions is None else runs_text(positions)
    shown["message positions"] = textwrap.shorten(text, 90, placeholder=" ...; --json has all")
    shown["girth"] = figures["girth"] or "no cycle"
    return Outcome(figures, facts(shown))


def _list_names() -> Outcome:
    names = [
        {"name": family.usage, "example": family.example, "code": family.summary}
        for family in FAMILIES.values()
    ]
    return Outcome({"names": names}, table(list(names[0]), [list(row.values()) for row in names]))


def run_convert(args: Namespace) -> Outcome:
    path = str(convert(load(args)[0], args.out, generator=args.generator))
    return Outcome({"file": path}, f"wrote {printable(path)}")
