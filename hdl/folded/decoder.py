"""The folded decoder: load a word, then scan and flip until it is done, and send it.

All of that runs through one pipeline, a column a clock. `Stages` names its stages:

    stage  0       shifts      changes       rotating  gates              rule  ranks to listed
    load   column  its shifts  the new bits  rotate    into the syndrome
    scan   column  its shifts  its checks    rotate    XOR gates          rule  best rank, list
    flip   column  its ranks   the flips     rotate    into the syndrome

A finished word is sent while the next one is loaded.
"""

from amaranth import Cat, Const, Module, Mux
from amaranth.hdl import Value
from amaranth.lib import wiring

from ...codes.graph import TannerGraph
from ...logic.planes import drive, named
from ...model.config import DecoderConfig
from ...model.folding import fold
from ...model.status import status_width
from ..ports import fault_ports, limit_port
from ..timing import NO_WORK, Timing, Work
from .columns import Numbering
from .core import FoldedCore, decoder_framing
from .receiver import Receiver
from .scan import FaultInjector, Ranker, rank_scale
from .sender import Sender
from .sequencer import ColumnTracker, Sequencer
from .stages import READING, Stages, carried, delayed
from .status import ErrorCounter, StatusKeeper
from .stores import History, ReceivedStore, WordStore
from .syndrome import DecoderSyndrome
from .winners import ColumnList, Flipper


def folded_core(config: DecoderConfig) -> type[FoldedCore]:
    """Return the decoder's own kind of folded core, or else the one that flips bits."""
    return getattr(config.traits.load("majlogic.hdl"), "FOLDED_CORE", FoldedDecoder)


