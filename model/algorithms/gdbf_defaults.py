"""The settings that gdbf's soft input gets from the graph, where the user gives none.

The constants were fitted to simulations of regular and irregular codes with rates from 0.4 to 0.9.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ..options import MAX_WEIGHT, STEPS

if TYPE_CHECKING:
    from ...codes.graph import TannerGraph

_SMALL_SCALE = 2.4


def weight_scale(graph: TannerGraph) -> float:
    """Return the weight of a value that arrives as it was sent.

    A variable with more checks needs more weight to hold out against them. So does one whose checks
    are longer, since each of those is more often wrong about it.
    """
    gamma = graph.edges / graph.n
    rho = graph.edges / graph.m
    return max(0.4 * (gamma - 1) * math.log2(max(rho, 2)), 1)


def hard_weight(graph: TannerGraph) -> int:
    """Return the weight that suits hard input, where a wrong bit is as sure as a right one."""
    gamma = graph.edges / graph.n
    rho = graph.edges / graph.m
    return max(round(0.19 * (gamma - 1) * math.log2(max(rho, 2))), 2)


def level_weights(scale: float, soft_bits: int, step: float) -> tuple[int, ...]:
    """Return weights in proportion to the middle of each level.

    The top level has no upper end, so it counts as at least 1.
    """
    middles = [(level + 0.5) * step for level in range(2 ** (soft_bits - 1))]
    middles[-1] = max(middles[-1], 1)
    weights = [min(round(scale * middle), MAX_WEIGHT) for middle in middles]
    if scale < _SMALL_SCALE:
        weights[0] = 0  # a 1 would be too near the weight of a sure value
    return tuple(weights)


def step_for_weights(soft_bits: int, step: float) -> float:
    """Return the step that weights are chosen for.

    One far from the usual is for values on another scale, such as LLRs.
    """
    usual = STEPS[soft_bits]
    return step if usual / 1.6 <= step <= usual * 1.6 else usual


def default_weights(graph: TannerGraph, soft_bits: int, step: float) -> tuple[int, ...]:
    scale = weight_scale(graph) + 0.5 * (soft_bits > 2 and _has_high_degree(graph))
    return level_weights(scale, soft_bits, step_for_weights(soft_bits, step))


def default_window(graph: TannerGraph, weights: tuple[int, ...]) -> float:
    """Larger weights and degrees spread the energies out, so that fewer bits share the highest."""
    if max(weights) >= 24:
        return 2.0
    return 1.0 if max(weights) >= (5 if _has_high_degree(graph) else 8) else 0.5


def _has_high_degree(graph: TannerGraph) -> bool:
    return graph.edges >= 4 * graph.n
