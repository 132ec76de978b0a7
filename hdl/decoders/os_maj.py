"""One-step majority: a bit flips when at least ⌊γ/2⌋ + 1 + margin of its estimates differ from it."""

from collections.abc import Sequence
from itertools import count

import numpy as np
from amaranth.hdl import Value

from ...codes.graph import TannerGraph
from ...codes.words import to_int
from ...fault_injection.planes import merge, named, pick
from ..counting import Count, compress, compressions
from ..datapath import GATES, VOTE, Datapath


def levels(graph: TannerGraph) -> int:
    """The levels of logic in the vote, between which a pipeline may cut."""
    return 1 + max(map(compressions, set(graph.variable_degrees.tolist())))


def iterate(path: Datapath) -> Value:
    return vote(path, None)


def vote(path: Datapath, on_tie: Value | None) -> Value:
    """The next word. A bit with no quorum either way takes `on_tie`, or without it stays as it is."""
    m, parts, end = path.m, [], VOTE + levels(path.graph)
    for t, (tile, against) in enumerate(zip(path.tiles, path.against(), strict=True)):
        current, *planes = path.cross(GATES, [pick(path.word, tile.nodes), *against])
        degree, level, columns = len(planes), count(VOTE), [planes]
        for _ in range(compressions(degree)):
            columns = compress(m, columns)
            crossed = iter(path.cross(next(level), [current, *(bit for column in columns for bit in column)]))
            current = next(crossed)
            columns = [[next(crossed) for _ in column] for column in columns]
        quorum, differing = degree // 2 + 1 + path.config.margin, Count(m, columns, len(current))
        flips = differing.at_least(quorum)
        if on_tie is not None:  # a bit that differs from it also flips, unless a quorum backs the bit
            flips = flips | (differing.at_least(degree - quorum + 1) & (current ^ pick(on_tie, tile.nodes)))
        results: Sequence[Value] = [named(m, f"decided_{t}", current ^ flips)]
        if path.config.status and degree % 2:
            narrow = differing.at_least(degree // 2 + 1) & ~differing.at_least(degree // 2 + 2)
            delivered = to_int(np.isin(tile.nodes, path.config.delivered(path.graph)))
            results = [*results, named(m, f"doubt_{t}", (narrow & delivered).any())]
        for remaining in range(next(level), end):
            results = path.cross(remaining, results)
        parts.append((tile.nodes, results[0]))
        path.doubts.extend(results[1:])
    return merge(parts)
