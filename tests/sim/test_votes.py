"""Faulty votes in every command. Statistical tolerances are four standard errors."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from majlogic import (
    DecoderConfig,
    GoldenDecoder,
    InputError,
    analyze,
    ber,
    decode,
    decode_array,
    floor,
    load_code,
    read_results,
    synthesize,
    to_verilog,
    tune,
    verify,
)
from majlogic.hdl.emulator.registers import design_id

ALONE = DecoderConfig(faults="none", vote_faults="gos")
ZERO = np.zeros(7, dtype=np.uint8)
CODEWORD = np.array([1, 0, 1, 1, 1, 0, 0], dtype=np.uint8)


def test_a_gos_vote_fails_only_where_its_ideal_output_toggles():
    results = decode("pg:1", [ZERO, CODEWORD, CODEWORD, ZERO], ALONE, vote_eps=1)
    toggles = [ZERO, CODEWORD, ZERO, CODEWORD]
    assert [r.vote_faults.tolist() for r in results] == [[row.tolist()] for row in toggles]
    assert [r.word.tolist() for r in results] == [
        w.tolist() for w in (ZERO, ZERO, CODEWORD, CODEWORD)
    ]


def test_the_syndrome_test_sees_the_faulty_word_and_settle_spares_the_votes():
    config = DecoderConfig(
        decoder="bit-flip", faults="none", vote_faults="von-neumann", iterations=3
    )
    received = ZERO ^ np.eye(7, dtype=np.uint8)[2]
    (failed,) = decode("pg:1", received, config, vote_eps=1)
    (spared,) = decode("pg:1", received, replace(config, settle=True), vote_eps=1)
    assert (failed.iterations, failed.satisfied) == (3, False)
    assert (spared.iterations, spared.word.tolist()) == (1, ZERO.tolist())


def test_gallager_b_has_a_vote_on_each_edge_and_a_reliable_decision():
    config = DecoderConfig(decoder="gallager-b", faults="none", vote_faults="von-neumann")
    (result,) = decode("pg:1", ZERO ^ np.eye(7, dtype=np.uint8)[2], config, vote_eps=1)
    assert result.vote_faults.tolist() == [[1] * 21] and not result.word.any()


def test_vote_draws_are_their_own():
    words = np.random.default_rng(0).integers(0, 2, (50, 21))
    both = DecoderConfig(faults="von-neumann", vote_faults="von-neumann")
    with_votes = decode("pg:2", words, both, eps=0.5, vote_eps="same")
    without = decode("pg:2", words, replace(both, vote_faults="none"), eps=0.5)
    assert all((a.faults == b.faults).all() for a, b in zip(with_votes, without, strict=True))
    agreeing = np.mean([r.vote_faults[0] == r.faults[0, :21] for r in with_votes])
    assert abs(agreeing - 0.5) < 4 * 0.5 / np.sqrt(50 * 21)


def test_reliable_votes_change_nothing():
    graph = load_code("pg:2")
    assert "vote_faults" not in DecoderConfig().behaviour()
    assert "vote_threshold" not in to_verilog(graph) and "vote_faults" not in to_verilog(graph)
    assert design_id(graph, DecoderConfig()) != design_id(graph, DecoderConfig(vote_faults="gos"))


@pytest.mark.parametrize("faults", ["gos", "none"])
def test_the_closed_forms_are_those_of_the_contract(faults):
    point = {"code": "eg:2", "p": 0.02, "eps": 0.1 * (faults == "gos"), "faults": faults}
    (v,) = analyze(**point)
    e = 0.03
    (noisy,) = analyze(**point, vote_faults="von-neumann", vote_eps=e)
    (gos,) = analyze(**point, vote_faults="gos", vote_eps=e)
    for order in ("best", "worst", "random"):
        assert noisy[order] == pytest.approx((1 - e) * v[order] + e * (1 - v[order]))
    assert gos["best"] == pytest.approx(v["best"])
    assert gos["worst"] == pytest.approx(v["worst"] + e * (1 - 2 * v["worst"]))
    assert gos["random"] == pytest.approx((1 - e) * v["random"] + e / 2)


def test_same_follows_each_points_own_eps_and_rows_keep_the_settings():
    config = DecoderConfig(vote_faults="gos")
    sweep = {"p": 0.02, "eps": [0.25, 0.5], "max_frames": 600, "output": "r.csv"}
    tied = ber("pg:2", config, vote_eps="same", **sweep)
    assert [(r["eps"], r["vote_eps"], r["vote_faults"]) for r in tied] == [
        (0.25, 0.25, "gos"),
        (0.5, 0.5, "gos"),
    ]
    grid = ber("pg:2", config, vote_eps="0.25,0.5", **sweep)
    assert len({row["task"] for row in grid}) == len(read_results("r.csv")) == 4
    (alone,) = ber("pg:2", ALONE, p=0.02, eps=0.25, vote_eps="same", max_frames=600)
    assert (alone["eps"], alone["vote_eps"]) == (0, 0.25)


def test_the_rate_of_an_independent_simulator():
    config = DecoderConfig(decoder="bit-flip", vote_faults="gos")
    (row,) = ber("pg:3", config, p=1 / 32, eps=1 / 64, vote_eps="same", max_frames=50_000)
    assert abs(row["fer"] - 0.0836) < 4 * np.sqrt(0.0836 / 50_000)


def test_the_kernel_decodes_a_users_words_with_the_history_of_their_order():
    words = np.tile([ZERO, CODEWORD, CODEWORD], (700, 1))
    expected = [result.word.tolist() for result in decode("pg:1", words, ALONE, vote_eps=1)]
    assert decode_array("pg:1", words, ALONE, vote_eps=1).words.tolist() == expected


@pytest.mark.parametrize("decoder", ["os-maj", "gallager-b"])
@pytest.mark.grid(quick=["gallager-b"])
def test_floor_agrees_with_ber_and_its_counterexample_replays(cli, decoder):
    config = DecoderConfig(decoder=decoder, iterations=4, vote_faults="gos")
    point = {"p": 0.02, "eps": 0.02, "vote_eps": 0.05, "max_frames": 400_000}
    result = floor("pg:2", config, **point, output="f.jsonl", counterexample="c.json")
    (rate,) = result["rates"]
    (row,) = ber("pg:2", config, **point)
    assert rate["fer_low"] < row["fer_high"] and row["fer_low"] < rate["fer_high"] < 2 * row["fer"]
    assert (
        json.loads(Path("f.jsonl").read_text().splitlines()[0])["vote_eps"]
        == result["vote_eps"]
        > 0
    )

    design = f"--decoder {decoder} --iterations 4 --vote-faults gos".split()
    (word,) = cli("decode", "pg:2", *design, "--replay", "c.json", "--json").json["words"]
    stored = json.loads(Path("c.json").read_text())
    assert word["word"] == stored["output"] != stored["codeword"]
    assert verify("pg:2", config, replay="c.json")["passed"]


@pytest.mark.filterwarnings("ignore::majlogic.MajlogicWarning")
def test_tune_ranks_with_the_faulty_votes():
    config = DecoderConfig(decoder="gdbf", faults="none", vote_faults="von-neumann", iterations=5)
    clean, faulty = (tune("pg:2", config, p=0.05, vote_eps=e, max_frames=5000) for e in (0, 0.25))
    assert faulty["vote_eps"] == 0.25 and faulty["fer_low"] > 3 * clean["fer_high"]


def test_the_emulator_counts_as_the_golden_model_does():
    config = DecoderConfig(vote_faults="gos", resolution=8, count_errors=True, deliver="message")
    result = verify("pg:1", config, emulated=True, frames=90)
    assert (result["first_mismatch"], result["frames"]) == (None, 90)


def test_synth_counts_the_vote_injectors_as_overhead():
    assert synthesize("pg:1", ALONE, overhead=True)["overhead"]["flip_flops"] >= 7 + 7 * 16


def test_decode_takes_both_kinds_of_request(cli):
    Path("words").write_text("0000000\n")
    Path("votes").write_text("0100001\n")
    design = "--faults none --vote-faults von-neumann --injector external --json".split()
    (word,) = cli("decode", "pg:1", "words", "--vote-requests", "votes", *design).json["words"]
    assert (word["word"], word["vote_faults"], word["gate_faults"]) == ("0100001", 2, 0)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("ber pg:1 -p 0.1 --vote-eps 0.1", "give --vote-faults gos"),
        ("ber pg:1 -p 0.1 --vote-eps 0", "give --vote-faults gos"),
        ("analyze pg:1 -p 0.1 --vote-eps same", "give --vote-faults gos"),
        ("ber pg:1 -p 0.1 --vote-faults gos --vote-eps 2", "the votes' ε must be a probability"),
        ("ber pg:1 -p 0.1 --vote-faults gos --vote-eps 1e-9", "--resolution 30"),
        ("ber pg:1 -p 0.1 --vote-faults table:t", "one of gos, von-neumann, none"),
        ("generate qc:3,6,12 --vote-faults gos --lanes 4", "cannot be folded.*drop --vote-faults"),
        ("generate pg:1 --vote-faults gos --faults none --interface bare", "--vote-faults none"),
        ("generate pg:1 --vote-faults gos --name vote_threshold", "names a port"),
        ("prove pg:1 --vote-faults gos", "nothing is guaranteed"),
        ("guarantee pg:1 --vote-faults gos", "nothing is guaranteed"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(cli, command, message):
    result = cli(*command.split())
    assert result.status == 2 and re.search(message, result.err)


def test_one_point_takes_one_value():
    with pytest.raises(InputError, match="one value of vote_eps"):
        floor("pg:1", ALONE, p=0.1, vote_eps=[0.1, 0.2])
    with pytest.raises(InputError, match="vote_requests are taken only"):
        GoldenDecoder("pg:1", ALONE).decode(ZERO, vote_requests=[ZERO])
