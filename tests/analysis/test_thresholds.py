"""Density evolution against its references, against long codes, and in files and figures."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from majlogic import DecoderConfig, InputError, MajlogicWarning, ber, draw, load_code, threshold
from majlogic.analysis.threshold_file import read_predictions
from majlogic.codes.constructions import lift

MIN_SUM = {"degrees": (3, 6), "decoder": "min-sum", "message_width": 4, "factor": 1}
OFFSET = {**MIN_SUM, "channel_weight": 3, "offset": 1}
FAULTY = {**OFFSET, "eps": 1 / 256, "vote_eps": 1 / 128, "p": 0.04, "iterations": 20}


@pytest.mark.parametrize(
    ("arguments", "reference"),
    [
        ({"degrees": (3, 6)}, "0.0394637"),
        ({"degrees": (4, 8)}, "0.04762"),
        ({"degrees": (4, 8), "quorum": "best"}, "0.05165"),
        ({"degrees": (5, 10)}, "0.02486"),
        ({"degrees": (5, 10), "quorum": 4}, "0.02781"),
        ({"degrees": (5, 10), "quorum": "4x12,3"}, "0.04153"),
        ({"degrees": (3, 6), "eps": 0.001, "vote_eps": "same", "target": 1e-3}, "0.0377"),
        ({**MIN_SUM, "channel_weight": 1, "offset": 0}, "0.0390"),
        ({**MIN_SUM, "channel_weight": 6, "offset": 0}, "0.0771"),
        (OFFSET, "0.0754"),
    ],
)
def test_a_threshold_has_every_digit_of_its_reference(arguments, reference):
    (row,) = threshold(**arguments)
    assert f"{row['threshold']:.{len(reference) - 2}f}" == reference and row["note"] is None


@pytest.mark.parametrize(
    ("arguments", "reference"),
    [
        (
            {"degrees": (3, 6), "eps": 0.005, "vote_eps": 0.005, "p": 0.01, "iterations": 200},
            4.801e-3,
        ),
        ({**FAULTY, "vote_bits": "all"}, 2.063e-2),
        ({**FAULTY, "vote_bits": "sign"}, 2.274e-2),
        ({**FAULTY, "vote_bits": "magnitude"}, 1.376e-4),
    ],
)
def test_a_rate_has_every_digit_of_its_reference(arguments, reference):
    assert float(f"{threshold(**arguments)[0]['ber']:.3e}") == reference


def test_algorithm_a_tends_to_one_in_21_as_the_target_falls():
    assert threshold(degrees=(4, 8), target=1e-20)[0]["threshold"] == pytest.approx(1 / 21, 1e-6)


def test_the_best_list_gives_the_best_threshold():
    (best,) = threshold(degrees=(5, 10), quorum="best")
    (listed,) = threshold(degrees=(5, 10), quorum=best["quorum"])
    assert listed["threshold"] == pytest.approx(best["threshold"], 1e-5) and "x" in best["quorum"]


def test_a_floor_above_the_target_leaves_no_threshold():
    (row,) = threshold(degrees=(3, 6), eps=0.001)
    (late,) = threshold(degrees=(3, 6), eps=0.001, p=0, iterations=500)
    assert (row["threshold"], row["ebn0"]) == (None, None) and "floor" in row["note"]
    assert row["floor"] == pytest.approx(late["ber"])


def long_irregular_code():
    """Each of its checks has the same mix of degrees, as an endless code's have on average."""
    degrees = [2, 2, 3, 3, 3, 3, 4, 4, 6, 6]
    rng = np.random.default_rng(0)
    sockets = rng.permutation(np.repeat(np.arange(400), np.tile(degrees, 40)))
    blocks = [[[] for _ in range(400)] for _ in range(200)]
    rows = np.repeat(np.arange(200), [7] * 160 + [8] * 40)
    for row, column in zip(rows, sockets, strict=True):
        taken = blocks[row][column]
        taken.append(int(rng.choice([s for s in range(31) if s not in taken])))
    return lift(blocks, 31)


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ({"decoder": "gallager-b", "quorum": "3,2"}, {"p": 0.01, "eps": 2**-8, "vote_eps": 2**-7}),
        ({"decoder": "min-sum", "soft_bits": 3}, {"p": 0.08, "eps": 2**-7, "vote_eps": 2**-8}),
        ({"decoder": "min-sum", "channel_weight": 2, "offset": 0}, {"p": 0.04, "vote_eps": 2**-6}),
    ],
)
def test_a_long_irregular_code_has_the_predicted_rate(options, point):
    """Within 5%, for one code of 12,400 bits whose 400 block columns are wired at random."""
    graph = long_irregular_code()
    faults = {"faults": "von-neumann", "vote_faults": "von-neumann"}
    config = DecoderConfig(**options, **faults, iterations=3, early_stop=False)
    (measured,) = ber(graph, config, **point, order="same", max_frames=512, workers=1)
    (predicted,) = threshold(graph, **options, **point, iterations=3)
    assert measured["ber"] == pytest.approx(predicted["ber"], rel=0.05)


