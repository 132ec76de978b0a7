"""What a decoder's file in the kernel builds on: a loop over the variables, and the gates with their faults."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from ...model.config import DecoderConfig
from .emit import ONE, ZERO, Bits, Index, Program
from .kernel import BUSY, LOADED


class Shape(NamedTuple):
    """All that the emitted code depends on. `degrees` has each variable degree, ascending, with its count."""

    config: DecoderConfig
    degrees: tuple[tuple[int, int], ...]
    checks: int
    requests: bool
    history_depth: int


class Variable(NamedTuple):
    """Its edges are the slots from `slot` on."""

    row: Index
    degree: int
    slot: Index


class Iteration:
    """One emitted function. `active` lanes run this iteration, and `loaded` ones have just taken a word."""

    def __init__(self, program: Program, shape: Shape) -> None:
        self.program, self.shape, self.config = program, shape, shape.config
        self.n = sum(count for _, count in shape.degrees)
        self.word = program.rows("word")
        masks = program.rows("masks")
        self.active, self.loaded = masks[BUSY], masks[LOADED]
        self._may_fail = ~self.loaded if self.config.settle else ONE
        self._on_toggle = shape.requests and self.config.faults == "gos"
        self._parities = program.rows("syndrome")

    def received(self, v: Variable) -> Bits:
        return self.program.rows("received")[v.row]

    def variables(self) -> Iterator[Variable]:
        """Emits a loop for each degree."""
        program, start = self.program, 0
        for degree, count in self.shape.degrees:
            for place in program.loop(start, start + count):
                if len(self.shape.degrees) == 1:
                    yield Variable(place, degree, place * degree)
                else:
                    v = program.entry("by_degree", place)
                    yield Variable(v, degree, program.entry("variable_start", v))
            start += count

    def prepare_gates(self) -> None:
        program, checks = self.program, self.shape.checks
        if self._on_toggle:
            last, changed = program.rows("last_parities", checks), program.rows("check_changed", checks)
            for c in program.loop(0, checks):
                before = last[c]
                changed[c] = difference = (self._parities[c] ^ before) & self.active
                last[c] = before ^ difference

    def gates(self, v: Variable) -> Callable[[Index | int], Bits]:
        """Whether the estimate on the variable's j-th edge differs from that edge's own bit.

        The gates' history moves on with it, so ask once for each edge, before the bit changes.
        """
        program = self.program
        toggled = self._remember(self.word[v.row], v.row, self.n)

        def against(j: Index | int) -> Bits:
            c = program.entry("slot_check", v.slot + j)
            if not self.shape.requests:
                return self._parities[c]
            fault = program.rows("requests")[v.slot + j] & self._may_fail
            if self._on_toggle:
                fault &= program.rows("check_changed")[c] ^ toggled
            return self._parities[c] ^ fault

        return against

    def _remember(self, bit: Bits, row: Index, stride: int) -> Bits:
        """Shift a gate input into its history, and return where it has changed since the step before."""
        changes = []
        for age in range(self.shape.history_depth * self.shape.requests):
            history = self.program.rows("history")
            before = history[row + age * stride]
            changes.append((before ^ bit) & self.active)
            history[row + age * stride], bit = before ^ changes[-1], before
        return changes[0] if changes else ZERO


@lru_cache(maxsize=64)
def compile_decoder(shape: Shape) -> tuple[Program, dict[str, int]]:
    """The program, and the addresses of `start` and `iterate`."""
    rule, program = shape.config.traits.load(__package__), Program()
    with program.function("start"):
        if hasattr(rule, "start"):
            rule.start(Iteration(program, shape))
    with program.function("iterate"):
        iteration = Iteration(program, shape)
        iteration.prepare_gates()
        rule.iterate(iteration)
    return program, program.compile()
