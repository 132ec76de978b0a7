"""Gradient-descent bit-flipping with momentum.

The highest energy is found in two stages. An energy is 2u plus an offset that the registers alone decide, so its
half, the *level*, is a small count, and its lowest bit is known early. The first stage has an OR over all variables
for each level. The second has one more: whether any variable on the highest level is odd.
"""

import operator
from collections.abc import Sequence

import numpy as np
from amaranth import Cat
from amaranth.hdl import Value

from ...fault_injection.planes import Tile, merge, named, pick, tree
from ..counting import Count, lookup
from ..datapath import Datapath


class _Energies:
    """Of one tile, raised by `shift`. `recency` is L - age, in bit planes."""

    def __init__(self, path: Datapath, t: int, tile: Tile, against: list[Value], shift: int) -> None:
        m, config, self.width = path.m, path.config, len(tile.nodes)
        degree, penalties = len(against), config.penalties[::-1]
        self.current = pick(path.word, tile.nodes)
        self.recency = [path.state(f"recency_{t}_{i}", self.width) for i in range((len(penalties) - 1).bit_length())]
        state = [named(m, f"moved_{t}", self.current ^ pick(path.received, tile.nodes)), *self.recency]
        offsets = [moved * config.channel_weight - mu - degree + shift for mu in penalties for moved in (0, 1)]
        self._base = min(offsets) // 2
        halves = [offset // 2 - self._base for offset in offsets]
        columns: list[list[Value]] = [list(against), *([] for _ in range(max(halves).bit_length() - 1))]
        for i in range(max(halves).bit_length()):
            columns[i].append(named(m, f"offset_{t}_{i}", lookup([half >> i & 1 for half in halves], state)))
        self._count = Count(m, columns, self.width)
        self.parities = {offset % 2 for offset in offsets}
        self.odd = named(m, f"odd_{t}", lookup([offset % 2 for offset in offsets], state))
        # A score above 0 is an energy of `least` or more.
        least = 1 - degree + shift
        self.levels = range(least // 2 + 1, max(least // 2, degree + max(offsets) // 2) + 1)
        gains = self._reaches(-(-least // 2))
        self.candidates = named(
            m, f"candidates_{t}", gains | (self._reaches(least // 2) & self.odd) if least % 2 else gains
        )

    def _reaches(self, level: int) -> Value:
        return self._count.at_least(level - self._base)

    def candidates_from(self, level: int) -> Value:
        return self.candidates if level < self.levels.start else self._reaches(level)


def iterate(path: Datapath) -> Value:
    m = path.m
    # With this shift, the candidates of the commonest degree begin exactly at a level.
    shift = int(np.bincount(path.graph.variable_degrees).argmax() + 1) % 2
    tiles = [_Energies(path, t, *pair, shift) for t, pair in enumerate(zip(path.tiles, path.against(), strict=True))]
    highest = _on_highest_level(path, tiles)
    if len(set().union(*(tile.parities for tile in tiles))) > 1:
        any_odd = named(m, "any_odd", _any([top & tile.odd for top, tile in zip(highest, tiles, strict=True)]))
        highest = [
            top & (tile.odd | (~any_odd).replicate(tile.width)) for top, tile in zip(highest, tiles, strict=True)
        ]
    may_flip, oldest, parts = path.may_flip(), len(path.config.penalties) - 1, []
    for t, (tile, nodes) in enumerate(zip(tiles, (tile.nodes for tile in path.tiles), strict=True)):
        flips = named(m, f"flips_{t}", highest[t] & pick(may_flip, nodes))
        for i, plane in enumerate(tile.recency):
            faded = lookup([max(recency - 1, 0) >> i & 1 for recency in range(oldest + 1)], tile.recency)
            path.update(plane, faded | flips if oldest >> i & 1 else faded & ~flips)
        parts.append((nodes, named(m, f"decided_{t}", tile.current ^ flips)))
    return merge(parts)


def _any(planes: Sequence[Value]) -> Value:
    return Cat(planes).any()


def _on_highest_level(path: Datapath, tiles: list[_Energies]) -> list[Value]:
    """For each tile, the candidates that reach every level that any candidate reaches."""
    levels = range(min(tile.levels.start for tile in tiles), max(tile.levels.stop for tile in tiles))
    reached = {
        level: named(
            path.m, f"reached_{i}", _any([tile.candidates_from(level) for tile in tiles if level < tile.levels.stop])
        )
        for i, level in enumerate(levels)
    }
    highest: list[Value] = []
    for t, tile in enumerate(tiles):
        terms = [
            tile.candidates_from(level) | (~reached[level]).replicate(tile.width)
            for level in range(tile.levels.start, min(tile.levels.stop + 1, levels.stop))
        ]
        highest.append(named(path.m, f"highest_{t}", tree(operator.and_, [tile.candidates, *terms])))
    return highest
