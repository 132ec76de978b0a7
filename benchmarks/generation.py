"""Time and memory of `majlogic generate`, with gos faults and the per-gate injector."""

import os
import tempfile
from pathlib import Path

from report import Report, measure_command

from majlogic import convert

with tempfile.TemporaryDirectory() as folder, Report("Generation") as report:
    # Amaranth's Yosys compiles itself on first use.
    measure_command("generate", "pg:1", "-o", folder)
    seconds, megabytes = measure_command("generate", "pg:4", "-o", folder)
    report.row("`pg:4`, 4,641 gates: CPU time", seconds, "s", at_most=4, goal=8)
    report.row("the same: peak memory", megabytes, "MB", at_most=180, goal=1000)

    codes = [convert(f"peg:{n},3,6", Path(folder, f"{n}.alist")) for n in (1000, 10_000)]
    small, large = (measure_command("generate", code, "-o", folder) for code in codes)
    report.row(
        "`peg:10000,3,6`, 30,000 gates, not cyclic", large[0], f"s, {large[1]:.0f} MB", at_most=27
    )
    report.row("its time over that of `peg:1000,3,6`", large[0] / small[0], "times", at_most=15)
    report.row("its memory over that of `peg:1000,3,6`", large[1] / small[1], "times", at_most=15)

    if matrices := os.environ.get("MAJLOGIC_MATRICES"):
        ethernet = Path(matrices, "aff3ct_10GBPS-ETHERNET_1723_2048.alist")
        seconds, megabytes = measure_command("generate", ethernet, "-o", folder)
        report.row(
            "the (2048,1723) Ethernet code, 12,288 gates",
            seconds,
            f"s, {megabytes:.0f} MB",
            at_most=11,
        )
    else:
        report.row("the (2048,1723) Ethernet code", "not run: set MAJLOGIC_MATRICES")
