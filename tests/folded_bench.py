"""Folded cores in Amaranth's simulator, against the golden model."""

from dataclasses import replace

import numpy as np
from amaranth.sim import Simulator
from hypothesis import strategies as st
from support import configs, quasi_cyclic_graphs

from majlogic import (
    GoldenDecoder,
    load_code,
)
from majlogic.codes.circulants import circulant_size, divisors
from majlogic.codes.words import from_int, to_int
from majlogic.hdl.axis import AxisCore
from majlogic.hdl.timing import Work
from majlogic.hdl.units import Unit
from majlogic.model.status import status_word
from majlogic.model.stimulus import as_golden_input, noisy_words, word_limits_for

FOLDING = configs(decoders=["os-maj", "bit-flip", "gdbf"])
CODES = quasi_cyclic_graphs()


@st.composite
def folded(draw, options=FOLDING, codes=CODES):
    graph = draw(codes)
    lanes = draw(st.sampled_from(divisors(circulant_size(graph))))
    if graph.k and graph.variable_degrees.min() and draw(st.booleans()):
        graph = load_code(graph, message_bits=draw(st.integers(1, graph.k)))
    deliver = draw(st.sampled_from(["word", "message"] if graph.k else ["word"]))
    config = draw(options)
    outside = {
        "bus_width": draw(st.sampled_from([None, 8, 24])),
        "packets": draw(st.sampled_from(["word", "stream", "none"])),
        "status": not config.iterative and draw(st.booleans()),
        "count_errors": config.iterative and draw(st.booleans()),
        "iterations_per_word": config.iterative and draw(st.booleans()),
        "blank": draw(st.sampled_from([None, "erased"])),
    }
    return graph, replace(config, lanes=lanes, deliver=deliver, **outside)


def run_core(unit, words, threshold, pauses=None, limits=None):
    """In Amaranth's simulator: each word that comes out with its status, and the clock of each
    first beat in.

    With `pauses`, a random generator, both sides rest for up to a few words' time, and a stream has
    packets of three.
    """
    core = AxisCore(unit)
    beats_out = []
    starts = []
    beats = [
        to_int(part)
        for word in words
        for part in np.split(word, range(unit.input.width, len(word), unit.input.width))
    ]
    packet = 3 if pauses and unit.config.packets == "stream" else 1
    slowest = unit.timing.clocks(unit.timing.most_work) + 30

    def is_active(longest):
        while True:
            yield from [True] * (pauses.integers(1, 9) if pauses else 1)
            yield from [False] * (
                pauses.choice([0, 1, 2, longest], p=[0.3, 0.3, 0.25, 0.15]) if pauses else 0
            )

    def ends_packet(count, side):
        return count % (packet * side.beats) == 0 or count == len(words) * side.beats

    async def bench(ctx):
        ctx.set(core.aresetn, 1)
        if "fault_threshold" in unit.ports:
            ctx.set(core.fault_threshold, threshold)
        sent = 0
        valid = False
        for clock, offers, ready in zip(
            range(99 * len(words) * slowest), is_active(9), is_active(slowest), strict=False
        ):
            valid = sent < len(beats) and (valid or offers)
            ctx.set(core.m_axis_tready, ready)
            ctx.set(core.s_axis_tvalid, valid)
            ctx.set(core.s_axis_tdata, beats[sent % len(beats)])
            if unit.takes_limit:
                word, beat = divmod(sent % len(beats), unit.input.beats)
                ctx.set(core.s_axis_tuser, 1 if beat else limits[word])
            if "s_axis_tlast" in unit.ports:
                ctx.set(core.s_axis_tlast, ends_packet(sent + 1, unit.input))
            if valid and ctx.get(core.s_axis_tready):
                starts.extend([clock] * (sent % unit.input.beats == 0))
                sent = sent + 1
                valid = False
            if ready and ctx.get(core.m_axis_tvalid):
                beats_out.append(
                    (ctx.get(core.m_axis_tdata), ctx.get(core.m_axis_tuser) if unit.status else 0)
                )
                assert ctx.get(core.m_axis_tlast) == ends_packet(len(beats_out), unit.output)
            if len(beats_out) == len(words) * unit.output.beats:
                break
            ctx.set(core.aclk, 1)
            ctx.set(core.aclk, 0)

    simulator = Simulator(core)
    simulator.add_testbench(bench)
    simulator.run()
    bits = np.concatenate([from_int(data, unit.output.width) for data, _ in beats_out]).reshape(
        len(words), -1
    )
    assert not bits[:, unit.output.bits :].any()
    return bits[:, : unit.output.bits].tolist(), [user for _, user in beats_out], starts


def check_unit(unit, words, expected, threshold=0, pauses=None, limits=None):
    bits, status, starts = run_core(unit, words, threshold, pauses, limits)
    assert bits == [result.word.tolist() for result in expected]
    own_status = [status_word(result, unit.config) if unit.status else 0 for result in expected]
    assert status == np.repeat(own_status, unit.output.beats).tolist()
    if not pauses:
        assert np.diff(starts).tolist() == [
            unit.timing.clocks(Work(r.iterations, r.visits)) for r in expected[:-1]
        ]


def check_decoder(graph, config, stalled):
    rng = np.random.default_rng(0)
    words = noisy_words(graph, config, "random", 7, rng)
    golden = GoldenDecoder(graph, config)
    threshold = 9000 * config.faulty
    limits = word_limits_for(config, len(words), rng)
    expected = [
        golden.decode(as_golden_input(word, config), threshold=threshold, limit=limit)
        for word, limit in zip(words, limits, strict=True)
    ]
    check_unit(Unit(graph, config), words, expected, threshold, rng if stalled else None, limits)
