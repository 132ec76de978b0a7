"""An upset in a folded core may cost the words that are inside, and no later one."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator

from majlogic import DecoderConfig, GoldenDecoder, load_code
from majlogic.codes.words import to_int
from majlogic.hdl.axis import AxisCore
from majlogic.hdl.output.verilog import unit_verilog
from majlogic.hdl.units import Unit
from majlogic.model.status import status_word
from majlogic.model.stimulus import as_golden_input, encoded, noisy_words
from majlogic.sim.verilator import compile_model

SHORTENED = load_code("qc:3,6,12", message_bits=29)
GDBF = {"decoder": "gdbf", "faults": "none", "flip_probability": 1, "iterations": 3}
FLAGS = {"count_errors": True, "iterations_per_word": True}
SOFT = DecoderConfig(**GDBF, lanes=6, soft_bits=2, deliver="message")
LAYERED = DecoderConfig(
    decoder="min-sum", faults="none", iterations=3, message_width=3, **FLAGS, lanes=4
)
WORDS = 7
CORES = {
    "decoder": Unit(SHORTENED, SOFT.for_graph(SHORTENED)),
    "stream": Unit(SHORTENED, DecoderConfig(**GDBF, **FLAGS, lanes=12, packets="stream")),
    "layered": Unit(SHORTENED, replace(LAYERED, packets="stream").for_graph(SHORTENED)),
    "layered words": Unit(SHORTENED, replace(LAYERED, lanes=12, soft_bits=2).for_graph(SHORTENED)),
    "encoder": Unit(
        SHORTENED, DecoderConfig(lanes=6, encoder=True, packets="stream"), True, decodes=False
    ),
}


def registers(verilog, module, scope):
    """Each register under this module, with its scope and its width. RAMs hold only data."""
    body = re.search(rf"^module {module}\(.*?^endmodule", verilog, re.M | re.S)[0]
    for top, name in re.findall(r"^  (?:\(\*.*\*\) )?reg (?:\[(\d+):0\] )?(\w+);", body, re.M):
        yield f"{scope} {name} {int(top or 0) + 1}\n"
    for inner, name in re.findall(r"^  (\w+__\w+) (\w+) \($", body, re.M):
        yield from registers(verilog, inner, f"{scope}.{name}")


def as_beats(words, users, side, packet):
    text = f"{len(words)}\n"
    for i, (word, user) in enumerate(zip(words, users, strict=True), 1):
        parts = np.split(word, range(side.width, len(word), side.width))
        ends_packet = i % packet == 0 or i == 3 or i == len(words)
        text += f"{len(parts)}\n"
        for j, part in enumerate(parts, 1):
            text += f"{to_int(part)} {int(ends_packet and j == len(parts))} {user}\n"
    return text


def upset_each_register(unit, times, widest):
    """What upsets.cpp prints, for the registers of up to so many bits."""
    graph, config = unit.graph, unit.config
    rng = np.random.default_rng(0)
    limits = [2, 1, 3, 0, 3, 2, 1] if unit.takes_limit else [None] * WORDS
    if unit.decodes:
        words = noisy_words(graph, config, "random", WORDS, rng)
        golden = GoldenDecoder(graph, config)
        results = [
            golden.decode(as_golden_input(word, config), limit=limit)
            for word, limit in zip(words, limits, strict=True)
        ]
    else:
        words = rng.integers(0, 2, (WORDS, graph.k))
        results = [encoded(graph, config, word) for word in words]
    status = [status_word(result, config) if unit.status else 0 for result in results]
    packet = 3 if config.packets == "stream" else 1
    verilog = unit_verilog(unit)
    Path("plan.txt").write_text(
        as_beats(words, [limit or 0 for limit in limits], unit.input, packet)
        + as_beats([result.word for result in results], status, unit.output, packet)
        + f"{2 * unit.timing.clocks(unit.timing.most_work)} {times}\n"
        + "".join(
            line
            for line in registers(verilog, unit.name, f"TOP.{unit.name}")
            if int(line.split()[-1]) <= widest
        )
    )
    options = ["--vpi", "--public-flat-rw"]
    options += ["-CFLAGS", "-DTAKES_LIMIT"] * unit.takes_limit
    options += ["-CFLAGS", "-DHAS_STATUS"] * bool(unit.status)
    main = Path(__file__).with_name("upsets.cpp")
    program = compile_model(
        verilog,
        unit.name,
        main=main,
        name="upsets",
        options=options,
        optimise="-O1" if times > 1 else "-O0",
    )
    return subprocess.check_output([program], text=True).splitlines()


@pytest.mark.parametrize("core", CORES)
@pytest.mark.grid(quick=["layered"])
def test_no_later_word_is_harmed(core, full_grids):
    """The quick run leaves out the wide registers, which hold data."""
    times, widest = (20, 10**6) if full_grids else (1, 8)
    *problems, runs = upset_each_register(CORES[core], times, widest)
    assert problems == [] and int(runs.split()[0]) > 300


def test_a_packet_that_an_upset_cuts_ends_with_a_bad_status():
    unit = Unit(load_code("qc:3,6,12"), DecoderConfig(**GDBF, count_errors=True, lanes=4))
    core = AxisCore(unit)
    beats = []

    async def bench(ctx):
        ctx.set(core.aresetn, 1)
        ctx.set(core.m_axis_tready, 1)
        sent = 0
        for _ in range(200):
            ctx.set(core.s_axis_tvalid, sent < unit.input.beats)
            ctx.set(core.s_axis_tlast, sent == unit.input.beats - 1)
            sent += ctx.get(core.s_axis_tvalid & core.s_axis_tready)
            if ctx.get(core.m_axis_tvalid):
                beats.append((ctx.get(core.m_axis_tlast), ctx.get(core.m_axis_tuser)))
                if len(beats) == 2:
                    ctx.set(core._core._sequencer.first, ~ctx.get(core._core._sequencer.first))
            ctx.set(core.aclk, 1)
            ctx.set(core.aclk, 0)

    simulator = Simulator(core)
    simulator.add_testbench(bench)
    simulator.run()
    *good, last = beats
    assert set(good) == {(0, 1 << 15)} and last == (1, 1 << 31) and len(beats) < unit.output.beats
