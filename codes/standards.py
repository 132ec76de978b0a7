"""The codes of standards, from the base matrices in standards.toml.

Variables are in the standard's order.
"""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from ..errors import InputError, warn
from .constructions import lift
from .graph import TannerGraph

_BLOCK_COLUMNS = 24  # in both IEEE standards
_WIMAX_TABLE_SIZE = 96
_WIMAX_LENGTHS = range(576, 2305, 96)


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("standards.toml").read_text())


def _blocks(table: str) -> list[list[list[int]]]:
    rows = (line.split() for line in table.splitlines())
    return [
        [[] if cell == "-" else list(map(int, cell.split("&"))) for cell in row] for row in rows
    ]


def _choose(choices: dict[str, Any], given: object, what: str) -> Any:
    if str(given) not in choices:
        variants = [choice for choice in choices if choice.rstrip("AB") == given]
        raise InputError(
            f"{what} must be {' or '.join(variants) or 'one of ' + ', '.join(choices)}, not {given}"
        )
    return choices[str(given)]


def wifi(length: int, rate: str) -> TannerGraph:
    by_rate = _choose(_tables()["wifi"], length, "N in wifi:N,R")
    table = _choose(by_rate, rate, "R in wifi:N,R")
    return lift(_blocks(table), length // _BLOCK_COLUMNS, name=f"wifi:{length},{rate}")


def wimax(length: int, rate: str) -> TannerGraph:
    if length not in _WIMAX_LENGTHS:
        raise InputError(f"N in wimax:N,R must be from 576 to 2304 in steps of 96, not {length}")
    table = _choose(_tables()["wimax"], rate, "R in wimax:N,R")
    size = length // _BLOCK_COLUMNS

    def fitted(shift: int) -> int:
        return shift % size if rate == "2/3A" else shift * size // _WIMAX_TABLE_SIZE

    blocks = [[list(map(fitted, shifts)) for shifts in row] for row in _blocks(table)]
    return lift(blocks, size, name=f"wimax:{length},{rate}")


def ccsds(length: int) -> TannerGraph:
    blocks = _blocks(_choose(_tables()["ccsds"], length, "N in ccsds:N"))
    return lift(blocks, length // len(blocks[0]), name=f"ccsds:{length}")


def warn_of_other_tables(graph: TannerGraph) -> None:
    if re.match(r"wimax:\d+,5/6", graph.name):
        warn(
            "public copies of WiMAX's rate 5/6 differ in one shift: the first of the last row is "
            "68 here, and 50 in AFF3CT; compare it with the table of the other side"
        )


def warn_of_other_encoder(graph: TannerGraph) -> None:
    if graph.name == "ccsds:8176":
        warn(
            "ccsds:8176 encodes all 7,156 message bits of H, and the standard's encoder only "
            "7,154, so the codewords can differ from the standard's; the decoder takes both"
        )
