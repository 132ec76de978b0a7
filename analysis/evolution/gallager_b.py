"""Density evolution of gallager-b. One number says all: the chance that a message is wrong."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import bdtrc

from ...model.algorithms.gallager_b import GallagerB
from ...model.options import MAX_ITERATIONS
from . import base

Chances = NDArray[np.float64]

#: A rate below this is taken for 0.
_VANISHING = 1e-150
#: Where a fixed point is looked for, as shares of the way from a rate to 0, or to 1/2.
_GRID = np.union1d(np.linspace(0, 1, 300)[1:], np.geomspace(_VANISHING, 1, 300))
_ZOOMS = 4
_POINTS_IN_A_ZOOM = 64
#: The rounding of one step must not pass for a fixed point.
_SLACK = 1e-12
#: At 0 all quorums are alike, so the last one is that which is best here.
_NEARLY_NONE = 1e-30


def _first_zero(
    function: Callable[[Chances], Chances], points: Chances, zooms: int
) -> Chances | None:
    """Return the two points between which a function that starts above 0 first falls below it."""
    values = function(points)
    (below,) = np.nonzero(values < 0)
    end = below[0] if len(below) else len(values)
    # Where it bends by more than its height, it may dip below 0 between two points.
    before = values[:-2]
    here = values[1:-1]
    after = values[2:]
    (dips,) = np.nonzero((here <= before) & (here < after) & (before + after > 3 * here))
    for dip in dips[dips + 2 < end] if zooms else ():
        closer = np.linspace(points[dip], points[dip + 2], _POINTS_IN_A_ZOOM)
        if (bracket := _first_zero(function, closer, zooms - 1)) is not None:
            return bracket
    return points[end - 1 : end + 1] if len(below) else None


class Evolution(base.Evolution[GallagerB]):
    digits = 6

    def _estimates(self, wrong: Chances) -> Chances:
        """Return the chance that a check's estimate is wrong."""
        # (1 − (1 − 2x)^k) / 2, in a form that keeps the digits of a small x.
        distance = np.minimum(wrong, 1 - wrong)
        with np.errstate(divide="ignore"):
            logarithm = np.log1p(-2 * distance)
        odd = np.zeros_like(wrong)
        for degree, share in self.ensemble.check_edges.items():
            if degree > 1:
                near = -np.expm1((degree - 1) * logarithm) / 2
                odd += share * np.where((wrong > 0.5) & (degree % 2 == 0), 1 - near, near)
        return np.clip(odd * (1 - self.eps) + (1 - odd) * self.eps, 0, 1)

    @staticmethod
    def _vote(p: float, wrong: Chances, estimates: int, quorum: int) -> Chances:
        """Return the error rate of a bit that turns if a quorum of its estimates deny it."""
        if quorum > estimates:
            return np.full_like(wrong, p)
        # bdtrc(k, n, x) is the chance of more than k in n.
        is_spoilt = bdtrc(quorum - 1, estimates, wrong)
        stays_wrong = bdtrc(estimates - quorum, estimates, wrong)
        return np.asarray((1 - p) * is_spoilt + p * stays_wrong)

    def _messages(self, p: float, estimates: Chances, quorum: int | None) -> Chances:
        wrong = np.zeros_like(estimates)
        for degree, share in self.ensemble.variable_edges.items():
            needed = degree // 2 + 1 if quorum is None else max(min(quorum, degree - 1), 1)
            wrong += share * self._vote(p, estimates, degree - 1, needed)
        return wrong * (1 - self.vote_eps) + (1 - wrong) * self.vote_eps

    def _decision(self, p: float, wrong: float) -> float:
        estimates = self._estimates(np.array(wrong, dtype=float))
        rates = (
            share * self._vote(p, estimates, degree, degree // 2 + 1)
            for degree, share in self.ensemble.variables.items()
        )
        return float(sum(rates))

    def _step(self, p: float, wrong: Chances, iteration: int) -> Chances:
        quorums = self._quorums
        quorum = quorums[min(iteration, len(quorums) - 1)] if quorums else None
        return self._messages(p, self._estimates(wrong), quorum)

    def _after(self, p: float, iterations: int) -> float:
        """Return the error rate of the messages that so many iterations leave."""
        wrong = np.array(p, dtype=float)
        changes_until = len(self._quorums)
        for iteration in range(iterations):
            before = wrong
            wrong = self._step(p, before, iteration)
            if wrong == before and iteration >= changes_until:
                break
        return float(wrong)

    @cached_property
    def _quorums(self) -> list[int]:
        return self.settings.quorums

    def ber_after(self, p: float, iterations: int) -> float:
        return self._decision(p, self._after(p, iterations - 1))

    def limit(self, p: float, negligible: float = 0) -> float:
        return self._decision(p, self._fixed_point(p))

    def _fixed_point(self, p: float) -> float:
        """Return what the messages' error rate tends to.

        Once the quorum stays, a worse rate in gives a worse one out. So the rate moves one way, up
        to the nearest fixed point. That is searched for, since near a threshold it takes millions
        of iterations to get there.
        """
        settled = max(len(self._quorums) - 1, 0)
        start = self._after(p, settled)

        def change(wrong: Chances | float) -> Chances:
            return self._step(p, np.asarray(wrong), settled) - wrong

        if abs(first := float(change(start))) <= _SLACK * start:
            return start
        end = 0.0 if first < 0 else 0.5
        ahead = (start * _GRID)[-2::-1] if first < 0 else start + (end - start) * _GRID
        points = np.concatenate([[start], ahead[ahead > 0]])
        bracket = _first_zero(lambda wrong: change(wrong) * np.sign(first), points, _ZOOMS)
        return end if bracket is None else float(brentq(change, *bracket, xtol=_VANISHING))


class BestQuorum(Evolution):
    """Gallager's algorithm B: each iteration has the quorum that leaves the fewest errors."""

    def _by_quorum(self, p: float, wrong: Chances) -> Chances:
        """Return the next rate for each quorum from 1 on."""
        estimates = self._estimates(wrong)
        quorums = range(1, max(*self.ensemble.variable_edges, 2))
        return np.array([self._messages(p, estimates, quorum) for quorum in quorums])

    def _step(self, p: float, wrong: Chances, iteration: int) -> Chances:
        return np.asarray(self._by_quorum(p, wrong).min(axis=0))

    def quorums(self, p: float) -> list[int]:
        """Return the quorum of each iteration, up to the one that then stays best."""

        def best(wrong: float) -> tuple[int, float]:
            rates = self._by_quorum(p, np.array(wrong))
            return int(rates.argmin()) + 1, float(rates.min())

        last, _ = best(max(self._fixed_point(p), _NEARLY_NONE))
        quorums: list[int] = []
        wrong = p
        while len(quorums) < MAX_ITERATIONS:
            quorum, wrong = best(wrong)
            quorums.append(quorum)
            if quorum == last or wrong < _NEARLY_NONE:
                break
        return quorums
