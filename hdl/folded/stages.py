"""The stages of a folded core's pipeline, which never stalls, and the registers between them."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Value

from ...logic.control import Control

# To add a register stage, raise one of these. The hardware and its `Timing` follow.
LOOKUP_STAGES = 2  # from a column's number to its shifts; at least 2
EXTRA_ROTATION_STAGES = 0  # beyond those that `_SHIFTS_IN_A_STAGE` gives
RANKING_STAGES = 1  # from the rule's result to the search for the best; at least 1

#: The clocks from a RAM's address to its word: one for the RAM, and one for a register after it.
READING = 2

_SHIFTS_IN_A_STAGE = 4


class Stages:
    """The number of each stage, named after what it holds of a column. Stage 0 has its number."""

    def __init__(self, lanes: int, rank_bits: int = 0) -> None:
        shifts = (lanes - 1).bit_length()
        # The stages inside a rotator.
        self.rotation = max(-(-shifts // _SHIFTS_IN_A_STAGE), 1) + EXTRA_ROTATION_STAGES

        # Its shifts, and its flips or the bits that arrive.
        self.shifts = LOOKUP_STAGES
        # What goes into the rotators next: those bits, or its checks.
        self.changes = self.shifts + 1
        # The rotators' inputs, and its word from the RAM.
        self.rotating = self.changes + 1
        # The rotators' outputs, for the XOR gates or the syndrome.
        self.gates = self.rotating + self.rotation
        # The gates' outputs. By now, a write has reached the syndrome.
        self.rule = self.gates + 1
        # Each variable's rank.
        self.ranks = self.rule + RANKING_STAGES
        # Its highest rank, which is found a digit a stage.
        self.best = self.ranks + rank_bits
        # That rank as an energy, which can be compared with other columns.
        self.energy = self.best + 1
        # Its place in the list of columns to visit.
        self.listed = self.energy + 1

        # The clocks from the last flip to the next scan.
        self.settling = self.rotation + 1
        # The clocks from there to the verdict on the syndrome.
        self.verdict = self.rotating + 1


def registered(m: Module, name: str, value: Value) -> Signal:
    """Return the value a clock later."""
    register = Signal(len(value), name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def delayed(m: Module, name: str, value: Value, first: int, last: int) -> dict[int, Value]:
    """Return a value of the stage `first`, as each stage up to `last` sees it."""
    by_stage = {first: value}
    for stage in range(first + 1, last + 1):
        by_stage[stage] = registered(m, f"{name}_at{stage}", by_stage[stage - 1])
    return by_stage


def carried(m: Module, name: str, value: Value, first: int, last: int) -> Value:
    """Return a value of the stage `first`, as the stage `last` sees it."""
    return delayed(m, name, value, first, last)[last]


def flags(control: Control, name: str, issue: Value, last: int, cancel: Value) -> Signal:
    """Return for each stage up to `last` whether it holds a column.

    `issue` starts one, which is in stage 0 a clock later. `cancel` drops them all.
    """
    by_stage = Signal(last + 1, name=f"{name}_at")
    control.set(by_stage, Mux(cancel, 0, Cat(issue, by_stage)))
    return by_stage
