"""Area and clock of each decoder's whole core without faults, and gdbf in the emulator.

Arguments choose among the parts: tanner155, emulator.
"""

import sys
import tempfile

from report import PLAIN_GDBF, ROUTED, Report

from majlogic import DecoderConfig, build_bitstream, synthesize

PARTS = sys.argv[1:] or ["tanner155", "emulator"]
GDBF = DecoderConfig(decoder="gdbf", faults="none")
# The options, then the guard and the goal for the LUTs, and those for the clock.
CORES = {
    "`os-maj`": ({}, (360, None), (235, None)),
    "`bit-flip`": ({"decoder": "bit-flip"}, (660, None), (98, None)),
    "`gallager-b`": ({"decoder": "gallager-b"}, (1530, 1900), (90, 100)),
    "plain GDBF": (PLAIN_GDBF, (1700, 1700), (64, 70)),
    "`gdbf`": ({"decoder": "gdbf"}, (4500, 4500), (50, 50)),
}

with Report("Decoders: cores") as report, tempfile.TemporaryDirectory() as folder:
    for name, (options, luts, mhz) in CORES.items() if "tanner155" in PARTS else ():
        config = DecoderConfig(faults="none", **options)
        mapped = synthesize("tanner155", config)
        routed = synthesize("tanner155", config, **ROUTED)
        unit = f"LUT4, {mapped['flip_flops']} flip-flops"
        report.row(
            f"`tanner155`, {name}, iCE40", mapped["luts"], unit, at_most=luts[0], goal=luts[1]
        )
        report.row("the same on ECP5-85F", routed["fmax_mhz"], "MHz", at_least=mhz[0], goal=mhz[1])
    if "emulator" in PARTS:
        config = DecoderConfig(decoder="gdbf", injector="per-check")
        built = build_bitstream("tanner155", config, board="ulx3s-85f", output=folder)
        report.row(
            "`gdbf` emulator, `tanner155`, `gos`, `per-check`, `ulx3s-85f`",
            built["utilisation"]["TRELLIS_COMB"]["used"],
            "logic cells",
            at_most=29_000,
        )
        report.row("the same", built["fmax_mhz"], "MHz", at_least=32, goal=25)
