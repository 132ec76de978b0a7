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
from ...logic.counting import table_entry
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

    def _landings(self) -> list[tuple[int, int]]:
        """Return each level of the buffer at which a piece can arrive, with that piece's size.

        Stalls decide which of them occur.
        """
        ends_out = [0, *accumulate(self._sizes_out)]
        room = max(self._sizes_out)
        found = []
        start = 0
        for size in self._sizes_in:
            # What has gone out by then ends less than a piece before this one starts.
            gone = ends_out[bisect_right(ends_out, start - room) : bisect_right(ends_out, start)]
            found += [(start - end, size) for end in gone]
            start += size
        return found

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source = self.pieces_in
        sink = self.pieces_out
        unit = self._unit
        landings = self._landings()

        control = Control(m)
        buffer = Signal(max(level + size for level, size in landings))
        level = Signal(range(len(buffer) // unit + 1))  # the units that it holds
        started = Signal()  # the word's first piece has come
        exhausted = Signal()  # its last piece has come
        take = named(m, "take", source.valid & source.ready)
        give = named(m, "give", sink.valid & sink.ready)
        units_in = [size // unit for size in self._sizes_in]
        units_out = [size // unit for size in self._sizes_out]
        size_in = _follow(control, "in", units_in, take, self.last_in)
        size_out = _follow(control, "out", units_out, give, self.last_out)

        # Only zeros follow the last piece in the buffer, so it needs no cut. But if that piece is
        # empty, the one before may still be there.
        cut_sizes = set(self._sizes_out[:-1] if self._sizes_out[-1] else self._sizes_out)
        left = named(m, "left", Mux(give, level - size_out, level)[: len(level)])
        room = len(sink.payload) // unit
        m.d.comb += [
            sink.valid.eq(started & (level >= size_out)),
            sink.payload.eq(_cut(buffer, size_out, cut_sizes, len(sink.payload), unit)),
            source.ready.eq(~exhausted & (left < room)),
            self.first_in.eq(~started),
        ]
        control.set(level, left + Mux(take, size_in, 0))
        with m.If(take):
            control.set(started, 1)
            control.set(exhausted, self.last_in)
        ends_word = named(m, "ends_word", give & self.last_out)
        with m.If(ends_word):
            control.set(started, 0)
            control.set(exhausted, 0)
        is_stuck = ~sink.valid & (exhausted | (level >= room))
        control.report(self.upset, is_stuck)

        piece = _cut(source.payload, size_in, set(self._sizes_in), len(source.payload), unit)
        piece = named(m, "piece", piece)
        rest = self._after_piece(buffer, size_out)
        gives_bits = give & (size_out != 0) if 0 in self._sizes_out else give
        if highest_landing := max(level for level, _ in landings):
            arriving = self._lifted(m, piece, left, highest_landing, len(buffer))
            m.d.sync += buffer.eq(Mux(gives_bits, rest, buffer) | Mux(take, arriving, 0))
            # Pieces are ORed in, so a stray 1 must not wait here for the next word.
            with m.If(ends_word | (~started & ~source.valid)):
                m.d.sync += buffer.eq(0)
        else:  # every piece finds the buffer empty
            with m.If(take):
                m.d.sync += buffer.eq(piece)
            if len(rest):
                with m.Elif(gives_bits):
                    m.d.sync += buffer.eq(rest)
        return m

    def _after_piece(self, buffer: Value, size: Value) -> Value:
        """Return what is left of the buffer when a piece of this size has gone."""
        widest = max(self._sizes_out)
        rest = buffer[widest:]
        for bits in sorted(set(self._sizes_out[:-1]) - {0, widest}):
            rest = Mux(size == bits // self._unit, buffer[bits:], rest)
        return rest

    def _lifted(self, m: Module, piece: Value, level: Value, highest: int, width: int) -> Value:
        """Return the piece, shifted up above `level` units, with one step for each digit."""
        for digit in range((highest // self._unit).bit_length()):
            shifted = Cat(Const(0, self._unit << digit), piece)[:width]
            piece = named(m, f"arriving_{digit}", Mux(level[digit], shifted, piece))
        return piece


def _follow(
    control: Control, side: str, sizes: list[int], advance: Value, is_last: Signal
) -> Signal:
    """Return the size of the next piece on one side, and drive `is_last`.

    Registers hold both, so that no lookup delays the handshake.
    """
    m = control.m
    if len(sizes) == 1:
        m.d.comb += is_last.eq(1)
        return named(m, f"size_{side}", Const(sizes[0]))
    index = Signal(range(len(sizes)), name=f"index_{side}")
    size = Signal(range(max(sizes) + 1), name=f"size_{side}", init=sizes[0])
    last = Signal(name=f"is_last_{side}")
    m.d.comb += is_last.eq(last)
    with m.If(advance):
        control.set(index, Mux(last, 0, index + 1))
        control.set(size, table_entry([*sizes[1:], sizes[0]], index, len(size)))
        control.set(last, index == len(sizes) - 2)
    return size


def _cut(bits: Value, size: Value, sizes: set[int], width: int, unit: int) -> Value:
    """Return `bits` with zeros above the piece, if `size` is one of `sizes`."""
    result = bits[:width]
    for short in sorted(sizes - {width}):
        result = Mux(size == short // unit, bits[:short] if short else 0, result)
    return result
