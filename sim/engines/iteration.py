"""What a decoder's file in the kernel builds on: a loop over variables, and faulty gates."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...model.algorithm import Algorithm
from .emit import ONE, ZERO, BitSlice, Index, Program, Rows
from .state import BUSY, LOADED, RECOVERING, WRITTEN


class Gates(NamedTuple):
    """The gates of one kind, if any of them can get a request.

    requests, history: The names of their arrays.
    history_depth: The steps for which their inputs are kept.
    inputs: The rows that they read in a step.
    needs_toggle: A request counts only where the ideal output has changed.
    """

    requests: str
    history: str
    history_depth: int
    inputs: int
    needs_toggle: bool


class Specialization(NamedTuple):
    """All that the emitted code depends on.

    degrees: Each variable degree, ascending, with its count.
    has_table: A fault table decides the XOR gates' requests by their inputs.
    is_memory: Words stay for many cycles.
    settle: No gate fails in a word's first iteration.
    traced: Keep the decoder's random numbers, for a test.
    level_cuts: Those of the channel, if the code is to draw soft input.
    """

    algorithm: Algorithm | None  # None for the channel alone
    soft_bits: int
    settle: bool
    degrees: tuple[tuple[int, int], ...]
    checks: int
    xor_gates: Gates | None
    vote_gates: Gates | None
    has_table: bool
    is_memory: bool
    traced: bool
    level_cuts: tuple[int, ...] = ()


class Variable(NamedTuple):
    """Its edges are the slots from `slot` on."""

    row: Index
    degree: int
    slot: Index


class Edge(NamedTuple):
    """`number` counts the edges by check, and `slot` by variable."""

    number: Index
    variable: Index
    slot: Index


class Iteration:
    """One emitted function.

    `active` instances run this iteration, and `loaded` ones have just taken a word.
    """

    def __init__(self, program: Program, spec: Specialization) -> None:
        self.program = program
        self.spec = spec
        self.n = sum(count for _, count in spec.degrees)
        self.word = program.rows("word")
        masks = program.rows("masks")
        self.active = masks[BUSY]
        self.loaded = masks[LOADED]
        self._may_fail = ~self.loaded if spec.settle else ONE
        if spec.is_memory:
            self._may_fail &= ~masks[RECOVERING]
        self._on_edges = spec.algorithm is not None and spec.algorithm.on_edges
        self.edges = sum(degree * count for degree, count in spec.degrees)
        self._parities = (
            program.rows("parities", spec.checks) if self._on_edges else program.rows("syndrome")
        )

    def received(self, v: Variable) -> BitSlice:
        return self.program.rows("received")[v.row]

    def level_rows(self) -> Rows:
        """Return the digits of each variable's level, one variable after the other."""
        return self.program.rows("levels", self.n * (self.spec.soft_bits - 1))

    def level(self, v: Variable) -> list[BitSlice]:
        digits = self.spec.soft_bits - 1
        return [self.level_rows()[v.row * digits + i] for i in range(digits)]

    def variables(self, *, backwards: bool = False) -> Iterator[Variable]:
        """Emit a loop for each degree, and yield its variable."""
        program = self.program
        start = 0
        for degree, count in self.spec.degrees[:: -1 if backwards else 1]:
            for step in program.loop(start, start + count):
                position = step * -1 + (self.n - 1) if backwards else step
                if len(self.spec.degrees) == 1:
                    yield Variable(position, degree, position * degree)
                else:
                    v = program.entry("by_degree", position)
                    yield Variable(v, degree, program.entry("variable_start", v))
            start += count

    def edges_of(self, check: Index, *, backwards: bool = False) -> Iterator[Edge]:
        """Emit a loop over a check's edges."""
        entry = self.program.entry
        start = entry("check_start", check)
        stop = entry("check_start", check + 1)
        for step in self.program.loop(start, stop):
            number = step * -1 + start + stop + -1 if backwards else step
            yield Edge(number, entry("edge_variable", number), entry("edge_slot", number))

    def settle_gates(
        self, first_votes: Callable[[BitSlice], list[BitSlice]], *, takes_turns: bool
    ) -> None:
        """Give the gates of a word that was just written to a memory its codeword's history.

        `first_votes` returns what the vote gates of a variable or an edge give for a bit of it.
        Where checks take turns, those gates go by the edge's number.
        """
        program = self.program
        written = program.rows("masks")[WRITTEN]

        def settle(gates: Gates | None, place: Index, inputs: list[BitSlice]) -> None:
            if gates is None:
                return
            for age in range(gates.history_depth):
                history = self._history(gates)
                for i, bit in enumerate(inputs):
                    row = place * len(inputs) + (i + age * gates.inputs)
                    history[row] = written.select(bit, history[row])

        with program.if_any(written):
            for v in self.variables():
                bit = program.rows("sent")[v.row]
                for j in program.repeat(v.degree if self._on_edges else 1):
                    place = v.slot + j if self._on_edges else v.row
                    settle(self.spec.xor_gates, place, [bit])
                    if not takes_turns:
                        settle(self.spec.vote_gates, place, first_votes(bit))
            for number in program.loop(0, self.edges) if takes_turns else ():
                bit = program.rows("sent")[program.entry("edge_variable", number)]
                settle(self.spec.vote_gates, number, first_votes(bit))
            if self.spec.xor_gates and self.spec.xor_gates.needs_toggle:
                for c in program.loop(0, self.spec.checks):
                    program.rows("last_parities", self.spec.checks)[c] &= ~written

    def prepare_gates(self) -> None:
        """Find the parity that each check's XOR gates share, and where it has changed."""
        program = self.program
        checks = self.spec.checks
        if self._on_edges:
            messages = program.rows("gate_inputs")
            for c in program.loop(0, checks):
                parity = program.registers(1)
                for edge in self.edges_of(c):
                    parity[0] ^= messages[edge.slot]
                self._parities[c] = parity[0]
        if self.spec.xor_gates and self.spec.xor_gates.needs_toggle:
            for c in program.loop(0, checks):
                self.note_parity(c, self._parities[c])

    def feed_gates(self, edge: Edge, bit: BitSlice) -> None:
        """Where checks take turns: give the XOR gates this edge's input."""
        if self.spec.xor_gates:
            self.program.rows("gate_inputs")[edge.slot] = bit

    def note_parity(self, check: Index, parity: BitSlice) -> None:
        """Find where the XOR of a check's inputs has changed, before its gates are asked."""
        if self.spec.xor_gates and self.spec.xor_gates.needs_toggle:
            last = self.program.rows("last_parities", self.spec.checks)
            before = last[check]
            difference = (parity ^ before) & self.active
            self.program.rows("check_changed", self.spec.checks)[check] = difference
            last[check] = before ^ difference

    def xor_fault(self, check: Index, slot: Index, bit_changed: BitSlice = ZERO) -> BitSlice:
        """Return where an edge's XOR gate is inverted. Ask once for each edge.

        `bit_changed` is for gates that read the word, whose history is kept by variable.
        """
        if (gates := self.spec.xor_gates) is None:
            return ZERO
        toggled = bit_changed
        if self._on_edges:
            toggled = self._remember(gates, self.program.rows("gate_inputs")[slot], slot)
        if gates.needs_toggle:  # the ideal output is the check's parity XOR the edge's own bit
            toggled ^= self.program.rows("check_changed")[check]
        return self._fault(gates, slot, toggled)

    def gates(self, v: Variable) -> Callable[[Index | int], BitSlice]:
        """Return a function that says where the estimate on the j-th edge differs from its bit.

        The gates' history moves on with it, so ask once for each edge, before the bit changes.
        """
        program = self.program
        gates = self.spec.xor_gates
        bit_changed = ZERO
        if gates and not self._on_edges:
            bit_changed = self._remember(gates, self.word[v.row], v.row)

        def disagrees(j: Index | int) -> BitSlice:
            slot = v.slot + j
            c = program.entry("slot_check", slot)
            return self._parities[c] ^ self.xor_fault(c, slot, bit_changed)

        return disagrees

    def vote(self, row: Index, ideal: BitSlice) -> BitSlice:
        """Return what the vote gate of this variable or edge really gives. Ask once for each."""
        if (gates := self.spec.vote_gates) is None:
            return ideal
        toggled = self._remember(gates, ideal, row)
        return ideal ^ (self._fault(gates, row, toggled) & self.active)

    def _fault(self, gates: Gates, row: Index, toggled: BitSlice) -> BitSlice:
        fault = self.program.rows(gates.requests)[row] & self._may_fail
        return fault & toggled if gates.needs_toggle else fault

    def trace_noise(self, row: Index, digits: list[BitSlice]) -> None:
        """Show a test the random number that this variable has got."""
        if self.spec.traced and digits:
            traced = self.program.rows("noise", self.n * len(digits))
            for i, digit in enumerate(digits):
                traced[row * len(digits) + i] = digit

    def random(self) -> BitSlice:
        """Return 512 random bits, from an SFC64 generator in each 64-bit word."""
        state = self.program.rows("generators", 4)
        a, b, c, counter = (state[i] for i in range(4))
        output = a.apply("add", b.value).apply("add", counter.value)
        state[0] = b ^ b.apply("lshr", 11)
        state[1] = c.apply("add", c.apply("shl", 3).value)
        state[2] = (c.apply("shl", 24) | c.apply("lshr", 40)).apply("add", output.value)
        state[3] = counter.apply("add", 1)
        return output

    def _history(self, gates: Gates) -> Rows:
        return self.program.rows(gates.history, gates.history_depth * gates.inputs)

    def _remember(self, gates: Gates, bit: BitSlice, row: Index) -> BitSlice:
        """Shift a gate's input into its history, and return where it differs from the last step."""
        changes = []
        for age in range(gates.history_depth):
            history = self._history(gates)
            place = row + age * gates.inputs
            before = history[place]
            changes.append((before ^ bit) & self.active)
            history[place] = before ^ changes[-1]
            bit = before
        return changes[0] if changes else ZERO
