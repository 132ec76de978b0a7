"""A rule of your own: its references, its identity, its stored tables, and its mistakes."""

import csv
import json
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from support import ODD_GRAPH, ROOT

from majlogic import (
    DecoderConfig,
    FlipRule,
    InputError,
    ber,
    decode,
    decode_array,
    floor,
    generate,
    load_code,
    plot,
    read_manifest,
)

RULES = ROOT / "examples" / "rules"
TWO_BIT = f"rule:{RULES / 'two_bit.py'}"


def reliable(decoder, **options):
    return DecoderConfig(decoder=decoder, faults="none", **options)


def write_rule(body, call="FlipRule(update)", name="mine.py"):
    Path(name).write_text(f"from majlogic import FlipRule\n\n{body}\n\nrule = {call}\n")
    return f"rule:{name}"


MAJORITY = "def update(degree, unsatisfied):\n    return 2 * unsatisfied > degree"


@pytest.mark.parametrize(
    ("file", "iterations", "p", "rate", "its_errors"),
    [("two_bit.py", 30, 0.02, 2.62e-3, 2000), ("ppbf.py", 300, 0.03, 1.70e-3, 1000)],
)
def test_the_rates_of_a_separate_simulator(file, iterations, p, rate, its_errors):
    """Within four standard errors of both."""
    config = reliable(f"rule:{RULES / file}", iterations=iterations)
    (row,) = ber("tanner155", config, p=p, max_frames=int(500 / rate), workers=1)
    assert abs(row["fer"] / rate - 1) < 4 * np.sqrt(1 / its_errors + 1 / 500)


