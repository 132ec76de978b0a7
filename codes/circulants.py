"""Quasi-cyclic codes: finding the circulants of a matrix, and building a code of them."""

import math
import random
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_integer
from .constructions import lift
from .graph import MAX_NODES, TannerGraph, check_size

_ATTEMPTS = 30


@lru_cache(maxsize=8)
def circulant_size(graph: TannerGraph) -> int:
    """Return the largest Z for which H is an array of Z × Z circulants: turning every block by one
    leaves it as it is.
    """
    checks = graph.edge_check
    variables = graph.edge_variable
    ones = checks * graph.n + variables

    def rotated(indices: NDArray[np.int64], size: int) -> NDArray[np.int64]:
        return indices - indices % size + (indices + 1) % size

    def fits(size: int) -> bool:
        return np.array_equal(
            np.sort(rotated(checks, size) * graph.n + rotated(variables, size)), ones
        )

    return next(
        size for size in reversed(divisors(math.gcd(graph.n, graph.m, graph.edges))) if fits(size)
    )


def divisors(number: int) -> list[int]:
    return [divisor for divisor in range(1, number + 1) if number % divisor == 0]


def shifts_by_column(graph: TannerGraph) -> list[list[tuple[int, int]]]:
    """Return for each block column the block row and the shift of each circulant of weight 1."""
    size = circulant_size(graph)
    found: list[list[tuple[int, int]]] = [[] for _ in range(graph.n // size)]
    for row, check in enumerate(graph.checks[::size]):
        for v in check:
            found[v // size].append((row, v % size))
    return found


def quasi_cyclic(
    rows: int, columns: int, size: int, degree: int | None = None, seed: int = 0
) -> TannerGraph:
    """Return a code with `degree` shifts in each block column.

    Stored data depends on every choice made here.

    Each shift is one of those that close no 4-cycle, and the fewest 6-cycles.
    """
    name = "qc:" + ",".join(
        map(str, [rows, columns, size] if degree is None else [rows, columns, size, degree, seed])
    )
    check_integer("ROWS in qc:ROWS,COLUMNS,Z", rows, 1, 64)
    check_integer("COLUMNS in qc:ROWS,COLUMNS,Z", columns, 1, 1024)
    check_integer("Z in qc:ROWS,COLUMNS,Z", size, 1, MAX_NODES)
    degree = check_integer(
        "G in qc:ROWS,COLUMNS,Z,G, which is ROWS by default,",
        rows if degree is None else degree,
        1,
        32,
    )
    check_size(columns * size, rows * size, columns * degree * size)
    # random() is the one method that Python keeps stable between versions.
    rng = random.Random(seed)
    has_room = columns * degree * (degree - 1) <= rows * (rows * size - 1)
    for _ in range(_ATTEMPTS * has_room):
        if blocks := _try_to_fill(rows, columns, size, degree, rng):
            return lift(blocks, size, name=name)
    raise InputError(
        f"{name}: no shifts without 4-cycles were found; raise Z or ROWS, or lower COLUMNS or G"
    )


def _try_to_fill(
    rows: int, columns: int, size: int, degree: int, rng: random.Random
) -> list[list[list[int]]] | None:
    blocks: list[list[list[int]]] = [[[] for _ in range(columns)] for _ in range(rows)]
    # paths[a, b, d]: a variable joins each check c of block row a to the check c + d of block row
    # b.
    paths = np.zeros((rows, rows, size), dtype=np.int8)
    load = [0] * rows
    for column in range(columns):
        placed: list[tuple[int, int]] = []
        for _ in range(degree):
            crowding = paths[:, [row for row, _ in placed]].sum(axis=(1, 2)).tolist()
            row = min(
                range(rows),
                key=lambda i: (len(blocks[i][column]), load[i], crowding[i], rng.random()),
            )
            cycles = _cycles_by_shift(paths, row, placed)
            if not np.isfinite(cycles.min()):
                return None
            fewest = np.flatnonzero(cycles == cycles.min())
            shift = int(fewest[int(rng.random() * len(fewest))])
            for other_row, other_shift in placed:
                paths[row, other_row, (shift - other_shift) % size] = 1
                paths[other_row, row, (other_shift - shift) % size] = 1
            placed.append((row, shift))
            blocks[row][column].append(shift)
            load[row] += 1
    return blocks


def _cycles_by_shift(
    paths: NDArray[np.int8], row: int, placed: list[tuple[int, int]]
) -> NDArray[np.float64]:
    """Return the 6-cycles that each shift in `row` would close with those `placed` in its column;
    infinite for a 4-cycle.
    """
    size = paths.shape[2]
    cycles = np.zeros(size)
    shifts = np.arange(size)
    outward = np.fft.rfft(paths[row].astype(float))
    for other_row, other_shift in placed:
        # A convolution counts the ways through two variables. They are whole numbers, so rounding
        # makes them exact.
        two_steps = np.rint(
            np.fft.irfft(
                (outward * np.fft.rfft(paths[:, other_row].astype(float))).sum(axis=0), size
            )
        )
        cycles += np.roll(np.where(paths[row, other_row], np.inf, two_steps), other_shift)
    own = [shift for other_row, shift in placed if other_row == row]
    for first in own:
        for second in own:
            cycles[(2 * shifts - first - second) % size == 0] = np.inf
    return cycles
