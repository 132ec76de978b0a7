"""From the columns on the bus to the totals that a word starts with."""

import numpy as np
from amaranth import Cat, Const, Module, Mux
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...codes.words import to_int
from ...logic.counting import Planes, table_entry
from ...logic.planes import drive, named
from ...model.algorithms.min_sum import MinSum
from ...model.folding import Folding
from ..folded.columns import Numbering
from ..rule import split_fields
from .numbers import Widths
from .transposer import Transposer, spread_order
from .walk import address_bits


class Loader(wiring.Component):
    """Spreads each block over its columns, and gives each variable the weight of its level.

    Delay: that of a `Transposer`.

    Ports:
        take, fields (in): A column of neighbours from the `Receiver`.
        expected (out): The index of that column.
        dropped (in): Forget the word so far.
        valid, column, address (out): A column for the totals.
        is_last (out): It is the word's last.
        upset (out): See `Control`.
    """

    def __init__(self, settings: MinSum, folding: Folding, widths: Widths) -> None:
        self._settings = settings
        self._folding = folding
        self._widths = widths
        super().__init__(
            {
                **dict.fromkeys(("take", "dropped"), In(1)),
                **dict.fromkeys(("valid", "is_last", "upset"), Out(1)),
                "fields": In(folding.lanes * settings.soft_bits),
                "expected": Out(Numbering(folding).index_bits),
                "column": Out(widths.column_bits),
                "address": Out(address_bits(folding)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        folding = self._folding
        settings = self._settings
        widths = self._widths
        numbering = Numbering(folding)
        transposer = Transposer(folding, spread_order(folding), settings.soft_bits)
        m.submodules.transposer = transposer
        drive(m, transposer, take=self.take, bits_in=self.fields, clear=self.dropped)
        number = transposer.number_out

        planes = Planes(m, folding.lanes)
        received, levels = split_fields(m, "arriving", transposer.bits_out, settings.soft_bits)
        weight = planes.lookup(settings.weights, levels, widths.total, "weight")
        if widths.sure:  # the receiver has made their fields 0
            removed = self._removed_lanes(m, numbering.index(number))
            weight = planes.choose(removed, planes.constant(widths.sure, widths.total), weight)
        drive(
            m,
            self,
            expected=numbering.index(transposer.number_in),
            valid=transposer.valid,
            is_last=transposer.is_last,
            column=Cat(weight, received),
            address=Cat(numbering.word(number), numbering.block(number)),
            upset=transposer.upset,
        )
        return m

    def _removed_lanes(self, m: Module, index: Value) -> Value:
        """Return the lanes of this column whose variables shortening has removed."""
        folding = self._folding
        is_removed = ~np.isin(np.arange(folding.graph.n), folding.kept)
        spread = is_removed.reshape(-1, folding.size)[:, spread_order(folding)]
        masks = [to_int(lanes) for lanes in spread.reshape(-1, folding.lanes)]
        removed: Value = Const(0, folding.lanes)
        for mask in sorted(set(masks) - {0}):
            is_present = table_entry([int(other == mask) for other in masks], index, 1)
            removed = named(m, "removed", Mux(is_present, Const(mask, folding.lanes), removed))
        return removed
