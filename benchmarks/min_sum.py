"""Min-sum: its references, `--auto`, the kernel's speed, and the parallel core.

Arguments choose among the parts: references, settings, codes, gap, speed, core, thresholds.
"""

import math
import sys
import time
import warnings
from dataclasses import replace

from report import Report, median_ratio, public_code, words_a_second

from majlogic import (
    DecoderConfig,
    MajlogicWarning,
    auto_config,
    ber,
    load_code,
    synthesize,
    threshold,
    verify,
)

warnings.simplefilter("ignore", MajlogicWarning)

PARTS = sys.argv[1:] or ["references", "settings", "codes", "gap", "speed", "core", "thresholds"]
ETHERNET = public_code("802.3an")
ETHERNET.name = "802.3an"
USUAL = DecoderConfig(decoder="min-sum", faults="none", schedule="layered")
SMALL = replace(USUAL, schedule="flooding", channel_weight=3, message_width=4, offset=1, factor=1)
HARD = replace(USUAL, message_width=6, factor=1, offset=1)
SOFT = replace(HARD, soft_bits=4, channel_weight=range(1, 16, 2), step=0.2)


def references(report):
    """Each is a rate of a separate simulator on `tanner155`, with the errors that it saw."""
    for name, options, point, rate, errors in [
        ("no faults", {}, {}, 5.72e-4, 1500),
        ("layered", {"schedule": "layered"}, {}, 4.47e-4, 800),
        ("XOR gates `gos` 1/16", {"faults": "gos"}, {"eps": 1 / 16}, 5.49e-4, 549),
        ("XOR gates `von-neumann` 1/64", {"faults": "von-neumann"}, {"eps": 1 / 64}, 2.01e-3, 2000),
        ("votes `gos` 1/16", {"vote_faults": "gos"}, {"vote_eps": 1 / 16}, 8.02e-4, 802),
        (
            "magnitudes `von-neumann` 1/16",
            {"vote_faults": "von-neumann", "vote_bits": "magnitude"},
            {"vote_eps": 1 / 16},
            5.58e-3,
            1000,
        ),
    ]:
        (row,) = ber("tanner155", replace(SMALL, **options), p=1 / 32, **point, max_errors=1500)
        report.matches(f"`tanner155`, {name}", row, rate, its_errors=errors)


def settings(report):
    """The same for standard codes. Where `--auto` has a limit, it is measured too."""
    sector = replace(HARD, channel_weight=8, factor=0.625, offset=0)
    for code, point, config, rate, errors, most_for_auto in [
        ("wimax:576,1/2", {"ebn0": 2.5}, replace(SOFT, iterations=100), 7.4e-4, 200, 1.5 * 7.4e-4),
        ("wimax:576,1/2", {"ebn0": 3}, replace(SOFT, iterations=100), 2.4e-5, 60, 1.5 * 2.4e-5),
        ("wifi:648,5/6", {"ebn0": 4.5}, replace(SOFT, iterations=10), 6.7e-4, 400, 1.5 * 6.7e-4),
        ("wifi:648,1/2", {"ebn0": 2.5}, SOFT, 4.2e-4, 200, 1.5 * 4.2e-4),
        (ETHERNET, {"ebn0": 4}, replace(SOFT, iterations=30), 8.2e-4, 100, 3e-4),
        (ETHERNET, {"ebn0": 4}, replace(SOFT, iterations=30, step=0.125, offset=2), 1.8e-4, 18, 0),
        ("wifi:648,1/2", {"p": 0.05}, replace(HARD, channel_weight=4), 8.9e-4, 200, 1.5 * 8.9e-4),
        ("qc:8,72,128,5", {"p": 0.0065}, sector, 4.0e-3, 60, 1.5 * 4.0e-3),
    ]:
        name = f"`{load_code(code).name}` at {point}"
        limits = {"order": "same", "max_errors": 200, "max_frames": int(300 / rate)}
        (row,) = ber(code, config, **point, **limits)
        report.matches(name, row, rate, its_errors=errors)
        if most_for_auto:
            given = {key: getattr(config, key) for key in ("schedule", "iterations", "soft_bits")}
            (row,) = ber(code, auto_config(code, decoder="min-sum", **given), **point, **limits)
            limit = float(f"{most_for_auto:.3g}")
            report.row(f"`--auto`: {row['options']}", row["fer"], at_most=limit, goal=limit)
    (row,) = ber("qc:8,72,128,5", replace(HARD, channel_weight=4), p=0.0065, max_frames=2000)
    report.agrees("`qc:8,72,128,5` with an offset alone", row, "fer", "0.8")


