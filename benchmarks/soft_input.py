"""Soft input: the kernel's speed, the default weights, the manual's picture, and what `tune` finds.

Arguments choose among the parts: kernel, rates, scale, picture, tune.
"""

import sys
import tempfile
import time
import warnings
from dataclasses import replace

import numpy as np
from report import EXAMPLES, Report, public_code

from majlogic import (
    DecoderConfig,
    MajlogicWarning,
    auto_config,
    ber,
    decode,
    decode_array,
    load_code,
    plot,
    tune,
)

warnings.simplefilter("ignore", MajlogicWarning)

PARTS = sys.argv[1:] or ["kernel", "rates", "scale", "picture", "tune"]
ETHERNET = public_code("802.3an")
ETHERNET.name = "802.3an"
HARD = DecoderConfig(decoder="gdbf", faults="none")
SOFT = replace(HARD, soft_bits=4)
TUNING_WORDS = 36_000_000


def speed(config, frames):
    """Words and iterations a second on one core: the best of three runs, so without the
    compilation.
    """
    rows = [ber(ETHERNET, config, ebn0=4, max_frames=frames, workers=1)[0] for _ in range(3)]
    words = max(row["frames"] / row["seconds"] for row in rows)
    return words, words * rows[0]["mean_iterations"]


def kernel(report):
    (_, hard) = speed(HARD, 60_000)
    (words, soft) = speed(SOFT, 500_000)
    report.row("802.3an at 4 dB, hard input", hard, "iterations/s")
    report.row("with 4 bits", soft, f"iterations/s, {words:,.0f} words/s")
    report.row("the same, over hard input", soft / hard, at_least=0.33, goal=0.4)


def rates(report):
    (row,) = ber(ETHERNET, SOFT, ebn0=4, max_errors=1000)
    report.row("FER of 802.3an, 4 bits, 4 dB, default weights", row["fer"], at_most=4e-3, goal=5e-3)
    (row,) = ber(EXAMPLES / "flash9k.qc", replace(HARD, soft_bits=2), p=0.012, max_errors=1000)
    report.row(
        "FER of `flash9k.qc`, 2 bits, p = 0.012, default weights",
        row["fer"],
        at_most=2e-2,
        goal=2.5e-2,
    )


def scale(report):
    """BPSK's LLRs with `scale="auto"`, against the same values at their right size."""
    graph = load_code("wifi:1944,5/6")
    rng = np.random.default_rng(0)
    sent = graph.encoder.random_codewords(20_000, rng)
    for bits, decibels in ((2, 4.1), (4, 3.7)):
        config = auto_config(graph, soft_bits=bits)
        variance = 0.6 / 10 ** (decibels / 10)
        values = 1 - 2.0 * sent + rng.normal(0, variance**0.5, sent.shape)
        right = (decode_array(graph, values, config).words != sent).any(axis=1)
        llrs = 2 * values / variance
        for form, given in (
            ("float32", llrs.astype(np.float32) * 1e3),
            ("int8", np.clip(np.rint(4 * llrs), -127, 127)),
        ):
            lost = (
                (decode_array(graph, given, config, scale="auto").words != sent).any(axis=1).sum()
            )
            report.row(
                f"{bits} bits, {form}: words lost",
                lost / right.sum(),
                f"times {right.sum()}",
                at_most=1.5,
                goal=1.5,
            )
        golden = [
            sum(
                not result.satisfied for result in decode(graph, given[:1500], config, scale=factor)
            )
            for given, factor in ((llrs, "auto"), (values, 1))
        ]
        report.row(
            "the same on the golden model",
            golden[0] / golden[1],
            f"times {golden[1]}",
            at_most=1.5,
            goal=1.5,
        )


def picture(report):
    with tempfile.TemporaryDirectory() as folder:
        for code in (load_code(EXAMPLES / "flash9k.qc"), ETHERNET):
            for bits, ebn0 in ((1, "5:0.2:6.6"), (2, "3.9:0.2:5.3"), (4, "3.5:0.2:4.9")):
                limits = {"max_frames": 10**9 // code.n, "max_errors": 100, "target_fer": 3e-4}
                ber(
                    code,
                    auto_config(code, soft_bits=bits),
                    ebn0=ebn0,
                    output=f"{folder}/rates.csv",
                    **limits,
                )
        labels = [
            f"{code}, {bits}"
            for code in ("flash9k.qc", "802.3an")
            for bits in ("hard", "2 bits", "4 bits")
        ]
        image = plot(
            f"{folder}/rates.csv",
            "majlogic-out/soft.png",
            metric="fer",
            title="gdbf --auto",
            labels=labels,
        )
        report.row("docs/soft.png, drawn again", str(image))


def tuning(report):
    start = time.monotonic()
    result = tune(ETHERNET, SOFT, ebn0=4, max_frames=TUNING_WORDS, workers=2)
    seconds = time.monotonic() - start
    report.row(
        f"`tune` on 802.3an, 4 bits, 4 dB, {TUNING_WORDS:,} words",
        seconds,
        "s",
        at_most=600,
        goal=600,
    )
    interval = f"({result['fer_low']:.3g}, {result['fer_high']:.3g})"
    report.row(
        f"FER of its winner, {result['options']}",
        result["fer"],
        interval,
        at_most=1.5e-3,
        goal=1.4e-3,
    )
    (row,) = ber(
        ETHERNET, replace(SOFT, **result["options"], iterations=1000), ebn0=4, max_errors=1000
    )
    slower = (
        f"at {row['mean_iterations']:.1f} iterations a word, for {result['mean_iterations']:.1f}"
    )
    report.row("the same with `--iterations 1000`", row["fer"], slower, at_most=4e-4)


with Report("Soft input") as report:
    for part in PARTS:
        {
            "kernel": kernel,
            "rates": rates,
            "scale": scale,
            "picture": picture,
            "tune": tuning,
        }[part](report)
