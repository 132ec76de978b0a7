"""One-step majority: a bit flips if at least ⌊γ/2⌋ + 1 + margin estimates differ from it."""

from ....model.algorithms.os_maj import Majority
from ..iteration import Iteration
from ..numbers import count, slices


def iterate(it: Iteration, majority: Majority) -> None:
    for v in it.variables():
        current = it.word[v.row]
        disagreeing = count(it.program, v.degree, it.gates(v))
        quorum = v.degree // 2 + 1 + majority.margin
        flips = slices.at_least(disagreeing, quorum)
        too_few_agree = v.degree - quorum + 1
        if majority.ties_to_channel and too_few_agree < quorum:
            flips |= slices.at_least(disagreeing, too_few_agree) & (current ^ it.received(v))
        it.word[v.row] = it.vote(v.row, current ^ (flips & it.active))
