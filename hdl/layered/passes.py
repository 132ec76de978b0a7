"""What steers the two passes of a turn: one reads its columns, and one writes them back."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...logic.planes import drive, named
from ...model.folding import Folding
from ..folded.stages import READING, carried, flags
from .schedule import Schedule
from .stages import LOCATING
from .walk import Walk, address_bits


def message_address_bits(schedule: Schedule) -> int:
    """The checks' messages are kept by turn, and by their block's place among the reads."""
    return (schedule.turns - 1).bit_length() + max(len(schedule.reads) - 1, 1).bit_length()


def tag_bits(schedule: Schedule) -> int:
    """A block's *tag* is the lowest digits of that place. It tells the blocks of a row apart."""
    return max(schedule.longest_row - 1, 1).bit_length()


def _toggling(m: Module, name: str, toggle: Value, running: Value) -> Signal:
    """Return a bit that is 0 when a word starts."""
    bit = Signal(name=name, reset_less=True)
    m.d.sync += bit.eq(running & (bit ^ toggle))
    return bit


class Reader(wiring.Component):
    """Issues the blocks of one iteration after the other, with the waits of the schedule.

    Delay: each output is of the stage that its line names.

    Ports:
        running (in): Go on. When it is low, all that is under way is dropped.
        begins (out): This is the first clock of an iteration.
        address (out): The column, in the stage `address`.
        rotation (out): From how it was written to how it is needed, a clock later.
        message_address (out): The checks' old messages, READING before the stage `rotated`.
        is_first (out): There are none yet, a clock before that stage.
        slot (out): Where T is kept until it is written back, in the stage `others`.
        keeps (out): That stage holds a column.
        sends, ends_turn, tag (out): The stage `sent` holds one, a turn's last, and which one.
        starts_writer (out): Just in time for the turn's first column to be in the stage `found`.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding, schedule: Schedule) -> None:
        self._folding = folding
        self._schedule = schedule
        single = ("begins", "is_first", "keeps", "sends", "ends_turn", "starts_writer", "upset")
        super().__init__(
            {
                "running": In(1),
                **dict.fromkeys(single, Out(1)),
                "address": Out(address_bits(folding)),
                "rotation": Out(range(max(folding.lanes, 2))),
                "message_address": Out(message_address_bits(schedule)),
                "slot": Out(1 + tag_bits(schedule)),
                "tag": Out(tag_bits(schedule)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule = self._schedule
        at = schedule.at
        step = Signal()
        idle = named(m, "idle", ~self.running)
        walk = Walk(m, self._folding, schedule, step, idle)
        self._pace(m, walk, step)

        control = Control(m)
        issued = flags(control, "issued", step, at.sent - 1, idle)
        ended = flags(control, "ended", step & walk.ends_turn, at.sent - 1, idle)
        will_begin = Signal(init=1)
        control.set(will_begin, idle | (step & walk.ends_iteration))
        control.report(self.upset)

        has_iterated = Signal(reset_less=True)
        m.d.sync += has_iterated.eq(self.running & (has_iterated | (step & walk.ends_iteration)))
        half = _toggling(m, "half", step & walk.ends_turn, self.running)
        slot = carried(m, "slot", Cat(walk.place[: len(self.tag)], half), 0, at.others)
        messages = Cat(walk.turn, walk.place)
        drive(
            m,
            self,
            begins=will_begin & self.running,
            address=walk.address(schedule.reads),
            rotation=carried(m, "rotation", self._rotation(walk, ~has_iterated), 0, 1),
            message_address=carried(m, "messages", messages, 0, at.rotated - READING),
            is_first=carried(m, "is_first", ~has_iterated, 0, at.rotated - 1),
            slot=slot,
            tag=carried(m, "tag", slot[:-1], at.others, at.sent),
            # The first of such flags is of stage 1.
            keeps=issued[at.others - 1],
            sends=issued[at.sent - 1],
            ends_turn=ended[at.sent - 1],
            starts_writer=ended[at.found - Writer.DELAY - 1],
        )
        return m

    def _pace(self, m: Module, walk: Walk, step: Signal) -> None:
        """Drive `step`. A row waits only in its first turn."""
        waits = self._schedule.waits
        timer = Signal(range(max(waits) + 2), reset_less=True)
        m.d.comb += step.eq(self.running & (timer == 0))
        next_wait = walk.entry([*waits[1:], waits[0]])
        if self._schedule.turns > 1:
            next_is_in_first_turn = Mux(walk.ends_turn, walk.ends_row, walk.turn == 0)
            next_wait = Mux(next_is_in_first_turn, next_wait, 0)
        with m.If(self.running):
            m.d.sync += timer.eq(Mux(timer == 0, next_wait, timer - 1))
        with m.Else():
            m.d.sync += timer.eq(waits[0])

    def _rotation(self, walk: Walk, is_first: Value) -> Value:
        """A column stays rotated as it was written. So it turns by the difference of two shifts."""
        blocks = self._schedule.reads
        shifts = [(block.shift - block.shift_before) % self._folding.size for block in blocks]
        after_loading = [
            block.shift if block.is_first else shift
            for block, shift in zip(blocks, shifts, strict=True)
        ]
        return walk.rotation(shifts, (is_first, after_loading))


class Writer(wiring.Component):
    """Issues the blocks of one turn, in the order in which they are needed again.

    Delay: DELAY, from `start` to the first column in the stage `found`.

    Ports:
        running (in): When it is low, all that is under way is dropped.
        start (in): A turn has been read.
        slot (out): Where the column's T was kept, a clock before the stage `found`.
        tag (out): Its block, in the stage `found`.
        write (out): The stage `written` holds a column. All ports below are of that stage.
        address, message_address (out): Where its totals and its checks' messages belong.
        rotation (out): By how many lanes it is rotated.
        is_final (out): No later row changes it in this iteration.
        ends_iteration (out): It is the iteration's last.
        is_odd (out): The iteration is the first, the third, ...
        upset (out): See `Control`.
    """

    DELAY = 1 + LOCATING

    def __init__(self, folding: Folding, schedule: Schedule) -> None:
        self._folding = folding
        self._schedule = schedule
        super().__init__(
            {
                "running": In(1),
                "start": In(1),
                **dict.fromkeys(("write", "is_final", "ends_iteration", "is_odd", "upset"), Out(1)),
                "slot": Out(1 + tag_bits(schedule)),
                "tag": Out(tag_bits(schedule)),
                "address": Out(address_bits(folding)),
                "message_address": Out(message_address_bits(schedule)),
                "rotation": Out(range(max(folding.lanes, 2))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule = self._schedule
        blocks = schedule.writes
        found = self.DELAY - 1  # in this pass's own count of stages
        written = found + schedule.at.written - schedule.at.found

        active = Signal()
        idle = named(m, "idle", ~self.running)
        walk = Walk(m, self._folding, schedule, active, idle)
        control = Control(m)
        control.set(active, self.running & (self.start | (active & ~walk.ends_turn)))
        issued = flags(control, "issued", active, written - 1, idle)
        control.report(self.upset)

        place_of = {block: place for place, block in enumerate(schedule.reads)}
        read_place = Signal(len(walk.place))
        m.d.comb += read_place.eq(walk.entry([place_of[block] for block in blocks]))
        half = _toggling(m, "half", active & walk.ends_turn, self.running)
        is_even = _toggling(m, "is_even", active & walk.ends_iteration, self.running)
        slot = carried(m, "slot", Cat(read_place[: len(self.tag)], half), 0, found - 1)
        rotation = walk.rotation([block.shift for block in blocks])
        is_final = walk.entry([block.is_last for block in blocks])
        drive(
            m,
            self,
            slot=slot,
            tag=carried(m, "tag", slot[:-1], found - 1, found),
            write=issued[-1],
            address=carried(m, "address", walk.address(blocks), LOCATING, written),
            message_address=carried(m, "messages", Cat(walk.turn, read_place), 0, written),
            rotation=carried(m, "rotation", rotation, LOCATING, written),
            is_final=carried(m, "is_final", is_final, 0, written),
            ends_iteration=carried(m, "ends_iteration", walk.ends_iteration, 0, written),
            is_odd=carried(m, "is_odd", ~is_even, 0, written),
        )
        return m
