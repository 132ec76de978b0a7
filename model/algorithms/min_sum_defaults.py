"""Min-sum's settings for a graph, where none were given."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ...codes.graph import TannerGraph


class Degrees(NamedTuple):
    """The mean degrees of the variables and of the checks."""

    variable: float
    check: float

    @classmethod
    def of(cls, graph: TannerGraph) -> Degrees:
        return cls(graph.edges / graph.n, graph.edges / max(graph.m, 1))


def usual_settings(
    degrees: Degrees,
    soft_bits: int,
    message_width: int | None,
    channel_weight: int | tuple[int, ...] | None,
) -> dict[str, object]:
    weights = tuple(range(1, 2**soft_bits, 2))
    soft: dict[str, object] = {"step": 0.2} if soft_bits > 1 else {}
    return {
        "message_width": 6,
        "factor": 1.0,
        "offset": 1,
        "channel_weight": weights if soft else 4,
    } | soft