def test_the_two_bit_rule_corrects_three_errors_in_four_iterations():
    result = floor("tanner155", reliable(TWO_BIT, iterations=4), p=1e-4, max_frames=4 * 10**6)
    three = next(row for row in result["weights"] if row["weight"] == 3)
    assert (three["tried"], three["failed"]) == (155 * 154 * 153 // 6, 0)


@pytest.mark.parametrize("code", ["tanner155", "wifi:648,5/6", ODD_GRAPH])
def test_gdbf_as_a_rule_gives_the_words_of_gdbf(code):
    graph = load_code(code)
    words = np.random.default_rng(0).random((600, graph.n)) < 7 / max(graph.n, 30)
    rule, built_in = (
        decode_array(graph, words, reliable(decoder, iterations=40, **options))
        for decoder, options in (
            (f"rule:{RULES / 'momentum.py'}", {}),
            ("gdbf", {"flip_probability": 1}),
        )
    )
    assert rule.words.tolist() == built_in.words.tolist()
    assert rule.iterations.tolist() == built_in.iterations.tolist()


def test_the_inputs_by_hand():
    """One check of two bits, which stays unsatisfied as long as both flip alike."""
    seen = FlipRule(
        lambda state, iteration, flipped: ((iteration, flipped) in ((1, 0), (2, 1)), state),
        states=2,
        period=3,
    )
    words = [decode([[1, 1]], [1, 0], reliable(seen, iterations=n))[0].word for n in range(1, 6)]
    assert [word.tolist() for word in words] == [[1, 0], [0, 1], [1, 0], [1, 0], [0, 1]]


def test_a_table_too_large_to_unroll_gives_the_golden_models_words():
    table = np.random.default_rng(0).integers(0, 128, (4, 2, 64, 16))
    rule = FlipRule(
        lambda unsatisfied, flipped, state, iteration: divmod(
            int(table[unsatisfied, flipped, state, iteration]), 64
        ),
        states=64,
        period=16,
        iterations=20,
    )
    words = np.random.default_rng(0).integers(0, 2, (30, 7))
    expected = [result.word.tolist() for result in decode("pg:1", words, reliable(rule))]
    assert decode_array("pg:1", words, reliable(rule)).words.tolist() == expected


def test_an_edited_rule_is_another_task_and_a_reworded_one_is_not():
    def task(body, name):
        config = reliable(write_rule(body, name=name))
        return ber("pg:1", config, p=0.1, max_frames=9, workers=1)[0]

    first = task(MAJORITY, "first.py")
    reworded = task("def update(unsatisfied):\n    return unsatisfied in (2, 3)", "second.py")
    edited = task("def update(unsatisfied):\n    return unsatisfied == 3", "first.py")
    assert first["task"] == reworded["task"] != edited["task"]
    assert [(row["decoder"], row["decoder_name"]) for row in (first, reworded)] == [
        ("rule", "first"),
        ("rule", "second"),
    ]


def test_workers_get_the_tables_and_not_the_functions():
    config = reliable(FlipRule(lambda unsatisfied: unsatisfied > 1))
    tabulated = config.for_graph(load_code("pg:1"))
    assert pickle.loads(pickle.dumps(tabulated)).behaviour() == tabulated.behaviour()
    one, two = (ber("pg:1", config, p=0.1, max_frames=10**5, workers=n)[0] for n in (1, 2))
    assert one["frame_errors"] == two["frame_errors"] > 0


def test_a_manifest_needs_no_file_and_runs_no_code(cli):
    decoder = write_rule(f"open('ran', 'w').close()\n{MAJORITY}")
    files = generate("pg:1", reliable(decoder), output="first")
    Path("ran").unlink()
    again = generate(files["manifest"], output="again")
    assert Path(again["verilog"]).read_text() == Path(files["verilog"]).read_text()

    stored = json.loads(Path(files["manifest"]).read_text())
    stored["options"]["decoder"] = decoder
    Path("forged.json").write_text(json.dumps(stored))
    assert cli("generate", "forged.json").status == 2 and not Path("ran").exists()


def test_stored_tables_refuse_other_degrees_and_soft_bits(cli):
    rule = FlipRule(lambda unsatisfied, level: unsatisfied > 1 + level)
    manifest = generate("pg:1", reliable(rule), output=".")["manifest"]
    _, stored = read_manifest(manifest)
    with pytest.raises(InputError, match="degree 3, and this code has 5"):
        ber("pg:2", stored, p=0.1)
    assert "only for --soft-bits 1" in cli("generate", manifest, "--soft-bits", 2).err


@pytest.mark.parametrize(
    "damage",
    [
        {"updates": ["0 0 1 0"]},
        {"updates": ["0 0 1"]},
        {"updates": ["0 0 1 x"]},
        {"updates": 7},
        {"update_inputs": ["weather"]},
        {"states": None},
        {"digest": ""},
    ],
)
def test_a_damaged_table_is_refused(cli, damage):
    manifest = Path(generate("pg:1", reliable(write_rule(MAJORITY)), output=".")["manifest"])
    stored = json.loads(manifest.read_text())
    stored["options"]["rule"] |= damage
    manifest.write_text(json.dumps(stored))
    result = cli("ber", manifest, "-p", 0.1)
    assert result.status == 2 and "damaged" in result.err


@pytest.mark.parametrize(
    ("body", "arguments", "message"),
    [
        (
            "def update(unsatisfied):\n    return 1 // unsatisfied",
            "",
            "line 4: update(unsatisfied=0)",
        ),
        ("def update(unsatisfied):\n    return unsatisfied", "", "(unsatisfied=2) returned 2"),
        ("def update(unsatisfied):\n    pass", "", "line 3: update(unsatisfied=0) returned None"),
        ("def update(state):\n    return True", ", states=2", "return (flip, next_state)"),
        ("def update(state):\n    return 0, state + 1", ", states=2", "a state is from 0 to 1"),
        ("def update(unsatisfed):\n    return 0", "", "is it `unsatisfied`?"),
        ("def update(state):\n    return 0", "", "`states=`"),
        ("def update(iteration):\n    return 0", "", "`period=`"),
        ("def update(noise):\n    return 0", "", "`noise=`"),
        ("def update(gap):\n    return 0", "", "`energy=`"),
        ("def update(noise):\n    return 0", ", noise=3", "a power of two"),
        ("def update(gap):\n    return gap < 1", ", energy=lambda: None", "`gap` is None"),
        ("def update(gap):\n    return 0", ", energy=lambda flipped: 300 * flipped", "at most 255"),
        ("def update(gap):\n    return 0", ", energy=lambda flipped: 0.5", "an integer"),
        ("def update(gap):\n    return 0", ", energy=lambda gap: 0", "only update"),
        (
            "def update(state, noise, flipped):\n    return 0, 0",
            ", states=256, noise=256",
            "131,072 entries",
        ),
        ("def update(:", "", "line 3: SyntaxError"),
        ("import nothing_like_it", "", "line 3: ModuleNotFoundError"),
        ("raise SystemExit", "", "line 3: SystemExit"),
    ],
)
def test_a_mistake_gets_one_error_with_its_place(cli, body, arguments, message):
    decoder = write_rule(body, f"FlipRule(update{arguments})")
    result = cli("ber", "pg:1", "--decoder", decoder, "--faults", "none", "-p", 0.1)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert "mine.py, line" in result.err and message in result.err


def test_a_function_with_random_numbers_of_its_own_is_found_out():
    rng = random.Random(0)
    with pytest.raises(InputError, match="name `noise`"):
        decode("pg:1", [0] * 7, reliable(FlipRule(lambda unsatisfied: rng.random() < 0.01)))


def test_a_missing_file_or_rule_is_named(cli):
    assert "cannot read none.py" in cli("generate", "pg:1", "--decoder", "rule:none.py").err
    Path("two.py").write_text(f"import majlogic\n{MAJORITY}\nother = majlogic.FlipRule(update)")
    assert "give rule:two.py:other" in cli("generate", "pg:1", "--decoder", "rule:two.py").err
    assert cli("generate", "pg:1", "--decoder", "rule:two.py:other").status == 0


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("generate tanner155 --lanes 31", "only a parallel core"),
        ("generate tanner155 --auto", "no settings to search"),
        ("tune tanner155 -p 0.02", "no settings to search"),
        ("generate tanner155 --soft-bits 2", "does not name `level`"),
    ],
)
def test_what_a_rule_cannot_do_is_refused_with_the_reason(cli, words, reason):
    result = cli(*words.split(), "--decoder", TWO_BIT)
    assert result.status == 2 and reason in result.err


@pytest.mark.parametrize("command", ["analyze -p 0.1", "guarantee", "prove"])
def test_neither_formulas_nor_proofs_cover_a_random_rule(cli, command):
    manifest = generate("pg:1", reliable(f"rule:{RULES / 'ppbf.py'}"), output=".")["manifest"]
    result = cli(*command.split(), manifest)
    assert result.status == 2 and ("`floor`" in result.err or "`ber`" in result.err)


def test_a_rules_name_stays_text():
    name = '=1+1 */ $x^{ "\nendmodule `define'
    config = reliable(FlipRule(lambda unsatisfied: unsatisfied > 1, name=name))
    verilog = Path(generate("pg:1", config, output=".")["verilog"]).read_text()
    assert all(line.startswith("//") for line in verilog.splitlines() if "`define" in line)
    ber("pg:1", config, p=[0.1, 0.2], max_frames=99, output="r.csv", workers=1)
    cells = [row["decoder_name"] for row in csv.DictReader(Path("r.csv").read_text().splitlines())]
    assert len(cells) == 2 and all(cell.startswith("'=1+1") for cell in cells)
    assert "=1+1 */ $x^{" in plot("r.csv", "r.svg").read_text().replace("\\$", "$")
