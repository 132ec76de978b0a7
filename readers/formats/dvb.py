"""The address tables in which DVB-S2, S2X and T2 give their codes (EN 302 307-1, section 5.3.2)."""

from ...codes.graph import TannerGraph
from ...errors import InputError
from ..text import Row
from .reading import Reading

#: Each line serves this many message bits.
_GROUP = 360
_MOST_ADDRESSES_IN_A_LINE = 30

# For each frame length, the lines and the addresses of every table in annexes B and C of EN 302
# 307-1 and -2, and in annexes A and B of EN 302 755. Counted from the tables in GNU Radio's gr-dtv.
_SIZES = {
    16_200: {
        (9, 63), (11, 68), (12, 96), (14, 93), (15, 90), (18, 108), (20, 85),
        (21, 155), (24, 167), (26, 152), (27, 126), (27, 162), (30, 120), (32, 143),
        (33, 108), (35, 105), (37, 121), (40, 125),
    },
    32_400: {(18, 144), (22, 136), (30, 180)},
    64_800: {
        (40, 280), (45, 270), (52, 372), (60, 360), (72, 432), (81, 495), (90, 450),
        (90, 530), (96, 573), (99, 567), (100, 550), (104, 602), (104, 608), (108, 647),
        (108, 648), (112, 544), (115, 520), (116, 623), (120, 480), (120, 661), (124, 647),
        (125, 605), (128, 649), (130, 600), (132, 661), (132, 679), (135, 540), (135, 645),
        (140, 640), (140, 705), (144, 576), (150, 600), (154, 707), (160, 500), (162, 504),
    },
}  # fmt: skip


def dvb_length(rows: list[Row]) -> int | None:
    """Return the frame length whose parity bits these addresses span."""
    if not all(row.values for row in rows) or min(min(row.values) for row in rows) < 0:
        return None
    highest = max(max(row.values) for row in rows)
    return next((n for n in _SIZES if highest < n - _GROUP * len(rows) <= 1.25 * highest), None)


def read_dvb(rows: list[Row], reading: Reading) -> TannerGraph:
    k = _GROUP * len(rows)
    if all(
        values and 0 < values[0] < len(values) and not any(values[values[0] + 1 :])
        for _, values in rows
    ):
        raise InputError(
            "the first number of each line counts its addresses; remove it, and any zeros that pad "
            "a line"
        )
    if (n := dvb_length(rows)) is None:
        raise InputError(
            f"{len(rows)} lines stand for k = {k:,}, and the addresses fit no frame of "
            f"{', '.join(f'{n:,}' for n in _SIZES)} bits; check that the table is whole"
        )
    m = n - k
    checks = [[k + c] if c == 0 else [k + c - 1, k + c] for c in range(m)]
    for group, (number, addresses) in enumerate(rows):
        if len(set(addresses)) < len(addresses):
            raise InputError(
                f"line {number}: an address appears twice; remove it, and any zeros that pad a line"
            )
        for address in addresses:
            for i in range(_GROUP):
                checks[(address + i * m // _GROUP) % m].append(group * _GROUP + i)
    _check_size(n, rows, reading)
    reading.tell(f"a frame of {n:,} bits")
    return reading.as_stored(TannerGraph(n, checks))


def _check_size(n: int, rows: list[Row], reading: Reading) -> None:
    """Refuse a DVB table that is cut short.

    Other standards use the same layout, so a table of another size is read, unless it is one of
    DVB's cut short.
    """
    lines = len(rows)
    addresses = sum(len(row.values) for row in rows)
    if (lines, addresses) in _SIZES[n]:
        return
    for whole_lines, whole_addresses in sorted(_SIZES[n]):
        if (
            whole_lines == lines + 1
            and 0 < whole_addresses - addresses <= _MOST_ADDRESSES_IN_A_LINE
        ):
            raise InputError(
                f"it has {lines} lines with {addresses} addresses, and the standard's table has "
                f"{whole_lines} with {whole_addresses}; a line is missing, so restore it"
            )
    reading.note(
        f"no table of DVB-S2, S2X or T2 for {n:,} bits has {lines} lines with {addresses} "
        "addresses; check that it is whole"
    )
