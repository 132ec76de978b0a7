"""What a majority vote is known to correct on a graph, and warnings about unsuited graphs."""

import numpy as np

from ..codes.circulants import circulant_size
from ..codes.graph import Indices, TannerGraph
from ..errors import InputError, warn
from ..messages import AUTO, Option, Part, Placeholder
from ..readers.catalog import weak_variables
from .algorithm import Algorithm
from .config import DecoderConfig
from .traits import DECODERS

_VARIABLES_AT_ONCE = 1024


def errors_corrected(graph: TannerGraph, delivered: Indices, margin: int) -> int | None:
    """Return how many errors one vote is sure to correct, or None where no formula says.

    Without 4-cycles, an error spoils at most one estimate of any other bit.
    """
    if margin or graph.four_cycles:
        return None
    return int(graph.variable_degrees[delivered].min()) // 2


def require_errors_corrected(graph: TannerGraph, config: DecoderConfig) -> int:
    """Return the T on which one step's flag `uncorrectable` rests, or refuse if none is known."""
    delivered = config.delivered(graph)
    margin = config.margin
    if errors := errors_corrected(graph, delivered, margin):
        return errors
    cure: Part
    if margin:
        cure = "with a margin none is; drop ", Option("margin")
    elif graph.four_cycles:
        cure = f"with the {graph.four_cycles:,} 4-cycles of this code none is; take one without"
    elif len(delivered) == graph.n:
        cure = "bits of degree below 2 leave none; give ", Option("deliver", "message")
    else:
        cure = "message bits of degree below 2 leave none; take another code"
    raise InputError(
        Option("count_errors"),
        " needs the number of errors that os-maj is known to correct, and ",
        cure,
        ", or choose an iterative decoder",
    )


def _wrong_after_one_error(graph: TannerGraph, delivered: Indices, margin: int) -> int:
    """Return how many delivered bits one vote gets wrong after some single error.

    A bit is not corrected if all its checks are too few for a quorum. It is spoilt by an error in
    another bit with which it shares a quorum of checks.
    """
    # All variables of a circulant fare alike, so the first stands for them. That spares a dense
    # quasi-cyclic code the comparison of all pairs.
    size = circulant_size(graph)
    firsts = np.arange(0, graph.n, size)
    degrees = graph.variable_degrees[firsts]
    quorums = degrees // 2 + 1 + margin
    is_wrong = degrees < quorums
    # Without 4-cycles, two bits share at most one check. A few bits are quicker to compare
    # than the cycles are to count.
    is_quick = len(firsts) <= _VARIABLES_AT_ONCE
    if is_quick or graph.four_cycles or (quorums == 1).any():
        checks_of = graph.matrix.T.tocsr().astype(np.int32)
        for start in range(0, len(firsts), _VARIABLES_AT_ONCE):
            shared = (checks_of[firsts[start:][:_VARIABLES_AT_ONCE]] @ checks_of.T).tocoo()
            block = start + shared.row
            is_spoilt = (shared.data >= quorums[block]) & (shared.col != firsts[block])
            is_wrong[block[is_spoilt]] = True
    return int(is_wrong[delivered // size].sum())


def warn_if_unsuited(graph: TannerGraph, config: DecoderConfig) -> None:
    """Warn if this decoder does badly on the graph."""
    if config.iterative:
        _warn_of_weak_variables(config.traits, graph.variable_degrees)
        return
    delivered = config.delivered(graph)  # in one step, any other bit does no harm
    if not _warn_of_weak_variables(config.traits, graph.variable_degrees[delivered]):
        _warn_unless_one_error_is_corrected(graph, delivered, config.margin)


def _warn_of_weak_variables(traits: type[Algorithm], degrees: Indices) -> bool:
    """Warn if variables of these degrees have too few checks, and return whether they have."""
    if degrees.min() >= traits.least_degree:
        return False
    best = min(DECODERS.values(), key=lambda other: other.least_degree)
    if best.least_degree == traits.least_degree:
        warn(f"{int((degrees == 0).sum()):,} variables are in no check, and are never corrected")
    else:
        warn(
            f"{weak_variables(degrees)}, so {traits.name} can add errors; ",
            (Option("decoder", best.name), " suits such graphs, best with ", AUTO),
        )
    return True


def _warn_unless_one_error_is_corrected(
    graph: TannerGraph, delivered: Indices, margin: int
) -> None:
    if wrong := _wrong_after_one_error(graph, delivered, margin):
        lower = ("lower ", Option("margin"), ", ") if margin else ""
        warn(
            f"this os-maj core does not correct even one error: {wrong:,} of its "
            f"{len(delivered):,} delivered bits can then come out wrong; ",
            lower,
            "take a code made for majority logic, such as ols:32,4 or pg:3 with ",
            Option("message_bits", Placeholder("K")),
            ", or try ",
            Option("decoder", "gdbf"),
        )


def warn_if_status_is_blind(graph: TannerGraph, config: DecoderConfig) -> None:
    """Warn if `doubtful` is the only flag, and never rises for some bits."""
    if not config.status or config.count_errors:
        return
    degrees = graph.variable_degrees[config.delivered(graph)]
    if even := int((degrees % 2 == 0).sum()):
        warn(
            f"{even:,} delivered bits have an even degree, and `doubtful` never rises for those, "
            "so a word with too many errors can come out wrong unflagged; choose a code of odd "
            "degree, or give ",
            Option("count_errors"),
        )
