"""Min-sum's settings, where none were given. `benchmarks/min_sum.py` guards them."""

from __future__ import annotations

from statistics import fmean
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .min_sum import MinSum

_USUAL_WIDTH = 6
#: The weights' mean at that width. An offset of 1 then takes an eighth off a typical message.
_MEAN_WEIGHT = 8

# The quantizer's step for 2, 3 and 4 bits, by the rate up to which it holds. A code of a high rate
# works on a quiet channel, where the values lie closer together.
_STEPS = {0.62: (0.6, 0.35, 0.2), 0.78: (0.5, 0.3, 0.16), 1: (0.4, 0.25, 0.125)}

# The factor, by the mean degree of the variables below which it holds. The least magnitude
# overrates a check, and the more checks a variable adds up, the more that hurts.
_FACTORS = {5.5: 0.875, 7: 0.75, 8.5: 0.625, float("inf"): 0.5}


#: With hard input, longer checks do better with a lower factor than with an offset.
_LONG_CHECK = 30


def level_weights(mean: float, soft_bits: int) -> tuple[int, ...]:
    """Return weights in proportion to the middle of each level. None of them is 0."""
    levels = 2 ** (soft_bits - 1)
    return tuple(max(round(mean * (2 * level + 1) / levels), 1) for level in range(levels))


def usual_settings(given: MinSum, of_variables: float, of_checks: float) -> dict[str, object]:
    """Return a value for each setting, that suits these mean degrees and the `given` settings."""
    # A message must have room for twice the heaviest weight, or a wrong bit may never turn.
    width = given.message_width
    if given.channel_weight is None:
        width = width or _USUAL_WIDTH
        weights = level_weights(_MEAN_WEIGHT / 2 ** max(_USUAL_WIDTH - width, 0), given.soft_bits)
    else:
        weights = given.weights
        width = width or min(max((2 * max(weights)).bit_length() + 1, 3), given.MAX_WIDTH)

    factor = next(factor for degree, factor in _FACTORS.items() if of_variables < degree)
    if of_variables < 4 and of_checks < 9:  # few and short checks, which must not be damped twice
        factor = 1.0
    offset = round(fmean(weights) / _MEAN_WEIGHT)
    if not offset:  # the weights are too light for one, so the factor stands in
        factor = max(factor - 0.125, 0.5)
    elif given.soft_bits == 1 and of_checks >= _LONG_CHECK:
        factor = max(factor - 0.25, 0.375)
        offset = 0
    # One of the two, given alone, asks for plain normalized or offset min-sum.
    if given.factor is not None or given.offset is not None:
        factor = 1.0
        offset = 0

    usual: dict[str, object] = {"message_width": width, "factor": factor, "offset": offset}
    if given.soft_bits == 1:
        return usual | {"channel_weight": weights[0]}
    rate = 1 - of_variables / max(of_checks, 1)
    steps = next(steps for highest, steps in _STEPS.items() if rate <= highest)
    return usual | {"channel_weight": weights, "step": steps[given.soft_bits - 2]}
