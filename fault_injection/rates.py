"""From probabilities to comparator thresholds, and which of them an injector can reach."""

import math
from collections.abc import Iterable

from ..errors import InputError, check_probability, warn
from ..messages import Option, Part

MAX_RESOLUTION = 32
#: Rounding may move a probability by this share of itself without a warning.
_TOLERANCE = 0.01


def select_bits(gates: int) -> int:
    """Return how many bits of a draw choose among the `gates` that share it."""
    return max(gates - 1, 0).bit_length()


def to_threshold(probability: float, resolution: int, *, gates: int = 1, what: str = "ε") -> int:
    """Return the nearest threshold, for a draw that `gates` gates share."""
    threshold = round(check_probability(what, probability) * 2.0**resolution)
    if probability and not threshold:
        needed = math.ceil(-math.log2(probability))
        cure: Part = ("it needs ", Option("resolution", needed), " or more")
        if needed > MAX_RESOLUTION:
            cure = (
                f"it needs a resolution of {needed} bits, above the limit of {MAX_RESOLUTION}; "
                "use `analyze`"
            )
        raise InputError(
            f"{what} = {probability:g} rounds to 0 at a resolution of {resolution} bits; ", cure
        )
    if threshold << select_bits(gates) > 2**resolution:
        raise InputError(
            f"the per-check injector reaches {what} = {2.0 ** (-select_bits(gates)):g} at most "
            f"with checks of degree {gates}, not {probability:g}; use ",
            Option("injector", "per-gate"),
        )
    return int(threshold)


def _rounded(probability: float, resolution: int) -> float:
    return float(round(probability * 2.0**resolution) / 2**resolution)


def _is_near(probability: float, resolution: int) -> bool:
    return abs(_rounded(probability, resolution) - probability) <= _TOLERANCE * probability


def warn_of_rounding(probabilities: Iterable[float], resolution: int, what: str) -> None:
    """Warn once if comparators of so many bits move any probability by over 1%."""
    moved = [p for p in dict.fromkeys(probabilities) if not _is_near(p, resolution)]
    if not moved:
        return
    worst = max(moved, key=lambda p: abs(_rounded(p, resolution) / p - 1))
    finding = f"{what} = {worst:g} is rounded to {_rounded(worst, resolution):.3g}"
    if len(moved) > 1:
        finding += f", and {len(moved) - 1:,} more by over 1%"
    for enough in range(resolution + 1, MAX_RESOLUTION + 1):
        if all(_is_near(p, enough) for p in moved):
            warn(f"{finding}; ", Option("resolution", enough), " comes within 1%")
            return
    warn(f"{finding}; even {MAX_RESOLUTION} bits, the highest resolution, do not come within 1%")
