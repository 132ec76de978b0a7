"""Finding the highest p up to which a decoder reaches a target."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...model.algorithm import Algorithm
from .base import Evolution

_WORST_P = 0.4999
_LEAST_P = 1e-100
#: From here on, p rises in small steps, so that no stretch of failures is missed.
_CAREFUL_FROM = 1e-3
_CAREFUL_STEP = 1.3
#: A rate need not be followed below this share of the target.
_NEGLIGIBLE = 1e-3


class Threshold(NamedTuple):
    """`p` reaches the target. Where it is only a lower bound, one just above it did not settle."""

    p: float
    is_lower_bound: bool


def _rising(target: float) -> Iterator[float]:
    p = min(target, _CAREFUL_FROM) * _NEGLIGIBLE
    while p < _WORST_P:
        yield p
        p = min(p * 1000, _CAREFUL_FROM) if p < _CAREFUL_FROM else p * _CAREFUL_STEP
    yield _WORST_P


def find_threshold(evolution: Evolution[Algorithm], target: float) -> Threshold:
    """The decoder must reach the target at p = 0."""
    settled_failure = 0.5

    def reaches(p: float) -> bool:
        nonlocal settled_failure
        evolution.is_unsettled = False
        if evolution.limit(p, _NEGLIGIBLE * target) <= target:
            return True
        if not evolution.is_unsettled:
            settled_failure = p
        return False

    low = high = _LEAST_P
    for high in _rising(target):
        if not reaches(high):
            break
        low = high
    last_digit = 10.0**-evolution.digits
    while high > low * (1 + last_digit / 4):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if reaches(middle) else (low, middle)
    is_lower_bound = low < _WORST_P and settled_failure > low * (1 + 10 * last_digit)
    return Threshold(low if low > _LEAST_P else 0.0, is_lower_bound)
