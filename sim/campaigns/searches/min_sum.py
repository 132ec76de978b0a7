"""The settings of min-sum that --auto and `tune` try."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from statistics import fmean

from ....model.algorithms.min_sum import FACTOR_STEPS, MinSum
from ....model.algorithms.min_sum_defaults import level_weights
from . import base
from .base import clipped_weights, on_grid

#: A trial runs no more iterations than this, which bounds its cost.
_MOST_ITERATIONS = 50
_STEP_RATIO = 1.25
#: Damping that suits the waterfall can starve variables of degree 2, and leave a floor that no
#: trial sees. So there it must win by this factor.
_PRICE_OF_DAMPING = 1.5


def _damped(settings: MinSum, eighths: int, offset: int) -> MinSum:
    """Return the settings with the factor and the offset moved by so much, within their ranges."""
    steps = min(max(round(settings.factor * FACTOR_STEPS) + eighths, 1), FACTOR_STEPS)
    offset = min(max(settings.offset + offset, 0), settings.largest)
    return replace(settings, factor=steps / FACTOR_STEPS, offset=offset)


class Challengers(base.Challengers[MinSum]):
    """The defaults are the start. The damping matters most, since one step can cost 100 times."""

    chosen = ("message_width", "factor", "offset", "channel_weight", "step")

    @classmethod
    def conditions(cls, settings: MinSum, given: Collection[str]) -> dict[str, object]:
        # The width is a matter of area, so no trial changes it.
        held = ["schedule", "soft_bits", "message_width", *set(cls.chosen) & set(given)]
        conditions = {name: getattr(settings, name) for name in held}
        return conditions | {"iterations": min(settings.iterations, _MOST_ITERATIONS)}

    def first_p(self) -> float:
        redundancy = 1 - self._graph.k / self._graph.n
        is_soft = self._defaults.soft_bits > 1
        return float(0.19 * redundancy**1.25 if is_soft else 0.16 * redundancy**1.6)

    def first(self) -> MinSum:
        return self._defaults

    def price(self, challenger: MinSum, leader: MinSum) -> float:
        is_damped = sum(challenger.answers) < sum(leader.answers)
        return _PRICE_OF_DAMPING if is_damped and self._graph.variable_degrees.min() < 3 else 1

    def main_rivals(self, leader: MinSum) -> Iterator[MinSum]:
        for eighths, offset in ((1, 0), (-1, 0), (0, -1), (0, 1)):
            yield _damped(leader, eighths, offset)

    def neighbours(self, leader: MinSum) -> Iterator[MinSum]:
        if leader.soft_bits > 1:
            yield replace(leader, step=on_grid(leader.step / _STEP_RATIO))
            yield replace(leader, step=on_grid(leader.step * _STEP_RATIO))
        # These damp about as much as the leader, but more or less so the small magnitudes.
        yield _damped(leader, -1, -1)
        yield _damped(leader, 1, 1)
        if leader.soft_bits <= 2:
            lowest, *others = leader.weights
            for ratio in (0.75, 1.25):
                weights = clipped_weights([max(round(lowest * ratio), 1), *others])
                yield replace(leader, channel_weight=weights)
        yield from self.main_rivals(leader)


class Variations(base.Variations[MinSum]):
    @classmethod
    def tuned(cls, settings: MinSum) -> list[str]:
        options = ["channel_weight", "factor", "offset"]
        return [*options, "step"] if settings.soft_bits > 1 else options

    def any(self) -> MinSum:
        start = self._start
        weights = level_weights((start.largest + 1) / 4 * self._factor(1.6), start.soft_bits)
        settings = replace(
            start,
            channel_weight=clipped_weights(weights),
            factor=self._between(3, FACTOR_STEPS) / FACTOR_STEPS,
            offset=self._between(0, round(fmean(weights) / 4)),
        )
        return self._with_another_step(settings, 1.5)

    def near(self, settings: MinSum, *, any_step: bool) -> MinSum:
        for _ in range(1 + int(3 * self._rng.random() ** 2)):
            sign = 2 * self._between(0, 1) - 1
            weights = list(settings.weights)
            match self._between(0, 6 if any_step and settings.soft_bits > 1 else 4):
                case 0:
                    settings = _damped(settings, sign, 0)
                case 1:
                    settings = _damped(settings, 0, sign)
                case 2:
                    settings = _damped(settings, sign, sign)
                case 3:
                    weights[self._between(0, len(weights) - 1)] += sign
                case 4:
                    ratio = self._factor(1.3)
                    weights = [round(weight * ratio) for weight in weights]
                case _:
                    settings = self._with_another_step(settings, _STEP_RATIO)
            settings = replace(settings, channel_weight=clipped_weights(weights))
        return settings

    def _with_another_step(self, settings: MinSum, most: float) -> MinSum:
        if settings.soft_bits == 1:
            return settings
        return replace(settings, step=on_grid(settings.step * self._factor(most)))
