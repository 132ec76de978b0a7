"""A graph's real expansion, by exhaustive search over small sets of variables."""

from fractions import Fraction
from itertools import accumulate

from ..errors import InputError, check_integer
from ..messages import Option
from ..readers.catalog import Code, load_code

MAX_SETS = 20_000_000


def expansion(code: Code, set_size: int) -> list[Fraction]:
    """Measure how many checks the small sets of variables meet.

    Entry s - 1 is the least |N(S)| / |S| over all sets S of at most s variables.

    Only sets that hang together through checks are visited: the ratio of any other is a mean of its
    parts' ratios.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        set_size: The largest s.

    >>> [float(ratio) for ratio in expansion("pg:2", 2)]
    [5.0, 4.5]
    """
    graph = load_code(code)
    set_size = check_integer(Option("set_size"), set_size, 1, min(graph.n, 64))
    fewest = [graph.m * size for size in range(1, set_size + 1)]
    visited = 0

    def grow(
        root: int, size: int, checks: frozenset[int], candidates: list[int], seen: set[int]
    ) -> None:
        nonlocal visited
        visited += len(candidates)
        if visited > MAX_SETS:
            raise InputError(
                f"there are over {MAX_SETS:,} connected sets of up to {set_size} variables; lower ",
                Option("set_size"),
            )
        for i, v in enumerate(candidates):
            reached = checks.union(graph.variables[v])
            fewest[size] = min(fewest[size], len(reached))
            if size + 1 < set_size:
                fresh = {u for c in reached - checks for u in graph.checks[c] if u > root} - seen
                grow(root, size + 1, reached, [*candidates[i + 1 :], *fresh], seen | fresh)

    for root in range(graph.n):
        grow(root, 0, frozenset(), [root], {root})
    return list(accumulate((Fraction(count, size) for size, count in enumerate(fewest, 1)), min))
