"""The folded decoder: load a word, then scan and flip until it is done, and send it.

All of that runs through one pipeline, a column a clock:

    stage   0        1, 2            3                4 ...        rotated       + 1, + 2      + 2 ...
    load    column   its shifts      the new bits     rotate       into the syndrome
    scan    column   its shifts      its checks       rotate       gates         the rule      best rank, list
    flip    column   its ranks       the flips        rotate       into the syndrome

The next scan starts before the syndrome has been tested. If the word turns out to be done, that scan is cancelled
before it has left a trace.
"""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring

from ...codes.graph import TannerGraph
from ...fault_injection.injectors import Clocking
from ...logic.counting import table_entry
from ...logic.planes import named
from ...logic.ranking import Numbers
from ...model.config import DecoderConfig
from ...model.folding import Folding, fold
from ..datapath import draw_flips
from ..decoder import fault_ports, status_fields
from ..rule import Scale, split_fields
from ..timing import NO_WORK, Timing, Work
from .columns import Numbering
from .scan import Scan, ScanControl
from .stages import Ram, delayed, flags, look_up_runs, registered
from .syndrome import BEFORE_ROTATION, Syndrome, rotated_stage, rotation_stages
from .transfer import Loaded, Sender, Traffic, receive
from .winners import LISTING_STAGES, Winners

#: The clocks from the start of a scan to the verdict on the syndrome before it.
_VERDICT_DELAY = 5
_CHECKS_A_FLAG = 64


def _rule(config: DecoderConfig) -> Any:
    return config.traits.load("majlogic.hdl")


def _traffic(graph: TannerGraph, config: DecoderConfig, folding: Folding) -> Traffic:
    columns_in = [folding.lanes * config.soft_bits] * folding.columns
    return Traffic(config.beat_width, columns_in, folding.count_by_column(config.delivered(graph)))


def _listed_stage(folding: Folding, scale: Scale) -> int:
    """The stage in which a scanned column has its place in the list."""
    return rotated_stage(folding.lanes) + 2 + scale.bits + LISTING_STAGES


def decoder_timing(graph: TannerGraph, config: DecoderConfig) -> Timing:
    folding = fold(graph, config.lanes)
    scale = _rule(config).scale(config, folding.ports)
    settling = 1 + rotation_stages(folding.lanes)  # from the last flip to the next scan
    latency, clocks = _traffic(graph, config, folding).clocks(1 + settling + _VERDICT_DELAY + 1)
    return Timing(
        fixed_latency=latency,
        fixed_clocks=clocks,
        iteration_clocks=folding.columns + _listed_stage(folding, scale) + settling,
        least_work=NO_WORK if config.stops_early else Work(config.max_iterations),
        most_work=Work(config.max_iterations, config.max_iterations * folding.columns),
    )


