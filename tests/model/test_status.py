"""--count-errors, --blank and --iterations-per-word, in the golden model and on the kernel."""

import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import all_words, configs, graphs, lines, quasi_cyclic_graphs, soft_configs

from majlogic import (
    DecoderConfig,
    InputError,
    MajlogicWarning,
    TannerGraph,
    ber,
    decode,
    decode_array,
    encode,
    generate,
    info,
    load_code,
)
from majlogic.model.advice import warn_if_unsuited

COUNTED = DecoderConfig(faults="none", count_errors=True, deliver="message")
GDBF = DecoderConfig(decoder="gdbf", faults="none", flip_probability=1, iterations=20)
#: The codecs in the table of docs/codec.md.
CODECS = [("pg:3", 32)] + [(f"ols:{k},{degree}", None) for k in (16, 32, 64) for degree in (4, 5)]
SECDED = [
    [1, 1, 0, 1, 1, 0, 0, 0],
    [1, 0, 1, 1, 0, 1, 0, 0],
    [0, 1, 1, 1, 0, 0, 1, 0],
    [1, 1, 1, 0, 0, 0, 0, 1],
]


@pytest.mark.parametrize(
    ("code", "bits", "deliver", "radius"),
    [
        ("eg:2", None, "word", 2),
        ("eg:2", 4, "message", 2),
        ("ols:4,3", None, "message", 1),
        ("pg:1", None, "word", 1),
    ],
)
def test_one_steps_flag_and_count_follow_their_definition_for_every_word(
    code, bits, deliver, radius
):
    graph = load_code(code, message_bits=bits)
    config = replace(COUNTED, deliver=deliver)
    words = all_words(graph.n)
    codewords = encode(graph, all_words(graph.k))
    distances = (words[:, None] != codewords).sum(axis=2)
    fast = decode_array(graph, words, config)
    is_delivered = (fast.words[:, None] == codewords[:, config.delivered(graph)]).all(axis=2)
    own = np.where(is_delivered, distances, graph.n).min(axis=1)
    assert fast.uncorrectable.tolist() == (own > radius).tolist()
    assert fast.errors.tolist() == np.minimum(own, radius + 1).tolist()
    golden = decode(graph, words[::37], config)
    assert [(r.errors, r.uncorrectable) for r in golden] == list(
        zip(fast.errors[::37], fast.uncorrectable[::37], strict=True)
    )


WITHOUT_CHANCE = (
    configs(faults=["none"], flip_probability=st.just(1))
    | soft_configs(faults=["none"], flip_probability=st.just(1))
).filter(lambda config: config.iterative and not config.random_flips)


@given(graphs(), WITHOUT_CHANCE, st.sampled_from([None, "erased", "invalid"]), st.booleans())
def test_both_engines_agree_on_counts_masks_and_limits(graph, config, blank, message):
    deliver = "message" if message and graph.k else "word"
    config = replace(
        config, count_errors=True, iterations_per_word=True, blank=blank, deliver=deliver
    )
    rng = np.random.default_rng(0)
    words = rng.normal(0, 1, (40, graph.n)) if config.soft else rng.integers(0, 2, (40, graph.n))
    limits = rng.choice([0, 1, 2, 3, 8, 65_535], 40)
    with warnings.catch_warnings(action="ignore"):
        golden = decode(graph, words, config, limits=limits)
        fast = decode_array(graph, words, config, limits=limits)
    assert [r.word.tolist() for r in golden] == fast.words.tolist()
    for name in ("iterations", "satisfied", "errors", "uncorrectable"):
        assert [getattr(r, name) for r in golden] == getattr(fast, name).tolist()
    assert (fast.iterations <= limits).all() and (fast.uncorrectable == ~fast.satisfied).all()
    if deliver == "word":
        assert (
            fast.errors.tolist()
            == (fast.words != (words < 0 if config.soft else words)).sum(axis=1).tolist()
        )


def test_the_count_saturates():
    """Each of 33,000 wrong bits is outvoted by three bits of its own."""
    n = 33_000
    graph = TannerGraph(4 * n, [[v, n + 3 * v + j] for v in range(n) for j in range(3)])
    config = DecoderConfig(decoder="bit-flip", faults="none", iterations=1, count_errors=True)
    word = np.arange(4 * n) < n
    assert (
        decode(graph, word, config)[0].errors
        == decode_array(graph, word, config).errors[0]
        == 32_767
    )


