"""CPU time of `info` and of a short campaign on a QC-MDPC code: two circulants of size 12,323 and
weight 71.
"""

import random
import tempfile
from pathlib import Path

from report import Report, measure_command

with tempfile.TemporaryDirectory() as folder, Report("A large, dense code") as report:
    rng = random.Random(0)
    file = Path(folder, "mdpc.qc")
    blocks = ("&".join(map(str, rng.sample(range(12_323), 71))) for _ in range(2))
    file.write_text(f"2 1 12323\n{' '.join(blocks)}\n")
    # The kernel compiles on first use.
    measure_command("ber", "pg:1", "-p", 0.1, "--eps", 0, "--max-frames", 1)
    report.row("`info`", measure_command("info", file)[0], "s", at_most=17, goal=20)
    words = ("ber", file, "-p", 0.001, "--faults", "none", "--max-frames", 8192)
    report.row(
        "`ber`, 8,192 random codewords", measure_command(*words)[0], "s", at_most=24, goal=20
    )
