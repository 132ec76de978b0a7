"""One port of a folded core's syndrome, which joins a column to the checks of one of its shifts.

Each block row is a *bank* of Z checks, cut into words of P. Through one shift, the P variables of a
column meet P checks in a row. Those start at some offset inside a word, and the rest lie at the
start of the next word. So each of the P positions selects its own word, and one rotation lines the
checks up with the lanes.
"""

from collections.abc import Sequence
from operator import or_

from amaranth import Cat, Const, Module, Mux
from amaranth.hdl import Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...logic.counting import Planes
from ...logic.planes import drive, named, split, tree
from ...model.folding import Folding
from .columns import Numbering
from .rotator import Rotator
from .shifts import ShiftTable
from .stages import Stages, delayed, registered


class SyndromePort(wiring.Component):
    """Reads a column's checks, or finds the checks that its changes invert.

    Reads and writes share one rotator, so they never mix in a stage. Without `reads` it only
    writes. With `toggles` it reads a second bit of each check, through a rotator of its own.

    Delay: each port below names its stage.

    Ports:
        column (in): The column's number, in stage 1.
        writing (in): For each stage up to `gates`, whether its column is written, and not read.
        changes (in): The bits that a write inverts, in the stage `changes`.
        banks, toggled_banks (in): The banks that this port reaches, and their second bits.
        checks, toggles (out): What was read of those, by lane, in the stage `gates`.
        connected (out): Whether that column has a shift on this port.
        targets (out): A bit for each bank, high for the one to write in the stage `gates`.
        inverted (out): The checks of that bank to invert.
    """

    def __init__(self, folding: Folding, port: int, *, reads: bool, toggles: bool) -> None:
        self._folding = folding
        self._port = port
        self._reads = reads
        self._toggles = toggles
        self._at = Stages(folding.lanes)
        banks = len(folding.port_banks[port])
        super().__init__(
            {
                "column": In(Numbering(folding).bits),
                "writing": In(self._at.gates + 1),
                "changes": In(folding.lanes),
                "banks": In(folding.size).array(banks if reads else 0),
                "toggled_banks": In(folding.size).array(banks if toggles else 0),
                "checks": Out(folding.lanes),
                "toggles": Out(folding.lanes),
                "connected": Out(1),
                "targets": Out(banks),
                "inverted": Out(folding.size),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        at = self._at
        lanes = self._folding.lanes
        table = m.submodules.shifts = ShiftTable(self._folding, self._port)
        drive(m, table, column=self.column)
        by_stage = delayed(m, "shift", table.shift.as_value(), at.shifts, at.gates - 1)
        shift = {stage: data.View(table.layout, value) for stage, value in by_stage.items()}
        word_digits = self._choose_words(m, early=shift[at.shifts], late=shift[at.gates - 1])

        entering = shift[at.changes]
        bits = self.changes
        amount = entering.back
        if self._reads:
            is_written = self.writing[at.changes]
            window = self._window(m, "checks", self.banks, entering.banks, word_digits)
            bits = Mux(is_written, bits, window)
            amount = Mux(is_written, amount, entering.offset)
        rotator = m.submodules.rotator = Rotator(lanes, at.rotation)
        drive(m, rotator, bits=bits, amount=amount)

        if self._toggles:
            second = m.submodules.toggle_rotator = Rotator(lanes, at.rotation)
            window = self._window(m, "toggles", self.toggled_banks, entering.banks, word_digits)
            drive(m, second, bits=window, amount=rotator.amount)
            m.d.comb += self.toggles.eq(second.rotated)

        own_bank = registered(m, "own_bank", shift[at.gates - 1].banks)
        m.d.comb += [
            self.checks.eq(rotator.rotated),
            self.connected.eq(own_bank.any()),
            self.targets.eq(Mux(self.writing[at.gates], own_bank, 0)),
            self.inverted.eq(self._spread(m, rotator.rotated, word_digits)),
        ]
        return m

    def _choose_words(self, m: Module, *, early: data.View, late: data.View) -> list[Value]:
        """Return the digits of each position's word, a clock later, with a plane for each digit.

        A read needs them before the rotation, and a write after it. So the shift that is due is the
        `early` one for a read, and the `late` one for a write.
        """
        lanes = self._folding.lanes
        if self._folding.words == 1:
            return []
        chosen = late.as_value()
        if self._reads:
            chosen = Mux(self.writing[self._at.gates - 1], chosen, early.as_value())
        due = data.View(late.shape(), named(m, "due_shift", chosen))

        # The positions from the offset up lie in the first word, and the others in the next.
        all_lanes = Const(2**lanes - 1, lanes)
        in_first_word = named(m, "in_first_word", (all_lanes << due.offset)[:lanes])
        planes: list[Value] = []
        for digit, (first, then) in enumerate(zip(due.word, due.next_word, strict=True)):
            of_first = first.replicate(lanes)
            if digit == 0 and self._folding.words % 2 == 0:
                # The lowest digit always changes from one word to the next. So it tells the two
                # apart as well as the mask does, which then takes no LUTs of its own.
                planes.append(named(m, "in_odd_word", ~in_first_word ^ of_first))
                in_first_word = named(m, "in_same_word", ~planes[0] ^ of_first)
            else:
                planes.append(
                    Planes(m, lanes).select(in_first_word, of_first, then.replicate(lanes))
                )
        return [registered(m, f"word_bit{digit}", plane) for digit, plane in enumerate(planes)]

    def _window(
        self,
        m: Module,
        name: str,
        banks: Sequence[Value],
        own_bank: Value,
        word_digits: list[Value],
    ) -> Value:
        """Return the P checks that the column meets, each still in its own position."""
        lanes = self._folding.lanes
        gated = [Mux(is_own, bank, 0) for bank, is_own in zip(banks, own_bank, strict=True)]
        words = named(m, f"{name}_bank", tree(or_, gated))
        # Each digit, from the highest down, halves the words that are left.
        digits = list(word_digits)
        while digits:
            digit = digits.pop()
            half = lanes << len(digits)
            if digits and len(words) == 2 * half:  # two digits at once take fewer LUTs
                words = _one_of_four(m, f"{name}_pair{len(digits)}", words, digits.pop(), digit)
            else:
                # Unless the words are a power of two, some in the low half have no rival.
                low = words[:half]
                high = words[half:]
                contested = Planes(m, len(high)).select(
                    digit.replicate(len(high) // lanes), high, low[: len(high)]
                )
                words = Cat(contested, low[len(high) :])
            words = named(m, f"{name}_of{1 << len(digits)}", words)
        return words

    def _spread(self, m: Module, bits: Value, word_digits: list[Value]) -> Value:
        """Return a bank's worth of zeros, with each of the `bits` in its own word."""
        words = bits
        for i, plane in enumerate(word_digits):
            digit = plane.replicate(1 << i)
            doubled = Cat(words & ~digit, words & digit)
            words = named(m, f"spread_of{2 << i}", doubled[: self._folding.size])
        return words


def _one_of_four(m: Module, name: str, words: Value, low_digit: Value, high_digit: Value) -> Value:
    """Return a quarter of `words`, chosen bit by bit in two LUT4.

    Where the high digit is 0, the first LUT picks from the low half, and the second passes that on.
    Otherwise the first hands on the low digit, with which the second picks from the high half.
    """
    size = len(words) // 4
    first, second, third, fourth = split(words, size)
    low = low_digit.replicate(size // len(low_digit))
    high = high_digit.replicate(size // len(high_digit))
    select = Planes(m, size).select
    step = named(m, name, select(high, low, select(low, second, first)))
    return select(high, select(step, fourth, third), step)
