"""The settings of gdbf that --auto and `tune` try."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from ....codes.graph import TannerGraph
from ....messages import Option, Part
from ....model.algorithms.gdbf import FLIP_STEPS, MAX_WINDOW, MOMENTUM, Gdbf
from ....model.algorithms.gdbf_defaults import (
    hard_weight,
    level_weights,
    step_for_weights,
    weight_scale,
)
from ....model.options import MAX_WEIGHT, STEPS
from . import base
from .base import clipped_weights, on_grid

_FLIP_PROBABILITIES = (28 / 32, 31 / 32)
#: Soft weights are another choice once their sum differs by this factor.
_WEIGHT_STEP = 1.15
_PRICE_OF_A_LONGER_MOMENTUM = 1.3
_LONGEST_MOMENTUM = 8
#: From this mean degree and this rate on, gdbf comes near min-sum.
_GOOD_DEGREE = 4
_GOOD_RATE = 0.6
#: On a shorter code, such as Tanner's, its many iterations make up for both.
_SHORT_CODE = 256


class Challengers(base.Challengers[Gdbf]):
    """A formula gives the start. The weight matters most, since one step can cost 40 times."""

    chosen = ("channel_weight", "momentum", "flip_probability", "window")

    @classmethod
    def conditions(cls, gdbf: Gdbf, given: Collection[str]) -> dict[str, object]:
        step = step_for_weights(gdbf.soft_bits, gdbf.step) if gdbf.soft else None
        return {"soft_bits": gdbf.soft_bits, "step": step}

    @staticmethod
    def advice(graph: TannerGraph) -> Part:
        suits = graph.edges / graph.n >= _GOOD_DEGREE and graph.k / graph.n >= _GOOD_RATE
        if suits or graph.n < _SHORT_CODE:
            return ""
        return (
            "gdbf is weak at low rates and low degrees, as this code has. ",
            (Option("decoder", "min-sum"), " usually corrects more there"),
        )

    def first_p(self) -> float:
        redundancy = 1 - self._graph.k / self._graph.n
        return float(0.14 * redundancy ** (1.15 if self._defaults.soft else 1.55))

    def price(self, challenger: Gdbf, leader: Gdbf) -> float:
        is_larger = len(challenger.momentum) > len(leader.momentum)
        return _PRICE_OF_A_LONGER_MOMENTUM if is_larger else 1

    def first(self) -> Gdbf:
        """Return the first leader."""
        gdbf = replace(
            self._defaults, momentum=self._momenta()[0], flip_probability=_FLIP_PROBABILITIES[-1]
        )
        if gdbf.soft:
            return self._with_weights(gdbf, gdbf.weights)
        return self._with_weights(gdbf, [hard_weight(self._graph)])

    def _momenta(self) -> list[tuple[int, ...]]:
        """Return momenta to try, the likeliest first.

        Above 2γ − 5, μ[0] hides a word's last two errors. So low degrees get light ones.
        """
        is_soft = self._defaults.soft
        if self._degree < 4 and is_soft:
            return [(2, 1, 1, 1, 1), (3, 2, 1, 1)]
        if self._degree < 4:
            return [(2, 1, 1), (3, 2, 1), (2, 2, 1, 1)]
        momenta: list[tuple[int, ...]]
        momenta = [(3, 2, 1, 1), (2, 1, 1, 1, 1)] if is_soft else [(3, 2, 1), (2, 2, 1, 1)]
        if self._degree >= 6:
            momenta += [(4, 2, 1), (5, 3, 1)]
        return momenta

    def _with_weights(self, gdbf: Gdbf, weights: Sequence[int]) -> Gdbf:
        """Return the setting with these weights, within their range.

        A soft weight that all its checks can hardly overrule has a floor, which no trial sees. So
        it is capped.
        """
        heaviest = MAX_WEIGHT
        if gdbf.soft:
            safety = 1.5 if gdbf.soft_bits == 2 else 0
            overruled = 2 * self._degree - gdbf.window - safety
            heaviest = min(max(int(overruled), 2), MAX_WEIGHT)
        return replace(gdbf, channel_weight=clipped_weights(weights, heaviest))

    def main_rivals(self, leader: Gdbf) -> Iterator[Gdbf]:
        """Yield the next lighter and heavier weights.

        Soft ones are in proportion to their levels, but the lowest stays.
        """
        if not leader.soft:
            yield self._with_weights(leader, [leader.weights[0] - 1])
            yield self._with_weights(leader, [leader.weights[0] + 1])
            return
        scales = (tenths / 10 for tenths in range(10, 400))
        upper_weights = dict.fromkeys(
            level_weights(scale, leader.soft_bits, leader.step)[1:] for scale in scales
        )
        choices = [self._with_weights(leader, [leader.weights[0], *rest]) for rest in upper_weights]
        total = sum(leader.weights[1:])
        lighter = [gdbf for gdbf in choices if sum(gdbf.weights[1:]) <= total / _WEIGHT_STEP]
        heavier = [gdbf for gdbf in choices if sum(gdbf.weights[1:]) >= total * _WEIGHT_STEP]
        yield from lighter[-1:]
        yield from heavier[:1]

    def neighbours(self, leader: Gdbf) -> Iterator[Gdbf]:
        """Yield the settings that differ from the leader in one thing."""
        for momentum in self._momenta():
            yield replace(leader, momentum=momentum)
        if leader.soft:
            lowest, *middle, top = leader.weights
            for sign in (-1, 1):
                window = max(leader.window + sign / 2, 0)
                yield self._with_weights(replace(leader, window=window), leader.weights)
                yield self._with_weights(leader, [lowest, *middle, top + sign])
                yield self._with_weights(leader, [lowest + sign, *middle, top])
        yield from self.main_rivals(leader)
        for probability in _FLIP_PROBABILITIES:
            yield replace(leader, flip_probability=probability)


@dataclass
class _Draft:
    """A setting while it is changed. Its values may leave their ranges until `finish`."""

    gdbf: Gdbf  # it holds the window and the step
    weights: list[int]
    momentum: list[int]
    flip_steps: int

    def finish(self) -> Gdbf:
        momentum = [min(max(mu, 0), MAX_WEIGHT) for mu in self.momentum[:_LONGEST_MOMENTUM]]
        return replace(
            self.gdbf,
            channel_weight=clipped_weights(self.weights),
            momentum=MOMENTUM.check(Option("momentum"), momentum),
            flip_probability=min(max(self.flip_steps, 1), FLIP_STEPS) / FLIP_STEPS,
        )

    def widen_window(self, by: float) -> None:
        window = min(max(self.gdbf.window + by, 0), MAX_WINDOW)
        self.gdbf = replace(self.gdbf, window=window)


#: A move changes a draft, up or down by its sign, and at one age where that matters.
_Move = Callable[[_Draft, int, int], None]


class Variations(base.Variations[Gdbf]):
    @classmethod
    def tuned(cls, gdbf: Gdbf) -> list[str]:
        options = ["channel_weight", "momentum", "flip_probability"]
        return [*options, "window", "step"] if gdbf.soft else options

    def any(self) -> Gdbf:
        """Return a random setting within the range that could suit the graph."""
        highest_score = min(2 * round(self._graph.edges / self._graph.n), MAX_WEIGHT) or 1
        top = self._between(1, highest_score)
        momentum = sorted((self._between(1, top) for _ in range(self._between(0, 5))), reverse=True)
        weight = self._between(0, highest_score // 2 + 1)
        flip_steps = self._between(20, FLIP_STEPS)
        if not self._start.soft:
            return _Draft(self._start, [weight], momentum, flip_steps).finish()
        bits = self._start.soft_bits
        step = on_grid(STEPS[bits] * self._factor(1.6))
        weights = level_weights(weight_scale(self._graph) * self._factor(1.4), bits, step)
        gdbf = replace(self._start, step=step, window=self._between(0, max(weights)) / 2)
        return _Draft(gdbf, list(weights), momentum, flip_steps).finish()

    def near(self, gdbf: Gdbf, *, any_step: bool) -> Gdbf:
        """Return a setting one to three moves away.

        Only with `any_step` may the step change, for which the channel is compiled anew.
        """
        moves = self._moves(any_step)
        flip_steps = round(gdbf.flip_probability * FLIP_STEPS)
        draft = _Draft(gdbf, list(gdbf.weights), list(gdbf.penalties[:-1]), flip_steps)
        for _ in range(1 + int(3 * self._rng.random() ** 2)):
            move = moves[self._between(0, len(moves) - 1)]
            sign = 2 * self._between(0, 1) - 1
            age = self._between(0, max(len(draft.momentum) - 1, 0))
            move(draft, sign, age)
        return draft.finish()

    def _moves(self, any_step: bool) -> list[_Move]:
        """Return each move as often as it should be chosen."""
        shares: dict[_Move, int] = {
            self._shift_weights: 1,
            self._change_flip_probability: 3,
            self._change_one_momentum: 3,
            self._change_momentum_length: 3,
        }
        if self._start.soft:
            shares |= {
                self._change_one_weight: 3,
                self._change_window: 2,
                self._trade_momentum_for_window: 3,
                self._scale_weights: 2,
                self._change_step: 1 if any_step else 0,
                self._cut_levels_anew: 4 if any_step else 0,
            }
        return [move for move, share in shares.items() for _ in range(share)]

    def _shift_weights(self, draft: _Draft, sign: int, age: int) -> None:
        draft.weights = [weight + sign for weight in draft.weights]

    def _change_flip_probability(self, draft: _Draft, sign: int, age: int) -> None:
        draft.flip_steps += sign * self._between(1, 4)

    def _change_one_momentum(self, draft: _Draft, sign: int, age: int) -> None:
        if draft.momentum:
            draft.momentum[age] += sign
        else:
            draft.momentum.append(1)

    def _change_momentum_length(self, draft: _Draft, sign: int, age: int) -> None:
        if not draft.momentum:
            draft.momentum.append(1)
        elif sign < 0:
            del draft.momentum[age]
        else:
            draft.momentum.insert(age, draft.momentum[age])

    def _change_one_weight(self, draft: _Draft, sign: int, age: int) -> None:
        draft.weights[self._between(0, len(draft.weights) - 1)] += sign

    def _change_window(self, draft: _Draft, sign: int, age: int) -> None:
        draft.widen_window(sign * self._between(1, 2) / 2)

    def _scale_weights(self, draft: _Draft, sign: int, age: int) -> None:
        factor = self._factor(1.2)
        draft.weights = [round(weight * factor) for weight in draft.weights]

    def _change_step(self, draft: _Draft, sign: int, age: int) -> None:
        draft.gdbf = replace(draft.gdbf, step=on_grid(draft.gdbf.step * self._factor(1.25)))

    # Good soft settings lie along two ridges. A move of one option alone falls off them, so a
    # search that starts from a good setting needs the two moves below to get anywhere.

    def _trade_momentum_for_window(self, draft: _Draft, sign: int, age: int) -> None:
        """Trade window against momentum: more of either makes more bits flip."""
        draft.widen_window(sign / 2)
        if draft.momentum:
            draft.momentum = [mu - sign if i <= age else mu for i, mu in enumerate(draft.momentum)]
            if sign > 0 and len(draft.momentum) > 1 and self._between(0, 1):
                draft.momentum.pop()

    def _cut_levels_anew(self, draft: _Draft, sign: int, age: int) -> None:
        """Take another step, with weights that rise with the received value about as they did."""
        old_step = draft.gdbf.step
        step = on_grid(old_step * self._factor(1.5))
        # The slope comes from the lower half of the levels, since the upper ones may be capped.
        lower = draft.weights[: max(len(draft.weights) // 2, 1) + 1]
        middles = sum((level + 0.5) * old_step for level in range(len(lower)))
        slope = sum(lower) / middles * self._factor(1.08)
        heaviest = max(draft.weights)
        rising = [round(slope * (level + 0.5) * step) for level in range(len(draft.weights))]
        draft.weights = [min(weight, heaviest) for weight in rising]
        draft.gdbf = replace(draft.gdbf, step=step)
