"""A rule of your own: its references, and what its tables cost beside a built-in decoder.

Arguments choose among the parts: references, speed, area, largest, verify, prove.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from report import EXAMPLES, Report, median_ratio, words_a_second

from majlogic import DecoderConfig, FlipRule, ber, floor, prove, synthesize, verify

PARTS = sys.argv[1:] or ["references", "speed", "area", "largest", "verify", "prove"]


def shipped(name, **options):
    options = {"faults": "none", **options}
    return DecoderConfig(decoder=f"rule:{EXAMPLES / 'rules' / name}.py", **options)


GDBF = DecoderConfig(decoder="gdbf", faults="none", flip_probability=1)


def references(report):
    result = floor("tanner155", shipped("two_bit", iterations=4), p=1e-4, max_frames=10**7)
    three = next(row for row in result["weights"] if row["weight"] == 3)
    text = f"{three['failed']} of {three['tried']:,} patterns fail"
    report.check("two-bit, 3 errors, 4 iterations", text, three["exact"] and not three["failed"])
    (row,) = ber("tanner155", shipped("two_bit", iterations=30), p=0.02, max_errors=10_000)
    report.matches("two-bit at p = 0.02", row, 2.62e-3, its_errors=2000)
    (row,) = ber("tanner155", shipped("ppbf"), p=0.03, max_errors=10_000)
    report.matches("probabilistic parallel flipping at p = 0.03", row, 1.70e-3, its_errors=1000)


def speed(report):
    point = {"p": 0.025, "order": "same", "max_frames": 2_000_000}
    ratio = median_ratio(
        lambda: words_a_second("tanner155", GDBF, **point),
        lambda: words_a_second("tanner155", shipped("momentum"), **point),
    )
    report.row("GDBF as a rule, in the kernel", ratio, "times `gdbf`'s time", at_most=2, goal=2)


def area(report):
    rule, built_in, two_bit = (
        synthesize("tanner155", config)["luts"]
        for config in (shipped("momentum"), GDBF, shipped("two_bit"))
    )
    unit = f"times `gdbf`'s {built_in:,} LUT4"
    report.row("GDBF as a rule, on iCE40", rule / built_in, unit, at_most=1.3, goal=1.3)
    report.row("the two-bit rule", two_bit, "LUT4")


def largest(report):
    """65,536 random entries are the worst case, since they have no pattern to find."""
    table = np.random.default_rng(0).integers(0, 512, (4, 256, 64)).tolist()

    def update(unsatisfied, state, noise):
        return divmod(table[unsatisfied][state][noise], 256)

    config = DecoderConfig(decoder=FlipRule(update, states=256, noise=64, iterations=2))
    start = time.monotonic()
    ber("tanner155", config, p=0.01, max_frames=1, workers=1)
    seconds = time.monotonic() - start
    report.row("the largest table, up to its first word", seconds, "s", at_most=60, goal=60)


def verified(report):
    faulty = shipped("ppbf", faults="gos", vote_faults="gos", iterations=12)
    runs = {
        "Verilator": ("tanner155", faulty, {"frames": 300}),
        "Icarus": ("tanner155", faulty, {"simulator": "icarus", "frames": 40}),
        "its netlist": (
            "qc:3,6,7",
            shipped("momentum", faults="gos", iterations=8),
            {"simulator": "icarus", "netlist": "ice40", "frames": 40},
        ),
    }
    for name, (code, config, options) in runs.items():
        result = verify(code, config, **options)
        report.check(f"a faulty rule on {name}", f"{result['frames']} words", result["passed"])


def proved(report):
    start = time.monotonic()
    result = prove("tanner155", replace(shipped("two_bit"), iterations=4), timeout=300)
    unit = f"errors, in {time.monotonic() - start:.0f} s"
    report.row("`prove` of the two-bit rule", result["errors"], unit, at_least=2, goal=3)


with Report("A rule of your own") as report:
    for part in PARTS:
        {
            "references": references,
            "speed": speed,
            "area": area,
            "largest": largest,
            "verify": verified,
            "prove": proved,
        }[part](report)
