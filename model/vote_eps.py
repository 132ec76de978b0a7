"""The votes' ε, as the functions that take it are given it."""

from collections.abc import Iterable

from ..errors import InputError
from ..fault_injection.traits import MODELS, VOTE_GATES
from ..messages import Option
from ..values import SAME_EPS, check_grid, check_probabilities

#: One probability, several, a range such as "0.01:0.005:0.03", or "same" for each point's own ε.
VoteEps = float | Iterable[float] | str | None


def eps_pairs(
    vote_faults: str, all_eps: list[float], vote_eps: VoteEps
) -> list[tuple[float, float]]:
    """Return each point's ε of the XOR gates, with its ε of the vote gates."""
    if vote_eps is None:
        return [(eps, 0.0) for eps in all_eps]
    if not MODELS[vote_faults].fails:
        raise InputError(
            (Option("vote_eps"), " needs votes that can fail; give "),
            (Option("vote_faults", "gos"), " or von-neumann"),
        )
    if is_same(vote_eps):
        return [(eps, eps) for eps in all_eps]
    all_vote_eps = check_probabilities(VOTE_GATES.eps_symbol, vote_eps)
    check_grid(all_eps, all_vote_eps)
    return [(eps, for_votes) for eps in all_eps for for_votes in all_vote_eps]


def is_same(vote_eps: VoteEps) -> bool:
    return isinstance(vote_eps, str) and vote_eps == SAME_EPS
