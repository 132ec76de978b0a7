"""Min-sum by hand, its references, its defaults, and what it refuses."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from majlogic import (
    DecoderConfig,
    InputError,
    auto_config,
    ber,
    decode,
    decode_array,
    load_code,
    tune,
)

PLAIN = DecoderConfig(decoder="min-sum", faults="none", factor=1, offset=0, message_width=4)
REFERENCE = replace(PLAIN, channel_weight=3, offset=1)


def by_the_contract(graph, config, received, weights):
    """One word through the three steps, in plain loops. Return x after each iteration."""
    largest = 2 ** (config.message_width - 1) - 1
    totals = [-w if r else w for r, w in zip(received, weights, strict=True)]
    answers = {(c, v): 0 for c, check in enumerate(graph.checks) for v in check}
    words = []
    for _ in range(config.iterations):
        seen = totals if config.schedule == "layered" else list(totals)
        for c, check in enumerate(graph.checks):
            others = {v: seen[v] - answers[c, v] for v in check}
            for v in check:
                rest = [u for u in check if u != v]
                least = min([largest, *(abs(others[u]) for u in rest)])
                size = max(int(config.factor * least + 0.5) - config.offset, 0)
                sign = sum(others[u] < 0 if others[u] else received[u] for u in rest) % 2
                totals[v] += (-size if sign else size) - answers[c, v]
                answers[c, v] = -size if sign else size
        words.append([int(q < 0) if q else r for q, r in zip(totals, received, strict=True)])
    return words


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize(("factor", "offset"), [(1, 0), (0.625, 0), (0.875, 1)])
def test_the_golden_model_follows_the_three_steps(schedule, factor, offset):
    graph = load_code("qc:3,6,7")
    weights = (0, 2, 3, 9)
    config = replace(
        PLAIN,
        schedule=schedule,
        factor=factor,
        offset=offset,
        soft_bits=3,
        step=0.5,
        channel_weight=weights,
        iterations=4,
        early_stop=False,
    )
    rng = np.random.default_rng(0)
    for sent in graph.encoder.random_codewords(8, rng):
        values = rng.normal(1 - 2.0 * sent, 0.9)
        own = [weights[min(int(abs(value) / 0.5), 3)] for value in values]
        expected = by_the_contract(graph, config, (values < 0).astype(int).tolist(), own)
        assert decode(graph, values, config)[0].word.tolist() == expected[-1]


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_ties_favour_no_codeword(schedule):
    """With W = 1, a total is often 0."""
    graph = load_code("tanner155")
    config = replace(PLAIN, channel_weight=1, schedule=schedule, iterations=3)
    rng = np.random.default_rng(0)
    errors = (rng.random((500, graph.n)) < 0.06).astype(np.uint8)
    sent = graph.encoder.random_codewords(500, rng)
    left = decode_array(graph, errors, config).words
    assert left.any() and (decode_array(graph, sent ^ errors, config).words ^ sent == left).all()


@pytest.mark.parametrize(
    ("options", "point", "rate", "its_errors"),
    [
        ({}, {}, 5.72e-4, 1500),
        ({"schedule": "layered"}, {}, 4.47e-4, 800),
        ({"faults": "von-neumann"}, {"eps": 1 / 64}, 2.01e-3, 2000),
        (
            {"vote_faults": "von-neumann", "vote_bits": "magnitude"},
            {"vote_eps": 1 / 16},
            5.58e-3,
            1000,
        ),
    ],
)
def test_the_rates_of_a_separate_simulator(options, point, rate, its_errors):
    """Within four standard errors of both."""
    config = replace(REFERENCE, **options)
    (row,) = ber("tanner155", config, p=1 / 32, **point, max_frames=int(300 / rate), workers=1)
    assert abs(row["fer"] / rate - 1) < 4 * np.sqrt(1 / its_errors + 1 / 300)


@pytest.mark.parametrize(("bits", "hit"), [("all", 4), ("magnitude", 3), ("sign", 1)])
def test_the_vote_gates_of_an_edge_lie_side_by_side(bits, hit):
    """Variable 1 hears what variable 0 sends, and turns only if that is −7, or −3 and W = 2."""
    config = replace(
        PLAIN,
        channel_weight=2 if bits == "sign" else 3,
        vote_faults="von-neumann",
        vote_bits=bits,
        injector="external",
        iterations=1,
        early_stop=False,
    )
    received = [0, 0] if bits == "all" else [1, 0]
    requests = np.zeros(2 * hit, dtype=int)
    requests[{"all": [2, 3], "magnitude": [2], "sign": []}[bits]] = 1
    (result,) = decode([[1, 1]], received, config, vote_requests=[requests])
    assert result.vote_faults.tolist() == [requests.tolist()]
    assert result.word[1] == (bits != "sign")


@pytest.mark.parametrize(
    ("code", "given", "expected"),
    [
        ("wifi:648,1/2", {"soft_bits": 4}, (6, 1, 1, (1, 3, 5, 7, 9, 11, 13, 15), 0.2)),
        ("wifi:648,5/6", {"soft_bits": 2}, (6, 0.875, 1, (4, 12), 0.4)),
        ("qc:8,72,128,5", {}, (6, 0.625, 0, 8, None)),
        ("pg:3", {}, (6, 0.5, 1, 8, None)),
        ("tanner155", {"message_width": 4}, (4, 0.875, 0, 2, None)),
        ("tanner155", {"channel_weight": 3, "offset": 1}, (4, 1, 1, 3, None)),
        ("pg:3", {"factor": 0.75}, (6, 0.75, 0, 8, None)),
    ],
)
def test_the_defaults_follow_the_graph_and_what_was_given(code, given, expected):
    config = DecoderConfig(decoder="min-sum", **given).for_graph(load_code(code))
    names = ("message_width", "factor", "offset", "channel_weight", "step")
    assert tuple(getattr(config, name) for name in names) == expected


def test_the_schedule_is_resolved_before_the_lanes_are_dropped():
    folded, layered, flooding = (
        ber("tanner155", replace(REFERENCE, **options), p=0.05, max_frames=999, workers=1)[0]
        for options in ({"lanes": 31}, {"schedule": "layered"}, {})
    )
    assert folded["task"] == layered["task"] != flooding["task"]
    assert (
        flooding["options"].split()
        == ("schedule=flooding message_width=4 factor=1.0 offset=1 channel_weight=3").split()
    )


def test_another_decoders_manifest_does_not_pass_its_weights_on(cli):
    first = cli("generate", "pg:1", "--decoder", "gdbf", "--channel-weight", 1, "--json").json
    second = cli("generate", first["manifest"], "--decoder", "min-sum", "-o", "new", "--json").json
    assert json.loads(Path(second["manifest"]).read_text())["options"]["channel_weight"] == 8


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("generate pg:1 --schedule layered", "--schedule flooding"),
        ("prove pg:1 --schedule layered", "--schedule flooding"),
        ("verify pg:1 --emulator --schedule layered", "--schedule flooding"),
        ("generate tanner155 --faults none --lanes 31 --schedule flooding", "--schedule layered"),
        ("generate tanner155 --lanes 31", "--faults none"),
        ("generate pg:2 --faults none --lanes 7", "has 5 shifts"),
        ("generate pg:1 --factor 0.7", "multiple of 1/8"),
        ("generate pg:1 --message-width 9", "from 2 to 8"),
        ("generate pg:1 --momentum 1", "--momentum"),
        ("floor pg:1 --soft-bits 2 -p 0.01", "--soft-bits"),
    ],
)
def test_what_it_cannot_do_is_refused_with_the_cure(cli, words, message):
    result = cli(*words.split(), "--decoder", "min-sum")
    assert result.status == 2 and message in result.err


def test_a_factor_is_for_min_sum_alone():
    with pytest.raises(InputError, match="factor"):
        DecoderConfig(decoder="gdbf", factor=0.5)


def test_auto_mends_a_setting_around_those_that_were_given():
    """On long checks, an offset alone loses most words. So the factor must fall."""
    config = auto_config("qc:4,20,32,4", decoder="min-sum", offset=1, channel_weight=8)
    assert (config.offset, config.channel_weight, config.faults) == (1, 8, "none")
    assert config.factor < 1


def test_auto_names_min_sum_only_where_gdbf_is_weak(cli):
    def advises(code):
        return "--decoder min-sum" in cli("decode", code, "none.txt", "--auto").err

    assert advises("qc:3,6,48") and not advises("pg:4")


@pytest.mark.filterwarnings("ignore::majlogic.MajlogicWarning")
def test_tune_searches_the_weights_and_the_damping():
    poor = replace(PLAIN, channel_weight=7)
    result = tune("tanner155", poor, p=0.05, max_frames=100_000, workers=1)
    assert sorted(result["options"]) == ["channel_weight", "factor", "offset"]
    (row,) = ber("tanner155", poor, p=0.05, max_frames=20_000, workers=1)
    assert result["fer_high"] < row["fer_low"]
