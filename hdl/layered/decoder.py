"""The layered min-sum decoder. `schedule.py` says in which order it works, and `stages.py` when.

    receiver → loader ───────────────────────────────┐
    total_store → message_store → checks → updater ──┴→ total_store, message_store, word_store
    word_store → tester → sequencer
    word_store → unloader → sender

The word of one iteration is tested while the next one runs. If it passes, that one is dropped.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring

from ...codes.circulants import shifts_by_column
from ...codes.graph import TannerGraph
from ...logic.planes import drive, named, split
from ...messages import Option, Part
from ...model.algorithms.min_sum import MinSum
from ...model.config import DecoderConfig
from ...model.folding import Folding, fold
from ...model.status import status_width
from ..folded.columns import Numbering
from ..folded.core import FoldedCore, decoder_framing
from ..folded.receiver import Receiver
from ..folded.sender import Sender
from ..folded.stages import registered
from ..folded.status import StatusKeeper
from ..ports import limit_port
from ..timing import NO_WORK, Timing, Work
from .datapath import Checks, MessageStore, TotalStore, Updater
from .loader import Loader
from .numbers import Widths
from .passes import Reader, Writer, message_address_bits, tag_bits
from .schedule import schedule_of
from .sequencer import Sequencer
from .walk import address_bits
from .word import FlipCounter, Tester, Unloader, WordStore


class LayeredDecoder(FoldedCore):
    """Builds the parts of the layered core, and wires them.

    Delay: see `timing`.

    Ports:
        Those of `Framing.ports`, with the fields of m_axis_tuser in `tag`.
        iteration_limit (in): With --iterations-per-word: held from a word's first beat to its end.
    """

    def __init__(self, graph: TannerGraph, config: DecoderConfig) -> None:
        settings = config.for_graph(graph).algorithm
        assert isinstance(settings, MinSum)
        self._settings = settings
        self._config = config
        self._folding = fold(graph, config.lanes)
        self._framing = decoder_framing(graph, config, self._folding)
        super().__init__(self._framing.ports(status_width(config)) | limit_port(config))

    @staticmethod
    def why_not(folding: Folding) -> Part:
        for column, shifts in enumerate(shifts_by_column(folding.graph)):
            rows = [row for row, _ in shifts]
            if crowded := [row for row in rows if rows.count(row) > 1]:
                return (
                    "the layered core runs the checks of a block row at once, so they must share "
                    f"no variable. But the block in row {crowded[0]} and column {column} has "
                    f"{rows.count(crowded[0])} shifts; take a code with at most one in each block, "
                    "or ",
                    (Option("decoder", "gdbf"), ", or drop ", Option("lanes")),
                )
        return ""

    @staticmethod
    def timing(graph: TannerGraph, config: DecoderConfig) -> Timing:
        folding = fold(graph, config.lanes)
        schedule = schedule_of(folding)
        # The sequencer takes a clock to start, one to stop, and one to hand the word on.
        working = folding.words + schedule.verdict_delay + 3
        latency, clocks = decoder_framing(graph, config, folding).clocks(working, overlap=True)
        may_stop_at_once = config.stops_early or config.iterations_per_word
        return Timing(
            fixed_latency=latency + Unloader.delay(folding),
            fixed_clocks=clocks,
            iteration_clocks=schedule.clocks,
            least_work=NO_WORK if may_stop_at_once else Work(config.max_iterations),
            most_work=Work(config.max_iterations),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._add_parts(m)
        self._connect_control(m)
        self._connect_reads(m)
        self._connect_writes(m)
        self._connect_output(m)
        return m

    def _add_parts(self, m: Module) -> None:
        settings = self._settings
        folding = self._folding
        framing = self._framing
        schedule = schedule_of(folding)
        widths = Widths(settings, folding)
        index_bits = Numbering(folding).index_bits
        one_word = self._config.packets == "word"
        rotation = schedule.at.rotation
        parts = m.submodules

        parts.receiver = self._receiver = Receiver(framing, index_bits, one_word=one_word)
        parts.loader = self._loader = Loader(settings, folding, widths)
        parts.sequencer = self._sequencer = Sequencer(self._config, framing.head_start)
        parts.reader = self._reader = Reader(folding, schedule)
        parts.writer = self._writer = Writer(folding, schedule)
        parts.total_store = self._totals = TotalStore(widths, address_bits(folding), rotation)
        parts.message_store = self._messages = MessageStore(widths, message_address_bits(schedule))
        parts.checks = self._checks = Checks(settings, widths, tag_bits(schedule))
        parts.updater = self._updater = Updater(widths, len(self._reader.slot))
        parts.word_store = self._words = WordStore(folding, schedule.at)
        parts.tester = self._tester = Tester(folding, schedule)
        parts.unloader = self._unloader = Unloader(folding)
        parts.sender = self._sender = Sender(framing, folding.lanes, len(self.tag))

    def _connect_control(self, m: Module) -> None:
        receiver = self._receiver
        loader = self._loader
        sequencer = self._sequencer
        tester = self._tester
        wiring.connect(m, wiring.flipped(self.beats_in), receiver.beats)
        drive(m, self, length_error=receiver.length_error, fills_word=receiver.fills_word)
        drive(m, receiver, enable=sequencer.may_load, column=loader.expected)
        drive(m, loader, take=receiver.valid, fields=receiver.bits, dropped=receiver.dropped)
        drive(
            m,
            sequencer,
            received_last=receiver.valid & receiver.is_last,
            loaded_last=loader.is_last,
            dropped=receiver.dropped,
            verdict=tester.verdict,
            holds=tester.satisfied,
            sending=self._sender.busy,
        )
        if self._config.iterations_per_word:
            drive(m, sequencer, iteration_limit=self.iteration_limit)
        for part in (self._reader, self._writer, self._checks, tester):
            drive(m, part, running=sequencer.running)
        drive(m, self._writer, start=self._reader.starts_writer)
        drive(m, tester, begins=self._reader.begins, bits=self._words.read_data)

        outer = (receiver, loader, self._unloader, self._sender)
        inner = (sequencer, self._reader, self._writer, self._words, tester)
        m.d.comb += self.upset.eq(Cat(part.upset for part in (*outer, *inner)).any())

    def _connect_reads(self, m: Module) -> None:
        reader = self._reader
        others = self._messages.others
        drive(m, self._totals, read_address=reader.address, rotation=reader.rotation)
        drive(
            m,
            self._messages,
            read_address=reader.message_address,
            is_first=reader.is_first,
            totals=self._totals.rotated,
        )
        for part in (self._checks, self._updater):
            drive(m, part, keep=reader.keeps, slot=reader.slot, others=others)
        drive(m, self._checks, hears=reader.sends, ends_turn=reader.ends_turn, heard_tag=reader.tag)

    def _connect_writes(self, m: Module) -> None:
        """A load takes the same way as a turn's new totals, and counts as iteration 0."""
        loader = self._loader
        writer = self._writer
        updater = self._updater
        drive(m, self._checks, read_slot=writer.slot, asked_tag=writer.tag)
        drive(
            m,
            updater,
            read_slot=writer.slot,
            answer=self._checks.answer,
            is_load=loader.valid,
            loaded=loader.column,
        )
        drive(
            m,
            self._messages,
            write=writer.write,
            write_address=writer.message_address,
            write_data=updater.messages,
        )

        is_load = Signal()
        m.d.sync += is_load.eq(loader.valid)
        loaded_address = registered(m, "loaded_address", loader.address)
        address = named(m, "written_address", Mux(is_load, loaded_address, writer.address))
        write = is_load | writer.write
        drive(m, self._totals, write=write, write_address=address, write_data=updater.totals)
        *_, flipped, received = split(updater.totals, self._folding.lanes)
        drive(
            m,
            self._words,
            write=is_load | (writer.write & writer.is_final),
            bits=flipped ^ received,
            rotation=Mux(is_load, 0, writer.rotation),
            write_address=Cat(address, writer.is_odd & ~is_load),
        )

    def _connect_output(self, m: Module) -> None:
        sequencer = self._sequencer
        unloader = self._unloader
        sender = self._sender
        is_odd = sequencer.iterations[0]
        tested = Cat(self._tester.address, is_odd)
        drive(m, self._words, read_address=Mux(unloader.copying, unloader.address, tested))
        drive(
            m,
            unloader,
            start=sequencer.done,
            is_odd=is_odd,
            bits=self._words.read_data,
            read_enable=sender.read_enable,
            read_column=sender.column,
        )
        keeper = m.submodules.status_keeper = StatusKeeper(self._config, self._folding.lanes)
        drive(
            m,
            keeper,
            verdict=sequencer.done,
            iterations=sequencer.iterations,
            satisfied=sequencer.satisfied,
        )
        drive(
            m, sender, start=unloader.is_ready, read_data=unloader.read_data, status=keeper.status
        )
        wiring.connect(m, sender.beats, wiring.flipped(self.beats_out))
        drive(m, self, tag=sender.tag)
        if not self._config.count_errors:
            return
        writer = self._writer
        counter = m.submodules.error_counter = FlipCounter(self._folding)
        drive(
            m,
            counter,
            clear=self._loader.valid,
            count=writer.write & writer.is_final,
            flipped=split(self._updater.totals, self._folding.lanes)[-2],
            ends_iteration=writer.write & writer.ends_iteration,
            keep=sequencer.done,
        )
        drive(m, keeper, errors=counter.errors)