class _Sequencer:
    """The phases of a word. In each clock, `load`, `scan` or `winners.visit` may start a column.

    The core drives `satisfied` and `sent`. At `verdict` the syndrome's test is valid, and `done` ends the word.
    """

    def __init__(self, m: Module, config: DecoderConfig, folding: Folding, scale: Scale) -> None:
        self._m, self._config, self._folding, self._scale = m, config, folding, scale
        self.column = Signal(Numbering(folding).bits, name="next_column")
        self.iterations = Signal(range(config.max_iterations + 1), name="iterations")
        self.loading, self.scan, self.scan_ends = Signal(name="loading"), Signal(name="scan"), Signal(name="scan_ends")
        self.satisfied, self.verdict, self.done = Signal(name="satisfied"), Signal(name="verdict"), Signal(name="done")
        self.first = Signal(name="first", init=1)

    def run(self, loaded: Loaded, winners: Winners, sent: Value) -> None:
        m, config, column = self._m, self._config, self.column
        listing, settling = _listed_stage(self._folding, self._scale), rotation_stages(self._folding.lanes)
        timer, scan_starts, numbering = Signal(range(listing)), Signal(), Numbering(self._folding)
        m.d.sync += timer.eq(timer - 1)
        with m.FSM(name="phase"):

            def unless_interrupted(phase: str, condition: Value) -> None:
                with m.If(loaded.dropped):
                    m.next = "LOAD"
                with m.Elif(self.done):
                    m.next = "SEND"
                with m.Elif(condition):
                    m.next = phase

            with m.State("LOAD"):
                m.d.comb += self.loading.eq(1)
                m.d.sync += [self.iterations.eq(0), self.first.eq(1)]
                with m.If(loaded.valid):
                    m.d.sync += column.eq(numbering.after(column))
                unless_interrupted("FLIP", loaded.valid & loaded.is_last)
            with m.State("FLIP"):
                m.d.comb += winners.visit.eq(~winners.is_empty)
                m.d.sync += [timer.eq(settling - 1), column.eq(0)]
                unless_interrupted("SETTLE", winners.is_empty)
            with m.State("SETTLE"):
                m.d.comb += scan_starts.eq(timer == 0)
                unless_interrupted("SCAN", scan_starts)
            with m.State("SCAN"):
                m.d.comb += self.scan.eq(1)
                m.d.sync += [timer.eq(listing - 1), column.eq(numbering.after(column))]
                unless_interrupted("LIST", numbering.index(column) == self._folding.columns - 1)
            with m.State("LIST"):
                m.d.comb += self.scan_ends.eq(timer == 0)
                unless_interrupted("FLIP", self.scan_ends)
            with m.State("SEND"):
                m.d.sync += column.eq(0)
                unless_interrupted("LOAD", sent)

        at_limit = registered(m, "at_limit", self.iterations == config.max_iterations)
        m.d.comb += self.verdict.eq(flags(m, "verdict", scan_starts, _VERDICT_DELAY, Const(0))[-1])
        m.d.comb += self.done.eq(self.verdict & (at_limit | (self.satisfied & config.stops_early)))
        with m.If(self.scan_ends):
            m.d.sync += [self.iterations.eq(self.iterations + 1), self.first.eq(0)]
        with m.If(loaded.dropped):
            m.d.sync += column.eq(0)


