"""The boards that can hold the emulator: iCE40 or ECP5, with a clock and a UART."""

import difflib
import importlib
import inspect
import math
import pkgutil
import warnings
from functools import cache
from typing import Any

from amaranth.vendor import LatticePlatform, SiliconBluePlatform

from ..errors import InputError, import_extra
from .programmers import find_programmer
from .results import Board
from .route import FitError

# One clock for all designs, which the slowest that fit can still meet: a full iCE40 UP5K reaches 27
# MHz.
MAX_CLOCK_MHZ = 25

# Up to 1,280 logic cells, where the emulator for pg:1 without faults needs over 2,000.
_TOO_SMALL = ("iCE40LP384", "iCE40LP1K", "iCE40HX1K", "iCE40UL640", "iCE40UL1K", "iCE5LP1K")


def family_of(platform: Any) -> str | None:
    if isinstance(platform, SiliconBluePlatform):
        return "ice40"
    return "ecp5" if isinstance(platform, LatticePlatform) and platform.family == "ecp5" else None


def uart_number(platform: Any) -> int | None:
    return min((number for name, number in platform.resources if name == "uart"), default=None)


def clock_divider(platform: Any) -> int:
    return int(
        2 ** max(math.ceil(math.log2(platform.default_clk_frequency / 1e6 / MAX_CLOCK_MHZ)), 0)
    )


def clock_mhz(platform: Any) -> float:
    """Return the clock that the emulator runs on."""
    return float(platform.default_clk_frequency / 1e6 / clock_divider(platform))


@cache
def _catalogue() -> dict[str, type]:
    package = import_extra("amaranth_boards", "fpga")
    found = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some boards' files use deprecated names
        for entry in pkgutil.iter_modules(package.__path__):
            module = importlib.import_module(f"{package.__name__}.{entry.name}")
            for name in getattr(module, "__all__", ()):
                board = getattr(module, name)
                if not inspect.isclass(board) or not issubclass(
                    board, SiliconBluePlatform | LatticePlatform
                ):
                    continue
                # It needs arguments, such as I/O voltages, that only its owner knows.
                try:
                    platform: Any = board()
                except TypeError:
                    continue
                if (
                    family_of(platform)
                    and platform.default_clk
                    and uart_number(platform) is not None
                ):
                    found[name.removesuffix("Platform").strip("_").replace("_", "-").lower()] = (
                        board
                    )
    return dict(sorted(found.items()))


def list_boards() -> list[Board]:
    """Return the boards that can hold an emulator.

    >>> "icebreaker" in [board["board"] for board in list_boards()]
    True
    """
    platforms = {name: board() for name, board in _catalogue().items()}
    return [
        _describe(name, platform)
        for name, platform in platforms.items()
        if platform.device not in _TOO_SMALL
    ]


def _describe(name: str, platform: Any) -> Board:
    programmer, writes_flash = find_programmer(platform)
    return Board(
        board=name,
        family=str(family_of(platform)),
        device=platform.device,
        clock_mhz=clock_mhz(platform),
        programmer=programmer,
        writes_flash=writes_flash,
    )


def find_board(name: str) -> Any:
    """Return a fresh platform object."""
    boards = _catalogue()
    if (key := name.lower().replace("_", "-")) not in boards:
        close = difflib.get_close_matches(key, boards)
        hint = f"did you mean {' or '.join(close)}? " if close else ""
        raise InputError(
            f"unknown board {name!r}; ", hint, "`majlogic bitstream --list-boards` shows them all"
        )
    platform = boards[key]()
    if platform.device in _TOO_SMALL:
        raise FitError(
            f"the {platform.device} of {key} is too small for the emulator of any code; "
            "`majlogic bitstream --list-boards` shows the boards that can hold one"
        )
    return platform
