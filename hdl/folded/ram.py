"""The one kind of RAM that a folded core has."""

from amaranth import ClockSignal, Instance, Module
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...logic.cells import CellLibrary

#: Amaranth renames and drops a submodule's ports as it sees fit. So for Verilog, a RAM is an
#: instance whose name starts so and ends in its sizes, and `output/rams.py` writes its module.
STAND_IN = "majlogic_ram"


class Ram(wiring.Component):
    """An inferred RAM of at least `depth` words, with one port to write and one to read.

    It is a module of its own, so that a macro can take its place. No core relies on its contents
    after power-up, or on what is read from an address at the edge that writes it.

    With `in_blocks`, synthesis is asked for block RAM, where it would take LUTs for so few words.

    Delay: 1.

    Ports:
        write_enable, write_address, write_data (in): Written at the clock edge.
        read_enable, read_address (in): Taken at the clock edge. It is enabled unless driven.
        read_data (out): The word that was read. It stays until the next read.
    """

    def __init__(self, width: int, depth: int, *, in_blocks: bool = False) -> None:
        self._in_blocks = in_blocks
        address_bits = max(depth - 1, 1).bit_length()
        super().__init__(
            {
                "write_enable": In(1),
                "write_address": In(address_bits),
                "write_data": In(width),
                "read_enable": In(1, init=1),
                "read_address": In(address_bits),
                "read_data": Out(width),
            }
        )

    def elaborate(self, platform: object) -> Module | Instance:
        if isinstance(platform, CellLibrary):
            ports = {
                f"{'i' if member.flow == In else 'o'}_{name}": getattr(self, name)
                for name, member in self.signature.members.items()
            }
            kind = f"{STAND_IN}_{len(self.read_data)}_{len(self.read_address)}"
            kind += "_blocks" * self._in_blocks
            return Instance(kind, i_clk=ClockSignal(), **ports)
        m = Module()
        memory = Memory(shape=len(self.read_data), depth=1 << len(self.read_address), init=[])
        m.submodules.words = memory
        writer = memory.write_port()
        reader = memory.read_port()
        m.d.comb += [
            writer.en.eq(self.write_enable),
            writer.addr.eq(self.write_address),
            writer.data.eq(self.write_data),
            reader.en.eq(self.read_enable),
            reader.addr.eq(self.read_address),
            self.read_data.eq(reader.data),
        ]
        return m