def test_a_words_limit_gives_what_a_core_of_that_limit_gives():
    words = np.random.default_rng(0).random((30, 155)) < 0.04
    own = decode("tanner155", words, replace(GDBF, iterations_per_word=True), limits=3)
    fixed = decode("tanner155", words, replace(GDBF, iterations=3))
    assert [(r.word.tolist(), r.iterations) for r in own] == [
        (r.word.tolist(), r.iterations) for r in fixed
    ]
    only_checked = decode_array(
        "tanner155", words, replace(GDBF, iterations_per_word=True), limits=0
    )
    assert (only_checked.words == words).all() and not only_checked.iterations.any()


def test_the_masks_are_those_of_the_contract():
    messages = all_words(11)[::97]
    plain = encode("pg:2", messages)
    assert (encode("pg:2", messages, blank="erased") == 1 - encode("pg:2", 1 - messages)).all()
    parity_bits = sorted(set(range(21)) - set(info("pg:2")["message_positions"]))
    inverted = encode("pg:2", messages, blank="invalid") ^ plain
    assert {tuple(np.flatnonzero(row)) for row in inverted} == {tuple(parity_bits[::2])}


@pytest.mark.parametrize("soft_bits", [1, 3])
def test_an_erased_page_decodes_like_any_other(soft_bits):
    config = replace(
        GDBF, blank="erased", count_errors=True, soft_bits=soft_bits, deliver="message"
    )
    page = np.ones(155)
    page[[3, 77]] = 0
    with warnings.catch_warnings(action="ignore"):
        (result,) = decode("tanner155", np.where(page, -1, 0.3) if config.soft else page, config)
    assert result.word.all() and (result.errors, result.uncorrectable) == (2, False)


@pytest.mark.parametrize(("code", "bits"), CODECS)
def test_blank_words_are_flagged_and_data_is_not(code, bits):
    graph = load_code(code, message_bits=bits)
    manifest = generate(graph, replace(COUNTED, blank="invalid", interface="bare"), output=".")[
        "manifest"
    ]
    messages = [[0] * graph.k, [1] * graph.k]
    results = decode(manifest, [[0] * graph.n, [1] * graph.n, *encode(manifest, messages)])
    assert [r.uncorrectable for r in results] == [True, True, False, False]
    assert [r.word.tolist() for r in results[2:]] == messages


@pytest.mark.parametrize("soft_bits", [1, 2])
def test_an_iterative_decoder_flags_a_blank_word_whatever_it_draws(soft_bits):
    config = DecoderConfig(
        decoder="gdbf", faults="none", blank="invalid", count_errors=True, soft_bits=soft_bits
    )
    bits = np.repeat([[0] * 72, [1] * 72], 15, axis=0)
    words = 0.6 - 1.2 * bits if config.soft else bits
    with warnings.catch_warnings(action="ignore"):
        golden = decode("qc:3,6,12", words, config)
        fast = decode_array("qc:3,6,12", words, config)
    assert any(result.iterations < 300 for result in golden)  # some end on a codeword
    assert all(result.uncorrectable and not result.satisfied for result in golden)
    assert fast.uncorrectable.all() and not fast.satisfied.any()


def test_a_word_one_bit_from_blank_may_pass():
    results = decode("pg:2", np.eye(21), replace(COUNTED, blank="invalid", deliver="word"))
    assert sum(not result.uncorrectable for result in results) == 12


def test_decoding_warns_where_a_blank_word_would_pass():
    for run in (decode, decode_array):
        with pytest.warns(MajlogicWarning, match="would pass unflagged"):
            run("pg:1", [[0] * 7], replace(COUNTED, blank="invalid"))


def test_ber_counts_what_the_flag_lets_pass_and_a_mask_changes_no_rate():
    graph = load_code("ols:4,3")
    plain, counted, masked = (
        ber(graph, config, p=0.5, max_frames=200_000)[0]
        for config in (
            replace(COUNTED, count_errors=False),
            COUNTED,
            replace(COUNTED, blank="invalid"),
        )
    )
    assert plain["frame_errors"] == counted["frame_errors"] and plain["task"] != counted["task"]
    assert (masked["task"], masked["undetected"]) == (counted["task"], counted["undetected"])
    # At p = 0.5 every word is as likely, and those within distance 1 of another codeword pass.
    share = (2**graph.k - 1) * (1 + graph.n) / 2**graph.n
    assert abs(counted["undetected"] / 200_000 - share) < 4 * np.sqrt(share / 200_000)