def codes(report):
    """`--auto` beside the defaults in the waterfall, and further down, where a floor would show."""
    for code, bits, points in [
        ("wifi:1296,2/3", 4, {"ebn0": [2.6, 3.2]}),
        ("wifi:1944,3/4", 3, {"ebn0": [3.0, 3.6]}),
        ("wifi:1944,5/6", 2, {"ebn0": [4.1, 4.7]}),
        ("wifi:648,3/4", 1, {"p": [0.012, 0.006]}),
        ("wimax:2304,1/2", 4, {"ebn0": [1.8, 2.4]}),
        (public_code("MacKay"), 4, {"ebn0": [2.3, 3.0]}),
        ("tanner155", 2, {"ebn0": [4.0, 5.5]}),
        ("qc:4,20,64,4", 1, {"p": [0.010, 0.006]}),
        ("qc:5,40,64,5", 3, {"ebn0": [4.3, 4.8]}),
        ("eg:4", 4, {"ebn0": [3.4, 4.4]}),
    ]:
        graph = load_code(code)
        chosen = auto_config(graph, decoder="min-sum", schedule="layered", soft_bits=bits)
        limits = {"order": "same", "max_errors": 200, "max_frames": 2 * 10**9 // graph.edges}
        usual, auto = (
            ber(graph, config, **points, **limits)
            for config in (replace(USUAL, soft_bits=bits), chosen)
        )
        rates = "; ".join(
            f"{own['fer']:.1e} for {other['fer']:.1e}"
            for own, other in zip(auto, usual, strict=True)
        )
        is_no_worse = all(
            own["fer_low"] <= 1.5 * other["fer_high"]
            for own, other in zip(auto, usual, strict=True)
        )
        report.check(f"`{graph.name}`, {auto[0]['options']}, at {points}", rates, is_no_worse)


def decibels_needed(code, config, start):
    """Return the Eb/N0 at which 1e-3 of the words are lost, between two points 0.1 dB apart."""
    decibels = start
    before = None
    while True:
        (row,) = ber(code, config, ebn0=decibels, order="same", max_errors=200)
        if row["fer"] < 1e-3:
            return decibels - 0.1 * math.log(1e-3 / row["fer"]) / math.log(before / row["fer"])
        before = row["fer"]
        decibels = round(decibels + 0.1, 1)


def gap(report):
    for code, starts, guard in [
        (ETHERNET, (3.6, 3.8), 3.92),
        ("wifi:648,5/6", (3.9, 4.3), 4.34),
        ("wimax:576,1/2", (2.1, 3.4), 2.65),
        ("wifi:648,1/2", (2.0, 3.8), 2.45),
    ]:
        own = auto_config(code, decoder="min-sum", schedule="layered", soft_bits=4)
        min_sum, gdbf = (
            decibels_needed(code, config, start)
            for config, start in zip((own, auto_config(code, soft_bits=4)), starts, strict=True)
        )
        unit = f"dB, and `gdbf` {gdbf:.2f} dB"
        report.row(f"`{load_code(code).name}`, FER 1e-3", min_sum, unit, at_most=guard)


def speed(report):
    gdbf = DecoderConfig(decoder="gdbf", faults="none", soft_bits=4)
    for code, decibels, iterations, frames, goal in [
        ("wifi:648,1/2", 2.5, 20, 200_000, 1.1),
        (ETHERNET, 4, 30, 60_000, 0.65),
    ]:
        config = replace(SOFT, iterations=iterations)

        def own(code=code, config=config, decibels=decibels, frames=frames):
            return words_a_second(code, config, ebn0=decibels, max_frames=frames)

        def other(code=code, frames=frames):
            return words_a_second(code, gdbf, ebn0=4, max_frames=frames)

        name = f"`{load_code(code).name}`, layered, at {decibels} dB"
        unit = f"times soft `gdbf` at 4 dB: {max(own(), own()):,.0f} words/s"
        report.row(name, median_ratio(own, other), unit, at_least=goal, goal=goal)

    def iteration_time(config, **point):
        (row,) = ber("wifi:648,1/2", config, ebn0=2.5, max_frames=100_000, workers=1, **point)
        return row["seconds"] / row["iterations"]

    flooding = replace(SOFT, schedule="flooding")
    faulty = replace(flooding, faults="gos", vote_faults="gos")
    ratio = median_ratio(lambda: iteration_time(flooding), lambda: iteration_time(SOFT))
    report.row("an iteration of flooding", ratio, "times a layered one", at_most=1.1, goal=1)
    ratio = median_ratio(
        lambda: iteration_time(faulty, eps=0.001, vote_eps=0.001), lambda: iteration_time(flooding)
    )
    report.row("the same with both kinds of fault at 0.001", ratio, "times", at_most=2.2, goal=2)


def core(report):
    faulty = replace(SMALL, faults="gos", vote_faults="gos", iterations=6)
    runs = {
        "`tanner155` on Verilator": ("tanner155", {"frames": 200}),
        "`tanner155` on Icarus": ("tanner155", {"simulator": "icarus", "frames": 20}),
        "the netlist of `pg:1`": (
            "pg:1",
            {"simulator": "icarus", "netlist": "ice40", "frames": 40},
        ),
    }
    for name, (code, options) in runs.items():
        result = verify(code, faulty, **options)
        report.check(f"both kinds of fault, {name}", f"{result['frames']} words", result["passed"])
    figures = synthesize("tanner155", SMALL)
    report.row(
        "`tanner155`, M = 4, on iCE40",
        figures["luts"],
        f"LUT4, {figures['flip_flops']:,} flip-flops",
        at_most=21_400,
    )


def thresholds(report):
    for name, arguments, most in [
        ("`gallager-b`, (5,10), `--quorum best`", {"degrees": (5, 10), "quorum": "best"}, 1),
        ("`gallager-b`, `wifi:648,1/2`", {"code": "wifi:648,1/2", "target": 1e-3}, 1),
        ("`min-sum`, (3,6)", {"degrees": (3, 6), "decoder": "min-sum"}, 10),
        ("`min-sum`, (6,32), soft", {"degrees": (6, 32), "decoder": "min-sum", "soft_bits": 4}, 10),
        ("`min-sum`, `wifi:648,5/6`", {"code": "wifi:648,5/6", "decoder": "min-sum"}, 10),
    ]:
        start = time.monotonic()
        (row,) = threshold(**arguments)
        unit = f"s, for {row['threshold']}"
        report.row(
            f"the threshold of {name}", time.monotonic() - start, unit, at_most=most, goal=most
        )


with Report("Min-sum") as report:
    for part in PARTS:
        {
            "references": references,
            "settings": settings,
            "codes": codes,
            "gap": gap,
            "speed": speed,
            "core": core,
            "thresholds": thresholds,
        }[part](report)
