"""Where the words of encode and decode go: to a file, or to standard output.

Either gets all of them or none.

Only after `-o -` do they flow out as they are decoded, for the next program of a pipe.
"""

import json
import os
import tempfile
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ..codes.graph import Bits
from ..errors import InputError, check_choice
from ..files import replacing
from ..messages import printable
from ..readers.word_files.writing import (
    OUTPUT_FORMATS,
    TEXT_FORMATS,
    as_bytes,
    format_of_name,
    write_words,
)
from .console import Outcome
from .streams import standard_output


class Results(NamedTuple):
    """Some words, and for --json what else is known of each, by key."""

    words: Bits
    columns: Mapping[str, Sequence[Any]] = {}


def _output_format(args: Namespace) -> str:
    return str(args.output_format or format_of_name(args.output))


def is_standard_output(path: str | None) -> bool:
    """Return whether the path is standard output, by any of its names, such as /dev/stdout."""
    if path in (None, "-", os.devnull) or not Path(str(path)).exists():
        return path == "-"
    return os.path.samestat(Path(str(path)).stat(), os.fstat(1))


def check_output(args: Namespace, word_format: str | None) -> None:
    output_format = _output_format(args)
    check_choice("--output-format", output_format, OUTPUT_FORMATS)
    if args.output is None and output_format not in TEXT_FORMATS:
        raise InputError(f"--output-format {output_format} is no text; give -o FILE")
    if args.output is None and args.json and output_format != "lines":
        raise InputError(
            "--json shows each word as 0s and 1s; for another --output-format, give -o FILE"
        )
    if args.json and is_standard_output(args.output):
        raise InputError(
            f"-o {args.output} leaves standard output to the words; drop --json, or give -o FILE"
        )
    if args.msb_first and not {word_format, output_format} & {"hex", "packed"}:
        raise InputError("--msb-first is for words in the forms hex and packed; drop it")


def deliver(args: Namespace, facts: dict[str, Any], results: Iterator[Results]) -> Outcome:
    """Write the words to where the user wants them.

    What is to be printed waits in a temporary file, so that an error prints none of it.
    """
    with ExitStack() as on_error:
        printed = on_error.enter_context(tempfile.TemporaryFile())
        if args.json:
            named = facts if args.output is None else facts | {"file": args.output}
            blocks = _writing_json(printed, named, results)
        else:
            blocks = (part.words for part in results)
        if is_standard_output(args.output):
            write_words(standard_output(), blocks, _output_format(args), msb_first=args.msb_first)
        elif args.output is not None:
            with replacing(args.output) as file:
                count = write_words(file, blocks, _output_format(args), msb_first=args.msb_first)
            if not args.json:
                printed.write(
                    f"wrote {count:,} word{'s' if count > 1 else ''} to "
                    f"{printable(args.output)}\n".encode()
                )
        elif args.json:
            for _ in blocks:
                pass
        else:
            write_words(printed, blocks, _output_format(args), msb_first=args.msb_first)
        on_error.pop_all()
    return Outcome(None, "", spooled=printed)


def _writing_json(
    file: BinaryIO, facts: dict[str, Any], results: Iterator[Results]
) -> Iterator[Bits]:
    """Write the JSON text of each block, and pass its words on.

    Meanwhile it writes one JSON object: the facts, and an item of `words` for each.
    """
    file.write(json.dumps(facts | {"words": []}).removesuffix("]}").encode())
    for number, (words, columns) in enumerate(results):
        items: list[Any] = as_bytes(words, "lines").decode().split()
        if columns:
            items = [
                dict(zip(["word", *columns], row, strict=True))
                for row in zip(items, *columns.values(), strict=True)
            ]
        file.write(((", " if number else "") + json.dumps(items)[1:-1]).encode())
        yield words
    file.write(b"]}\n")
