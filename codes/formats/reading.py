"""What the user said about a file, and the choices that every reader makes the same way."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from ..constructions import lift
from ..errors import InputError, warn
from ..graph import MAX_EDGES, TannerGraph

ORIENTATIONS = ("rows-first", "columns-first")


def transpose(graph: TannerGraph) -> TannerGraph:
    return TannerGraph(graph.m, graph.variables)


@dataclass(frozen=True)
class Reading:
    source: str
    format: str | None
    lift: int | None
    variable: str | None
    orientation: str | None

    def note(self, message: str) -> None:
        warn(f"{self.source}: {message}")

    def check_options(self, kind: str) -> None:
        if self.lift is not None and kind not in ("base", "qc", "npy", "npz", "mat", "octave"):
            raise InputError(f"--lift is for base matrices, and this is {kind}; drop it")
        if self.variable is not None and kind not in ("mat", "npz", "octave"):
            raise InputError(f"--variable is for mat, npz and octave files, and this is {kind}; drop it")

    def as_stored(self, graph: TannerGraph) -> TannerGraph:
        """For formats that store a matrix, whose rows are checks unless the user says otherwise."""
        if self.orientation is None and graph.m > graph.n:
            self.note(
                f"H has more checks ({graph.m}) than variables ({graph.n}); "
                "if it is stored transposed, give --orientation columns-first"
            )
        return transpose(graph) if self.orientation == "columns-first" else graph

    def settle(self, graph: TannerGraph, usual: str) -> TannerGraph:
        """For lists, which tools write either way round. `graph` is what the `usual` orientation gives."""
        if self.orientation is not None:
            return graph if self.orientation == usual else transpose(graph)
        if graph.m <= graph.n:
            return graph
        other = ORIENTATIONS[1 - ORIENTATIONS.index(usual)]
        if graph.k:
            raise InputError(
                f"more checks ({graph.m}) than variables ({graph.n}), and a code either way round; "
                f"give --orientation {usual} for n = {graph.n}, or --orientation {other} for n = {graph.m}"
            )
        self.note(f"read {other.replace('-', ' ')}, as n = {graph.m}: the usual way round, k would be 0")
        return transpose(graph)

    def from_shifts(self, shifts: list[list[int]], size: int) -> TannerGraph:
        if (lowest := min(map(min, shifts))) < -1:
            raise InputError(f"{lowest} is not a shift; write -1 for a zero block")
        graph = lift(shifts, size)
        if (highest := max(map(max, shifts))) >= size:
            self.note(f"shifts up to {highest} are taken modulo Z = {size}; some standards scale them instead")
        return self.as_stored(graph)

    def from_matrix(self, matrix: Any) -> TannerGraph:
        if self.lift is None:
            return self.as_stored(TannerGraph.from_matrix(matrix))
        if scipy.sparse.issparse(matrix) or matrix.ndim != 2 or not 0 < matrix.size <= MAX_EDGES:
            raise InputError("--lift needs a small dense matrix of shifts, and this is none; drop it")
        if matrix.dtype.kind not in "iuf" or not ((matrix == np.round(matrix)) & (abs(matrix) < 1e18)).all():
            raise InputError("--lift needs shifts that are whole numbers, with -1 for a zero block")
        return self.from_shifts(matrix.astype(np.int64).tolist(), self.lift)

    def choose(self, shapes: dict[str, tuple[int, ...]]) -> str:
        """The variable that holds H, among the numeric variables of a file."""
        listing = ", ".join(f"{name!r} ({'×'.join(map(str, shape))})" for name, shape in shapes.items())
        if self.variable is not None:
            if self.variable not in shapes:
                raise InputError(f"no matrix named {self.variable!r}; the file holds {listing or 'none'}")
            return self.variable
        matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
        candidates = matrices or list(shapes)
        if len(candidates) == 1:
            return candidates[0]
        if "H" in candidates:
            self.note(f"read 'H' of {listing}; --variable chooses another")
            return "H"
        if not candidates:
            raise InputError("no numeric matrix in it; save H as a variable of its own")
        raise InputError(f"several variables could be H: {listing}; choose one with --variable")