class FoldedDecoder(FoldedCore):
    """Builds the parts of a folded decoder, and wires each port to the stage that it belongs to.

    Delay: see `timing`.

    Ports:
        Those of `Framing.ports`, with the fields of m_axis_tuser in `tag`.
        iteration_limit (in): With --iterations-per-word: held from a word's first beat to its end.
        fault_threshold (in): If the XOR gates can fail.
    """

    def __init__(self, graph: TannerGraph, config: DecoderConfig) -> None:
        self._graph = graph
        self._config = config
        self._folding = fold(graph, config.lanes)
        self._framing = decoder_framing(graph, config, self._folding)
        self._scale = rank_scale(config, self._folding)
        self._at = Stages(self._folding.lanes, self._scale.bits)
        ports = self._framing.ports(status_width(config))
        super().__init__(ports | limit_port(config) | fault_ports(graph, config))

    @staticmethod
    def timing(graph: TannerGraph, config: DecoderConfig) -> Timing:
        folding = fold(graph, config.lanes)
        at = Stages(folding.lanes, rank_scale(config, folding).bits)
        # One clock finds the list empty, and one starts the sender.
        working = 1 + at.settling + at.verdict + 1
        latency, clocks = decoder_framing(graph, config, folding).clocks(working, overlap=True)
        may_stop_at_once = config.stops_early or config.iterations_per_word
        return Timing(
            fixed_latency=latency,
            fixed_clocks=clocks,
            iteration_clocks=folding.columns + at.listed + at.settling,
            least_work=NO_WORK if may_stop_at_once else Work(config.max_iterations),
            most_work=Work(config.max_iterations, config.max_iterations * folding.columns),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._add_parts(m)
        self._connect_bus(m)
        self._connect_control(m)
        new_word = self._connect_writes(m)
        self._connect_scan(m)
        self._connect_flips(m)
        self._connect_status(m, new_word)
        return m

    def _add_parts(self, m: Module) -> None:
        """Add those that every folded decoder has."""
        config = self._config
        folding = self._folding
        framing = self._framing
        parts = m.submodules
        index_bits = Numbering(folding).index_bits
        needs_toggles = config.fault_traits.needs_toggle
        one_word = config.packets == "word"

        parts.receiver = self._receiver = Receiver(framing, index_bits, one_word=one_word)
        parts.sequencer = self._sequencer = Sequencer(config, folding, self._at, framing.head_start)
        parts.tracker = self._tracker = ColumnTracker(folding, self._at)
        parts.received_store = self._received = ReceivedStore(folding, config.soft_bits)
        parts.word_store = self._words = WordStore(folding)
        parts.syndrome = self._syndrome = DecoderSyndrome(folding, toggles=needs_toggles)
        parts.ranker = self._ranker = Ranker(folding, config, framing.masks_out)
        parts.column_list = self._list = ColumnList(folding, self._scale)
        parts.flipper = self._flipper = Flipper(self._graph, config, folding, self._scale)
        parts.sender = self._sender = Sender(framing, folding.lanes, len(self.tag))

    def _connect_bus(self, m: Module) -> None:
        receiver = self._receiver
        sender = self._sender
        sequencer = self._sequencer
        wiring.connect(m, wiring.flipped(self.beats_in), receiver.beats)
        wiring.connect(m, sender.beats, wiring.flipped(self.beats_out))
        drive(m, receiver, enable=sequencer.may_load, column=sequencer.column)
        drive(m, sender, start=sequencer.done, read_data=self._words.read_data)
        drive(
            m,
            self,
            tag=sender.tag,
            length_error=receiver.length_error,
            fills_word=receiver.fills_word,
        )
        parts = (receiver, sequencer, self._tracker, self._list, sender)
        m.d.comb += self.upset.eq(Cat(part.upset for part in parts).any())

    def _connect_control(self, m: Module) -> None:
        receiver = self._receiver
        sequencer = self._sequencer
        drive(
            m,
            sequencer,
            loaded=receiver.valid,
            loaded_last=receiver.is_last,
            dropped=receiver.dropped,
            list_is_empty=self._list.is_empty,
            sending=self._sender.busy,
            satisfied=self._syndrome.satisfied,
        )
        if self._config.iterations_per_word:
            drive(m, sequencer, iteration_limit=self.iteration_limit)
        drive(
            m,
            self._tracker,
            load=receiver.valid,
            scan=sequencer.scan,
            counted=sequencer.column,
            visit=sequencer.visit,
            listed=self._list.column,
            dropped=receiver.dropped,
            done=sequencer.done,
        )

    def _connect_writes(self, m: Module) -> Value:
        """XOR `changes` into the syndrome and into the word, for a load and for a visit.

        Returns the column's new bits, in the stage `rotating`.
        """
        at = self._at
        tracker = self._tracker
        sender = self._sender
        drive(
            m,
            self._received,
            fields=self._receiver.bits,
            write=tracker.loading[0],
            write_column=tracker.loaded_column,
            read_column=tracker.column[at.gates - READING],
        )
        changes = Mux(tracker.loading[at.shifts], self._received.signs, self._flipper.flips)
        changes = delayed(m, "changes", changes, at.shifts, at.rotating)
        drive(
            m,
            self._syndrome,
            column=tracker.column[1],
            writing=tracker.writing,
            changes=changes[at.changes],
            # An idle core goes on clearing, so that an upset does not wait for the next word.
            clear=self._receiver.dropped | self._sequencer.done | self._sequencer.idle,
            remember=self._sequencer.scan_ends,
        )

        # While the sender is idle, the pipeline reads the word through the sender's register.
        old_word = Mux(tracker.loading[at.rotating], 0, sender.word)
        new_word = named(m, "new_word", old_word ^ changes[at.rotating])
        drive(
            m,
            self._words,
            swap=self._sequencer.done,
            sending=sender.reading,
            read_enable=sender.read_enable,
            read_column=Mux(sender.reading, sender.column, tracker.column[at.rotating - READING]),
            write=tracker.writing[at.rotating],
            write_column=tracker.column[at.rotating],
            write_data=new_word,
        )
        return new_word

    def _connect_scan(self, m: Module) -> None:
        at = self._at
        tracker = self._tracker
        word = delayed(m, "word", self._sender.word, at.rotating, at.gates)
        ages = self._scale.ages
        word_toggles = Const(0)
        if ages or self._config.fault_traits.needs_toggle:
            history = m.submodules.history = History(self._folding, ages)
            drive(
                m,
                history,
                read_column=tracker.column[at.gates - 1 - READING],
                word=word[at.gates - 1],
                write=tracker.scanning[at.gates],
                write_column=tracker.column[at.gates],
                first=self._sequencer.first,
                scan_ends=self._sequencer.scan_ends,
            )
            drive(m, self._ranker, flipped=history.flipped)
            word_toggles = history.toggles
        drive(
            m,
            self._ranker,
            column=tracker.column[at.gates],
            word=word[at.gates],
            received=self._received.planes,
            disagreeing=self._disagreeing(m, word_toggles),
            degree=tracker.degree[at.rule],
        )

    def _disagreeing(self, m: Module, word_toggles: Value) -> list[Value]:
        """Return each port's estimates that differ from their bit: parity XOR fault."""
        syndrome = self._syndrome
        if not self._config.faulty:
            return list(syndrome.checks)
        setup = self._config.fault_setup(self._graph)
        injector = m.submodules.injector = FaultInjector(self._folding, setup)
        drive(
            m,
            injector,
            threshold=self.fault_threshold,
            step=self._tracker.scanning[self._at.gates],
            spared=self._sequencer.first & self._config.settle,
            connected=syndrome.connected,
            check_toggles=syndrome.toggles,
            word_toggles=word_toggles,
        )
        return [
            check ^ fault for check, fault in zip(syndrome.checks, injector.faults, strict=True)
        ]

    def _connect_flips(self, m: Module) -> None:
        at = self._at
        tracker = self._tracker
        drive(
            m,
            self._list,
            ranks=self._ranker.ranks,
            degree=tracker.degree[at.best],
            scanned=tracker.scanning[at.energy],
            scanned_column=tracker.column[at.energy],
            scan_begins=tracker.scanning[0],
            visit=self._sequencer.visit,
        )
        drive(
            m,
            self._flipper,
            write=tracker.scanning[at.ranks],
            write_column=tracker.column[at.ranks],
            ranks=self._ranker.ranks,
            column=self._list.column,
            threshold=self._list.threshold,
        )

    def _connect_status(self, m: Module, new_word: Value) -> None:
        if not len(self.tag):
            return
        at = self._at
        tracker = self._tracker
        sequencer = self._sequencer
        keeper = m.submodules.status_keeper = StatusKeeper(self._config, self._folding.lanes)
        drive(
            m,
            keeper,
            verdict=sequencer.verdict,
            first=sequencer.first,
            iterations=sequencer.iterations,
            satisfied=self._syndrome.satisfied,
            narrow=self._ranker.narrow,
            was_scanned=tracker.scanning[at.rule + 1],
        )
        drive(m, self._sender, status=keeper.status)
        if self._config.count_errors:
            counter = m.submodules.error_counter = ErrorCounter(self._folding)
            drive(
                m,
                counter,
                write=tracker.writing[at.gates],
                is_load=tracker.loading[at.gates],
                column=tracker.column[at.gates],
                word=carried(m, "new_word", new_word, at.rotating, at.gates),
                received=self._received.planes[0],
                # By a word's first verdict, the sender has taken the count of the word before.
                clear=sequencer.verdict & sequencer.first,
            )
            drive(m, keeper, errors=counter.errors)
