"""The phases of a word in a folded decoder, and the columns that they send down the pipeline."""

from enum import Enum

from amaranth import Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...logic.counting import table_entry
from ...logic.planes import drive, named
from ...model.config import DecoderConfig
from ...model.folding import Folding
from ..ports import limit_port
from .columns import Numbering
from .stages import Stages, delayed, flags, registered

#: The export tells synthesis to leave this register as it is. Tools that recode a state machine
#: drop the states that they think it cannot reach, and with them the way out of those.
STATE_REGISTER = "phase_state"


class Phase(Enum):
    LOAD = 0  # take the columns of a word
    FLIP = 1  # visit the listed columns; after a load there are none
    SETTLE = 2  # wait until the last flip has reached the syndrome
    SCAN = 3  # rank every column
    LIST = 4  # wait until the last of them is listed
    WAIT = 5  # give the word that is being sent a head start


class Sequencer(wiring.Component):
    """The state machine. In each clock, it may start a column: for a load, a scan or a visit.

    Each scan starts before the syndrome has been tested. If the word then turns out to be done,
    the scan is cancelled before it has left a trace.

    Delay: `verdict` follows the start of a scan by the clocks of `Stages.verdict`.

    Ports:
        may_load (out): The core can take a word.
        loaded, loaded_last (in): A column comes in, and it is the word's last.
        dropped (in): The word that was coming in is to be forgotten.
        scan (out): Start a column of a scan.
        column (out): The number of the column to load or to scan.
        list_is_empty (in), visit (out): Take a column off the list, and start it for its flips.
        sending (in): The word before still needs its RAM, so a scan must wait.
        scan_ends (out): The last column of a scan has been listed.
        first (out): The word's first scan has not ended yet.
        iterations (out): The scans that have ended.
        iteration_limit (in): With --iterations-per-word: the word's own limit.
        verdict (out): `satisfied` (in) counts at this clock.
        done (out): With `verdict`: the word is finished.
        idle (out): A clock ago, no column of the next word had come.
        upset (out): See `Control`.
    """

    def __init__(
        self, config: DecoderConfig, folding: Folding, at: Stages, head_start: int
    ) -> None:
        self._config = config
        self._folding = folding
        self._at = at
        self._head_start = head_start
        inputs = "loaded loaded_last dropped list_is_empty sending satisfied".split()
        outputs = "may_load scan visit scan_ends verdict done idle upset".split()
        super().__init__(
            {
                **dict.fromkeys(inputs, In(1)),
                **dict.fromkeys(outputs, Out(1)),
                "column": Out(Numbering(folding).bits),
                "first": Out(1, init=1),
                "iterations": Out(range(config.max_iterations + 1)),
                **limit_port(config),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        at = self._at
        column = self.column
        numbering = Numbering(self._folding)
        phase = Signal(Phase, name=STATE_REGISTER)
        scan_starts = Signal()
        timer = Signal(range(max(at.listed, self._head_start)))
        is_illegal = Signal()
        control = Control(m)
        control.set(timer, timer - (timer != 0))

        def go_on(to: Phase, when: Value) -> None:
            with m.If(when):
                control.set(Value.cast(phase), to.value)

        with m.Switch(phase):
            with m.Case(Phase.LOAD):
                m.d.comb += self.may_load.eq(1)
                control.set(self.iterations, 0)
                control.set(self.first, 1)
                with m.If(self.loaded):
                    control.set(column, numbering.after(column))
                go_on(Phase.FLIP, self.loaded & self.loaded_last)
            with m.Case(Phase.FLIP):
                m.d.comb += self.visit.eq(~self.list_is_empty)
                control.set(timer, at.rotation - 1)
                control.set(column, 0)
                go_on(Phase.SETTLE, self.list_is_empty)
            with m.Case(Phase.SETTLE):
                m.d.comb += scan_starts.eq((timer == 0) & ~self.sending)
                go_on(Phase.SCAN, scan_starts)
            with m.Case(Phase.SCAN):
                m.d.comb += self.scan.eq(1)
                control.set(timer, at.listed - 1)
                control.set(column, numbering.after(column))
                go_on(Phase.LIST, numbering.index(column) == self._folding.columns - 1)
            with m.Case(Phase.LIST):
                m.d.comb += self.scan_ends.eq(timer == 0)
                go_on(Phase.FLIP, self.scan_ends)
            if self._head_start:
                with m.Case(Phase.WAIT):
                    go_on(Phase.LOAD, timer == 0)
            with m.Default():
                m.d.comb += is_illegal.eq(1)
        with m.If(self.scan_ends):
            control.set(self.iterations, self.iterations + 1)
            control.set(self.first, 0)
        control.set(self.idle, self.may_load & (column == 0))

        # The end of a word, good or bad, overrides whatever the phase has chosen.
        self._judge(control, scan_starts)
        go_on(Phase.WAIT if self._head_start else Phase.LOAD, self.done)
        go_on(Phase.LOAD, self.dropped)
        with m.If(self.dropped | self.done):
            control.set(column, 0)
            control.set(timer, max(self._head_start - 1, 0))
        control.report(self.upset, is_illegal)
        return m

    def _judge(self, control: Control, scan_starts: Value) -> None:
        """Drive `verdict` and `done`."""
        m = control.m
        config = self._config
        at_limit = self.iterations == config.max_iterations
        if config.iterations_per_word:
            at_limit |= self.iterations == self.iteration_limit
        at_limit = registered(m, "at_limit", at_limit)
        waiting = flags(control, "verdict", scan_starts, self._at.verdict, cancel=Const(0))
        m.d.comb += [
            self.verdict.eq(waiting[-1]),
            self.done.eq(self.verdict & (at_limit | (self.satisfied & config.stops_early))),
        ]


class ColumnTracker(wiring.Component):
    """Says of each stage of the pipeline which column it holds, and what for.

    Delay: 1, from the start of a column to stage 0.

    Ports:
        load, scan (in): Start the column `counted` (in).
        visit (in): Start a column from the list. A clock later, `listed` (in) is its number.
        dropped, done (in): Cancel the columns of a load, and those of a scan.
        column (out): Its number, for each stage.
        loaded_column (out): The same for a load in stage 0. It comes straight from a register,
            where a visit's number comes from a slow RAM.
        degree (out): The degree of its variables, for each stage from `gates` on.
        loading, scanning (out): A bit for each stage, high if its column is there for that.
        writing (out): The same, for a load or a visit, since both write the syndrome.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding, at: Stages) -> None:
        self._folding = folding
        self._at = at
        column_bits = Numbering(folding).bits
        super().__init__(
            {
                **dict.fromkeys(("load", "scan", "visit", "dropped", "done"), In(1)),
                "counted": In(column_bits),
                "listed": In(column_bits),
                "column": Out(column_bits).array(at.listed + 1),
                "loaded_column": Out(column_bits),
                "degree": Out(folding.ports.bit_length()).array(at.listed + 1),
                "loading": Out(at.gates + 1),
                "writing": Out(at.gates + 1),
                "scanning": Out(at.listed + 1),
                "upset": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        at = self._at
        folding = self._folding
        control = Control(m)
        drive(
            m,
            self,
            loading=flags(control, "loading", self.load, at.gates, self.dropped),
            writing=flags(control, "writing", self.load | self.visit, at.gates, self.dropped),
            scanning=flags(control, "scanning", self.scan, at.listed, self.done),
        )
        control.report(self.upset)

        counted = registered(m, "counted_column", self.counted)
        m.d.comb += self.loaded_column.eq(counted)
        is_visit = registered(m, "is_visit", self.visit)
        started = named(m, "column_at0", Mux(is_visit, self.listed, counted))
        for stage, column in delayed(m, "column", started, 0, at.listed).items():
            m.d.comb += self.column[stage].eq(column)

        block = Numbering(folding).block(self.column[at.gates])
        degree_of_block = folding.degrees[:: folding.words]
        degree = table_entry(degree_of_block, block, folding.ports.bit_length())
        for stage, value in delayed(m, "degree", degree, at.gates, at.listed).items():
            m.d.comb += self.degree[stage].eq(value)
        return m
