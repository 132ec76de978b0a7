"""Rank and systematic encoding over GF(2), for any H, in close to linear time when H is sparse.

The method is approximate triangulation (Richardson and Urbanke). Most checks are used to *define* one
variable from earlier ones. The few checks left over, the gap, are met by solving a small dense system
for some of the variables that no check defines. The remaining ones carry the message.
"""

import hashlib
import heapq
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Lists = Sequence[Sequence[int]]


class Encoder:
    """Maps `k` message bits to a codeword, which holds them at `message_positions`."""

    def __init__(self, checks: Lists, variables: Lists) -> None:
        self.n = len(variables)
        self._checks = checks
        self._defined, self._gap = _triangulate(checks, variables)
        # reach[v] has bit i set if flipping v, and re-deriving all that follows, flips gap check i.
        reach = [0] * self.n
        for i, c in enumerate(self._gap):
            for v in checks[c]:
                reach[v] ^= 1 << i
        for v, c in reversed(self._defined.items()):
            for other in checks[c]:
                if other != v:
                    reach[other] ^= reach[v]
        free = [v for v in range(self.n) if v not in self._defined]
        self._pivots, self._inverse = _solve_gap({v: reach[v] for v in free}, len(self._gap))
        self.message_positions = np.setdiff1d(free, self._pivots).astype(np.int64)
        self.k = len(self.message_positions)

    @cached_property
    def program(self) -> list[tuple[int, NDArray[np.int64]]]:
        """Steps `slot[target] = XOR of slot[sources]`. Slots from n up are scratch: the gap's syndrome."""
        derive = [(v, [u for u in self._checks[c] if u != v]) for v, c in self._defined.items()]
        steps: list[tuple[int, ArrayLike]] = [(v, []) for v in self._pivots]
        steps += derive
        if self._pivots:
            rows = np.unpackbits(self._inverse.view(np.uint8), axis=1, bitorder="little")
            steps += [(self.n + i, self._checks[self._gap[i]]) for i in np.flatnonzero(rows.any(axis=0)).tolist()]
            steps += [(v, self.n + np.flatnonzero(row)) for v, row in zip(self._pivots, rows, strict=True)]
            steps += derive
        return [(target, np.array(sources, dtype=np.int64)) for target, sources in steps]

    @property
    def slots(self) -> int:
        return self.n + len(self._gap)

    def encode(self, messages: ArrayLike) -> NDArray[np.uint8]:
        """The codeword of one message, or of each row of a matrix of messages."""
        given = np.asarray(messages)
        if given.ndim not in (1, 2) or given.shape[-1] != self.k or not ((given == 0) | (given == 1)).all():
            raise InputError(f"a message is a row of {self.k} bits, each 0 or 1; got shape {given.shape}")
        rows = np.atleast_2d(given).astype(np.uint8)
        slots = np.zeros((self.slots, (len(rows) + 7) // 8), dtype=np.uint8)
        slots[self.message_positions] = np.packbits(rows.T, axis=1)
        for target, sources in self.program:
            slots[target] = np.bitwise_xor.reduce(slots[sources], axis=0)
        words = np.ascontiguousarray(np.unpackbits(slots[: self.n], axis=1, count=len(rows)).T)
        return words if given.ndim == 2 else words[0]

    def random_codewords(self, count: int, rng: np.random.Generator) -> NDArray[np.uint8]:
        return self.encode(rng.integers(0, 2, (count, self.k), dtype=np.uint8))

    def generator_matrix(self) -> NDArray[np.uint8]:
        return self.encode(np.eye(self.k, dtype=np.uint8))

    @cached_property
    def sample(self) -> NDArray[np.uint8]:
        """256 codewords from a hash, which unlike a NumPy generator is the same in every release."""
        noise = np.frombuffer(hashlib.shake_128(b"majlogic sample").digest(32 * self.k), dtype=np.uint8)
        return self.encode(np.unpackbits(noise).reshape(256, self.k))

    @property
    def varying(self) -> NDArray[np.bool_]:
        """Which bits are 1 in some codeword. The chance to miss one is 2^-256."""
        return np.asarray(self.sample.any(axis=0))

    @cached_property
    def heavy_codeword(self) -> NDArray[np.uint8]:
        """All ones where that is a codeword, else the heaviest codeword that a short climb finds."""
        if all(len(row) % 2 == 0 for row in self._checks):
            return np.ones(self.n, dtype=np.uint8)
        starts = np.vstack([self.encode(np.ones(self.k, dtype=np.uint8)), self.sample])
        moves = np.vstack([starts, self.encode(np.eye(min(self.k, 256), self.k, dtype=np.uint8))])
        best = starts[starts.sum(axis=1).argmax()]
        while True:
            neighbours = moves ^ best
            heaviest = neighbours[neighbours.sum(axis=1).argmax()]
            if heaviest.sum() <= best.sum():
                return np.array(best)
            best = heaviest


def _triangulate(checks: Lists, variables: Lists) -> tuple[dict[int, int], list[int]]:
    """The defining check of each defined variable, in the order of derivation, and the gap checks."""
    unknowns = [len(row) for row in checks]
    queue = [(count, c) for c, count in enumerate(unknowns)]
    heapq.heapify(queue)
    known = [False] * len(variables)
    used = [False] * len(checks)
    defined: dict[int, int] = {}
    gap = []
    while queue:
        _, c = heapq.heappop(queue)
        if used[c]:
            continue
        used[c] = True
        fresh = [v for v in checks[c] if not known[v]]
        if fresh:
            defined[fresh[-1]] = c
        else:
            gap.append(c)
        for v in fresh:
            known[v] = True
            for other in variables[v]:
                if not used[other]:
                    unknowns[other] -= 1
                    heapq.heappush(queue, (unknowns[other], other))
    return defined, gap


def _solve_gap(columns: dict[int, int], height: int) -> tuple[list[int], NDArray[np.uint64]]:
    """Gauss-Jordan elimination, column by column, that keeps only the row operations.

    Returns a largest independent set of columns and, packed, a left inverse of that set.
    """
    words = (height + 63) // 64
    operations = np.zeros((height, words), dtype="<u8")
    diagonal = np.arange(height, dtype=np.uint64)
    operations[diagonal, diagonal // 64] = np.uint64(1) << diagonal % 64
    pivots: list[int] = []

    def odd_rows(rows: NDArray[np.uint64], column: NDArray[np.uint64]) -> NDArray[np.int64]:
        return np.flatnonzero(np.bitwise_count(np.bitwise_xor.reduce(rows & column, axis=1)) & 1)

    for v, packed in columns.items():
        rank = len(pivots)
        if rank == height:
            break
        column = np.frombuffer(packed.to_bytes(8 * words, "little"), dtype="<u8")
        below = rank + odd_rows(operations[rank:], column)
        if below.size:
            operations[odd_rows(operations[:rank], column)] ^= operations[below[0]]
            operations[below[1:]] ^= operations[below[0]]
            operations[[rank, below[0]]] = operations[[below[0], rank]]
            pivots.append(v)
    return pivots, operations[: len(pivots)]
