"""The arithmetic of the layered core. The numbered steps are those of docs/min-sum.md."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.counting import Planes
from ...logic.planes import drive, named, split
from ...model.algorithms.min_sum import MinSum
from ..folded.ram import Ram
from ..folded.rotator import Rotator
from ..folded.stages import registered
from .numbers import Widths, add_message
from .stages import EARLY_SHIFTS

#: As distributed RAM, a wider column would take a large share of all the core's LUTs.
_WIDEST_IN_LUTS = 64


def _column_ram(width: int, address_bits: int) -> Ram:
    return Ram(width, 1 << address_bits, in_blocks=width > _WIDEST_IN_LUTS)


class TotalStore(wiring.Component):
    """Keeps each column's totals Q and received bits, rotated as they were last needed.

    Delay: from the stage `address` to the stage `rotated`.

    Ports:
        read_address (in): The column to read.
        rotation (in): A clock later, by how many lanes to turn it.
        rotated (out): The column.
        write, write_address, write_data (in): The write port.
    """

    def __init__(self, widths: Widths, address_bits: int, rotation_stages: int) -> None:
        self._rotator = Rotator(widths.lanes, rotation_stages, widths.total + 1, EARLY_SHIFTS)
        super().__init__(
            {
                "read_address": In(address_bits),
                "rotation": In(len(self._rotator.amount)),
                "rotated": Out(widths.column_bits),
                "write": In(1),
                "write_address": In(address_bits),
                "write_data": In(widths.column_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ram = m.submodules.ram = _column_ram(len(self.rotated), len(self.read_address))
        rotator = m.submodules.rotator = self._rotator
        drive(
            m,
            ram,
            read_address=self.read_address,
            write_enable=self.write,
            write_address=self.write_address,
            write_data=self.write_data,
        )
        drive(m, rotator, bits=ram.read_data, amount=self.rotation)
        drive(m, self, rotated=rotator.rotated)
        return m


class MessageStore(wiring.Component):
    """Keeps the checks' messages R, and takes them off the totals.

    Delay: 1, from `totals` to `others`.

    Ports:
        read_address (in): The messages to take off, two clocks before `totals`.
        is_first (in): They are still 0, one clock before `totals`.
        totals (in), others (out): A column, with Q and then with T.
        write, write_address, write_data (in): The write port.
    """

    def __init__(self, widths: Widths, address_bits: int) -> None:
        self._lanes = widths.lanes
        super().__init__(
            {
                "read_address": In(address_bits),
                "is_first": In(1),
                "totals": In(widths.column_bits),
                "others": Out(widths.column_bits),
                "write": In(1),
                "write_address": In(address_bits),
                "write_data": In(widths.messages_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ram = m.submodules.ram = Ram(len(self.write_data), 1 << len(self.read_address))
        drive(
            m,
            ram,
            read_address=self.read_address,
            write_enable=self.write,
            write_address=self.write_address,
            write_data=self.write_data,
        )
        old = registered(m, "old_messages", Mux(self.is_first, 0, ram.read_data))
        *total, received = split(self.totals, self._lanes)
        others = add_message(m, "others", total, split(old, self._lanes), take_off=True)
        drive(m, self, others=registered(m, "column", Cat(others, received)))
        return m


class Checks(wiring.Component):
    """Hears a turn's variables, and then answers them while it hears the next turn's.

    Delay: 2, from a turn's last column in `others` to its first answer.

    Ports:
        running (in): When it is low, what was heard is forgotten.
        others (in): A column with T.
        keep, slot (in): It counts, and the signs of its T are kept here.
        hears, ends_turn, heard_tag (in): A clock later: it counts, is the last, and is this block.
        read_slot (in): A column of the turn before.
        asked_tag (in), answer (out): A clock later: its block, and its new R in ones' complement.
    """

    def __init__(self, settings: MinSum, widths: Widths, tag_bits: int) -> None:
        self._settings = settings
        self._widths = widths
        super().__init__(
            {
                **dict.fromkeys(("running", "keep", "hears", "ends_turn"), In(1)),
                **dict.fromkeys(("slot", "read_slot"), In(tag_bits + 1)),
                "others": In(widths.column_bits),
                "heard_tag": In(tag_bits),
                "asked_tag": In(tag_bits),
                "answer": Out(widths.messages_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = self._widths.lanes
        planes = Planes(m, lanes)
        *magnitude, sign = self._send(m, planes)

        # Step 2. These hold what the turn has sent so far.
        loudest = planes.constant(self._settings.answers[-1], len(magnitude))
        least = Signal(lanes * len(magnitude), reset_less=True)
        second = Signal.like(least, name="second")
        owner = Signal(lanes * len(self.heard_tag), reset_less=True)  # of the least
        parity = Signal(lanes, reset_less=True)

        is_least = named(m, "is_least", ~planes.at_least(magnitude, split(least, lanes)))
        is_second = named(m, "is_second", ~planes.at_least(magnitude, split(second, lanes)))
        loser = planes.choose(is_least, split(least, lanes), magnitude, "loser")
        tag = self._in_all_lanes(self.heard_tag)
        renewed = [
            (least, planes.choose(is_least, magnitude, split(least, lanes), "next_least")),
            (second, planes.choose(is_second, loser, split(second, lanes), "next_second")),
            (owner, planes.choose(is_least, tag, split(owner, lanes), "next_owner")),
            (parity, [named(m, "next_parity", parity ^ sign)]),
        ]
        found = [Signal.like(so_far, name=f"found_{so_far.name}") for so_far, _ in renewed]
        with m.If(self.hears):
            m.d.sync += [so_far.eq(Cat(digits)) for so_far, digits in renewed]
        with m.If(self.ends_turn):
            m.d.sync += [own.eq(Cat(new)) for own, (_, new) in zip(found, renewed, strict=True)]
        with m.If(self.ends_turn | ~self.running):
            # If no magnitude is below these, both stay, and it does not matter who the owner is.
            m.d.sync += [least.eq(Cat(loudest)), second.eq(Cat(loudest)), parity.eq(0), owner.eq(0)]

        self._answer(m, planes, *found)
        return m

    def _in_all_lanes(self, number: Value) -> list[Value]:
        return [number[i].replicate(self._widths.lanes) for i in range(len(number))]

    def _send(self, m: Module, planes: Planes) -> list[Value]:
        """Return the messages of step 1 a clock later, with the sign last.

        The factor and the offset keep the order of magnitudes. So they are applied here, once.
        """
        settings = self._settings
        *others, received = split(self.others, self._widths.lanes)
        *digits, is_negative = others
        # The digits of a negative number, inverted, are its magnitude less 1.
        inverted = [named(m, "inverted", digit ^ is_negative) for digit in digits]
        low = planes.resized(inverted, settings.magnitude_bits)
        is_beyond = named(m, "is_beyond", planes.any_of(inverted[settings.magnitude_bits :]))
        answers = settings.answers
        table = [*answers, *answers[1:], answers[-1]]
        scaled = planes.lookup(table, [*low, is_negative], self._widths.answer, "scaled")
        scaled = planes.choose(is_beyond, planes.constant(answers[-1], len(scaled)), scaled)
        sent = registered(m, "sent", Cat(scaled, is_negative ^ received))
        return split(sent, self._widths.lanes)

    def _answer(
        self, m: Module, planes: Planes, least: Value, second: Value, owner: Value, parity: Value
    ) -> None:
        lanes = self._widths.lanes
        pairs = zip(split(owner, lanes), self._in_all_lanes(self.asked_tag), strict=True)
        is_other = named(m, "is_other", planes.any_of([own ^ asked for own, asked in pairs]))
        magnitude = planes.choose(is_other, split(least, lanes), split(second, lanes), "answer")
        # The `Updater` has these signs too, but its block RAM gives them too late in the clock.
        signs = m.submodules.ram = Ram(lanes, 1 << len(self.slot))
        drive(
            m,
            signs,
            write_enable=self.keep,
            write_address=self.slot,
            write_data=split(self.others, lanes)[-2],
            read_address=self.read_slot,
        )
        # The received bit drops out: the edge's own sign has it, and the answer is relative to it.
        is_negative = named(m, "is_negative", parity ^ signs.read_data)
        m.d.comb += self.answer.eq(Cat([digit ^ is_negative for digit in magnitude], is_negative))


class Updater(wiring.Component):
    """Keeps the T of two turns, and adds the checks' new messages to it: step 3.

    Delay: 2, from `read_slot` to `totals`.

    Ports:
        keep, slot, others (in): Keep a column with T.
        read_slot (in): The column to renew.
        answer (in): A clock later, its new R.
        is_load, loaded (in): In that clock too: take this column instead, as it is.
        totals, messages (out): The new Q, and the R that is in it.
    """

    def __init__(self, widths: Widths, slot_bits: int) -> None:
        self._lanes = widths.lanes
        super().__init__(
            {
                **dict.fromkeys(("keep", "is_load"), In(1)),
                **dict.fromkeys(("slot", "read_slot"), In(slot_bits)),
                **dict.fromkeys(("others", "loaded"), In(widths.column_bits)),
                "answer": In(widths.messages_bits),
                "totals": Out(widths.column_bits),
                "messages": Out(widths.messages_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = self._lanes
        ram = m.submodules.ram = _column_ram(len(self.others), len(self.slot))
        drive(
            m,
            ram,
            write_enable=self.keep,
            write_address=self.slot,
            write_data=self.others,
            read_address=self.read_slot,
        )
        column = registered(m, "column", Mux(self.is_load, self.loaded, ram.read_data))
        answer = registered(m, "new_messages", Mux(self.is_load, 0, self.answer))
        *others, received = split(column, lanes)
        total = add_message(m, "total", others, split(answer, lanes), take_off=False)
        drive(m, self, totals=Cat(total, received), messages=answer)
        return m
