"""Gallager's decoder. An edge stores whether its message is the inverse of the received bit."""

from amaranth import Mux
from amaranth.hdl import Value

from ...logic.counting import Count, Planes
from ...logic.planes import merge, named, pick
from ...model.algorithms.gallager_b import GallagerB
from ..parallel.datapath import Datapath

# Up to this degree, it takes less logic to count the other estimates for each edge than to share
# one count.
_COUNT_EACH = 4


def iterate(path: Datapath, settings: GallagerB) -> Value:
    m = path.m
    tiles = path.tiles
    inverted = [
        [path.state(f"inverted_{t}_{j}", len(plane)) for j, plane in enumerate(tile.planes)]
        for t, tile in enumerate(tiles)
    ]
    flags = path.by_edge(inverted)
    messages = named(m, "messages", flags ^ pick(path.received, path.graph.edge_variable))
    parts = []
    for t, (tile, group) in enumerate(path.groups(messages)):
        denies: list[Value] = [
            named(m, f"denies_{t}", plane ^ flag)
            for plane, flag in zip(group.disagreeing, inverted[t], strict=True)
        ]
        planes = Planes(m, group.width)
        phases = settings.phases(len(denies))
        denials = Count(planes, [denies])
        for j, (own, flag) in enumerate(zip(denies, inverted[t], strict=True)):
            others = None
            if len(denies) <= _COUNT_EACH:
                others = Count(planes, [[bit for bit in denies if bit is not own]])
            is_denied = planes.zero
            for first, quorum in phases:
                if others is None:
                    has_quorum = denials.at_least(quorum + 1) | (denials.at_least(quorum) & ~own)
                else:
                    has_quorum = others.at_least(quorum)
                if first:
                    now = Mux(path.iterations >= first, has_quorum, is_denied)
                    has_quorum = named(m, f"denied_{t}_{j}_from_{first}", now)
                is_denied = has_quorum
            if path.config.faulty_votes:
                # A gate toggles with the message itself, and not with what is stored of it.
                message = group.received ^ is_denied
                actual = path.through_vote_gates(f"{t}_{j}", tile.planes[j], message)
                is_denied = actual ^ group.received
            path.update(flag, is_denied)
        decided = group.received ^ denials.at_least(len(denies) // 2 + 1)
        parts.append((tile.nodes, named(m, f"decided_{t}", decided)))
    return merge(parts)
