"""The request streams of the Verilated RTL.

Each check has a false-alarm chance of about 1e-4 over all its counts.
"""

import math
import subprocess
from functools import cache

import numpy as np
import pytest
from scipy import stats
from support import ROOT

from majlogic.codes import load_code
from majlogic.codes.words import from_int
from majlogic.fault_injection.draws import LONG, SHORT, DrawPlan, LfsrModel
from majlogic.hdl import DecoderConfig, to_verilog
from majlogic.hdl.emulator.registers import SEED_BITS
from majlogic.hdl.emulator.traffic import SEED_TAPS
from majlogic.sim.verilator import compile_model

GRAPH = load_code("pg:2")
STEPS = 200_000
ALARM = 1e-4

# The prime factors of the Fermat numbers F0 to F8, whose product is 2^512 - 1.
FERMAT = [
    3,
    5,
    17,
    257,
    65537,
    641,
    6700417,
    274177,
    67280421310721,
    59649589127497217,
    5704689200685129054721,
]
FERMAT += [1238926361552897, 93461639715357977769163558199606896584051237541638188580280321]


@cache
def executable(config):
    verilog = to_verilog(GRAPH, config)
    main = ROOT / "tests/fault_injection/dump_faults.cpp"
    return compile_model(verilog, config.name, main=main, name="dump", options=[], optimise="-O0")


def record(eps, steps=STEPS, **options):
    config = DecoderConfig(**{"faults": "von-neumann", "probe": True, **options})
    threshold = config.threshold(GRAPH, eps)
    raw = subprocess.run(
        [executable(config), str(steps), str(threshold)], capture_output=True, check=True
    ).stdout
    rows = np.unpackbits(np.frombuffer(raw, np.uint8).reshape(steps, -1), axis=1, bitorder="little")
    return rows[:, : GRAPH.n], rows[:, 32 : 32 + GRAPH.edges], config.used_eps(threshold)


def is_binomial(counts, trials, chance):
    tail = ALARM / (2 * np.size(counts))
    return stats.binom.ppf(tail, trials, chance) <= np.min(counts) and np.max(
        counts
    ) <= stats.binom.isf(tail, trials, chance)


