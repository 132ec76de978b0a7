"""How many channel errors a faulty decoder is sure to correct, by formula.

`gate_faults` is the paper's C_XOR: the most gates that fail in the first iteration. A function
returns None where its conditions fail, or where it does not even cover a word without errors.
"""

import math
import numbers
from fractions import Fraction
from typing import Any, cast

import numpy as np
from scipy.optimize import brentq

from ..codes.graph import TannerGraph
from ..codes.systematic import delivered_bits
from ..errors import InputError, check_integer, check_probability, check_type
from ..messages import A_CODE, Option, Placeholder
from ..readers.catalog import Code, load_code
from .expansion import expansion
from .rates import check_degrees
from .results import Guarantees

_ITERATIONS_SHOWN = 10


def _largest_below(bound: Fraction, gate_faults: int) -> int | None:
    """Return the largest t ≥ 0 with t < bound - √2·C, in exact arithmetic."""
    gate_faults = check_integer(Option("gate_faults"), gate_faults, 0)
    errors = math.ceil(bound) - math.isqrt(2 * gate_faults**2)
    while errors >= 0 and not (bound > errors and (bound - errors) ** 2 > 2 * gate_faults**2):
        errors -= 1
    return errors if errors >= 0 else None


def _check_girth(girth: int | None) -> None:
    if girth is not None and check_integer(Option("girth"), girth, 4, 200) % 2:
        raise InputError(
            "every cycle of a Tanner graph has even length, so ",
            Option("girth"),
            f" cannot be {girth}",
        )


def _check_numbers(**values: object) -> None:
    for name, value in values.items():
        check_type(name, value, numbers.Real, "a number")


def _exact(value: float | Fraction) -> Fraction:
    """Return the decimal that the user wrote, so that 0.1 × 1000 is 100 in a strict inequality."""
    return value if isinstance(value, Fraction) else Fraction(str(float(value)))


def os_maj_guarantee(gamma: int, girth: int | None, gate_faults: int = 0) -> int | None:
    """Return the errors that one vote is sure to correct: ⌊γ/2⌋ - C, for girth 6 or more.

    Args:
        gamma: The least degree of a variable.
        girth: The length of the shortest cycle, or None without one.
        gate_faults: The most gates that fail in the first iteration.

    >>> os_maj_guarantee(9, 6, 1)
    3
    """
    _check_girth(girth)
    errors = check_integer("γ", gamma, 0) // 2 - check_integer(
        Option("gate_faults"), gate_faults, 0
    )
    return errors if girth != 4 and errors >= 0 else None


def theorem2(
    n: int, alpha: float | Fraction, eps: float | Fraction, gate_faults: int = 0
) -> int | None:
    """Return the errors that bit-flipping is sure to correct on an expander.

    Args:
        n: The code's length.
        alpha: Every set of up to αn variables expands.
        eps: It meets (7/8 + ε)γ checks for each of its variables.
        gate_faults: The most gates that fail in the first iteration.

    >>> theorem2(10_000, 0.01, 0.1)
    35
    """
    n = check_integer("n", n, 1)
    _check_numbers(alpha=alpha, eps=eps)
    if not (0 < alpha <= 1 and 0 < eps <= 1 / 8):
        return None
    return _largest_below(3 * (3 + 8 * _exact(eps)) * _exact(alpha) * n / 32, gate_faults)


def lemma5(errors: float, eps: float, gate_faults: int = 0) -> float | None:
    """Return the most wrong bits after the first iteration on an expander.

    Args:
        errors: The channel errors, fewer than (3 + 8ε)αn/4.
        eps: The margin of expansion.
        gate_faults: The most gates that fail in the first iteration.

    >>> lemma5(40, 1 / 16, 2)
    12.0
    """
    _check_numbers(errors=errors, eps=eps, gate_faults=gate_faults)
    return (1 - 8 * eps) / 2 * errors + gate_faults if 0 < eps <= 1 / 8 else None


