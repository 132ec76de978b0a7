"""Soft input. Statistical tolerances are four standard errors, unless a test says otherwise."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import given, settings
from scipy.stats import norm, poisson
from support import ODD_GRAPH, ROOT, SCHEDULES, examples, graphs, soft_configs, traced_noise

from majlogic import (
    Decoder,
    DecoderConfig,
    GoldenDecoder,
    InputError,
    ber,
    decode,
    load_code,
    plot,
    tune,
    verify,
)
from majlogic.codes.words import to_int
from majlogic.model.channel import level_cuts
from majlogic.model.stimulus import as_golden_input, noisy_words
from majlogic.sim.engines.bitslices import INSTANCES
from majlogic.sim.engines.fast import Decoders, run_batch
from majlogic.sim.engines.state import BUSY, DONE, LOADED
from majlogic.sim.engines.task import Task
from majlogic.values import decibels

SOFT = DecoderConfig(decoder="gdbf", faults="none", soft_bits=4)


def by_instance(rows):
    return np.unpackbits(rows.view(np.uint8), axis=-1, bitorder="little").T


def quantized_values(decoders, bits):
    """The q of each variable in each instance."""
    levels = by_instance(decoders.arrays["levels"]).reshape(INSTANCES, -1, bits - 1) @ (
        1 << np.arange(bits - 1)
    )
    return np.where(by_instance(decoders.state.received), -1 - levels, levels)


def test_one_iteration_by_hand():
    """One check fails, so every score is 2.

    The energies are 2 - 1 - W/2: -2, 0.5 and 0 for the levels 3, 0 and 1.
    """
    config = replace(
        SOFT, soft_bits=3, channel_weight=(1, 2, 4, 6), step=1, flip_probability=1, iterations=1
    )
    for window, word in ((0, [1, 1, 0]), (0.5, [1, 1, 1]), (2, [1, 1, 1]), (2.5, [0, 1, 1])):
        assert (
            decode([[1, 1, 1]], [-4, 0, 1], replace(config, window=window))[0].word.tolist() == word
        )


@settings(max_examples=examples(14))
@given(graphs(), soft_configs())
def test_the_parallel_core_matches_the_golden_model(graph, config):
    config = config.for_graph(graph)
    core = Decoder(graph, config)
    golden = GoldenDecoder(graph, config)
    threshold = 7000 * config.faulty
    words = noisy_words(graph, config, "random", 12, np.random.default_rng(0))
    found = []

    async def bench(ctx):
        if config.faulty:
            ctx.set(core.fault_threshold, threshold)
        ctx.set(core.decoded.ready, 1)
        for word in words:
            ctx.set(core.received.payload, to_int(word))
            ctx.set(core.received.valid, 1)
            await ctx.tick()
            ctx.set(core.received.valid, 0)
            (payload,) = await ctx.tick().sample(core.decoded.payload).until(core.decoded.valid)
            found.append((payload.word, payload.iterations))

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    expected = [golden.decode(as_golden_input(word, config), threshold=threshold) for word in words]
    assert found == [(to_int(result.word), result.iterations) for result in expected]


@settings(max_examples=examples(14))
@given(graphs(), soft_configs(schedule=SCHEDULES))
def test_the_kernel_matches_the_golden_model(graph, config):
    config = config.for_graph(graph)
    decoders = Decoders(
        Task(graph, config, "fast", "random", 0.2, 9000 * config.faulty),
        np.random.default_rng(0),
        traced=True,
    )
    decoders.assign(3 * INSTANCES)
    goldens = {
        instance: GoldenDecoder(graph, replace(config, injector="external"))
        for instance in range(0, INSTANCES, 41)
    }
    words = {}
    compared = 0
    while not decoders.advance(1):
        masks = by_instance(decoders.state.masks)
        requests = by_instance(decoders.state.requests)[:, decoders.tables.edge_slot]
        draws = traced_noise(decoders, config)
        for instance, golden in goldens.items():
            if masks[instance, LOADED]:
                words[instance] = (
                    (quantized_values(decoders, config.soft_bits)[instance] + 0.5) * config.step,
                    [],
                    [],
                )
            if masks[instance, BUSY]:
                words[instance][1].append(requests[instance])
                words[instance][2].append(draws[instance])
            if masks[instance, DONE]:
                golden._noise = iter(words[instance][2]).__next__
                result = golden.decode(words[instance][0], requests=words[instance][1])
                assert result.word.tolist() == by_instance(decoders.state.word)[instance].tolist()
                compared += result.iterations == len(words[instance][1])
    assert compared == 3 * len(goldens)


@pytest.mark.parametrize(("bits", "p"), [(4, 0.004), (3, 0.2), (2, 1e-5)])
def test_the_drawn_levels_have_the_gaussians_probabilities_tails_included(bits, p):
    """Each count lies within the 1e-5 tails of its Poisson law.

    The rarest levels need more than the first digits.
    """
    config = replace(SOFT, soft_bits=bits, iterations=1, step={4: 0.1}.get(bits)).for_graph(
        graph := load_code("pg:4")
    )
    edges = (np.arange(1 - 2 ** (bits - 1), 2 ** (bits - 1)) * config.step - 1) * norm.isf(p)
    assert np.array(level_cuts(p, bits, config.step)) / 2**64 == pytest.approx(
        norm.cdf(edges), rel=1e-6, abs=2**-64
    )
    decoders = Decoders(Task(graph, config, "fast", "same", p, 0), np.random.default_rng(0))
    counts = 0
    for _ in range(200):
        decoders.assign(INSTANCES)
        decoders.finish()
        counts += np.bincount(
            quantized_values(decoders, bits).ravel() + 2 ** (bits - 1), minlength=2**bits
        )
    low, high = poisson.interval(1 - 2e-5, counts.sum() * np.diff([0, *norm.cdf(edges), 1]))
    assert ((low <= counts) & (counts <= high)).all()


def test_no_noise_is_used_twice_and_every_word_is_counted():
    """Decoders finish at different times, so most take their noise from the stock."""
    task = Task(
        graph := load_code("pg:3"),
        replace(SOFT, iterations=9).for_graph(graph),
        "fast",
        "same",
        0.09,
        0,
    )
    decoders = Decoders(task, np.random.default_rng(0))
    seen = []
    decoders.assign(8 * INSTANCES)
    while not decoders.advance(1):
        seen += [
            row.tobytes()
            for row in quantized_values(decoders, 4)[
                by_instance(decoders.state.masks)[:, LOADED] == 1
            ]
        ]
    assert len(set(seen)) == len(seen) == 8 * INSTANCES
    assert (
        run_batch(task, 0, 700_001).frames == 700_001
    )  # long enough for the words to be shared out again


ETHERNET = "aff3ct_10GBPS-ETHERNET_1723_2048.alist"
WIMAX = "sionna_wimax_576_0.5.alist"
FLASH = ROOT / "examples" / "flash9k.qc"


@pytest.mark.parametrize(
    ("file", "weights", "window", "channel", "rate", "iterations"),
    [
        (ETHERNET, (1, 3, 5, 7, 9, 11, 13, 15), 1, {"ebn0": 4}, 3.2e-3, 25.1),
        (
            "irisc_dv4_R050_L54_N1296_Base_mat",
            (0, 1, 2, 3, 3, 4, 5, 5),
            1,
            {"ebn0": 3},
            6.2e-3,
            50.5,
        ),
        ("aff3ct_MACKAY_504_1008.alist", (0, 1, 1, 1, 2, 2, 3, 3), 1, {"ebn0": 3.5}, 1.6e-3, 41.6),
        (WIMAX, (0, 1, 1, 2, 2, 3, 3, 3), 1, {"ebn0": 4}, 1.1e-2, 41.6),
        (WIMAX, (0, 1, 1, 2, 2, 3, 3, 3), 0, {"ebn0": 4}, 5.1e-3, 27.7),
        (FLASH, (2, 6), 1, {"p": 0.012}, 1.7e-2, 64.2),
        (FLASH, (2,), 0, {"p": 0.0055}, 4.0e-2, 38.7),
    ],
)
def test_the_rates_of_an_independent_simulator(
    matrices, file, weights, window, channel, rate, iterations
):
    """Its rates come from 300 frame errors or more. The mean iterations must agree within 6%."""
    graph = load_code(matrices / file, lift=54 if "irisc" in str(file) else None)
    config = replace(
        SOFT, soft_bits=len(weights).bit_length(), channel_weight=weights, window=window
    )
    (row,) = ber(graph, config, order="same", max_frames=int(150 / rate), **channel)
    assert abs(row["fer"] - rate) < 4 * rate * np.sqrt(1 / 300 + 1 / 150)
    assert row["mean_iterations"] == pytest.approx(iterations, rel=0.06)


@pytest.mark.parametrize(
    ("file", "bits", "channel", "limit"),
    [(ETHERNET, 4, {"ebn0": 4}, 5e-3), (FLASH, 2, {"p": 0.012}, 2.5e-2)],
)
def test_the_weights_from_the_graph_are_good(matrices, file, bits, channel, limit):
    (row,) = ber(
        matrices / file,
        replace(SOFT, soft_bits=bits),
        order="same",
        max_frames=int(300 / limit),
        **channel,
    )
    assert row["fer"] < limit


@pytest.mark.icarus
@pytest.mark.parametrize(
    ("code", "options"), [(ODD_GRAPH, {"bus_width": 8, "encoder": True}), ("pg:2", {"lanes": 7})]
)
def test_the_regression_passes(code, options):
    config = DecoderConfig(decoder="gdbf", iterations=3, soft_bits=3, **options)
    assert verify(code, config, simulator="icarus", frames=50)["first_mismatch"] is None


def test_manifests_results_and_the_verilogs_head_have_the_values_that_were_used(cli):
    files = cli(
        "generate", "tanner155", "--decoder", "gdbf", "--soft-bits", 2, "--faults", "none", "--json"
    ).json
    options = json.loads(Path(files["manifest"]).read_text())["options"]
    assert (len(options["channel_weight"]), options["step"]) == (2, 0.5) and options[
        "window"
    ] is not None
    assert "floor(y / 0.5)" in Path(files["verilog"]).read_text()
    (row,) = cli("ber", files["manifest"], "--ebn0", 4, "--max-frames", 99, "--json").json
    assert all(
        f"{name}=" in row["options"] for name in ("channel_weight", "window", "step", "soft_bits")
    )
    assert (
        cli(
            "ber", files["manifest"], "--soft-bits", 1, "-p", 0.01, "--max-frames", 9, "--json"
        ).json[0]["options"]
        == ""
    )


def test_ebn0_is_another_name_for_p_for_every_decoder():
    by_ebn0 = ber("tanner155", ebn0="-1:2.5:4", max_frames=999, output="r.csv")
    assert [row["ebn0"] for row in by_ebn0] == [-1, 1.5, 4]
    assert by_ebn0[2]["p"] == pytest.approx(norm.sf(np.sqrt(2 * 64 / 155 * 10**0.4)))
    assert (
        ber("tanner155", p=by_ebn0[0]["p"], max_frames=999, output="r.csv")[0]["task"]
        == by_ebn0[0]["task"]
    )
    assert (
        "(dB)" in plot("r.csv", "a.svg").read_text()
        and "(dB)" not in plot("r.csv", "a.svg", axis="p").read_text()
    )


def test_a_legend_names_the_input_and_only_the_settings_that_are_compared(monkeypatch):
    monkeypatch.setattr("majlogic.plots.drawing.save", lambda figure, _: figure)
    for options in ({"soft_bits": 1}, {"soft_bits": 2}, {"window": 0}, {"window": 1}):
        ber("pg:1", replace(SOFT, **options), ebn0=2, max_frames=999, output="r.csv")
    legend = plot("r.csv", "a.png", metric="fer").axes[0].get_legend()
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels[:4] == [
        "hard input",
        "2 soft bits",
        "4 soft bits, window=0.0",
        "4 soft bits, window=1.0",
    ]

    ber(
        "pg:1",
        replace(SOFT, channel_weight=range(8), step=0.25),
        ebn0=2,
        max_frames=999,
        output="r.csv",
    )
    figure = plot("r.csv", "a.png", metric="fer")
    assert (
        figure.axes[0].get_legend() is None and len(figure.legends) == 1
    )  # long labels stay off the curves


def test_ranges_of_decibels():
    assert decibels("3:0.5:4") == decibels("3:4:0.5") == decibels("lin:3:4:3") == (3, 3.5, 4)
    assert decibels("0:0.5:1") == (0, 0.5, 1) and decibels("2:2:6") == (2, 4, 6)
    with pytest.raises(InputError, match="write lin:3:5:5"):
        decibels("3:5:5")


def test_tune_searches_the_soft_settings_too():
    found = tune("pg:1", replace(SOFT, soft_bits=2, iterations=3), ebn0=2, max_frames=1000)
    assert len(found["options"]["channel_weight"]) == 2 and {"window", "step"} < set(
        found["options"]
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("generate pg:2 --soft-bits 2", "choose --decoder gdbf"),
        ("generate pg:2 --decoder gdbf --soft-bits 3 --channel-weight 2", "has 4, not 1"),
        ("generate pg:2 --decoder gdbf --window 0.3", "multiple of 0.5"),
        ("generate pg:2 --decoder gdbf --step 0.3", "no --step"),
        ("ber pg:2 -p 0.1 --ebn0 3 --eps 0", "either by -p or by --ebn0"),
        ("ber pg:2 --decoder gdbf --soft-bits 2 -p 0.6 --eps 0", "below 0.5"),
        *(
            (f"{command} pg:2 --decoder gdbf --soft-bits 2", "drop --soft-bits")
            for command in ("floor -p 0.1", "prove", "verify --emulator", "ber -p 0.1 --engine rtl")
        ),
    ],
)
def test_what_cannot_take_soft_input_says_why(cli, words, message):
    result = cli(*words.split())
    assert result.status == 2 and message in result.err
