import os
import select
import threading
import tty
from contextlib import contextmanager

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import given
from hypothesis import strategies as st
from support import ODD_GRAPH, gos_table

from majlogic.codes import ToolError, load_code
from majlogic.hdl import DecoderConfig
from majlogic.hdl.emulator import protocol
from majlogic.hdl.emulator.counters import Counters
from majlogic.hdl.emulator.registers import RunSettings
from majlogic.sim import ber, read_results, verify
from majlogic.sim.engines.board import connect
from majlogic.sim.engines.emulated import simulated_device
from majlogic.sim.regression.golden_emulator import expected_counts

pytestmark = pytest.mark.filterwarnings("ignore:with the per-check injector")

GRAPH = load_code("pg:2")
CONFIG = DecoderConfig(injector="per-check")
SETTINGS = RunSettings(
    channel_threshold=2**28, fault_threshold=5000, order=0, seed=7, warm_up=1, word_limit=300
)


@pytest.mark.parametrize(
    ("code", "options", "simulator"),
    [
        ("pg:1", {"pipeline": 2, "faults": gos_table(0.1)}, "verilator"),
        (ODD_GRAPH, {"decoder": "gdbf", "iterations": 5}, "verilator"),
        pytest.param(
            ODD_GRAPH, {"decoder": "bit-flip", "iterations": 3}, "icarus", marks=pytest.mark.icarus
        ),
        pytest.param(
            "pg:1",
            {"decoder": "gallager-b", "iterations": 3, "deliver": "message"},
            "icarus",
            marks=pytest.mark.icarus,
        ),
    ],
)
@pytest.mark.grid(quick=["code2-options2-icarus"])
def test_the_counters_match_the_golden_model_under_cocotb(code, options, simulator, full_grids):
    frames = 300 if full_grids else 30
    config = DecoderConfig(**options)
    result = verify(code, config, simulator=simulator, emulated=True, frames=frames)
    assert (result["first_mismatch"], result["frames"]) == (None, frames)


@given(
    st.integers(0, 127),
    st.integers(0, 127),
    st.integers(0, 2**49 - 1),
    st.integers(0, 11),
    st.integers(1, 255),
)
def test_frames_round_trip_and_no_damaged_byte_passes(command, sequence, value, place, flips):
    frame = protocol.Frame(command, sequence, value)
    data = bytearray(protocol.encode(frame))
    assert protocol.decode(b"\x80noise" + data) == frame
    data[place] ^= flips
    assert protocol.decode(data) is None


def test_a_counter_stops_the_run_rather_than_wrap():
    counters = Counters(load_code("pg:1"), 1, width=8)

    async def bench(ctx):
        for signal, value in (
            (counters.valid, 1),
            (counters.errors, 0x7F),
            (counters.word_limit, 200),
        ):
            ctx.set(signal, value)
        await ctx.tick().repeat(30)
        found.extend(
            ctx.get(getattr(counters, name))
            for name in ("overflow", "done", "frames", "squared_errors")
        )

    found = []
    simulator = Simulator(counters)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert found == [1, 0, 5, 5 * 49]


@pytest.mark.parametrize("order", ["random", "same", "alternate"])
def test_the_rtl_engine_agrees_with_the_closed_form_and_the_fast_engine(order):
    """Within four standard errors."""
    options = {"p": 0.03, "eps": 0.1, "order": order, "output": "r.csv"}
    (rtl,) = ber(GRAPH, CONFIG, engine="rtl", max_frames=200_000, **options)
    (fast,) = ber(GRAPH, CONFIG, max_frames=4_000_000, **options)
    assert (
        abs(rtl["ber"] - rtl["theory"])
        < 4 * (rtl["ber_high"] - rtl["ber_low"]) / 3.92
        < 0.08 * rtl["theory"]
    )
    assert abs(rtl["fer"] - fast["fer"]) < 4 * np.sqrt(
        fast["fer"] * (1 / rtl["frames"] + 1 / fast["frames"])
    )
    assert [row["engine"] for row in read_results("r.csv")] == ["rtl", "fast"]


