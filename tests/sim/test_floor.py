"""Statistical tolerances are four standard errors, unless a test says otherwise."""

import json
import shlex
from math import comb
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from support import PLAIN_GDBF, all_words, configs, graphs, random_states

from majlogic import DecoderConfig, GoldenDecoder, InputError, ber, floor, load_code, plot
from majlogic.sim.campaigns.intervals import anytime_interval
from majlogic.sim.campaigns.weights import Spectrum
from majlogic.sim.engines.patterns import Batch


@pytest.mark.parametrize(
    ("options", "failed", "example"),
    [
        ({"decoder": "bit-flip"}, [0, 0, 620], [0, 2]),
        ({"decoder": "gallager-b"}, [0, 0, 0, 155, 21_235], [0, 2, 12]),
        ({**PLAIN_GDBF, "iterations": 100}, [0, 0, 0, 465, 69_285], [0, 32, 93]),
        ({**PLAIN_GDBF, "momentum": (2, 1)}, [0, 0, 0, 0, 465], [0, 2, 67, 139]),
    ],
)
def test_the_exact_counts_of_the_tanner_code(options, failed, example):
    budget = sum(comb(155, weight) for weight in range(len(failed)))
    result = floor("tanner155", DecoderConfig(**options), p=1e-5, max_frames=budget)
    assert [row["failed"] for row in result["weights"] if row["exact"]] == failed
    assert example in result["smallest"] and len(result["smallest"]) == failed[len(example)]
    (rate,) = result["rates"]
    assert rate["fer_low"] == pytest.approx(
        failed[len(example)] * 1e-5 ** len(example), rel=0.01, abs=0
    )
    # With momentum, the first untried weight could add 15 times as much as those that were counted.
    assert rate["fer"] == (None if len(example) == 4 else rate["fer_low"])
    assert result["rates"][0]["widest_weight"] == len(failed) and result["frames"] == budget
    if "momentum" not in options:
        assert [(group["a"], group["b"]) for group in result["trapping_sets"]] == [(5, 3)]


@settings(max_examples=15)
@given(graphs(7), configs(faults=["none"]).filter(lambda config: not config.random_flips))
def test_a_small_code_is_counted_whole_as_by_the_golden_model(graph, config):
    golden = GoldenDecoder(graph, config)
    words = all_words(graph.n)
    weights = [int(word.sum()) for word in words if golden.decode(word).word.any()]
    result = floor(graph, config, p=0.3)
    assert [(row["failed"], row["exact"]) for row in result["weights"]] == [
        (weights.count(w), True) for w in range(graph.n + 1)
    ]
    rate = result["rates"][0]
    assert (
        rate["fer_low"]
        == rate["fer_high"]
        == pytest.approx(sum(0.3**w * 0.7 ** (graph.n - w) for w in weights))
    )


@pytest.mark.parametrize(
    ("options", "eps", "order"),
    [
        ({"decoder": "gdbf", "iterations": 10}, 0, "random"),
        ({}, 0.1, "same"),
        ({"faults": random_states(3, 2, 0.1)}, 0, "alternate"),
        *(
            ({"decoder": "bit-flip", "iterations": 2}, 0.2, order)
            for order in ("random", "same", "alternate")
        ),
        ({"decoder": "gallager-b", "iterations": 3, "early_stop": False}, 0.1, "same"),
    ],
)
def test_it_agrees_with_a_direct_campaign(options, eps, order):
    """Its samples lie where they narrow the interval, so its own error is taken to be no more than
    the campaign's.
    """
    settings = {"p": [0.01, 0.06], "eps": eps, "order": order, "max_frames": 2_000_000}
    result, rows = (run("eg:2", DecoderConfig(**options), **settings) for run in (floor, ber))
    for rate, row in zip(result["rates"], rows, strict=True):
        assert abs(rate["fer"] - row["fer"]) < 4 * np.sqrt(2 * row["fer"] / row["frames"])
        assert rate["fer_low"] < rate["fer"] < rate["fer_high"] < 1.3 * rate["fer"]
    assert not any(row["exact"] for row in result["weights"] if row["weight"])


