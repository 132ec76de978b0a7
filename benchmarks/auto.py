"""`--auto` against the defaults of gdbf, and what it and `tune` cost.

Arguments choose among the parts: cases, codes, floors, time, choice, sector.
"""

import os
import shutil
import statistics
import sys
import tempfile
import warnings
from pathlib import Path

from report import EXAMPLES, Report, measure_command

from majlogic import DecoderConfig, MajlogicWarning, auto_config, ber, load_code

warnings.simplefilter("ignore", MajlogicWarning)

SECTOR = load_code("qc:5,48,192,5", message_bits=8192)
FLASH = load_code(EXAMPLES / "flash9k.qc")
# The code, its soft bits, the channel, and the goal for the FER.
CASES = [
    (SECTOR, 1, {"p": 0.004}, 2e-5),
    (SECTOR, 2, {"p": 0.008}, 2e-5),
    (FLASH, 1, {"p": 0.004}, 5e-5),
    (load_code("ccsds:8176"), 1, {"p": 0.0063}, 3e-3),
    (load_code("wimax:2304,1/2"), 1, {"p": 0.018}, 5e-4),
    (load_code("wifi:648,1/2"), 4, {"ebn0": 4}, 3e-3),
]
# By soft bits. Degrees run from 2 to 12 within a code, and from 3 to 9 among the regular ones.
CODES = {
    1: "tanner155 peg:1008,3,6 qc:3,15,80 qc:3,30,128 qc:4,20,96 qc:4,40,128 qc:5,30,96 "
    "qc:6,36,128 qc:7,42,128 qc:9,54,256 array:47,4,24 eg:3 ccsds:512 wifi:1296,1/2 "
    "wifi:1944,3/4 wimax:1152,1/2 wimax:1536,3/4A",
    2: "qc:4,24,128 qc:5,40,160 wifi:1944,2/3",
    3: "qc:3,18,96 qc:6,30,96 wifi:1296,1/2",
    4: "qc:4,36,128 wifi:1944,1/2 wimax:960,2/3B",
}
FLOORS = [
    ("tanner155", 1),
    ("qc:3,15,80", 1),
    ("qc:4,20,96", 1),
    ("wifi:1296,1/2", 1),
    ("qc:4,24,128", 2),
    ("wifi:1296,1/2", 3),
    ("qc:4,36,128", 4),
]


def defaults(bits):
    return DecoderConfig(decoder="gdbf", faults="none", soft_bits=bits)


def measure(graph, config, errors=200, edge_words=2e11, **channel):
    return ber(
        graph,
        config,
        order="same",
        max_errors=errors,
        max_frames=edge_words // graph.edges,
        **channel,
    )[0]


def settings(config):
    return (
        f"W = {config.channel_weight}, μ = {config.momentum}, "
        f"{config.flip_probability * 32:.0f}/32, D = {config.window}"
    )


def channel_for(graph, bits, fer):
    """The p at which the defaults lose about this share of the words."""
    low = 1e-4
    high = 0.2
    for _ in range(9):
        p = float(f"{(low * high) ** 0.5:.3g}")
        (row,) = ber(
            graph, defaults(bits), p=p, order="same", max_errors=20, max_frames=round(20 / fer)
        )
        low, high = (low, p) if row["fer"] > fer else (p, high)
    return p


def compare(report, code, bits, fer, **limits):
    """How many times fewer words --auto loses. A count of 0 stands as 1."""
    graph = load_code(code)
    p = channel_for(graph, bits, fer)
    auto = auto_config(graph, soft_bits=bits)
    usual, found = (measure(graph, config, p=p, **limits) for config in (defaults(bits), auto))
    gain = usual["fer"] * found["frames"] / max(found["frame_errors"], 1)
    detail = f"times fewer: {found['fer']:.1e} for {usual['fer']:.1e}, with {settings(auto)}"
    report.row(f"`{code}`, {bits} bit, p = {p}", gain, detail, at_least=0.67)
    return gain


