"""What a scan leaves for the flips: a list of the columns that may hold a winner, and all ranks."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...codes.graph import TannerGraph
from ...fault_injection.injectors import Clocking
from ...logic.control import Control
from ...logic.planes import drive, named, split
from ...logic.ranking import Numbers, highest_by_digits
from ...model.config import DecoderConfig
from ...model.folding import Folding
from ..rule import Scale, draw_noise, folding_rule
from .columns import Numbering
from .ram import Ram
from .stages import LOOKUP_STAGES, carried, registered


def _most_lift(folding: Folding, scale: Scale) -> int:
    """Return the largest *lift*: what a column's energy gains over its rank by a low degree."""
    return scale.per_degree * (folding.ports - min(folding.degrees))


def _energy_bits(folding: Folding, scale: Scale) -> int:
    return (2**scale.bits - 1 + _most_lift(folding, scale)).bit_length()


class ColumnList(wiring.Component):
    """Finds the highest energy of a scan, and lists the columns that may hold a winner.

    A column is listed if its best comes within the window of the best so far. One that beats that
    by more than the window empties the list first. So with no window, the list ends up with just
    the columns that hold a winner.

    Delay: from the stage `ranks` to the stage `listed`, and 1 from `visit` to its column.

    Ports:
        ranks (in): The digits of each variable's rank, in the stage `ranks`.
        degree (in): The column's degree, in the stage `best`.
        scanned, scanned_column (in): A column of a scan is in the stage `energy`, and its number.
        scan_begins (in): A column of a scan is in stage 0.
        is_empty (out): No column is listed.
        visit (in): Take a column off the list.
        column, threshold (out): That column in stage 0, and the lowest rank that wins in it.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding, scale: Scale) -> None:
        self._folding = folding
        self._scale = scale
        column_bits = Numbering(folding).bits
        super().__init__(
            {
                "ranks": In(folding.lanes).array(scale.bits),
                "degree": In(folding.ports.bit_length()),
                "scanned": In(1),
                "scanned_column": In(column_bits),
                "scan_begins": In(1),
                "is_empty": Out(1),
                "visit": In(1),
                "column": Out(column_bits),
                "threshold": Out(_energy_bits(folding, scale)),
                "upset": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        folding = self._folding
        scale = self._scale
        best = Signal(len(self.threshold), name="highest_energy")
        listed = Signal(range(folding.columns + 1), name="listed_columns")
        m.d.comb += self.is_empty.eq(listed == 0)

        # The stage `best`: the column's highest rank, and its lift.
        top_rank = highest_by_digits(
            m, "column_best", self.ranks, lambda name, bits: registered(m, name, bits)
        )
        lift = Signal(_most_lift(folding, scale).bit_length())
        m.d.comb += lift.eq(scale.per_degree * (folding.ports - self.degree))

        # The stage `energy`: compare it with the best so far.
        energy = registered(m, "column_energy", (top_rank + lift)[: len(best)])
        has_candidate = registered(m, "has_candidate", top_rank >= scale.least)
        is_near_best = energy + scale.window >= best
        is_listed = named(m, "is_listed", self.scanned & has_candidate & is_near_best)
        position = named(m, "list_position", Mux(energy > best + scale.window, 0, listed))
        control = Control(m)
        with m.If(is_listed):
            control.set(listed, position + 1)
            m.d.sync += best.eq(Mux(energy > best, energy, best))
        with m.Elif(self.visit):
            control.set(listed, listed - 1)
        with m.Elif(self.is_empty & self.scan_begins):
            m.d.sync += best.eq(0)  # no sooner, since the last flips need it for their threshold
        control.report(self.upset)

        # The list is a stack of columns, each with its lift.
        layout = data.StructLayout({"column": len(self.column), "lift": len(lift)})
        ram = m.submodules.ram = Ram(layout.size, folding.columns)
        drive(
            m,
            ram,
            write_enable=is_listed,
            write_address=position,
            write_data=Cat(self.scanned_column, registered(m, "column_lift", lift)),
            read_address=listed - 1,
        )
        top = data.View(layout, ram.read_data)
        below = named(m, "below_best", top.lift + scale.window)
        m.d.comb += [
            self.column.eq(top.column),
            self.threshold.eq(Mux(best > below + scale.least, best - below, scale.least)),
        ]
        return m


class Flipper(wiring.Component):
    """Keeps every rank of a scan with its random draw, and finds the flips of a visited column.

    Delay: from stage 0 to the stage `shifts`.

    Ports:
        write, write_column, ranks (in): A column of a scan, in the stage `ranks`.
        column, threshold (in): A visited column's index, and the lowest rank that wins in it.
        flips (out): Its winners whose draws allow them to flip.
    """

    def __init__(
        self, graph: TannerGraph, config: DecoderConfig, folding: Folding, scale: Scale
    ) -> None:
        self._graph = graph
        self._config = config
        self._folding = folding
        self._scale = scale
        index = In(Numbering(folding).index_bits)
        super().__init__(
            {
                "write": In(1),
                "write_column": index,
                "ranks": In(folding.lanes).array(scale.bits),
                "column": index,
                "threshold": In(_energy_bits(folding, scale)),
                "flips": Out(folding.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        scale = self._scale
        planes = list(self.ranks)
        if self._config.random_flips:
            clocking = Clocking(step=self.write, seed_bit=Const(0))
            noise = draw_noise(m, platform, self._config.noise_plan(self._graph), clocking)
            rule = folding_rule(self._config)
            planes.append(rule.allowed_by(m, self._config.algorithm, noise, self._folding.lanes))
        ram = m.submodules.ram = Ram(self._folding.lanes * len(planes), self._folding.columns)
        drive(
            m,
            ram,
            write_enable=self.write,
            write_address=self.write_column,
            write_data=Cat(planes),
            read_address=self.column,
        )

        stored = carried(m, "stored_ranks", ram.read_data, 1, LOOKUP_STAGES)
        planes = split(stored, self._folding.lanes)
        ranks = Numbers(planes[: scale.bits], frozenset(range(scale.least, 2**scale.bits)))
        threshold = carried(m, "threshold", self.threshold, 0, LOOKUP_STAGES)
        if scale.window:
            winners = ranks.reach(m, threshold)
        else:  # the threshold is the column's highest rank, which allows a cheaper test
            winners = ranks.equal_highest(threshold[: scale.bits])
        winners = named(m, "winners", winners)
        m.d.comb += self.flips.eq(winners & planes[-1] if self._config.random_flips else winners)
        return m
