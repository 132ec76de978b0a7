"""Matrices in JSON. It has no statements, so only a key that is given twice can change one."""

import json
import json.decoder
import json.scanner
import re
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

from ....errors import InputError
from .found import Brackets, Findings, Literal, Mention, Path, Stranger, entry


class _Members(list[tuple[str, Any]]):
    """An object's keys and values, with any repeated key."""


def read_json(text: str) -> Findings | None:
    """Find the matrices in JSON, or return None if the text is not JSON."""
    try:
        json.loads(text)
        return Findings(list(_literals((), _decoder_with_lines(text).decode(text), [])), [])
    except RecursionError:
        raise InputError(
            "its brackets nest hundreds deep; save H alone, as a list of rows"
        ) from None
    except InputError:
        raise
    except ValueError:
        return None


def _decoder_with_lines(text: str) -> json.JSONDecoder:
    """Return a decoder that gives each array as `Brackets`, which know their line."""
    line_ends = [match.start() for match in re.finditer("\n", text)]
    decoder: Any = json.JSONDecoder(object_pairs_hook=_Members)
    parse_array = decoder.parse_array

    def parse_brackets(place: tuple[str, int], scan: Any) -> tuple[Brackets, int]:
        items, end = parse_array(place, scan)
        return Brackets(1 + bisect_left(line_ends, place[1]), items), end

    decoder.parse_array = parse_brackets
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    return decoder


def _literals(path: Path, value: Any, repeated: list[Path]) -> Iterator[Literal]:
    """Yield the literals in a value.

    `repeated` has the keys on the way here that their objects give more than once.
    """
    if isinstance(value, _Members):
        keys = [key for key, _ in value]
        for key, member in value:
            twice = [(*path, key)] if isinstance(member, list) and keys.count(key) > 1 else []
            yield from _literals((*path, key), member, repeated + twice)
    elif isinstance(value, Brackets) and (cells := _as_cells(value)).is_numeric:
        literal = Literal.of(path, cells)
        literal.mentions = [Mention(key, value.line) for key in repeated]
        yield literal
    elif isinstance(value, Brackets):
        for i, item in enumerate(value):
            yield from _literals((*path, f"[{i}]"), item, repeated)


def _as_cells(array: Brackets) -> Brackets:
    def cell(item: Any) -> str | Stranger | Brackets:
        if isinstance(item, Brackets):
            return _as_cells(item)
        if isinstance(item, _Members):
            return Stranger(array.line, "{...}")
        return entry(str(item), array.line)

    return Brackets(array.line, map(cell, array))
