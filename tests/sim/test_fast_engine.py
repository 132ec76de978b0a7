"""Statistical tolerances are four standard errors, a false-alarm chance of 6e-5 each."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    ODD_GRAPH,
    PLAIN_GDBF,
    SCHEDULES,
    VOTE_FAULTS,
    configs,
    examples,
    gos_table,
    graphs,
    in_gate_order,
    random_states,
    traced_noise,
)

from majlogic.codes import load_code
from majlogic.fault_injection import FaultTable
from majlogic.hdl import DecoderConfig
from majlogic.sim import GoldenDecoder, ber
from majlogic.sim.counts import Counts
from majlogic.sim.engines.bitslices import INSTANCES
from majlogic.sim.engines.fast import Decoders, run_batch
from majlogic.sim.engines.state import BUSY, DONE, LOADED
from majlogic.sim.engines.task import Task

pytestmark = pytest.mark.filterwarnings("ignore:with the per-check injector")

CHANGES = FaultTable(kind="changes", probabilities=(0.01, 0.1, 0.03), beyond=(0.05, 0.12))


def by_instance(rows):
    return np.unpackbits(rows.view(np.uint8), axis=-1, bitorder="little").T


def trace(task, frames):
    """Run the real kernel a pass at a time.

    For each instance, its words as [sent, received, requests, decoded, draws, vote requests].
    """
    decoders = Decoders(task, np.random.default_rng(0), traced=True)
    decoders.assign(frames)
    state = decoders.state
    words = [[] for _ in range(INSTANCES)]
    while not decoders.advance(1):
        masks, word, sent, received = map(
            by_instance, (state.masks, state.word, state.sent, state.received)
        )
        requests = by_instance(state.requests)[:, decoders.tables.edge_slot]
        draws = traced_noise(decoders, task.config)
        votes = in_gate_order(by_instance(state.vote_requests), decoders, task.config)
        for instance in range(INSTANCES):
            if masks[instance, LOADED]:
                words[instance].append([sent[instance], received[instance], [], None, [], []])
            if masks[instance, BUSY]:
                words[instance][-1][2].append(requests[instance])
                words[instance][-1][5].append(votes[instance])
                words[instance][-1][4].append(draws[instance])
            if masks[instance, DONE]:
                words[instance][-1][3] = word[instance]
    return words, decoders.counts


def check_against_golden(task, frames, every=1):
    words, counts = trace(task, frames)
    golden = GoldenDecoder(task.graph, replace(task.config, injector="external"))
    expected = Counts()
    for instance in words[::every]:
        golden.reset()
        for sent, received, requests, decoded, draws, votes in instance:
            golden._noise = iter(draws).__next__
            result = golden.decode(
                received, requests=requests, vote_requests=votes if task.vote_threshold else None
            )
            assert not task.graph.syndrome(sent).any()
            assert (result.word.tolist(), result.iterations) == (decoded.tolist(), len(requests))
            expected += Counts.of_word(
                int((decoded != sent).sum()), result.satisfied, result.iterations
            )
    assert counts.frames == frames and (every > 1 or counts == expected)


@pytest.mark.parametrize(
    ("code", "order", "options"),
    [
        ("tanner155", "random", {}),
        ("tanner155", "same", {"decoder": "bit-flip", "iterations": 6}),
        ("pg:4", "alternate", {"injector": "per-check"}),
        ("ag:3", "random", {"decoder": "bit-flip", "iterations": 3, "margin": 1, "settle": True}),
        (
            "eg:2",
            "random",
            {"decoder": "bit-flip", "iterations": 4, "faults": "von-neumann", "tie": "keep"},
        ),
        ("tanner155", "random", {"decoder": "gdbf", "iterations": 6}),
        (
            "tanner155",
            "alternate",
            {"decoder": "gallager-b", "iterations": 5, "injector": "per-check"},
        ),
        *(
            (
                np.random.default_rng(0).random((60, 12)) < 0.6,
                "same",
                {"decoder": name, "iterations": 2},
            )
            for name in ("bit-flip", "gallager-b", "gdbf", "min-sum")
        ),
    ],
)
def test_every_instance_and_count_matches_the_golden_model(code, order, options):
    graph = load_code(code)
    config = DecoderConfig(**options).for_graph(graph)
    check_against_golden(
        Task(graph, config, "fast", order, 0.25 / graph.check_degrees[0], 2000),
        1500,
    )


@settings(max_examples=examples(50))
@given(
    graphs(),
    st.sampled_from(["random", "same", "alternate"]),
    configs(vote_faults=VOTE_FAULTS, schedule=SCHEDULES),
)
def test_any_graph_matches_the_golden_model(graph, order, config):
    config = config.for_graph(graph)
    check_against_golden(
        Task(graph, config, "fast", order, 0.2, 9000 * config.faulty, 5000 * config.faulty_votes),
        4 * INSTANCES,
        every=37,
    )


@pytest.mark.parametrize("table", [random_states(3, 3), gos_table(1)])
@pytest.mark.parametrize(
    "options",
    [
        {"decoder": "bit-flip"},
        {"decoder": "gallager-b"},
        {"decoder": "min-sum"},
        {"decoder": "min-sum", "schedule": "layered"},
    ],
)
def test_a_table_of_zeros_and_ones_gives_the_golden_models_own_faults(table, options):
    config = DecoderConfig(
        **options,
        iterations=3,
        faults=replace(table, probabilities=tuple(float(p > 0.4) for p in table.probabilities)),
    )
    graph = load_code("eg:2")
    config = config.for_graph(graph)
    for instance in trace(Task(graph, config, "fast", "random", 0.1, 0), 4 * INSTANCES)[0][::16]:
        golden = GoldenDecoder(graph, config)
        for _, received, requests, decoded, *_ in instance:
            result = golden.decode(received)
            assert (result.word.tolist(), result.faults.tolist()) == (
                decoded.tolist(),
                [row.tolist() for row in requests],
            )


def test_a_finished_instance_takes_its_next_word_at_once():
    decoders = Decoders(
        Task(load_code("tanner155"), DecoderConfig(decoder="bit-flip"), "fast", "same", 0.02, 0),
        np.random.default_rng(0),
    )
    decoders.assign(100 * INSTANCES)
    for _ in range(60):
        decoders.advance(1)
        assert by_instance(decoders.state.masks[[BUSY, DONE]]).any(axis=1).all()


@pytest.mark.parametrize("probability", [1 / 32, 0.5, 0.875, 29 / 32])
def test_flip_draws_have_their_probability_and_are_independent(probability):
    """Two variables that disagree are both the highest candidates until one alone flips."""
    config = DecoderConfig(
        decoder="gdbf", faults="none", momentum=0, channel_weight=0, flip_probability=probability
    )
    (row,) = ber([[1, 1]], config, p=0.5, order="same", max_frames=400_000)
    settles = 2 * probability * (1 - probability)
    expected = 0.5 * (1 - (1 - settles) ** 300) / settles
    assert abs(row["mean_iterations"] - expected) < 4 * np.sqrt(1 / settles**2 / row["frames"])


@pytest.mark.parametrize(
    ("options", "p", "eps", "rate"),
    [
        ({"decoder": "gallager-b"}, 0.01, 0, 1.42e-4),
        ({"decoder": "gallager-b"}, 0.01, 0.01, 1.61e-5),
        ({**PLAIN_GDBF, "iterations": 100}, 0.01, 0, 4.9e-4),
        ({**PLAIN_GDBF, "iterations": 100}, 0.01, 0.01, 1.24e-4),
        ({"decoder": "gdbf"}, 0.025, 0, 8.4e-5),
    ],
)
def test_the_frame_error_rates_of_an_independent_simulator(options, p, eps, rate):
    """Its rates come from 400 frame errors or more."""
    (row,) = ber("tanner155", DecoderConfig(**options), p=p, eps=eps, max_frames=int(150 / rate))
    assert abs(row["fer"] - rate) < 4 * rate * np.sqrt(1 / 400 + 1 / 150)


def standard_error(row):
    return (row["ber_high"] - row["ber_low"]) / 3.92


@pytest.mark.parametrize("order", ["random", "same", "alternate"])
@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("eg:2", {}),
        ("pg:2", {"injector": "per-check"}),
        (ODD_GRAPH, {"injector": "per-check", "margin": 1}),
        ("tanner155", {"faults": "von-neumann"}),
        ("ag:2", {"settle": True}),
        ("pg:2", {"faults": CHANGES, "injector": "per-check"}),
        ("eg:2", {"faults": random_states(3, 2)}),
        ("pg:1", {"faults": random_states(2, 4)}),
        ("eg:2", {"vote_faults": "gos"}),
        (ODD_GRAPH, {"vote_faults": "gos", "faults": "none"}),
        ("pg:2", {"vote_faults": "von-neumann", "injector": "per-check"}),
        ("eg:2", {"vote_faults": "gos", "faults": random_states(3, 2)}),
    ],
)
def test_measured_rates_match_the_closed_form(code, options, order):
    config = DecoderConfig(**options)
    (row,) = ber(
        code,
        config,
        p=0.02,
        eps=0.1 * config.has_threshold,
        vote_eps=0.05 if config.faulty_votes else None,
        order=order,
        max_frames=10**6,
        workers=1,
    )
    assert (
        abs(row["ber"] - row["theory"])
        < 4 * np.hypot(standard_error(row), row["theory_error"])
        < 0.1 * row["theory"]
    )


@pytest.mark.parametrize("order", ["random", "alternate"])
@pytest.mark.parametrize("decoder", ["os-maj", "bit-flip"])
def test_an_instances_first_word_is_like_any_other(decoder, order):
    """Most words are clean here, so bit-flip's history of a reset would last for several."""
    task = Task(
        load_code("eg:2"), DecoderConfig(decoder=decoder, iterations=2), "fast", order, 0.02, 20_000
    )
    first = sum((run_batch(task, batch, INSTANCES) for batch in range(600)), Counts())
    steady = run_batch(task, 600, 4_000_000)
    rate = steady.frame_errors / steady.frames
    assert abs(first.frame_errors / first.frames - rate) < 4 * np.sqrt(
        rate * (1 / first.frames + 1 / steady.frames)
    )


def test_extreme_probabilities():
    rows = ber(
        "eg:2",
        DecoderConfig(decoder="bit-flip", faults="von-neumann"),
        p=[0, 1e-320, 1],
        eps=1,
        max_frames=1000,
    )
    assert [(row["bit_errors"], row["undetected"], row["iterations"]) for row in rows] == [
        (0, 0, 0)
    ] * 2 + [(15_000, 1000, 0)]
    assert (
        ber("eg:2", DecoderConfig(faults="von-neumann"), p=0, eps=1, max_frames=7)[0]["bit_errors"]
        == 7 * 15
    )
