"""`ber --cycles`. Statistical tolerances are four standard errors."""

import logging
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    ROOT,
    SCHEDULES,
    VOTE_FAULTS,
    configs,
    graphs,
    in_gate_order,
    random_states,
    traced_noise,
)

from majlogic import DecoderConfig, GoldenDecoder, InputError, ber, load_code, read_results
from majlogic.sim.engines import fast
from majlogic.sim.engines.bitslices import INSTANCES
from majlogic.sim.engines.state import BUSY, DONE, LOADED, WRITTEN
from majlogic.sim.engines.task import Task
from majlogic.values import cycle_counts


def write_word(golden, codeword):
    """Writing settles the gates."""
    inputs = codeword[golden.graph.edge_variable] if golden.config.traits.on_edges else codeword
    votes = [vote for bit in inputs for vote in golden.config.algorithm.settled_votes(bit)]
    golden.reset([inputs] * 4, votes)


def of_instance(rows, instance):
    return (rows[:, instance // 64] >> np.uint64(instance % 64) & np.uint64(1)).astype(np.uint8)


def follow(task, instance):
    """Run the kernel a pass at a time, and the golden model on one instance's draws."""
    decoders = fast.Decoders(task, np.random.default_rng(0), traced=True)
    decoders.assign(3 * INSTANCES)
    state = decoders.state
    slots = decoders.tables.edge_slot
    golden = GoldenDecoder(task.graph, replace(task.config, injector="external"))
    stays = []
    stored = None
    while not decoders.advance(1):
        masks = of_instance(state.masks, instance)
        if masks[WRITTEN]:
            stored = of_instance(state.sent, instance)
            write_word(golden, stored)
            stays.append(0)
        if masks[LOADED]:
            received = of_instance(state.received, instance)
            steps = []
        if masks[BUSY]:
            votes = of_instance(state.vote_requests, instance)
            votes = in_gate_order(votes, decoders, task.config)
            noise = traced_noise(decoders, task.config)[instance]
            steps.append((of_instance(state.requests, instance)[slots], votes, noise))
        if masks[DONE]:
            is_recovering = stays[-1] >= task.cycles
            golden._noise = (noise for *_, noise in steps).__next__
            result = golden.decode(
                received,
                requests=None if is_recovering else [step[0] for step in steps],
                vote_requests=[step[1] for step in steps]
                if task.vote_threshold and not is_recovering
                else None,
            )
            assert not is_recovering or received.tolist() == stored.tolist()
            stored = of_instance(state.word, instance)
            assert (result.word.tolist(), result.iterations) == (stored.tolist(), len(steps))
            stays[-1] += 1
    assert stays == [task.cycles + task.recover] * 3
    assert decoders.counts.frames == 3 * INSTANCES


@settings(max_examples=50)
@given(
    graphs(),
    st.sampled_from(["random", "same", "alternate"]),
    configs(vote_faults=VOTE_FAULTS, schedule=SCHEDULES),
    st.integers(0, 2),
)
def test_each_cycle_is_the_golden_models(graph, order, config, recover):
    config = config.for_graph(graph)
    thresholds = (20_000 * config.faulty, 9000 * config.faulty_votes)
    follow(Task(graph, config, "fast", order, 0.15, *thresholds, cycles=4, recover=recover), 77)


def test_a_table_starts_from_the_history_of_the_codeword():
    """Without noise its inputs never change, and this table then lets no gate fail."""
    table = random_states(2, 3)
    steady = [index & 3 == index >> 2 & 3 == index >> 4 for index in range(64)]
    config = DecoderConfig(faults=replace(table, probabilities=[float(not s) for s in steady]))
    assert ber("pg:1", config, p=0, cycles=5, max_frames=2000)[0]["frame_errors"] == 0
    assert ber("pg:1", config, p=0, max_frames=2000)[0]["frame_errors"] > 1000


def test_the_rate_is_that_of_a_plain_loop_on_the_golden_model():
    graph = load_code("pg:2")
    config = DecoderConfig(vote_faults="gos")
    golden = GoldenDecoder(graph, replace(config, injector="external"))
    rng = np.random.default_rng(0)
    words = 1500
    lost = 0
    for codeword in graph.encoder.random_codewords(words, rng):
        write_word(golden, codeword)
        word = codeword
        for _ in range(8):
            word = golden.decode(
                word ^ (rng.random(graph.n) < 0.03),
                requests=[rng.random(graph.edges) < 0.125],
                vote_requests=[rng.random(graph.n) < 0.125],
            ).word
        lost += (golden.decode(word).word != codeword).any()
    (row,) = ber(
        graph, config, p=0.03, eps=0.125, vote_eps="same", cycles=8, recover=1, max_frames=10**5
    )
    assert abs(lost / words - row["fer"]) < 4 * np.sqrt(row["fer"] * (1 - row["fer"]) / words)
    assert row["mean_iterations"] == 9 and row["theory"] is None


def test_the_rates_of_an_independent_simulator():
    rows = ber(
        "pg:3",
        DecoderConfig(vote_faults="gos"),
        p=1 / 128,
        eps=[0, 1 / 16],
        vote_eps="same",
        cycles=100,
        recover=10,
        max_frames=40_000,
    )
    for row, rate in zip(rows, (0.0269, 0.0338), strict=True):
        assert abs(row["fer"] - rate) < 4 * np.sqrt(rate / 40_000)


def test_top_ups_and_workers_give_the_counts_of_one_run():
    point = {"p": 0.02, "eps": 0.1, "cycles": [20, 40], "recover": 2}
    ber("pg:2", **point, max_frames=1536, workers=1, output="r.csv")
    topped_up = ber("pg:2", **point, max_frames=5000, workers=3, output="r.csv")
    at_once = ber("pg:2", **point, max_frames=5000)
    assert [row["bit_errors"] for row in topped_up] == [row["bit_errors"] for row in at_once]
    assert [(row["cycles"], row["recover"]) for row in read_results("r.csv")] == [(20, 2), (40, 2)]


@pytest.mark.parametrize("release", ["0.1.0", "0.4.0"])
def test_an_older_file_gains_the_columns_under_a_header_of_their_own(release):
    old = Path(shutil.copy(ROOT / "tests/released" / release / "results.csv", "r.csv"))
    text = old.read_bytes()
    before = read_results(old)
    for frames in (600, 2000):
        (row,) = ber(
            "pg:2",
            DecoderConfig(vote_faults="gos"),
            p=0.02,
            vote_eps=0.5,
            cycles=3,
            max_frames=frames,
            output=old,
        )
    assert old.read_bytes().startswith(text) and old.read_text().count("vote_eps") == 1
    *kept, new = read_results(old)
    assert kept == before and {row["vote_faults"] for row in kept} == {"none"}
    assert (new["task"], new["frames"], new["cycles"], new["vote_eps"]) == (
        row["task"],
        2000,
        3,
        0.5,
    )


def test_a_long_stay_makes_small_batches_that_report_their_progress(caplog, monkeypatch):
    task = Task(load_code("pg:2"), DecoderConfig(), "fast", "random", 1e-4, 0, cycles=10**6)
    assert task.largest_batch == INSTANCES
    monkeypatch.setattr(fast, "_WORK_AT_A_TIME", 1000)
    with caplog.at_level(logging.INFO, "majlogic"):
        fast.run_batch(replace(task, cycles=2000), 0, 100)
    cycles = [
        int(n.replace(",", "")) for n in re.findall(r"in cycle ([\d,]+) of 2,000", caplog.text)
    ]
    assert len(cycles) > 3 and cycles == sorted(cycles) and cycles[-1] > 1500


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("1,1e3", (1, 1000)),
        ("log:1:1000:4", (1, 10, 100, 1000)),
        ("10:10:40", (10, 20, 30, 40)),
        ("100:400:4", (100, 200, 300, 400)),
        ("lin:1:10:3", (1, 6, 10)),
    ],
)
def test_cycles_are_a_list_of_whole_numbers(text, counts):
    assert cycle_counts(text) == counts


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cycles 0", "from 1 to 1,000,000"),
        ("--cycles 2e6", "from 1 to 1,000,000"),
        ("--cycles 1.5", "not a whole number"),
        ("--cycles 1:10:3", "write lin:1:10:3"),
        ("--recover 3", "is for a memory; give --cycles"),
        ("--cycles 3 --recover -1", "--recover must be"),
        ("--cycles 3 --engine rtl", "never writes a word back"),
        ("--cycles 3 --engine board --port nowhere", "never writes a word back"),
        ("--cycles 3 --decoder gdbf --soft-bits 2", "a memory holds bits"),
    ],
)
def test_what_is_no_memory_is_refused(cli, options, message):
    result = cli("ber", "pg:1", "-p", "0.1", *options.split())
    assert result.status == 2 and message in result.err


def test_no_cycles_are_no_sweep():
    with pytest.raises(InputError, match="at least one value"):
        ber("pg:1", p=0.1, cycles=[])
