"""Cutting a word's bits into other pieces: beats of the bus into columns, or columns into beats."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...logic.counting import Planes, table_entry
from ...logic.planes import named


def beat_sizes(bits: int, width: int) -> list[int]:
    """Return how many of a word's bits each beat holds."""
    return [min(width, bits - start) for start in range(0, bits, width)]


class Schedule(NamedTuple):
    """The clock at which each piece is taken, and at which each is given. The first is 0."""

    taken: list[int]
    given: list[int]


def schedule(sizes_in: Sequence[int], sizes_out: Sequence[int]) -> Schedule:
    """Return when a `Regrouper` moves each piece, if nothing waits."""
    taken = list[int]()
    given = list[int]()
    level = 0
    clock = 0
    room = max(sizes_out)
    while len(given) < len(sizes_out):
        if taken and level >= sizes_out[len(given)]:
            level -= sizes_out[len(given)]
            given.append(clock)
        if len(taken) < len(sizes_in) and level < room:
            level += sizes_in[len(taken)]
            taken.append(clock)
        clock += 1
    return Schedule(taken, given)


class Regrouper(wiring.Component):
    """Takes each word as pieces of `sizes_in` bits, and gives it as pieces of `sizes_out` bits.

    The lowest bits go first. The bits above a piece are ignored on the way in, and 0 on the way
    out. A piece may be empty, but for the last that goes in. The next word waits until this one
    has gone.

    Delay: 1, from the piece that completes another to that other one.

    Ports:
        pieces_in (in), pieces_out (out): The streams.
        first_in, last_in, last_out (out): Which piece is next.
        upset (out): See `Control`.
    """

    def __init__(self, sizes_in: Sequence[int], sizes_out: Sequence[int]) -> None:
        self._sizes_in = sizes_in
        self._sizes_out = sizes_out
        # The hardware counts bits in units of so many, which makes its numbers short.
        self._unit = math.gcd(*sizes_in, *sizes_out)
        super().__init__(
            {
                "pieces_in": In(stream.Signature(max(sizes_in))),
                "pieces_out": Out(stream.Signature(max(sizes_out))),
                "first_in": Out(1),
                "last_in": Out(1),
                "last_out": Out(1),
                "upset": Out(1),
            }
        )

    def _landings(self) -> list[list[int]]:
        """Return for each piece the units that the buffer may hold when it arrives.

        Stalls decide which of them occurs.
        """
        ends_out = [0, *accumulate(self._sizes_out)]
        room = max(self._sizes_out)
        found = []
        for start in [0, *accumulate(self._sizes_in[:-1])]:
            # What has gone out by then ends less than a piece before this one starts.
            gone = ends_out[bisect_right(ends_out, start - room) : bisect_right(ends_out, start)]
            found.append(sorted({(start - end) // self._unit for end in gone}))
        return found

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source = self.pieces_in
        sink = self.pieces_out
        unit = self._unit
        landings = self._landings()
        units_in = [size // unit for size in self._sizes_in]
        units_out = [size // unit for size in self._sizes_out]
        capacity = max(levels[-1] + size for levels, size in zip(landings, units_in, strict=True))

        control = Control(m)
        take = named(m, "take", source.valid & source.ready)
        give = named(m, "give", sink.valid & sink.ready)
        side_in = _Side(control, "in", len(units_in), take, self.last_in)
        side_out = _Side(control, "out", len(units_out), give, self.last_out)
        size_in, _ = side_in.entries("size", units_in)
        size_out, next_out = side_out.entries("size", units_out)

        # The units that the buffer holds, and in two's complement those that the next piece out
        # leaves. Keeping both spares the handshake a subtraction. It also shows an upset in either.
        level = Signal(range(capacity + 1))
        digits = len(level) + 1
        spare = Signal(digits, init=-units_out[0] % 2**digits)
        logic = Planes(m, 1)  # for so few digits, that is quicker than a carry chain

        def plus(name: str, a: Value, b: Value) -> Value:
            return named(m, name, Cat(logic.add(list(a), list(b), digits)))

        filled = plus("filled", level, size_in)
        spare_filled = plus("spare_filled", spare, size_in)
        spare_next = Cat(logic.subtract(list(spare), list(next_out), digits))
        spare_both = plus("spare_both", spare_next, size_in)
        with m.If(take & give):
            m.d.sync += [level.eq(spare_filled), spare.eq(spare_both)]
        with m.Elif(take):
            m.d.sync += [level.eq(filled), spare.eq(spare_filled)]
        with m.Elif(give):
            m.d.sync += [level.eq(spare), spare.eq(spare_next)]

        started = Signal()  # the word's first piece has come
        exhausted = Signal()  # its last piece has come
        with m.If(take):
            control.set(started, 1)
            control.set(exhausted, self.last_in)
        with m.If(give & self.last_out):
            control.set(started, 0)
            control.set(exhausted, 0)
        is_full = named(m, "is_full", logic.at_least(list(level), max(units_out)))
        stays_full = named(m, "stays_full", logic.at_least(list(spare[:-1]), max(units_out)))
        is_stuck = ~sink.valid & (exhausted | is_full)

        # Unless the code is shortened, each piece has one place, which a register can tell early.
        landing = Mux(give, spare[:-1], level)
        if all(len(levels) == 1 for levels in landings):
            landing, _ = side_in.entries("landing", [levels[0] for levels in landings])
        control.report(self.upset, is_stuck, plus("as_level", spare, size_out) != level)

        buffer = Signal(capacity * unit, reset_less=True)
        if len(rest := self._after_piece(buffer, size_out)):
            with m.If(give & (size_out != 0) if 0 in units_out else give):
                m.d.sync += buffer[: len(rest)].eq(rest)
        self._land(m, buffer, take, landing, max(levels[-1] for levels in landings))
        m.d.comb += [
            sink.valid.eq(started & ~spare[-1]),
            sink.payload.eq(self._cut(buffer, size_out)),
            source.ready.eq(~exhausted & ~Mux(give, stays_full, is_full)),
            self.first_in.eq(~started),
        ]
        return m

    def _after_piece(self, buffer: Value, size: Value) -> Value:
        """Return what is left of the buffer when a piece of this size has gone."""
        widest = max(self._sizes_out)
        rest = buffer[widest:]
        for bits in sorted(set(self._sizes_out[:-1]) - {0, widest}):
            rest = Mux(size == bits // self._unit, buffer[bits:], rest)
        return rest

    def _land(self, m: Module, buffer: Signal, take: Value, landing: Value, highest: int) -> None:
        """Write the piece into the buffer, above `landing` units. What lies beyond it is junk.

        A rotation is cheaper than a shift: repeated all along, it has each bit in its place.
        """
        unit = self._unit
        period = len(self.pieces_in.payload) // unit
        if highest >= period:  # then only the low digits of the landing may count
            period = 1 << (period - 1).bit_length()
        turned: Value = named(m, "piece", self.pieces_in.payload | Const(0, period * unit))
        landing = named(m, "landing", landing)
        for digit in range(min(highest, period - 1).bit_length()):
            further = turned.rotate_left(unit << digit)
            turned = named(m, f"arriving_{digit}", Mux(landing[digit], further, turned))
        arriving = turned.replicate(-(-len(buffer) // len(turned)))[: len(buffer)]

        logic = Planes(m, 1)
        for place in range(highest + 1):
            bits = slice(place * unit, None if place == highest else (place + 1) * unit)
            is_kept = logic.at_least(list(landing), place + 1) if place < highest else Const(0)
            with m.If(take & ~is_kept):
                m.d.sync += buffer[bits].eq(arriving[bits])

    def _cut(self, buffer: Value, size: Value) -> Value:
        """Return the next piece out, with zeros above it."""
        width = len(self.pieces_out.payload)
        piece = buffer[:width]
        for short in sorted(set(self._sizes_out) - {width}):
            piece = Mux(size == short // self._unit, buffer[:short] if short else 0, piece)
        return piece


class _Side:
    """Counts the pieces on one side, and drives `is_last`.

    Registers hold all that is known of a piece, so that no lookup delays the handshake.
    """

    def __init__(
        self, control: Control, name: str, pieces: int, advance: Value, is_last: Signal
    ) -> None:
        self._control = control
        self._name = name
        self._advance = advance
        m = control.m
        if pieces == 1:
            m.d.comb += is_last.eq(1)
            return
        self._index = Signal(range(pieces), name=f"index_{name}")
        last = Signal(name=f"is_last_{name}")
        m.d.comb += is_last.eq(last)
        with m.If(advance):
            control.set(self._index, Mux(last, 0, self._index + 1))
            control.set(last, self._index == pieces - 2)

    def entries(self, name: str, table: list[int]) -> tuple[Value, Value]:
        """Return a table's entries for the next two pieces."""
        if len(set(table)) == 1:
            return Const(table[0]), Const(table[0])
        shape = range(max(table) + 1)
        entry = Signal(shape, name=f"{name}_{self._name}", init=table[0])
        after = Signal(shape, name=f"next_{name}_{self._name}", init=table[1])
        with self._control.m.If(self._advance):
            self._control.set(entry, after)
            self._control.set(after, table_entry([*table[2:], *table[:2]], self._index, len(after)))
        return entry, after
