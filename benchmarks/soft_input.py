"""Soft input on the 802.3an code at 4 dB: the kernel's speed, the default weights, and what `tune` makes of them.

Arguments choose among the parts: kernel, rates, tune.
"""

import sys
import time
import warnings
from dataclasses import replace

from report import EXAMPLES, Report, public_code

from majlogic import DecoderConfig, MajlogicWarning, ber, tune

warnings.simplefilter("ignore", MajlogicWarning)

PARTS = sys.argv[1:] or ["kernel", "rates", "tune"]
ETHERNET = public_code("802.3an")
HARD = DecoderConfig(decoder="gdbf", faults="none")
SOFT = replace(HARD, soft_bits=4)


def speed(config, frames):
    """Words and iterations a second on one core: the best of three runs, so without the compilation."""
    rows = [ber(ETHERNET, config, ebn0=4, max_frames=frames, workers=1)[0] for _ in range(3)]
    words = max(row["frames"] / row["seconds"] for row in rows)
    return words, words * rows[0]["mean_iterations"]


def kernel(report):
    (_, hard), (words, soft) = speed(HARD, 60_000), speed(SOFT, 500_000)
    report.row("802.3an at 4 dB, hard input", hard, "iterations/s")
    report.row("with 4 bits", soft, f"iterations/s, {words:,.0f} words/s")
    report.row("the same, over hard input", soft / hard, at_least=0.3, goal=0.4)


def rates(report):
    (row,) = ber(ETHERNET, SOFT, ebn0=4, max_errors=1000)
    report.row("FER of 802.3an, 4 bits, 4 dB, default weights", row["fer"], at_most=4e-3, goal=5e-3)
    (row,) = ber(EXAMPLES / "flash9k.qc", replace(HARD, soft_bits=2), p=0.012, max_errors=1000)
    report.row("FER of `flash9k.qc`, 2 bits, p = 0.012, default weights", row["fer"], at_most=2e-2, goal=2.5e-2)


def tuning(report):
    start = time.monotonic()
    result = tune(ETHERNET, SOFT, ebn0=4, max_frames=3e7, workers=2)
    report.row("`tune` on 802.3an, 4 bits, 4 dB, 3e7 words", time.monotonic() - start, "s", at_most=600, goal=600)
    print(result)


with Report("Soft input") as report:
    for part in PARTS:
        {"kernel": kernel, "rates": rates, "tune": tuning}[part](report)
