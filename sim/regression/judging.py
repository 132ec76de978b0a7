"""Comparing what a core did in one burst of words with what the golden model says."""

import itertools
from typing import NamedTuple

from cocotbext.axi import AxiStreamFrame

from ...codes.graph import Bits
from ...fault_injection.traits import GATE_KINDS, XOR_GATES
from ...hdl.timing import Timing, Work
from ...hdl.units import Unit
from ...model.golden import Decoded
from ...model.status import status_word
from .job import Findings, differences
from .monitor import Monitor

#: What is wrong with a word, and in which of its bits.
Problem = tuple[str, list[int]]


class _Beats(NamedTuple):
    """The values of m_axis_tdata and m_axis_tuser in each beat of one word."""

    data: list[int]
    user: list[int]


class Judge:
    """Adds to the `findings` whatever differs, from the packets that came out and from the
    `monitor`.
    """

    def __init__(self, unit: Unit, timing: Timing, monitor: Monitor, findings: Findings) -> None:
        self._unit = unit
        self._timing = timing
        self._monitor = monitor
        self._findings = findings

    def check_words(
        self, words: Bits, expected: list[Decoded], frames: list[AxiStreamFrame]
    ) -> None:
        faults = iter(self._monitor.faults)
        size = self._unit.output.beats
        got = [
            _Beats(frame.tdata[start:][:size], frame.tuser[start:][:size])
            for frame in frames
            for start in range(0, len(frame.tdata), size)
        ]
        for word, right, beats in itertools.zip_longest(words, expected, got[: len(words)]):
            probed = list(itertools.islice(faults, right.iterations))
            problem: Problem | None = ("never came out", [])
            if beats is not None:
                problem = self._wrong_output(right, beats) or _wrong_faults(right, probed)
            self._findings.add_word(problem, word, right.word)

    def _wrong_output(self, right: Decoded, beats: _Beats) -> Problem | None:
        side = self._unit.output
        if len(beats.data) != side.beats:
            return f"came in {len(beats.data)} beats, not {side.beats}", []
        word = sum(beat << (side.width * i) for i, beat in enumerate(beats.data))
        if problem := differences(word, right.word, "is wrong in bits"):
            return problem
        if self._unit.status:
            status = status_word(right, self._unit.config)
            if wrong := set(beats.user) - {status}:
                return (
                    f"has m_axis_tuser {min(wrong)}, not {status} ({right.iterations} iterations)",
                    [],
                )
        return None

    def check_totals(
        self, expected: list[Decoded], frames: list[AxiStreamFrame], sent: list[tuple[int, int]]
    ) -> None:
        """Check that all came out.

        `sent` has each packet's whole words, and the beats after them.
        """
        monitor = self._monitor
        unit = self._unit
        add = self._findings.add
        delivered = len(monitor.beats_out) / unit.output.beats
        packet_beats = [whole * unit.output.beats for whole, _ in sent if whole]
        if delivered > len(expected):
            add(f"{delivered:g} words came out for {len(expected)} that went in")
        elif [len(frame.tdata) for frame in frames] != packet_beats:
            add("m_axis_tlast does not end the packets where s_axis_tlast did")

        steps = sum(right.iterations for right in expected)
        if "gate_step" in unit.ports and len(monitor.faults) != steps:
            add(f"gate_step was high at {len(monitor.faults)} clocks, for {steps} iterations")
        bad_packets = sum(extra > 0 for _, extra in sent)
        if monitor.length_errors != bad_packets:
            add(
                f"length_error was high at {monitor.length_errors} clocks, "
                f"for {bad_packets} wrong packets"
            )

    def check_timing(self, expected: list[Decoded]) -> None:
        """Check the latency and the rate of a burst in which nothing paused."""
        monitor = self._monitor
        timing = self._timing
        add = self._findings.add
        work = [Work(right.iterations, right.visits) for right in expected]
        latency = timing.latency(work[0])
        last_beat_in = monitor.beats_in[self._unit.input.beats - 1]
        if (measured := monitor.offers[0] - last_beat_in) != latency:
            add(f"the first word's latency is {measured} clocks, not {latency}")
        if self._unit.config.lanes:
            self._check_each_words_clocks(work)
            return
        allowed = sum(map(timing.clocks, work)) - timing.busy_clocks(work[0]) + timing.beats - 1
        if (measured := monitor.beats_out[-1] - monitor.offers[0]) > allowed:
            add(
                f"the words took {measured} clocks to come out; "
                f"at full rate they take at most {allowed}"
            )

    def _check_each_words_clocks(self, work: list[Work]) -> None:
        """Check the timing model, which must be exact since `synth -p` reports what it gives."""
        starts = self._monitor.beats_in[:: self._unit.input.beats]
        taken = [end - start for start, end in itertools.pairwise(starts)]
        for word, (own_work, clocks) in enumerate(zip(work, taken, strict=False)):
            if clocks != (right := self._timing.clocks(own_work)):
                self._findings.add(f"word {word} took {clocks} clocks, not {right}")
                return


def _wrong_faults(right: Decoded, probed: list[dict[str, int]]) -> Problem | None:
    rows = {kind.faults_port: getattr(right, kind.option) for kind in GATE_KINDS}
    for iteration, shown in enumerate(probed):
        for port, value in shown.items():
            where = "on edges" if port == XOR_GATES.faults_port else "in gates"
            what = f"has wrong {port} in iteration {iteration + 1}, {where}"
            if problem := differences(value, rows[port][iteration], what):
                text, _ = problem  # the bits are no bits of the word
                return text, []
    return None