def test_the_interval_covers_the_exact_rate_over_many_seeds():
    """At least 54 of 60 seeds: a method that covers 95% fails this 3 times in 100, and ours has
    much to spare.
    """
    exact = [rate["fer"] for rate in floor("array:5,3,4", p=[0.05, 0.2])["rates"]]
    runs = [
        floor("array:5,3,4", DecoderConfig(seed=seed), p=[0.05, 0.2], max_frames=200, workers=1)
        for seed in range(60)
    ]
    covered = [
        all(
            r["fer_low"] <= fer <= r["fer_high"] for r, fer in zip(run["rates"], exact, strict=True)
        )
        for run in runs
    ]
    assert sum(covered) >= 54 and len({run["rates"][0]["fer"] for run in runs}) > 10


def test_a_weights_interval_holds_wherever_the_sampling_stops():
    """Of 300 runs that each look 20 times, at most a fifth may ever miss, for alpha = 0.2."""
    looks = np.unique(np.geomspace(5, 5000, 20).astype(int))
    errors = (np.random.default_rng(0).random((300, 5000)) < 0.02).cumsum(axis=1)[:, looks - 1]
    bounds = np.array(
        [[anytime_interval(k, n, 0.2) for k, n in zip(row, looks, strict=True)] for row in errors]
    )
    assert ((bounds[..., 0] > 0.02) | (bounds[..., 1] < 0.02)).any(axis=1).mean() <= 0.2


def test_untried_weights_fail_in_the_upper_bound_and_the_output_names_the_cause(cli):
    (rate,) = floor("tanner155", DecoderConfig(decoder="gallager-b"), p=0.001, max_frames=156)[
        "rates"
    ]
    assert (rate["fer"], rate["fer_low"]) == (None, 0)
    assert rate["fer_high"] == pytest.approx(1 - 0.999**155 - 0.155 * 0.999**154)
    assert (
        "because of weight 1"
        in cli("floor", "tanner155", "--decoder", "gdbf", "-p", 1e-6, "--max-frames", 1e4).out
    )


def run(frames, output="f.jsonl", **options):
    result = floor(
        "pg:2",
        DecoderConfig(decoder="bit-flip"),
        p=0.02,
        max_frames=frames,
        output=output,
        **options,
    )
    return result["weights"], result["smallest"]


@pytest.mark.parametrize("eps", [0, 0.05])
def test_the_seed_fixes_the_result_whatever_the_workers(eps):
    assert run(60_000, None, eps=eps, workers=1) == run(60_000, None, eps=eps, workers=3)


def test_a_file_is_topped_up_and_survives_a_cut_and_an_editor():
    first = run(3000)
    file = Path("f.jsonl")
    assert run(3000) == first and sum(row["tried"] for row in first[0]) == 3000
    text = file.read_text()
    file.write_bytes((text + text).replace("\n", "\r\n").encode("utf-16"))
    assert run(3000) == first and sum(row["tried"] for row in run(4000)[0]) == 4000
    for size in (5, len(text) // 2, len(text) - 9):
        file.write_text(text[:size])
        with pytest.warns(match="not whole"):
            assert run(2**21 + 3000)[0] == run(2**21, None)[0]
        assert all(json.loads(line) for line in file.read_text().splitlines())


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "p,fer\n0.1,0.2", "name a file that `floor` wrote"),
        (
            lambda text: text.replace('"format_version": 1', '"format_version": 2'),
            "upgrade majlogic",
        ),
        (lambda text: text.replace('"failed": 0', '"failed": 99999', 1), "failed must be"),
        (
            lambda text: text.replace('"tried": 1,', '"tried": 2,', 1),
            "more patterns than there are",
        ),
    ],
)
def test_other_and_damaged_files_are_refused_and_left_alone(edit, message):
    run(300)
    Path("f.jsonl").write_text(text := edit(Path("f.jsonl").read_text()))
    with pytest.raises(InputError, match=message):
        run(600)
    assert Path("f.jsonl").read_text() == text


