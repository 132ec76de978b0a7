"""Between the bus's order of variables and the layered core's."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...logic.planes import named
from ...model.folding import Folding
from ..folded.columns import Numbering


def spread_order(folding: Folding) -> list[int]:
    """Return the variables of a block as the core's columns hold them, one after the other."""
    return [v for first in range(folding.words) for v in range(first, folding.size, folding.words)]


class Transposer(wiring.Component):
    """Takes the W columns of each block, and gives them with their variables in another `order`.

    Each variable has `width` bits. With one column in a block, this is just a register.

    Delay: 1, from a block's last column in to its first one out. The others follow at once.

    Ports:
        take, bits_in (in): A column comes in.
        number_in (out): The `Numbering` of that column.
        valid, bits_out, number_out (out): A column goes out.
        is_last (out): It is the word's last.
        clear (in): Drop all, and expect a word's first column.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding, order: Sequence[int], width: int) -> None:
        self._folding = folding
        self._order = order
        self._width = width
        super().__init__(
            {
                **dict.fromkeys(("take", "clear"), In(1)),
                **dict.fromkeys(("valid", "is_last", "upset"), Out(1)),
                **dict.fromkeys(("number_in", "number_out"), Out(Numbering(folding).bits)),
                "bits_in": In(folding.lanes * width),
                "bits_out": Out(folding.lanes * width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        folding = self._folding
        numbering = Numbering(folding)
        column_bits = len(self.bits_in)

        def ends_block(number: Value) -> Value:
            return numbering.word(number) == folding.words - 1

        def ends_word(number: Value) -> Value:
            return numbering.index(number) == folding.columns - 1

        control = Control(m)
        for number, moves in ((self.number_in, self.take), (self.number_out, self.valid)):
            with m.If(self.clear | (moves & ends_word(number))):
                control.set(number, 0)
            with m.Elif(moves):
                control.set(number, numbering.after(number))
        is_whole = named(m, "is_whole", self.take & ends_block(self.number_in))
        goes_on = self.valid & ~ends_block(self.number_out)
        control.set(self.valid, ~self.clear & (is_whole | goes_on))
        control.report(self.upset)

        # One register gathers the next block, while the other gives out the one before.
        gathered = Signal(column_bits * (folding.words - 1), reset_less=True)
        block = named(m, "block", Cat(gathered, self.bits_in))
        with m.If(self.take):
            m.d.sync += gathered.eq(block[column_bits:])
        ordered = Cat(block.word_select(v, self._width) for v in self._order)
        leaving = Signal(len(block), reset_less=True)
        moved_on = Cat(leaving[column_bits:], ordered[-column_bits:])
        m.d.sync += leaving.eq(Mux(is_whole, ordered, moved_on) if len(gathered) else ordered)
        m.d.comb += [
            self.bits_out.eq(leaving),
            self.is_last.eq(self.valid & ends_word(self.number_out)),
        ]
        return m
