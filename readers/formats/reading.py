"""What the user said about a file, and the choices that every reader makes the same way."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import combinations

from ...codes.constructions import lift
from ...codes.graph import TannerGraph
from ...errors import InputError, warn
from ...messages import Option, Part

ORIENTATIONS = ("rows-first", "columns-first", "sideways")

#: For each row and column of a base matrix, the shifts in that block.
Blocks = list[list[tuple[int, ...]]]


class UnknownFormat(InputError):
    def __init__(self, *reason: Part) -> None:
        super().__init__(
            "no known format: ",
            reason,
            ". Save H as an alist or MatrixMarket file, or as rows of 0s and 1s; "
            "or keep only its numbers, and name their layout with ",
            Option("format"),
        )


def transpose(graph: TannerGraph) -> TannerGraph:
    return TannerGraph(graph.m, graph.variables)


@dataclass(frozen=True)
class Reading:
    source: str
    format: str | None
    lift: int | None
    variable: str | None
    orientation: str | None
    found: list[str] = field(default_factory=list)

    def tell(self, finding: str) -> None:
        """Add to the account of how the file was read."""
        self.found.append(finding)

    def note(self, *message: Part) -> None:
        warn(f"{self.source}: ", message)

    def refuse_lift(self, kind: str) -> None:
        if self.lift is not None:
            raise InputError(Option("lift"), f" is for base matrices, and this is {kind}; drop it")

    def refuse_variable(self, kind: str) -> None:
        if self.variable is not None:
            raise InputError(
                Option("variable"),
                f" is for files with named matrices or sheets, and this is {kind}; drop it",
            )

    def _refuse_sideways(self) -> None:
        if self.orientation == "sideways":
            raise InputError(
                Option("orientation", "sideways"),
                " is for tables of shifts; give ",
                Option("orientation", "columns-first"),
            )

    def transposed(self, graph: TannerGraph) -> TannerGraph:
        self.tell("transposed")
        return transpose(graph)

    def as_stored(self, graph: TannerGraph) -> TannerGraph:
        """Take a stored matrix, whose rows are checks unless the user says otherwise."""
        self._refuse_sideways()
        if self.orientation is None and graph.m > graph.n:
            self.note(
                f"H has more checks ({graph.m}) than variables ({graph.n}); if it is stored "
                "transposed, give ",
                Option("orientation", "columns-first"),
            )
        return self.transposed(graph) if self.orientation == "columns-first" else graph

    def settle(self, graph: TannerGraph, usual: str) -> TannerGraph:
        """Decide the orientation of lists, which tools write either way round.

        `graph` is what the `usual` orientation gives.
        """
        self._refuse_sideways()
        if self.orientation is not None:
            return graph if self.orientation == usual else self.transposed(graph)
        if graph.m <= graph.n:
            return graph
        other = ORIENTATIONS[1 - ORIENTATIONS.index(usual)]
        if graph.k:
            raise InputError(
                f"more checks ({graph.m}) than variables ({graph.n}), and a code either way round; "
                "give ",
                Option("orientation", usual),
                f" for n = {graph.n}, or ",
                Option("orientation", other),
                f" for n = {graph.m}",
            )
        self.note(
            f"read {other.replace('-', ' ')}, as n = {graph.m}: the usual way round, k would be 0"
        )
        return self.transposed(graph)

    def from_blocks(self, blocks: Blocks, size: int) -> TannerGraph:
        for i, row in enumerate(blocks, 1):
            for j, shifts in enumerate(row, 1):
                if len(shifts) > 1 and len({shift % size for shift in shifts}) < len(shifts):
                    raise InputError(
                        f"row {i}, column {j} has the same shift twice, modulo Z = {size}; keep one"
                    )
        if self.orientation == "sideways":
            self.tell("on its side")
            blocks = [list(column) for column in zip(*blocks, strict=True)]
        graph = lift(blocks, size)
        self._doubt_shifts(blocks, size)
        self.tell(f"{len(blocks)}×{len(blocks[0])} blocks of size {size}")
        if self.orientation is None and graph.m > graph.n:
            self._doubt_shape(blocks)
        return self.transposed(graph) if self.orientation == "columns-first" else graph

    def _doubt_shifts(self, blocks: Blocks, size: int) -> None:
        shifts = {shift for row in blocks for block in row for shift in block}
        highest = max(shifts, default=0)
        zeros = [{j for j, block in enumerate(row) if block == (0,)} for row in blocks]
        closes_cycles = 1 < highest < size and any(
            len(a & b) > 1 for a, b in combinations(zeros, 2)
        )
        if (highest == size or closes_cycles) and any(zeros) and all(map(all, blocks)):
            self.note(
                "0 is read as a shift, but it may be the zero block, with shifts that count from "
                "1; if so, subtract 1 from every entry, so that -1 is the zero block"
            )
        elif highest >= size:
            self.note(
                f"shifts up to {highest} are taken modulo Z = {size}; some standards scale them "
                "instead, as WiMAX does, whose codes have the name wimax:N,R"
            )
        if self.orientation == "columns-first" and any(2 * shift % size for shift in shifts):
            self.note(
                "columns-first transposes H, which negates every shift; for a table that is only "
                "printed on its side, give ",
                Option("orientation", "sideways"),
            )

    def _doubt_shape(self, blocks: Blocks) -> None:
        cure: Part = (
            "if the table is printed on its side, give ",
            Option("orientation", "sideways"),
            ", which keeps each shift; if it is that of H transposed, give ",
            Option("orientation", "columns-first"),
            ", which negates them",
        )
        if len(blocks[0]) == 2:
            cure = (
                "a line may be one block of two shifts: write those as 0&3, a block row a line. "
                "Or ",
                cure,
            )
        self.note(
            f"the table has more rows ({len(blocks)}) than columns ({len(blocks[0])}): ", cure
        )

    def choose(self, shapes: Mapping[str, tuple[int, ...]]) -> str:
        """Return the variable that holds H, among the numeric variables of a file."""
        name = self._choose(shapes)
        self.tell(f"the matrix {name!r}")
        if name == "G" and self.variable is None:
            self.note(
                "'G' is read as a parity-check matrix, though that name is usual for a generator "
                "matrix"
            )
        return name

    def _choose(self, shapes: Mapping[str, tuple[int, ...]]) -> str:
        listing = ", ".join(
            f"{name!r} ({'×'.join(map(str, shape))})" for name, shape in shapes.items()
        )

        def called(wanted: str, names: Collection[str]) -> list[str]:
            """Return the variables of this name. A field may go by the end of its path."""
            return (
                [wanted]
                if wanted in names
                else [name for name in names if name.endswith(f".{wanted}")]
            )

        if self.variable is not None:
            if len(named := called(self.variable, shapes)) != 1:
                problem = "several matrices are" if named else "no matrix"
                raise InputError(
                    f"{problem} named {self.variable!r}; the file holds {listing or 'none'}"
                )
            return named[0]
        matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
        candidates = matrices or list(shapes)
        if len(candidates) == 1:
            return candidates[0]
        if len(named := called("H", candidates)) == 1:
            self.note(f"read {named[0]!r} of {listing}; ", Option("variable"), " chooses another")
            return named[0]
        if not candidates:
            raise InputError("no numeric matrix in it; save H as a variable of its own")
        raise InputError(
            f"several variables could be H: {listing}; choose one with ", Option("variable")
        )
