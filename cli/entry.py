"""From the arguments to an exit status: 0 success, 1 a failed check, 2 bad input or a missing tool, 3 undecided."""

import importlib
import io
import json
import os
import re
import shutil
import sys
from collections.abc import Sequence

from ..spelling import as_command
from .console import Outcome, reporting
from .parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status.

    Args:
        argv: The words after `majlogic`; by default, those of this process.

    >>> main(["convert", "pg:1", "H.alist"])
    wrote H.alist
    0
    """
    with as_command():
        return _run(list(sys.argv[1:] if argv is None else argv))


def _run(words: list[str]) -> int:
    try:
        with reporting(quiet=True):
            args = build_parser().parse_args(words)
    except SystemExit as stop:
        return int(stop.code or 0)
    args.words, args.inherited = words, {}
    try:
        from ..errors import MajlogicError

        try:
            with reporting(quiet=args.quiet):
                commands = importlib.import_module(f"{__package__}.{args.module}")
                outcome: Outcome = getattr(commands, f"run_{args.command}")(args)
        except MajlogicError as error:
            refused = re.findall(r"(?<!give )(?<!choose )--[a-z-]+", str(error)) if "drop" in str(error) else []
            origins = "".join(args.inherited.get(flag, "") for flag in dict.fromkeys(refused))
            return _fail(f"{error}{origins}", error.exit_status)
        _print(outcome, as_json=args.json)
        return _fail(outcome.error, outcome.status) if outcome.error else outcome.status
    except KeyboardInterrupt:
        kept = f"; finished batches are in {args.output}" if args.command in ("ber", "floor") and args.output else ""
        print(f"majlogic: interrupted{kept}", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as after `| head`; keep Python's own flush at exit from complaining again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        return _fail("out of memory; use a shorter code or fewer workers", 2)
    except OSError as error:
        return _fail(f"{error}; check the disk and your rights to it", 2)
    except ModuleNotFoundError as error:
        return _fail(f"the package {error.name} is missing; reinstall majlogic with its dependencies", 2)


def _print(outcome: Outcome, *, as_json: bool) -> None:
    if outcome.spooled is None:
        print(json.dumps(outcome.value, allow_nan=False) if as_json else outcome.text)
    else:
        outcome.spooled.seek(0)
        with io.TextIOWrapper(outcome.spooled, "utf-8") as text:
            shutil.copyfileobj(text, sys.stdout)
    sys.stdout.flush()


def _fail(message: str, status: int) -> int:
    print(f"majlogic: error: {message}", file=sys.stderr)
    return status
