"""The settings that soft input gets from the graph, where the user gives none."""

import math

from ..codes.graph import TannerGraph
from .options import MAX_WEIGHT

#: The quantizer's step for each number of bits.
STEPS = {1: None, 2: 0.5, 3: 0.35, 4: 0.2}


def weight_scale(graph: TannerGraph) -> float:
    """The weight of a value that arrives as it was sent.

    A variable with more checks needs more weight to hold out against them. So does one whose checks are longer, since
    each of those is more often wrong about it.
    """
    gamma, rho = graph.edges / graph.n, graph.edges / graph.m
    return max(0.4 * (gamma - 1) * math.log2(max(rho, 2)), 1)


def level_weights(scale: float, soft_bits: int, step: float) -> tuple[int, ...]:
    """In proportion to the middle of each level. The top level has no upper end, so it counts as at least 1."""
    middles = [(level + 0.5) * step for level in range(2 ** (soft_bits - 1))]
    middles[-1] = max(middles[-1], 1)
    return tuple(min(round(scale * middle), MAX_WEIGHT) for middle in middles)


def default_weights(graph: TannerGraph, soft_bits: int, step: float) -> tuple[int, ...]:
    """A step far from the usual one is for values on another scale, such as LLRs, and changes no weight."""
    usual = STEPS[soft_bits] or 1
    return level_weights(weight_scale(graph), soft_bits, step if usual / 1.6 <= step <= usual * 1.6 else usual)


def default_window(weights: tuple[int, ...]) -> float:
    """Larger weights spread the energies out, so that fewer bits share the highest."""
    return 0.0 if max(weights) < 5 else 0.5 if max(weights) < 6 else 1.0
