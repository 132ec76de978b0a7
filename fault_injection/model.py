"""What a fault model means for one graph: the facts that hardware and models both start from."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..codes.graph import TannerGraph
from ..errors import InputError
from ..messages import Option
from .draws import DrawPlan
from .rates import select_bits, to_threshold, warn_of_rounding
from .table import FaultTable, read_fault_table
from .traits import INJECTORS, MODELS, TABLE, XOR_GATES, FaultTraits, GateKind, InjectorTraits


def parse_faults(faults: object) -> str | FaultTable:
    """Return a model's name, or the table that `table:FILE` names."""
    if isinstance(faults, FaultTable) or (isinstance(faults, str) and faults in MODELS):
        return faults
    if isinstance(faults, str) and faults.startswith("table:") and faults != "table:":
        return read_fault_table(faults.removeprefix("table:"))
    raise InputError(
        Option("faults"), f" must be one of {', '.join(MODELS)} or table:FILE, not {faults!r}"
    )


def fault_traits(faults: str | FaultTable) -> FaultTraits:
    """Return the traits of what `parse_faults` gave."""
    return TABLE if isinstance(faults, FaultTable) else MODELS[faults]


@lru_cache(maxsize=4)
def _split_variables(graph: TannerGraph) -> TannerGraph:
    """Return the same checks, with a variable of its own on each edge.

    The limits on a code's size do not apply to it.
    """
    ends = [0, *graph.check_degrees.cumsum().tolist()]
    split = object.__new__(TannerGraph)
    split.n = graph.edges
    split.m = graph.m
    split.edges = graph.edges
    split.name = graph.name
    split.checks = tuple(tuple(range(*pair)) for pair in pairwise(ends))
    return split


@dataclass(frozen=True)
class FaultSetup:
    """The gates of one `kind` in one core, and how they fail.

    on_edges: The decoder keeps a message on each edge, which the XOR gates read in place of the
        word.
    folded_gates: For a folded core, the XOR gates that it really has.
    bits: The gates for each variable or edge, where a message is a number. They are numbered
        side by side.
    """

    graph: TannerGraph
    faults: str | FaultTable
    injector: str
    resolution: int
    seed: int
    on_edges: bool = False
    folded_gates: int | None = None
    kind: GateKind = XOR_GATES
    bits: int = 1

    def __post_init__(self) -> None:
        if self.drawn and select_bits(self.gates_per_draw) > self.resolution:
            raise InputError(
                "the per-check injector needs ",
                Option("resolution", select_bits(self.gates_per_draw)),
                f" or more to choose among {self.gates_per_draw} gates",
            )
        gate_sizes = self.table_entries()  # refuses a table that does not fit
        if self.table and self.drawn:
            wanted = (p for inputs in gate_sizes for p in self.table.for_gate(inputs).tolist())
            warn_of_rounding(wanted, self.resolution, "a table entry")

    @property
    def traits(self) -> FaultTraits:
        return fault_traits(self.faults)

    @property
    def injector_traits(self) -> InjectorTraits:
        return INJECTORS[self.injector]

    @property
    def table(self) -> FaultTable | None:
        return self.faults if isinstance(self.faults, FaultTable) else None

    @property
    def gates(self) -> int:
        """How many gates there are.

        A vote gate gives a variable's next bit, or a bit of an edge's message.
        """
        return self.graph.edges if self.kind is XOR_GATES else self.inputs

    @property
    def inputs(self) -> int:
        """The bits that the gates read in a step, and that their history keeps."""
        return self.bits * (self.graph.edges if self.on_edges else self.graph.n)

    @property
    def gate_graph(self) -> TannerGraph:
        """The graph whose variables are what the XOR gates read, and what the vote gates give."""
        return _split_variables(self.graph) if self.on_edges else self.graph

    @property
    def drawn(self) -> bool:
        """Whether requests come from LFSRs."""
        return self.traits.fails and self.injector_traits.draws

    @property
    def external(self) -> bool:
        """Whether requests come from a port."""
        return self.traits.fails and not self.injector_traits.draws

    @property
    def has_threshold(self) -> bool:
        """Whether the core has a port for ε."""
        return self.traits.has_threshold and self.drawn

    @property
    def history_depth(self) -> int:
        """How many earlier steps a gate's failure depends on."""
        return self.table.memory - 1 if self.table else int(self.traits.needs_toggle)

    @property
    def shares_draws(self) -> bool:
        """Whether the gates of a check share a draw. A vote gate always has its own."""
        return self.kind is XOR_GATES and self.injector_traits.shares_draws

    @property
    def gates_per_draw(self) -> int:
        return max(int(self.graph.check_degrees.max()), 1) if self.shares_draws else 1

    @property
    def plan(self) -> DrawPlan:
        """Draw i belongs to gate i, or to check i where draws are shared."""
        count = self.graph.m if self.shares_draws else self.folded_gates or self.gates
        return DrawPlan(f"{self.kind.draw_label}/{self.seed}", count, self.resolution)

    def threshold(self, eps: float, what: str | None = None) -> int:
        """Return the threshold that comes closest to ε. An error calls that `what`."""
        what = what or self.kind.eps_symbol
        return to_threshold(eps, self.resolution, gates=self.gates_per_draw, what=what)

    def table_entries(self) -> dict[int, NDArray[np.int64]]:
        """Return the table as thresholds, by number of gate inputs.

        For external requests, 1 where a gate may fail.
        """
        if self.table is None:
            return {}
        entries = {}
        for inputs in sorted({len(check) - 1 for check in self.graph.checks if check}):
            probabilities = self.table.for_gate(inputs)
            if not self.injector_traits.draws:
                entries[inputs] = (probabilities > 0).astype(np.int64)
            else:
                values, index = np.unique(probabilities, return_inverse=True)
                thresholds = np.array([self.threshold(p, "a table entry") for p in values])
                entries[inputs] = thresholds[index]
        return entries
