"""Density evolution of min-sum with flooding. The numbered steps are those of docs/min-sum.md.

A message's *density* has a row for each sign, and a column for each magnitude. Both signs of 0 are
kept apart, since a faulty vote can raise that magnitude.

Everything here is a sum of products. A difference of two cumulative sums would leave a rounding
error where the chance is 0, and some settings have a fixed point that the least noise upsets.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...messages import Option, Part
from ...model.algorithms.min_sum import MinSum
from ...model.channel import level_chances
from . import base

Density = NDArray[np.float64]
Value = TypeVar("Value")

#: A density has settled when no chance differs by more than this share from an earlier one.
_SETTLED = 1e-7
_MOST_ITERATIONS = 8192
#: If it has not settled by then, so many last iterations stand for its limit.
_LAST_SEEN = 256
#: Chances below this are taken for 0.
_VANISHING = 1e-150


def _powers(
    one: Value, base: Value, combine: Callable[[Value, Value], Value], exponents: list[int]
) -> Iterator[Value]:
    """Yield `base` combined with itself so many times, for each of the ascending exponents."""
    squares = [base]
    power = one
    reached = 0
    for exponent in exponents:
        for digit in range((exponent - reached).bit_length()):
            if digit == len(squares):
                squares.append(combine(squares[-1], squares[-1]))
            if exponent - reached >> digit & 1:
                power = squares[digit] if power is one else combine(power, squares[digit])
        reached = exponent
        yield power


def _least_of_two(a: Density, b: Density) -> Density:
    """Return the density of the lesser magnitude, with the XOR of the signs."""
    b_from = np.add.accumulate(b[:, ::-1], axis=1)[:, ::-1]
    a_above = np.zeros_like(a)
    a_above[:, :-1] = np.add.accumulate(a[:, :0:-1], axis=1)[:, ::-1]
    # Reversing the rows swaps the signs.
    return a[0] * b_from + a[1] * b_from[::-1] + b[0] * a_above + b[1] * a_above[::-1]


def _sum_of_two(a: Density, b: Density) -> Density:
    """Both are rows that run from a number's lowest value to its highest, with 0 in the middle."""
    return np.convolve(a, b)


class Evolution(base.Evolution[MinSum]):
    digits = 4

    @staticmethod
    def why_not(settings: MinSum) -> Part:
        if not settings.is_layered:
            return ""
        reason = "density evolution lets all checks work at once; give "
        return reason, Option("schedule", "flooding")

    @cached_property
    def _answers(self) -> Density:
        """A matrix that takes the least magnitude to that of the check's message."""
        answers = self.settings.answers
        return np.eye(max(answers) + 1)[answers]

    @cached_property
    def _vote_faults(self) -> Density:
        """A matrix of the chances that the vote gates turn one message into another."""
        fails = np.array([[1 - self.vote_eps, self.vote_eps], [self.vote_eps, 1 - self.vote_eps]])
        matrix = np.ones((1, 1))
        for digit in range(self.settings.message_width):
            matrix = np.kron(fails if digit in self.settings.voted_digits else np.eye(2), matrix)
        return matrix

    def _channel(self, p: float) -> Density:
        """Return the density of the first total, with a row for each received bit."""
        settings = self.settings
        weights = np.array(settings.weights)
        chances = [[1 - p], [p]]
        if settings.soft_bits > 1:
            chances = level_chances(p, settings.soft_bits, settings.step)
        middle = weights.max()
        totals = np.zeros((2, 2 * middle + 1))
        np.add.at(totals[0], middle + weights, chances[0])
        np.add.at(totals[1], middle - weights, chances[1])
        return totals

    def _send(self, channel: Density, answers: Density) -> Density:
        """Step 1: return the message of a variable whose other checks add up to `answers`."""
        largest = self.settings.largest
        right, wrong = (np.convolve(own, answers) for own in channel)
        totals = right + wrong
        middle = len(totals) // 2
        sizes = np.zeros((2, max(middle, largest) + 1))
        sizes[0, : middle + 1] = totals[middle:]
        sizes[1, : middle + 1] = totals[middle::-1]
        sizes[:, 0] = right[middle], wrong[middle]  # a tie goes to the received bit
        sizes[:, largest] = sizes[:, largest:].sum(axis=1)
        return sizes[:, : largest + 1]

    def _answer(self, messages: Density) -> Density:
        """Step 2: return the density of a check's message, as a row with 0 in the middle."""
        if self.vote_eps:
            messages = (messages.ravel() @ self._vote_faults).reshape(messages.shape)
        alone = np.zeros_like(messages)
        alone[0, -1] = 1
        shares = self.ensemble.check_edges
        powers = _powers(alone, messages, _least_of_two, [degree - 1 for degree in shares])
        least = sum(share * power for share, power in zip(shares.values(), powers, strict=True))
        signed = np.asarray(least) @ self._answers
        plus, minus = (1 - self.eps) * signed + self.eps * signed[::-1]
        answers = np.concatenate([minus[:0:-1], [plus[0] + minus[0]], plus[1:]])
        answers[answers < _VANISHING] = 0
        return np.asarray(answers / answers.sum())  # an error in the sum would grow with each power

    @staticmethod
    def _added(answers: Density, shares: base.Shares, *, left_out: int) -> Density:
        """Step 3: return the sum of a variable's messages from its checks, but for so many."""
        counts = [degree - left_out for degree in shares]
        total = np.zeros(counts[-1] * (len(answers) - 1) + 1)
        powers = _powers(np.ones(1), answers, _sum_of_two, counts)
        for share, power in zip(shares.values(), powers, strict=True):
            margin = (len(total) - len(power)) // 2
            total[margin : margin + len(power)] += share * power
        return total

    def _iterations(self, channel: Density) -> Iterator[Density]:
        """Yield the checks' messages of each iteration."""
        others = np.ones(1)
        while True:
            answers = self._answer(self._send(channel, others))
            yield answers
            others = self._added(answers, self.ensemble.variable_edges, left_out=1)

    def _decision(self, channel: Density, answers: Density) -> float:
        added = self._added(answers, self.ensemble.variables, left_out=0)
        return float(self._send(channel, added)[1].sum())

    def ber_after(self, p: float, iterations: int) -> float:
        channel = self._channel(p)
        last = next(islice(self._iterations(channel), iterations - 1, None))
        return self._decision(channel, last)

    def limit(self, p: float, negligible: float = 0) -> float:
        """A density may also come to go round in a circle. Its limit is then its highest rate."""
        channel = self._channel(p)
        smallest = max(negligible, _VANISHING)
        # Each density is compared with the one before it, and with an earlier one that is kept for
        # twice as long each time. That finds a circle of any length.
        since_kept: list[Density] = []
        for count, answers in enumerate(islice(self._iterations(channel), _MOST_ITERATIONS), 1):
            for back in {1, len(since_kept)} if since_kept else ():
                earlier = since_kept[-back]
                if (abs(answers - earlier) <= _SETTLED * (answers + smallest)).all():
                    return max(self._decision(channel, each) for each in since_kept[-back:])
            if count.bit_count() == 1 and count < _MOST_ITERATIONS:
                since_kept = []
            since_kept.append(answers)
        self.is_unsettled = True
        return max(self._decision(channel, each) for each in since_kept[-_LAST_SEEN:])