def cases(report):
    for graph, bits, channel, goal in CASES:
        auto = auto_config(graph, soft_bits=bits)
        usual, found = (
            measure(graph, config, edge_words=4e11, **channel) for config in (defaults(bits), auto)
        )
        detail = (
            f"({found['fer_low']:.2g}, {found['fer_high']:.2g}) for {usual['fer']:.2g}, with "
            f"{settings(auto)}"
        )
        report.row(
            f"`{graph.name}`, {bits} bit, {channel}", found["fer"], detail, at_most=goal, goal=goal
        )


def codes(report):
    gains = [
        compare(report, code, bits, 1e-3, edge_words=5e10)
        for bits, names in CODES.items()
        for code in names.split()
    ]
    report.row(
        f"The geometric mean of those {len(gains)}",
        statistics.geometric_mean(gains),
        "times",
        at_least=4,
        goal=4,
    )


def floors(report):
    for code, bits in FLOORS:
        compare(report, code, bits, 1e-5, errors=100, edge_words=1e11)


def cpu_seconds(*words, keep_choice=False):
    """Return the best of three runs. Each makes `--auto`'s trial anew, unless `keep_choice`."""
    runs = []
    for _ in range(3):
        if not keep_choice:
            shutil.rmtree(Path(os.environ["MAJLOGIC_CACHE"], "auto"), ignore_errors=True)
        runs.append(measure_command(*words)[0])
    return min(runs)


def time(report):
    """CPU seconds of whole commands, from a cache that holds only the compiled kernel."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MAJLOGIC_CACHE"] = folder
        plain = ["--decoder", "gdbf", "--faults", "none"]
        for bits in (1, 2, 4):
            words = f"ber qc:5,50,200 --soft-bits {bits} -p 0 --max-frames 1 --order same".split()
            without = cpu_seconds(*words, *plain)
            first = cpu_seconds(*words, "--auto")
            again = cpu_seconds(*words, "--auto", keep_choice=True)
            unit = f"s more, and {again - without:.1f} s when asked again"
            report.row(
                f"`--auto` for n = 10,000, {bits} bit", first - without, unit, at_most=10, goal=10
            )
        words = ["wifi:648,5/6", *plain, "--soft-bits", 3, "--ebn0", 5, "--max-frames", 2e5]
        tuning = cpu_seconds("tune", *words, "-o", folder)
        measuring = cpu_seconds("ber", *words)
        unit = f"times: {tuning:.1f} s for {measuring:.1f} s"
        report.row(
            "`tune` over `ber`, `wifi:648,5/6`, 3 bits, 2e5 words",
            tuning / measuring,
            unit,
            at_most=6,
            goal=6,
        )
        del os.environ["MAJLOGIC_CACHE"]


def choice(report):
    """The table of docs/sectors.md."""
    for graph in (FLASH, SECTOR, load_code("qc:8,72,128,5")):
        for p in (0.006, 0.005, 0.004):
            row = measure(graph, auto_config(graph), edge_words=4e11, p=p)
            report.row(
                f"`{graph.name}`, p = {p}",
                row["fer"],
                f"from {row['frame_errors']} of {row['frames']:,} words",
            )
    (row,) = ber(SECTOR, auto_config(SECTOR), p=0.003, max_frames=2e6, workers=1)
    report.row("The sector at p = 0.003, on one core", row["frames"] / row["seconds"], "words/s")


def sector(report):
    """It takes over half an hour of one core."""
    (row,) = ber(SECTOR, auto_config(SECTOR), p=0.003, max_frames=3e8)
    counts = (
        f"{row['frame_errors']} words with {row['bit_errors']} wrong bits, "
        f"{row['undetected']} undetected"
    )
    detail = f"({row['fer_low']:.2g}, {row['fer_high']:.2g}): {counts}"
    report.row(
        f"The sector at p = 0.003, in {row['frames']:,} words",
        row["fer"],
        detail,
        at_most=6e-8,
        goal=1e-8,
    )


with Report("--auto") as report:
    parts = {
        "cases": cases,
        "codes": codes,
        "floors": floors,
        "time": time,
        "choice": choice,
        "sector": sector,
    }
    for part in sys.argv[1:] or parts:
        parts[part](report)
