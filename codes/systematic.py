"""Where the message lies in a codeword.

Users' stored data depends on this, so the rule must never change.

Going from the last column of H to the first, each one that is independent of those taken so far is
a parity bit.
"""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, vstack

from ..errors import InputError, check_choice, check_integer
from ..messages import Option
from .elimination import independent_columns
from .encoder import Encoder
from .graph import Indices, TannerGraph

#: Bits of H that may be left for dense elimination: at most, and where the positions are only a
#: remark.
MAX_DENSE_BITS = 1 << 32
_QUICK_DENSE_BITS = 1 << 29

_MAX_GENERATOR_BITS = 1 << 26
_GENERATOR_ROWS_AT_ONCE = 512


def _peel(graph: TannerGraph) -> tuple[list[int], list[int], int]:
    """Return the parity bits of a triangular end, such as a staircase; the checks that are left;
    and their columns.
    """
    parity = list[int]()
    left = {c for c, check in enumerate(graph.checks) if check}
    for v in reversed(range(graph.n)):
        if len(checks := left.intersection(graph.variables[v])) > 1:
            return parity, sorted(left), v + 1
        parity += [v] * len(checks)
        left -= checks
    return parity, [], 0


@lru_cache(maxsize=8)
def find_message(graph: TannerGraph) -> Indices:
    parity, checks, columns = _peel(graph)
    if len(checks) * columns > MAX_DENSE_BITS:
        raise InputError(
            f"finding the message positions would take a dense matrix of {len(checks):,} × "
            f"{columns:,} bits, above the limit of {MAX_DENSE_BITS:,}; use a shorter code, or one "
            "whose last columns are triangular"
        )
    entries = graph.matrix[checks].tocoo()
    backwards = columns - 1 - entries.col
    rows = np.zeros((len(checks), (columns + 7) // 8), dtype=np.uint8)
    np.bitwise_or.at(rows, (entries.row, backwards >> 3), (1 << (backwards & 7)).astype(np.uint8))
    parity += [columns - 1 - column for column in independent_columns(rows)]
    positions = np.setdiff1d(np.arange(graph.n), parity)
    positions.flags.writeable = False
    return positions


def message_if_quick(graph: TannerGraph) -> list[int] | None:
    _, checks, columns = _peel(graph)
    return find_message(graph).tolist() if len(checks) * columns <= _QUICK_DENSE_BITS else None


def require_message(graph: TannerGraph) -> Indices:
    if not len(positions := find_message(graph)):
        raise InputError(
            "k is 0, so this code carries no message; if H is stored transposed, give ",
            Option("orientation"),
        )
    return positions


def delivered_bits(graph: TannerGraph, deliver: str) -> Indices:
    check_choice(Option("deliver"), deliver, ("word", "message"))
    return require_message(graph) if deliver == "message" else np.arange(graph.n)


@lru_cache(maxsize=8)
def systematic_encoder(graph: TannerGraph) -> Encoder:
    return Encoder(graph.checks, graph.variables, require_message(graph).tolist())


def generator_matrix(graph: TannerGraph) -> csr_array:
    """Return G, whose row i is the codeword of the message that has only bit i set."""
    k = len(require_message(graph))
    if k * (graph.n - k) > _MAX_GENERATOR_BITS:
        raise InputError(
            f"the generator matrix would have a dense part of {k:,} × {graph.n - k:,} bits, above "
            f"the limit of {_MAX_GENERATOR_BITS:,}; `majlogic encode` needs no such matrix"
        )
    starts = range(0, k, _GENERATOR_ROWS_AT_ONCE)
    messages = (
        np.eye(min(_GENERATOR_ROWS_AT_ONCE, k - start), k, start, dtype=np.uint8)
        for start in starts
    )
    return vstack(
        [csr_array(systematic_encoder(graph).encode(rows)) for rows in messages], format="csr"
    )


def shorten(graph: TannerGraph, message_bits: int) -> TannerGraph:
    """Remove the last message bits, which are fixed at 0. The others keep their role."""
    message = require_message(graph)
    message_bits = check_integer(Option("message_bits"), message_bits, 1, len(message))
    if message_bits == len(message):
        return graph
    place = {
        v: i for i, v in enumerate(kept_variables(graph, len(message) - message_bits).tolist())
    }
    checks = ([place[v] for v in check if v in place] for check in graph.checks)
    shortened = TannerGraph(
        len(place), filter(None, checks), name=f"{graph.name} ({len(place)},{message_bits})"
    )
    shortened.read_as = graph.read_as
    shortened.parent = graph.parent or graph
    return shortened


def kept_variables(graph: TannerGraph, removed: int) -> Indices:
    """Return the variables that are left after shortening by so many bits."""
    return np.setdiff1d(np.arange(graph.n), find_message(graph)[-removed:] if removed else [])
