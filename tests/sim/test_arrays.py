"""decode_array and `decode --engine fast`, against the golden model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SCHEDULES, VOTE_FAULTS, configs, graphs, soft_configs, without_draws

from majlogic import DecoderConfig, InputError, decode, decode_array, encode, load_code
from majlogic.sim import arrays


def noisy_words(code, count, p, seed=0):
    graph = load_code(code)
    rng = np.random.default_rng(seed)
    sent = encode(graph, rng.integers(0, 2, (count, graph.k)))
    return sent, sent ^ (rng.random(sent.shape) < p)


def assert_equals_golden(graph, words, config, eps=0.0):
    fast = decode_array(graph, words, config, eps=eps)
    golden = decode(graph, words, config, eps=eps)
    assert fast.words.tolist() == [result.word.tolist() for result in golden]
    assert fast.iterations.tolist() == [result.iterations for result in golden]
    assert fast.satisfied.tolist() == [result.satisfied for result in golden]


@given(graphs(), configs() | soft_configs(schedule=SCHEDULES), st.integers(1, 40), st.booleans())
def test_without_chance_it_equals_the_golden_model(graph, config, count, only_message):
    config = replace(config, deliver="message" if only_message and graph.k else "word")
    config = without_draws(config)
    values = np.random.default_rng(count).normal(0.5, 1, (count, graph.n))
    assert_equals_golden(graph, values if config.soft else values < 0, config)


@pytest.mark.parametrize("soft_bits", [1, 3])
def test_instances_that_finish_at_different_times_keep_the_order(monkeypatch, soft_bits):
    monkeypatch.setattr(arrays, "_MOST_WORDS_AN_INSTANCE", 3)
    config = DecoderConfig(
        decoder="gdbf", faults="none", flip_probability=1, iterations=6, soft_bits=soft_bits
    )
    values = (
        1
        - 2.0 * noisy_words("eg:2", 1700, 0)[0]
        + np.random.default_rng(1).normal(0, 0.8, (1700, 15))
    )
    assert_equals_golden("eg:2", values if config.soft else values < 0, config)


def test_gates_remember_the_word_before_in_the_array(monkeypatch):
    """With ε = 1 every toggle fails, so the result shows each word's predecessor, across lanes and
    batches.
    """
    monkeypatch.setattr(arrays, "_MOST_WORDS_AN_INSTANCE", 2)
    for count in (5, 1500):
        assert_equals_golden("eg:2", noisy_words("eg:2", count, 0.05)[1], DecoderConfig(), eps=1)


@given(
    graphs(),
    configs(vote_faults=VOTE_FAULTS, schedule=SCHEDULES),
    st.lists(st.tuples(st.integers(0, 40), st.integers(0, 3)), min_size=1, max_size=8),
)
def test_gates_keep_their_history_behind_words_that_take_no_iteration(graph, config, runs):
    """At ε = 1 nothing is left to chance. Runs of clean words and limits of 0 lie in between."""
    config = without_draws(config)
    config = replace(config, iterations_per_word=config.iterative)
    rng = np.random.default_rng(0)
    words, limits = [], []
    for clean, unlimited in runs:
        words += [*graph.encoder.random_codewords(clean, rng)]
        words += [*rng.integers(0, 2, (unlimited + 2, graph.n))]
        limits += [9] * clean + [0] * unlimited + [9, 9]
    given = {"eps": config.faulty * 1, "vote_eps": 1 if config.faulty_votes else None}
    given["limits"] = limits if config.iterative else None
    fast = decode_array(graph, words, config, **given)
    golden = decode(graph, words, config, **given)
    assert fast.words.tolist() == [result.word.tolist() for result in golden]
    assert fast.iterations.tolist() == [result.iterations for result in golden]


def test_a_repeated_codeword_with_rare_errors_has_the_golden_models_rate(monkeypatch):
    """Within four standard deviations. Gates that forget it lose thirty times as many words."""
    monkeypatch.setattr(arrays, "_MOST_WORDS_AN_INSTANCE", 8)
    sent = encode("pg:2", [1, 0] * 5 + [1])
    received = sent ^ (np.random.default_rng(0).random((20_000, 21)) < 0.002)
    config = DecoderConfig(decoder="bit-flip")
    fast = (decode_array("pg:2", received, config, eps=0.25).words != sent).any(axis=1).sum()
    golden = sum((r.word != sent).any() for r in decode("pg:2", received, config, eps=0.25))
    assert abs(fast - golden) <= 4 * (fast + golden + 1) ** 0.5


def test_random_flips_and_faults_follow_the_seed_and_the_golden_models_rate():
    """The rates agree within four standard deviations."""
    sent, received = noisy_words("eg:2", 2500, 0.1)
    config = DecoderConfig(decoder="gdbf", iterations=4)
    first, again, other = (
        decode_array("eg:2", received, replace(config, seed=s), eps=0.1).words for s in (1, 1, 2)
    )
    assert (first == again).all() and (first != other).any()
    golden = np.array([result.word for result in decode("eg:2", received, config, eps=0.1)])
    differences = (first != sent).any(axis=1).astype(int) - (golden != sent).any(axis=1)
    assert abs(differences.sum()) < 4 * np.abs(differences).sum() ** 0.5


def test_the_command_gives_what_the_function_gives_in_any_form(cli):
    received = noisy_words("ccsds:128", 9000, 0.03)[1]
    expected = decode_array("ccsds:128", received, DecoderConfig(decoder="gdbf", faults="none"))
    (
        np.savetxt("lines", received, "%d"),
        np.packbits(received, axis=1, bitorder="little").tofile("packed"),
    )
    for form in ("lines", "packed"):
        options = (
            f"--word-format {form} --decoder gdbf --faults none --engine fast -o out.npy --json"
        ).split()
        rows = cli("decode", "ccsds:128", form, *options).json["words"]
        assert (np.load("out.npy") == expected.words).all()
        assert [row["iterations"] for row in rows] == expected.iterations.tolist()


def test_no_words_and_wrong_words():
    assert decode_array("pg:1", np.zeros((0, 7))).words.shape == (0, 7)
    with pytest.raises(InputError, match="each 0 or 1"):
        decode_array("pg:1", [[1, -1, 1, 1, 1, 1, 1]])
    with pytest.raises(InputError, match="word 1, variable 2 is NaN"):
        decode_array(
            "pg:1",
            [[1] * 7, [1, 1, np.nan, 1, 1, 1, 1]],
            DecoderConfig(decoder="gdbf", soft_bits=2),
        )
