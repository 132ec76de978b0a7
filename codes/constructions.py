"""Quasi-cyclic, array and progressive-edge-growth codes."""

import logging
import math
import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_integer
from .graph import MAX_NODES, TannerGraph, check_size

MAX_PEG_EDGES = 65_536

log = logging.getLogger(__name__)


def lift(
    blocks: Sequence[Sequence[Sequence[int]]], size: int, *, name: str = "code"
) -> TannerGraph:
    """Return the graph of a base matrix.

    Each shift s in `blocks[i][j]` sets H[iZ + k, jZ + (k + s) mod Z], for Z = `size`.
    """
    check_integer("the lifting size", size, 1, MAX_NODES)
    rows = [[(j, s) for j, shifts in enumerate(row) for s in shifts] for row in blocks]
    n = len(blocks[0]) * size
    check_size(n, len(blocks) * size, sum(map(len, rows)) * size)
    checks = ([j * size + (k + s) % size for j, s in row] for row in rows for k in range(size))
    return TannerGraph(n, checks, name=name)


def tanner155() -> TannerGraph:
    """Tanner's (155,64) code: shifts 5^i 2^j, from the elements of order 3 and 5 in GF(31)."""
    return lift([[[5**i * 2**j % 31] for j in range(5)] for i in range(3)], 31, name="tanner155")


def array_code(q: int, gamma: int, rho: int) -> TannerGraph:
    """Return the (γ, ρ)-regular array code of length ρq. It has no 4-cycles."""
    check_integer("Q in array:Q,G,R", q, 2, MAX_NODES)
    if any(q % d == 0 for d in range(2, math.isqrt(q) + 1)):
        raise InputError(f"Q in array:Q,G,R must be prime, and {q} is not")
    check_integer("G in array:Q,G,R", gamma, 1, q)
    check_integer("R in array:Q,G,R", rho, 1, q)
    check_size(rho * q, gamma * q, gamma * rho * q)
    return lift(
        [[[i * j % q] for j in range(rho)] for i in range(gamma)],
        q,
        name=f"array:{q},{gamma},{rho}",
    )


def progressive_edge_growth(n: int, gamma: int, rho: int, seed: int = 0) -> TannerGraph:
    """Give each variable γ edges, each to the emptiest of the checks farthest from it.

    Checks have ρ edges on average. Forcing exactly ρ would close short cycles with the last edges.
    """
    check_integer("N in peg:N,G,R", n, 2)
    check_integer("R in peg:N,G,R", rho, 2, n)
    check_integer("G in peg:N,G,R", gamma, 1, 64)
    check_integer("the seed of peg", seed, 0)
    if n * gamma > MAX_PEG_EDGES:
        raise InputError(
            f"peg builds at most {MAX_PEG_EDGES:,} edges, not {n * gamma:,}; try array:Q,G,R"
        )
    m, spare = divmod(n * gamma, rho)
    if spare:
        step = rho // math.gcd(gamma, rho)
        raise InputError(f"peg needs N·G to be a multiple of R; make N a multiple of {step}")
    # random() is the one method that Python keeps stable between versions.
    rng = random.Random(seed)
    checks: list[list[int]] = [[] for _ in range(m)]
    degrees = np.zeros(m, dtype=np.int64)
    # The checks that share a variable with each check; m pads the rows.
    adjacent = np.full((m, (gamma - 1) * rho), m)
    filled = np.zeros(m, dtype=np.int64)
    for v in range(n):
        if v and v % 2000 == 0:
            log.info("placed %d of %d variables", v, n)
        own: list[int] = []
        for _ in range(gamma):
            far = _farthest(adjacent, own)
            emptiest = far[degrees[far] == degrees[far].min()]
            own.append(int(emptiest[int(rng.random() * len(emptiest))]))
        if filled[own].max() + gamma - 1 > adjacent.shape[1]:
            adjacent = np.pad(adjacent, ((0, 0), (0, gamma - 1)), constant_values=m)
        for c in own:
            checks[c].append(v)
            adjacent[c, filled[c] : filled[c] + gamma - 1] = [other for other in own if other != c]
        filled[own] += gamma - 1
        degrees[own] += 1
    return TannerGraph(n, checks, name=f"peg:{n},{gamma},{rho},{seed}")


def _farthest(adjacent: NDArray[np.int64], start: list[int]) -> NDArray[np.int64]:
    """Return the checks that a search from `start` never reaches, or else those it reaches last."""
    unseen = np.ones(len(adjacent) + 1, dtype=bool)
    unseen[[*start, -1]] = False
    frontier = np.array(start, dtype=np.int64)
    while True:
        before = unseen.copy()
        unseen[adjacent[frontier]] = False
        frontier = np.flatnonzero(before ^ unseen)
        if not frontier.size or not unseen.any():
            return np.flatnonzero(before)