def lemma4(errors: float, second: float, eps: float, iteration: int) -> float | None:
    """Return the most wrong bits at the start of a later iteration on an expander.

    Args:
        errors: The wrong bits at the start of the first iteration.
        second: Those at the start of the second.
        eps: The margin of expansion.
        iteration: The one that is asked for, from 2 up.

    >>> lemma4(40, 12, 1 / 16, 10) < 1
    True
    """
    check_integer("iteration", iteration, 2)
    _check_numbers(errors=errors, second=second, eps=eps)
    if not 0 < eps <= 1 / 8:
        return None
    if eps == 1 / 8:  # the formula's limit
        return float(second) if iteration == 2 else 0.0
    low = math.sqrt(1 - 8 * eps)
    high = math.sqrt(9 - 8 * eps)
    factor = (4 * low * errors + (2 * second - low**2 * errors) * (high - low)) / (low**2 * high)
    return float(factor * (2 * low / (high - low)) ** iteration)


def smallest_graph(degree: Fraction, girth: int, *, moore: bool) -> Fraction:
    """Return n0, the fewest nodes in a graph of this mean degree and girth.

    The paper prints powers of the degree.
    """
    total = sum((degree - moore) ** i for i in range(girth // 2))
    return Fraction(1 + degree * total if girth % 2 else 2 * total)


def theorem3(
    gamma: int, girth: int | None, gate_faults: int = 0, *, moore: bool = True
) -> int | None:
    """Return the errors that bit-flipping is sure to correct, by the girth.

    Args:
        gamma: The degree of all variables, 8 or more.
        girth: The length of the shortest cycle, or None without one.
        gate_faults: The most gates that fail in the first iteration.
        moore: Use the Moore bound. False gives the theorem as the paper prints it.

    >>> theorem3(12, 12), theorem3(12, 12, moore=False)
    (3, 7)
    """
    _check_girth(girth)
    if check_integer("γ", gamma, 0) < 8 or girth is None:
        return None
    return _largest_below(
        9 * smallest_graph(Fraction(int(gamma), 4), int(girth) // 2, moore=moore) / 32, gate_faults
    )


def tolerable_fraction(rho: int, fault_fraction: float = 0.0) -> float | None:
    """Return the largest share of wrong bits that Theorem 2 could cover on any graph.

    No graph expands better than ε(α) = (1 - (1 - α)^ρ) / αρ - 7/8. The share grows with α until ε
    is 0.

    Args:
        rho: The degree of the checks, 8 or more.
        fault_fraction: The gates that fail in the first iteration, over n.

    >>> round(tolerable_fraction(8), 5)
    0.01084
    """
    check_probability("C / n", fault_fraction)
    if check_integer("ρ", rho, 1) < 8:
        return None
    alpha = brentq(
        lambda a: -math.expm1(rho * math.log1p(-a)) / (a * rho) - 7 / 8, 1e-12, 0.5, xtol=1e-18
    )
    share = 9 * alpha / 32 - math.sqrt(2) * fault_fraction
    return float(share) if share > 0 else None


def guarantee(
    code: Code | None = None,
    *,
    degrees: tuple[int, int] | None = None,
    girth: int | None = None,
    length: int | None = None,
    gate_faults: int = 0,
    expander: tuple[float, float] | None = None,
    set_size: int | None = None,
    deliver: str = "word",
) -> Guarantees:
    """Return the errors that are sure to be corrected, by every formula.

    `reasons` says why each None does not apply.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        degrees: (γ, ρ) of a regular graph, in place of a code.
        girth: With `degrees`: the length of the shortest cycle.
        length: With `degrees`: the code's length.
        gate_faults: The most gates that fail in the first iteration.
        expander: (α, ε), which Theorem 2 takes on trust.
        set_size: Measure the expansion instead, for sets of up to so many variables.
        deliver: "word", or "message" to count only the message bits.

    >>> guarantee("pg:3", gate_faults=1)["os_maj"]
    3
    """
    gate_faults = check_integer(Option("gate_faults"), gate_faults, 0)
    graph = None
    if code is not None and degrees is None and girth is None and length is None:
        graph = load_code(code)
        gamma = int(graph.variable_degrees[delivered_bits(graph, deliver)].min())
        girth = graph.girth
        length = graph.n
        regular = len(set(graph.variable_degrees)) == 1
        rho = int(graph.check_degrees.max()) if len(set(graph.check_degrees)) == 1 else None
    elif code is None and degrees is not None and girth is not None:
        (gamma, rho) = check_degrees(degrees)
        regular = True
        length = None if length is None else check_integer(Option("length"), length, 1)
    else:
        raise InputError(
            "give either ",
            A_CODE,
            ", or ",
            Option("degrees", Placeholder("G,R")),
            " with ",
            Option("girth"),
            " (and perhaps ",
            Option("length"),
            ")",
        )
    result: dict[str, Any] = {
        "gamma": gamma,
        "rho": rho,
        "girth": girth,
        "n": length,
        "gate_faults": gate_faults,
    }
    reasons: dict[str, str] = {}

    def report(key: str, value: object, *obstacles: tuple[bool, str]) -> None:
        blocked = [reason for holds, reason in obstacles if holds]
        result[key] = None if blocked else value
        if result[key] is None:
            reasons[key] = blocked[0] if blocked else "the failing gates use up the whole bound"

    irregular = (not regular, "the variables differ in degree")
    report(
        "os_maj",
        os_maj_guarantee(gamma, girth, gate_faults),
        (girth == 4, "the graph has 4-cycles"),
    )
    for key, moore in (("theorem3_paper", False), ("theorem3_moore", True)):
        value = theorem3(gamma, girth, gate_faults, moore=moore)
        report(
            key,
            value,
            irregular,
            (gamma < 8, "γ is below 8"),
            (girth is None, "the graph has no cycle"),
        )
    alpha, eps = _expander(graph, gamma, expander, set_size, result)
    report(
        "theorem2",
        theorem2(length or 1, alpha, eps, gate_faults),
        irregular,
        (expander is None and set_size is None, "it needs --expansion or --set-size"),
        (length is None, "it needs the code's --length"),
        (
            not (0 < eps <= 1 / 8 and 0 < alpha <= 1),
            f"it needs 0 < ε ≤ 1/8 and 0 < α ≤ 1, and has ε = {float(eps):.4g}",
        ),
    )
    result["iteration_bounds"] = _iteration_bounds(result["theorem2"], float(eps), gate_faults)
    report(
        "tolerable_fraction",
        tolerable_fraction(rho or 1, min(gate_faults / (length or 1), 1)),
        irregular,
        (rho is None, "the checks differ in degree"),
        ((rho or 0) < 8, "ρ is below 8"),
        (length is None and gate_faults > 0, "it needs the code's --length"),
    )
    return cast(Guarantees, result | {"reasons": reasons})


def _expander(
    graph: TannerGraph | None,
    gamma: int,
    claim: tuple[float, float] | None,
    set_size: int | None,
    result: dict[str, Any],
) -> tuple[Fraction, Fraction]:
    result["neighbours_per_variable"] = None
    if set_size is None:
        if claim is not None and np.shape(claim) != (2,):
            raise InputError(Option("expander"), " takes two numbers, ALPHA,EPS")
        alpha, eps = claim or (0, 0)
        return _exact(check_probability("α", alpha)), _exact(check_probability("ε", eps))
    if graph is None or claim is not None:
        raise InputError(
            Option("set_size"), " measures ", A_CODE, ", and replaces ", Option("expander")
        )
    ratios = expansion(graph, set_size)
    result["neighbours_per_variable"] = [float(ratio) for ratio in ratios]
    # The set size whose expansion gives the best bound, among those that expand enough.
    options = [
        (Fraction(s, graph.n), ratio / max(gamma, 1) - Fraction(7, 8))
        for s, ratio in enumerate(ratios, 1)
    ]
    return max(options, key=lambda option: (option[1] > 0, (3 + 8 * option[1]) * option[0]))


def _iteration_bounds(
    errors: int | None, eps: float, gate_faults: int
) -> list[float | None] | None:
    """Return the most wrong bits at the start of iterations 1, 2, ..., for the largest pattern that
    is covered.
    """
    second = None if errors is None else lemma5(errors, eps, gate_faults)
    if errors is None or second is None:
        return None
    return [
        errors,
        second,
        *(lemma4(errors, second, eps, i) for i in range(3, _ITERATIONS_SHOWN + 1)),
    ]
