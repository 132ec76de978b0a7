"""From the probabilities that a user gives to the thresholds that a core's comparators take."""

from typing import NamedTuple

from ..codes.graph import TannerGraph
from ..errors import InputError, check_probability, warn
from ..fault_injection.rates import warn_of_rounding
from ..fault_injection.traits import VOTE_GATES, XOR_GATES
from ..messages import Option
from .config import DecoderConfig
from .vote_eps import VoteEps, eps_pairs, is_same


class Thresholds(NamedTuple):
    """The values of the ports fault_threshold and vote_threshold. Each is 0 without its port."""

    xor: int = 0
    vote: int = 0


def sweep_thresholds(
    graph: TannerGraph, config: DecoderConfig, all_eps: list[float], vote_eps: VoteEps
) -> list[Thresholds]:
    """Return the thresholds of each point of a sweep, without repeats."""
    pairs = eps_pairs(config.vote_faults, all_eps, vote_eps)
    if is_same(vote_eps) and not config.fault_traits.has_threshold:
        pairs = [(0.0, for_votes) for _, for_votes in pairs]  # ε was meant for the votes alone
    of_xor = {eps: config.threshold(graph, eps) for eps in dict(pairs)}
    of_votes = {eps: config.threshold(graph, eps, VOTE_GATES) for eps in {e for _, e in pairs}}
    for kind, by_eps in ((XOR_GATES, of_xor), (VOTE_GATES, of_votes)):
        thresholds = by_eps.values()
        if not any(thresholds):
            continue
        warn_of_rounding(by_eps, config.resolution, kind.eps_symbol)
        if len(set(thresholds)) < len(thresholds):
            warn(
                f"some values of ε are the same at a resolution of {config.resolution} bits, "
                "and run once"
            )
    return list(dict.fromkeys(Thresholds(of_xor[xor], of_votes[vote]) for xor, vote in pairs))


def point_thresholds(
    graph: TannerGraph, config: DecoderConfig, eps: float, vote_eps: VoteEps
) -> Thresholds:
    """Return the thresholds for one value of each ε."""
    first, *others = sweep_thresholds(graph, config, [check_probability("ε", eps)], vote_eps)
    if others:
        raise InputError("give one value of ", Option("vote_eps"), f", not {1 + len(others)}")
    return first


def used_vote_eps(config: DecoderConfig, threshold: int) -> float | None:
    """Return the ε that the votes' threshold stands for, or None where votes are reliable."""
    return threshold / 2**config.resolution if config.faulty_votes else None
