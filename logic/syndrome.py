"""The parity of each check."""

import operator

from amaranth import Const, Module, Signal
from amaranth.hdl import Value

from ..codes.graph import TannerGraph
from .planes import check_tiles, merge, named, pick, tree


def compute_syndrome(m: Module, graph: TannerGraph, word: Value) -> Signal:
    parts = []
    for t, tile in enumerate(check_tiles(graph)):
        terms = [pick(word, graph.edge_variable[plane]) for plane in tile.planes]
        parity = tree(operator.xor, terms) if terms else Const(0, len(tile.nodes))
        parts.append((tile.nodes, named(m, f"parity_{t}", parity)))
    return named(m, "syndrome", merge(parts))