def test_the_manifest_and_the_head_describe_the_status_word():
    files = generate("pg:2", replace(COUNTED, status=True, blank="invalid"), output=".")
    manifest = json.loads(Path(files["manifest"]).read_text())
    assert [(f["name"], f["first_bit"], f["width"]) for f in manifest["status"]] == [
        ("corrected", 0, 1),
        ("doubtful", 1, 1),
        ("errors", 16, 15),
        ("uncorrectable", 31, 1),
    ]
    head = re.sub(r"\s*\n//\s*", " ", Path(files["verilog"]).read_text().partition("\nmodule")[0])
    assert "within distance 2 of the received word" in head and "bits 30:16" in head
    assert "blank=invalid" in head and manifest["options"]["blank"] == "invalid"


@pytest.mark.parametrize("engine", ["golden", "fast"])
def test_encode_and_decode_on_the_command_line(cli, engine):
    config = replace(GDBF, blank="erased", count_errors=True, iterations_per_word=True, name="c")
    manifest = generate("tanner155", config, output=".")["manifest"]
    Path("messages").write_text("1" * 64 + "\n")
    assert cli("encode", manifest, "messages").out == "1" * 155 + "\n"
    Path("words").write_text(("0" + "1" * 154 + "\n") * 2)
    Path("limits").write_text("0\n5\n")
    result = cli("decode", manifest, "words", "--engine", engine, "--limits", "limits", "--json")
    assert [(w["errors"], w["uncorrectable"]) for w in result.json["words"]] == [
        (0, True),
        (1, False),
    ]
    assert "1 of 2 words are uncorrectable" in result.err
    for text, message in (
        ("1\n", "there are more words"),
        ("1 2 3", "there are 2 words"),
        ("1 -1", "from 0 to"),
    ):
        Path("limits").write_text(text)
        result = cli("decode", manifest, "words", "--engine", engine, "--limits", "limits")
        assert (result.status, result.out) == (2, "") and message in result.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("generate ols:16,4 --count-errors", "give --deliver message"),
        ("generate pg:2 --count-errors --margin 1", "drop --margin"),
        ("ber secded.txt -p 0.1 --count-errors --deliver message", "4-cycles"),
        ("generate qc:3,6,12 --count-errors --lanes 4", "cannot be folded.*--count-errors"),
        (
            "generate qc:3,6,12 --decoder gdbf --blank invalid --lanes 4",
            "cannot be folded.*--blank",
        ),
        ("generate pg:2 --blank invalid", "needs a flag to raise; give --count-errors"),
        ("generate pg:1 --blank invalid --count-errors", "all (zeros|ones) would pass unflagged"),
        ("generate pg:2 --blank white", "one of erased, invalid"),
        ("generate pg:2 --iterations-per-word", "always takes one step"),
        ("decode pg:2 secded.txt --decoder gdbf --limits 3", "give --iterations-per-word"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(cli, command, message):
    Path("secded.txt").write_text(lines(SECDED))
    result = cli(*command.split())
    assert result.status == 2 and re.search(message, result.err)


def test_the_limits_must_match_the_words():
    with pytest.raises(InputError, match="one for each of the 3 words, not 2"):
        decode_array(
            "pg:1", np.zeros((3, 7)), replace(GDBF, iterations_per_word=True), limits=[1, 2]
        )


@settings(max_examples=150)
@given(graphs() | quasi_cyclic_graphs(), st.integers(0, 2), st.booleans())
def test_a_one_step_core_that_misses_a_single_error_draws_a_warning(graph, margin, message):
    config = DecoderConfig(
        faults="none", margin=margin, deliver="message" if message and graph.k else "word"
    )
    words = [result.word for result in decode(graph, np.eye(graph.n), config)]
    missed_bits = np.any(words, axis=0).sum()
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_if_unsuited(graph, config)
    has_weak_bits = graph.variable_degrees[config.delivered(graph)].min() < 3
    assert bool(caught) == bool(missed_bits or has_weak_bits)
    if missed_bits and not has_weak_bits:
        assert f": {missed_bits} of its" in str(caught[0].message)


def test_a_secded_matrix_is_told_what_to_use():
    with pytest.warns(MajlogicWarning, match="does not correct even one error.*ols:32,4"):
        generate(SECDED, DecoderConfig(faults="none", deliver="message"), output=".")
