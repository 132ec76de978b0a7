"""The cocotb bench for a generated core. The simulator imports it, with a saved job in the working folder."""

import itertools
import logging
from collections.abc import Iterator
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ...codes.graph import Bits
from ...codes.words import from_int, to_int, to_text
from ...fault_injection.gates import HISTORY_SYNDROME, HISTORY_WORD
from ...hdl.axis import bus_shape, latencies
from ...model.golden import Decoded, GoldenDecoder
from ...model.stimulus import noisy_words, threshold_for
from .job import Findings, Job, share
from .monitor import Monitor
from .scenarios import Scenario, plan


def _differences(got: int, expected: int) -> list[int]:
    return np.flatnonzero(from_int(got ^ expected, (got ^ expected).bit_length())).tolist()


def _listed(bits: list[int]) -> str:
    return ", ".join(map(str, bits[:12])) + (f" and {len(bits) - 12} more" if len(bits) > 12 else "")


class Bench:
    def __init__(self, dut: Any, job: Job, scenario: Scenario, findings: Findings) -> None:
        self.dut, self.graph, self.config, self.scenario, self.findings = dut, job.graph, job.config, scenario, findings
        self.width, self.beats = bus_shape(job.graph, job.config)
        self.rng = np.random.default_rng([job.config.seed, *scenario.name.encode()])
        self.golden = GoldenDecoder(job.graph, job.config)
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        options = {"reset": dut.aresetn, "reset_active_level": False, "byte_lanes": 1}
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, **options)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, **options)
        for end, chance in ((self.source, scenario.idle), (self.sink, scenario.stall)):
            if chance:
                end.set_pause_generator(itertools.cycle((self.rng.random(997) < chance).tolist()))
        self.monitor = Monitor(dut, job.config, findings)

    async def start(self) -> None:
        self.dut.aresetn.value = 0
        self._set_threshold(0)
        Clock(self.dut.aclk, 10, "ns").start(start_high=False)
        await ClockCycles(self.dut.aclk, 2)
        cocotb.start_soon(self.monitor.run())
        await self.reset()

    async def reset(self) -> None:
        """For one clock only, which must be enough."""
        await FallingEdge(self.dut.aclk)
        self.dut.aresetn.value = 0
        self.source.clear()
        await FallingEdge(self.dut.aclk)
        self.dut.aresetn.value = 1
        self.sink.clear()
        self.golden.reset()

    async def run(self, frames: int) -> None:
        await self.start()
        for eps, count in zip(self.scenario.eps, share(frames, len(self.scenario.eps)), strict=True):
            if self.scenario.resets:
                await self._interrupt()
            if count:
                words = noisy_words(self.graph, self.scenario.order, count, self.rng)
                requests = (self.rng.random(self.graph.edges) < eps for _ in itertools.count())
                await self.burst(words, threshold_for(self.graph, self.config, eps), requests)

    async def replay(self, counterexample: dict[str, Any]) -> None:
        """Set the gate history, which a proof leaves free, and send the one word."""
        await self.start()
        history, (received,), requests = (np.array(counterexample[key]) for key in ("history", "words", "requests"))
        self.golden.reset(history)
        for age, word in enumerate(history, 1):
            getattr(self.dut.core, HISTORY_WORD.format(age=age)).value = to_int(word)
        if self.config.faults == "gos":
            wiring = self.config.fault_setup(self.graph).gate_graph
            getattr(self.dut.core, HISTORY_SYNDROME).value = to_int(wiring.syndrome(history[0]))
        await self.burst(received[None], 0, itertools.chain(requests, itertools.repeat(np.zeros(self.graph.edges))))

    async def _interrupt(self) -> None:
        """Reset while words are inside the core, and on a narrow bus while a packet is half sent."""
        self._set_threshold(threshold_for(self.graph, self.config, 0.5))
        self.monitor.begin(itertools.repeat(np.ones(self.graph.edges, dtype=np.uint8)))
        for word in self.rng.integers(0, 2, (8, self.graph.n), dtype=np.uint8):
            self._send(word)
        await ClockCycles(self.dut.aclk, 3 + self.config.pipeline + 2 * self.beats + int(self.rng.integers(3)))
        await self.reset()

    def _set_threshold(self, threshold: int) -> None:
        if self.config.has_threshold:
            self.dut.fault_threshold.value = threshold

    def _send(self, word: Bits, beats: int | None = None) -> None:
        """With random padding, which the core must ignore."""
        bits = self.rng.integers(0, 2, (beats or self.beats) * self.width, dtype=np.uint8)
        bits[: len(word)] = word[: len(bits)]
        self.source.send_nowait(AxiStreamFrame([to_int(beat) for beat in bits.reshape(-1, self.width)]))

    async def burst(self, words: Bits, threshold: int, requests: Iterator[Any]) -> None:
        for_core, for_model = itertools.tee(requests)
        given = for_model if self.config.external else None
        expected = [self.golden.decode(word, threshold=threshold, requests=given) for word in words]
        self._set_threshold(threshold)
        self.monitor.begin(for_core)
        lengths = [
            length for length in (self.beats + 1, self.beats - 1, 2 * self.beats, 1) if length not in (0, self.beats)
        ]
        bad_packets = 0
        for i, word in enumerate(words):
            if self.scenario.wrong_lengths and i % 3 < 2:
                self._send(word, lengths[bad_packets % len(lengths)])
                bad_packets += 1
            self._send(word)
        patience = 200 + 20 * (4 * self.beats + latencies(self.config)[1])
        progress, waited = 0, 0
        while self.sink.count() < len(words) and waited < patience:
            await ClockCycles(self.dut.aclk, 8)
            waited = 0 if self.sink.count() > progress else waited + 8
            progress = self.sink.count()
        await ClockCycles(self.dut.aclk, 8 + 2 * self.beats + self.config.pipeline)  # time for a word too many
        await FallingEdge(self.dut.aclk)
        frames = [self.sink.recv_nowait() for _ in range(self.sink.count())]
        self._compare(words, expected, frames)
        self._check_totals(expected, len(frames), bad_packets)

    def _compare(self, words: Bits, expected: list[Decoded], frames: list[AxiStreamFrame]) -> None:
        faults = iter(self.monitor.faults)
        for word, right, frame in itertools.zip_longest(words, expected, frames[: len(words)]):
            index = self.findings.frames
            self.findings.frames += 1
            steps = list(itertools.islice(faults, right.iterations))
            problem = ("never came out", []) if frame is None else self._problem(right, frame, steps)
            if problem:
                details = {"received": to_text(word), "expected": to_text(right.word), "bits": problem[1]}
                self.findings.add(f"word {index} {problem[0]}", word=index, **details)

    def _problem(self, right: Decoded, frame: AxiStreamFrame, steps: list[int | None]) -> tuple[str, list[int]] | None:
        if len(frame.tdata) != self.beats:
            return f"came in {len(frame.tdata)} beats, not {self.beats}", []
        got = sum(beat << self.width * i for i, beat in enumerate(frame.tdata))
        if bits := _differences(got, to_int(right.word)):
            return f"is wrong in bits {_listed(bits)}", bits
        status = right.satisfied << 15 | right.iterations
        if self.config.iterative and frame.tuser != status:
            return f"has m_axis_tuser {frame.tuser}, not {status} ({right.iterations} iterations)", []
        for iteration, (seen, row) in enumerate(zip(steps, right.faults, strict=False), 1):
            if seen is not None and (edges := _differences(seen, to_int(row))):
                return f"has wrong gate_faults in iteration {iteration}, on edges {_listed(edges)}", []
        return None

    def _check_totals(self, expected: list[Decoded], delivered: int, bad_packets: int) -> None:
        monitor, config, add = self.monitor, self.config, self.findings.add
        if self.findings.mismatches:  # what follows would only repeat them
            return
        steps = sum(right.iterations for right in expected)
        if delivered > len(expected):
            add(f"{delivered} words came out for {len(expected)} that went in")
        if (config.probed or config.external) and len(monitor.faults) != steps:
            add(f"gate_step was high at {len(monitor.faults)} clocks, for {steps} iterations")
        if monitor.length_errors != bad_packets:
            add(f"length_error was high at {monitor.length_errors} clocks, for {bad_packets} wrong packets")
        if self.scenario.idle or self.scenario.stall:
            return
        costs = [right.iterations + 1 if config.iterative else 1 for right in expected]
        latency = latencies(config)[1] - (config.iterations - expected[0].iterations if config.iterative else 0)
        if (measured := monitor.offers[0] - monitor.beats_in[self.beats - 1]) != latency:
            add(f"the first word's latency is {measured} clocks, not {latency}")
        allowed = sum(max(cost, self.beats) for cost in costs) - costs[0] + self.beats - 1
        if (measured := monitor.beats_out[-1] - monitor.offers[0]) > allowed:
            add(f"the words took {measured} clocks to come out; at full rate they take at most {allowed}")


def _register(job: Job, scenario: Scenario, frames: int) -> None:
    async def test(dut: Any) -> None:
        findings = Findings(scenario.name)
        bench = Bench(dut, job, scenario, findings)
        await findings.collect(lambda: bench.replay(job.replay) if job.replay else bench.run(frames))

    globals()[scenario.name] = cocotb.test(name=scenario.name)(test)


_JOB = Job.load()
for _scenario, _frames in [(Scenario("counterexample"), 1)] if _JOB.replay else plan(_JOB.config, _JOB.frames):
    _register(_JOB, _scenario, _frames)
