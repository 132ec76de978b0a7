"""The OS-MAJ error probability of one bit, in a graph free of 4-cycles. docs/theory.md derives
these.

Every sum has only positive terms, so the results keep their digits down to the smallest floats.
"""

import math
from collections.abc import Sequence, Sized
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, check_integer, check_probability, check_type
from ..fault_injection.traits import GOS, FaultTraits

MAX_DEGREE = 4096

Floats = NDArray[np.float64]


class Pair(NamedTuple):
    """A probability as it really is, and as the paper's independence assumption gives it."""

    exact: float
    paper: float


def odd_errors(p: float, bits: int) -> float:
    """Return the chance of an odd number of channel errors among `bits` bits: (1 - (1 - 2p)^bits) /
    2.
    """
    if p < 0.25:
        return -math.expm1(bits * math.log1p(-2 * p)) / 2 + 0.0
    return (1 - (1 - 2 * p) ** bits) / 2


def either(a: float, b: float) -> float:
    """Return the chance that exactly one of two independent events happens."""
    return a * (1 - b) + b * (1 - a)


def vote_failure(wrong: ArrayLike, p: float, margin: int = 0) -> Floats:
    """Return V, the chance that the vote errs.

    The last axis of `wrong` has each estimate's error probability; a tie errs with p.
    """
    wrong = np.asarray(wrong, dtype=float)
    gamma = wrong.shape[-1]
    # The distribution of the number of wrong estimates.
    count = np.zeros((gamma + 1, *wrong.shape[:-1]))
    count[0] = 1
    for j in range(gamma):
        more = count[: j + 1] * wrong[..., j]
        count[: j + 1] *= 1 - wrong[..., j]
        count[1 : j + 2] += more
    quorum = gamma // 2 + 1 + margin
    return np.asarray(
        count[quorum:].sum(axis=0) + p * count[max(gamma - quorum + 1, 0) : quorum].sum(axis=0)
    )


def estimate_error(
    faults: FaultTraits, p: float, eps: float, inputs: int, *, differs: bool
) -> Pair:
    """Return the chance that one estimate is wrong.

    `differs`: the bit has changed since the last codeword.
    """
    a = odd_errors(p, inputs)
    if not faults.needs_toggle:
        wrong = either(a, eps if faults.fails else 0)
        return Pair(wrong, wrong)
    b = either(a, a)
    return (
        Pair(either(a, eps), either(a, (1 - b) * eps)) if differs else Pair(a, either(a, b * eps))
    )


def _gate_inputs(rho: int | Sequence[int], gamma: int) -> list[int]:
    degrees = list(rho) if isinstance(rho, Sequence | np.ndarray) else [rho] * gamma
    if len(degrees) != gamma:
        raise InputError(
            f"give one check degree, or one for each of the {gamma} gates, not {len(degrees)}"
        )
    return [check_integer("ρ", degree, 1) - 1 for degree in degrees]


def lemma1(p: float, eps: Sequence[float], rho: int | Sequence[int], *, margin: int = 0) -> float:
    """Return a bit's error probability after one vote, when its gates fail independently.

    Args:
        p: The channel's error probability.
        eps: For each of its gates, the probability that it fails.
        rho: The degree of its checks, or of each of them.
        margin: The votes that are needed beyond a strict majority.

    >>> round(lemma1(0, [0.1, 0.1, 0.1], 6), 3)
    0.028
    """
    p = check_probability("p", p)
    check_type("eps", eps, Sized, "a list with a probability for each gate")
    gates = zip(eps, _gate_inputs(rho, len(eps)), strict=True)
    wrong = [either(odd_errors(p, inputs), check_probability("ε", e)) for e, inputs in gates]
    return float(vote_failure(wrong, p, check_integer("margin", margin, 0)))


def von_neumann_rate(p: float, eps: float, gamma: int, rho: int, *, margin: int = 0) -> float:
    """Return a bit's error probability after one vote, when every gate fails with the same
    probability.

    Args:
        p: The channel's error probability.
        eps: The probability that a gate fails.
        gamma: The degree of the bit.
        rho: The degree of its checks.
        margin: The votes that are needed beyond a strict majority.

    >>> round(von_neumann_rate(0, 0.1, 3, 6), 3)
    0.028
    """
    return lemma1(p, [eps] * check_integer("γ", gamma, 0, MAX_DEGREE), rho, margin=margin)


def corollary1(p: float, eps: float, gamma: int, rho: int, steady: int, *, margin: int = 0) -> Pair:
    """Return a bit's error probability under GOS: the `exact` one, and that of the `paper`.

    Args:
        p: The channel's error probability.
        eps: The probability that a gate fails when it toggles.
        gamma: The degree of the bit.
        rho: The degree of its checks.
        steady: The gates whose noise-free output is as before (t_v). γ and 0 give Lemma 3's lower
            and upper bounds, and only those occur between codewords.
        margin: The votes that are needed beyond a strict majority.

    >>> round(corollary1(0.02, 0.1, 4, 4, 0).exact, 5)
    0.01298
    """
    p = check_probability("p", p)
    eps = check_probability("ε", eps)
    gamma = check_integer("γ", gamma, 0, MAX_DEGREE)
    steady = check_integer("steady", steady, 0, gamma)
    margin = check_integer("margin", margin, 0)
    gates = [
        estimate_error(GOS, p, eps, k, differs=j >= steady)
        for j, k in enumerate(_gate_inputs(rho, gamma))
    ]
    return Pair(*vote_failure(np.reshape(gates, (gamma, 2)).T, p, margin).tolist())
