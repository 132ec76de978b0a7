import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from support import ODD_GRAPH, PLAIN_GDBF, error_patterns, graphs

from majlogic.codes import InputError, TannerGraph, load_code
from majlogic.fault_injection import FaultTable
from majlogic.hdl import DecoderConfig
from majlogic.sim import GoldenDecoder, decode

PAIR = TannerGraph(2, [[0, 1]])


def bits(text):
    return [int(bit) for bit in text]


@pytest.mark.parametrize("name", ["pg:1", "pg:2", "ag:2", "eg:2", "tanner155"])
@pytest.mark.parametrize("decoder", ["os-maj", "bit-flip"])
def test_every_pattern_of_up_to_half_gamma_errors_is_corrected(name, decoder):
    graph = load_code(name)
    errors = np.array(list(error_patterns(graph.n, range(graph.variable_degrees[0] // 2 + 1))))
    sent = graph.encoder.random_codewords(len(errors), np.random.default_rng(0))
    results = decode(graph, sent ^ errors, DecoderConfig(decoder=decoder, faults="none"))
    assert np.array_equal([result.word for result in results], sent)
    assert all(result.satisfied for result in results)
    assert [result.iterations for result in results] == [
        int(decoder == "os-maj" or e.any()) for e in errors
    ]


def test_the_tie_rules_and_the_margin_by_hand():
    """On the path 0 - 1 - 2, the ends copy the middle, and the middle ties when the ends differ."""
    path = TannerGraph(3, [[0, 1], [1, 2]])

    def run(word, **options):
        config = DecoderConfig(
            decoder="bit-flip",
            faults="von-neumann",
            injector="external",
            early_stop=False,
            **options,
        )
        first_gate_fails_once = [bits("1000"), bits("0000")]
        return (
            GoldenDecoder(path, config)
            .decode(bits(word), requests=first_gate_fails_once)
            .word.tolist()
        )

    assert run("010", iterations=1) == bits("001")
    assert run("010", iterations=2, tie="channel") == bits("010")
    assert run("010", iterations=2, tie="keep") == bits("000")
    assert run("010", iterations=2, margin=1) == bits("010")


def test_gos_follows_ideal_outputs_from_word_to_word():
    results = decode(PAIR, [bits(word) for word in ("00", "10", "10", "01")], eps=1)
    assert [result.faults[0].tolist() for result in results] == [
        bits(row) for row in ("00", "01", "00", "11")
    ]
    assert [result.word.tolist() for result in results] == [
        bits(row) for row in ("00", "00", "01", "01")
    ]


def test_settle_spares_the_first_iteration_but_time_moves_on():
    options = {"decoder": "bit-flip", "iterations": 3, "early_stop": False, "faults": "von-neumann"}
    (plain,), (settled,) = (
        decode("pg:2", [[0] * 21], DecoderConfig(**options, settle=settle), eps=0.3)
        for settle in (False, True)
    )
    assert plain.faults[0].any() and not settled.faults[0].any()
    assert np.array_equal(plain.faults[1:], settled.faults[1:])


def test_a_state_table_reads_the_latest_vector_at_the_low_bits():
    rising = FaultTable(kind="states", inputs=1, memory=2, probabilities=(0, 1, 0, 0))
    results = decode(
        PAIR, [bits(word) for word in ("10", "11", "00")], DecoderConfig(faults=rising)
    )
    assert [result.faults[0].tolist() for result in results] == [
        bits(row) for row in ("01", "10", "00")
    ]


def test_degrees_zero_and_one():
    (result,) = decode(ODD_GRAPH, [bits("0000000101")], DecoderConfig(faults="none"))
    assert result.word.tolist() == bits(
        "0000000011"
    )  # 7 is outvoted, 8 copies its one estimate, 9 has none


@pytest.mark.parametrize(("alternate", "rate"), [(False, 1.086547e-03), (True, 1.297628e-02)])
@pytest.mark.grid(quick=["True-0.01297628"])
def test_the_exact_rates_of_the_15_7_code_come_out(alternate, rate):
    """Within four measured standard errors, which for `worst` excludes the paper's 1.08e-2, and
    1.63e-3 for `best`.
    """
    count = 60_000
    sent = np.outer(np.arange(count) % 2 * alternate, np.ones(15, dtype=int))
    results = decode("eg:2", sent ^ (np.random.default_rng(0).random(sent.shape) < 0.02), eps=0.1)
    wrong = (np.array([result.word for result in results]) != sent).mean(axis=1)
    tolerance = 4 * wrong.std() / np.sqrt(count)
    assert (
        abs(wrong.mean() - rate)
        < tolerance
        < abs(rate - (1.079790e-02 if alternate else 1.626874e-03))
    )


def test_bad_arguments():
    with pytest.raises(InputError, match="rows of 21 bits"):
        decode("pg:2", [[0, 1]])
    with pytest.raises(InputError, match="resolution=20"):
        decode("pg:2", [[0] * 21], eps=1e-6)
    with pytest.raises(InputError, match="0.125 at most"):
        decode("pg:2", [[0] * 21], DecoderConfig(injector="per-check"), eps=0.2)
    with pytest.raises(InputError, match="requests ran out"):
        decode(PAIR, [[0, 0]], DecoderConfig(injector="external"), requests=[])


@pytest.mark.parametrize(
    ("options", "failing"),
    [
        ({"decoder": "gallager-b", "iterations": 4}, [0, 2, 12]),
        ({**PLAIN_GDBF, "iterations": 3}, [0, 32, 93]),
        ({**PLAIN_GDBF, "momentum": (2, 1)}, [0, 2, 67, 139]),
    ],
)
def test_known_trapping_patterns_fail_and_their_parts_do_not(options, failing):
    patterns = [
        np.isin(np.arange(155), [v for v in failing if v != spared]) for spared in (None, *failing)
    ]
    results = decode("tanner155", patterns, DecoderConfig(faults="none", **options))
    assert [result.word.any() for result in results] == [True] + [False] * len(failing)


@given(graphs())
def test_one_iteration_of_gallager_b_is_os_maj(graph):
    words = np.random.default_rng(0).integers(0, 2, (8, graph.n))
    once = {"iterations": 1, "early_stop": False}
    first, second = (
        decode(graph, words, DecoderConfig(decoder=name, **once), eps=0.2)
        for name in ("os-maj", "gallager-b")
    )
    assert [result.word.tolist() for result in first] == [result.word.tolist() for result in second]


def test_defaults_follow_the_decoder_and_equal_settings_are_equal():
    limits = {"os-maj": 20, "bit-flip": 20, "gallager-b": 100, "gdbf": 300, "min-sum": 20}
    assert {name: replace(DecoderConfig(), decoder=name).iterations for name in limits} == limits
    assert replace(DecoderConfig(iterations=20), decoder="gdbf").iterations == 20
    assert DecoderConfig(decoder="gdbf", flip_probability=0.9).flip_probability == 29 / 32
    assert len({DecoderConfig(decoder="gdbf", momentum=none) for none in (0, "0", [], (0, 0))}) == 1


def test_a_limit_that_the_caller_gives_means_itself():
    other = DecoderConfig()
    for limit in (other.iterations, DecoderConfig.iterations, other.to_dict()["iterations"]):
        assert DecoderConfig(decoder="gdbf", iterations=limit).iterations == 20
        assert replace(other, decoder="gdbf", iterations=limit).iterations == 20
    assert replace(pickle.loads(pickle.dumps(other)), decoder="gdbf").iterations == 300
    assert other == DecoderConfig(iterations=20) and "iterations=20" in repr(other)


def test_a_word_without_faults_keeps_no_fault_arrays():
    (result,) = decode(
        "tanner155", [1] * 3 + [0] * 152, DecoderConfig(decoder="gdbf", faults="none")
    )
    assert result.faults.shape == (result.iterations, 465) and result.faults.strides == (0, 0)
