"""The form `hex`: a number for each word, as Verilog's $readmemh reads it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...codes.graph import Bits
from ...errors import InputError, warn
from ..text import Line, is_title
from .chunks import Chunk, drop_titles, refuse_text, up_to_error
from .coe import entry_chunks
from .forms import WordFile
from .inflow import Inflow

HEX_NUMBER = re.compile(r"(?:0x)?([0-9a-f]+)", re.IGNORECASE)
_REGULAR = re.compile(r"[0-9a-fA-F\n]*")

#: A number may be padded with zeros to a multiple of so many digits.
_PADDED_TO = 16
_ENOUGH_TO_JUDGE = 1000


class _Number(NamedTuple):
    line: int
    digits: str


def _padded_digits(source: WordFile) -> int:
    return -(-source.hex_digits // _PADDED_TO) * _PADDED_TO


def hex_words(file: Inflow, source: WordFile) -> Iterator[Bits]:
    count = 0
    has_warned = False
    held = list[_Number]()
    for chunk in entry_chunks(file, source, radix=16, row_length=source.bits):
        lines = _lines(chunk, source, has_begun=count + len(held) > 0)
        numbers, error = up_to_error(_numbers(lines, count + len(held), source))
        held += numbers
        if not count and _are_short_and_alike(held, source) and len(held) < _ENOUGH_TO_JUDGE:
            if not error:
                continue  # only later ones can show whether these have lost their leading zeros
        elif held:
            has_warned = has_warned or _report_short(held, source, are_first=not count)
            yield _to_bits(held, source)
            count += len(held)
            held = []
        if error:
            raise error
    _report_short(held, source, are_first=True)


def _are_short_and_alike(numbers: list[_Number], source: WordFile) -> bool:
    lengths = {len(number.digits) for number in numbers}
    return len(lengths) == 1 and min(lengths) < source.hex_digits


def _lines(chunk: Chunk, source: WordFile, *, has_begun: bool) -> list[Line]:
    if _REGULAR.fullmatch(chunk.text):
        return [
            Line(number, [text])
            for number, text in enumerate(chunk.text.split("\n"), chunk.first_line)
            if text
        ]
    lines = chunk.lines(chunk.text.replace("_", ""))
    if has_begun:
        return lines
    first = next((i for i, line in enumerate(lines) if not is_prose(line.cells)), 0)
    return drop_titles(lines, first, source)


def is_prose(cells: list[str]) -> bool:
    """Return whether this is a title, which no typing error in a number could look like."""
    return is_title(cells) and any(len(re.findall(r"[g-wyG-WY]", cell)) > 1 for cell in cells)


def _numbers(lines: list[Line], count: int, source: WordFile) -> Iterator[_Number]:
    """Yield each number. `count` words came before."""
    for line in lines:
        for cell in line.cells:
            if not (number := HEX_NUMBER.fullmatch(cell.removeprefix("@"))):
                refuse_text(line)
                raise InputError(f"line {line.number}: {cell[:20]!r} is not a hexadecimal number")
            if not cell.startswith("@"):
                _check_size(number[1], line.number, source)
                count += 1
                yield _Number(line.number, number[1])
            elif int(number[1], 16) != count:
                raise InputError(
                    f"line {line.number}: the address {cell[:20]} leaves the order of the words; "
                    "drop it"
                )


def _check_size(digits: str, line: int, source: WordFile) -> None:
    if len(digits) > _padded_digits(source) or int(digits, 16) >> source.bits:
        shown = digits if len(digits) <= 20 else f"{digits[:20]}..."
        raise InputError(f"line {line}: {shown} has more than {source.bits} bits")


def _report_short(numbers: list[_Number], source: WordFile, *, are_first: bool) -> bool:
    """Warn of a number that lacks digits, and return whether there is one.

    A program that drops leading zeros writes numbers of several lengths. If the file starts with
    just one short length, that is another size of word, which is refused.
    """
    short = next((number for number in numbers if len(number.digits) < source.hex_digits), None)
    if short is None:
        return False
    finding = (
        f"line {short.line}: {len(short.digits)} digits, where a word of {source.bits} bits has "
        f"{source.hex_digits}"
    )
    if are_first and _are_short_and_alike(numbers, source):
        raise InputError(f"{finding}; write one number for each whole word, with its leading zeros")
    warn(f"{source.path}: {finding}; such numbers are filled with leading zeros")
    return True


def _to_bits(numbers: list[_Number], source: WordFile) -> Bits:
    width = _padded_digits(source)
    packed = np.frombuffer(
        bytes.fromhex("".join(digits.zfill(width) for _, digits in numbers)), dtype=np.uint8
    )
    descending = np.unpackbits(packed.reshape(len(numbers), -1), axis=1)[:, -source.bits :]
    return source.fields_from_the_top(descending) if source.msb_first else descending[:, ::-1]
