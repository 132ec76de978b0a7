"""One-step majority: a bit flips if at least ⌊γ/2⌋ + 1 + margin estimates differ from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from amaranth import Const
from amaranth.hdl import Value

from ...codes.graph import TannerGraph
from ...codes.words import to_int
from ...logic.arithmetic import compressions
from ...logic.counting import Count, Planes
from ...logic.planes import merge, named
from ...logic.ranking import Numbers
from ...model.algorithms.os_maj import Majority
from ..parallel.datapath import Datapath
from ..rule import GATES, VOTE, Group, Proposal, RuleContext, Scale


class Vote(NamedTuple):
    """The bits as they were, those that flip, and with --status those that had the narrowest vote
    against them.
    """

    word: Value
    flips: Value
    narrow: Value | None


def levels(graph: TannerGraph) -> int:
    """Return the levels of logic in the vote, between which a pipeline may cut."""
    return 1 + max(map(compressions, set(graph.variable_degrees.tolist())))


def iterate(path: Datapath, majority: Majority) -> Value:
    m = path.m
    parts = []
    for tile, group in path.groups():
        result = vote(path, majority, group)
        decided = named(m, f"decided_{group.label}", result.word ^ result.flips)
        outputs: Sequence[Value] = [path.through_vote_gates(group.label, tile.nodes, decided)]
        if result.narrow is not None:
            delivered = to_int(np.isin(tile.nodes, path.config.delivered(path.graph)))
            outputs = [
                *outputs,
                named(m, f"doubt_{group.label}", (result.narrow & delivered).any()),
            ]
        for level in range(VOTE + compressions(len(group.disagreeing)), VOTE + levels(path.graph)):
            outputs = path.cross(level, outputs)
        parts.append((tile.nodes, outputs[0]))
        path.doubts.extend(outputs[1:])
    return merge(parts)


def scale(majority: Majority, top_degree: int) -> Scale:
    """Return what the ranks mean: 1 is a bit that flips."""
    return Scale(bits=1, least=1)


def propose(core: RuleContext, majority: Majority, group: Group) -> Proposal:
    result = vote(core, majority, group)
    return Proposal(Numbers([result.flips], frozenset([1])), result.narrow)


def vote(core: RuleContext, majority: Majority, group: Group) -> Vote:
    """Return the bits that flip.

    A bit with no quorum either way takes the received value, or without `ties_to_channel` stays as
    it is.
    """
    m = core.m
    planes = Planes(m, group.width)
    word, *disagreeing = core.cross(GATES, [group.word, *group.disagreeing])
    columns = [disagreeing]
    for level in range(VOTE, VOTE + compressions(len(disagreeing))):
        columns = planes.compress(columns)
        crossed = iter(core.cross(level, [word, *(bit for column in columns for bit in column)]))
        word = next(crossed)
        columns = [[next(crossed) for _ in column] for column in columns]
    differing = Count(planes, columns)

    def quorum(degree: int) -> int:
        return degree // 2 + 1 + majority.margin

    def is_narrow(degree: int) -> Value:
        narrowest = degree // 2 + 1
        return (
            differing.at_least(narrowest) & ~differing.at_least(narrowest + 1)
            if degree % 2
            else Const(0, group.width)
        )

    flips = group.by_degree(lambda degree: differing.at_least(quorum(degree)))
    if majority.ties_to_channel:
        (moved,) = core.cross(
            GATES, [named(m, f"moved_{group.label}", group.word ^ group.received)]
        )
        lacks_backing = group.by_degree(
            lambda degree: differing.at_least(degree - quorum(degree) + 1)
        )
        flips = flips | (moved & lacks_backing)
    can_be_narrow = core.config.status and any(degree % 2 for degree in group.degrees)
    return Vote(
        word,
        named(m, f"flips_{group.label}", flips),
        group.by_degree(is_narrow) if can_be_narrow else None,
    )
