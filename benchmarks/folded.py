"""Folded `gdbf` cores on the ECP5-85F, with words offered back to back at p = 0.003.

Arguments choose among the parts: a number of lanes, variants, long.
"""

import sys
import tempfile
from dataclasses import replace

from report import EXAMPLES, ROUTED, Report, measure_command

from majlogic import DecoderConfig, synthesize, verify

FLASH9K, FLASH36K = EXAMPLES / "flash9k.qc", EXAMPLES / "flash36k.qc"
GDBF = DecoderConfig(decoder="gdbf", faults="none", lanes=64)
DEVICE_LUTS, DEVICE_BLOCKS = 83_640, 208
# For each number of lanes, the guard and the goal for the LUTs, for the clocks a word, and for the clock.
# With 256 lanes the rotators congest the router, so that core is only mapped.
LANES = {
    "16": ((4400, None), (4800, None), (100, None)),
    "32": ((5900, None), (2520, None), (90, None)),
    "64": ((6900, 7000), (1330, 1400), (90, 90)),
    "128": ((11_400, None), (750, None), (98, None)),
    "256": ((19_000, 20_000), (450, 450), None),
}
PARTS = sys.argv[1:] or [*LANES, "variants", "long"]


def area(figures):
    return f"LUT4, {figures['flip_flops']:,} flip-flops, {figures['blocks']} RAM blocks"


def clocks(typical):
    return f"± {typical['standard_error']:.0f} clocks a word"


def with_lanes(report, lanes):
    luts, most_clocks, mhz = LANES[lanes]
    core = synthesize(FLASH9K, replace(GDBF, lanes=int(lanes)), p=0.003, **(ROUTED if mhz else {"target": "ecp5"}))
    typical = core["typical"]
    report.row(f"`flash9k.qc`, {lanes} lanes", core["luts"], area(core), at_most=luts[0], goal=luts[1])
    report.row("the same", typical["mean_clocks"], clocks(typical), at_most=most_clocks[0], goal=most_clocks[1])
    if mhz:
        speed = f"MHz, {typical['bits_per_second'] / 1e6:,.0f} Mbit/s"
        report.row("the same", core["fmax_mhz"], speed, at_least=mhz[0], goal=mhz[1])


def variants(report):
    plain = synthesize(FLASH9K, replace(GDBF, encoder=True), target="ecp5")
    encoder = plain["encoder"]
    report.row("the encoder of `flash9k.qc`, 64 lanes", encoder["luts"], area(encoder), at_most=7000, goal=8000)
    report.row("the same", encoder["clocks"], "clocks a word", at_most=1101, goal=1152)
    for name, options, guard, goal in [
        ("`gos`, `per-gate`", {"faults": "gos"}, 2.25, 3),
        ("2 soft bits", {"soft_bits": 2}, 1.22, 1.5),
    ]:
        other = synthesize(FLASH9K, replace(GDBF, **options), target="ecp5")
        ratio = f"times the plain core: {other['luts']:,} {area(other)}"
        report.row(f"its decoder with {name}", other["luts"] / plain["luts"], ratio, at_most=guard, goal=goal)
    wifi = synthesize("wifi:648,1/2", replace(GDBF, lanes=27), target="ecp5", p=0.003)
    report.row("`wifi:648,1/2`, 27 lanes", wifi["luts"], area(wifi), at_most=5550, goal=6000)
    report.row("the same", wifi["typical"]["mean_clocks"], clocks(wifi["typical"]), at_most=142)


def long_codes(report):
    config = replace(GDBF, lanes=128)
    options = ["--decoder", "gdbf", "--faults", "none", "--lanes", 128]
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = measure_command("generate", FLASH36K, *options, "-o", folder)
        report.row("`flash36k.qc`, 128 lanes: CPU time of `generate`", seconds, "s", at_most=10, goal=30)
        report.row("the same: peak memory", megabytes, "MB", at_most=220, goal=1000)
        result = verify(FLASH36K, config, rtl=f"{folder}/majlogic_decoder.v", frames=100)
        report.check("the same under `verify`", f"{result['frames']} words", result["passed"])
        seconds, megabytes = measure_command("generate", "qc:8,128,1024,4", *options, "-o", folder)
        report.row("`qc:8,128,1024,4`, n = 131,072: `generate`", seconds, f"s, {megabytes:.0f} MB", at_most=16)
    mapped = synthesize(FLASH36K, config, target="ecp5", p=0.003)
    report.row("`flash36k.qc`, 128 lanes", mapped["luts"], area(mapped), at_most=31_000, goal=DEVICE_LUTS)
    report.row("the same", mapped["blocks"], "RAM blocks", at_most=45, goal=DEVICE_BLOCKS)
    report.row("the same", mapped["typical"]["mean_clocks"], clocks(mapped["typical"]), at_most=4250, goal=4500)


with Report("Folded cores") as report:
    for part in PARTS:
        if part in LANES:
            with_lanes(report, part)
        else:
            {"variants": variants, "long": long_codes}[part](report)
