"""The decided bits in the layered core: how they are kept, tested, counted and handed on."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...logic.counting import table_entry
from ...logic.planes import drive, named
from ...model.folding import Folding
from ...model.status import ERRORS
from ..folded.columns import Numbering
from ..folded.ram import Ram
from ..folded.rotator import Rotator
from ..folded.stages import carried, flags, registered
from ..folded.status import COUNTING, as_errors, counted_ones
from .schedule import Schedule
from .stages import EARLY_SHIFTS, Stages
from .transposer import Transposer, spread_order
from .walk import Walk, address_bits


class WordStore(wiring.Component):
    """Keeps x after the even iterations in one half, and after the odd ones in the other.

    So one is tested while the next is written. Its columns are not rotated.

    Delay: from the stage `written` to `decided` for a write, and 1 for a read.

    Ports:
        write, bits, rotation (in): A column's bits, and by how many lanes they are rotated.
        write_address, read_address (in): A column's address, with the half above it.
        read_data (out): That column.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding, at: Stages) -> None:
        self._at = at
        super().__init__(
            {
                "write": In(1),
                "bits": In(folding.lanes),
                "rotation": In(range(max(folding.lanes, 2))),
                **dict.fromkeys(("write_address", "read_address"), In(address_bits(folding) + 1)),
                "read_data": Out(folding.lanes),
                "upset": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        at = self._at
        control = Control(m)
        writing = flags(control, "writing", self.write, at.decided - at.written - 1, Const(0))
        control.report(self.upset)

        # Between two mirrors, a rotator turns the other way.
        rotator = m.submodules.rotator = Rotator(len(self.bits), at.rotation, early=EARLY_SHIFTS)
        drive(
            m,
            rotator,
            bits=registered(m, "decided", self.bits)[::-1],
            amount=registered(m, "turned_by", self.rotation),
        )
        ram = m.submodules.ram = Ram(len(self.bits), 1 << len(self.read_address))
        drive(
            m,
            ram,
            write_enable=writing[-1],
            write_address=carried(m, "address", self.write_address, at.written, at.decided),
            write_data=rotator.rotated[::-1],
            read_address=self.read_address,
        )
        drive(m, self, read_data=ram.read_data)
        return m


class Tester(wiring.Component):
    """Finds whether a word satisfies all checks, in one pass through H that never waits.

    Delay: the schedule's `verdict_delay`, from `begins` to `verdict`.

    Ports:
        running (in): When it is low, a test that is under way is dropped.
        begins (in): An iteration begins, so the word before it will soon be whole.
        address (out), bits (in): A column of that word, which comes a clock after its address.
        verdict, satisfied (out): The test is over, and its result.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding, schedule: Schedule) -> None:
        self._folding = folding
        self._schedule = schedule
        super().__init__(
            {
                **dict.fromkeys(("running", "begins"), In(1)),
                **dict.fromkeys(("verdict", "satisfied", "upset"), Out(1)),
                "address": Out(address_bits(folding)),
                "bits": In(folding.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule = self._schedule
        at = schedule.at
        active = Signal()
        idle = named(m, "idle", ~self.running)
        walk = Walk(m, self._folding, schedule, active, ~active)

        control = Control(m)
        timer = Signal(range(schedule.test_delay))
        counted_down = Mux(self.running & (timer != 0), timer - 1, 0)
        control.set(timer, Mux(self.begins, schedule.test_delay - 1, counted_down))
        control.set(active, self.running & ((timer == 1) | (active & ~walk.ends_iteration)))
        ending = flags(control, "ending", active & walk.ends_iteration, at.verdict - 1, idle)
        control.report(self.upset)

        rotation = walk.rotation([block.shift for block in schedule.reads])
        rotator = m.submodules.rotator = Rotator(len(self.bits), at.rotation, early=EARLY_SHIFTS)
        drive(m, rotator, bits=self.bits, amount=carried(m, "rotation", rotation, 0, 1))

        summed = at.rotated + 1
        plain = Control(m, checked=False)  # an upset here spoils one word's verdict, and no more
        is_summing = flags(plain, "summing", active & ~walk.ends_turn, summed - 1, idle)[-1]
        is_summed = flags(plain, "summed", active & walk.ends_turn, summed - 1, idle)[-1]
        parity = Signal(len(self.bits), reset_less=True)
        m.d.sync += parity.eq(Mux(is_summing, parity, 0) ^ rotator.rotated)
        with m.If(self.verdict | idle):
            m.d.sync += self.satisfied.eq(1)
        with m.Elif(is_summed & parity.any()):
            m.d.sync += self.satisfied.eq(0)
        drive(m, self, address=walk.address(schedule.reads), verdict=ending[-1])
        return m


class FlipCounter(wiring.Component):
    """Counts the bits in which each iteration's word differs from what was received.

    Delay: COUNTING + 1, from an iteration's last column until `keep` takes its count.

    Ports:
        clear (in): A new word is loaded, which differs nowhere.
        count, flipped (in): These bits of a column differ, and stay so in this iteration.
        ends_iteration (in): That is the iteration's last column.
        keep (in): Take the count of the last whole iteration.
        errors (out): That count, which saturates.
    """

    def __init__(self, folding: Folding) -> None:
        self._n = folding.graph.n
        super().__init__(
            {
                **dict.fromkeys(("clear", "count", "ends_iteration", "keep"), In(1)),
                "flipped": In(folding.lanes),
                "errors": Out(ERRORS.width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        control = Control(m, checked=False)  # an upset here spoils one word's count, and no more
        counting = flags(control, "counting", self.count, COUNTING - 1, self.clear)
        ending = flags(control, "ending", self.ends_iteration, COUNTING - 1, self.clear)
        in_column = counted_ones(m, self.flipped, counting[-2])

        so_far = Signal(range(self._n + 1))
        in_word = Signal(range(self._n + 1))
        added = named(m, "added", so_far + in_column)
        with m.If(self.clear):
            m.d.sync += [so_far.eq(0), in_word.eq(0)]
        with m.Elif(ending[-1]):
            m.d.sync += [so_far.eq(0), in_word.eq(added)]
        with m.Elif(counting[-1]):
            m.d.sync += so_far.eq(added)
        with m.If(self.keep):
            m.d.sync += self.errors.eq(as_errors(in_word))
        return m


class Unloader(wiring.Component):
    """Copies a finished word into a RAM of its own, in the bus's order, for the `Sender`.

    It never stalls, so it stays ahead of both the sender and the load of the next word.

    Delay: `delay`, from `start` to `is_ready`.

    Ports:
        start, is_odd (in): Copy the word of an odd iteration, or of an even one.
        copying, address (out), bits (in): It reads a column from the `WordStore`.
        is_ready (out): The first column is being written, so the sender may start.
        read_enable, read_column (in), read_data (out): The sender's read port.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding) -> None:
        self._folding = folding
        super().__init__(
            {
                **dict.fromkeys(("start", "is_odd", "read_enable"), In(1)),
                **dict.fromkeys(("copying", "is_ready", "upset"), Out(1)),
                "address": Out(address_bits(folding) + 1),
                "bits": In(folding.lanes),
                "read_column": In(Numbering(folding).index_bits),
                "read_data": Out(folding.lanes),
            }
        )

    @staticmethod
    def delay(folding: Folding) -> int:
        return 2 + folding.words

    def elaborate(self, platform: object) -> Module:
        m = Module()
        folding = self._folding
        numbering = Numbering(folding)
        transposer = Transposer(folding, np.argsort(spread_order(folding)).tolist(), width=1)
        m.submodules.transposer = transposer

        control = Control(m)
        number = Signal(numbering.bits)
        is_odd = Signal(name="copies_odd", reset_less=True)
        arrives = Signal()
        is_last = numbering.index(number) == folding.columns - 1
        control.set(self.copying, self.start | (self.copying & ~is_last))
        control.set(number, Mux(self.copying & ~is_last, numbering.after(number), 0))
        control.set(arrives, self.copying)
        control.report(self.upset, inner=[transposer.upset])
        with m.If(self.start):
            m.d.sync += is_odd.eq(self.is_odd)

        # A variable in no check is written only by the load, which is iteration 0.
        has_checks = [int(degree > 0) for degree in folding.degrees]
        half = is_odd & table_entry(has_checks, numbering.index(number), 1)
        m.d.comb += self.address[:-1].eq(Cat(numbering.word(number), numbering.block(number)))
        m.d.comb += self.address[-1].eq(half)

        drive(m, transposer, take=arrives, bits_in=self.bits)
        index = numbering.index(transposer.number_out)
        ram = m.submodules.ram = Ram(folding.lanes, folding.columns)
        drive(
            m,
            ram,
            write_enable=transposer.valid,
            write_address=index,
            write_data=transposer.bits_out,
            read_enable=self.read_enable,
            read_address=self.read_column,
        )
        drive(m, self, is_ready=transposer.valid & (index == 0), read_data=ram.read_data)
        return m
