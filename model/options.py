"""The options that several decoders take, and the checks from which an option is made."""

import re
from collections.abc import Callable, Iterable
from numbers import Real
from typing import cast

from ..errors import InputError, check_choice, check_integer, check_type
from ..messages import Option
from ..values import number
from .algorithm import Chosen, DesignOption

MAX_ITERATIONS = 2**15 - 1
MAX_SOFT_BITS = 4
MAX_WEIGHT = 31

#: The quantizer's usual step for each number of bits.
STEPS = {2: 0.5, 3: 0.35, 4: 0.2}


def whole_number(low: int, high: int) -> Callable[[Option, object], int]:
    return lambda option, value: check_integer(option, value, low, high)


def one_of(*choices: str) -> Callable[[Option, object], str]:
    def check(option: Option, value: object) -> str:
        check_choice(option, value, choices)
        return str(value)

    return check


def switch(option: Option, value: object) -> bool:
    check_type(option.name, value, bool, "True or False")
    return bool(value)


def real_number(option: Option, value: object) -> float:
    check_type(option, value, Real, "a number")
    return float(cast(Real, value)) + 0.0  # -0.0 becomes 0.0


def weights(option: Option, given: object) -> list[int]:
    """Return one weight or several, which a text parts with commas."""
    if isinstance(given, str):
        parts = given.split(",")
        given = [int(part) if re.fullmatch(r" *[0-9]{1,9} *", part) else part for part in parts]
    if not isinstance(given, Iterable):
        return [check_integer(option, given, 0, MAX_WEIGHT)]
    return [check_integer(("each value of ", option), value, 0, MAX_WEIGHT) for value in given]


def _channel_weight(option: Option, given: object) -> int | tuple[int, ...]:
    """Return a number for hard input, and one for each level otherwise."""
    values = weights(option, given)
    return values[0] if len(values) == 1 else tuple(values)


def _step(option: Option, given: object) -> float:
    step = real_number(option, given)
    if not 1e-9 <= step <= 1e9:
        raise InputError(option, f" must be a positive number from 1e-9 to 1e9, not {given}")
    return step


def is_soft(chosen: Chosen) -> bool:
    return chosen["soft_bits"] != 1


def by_level(channel_weight: int | tuple[int, ...]) -> tuple[int, ...]:
    """Return W for each level. Hard input has one."""
    return channel_weight if isinstance(channel_weight, tuple) else (channel_weight,)


def check_levels(
    soft_bits: int, step: float | None, channel_weight: int | tuple[int, ...] | None = None
) -> None:
    """Refuse a step or weights that do not suit so many soft bits."""
    levels = 2 ** (soft_bits - 1)
    if channel_weight is not None and len(by_level(channel_weight)) != levels:
        raise InputError(
            (Option("channel_weight"), " needs one value for each level, and "),
            Option("soft_bits", soft_bits),
            f" has {levels}, not {len(by_level(channel_weight))}; correct it, or leave it out",
        )
    if soft_bits == 1 and step is not None:
        raise InputError(
            ("hard input keeps only the sign, so it has no ", Option("step")),
            ("; drop it, or give ", Option("soft_bits")),
        )


def iterations_option(default: int) -> DesignOption[int]:
    return DesignOption(
        meaning="the most iterations for a word",
        check=whole_number(1, MAX_ITERATIONS),
        default=lambda chosen: default,
        default_text=str(default),
        metavar="N",
        read=int,
    )


EARLY_STOP = DesignOption(meaning="stop iterating when all checks hold", check=switch, default=True)
SOFT_BITS = DesignOption(
    meaning=f"the bits of each received value, from 1 to {MAX_SOFT_BITS}",
    check=whole_number(1, MAX_SOFT_BITS),
    default=1,
    metavar="B",
    read=int,
)
STEP = DesignOption(
    meaning="for soft input, the width of a level of the quantizer",
    check=_step,
    default=lambda chosen: STEPS.get(cast(int, chosen["soft_bits"])),
    default_text="0.5, 0.35, 0.2 for 2, 3, 4 bits",
    metavar="S",
    read=number,
    is_by_level=True,
    is_always_shown=True,
)
CHANNEL_WEIGHT = DesignOption(
    meaning="the pull of the received bit, for each level",
    check=_channel_weight,
    default=lambda chosen: None,
    default_text="from the graph",
    metavar="LIST",
    is_weight=True,
    is_by_level=True,
)