@pytest.mark.icarus
@pytest.mark.parametrize(
    "design",
    [
        "--decoder bit-flip --faults none",
        "--decoder gdbf --iterations 2 --eps 0",
        "--decoder gallager-b --iterations 2 --eps 0.1",
    ],
)
def test_a_smallest_pattern_replays_in_decode_and_in_cocotb(cli, design):
    result = cli(
        "floor", "eg:2", *design.split(), "-p", 0.05, "--max-frames", 20_000, "--json"
    ).json
    stored = json.loads(Path(result["counterexample_file"]).read_text())
    assert stored["errors"] in result["smallest"]
    assert (
        cli(*shlex.split(result["replay_decode"])[1:]).out.strip()
        == stored["output"]
        != stored["codeword"]
    )
    replayed = cli(*shlex.split(result["replay"])[1:], "--simulator", "icarus", "--json").json
    assert replayed["passed"] and replayed["waves"]


def test_plot_draws_the_floor_with_the_points_of_ber():
    run(3000)
    ber(
        load_code("pg:2"),
        DecoderConfig(decoder="bit-flip"),
        p=[0.02, 0.05],
        max_frames=3000,
        output="r.csv",
    )
    picture = plot(["r.csv", "f.jsonl"], "both.svg").read_text()
    assert all(label in picture for label in ("by error weight", "fast engine", "frame error rate"))
    with pytest.raises(InputError, match="metric='fer'"):
        plot("f.jsonl", "a.svg", metric="ber")


def test_there_is_no_estimate_where_the_counts_cannot_carry_one(cli):
    words = [
        "floor",
        "tanner155",
        "--decoder",
        "bit-flip",
        "--faults",
        "none",
        "-p",
        "1e-5,0.2",
        "-o",
        "f.jsonl",
    ]
    carried, beyond = cli(*words, "--max-frames", 1 + 155 + comb(155, 2), "--json").json["rates"]
    assert carried["fer"] == pytest.approx(620e-10, rel=0.01)
    assert beyond["fer"] is None and beyond["fer_high"] == pytest.approx(1)
    again = cli(*words, "--max-frames", 1000)
    assert "no estimate (" in again.out and "budget is spent" in again.err
    assert "bounds only" in plot("f.jsonl", "f.svg").read_text()


def test_one_sampled_failure_gives_only_bounds():
    spectrum = Spectrum(3)
    for weight, failed in enumerate([0, 1, 1000, 1000]):
        spectrum.add(Batch(weight, weight == 0, 0, 1000 if weight else 1), failed, [])
    assert [rate["fer"] is None for rate in spectrum.rates([1e-9, 0.4])] == [True, False]


def test_a_plot_tells_lifts_apart_and_gives_a_decoder_one_colour(monkeypatch):
    Path("base.txt").write_text("0 0 0 0\n0 1 2 3\n0 2 4 1\n")
    for size in (5, 7):
        ber(load_code("base.txt", lift=size), p=0.05, max_frames=1000, output="r.csv")
    floor(load_code("base.txt", lift=7), p=0.05, max_frames=1000, output="f.jsonl")
    monkeypatch.setattr("majlogic.plots.drawing.save", lambda figure, _: figure)
    legend = plot(["r.csv", "f.jsonl"], "a.png").axes[0].get_legend()
    labels = [text.get_text() for text in legend.get_texts()]
    colours = [h.get_color() for h in legend.get_lines()]
    assert (
        "n = 20" in labels[0] and "n = 28" in labels[1] and colours[0] != colours[1] == colours[2]
    )


def test_it_says_where_ber_is_narrower_and_gives_the_command(cli):
    result = cli(
        *"floor qc:3,24,64 --decoder gdbf --faults none -p 0.001 --max-frames 20000 --json".split()
    ).json
    (rate,) = result["rates"]
    (row,) = cli(*shlex.split(result["ber"])[1:], "--json").json
    assert (
        row["frames"] == 20_000
        and 2 * (row["fer_high"] - row["fer_low"]) < rate["fer_high"] - rate["fer_low"]
    )
    assert (
        "ber" not in cli(*"floor pg:2 --faults none -p 1e-4 --max-frames 20000 --json".split()).json
    )