def test_a_quorum_that_falls_saves_a_long_code():
    graph = load_code("qc:5,10,2000")
    released, scheduled = (
        ber(
            graph,
            DecoderConfig(decoder="gallager-b", faults="none", quorum=quorum, iterations=30),
            p=0.035,
            order="same",
            max_frames=512,
            workers=1,
        )[0]["fer"]
        for quorum in (None, "4x12,3")
    )
    assert released == 1 and scheduled < 0.02


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either"),
        ("tanner155 --degrees 3,6", "either"),
        ("--degrees 6,3", "variables' degree first"),
        ("--degrees 3", "two numbers"),
        ("--degrees 3,6 --target 0", "--target is a bit error rate"),
        ("--degrees 3,6 --target 0.7", "--target is a bit error rate"),
        ("--degrees 3,6 --decoder gdbf", "--decoder gallager-b or --decoder min-sum"),
        ("--degrees 3,6 --decoder min-sum --schedule layered", "--schedule flooding"),
        ("--degrees 3,6 --decoder min-sum --quorum best", "--quorum"),
        ("--degrees 3,6 --faults gos --eps 0.01", "depend on the data"),
        ("--degrees 3,6 --vote-faults gos --vote-eps 0.01", "depend on the data"),
        ("--degrees 3,6 --faults none --eps 0.01", "--faults von-neumann"),
        ("--degrees 3,6 --eps 0.9", "at most 0.5"),
        ("--degrees 3,6 -p 0.9", "at most 0.5"),
        ("--degrees 3,6 --quorum 0", "--quorum"),
        ("--degrees 3,6 --quorum 4x,3", "such as 4x12,3"),
        ("--degrees 3,6 --quorum 4x0,3", "a count"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, words, message):
    result = cli("threshold", *words.split())
    assert result.status == 2 and message in result.err


def test_a_manifest_brings_its_decoder(cli):
    design = "--decoder min-sum --channel-weight 1 --offset 0 --message-width 4".split()
    manifest = cli("generate", "qc:3,6,7", *design, "--json").json["manifest"]
    assert cli("threshold", manifest, "--json").json[0]["threshold"] == 0.03904
    assert "depend on the data" in cli("threshold", manifest, "--eps", 0.01).err


def test_a_file_keeps_its_other_rows_and_survives_a_spreadsheet():
    first = threshold(degrees=(3, 6), eps=[0, 0.001], target=1e-3, output="t.csv")
    second = threshold(degrees=(3, 6), eps=[0.001, 0.01], target=1e-3, output="t.csv")
    rows = first[:1] + second
    assert read_predictions("t.csv") == rows and json.loads(json.dumps(rows)) == rows

    cells = Path("t.csv").read_text().replace('"(3,6)"', "(3|6)")
    saved = cells.replace(",", ";").replace("0.", "0,").replace("|", ",").replace("\n", "\r\n")
    Path("t.csv").write_bytes(saved.encode("utf-16"))
    assert [row["threshold"] for row in read_predictions("t.csv")] == [r["threshold"] for r in rows]


def test_results_are_never_overwritten_and_a_cut_row_is_refused():
    ber("pg:1", p=0.1, max_frames=9, output="r.csv", workers=1)
    before = Path("r.csv").read_bytes()
    with pytest.raises(InputError, match="a new file"):
        threshold(degrees=(3, 6), output="r.csv")
    assert Path("r.csv").read_bytes() == before
    threshold(degrees=(3, 6), output="t.csv")
    Path("t.csv").write_text(Path("t.csv").read_text()[:-20])
    with pytest.raises(InputError, match="line 2: this is no whole row"):
        read_predictions("t.csv")


def curves(results, **options):
    ax = Figure().subplots()
    draw(ax, results, **options)
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines}


def test_thresholds_are_drawn_against_eps_up_to_their_floor():
    common = {"eps": [0, 0.001, 0.02], "vote_eps": "same", "target": 1e-3, "output": "t.csv"}
    rows = [threshold(degrees=degrees, **common) for degrees in ((3, 6), (4, 8))]
    with pytest.warns(MajlogicWarning, match="floor rises"):
        drawn = curves("t.csv")
    assert drawn == {
        own[0]["code"]: [[row["eps"], row["threshold"]] for row in own[:2]] for own in rows
    }


def test_a_predicted_rate_is_drawn_beside_the_measured_one():
    config = DecoderConfig(decoder="gallager-b", faults="none", iterations=2)
    measured = ber("tanner155", config, p=[0.02, 0.03], max_frames=999, workers=1)
    predicted = threshold("tanner155", p=[0.02, 0.03], iterations=2)
    drawn = curves([measured, predicted])
    assert drawn["density evolution of gallager-b"] == [[r["p"], r["ber"]] for r in predicted]
    with pytest.raises(InputError, match="share no scale"):
        curves([measured, threshold("tanner155")])
    with pytest.raises(InputError, match="only a ber"):
        curves([measured, predicted], metric="fer")
