"""--sweep, any option as the axis, mean iterations, and baselines."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure
from support import RETYPINGS

from majlogic import DecoderConfig, InputError, ber, draw

GDBF = DecoderConfig(decoder="gdbf", faults="none")
QUICK = {"max_frames": 2000, "workers": 1}
ON_TANNER = "ber tanner155 -p 0.04 --faults none --max-frames 2000 --workers 1".split()


def drawn(results, **options):
    ax = Figure().subplots()
    draw(ax, results, **options)
    labelled = [line for line in ax.lines if not line.get_label().startswith("_")]
    return ax, {line.get_label(): line.get_xydata().tolist() for line in labelled}


def test_a_sweep_is_the_grid_of_its_single_runs(cli):
    sweeps = ["--sweep", "iterations=5,10", "--sweep", "channel-weight=1,2"]
    rows = cli(*ON_TANNER, "--decoder", "gdbf", *sweeps, "--json").json
    singles = [
        ber(
            "tanner155",
            DecoderConfig(decoder="gdbf", faults="none", iterations=limit, channel_weight=weight),
            p=0.04,
            **QUICK,
        )[0]
        for limit in (5, 10)
        for weight in (1, 2)
    ]
    assert [(r["task"], r["frame_errors"]) for r in rows] == [
        (r["task"], r["frame_errors"]) for r in singles
    ]


def test_swept_values_win_over_auto(cli):
    rows = cli(*ON_TANNER, "--auto", "--sweep", "channel_weight=0,5", "--json").json
    assert ["channel_weight=0" in rows[0]["options"], "weight=5" in rows[1]["options"]] == [1, 1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--sweep iterations", "NAME=LIST"),
        ("--sweep lanes=1,31", "lanes"),
        ("--sweep momentum=1,2", "momentum"),
        ("--sweep factor=0.5,1", "factor"),
        ("--sweep iterations=1.5", "iterations"),
        ("--sweep iterations=5 --iterations 9", "drop one"),
        ("--sweep iterations=5 --sweep iterations=9", "twice"),
        ("--sweep iterations=5,9 --engine board --port none", "board"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(cli, words, message):
    result = cli(*ON_TANNER, "--decoder", "gdbf", *words.split())
    assert result.status == 2 and message in result.err


def test_the_swept_option_becomes_the_axis():
    config = DecoderConfig(decoder="min-sum", faults="none")
    rows = ber("tanner155", config, p=0.06, sweep={"factor": [0.5, 0.75, 1]}, **QUICK)
    ax, curves = drawn(rows, metric="fer")
    assert ax.get_xlabel() == "factor"
    assert list(curves.values()) == [
        [[x, r["fer"]] for x, r in zip((0.5, 0.75, 1), rows, strict=True)]
    ]


def test_mean_iterations_have_a_linear_scale():
    rows = ber("tanner155", GDBF, p=[0.01, 0.03], **QUICK)
    ax, curves = drawn(rows, metric="iterations")
    assert ax.get_yscale() == "linear"
    assert list(curves.values()) == [[[row["p"], row["mean_iterations"]] for row in rows]]


@pytest.mark.parametrize(
    "retyping", ["crlf", "bom", "utf-16", "tabs", "semicolons", "blank lines", "fenced"]
)
def test_a_baseline_is_drawn_however_it_was_saved(retyping):
    Path("paper.csv").write_bytes(RETYPINGS[retyping]("p FER label\n0.03 2e-3 BP\n0.01 1e-5 BP\n"))
    ax, curves = drawn(ber("tanner155", GDBF, p=[0.01, 0.03], **QUICK), baseline="paper.csv")
    assert curves["BP"] == [[0.01, 1e-5], [0.03, 2e-3]] and ax.get_ylabel() == "frame error rate"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("snr,fer\n1,0.1\n", "p or ebn0"),
        ("p,fer\n0.1,2\n", "line 2: fer must be a probability"),
        ("p,fer\n#DIV/0!,0.1\n0.1,0.2\n", "line 2: p must be"),
        ("p,fer\n0,1,0,5\n", "more cells"),
        ("p,fer\n0.1,0.1\n0.1,0.2\n", "second point"),
    ],
)
def test_a_wrong_baseline_is_refused(text, message):
    Path("paper.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        drawn(ber("pg:1", p=0.1, **QUICK), baseline=["paper.csv"])