def coincidences_are_binomial(requests, eps, group):
    """Singles, pairs and triples among all gates over three steps.

    Gates of one `group` and step share a draw.
    """
    windows = (
        requests[: len(requests) // 3 * 3].reshape(-1, 3 * requests.shape[1]).astype(np.float32)
    )
    draw = np.concatenate([group + step * len(group) for step in range(3)])
    apart = draw[:, None] < draw
    triples = []
    for gate in range(
        requests.shape[1]
    ):  # by a shift in time, the earliest of any three is in the first step
        rows = windows[windows[:, gate] == 1]
        triples.append((rows.T @ rows)[apart & apart[gate][:, None]])
    return (
        is_binomial(requests.sum(axis=0), len(requests), eps),
        is_binomial((windows.T @ windows)[apart], len(windows), eps**2),
        is_binomial(np.concatenate(triples), len(windows), eps**3),
    )


@pytest.mark.parametrize(
    ("injector", "resolution"), [("per-gate", 16), ("per-check", 16), ("per-gate", 24)]
)
@pytest.mark.grid(quick=["per-check-16"])
def test_requests_are_independent(injector, resolution):
    group = GRAPH.edge_check if injector == "per-check" else np.arange(GRAPH.edges)
    draws = len(set(group))
    for wanted in (0.01, 0.1):
        _, requests, eps = record(wanted, injector=injector, resolution=resolution)
        assert coincidences_are_binomial(requests, eps, group) == (True, True, True)
        assert requests.reshape(STEPS, draws, -1).sum(axis=2).max() == 1
        per_step = stats.binom(draws, eps * GRAPH.edges / draws)
        low, high = per_step.ppf([1e-3, 1 - 1e-3]).astype(int)
        observed = np.bincount(requests.sum(axis=1).clip(low, high).astype(int))[low:]
        expected = STEPS * np.diff([0, *per_step.cdf(range(low, high)), 1])
        assert stats.chisquare(observed, expected).pvalue > ALARM


@pytest.mark.parametrize("probability", [0.5, 0.875, 29 / 32])
def test_flip_draws_are_independent_of_each_other_and_of_requests(probability):
    """From the model of the LFSRs, which the regression ties to the RTL bit for bit. ε is set to
    the same chance.
    """
    graph = load_code("pg:1")
    config = DecoderConfig(decoder="gdbf", flip_probability=probability)
    plan, limit = config.noise_plan(GRAPH), config.algorithm.flip_limit
    flips = LfsrModel(plan)
    faults = LfsrModel(config.fault_setup(graph).plan)
    rows = []
    for _ in range(30_000):
        rows.append(np.concatenate([flips.draws() >= limit, faults.draws() >= probability * 2**16]))
        flips.step()
        faults.step()
    assert coincidences_are_binomial(np.array(rows), 1 - probability, np.arange(len(rows[0]))) == (
        True,
        True,
        True,
    )


def test_the_checks_reject_weak_sources():
    rng = np.random.default_rng(0)
    group = np.arange(8)
    stream = rng.integers(0, 2, (STEPS + 16, 8))
    shifting = sum(stream[i : STEPS + i] << i for i in range(16))  # one new bit a step
    assert not coincidences_are_binomial(shifting < 655, 655 / 2**16, group)[1]
    trinomial = rng.integers(0, 2**16, (STEPS, 8))
    trinomial[:, 7] = trinomial[:, 0] ^ trinomial[:, 3]
    assert coincidences_are_binomial(trinomial < 6554, 6554 / 2**16, group) == (True, True, False)


def test_under_gos_only_toggling_gates_fail_and_at_the_right_rate():
    words, faults, eps = record(0.1, 20_000, faults="gos")
    ideal = np.array(
        [words[:, GRAPH.gate_inputs(edge)].sum(axis=1) % 2 for edge in range(GRAPH.edges)]
    ).T
    toggles = ideal != np.vstack([np.zeros(GRAPH.edges), ideal[:-1]])
    assert not faults[~toggles].any()
    assert is_binomial(faults.sum(), toggles.sum(), eps)


def test_the_first_steps_are_already_mixed():
    models = [LfsrModel(DrawPlan(f"faults/{seed}", 657, 16)) for seed in range(40)]
    for _ in range(3):
        assert (
            stats.kstest(
                np.concatenate([model.draws() for model in models]) / 2**16, "uniform"
            ).pvalue
            > ALARM
        )
        for model in models:
            model.step()


@pytest.mark.parametrize("resolution", [16, 32])
def test_a_leap_is_as_many_single_shifts(resolution):
    plan = DrawPlan("any", 16, resolution)
    width = plan.recurrence.width
    model = LfsrModel(plan)
    sequence = from_int(plan.seeds[0], width).tolist()
    for t in range(3 * width):
        sequence.append(sum(sequence[t + tap] for tap in plan.recurrence.taps) % 2)
    for step in range(4):
        fields = np.reshape(sequence[step * width : (step + 1) * width], (16, resolution))
        assert np.array_equal(model.draws(), fields @ (1 << np.arange(resolution)))
        model.step()


@pytest.mark.parametrize(
    ("width", "taps", "primes"),
    [
        (SHORT.width, SHORT.taps, FERMAT[:-2]),
        (LONG.width, LONG.taps, FERMAT),
        (SEED_BITS, SEED_TAPS, [3, 3, 5, 7, 13, 17, 97, 241, 257, 673]),
    ],
)
def test_the_polynomials_are_primitive(width, taps, primes):
    def power_of_x(exponent):
        result = 1
        for bit in f"{exponent:b}":
            result = int(f"{result:b}", 4) << int(bit)  # squaring over GF(2) spreads the bits
            while high := result >> width:
                result %= 1 << width
                for tap in taps:
                    result ^= high << tap
        return result

    period = 2**width - 1
    assert math.prod(primes) == period
    assert power_of_x(period) == 1
    assert all(power_of_x(period // prime) != 1 for prime in primes)