def test_neighbouring_seeds_give_independent_runs():
    """The spread of 60 runs is binomial: the bounds on the variance ratio are chi-squared's at
    1e-4.
    """
    with simulated_device(GRAPH, CONFIG) as device, connect(device, (60,)) as board:
        errors = [
            board.run(
                SETTINGS._replace(seed=seed, order=1, channel_threshold=2**28, word_limit=1000)
            ).frame_errors
            for seed in range(60)
        ]
    assert 0.43 < np.var(errors, ddof=1) / (np.mean(errors) * (1 - np.mean(errors) / 1000)) < 1.88


@contextmanager
def cable(tamper):
    """A second pseudo-terminal in front of the simulated board.

    `tamper(index, byte)` gives the bytes to pass on.

    If it returns None, the cable is pulled.
    """
    near, device = os.openpty()
    tty.setraw(device)
    finished = threading.Event()

    def relay(far):
        index = 0
        try:
            while not finished.is_set():
                for end in select.select([near, far], [], [], 0.02)[0]:
                    for byte in os.read(end, 64):
                        index += 1
                        if (data := tamper(index, byte)) is None:
                            return
                        os.write(far if end == near else near, data)
        finally:
            os.close(near)
            os.close(far)

    with simulated_device(GRAPH, CONFIG) as inner:
        name = os.ttyname(device)
        thread = threading.Thread(target=relay, args=(os.open(inner, os.O_RDWR | os.O_NOCTTY),))
        thread.start()
        try:
            yield name
        finally:
            finished.set()
            thread.join()
            os.close(device)


def board_words(port, *more):
    return [
        "ber",
        "pg:2",
        "--injector",
        "per-check",
        "-p",
        0.03,
        "--eps",
        0.1,
        "--engine",
        "board",
        "--port",
        port,
        *more,
    ]


def test_dropped_corrupt_and_extra_bytes_are_retried():
    def tamper(index, byte):
        return (
            [b"", bytes([byte ^ 4]), bytes([byte ^ 0x80]), bytes([byte, byte])][index // 53 % 4]
            if index % 53 == 0
            else bytes([byte])
        )

    with cable(tamper) as device, connect(device) as board:
        assert board.run(SETTINGS) == expected_counts(GRAPH, CONFIG, SETTINGS)
        assert board.retries >= 8


def test_the_board_engine_measures_and_refuses_another_design(cli):
    with simulated_device(GRAPH, CONFIG) as device:
        (row,) = cli(*board_words(device, "--max-frames", 100_000, "--seed", 3, "--json")).json
        wrong = cli(*board_words(device, "--settle"))
    assert row["frames"] == 100_000 and row["ber"] == pytest.approx(
        row["theory"], rel=0.06
    )  # four standard errors
    assert wrong.status == 2 and "holds design" in wrong.err


@pytest.mark.parametrize(("afterwards", "message"), [(b"", "no answer"), (None, "lost the board")])
def test_a_silent_or_unplugged_board_keeps_the_counts_so_far(cli, tmp_path, afterwards, message):
    def tamper(index, byte):
        return afterwards if (tmp_path / "r.csv").read_text().count("\n") > 1 else bytes([byte])

    with cable(tamper) as device:
        result = cli(*board_words(device, "-o", "r.csv", "--json"))
    assert (
        result.status == 2 and message in result.err and "counts so far are in r.csv" in result.err
    )
    assert result.json[0]["frames"] == read_results("r.csv")[0]["frames"] >= 65_536


def test_a_board_that_is_reset_in_a_run_is_noticed(monkeypatch):
    with simulated_device(GRAPH, CONFIG) as device, connect(device, (60,)) as board:
        monkeypatch.setattr(
            "majlogic.sim.engines.board.time.sleep", lambda _: board.write("run", 0)
        )
        with pytest.raises(ToolError, match="was reset"):
            board.run(SETTINGS._replace(word_limit=2**40))
