"""The commands and their arguments. Nothing heavy is imported here."""

import argparse
from typing import Any

from .arguments.codes import add_code_commands
from .arguments.common import Parser, add_command, examples
from .arguments.hardware import add_hardware_commands
from .arguments.proofs import add_proof_commands
from .arguments.rates import add_rate_commands
from .streams import print_result


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print_result(f"majlogic {version('majlogic')}\n")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="majlogic",
        description="Verified LDPC decoders and encoders in Verilog, with "
        "data-dependent gate faults.",
        epilog=examples(
            "generate pg:3 -o core",
            "verify core/majlogic_decoder.json",
            "ber pg:3 -p 0.005,0.01,0.02 --eps 0.01 -o rates.csv",
            "plot rates.csv -o rates.pdf",
        )
        + "\n\nexit status: 0 success, 1 a check, proof or fit failed, 2 bad input or a missing "
        "tool, 3 undecided",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add in (
        add_code_commands,
        add_hardware_commands,
        add_rate_commands,
        add_proof_commands,
    ):
        add(commands)
    add_command(commands, "doctor", "doctor", "show which tools were found", "doctor")
    return parser