class FoldedDecoder(wiring.Component):
    """Ports: those of `Traffic.ports`, with the fields of m_axis_tuser in `tag`, and any fault_threshold (in)."""

    def __init__(self, graph: TannerGraph, config: DecoderConfig) -> None:
        self._graph, self._config, self._folding = graph, config, fold(graph, config.lanes)
        self._traffic = _traffic(graph, config, self._folding)
        super().__init__(self._traffic.ports(sum(status_fields(config).values())) | fault_ports(graph, config))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, folding, lanes = self._config, self._folding, self._folding.lanes
        scale = _rule(config).scale(config, folding.ports)
        gates, listed = rotated_stage(lanes), _listed_stage(folding, scale)

        # What each stage holds.
        sequencer, winners = _Sequencer(m, config, folding, scale), Winners(m, folding, scale)
        loaded = receive(m, self, self._traffic, sequencer.loading, streaming=config.packets == "stream")
        loading = flags(m, "loading", loaded.valid, BEFORE_ROTATION, loaded.dropped)
        writing = flags(m, "writing", loaded.valid | winners.visit, gates, loaded.dropped)
        scanning = flags(m, "scanning", sequencer.scan, listed, sequencer.done)
        counted = registered(m, "counted_column", sequencer.column)
        started = named(m, "column_at0", Mux(registered(m, "visiting", winners.visit), winners.column, counted))
        column = delayed(m, "column", started, 0, listed)
        degree = delayed(m, "degree", self._degree_of(m, column[gates - 1]), gates - 1, listed)

        # Loading and flipping both XOR `changes` into the word and the syndrome. Loading finds the word blank.
        changes, tag = Signal(lanes, reset_less=True), Signal.like(self.tag)
        syndrome = Syndrome(m, folding, column[1], writing, changes, reads=True)
        with m.If(loaded.dropped | sequencer.done):
            m.d.sync += [bank.eq(0) for bank in syndrome.banks]
        with m.Else():
            m.d.sync += [bank.eq(value) for bank, value in zip(syndrome.banks, syndrome.next_banks, strict=True)]
        words = Ram(m, "words", lanes, folding.columns)
        sender = Sender(
            m, self, self._traffic, words, start=sequencer.done, tag=tag, address=column[2], blank=loading[3]
        )
        words.write(writing[4], column[4], sender.word ^ registered(m, "changes_at4", changes))
        signs, levels = split_fields(m, "arriving", registered(m, "arriving", loaded.bits), config.soft_bits)
        arrived = delayed(m, "arrived", signs, 0, 2)
        channel = Ram(m, "received_words", len(loaded.bits), folding.columns)
        channel.write(loading[0], column[0], Cat(signs, *levels))
        received = registered(m, "received_column", channel.read(column[gates - 2]))

        # The scan, with the decoder's own rule.
        scan = Scan(
            m, platform, self._graph, config, ScanControl(column, scanning, sequencer.first, sequencer.scan_ends)
        )
        word = delayed(m, "word", sender.word, 4, gates)
        threshold = self.fault_threshold if config.faulty else None
        proposal = _rule(config).propose(scan, scan.group(syndrome, word, received, degree[gates + 1], threshold))
        digits: list[Value] = [registered(m, f"rank_bit{i}", digit) for i, digit in enumerate(proposal.ranks.digits)]
        drawing = Clocking(scanning[gates + 2], Const(0))
        may_flip = draw_flips(m, platform, self._graph, config, drawing) if config.random_flips else None
        ranks = Numbers(digits, proposal.ranks.values)
        winners.note(ranks, may_flip, gates + 2, column=column, degree=degree, scanning=scanning)
        m.d.sync += changes.eq(Mux(loading[2], arrived[2], winners.flips()))

        checks = [bank[i : i + _CHECKS_A_FLAG] for bank in syndrome.banks for i in range(0, len(bank), _CHECKS_A_FLAG)]
        m.d.comb += sequencer.satisfied.eq(~registered(m, "failing", Cat(part.any() for part in checks)).any())
        sequencer.run(loaded, winners, sender.finished)
        m.d.comb += tag.eq(self._status(m, sequencer, proposal.narrow, column, scanning[gates + 2]))
        return m

    def _degree_of(self, m: Module, column: Value) -> Value:
        folding = self._folding
        by_block = folding.degrees[:: folding.words]
        return table_entry(by_block, Numbering(folding).block(column), folding.ports.bit_length())

    def _status(
        self, m: Module, sequencer: _Sequencer, narrow: Value | None, column: Mapping[int, Value], ranked: Value
    ) -> Value:
        """The bits of m_axis_tuser, while the word is sent. `narrow` is a stage ahead of the flag `ranked`."""
        status = {name: Signal(width, name=f"word_{name}") for name, width in status_fields(self._config).items()}
        if self._config.iterative:
            with m.If(sequencer.verdict):
                m.d.sync += [status["iterations"].eq(sequencer.iterations), status["satisfied"].eq(sequencer.satisfied)]
        elif self._config.status:
            with m.If(sequencer.verdict & sequencer.first):
                m.d.sync += [status["corrected"].eq(~sequencer.satisfied), status["doubtful"].eq(0)]
            if narrow is not None:
                masks = [2**count - 1 for count in self._traffic.columns_out]
                delivered = look_up_runs(
                    Numbering(self._folding).index(column[rotated_stage(self._folding.lanes) + 1]), masks
                )
                doubts = registered(m, "doubts", narrow & delivered)
                with m.If(ranked & doubts.any()):
                    m.d.sync += status["doubtful"].eq(1)
        return Cat(status.values())
