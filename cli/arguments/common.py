"""What all commands have."""

import argparse
import re
from typing import Any, NoReturn, TypeAlias

from ..streams import print_result


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break with the next option that is added.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )
        # argparse takes -2 for a value, but -2,0,2 and -1e-3 for options. None of ours has a digit.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def print_help(self, file: object = None) -> None:
        print_result(self.format_help())  # argparse would hide a write that fails

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"majlogic: error: {message}; see `{self.prog} --help`\n")


Commands: TypeAlias = "argparse._SubParsersAction[Parser]"


def examples(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  majlogic {line}" for line in lines)


def add_command(
    commands: Commands, name: str, module: str, summary: str, *lines: str
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=examples(*lines),
    )
    parser.set_defaults(module=f"{module}_commands")
    parser.add_argument("--json", action="store_true", help="print one JSON value and nothing else")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    return parser
