"""How a benchmark shows its figures: Markdown rows, and exit status 1 for a broken guard."""

import os
import platform
import re
import statistics
import subprocess
import sys
import warnings
from decimal import Decimal
from pathlib import Path

from majlogic import ber, load_code

EXAMPLES = Path(__file__).parent.parent / "examples"

PLAIN_GDBF = {"decoder": "gdbf", "momentum": 0, "flip_probability": 1}

#: For `synthesize`: a clock is the median of three placements.
ROUTED = {"target": "ecp5", "route": True, "placements": 3}

# The references come without their sample sizes, but the rare ones scatter as samples of about 200
# errors do. One shows that for certain: pg:3 corrects any 4 errors, so at p = 1/128 it cannot lose
# more than 2.81e-4 of its words, and the reference is 3.1e-4.
RARE = 1e-3
ERRORS_OF_A_RARE_REFERENCE = 200

#: The pairs of runs behind a ratio of two speeds.
PAIRS = 9

_FILES = {
    "dv3": ("irisc_dv3_R050_L54_N1296_Base_mat", 54),
    "dv4": ("irisc_dv4_R050_L54_N1296_Base_mat", 54),
    "802.11n": ("usu_802.11n.alist", None),
    "WiMAX": ("sionna_wimax_576_0.5.alist", None),
    "MacKay": ("aff3ct_MACKAY_504_1008.alist", None),
    "802.3an": ("aff3ct_10GBPS-ETHERNET_1723_2048.alist", None),
}


def public_code(name):
    """A code from the folder that MAJLOGIC_MATRICES names."""
    if not os.environ.get("MAJLOGIC_MATRICES"):
        raise SystemExit("set MAJLOGIC_MATRICES to the folder of public parity-check matrices")
    file, lift = _FILES[name]
    with warnings.catch_warnings(action="ignore"):
        return load_code(Path(os.environ["MAJLOGIC_MATRICES"], file), lift=lift)


def words_a_second(code, config, **point):
    """Return the speed of one campaign on one core."""
    (row,) = ber(code, config, workers=1, **point)
    return row["frames"] / row["seconds"]


def median_ratio(first, second):
    """Return what `first()` measures over what `second()` does, as the median of several pairs.

    A shared machine's speed drifts within seconds, so each pair is run side by side.
    """
    return statistics.median(first() / second() for _ in range(PAIRS))


class Report:
    def __init__(self, title):
        cpuinfo = Path("/proc/cpuinfo")
        model = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
        print(
            f"## {title}\n\n{model[1] if model else platform.machine()}, {os.cpu_count()} cores\n"
        )
        print("| What | Measured | Guard | Goal |\n|---|---|---|---|", flush=True)
        self.broken = False

    def row(self, what, value, unit="", *, at_most=None, at_least=None, goal=None):
        """`at_most` or `at_least` guards against a regression.

        A `goal` in the same direction fails nothing.
        """
        sign, guard = ("≤", at_most) if at_least is None else ("≥", at_least)

        def meets(limit):
            return value <= limit if at_least is None else value >= limit

        guard_text = "" if guard is None else f"{sign} {guard:,}" + " BROKEN" * (not meets(guard))
        goal_text = (
            ""
            if goal is None
            else f"{sign} {goal:,}, " + ("reached" if meets(goal) else "not reached")
        )
        self.broken |= guard is not None and not meets(guard)
        if isinstance(value, str):
            shown = value
        else:
            shown = (
                f"{value:,.0f}"
                if value >= 1000
                else f"{value:.5g}"
                if "MHz" in unit
                else f"{value:.3g}"
            )
        print(f"| {what} | {f'{shown} {unit}'.strip()} | {guard_text} | {goal_text} |", flush=True)

    def check(self, what, text, holds):
        self.broken |= not holds
        print(f"| {what} | {text} | {'holds' if holds else 'BROKEN'} | |", flush=True)

    def agrees(self, what, row, rate, reference):
        """Check a row's "fer" or "ber" against a figure from elsewhere, given as it was printed.

        They may differ by that figure's rounding, by four standard errors of our own, and for a
        rare one by two of its own.
        """
        low = row[f"{rate}_low"]
        high = row[f"{rate}_high"]
        rounding = 0.5 * 10.0 ** Decimal(reference).as_tuple().exponent
        tolerance = rounding + (high - low)  # a 95% interval is about four standard errors wide
        if float(reference) < RARE:
            tolerance += 2 * ERRORS_OF_A_RARE_REFERENCE**-0.5 * float(reference)
        text = f"{rate.upper()} {row[rate]:.3e} ({low:.3e}, {high:.3e}), for {reference}"
        self.check(what, text, abs(row[rate] - float(reference)) <= tolerance)

    def matches(self, what, row, rate, *, its_errors):
        """Check a row's FER against one whose errors are known, to four standard errors of both."""
        deviations = (row["fer"] / rate - 1) / (1 / its_errors + 1 / row["frame_errors"]) ** 0.5
        text = f"FER {row['fer']:.3g}, for {rate:.3g}: {deviations:+.1f} standard errors"
        self.check(what, text, abs(deviations) < 4)

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        print()
        if kind is None and self.broken:
            raise SystemExit(1)


# A process inherits its parent's peak memory, so a small one stands between the benchmark and the
# command.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def measure_command(*words):
    """CPU seconds of one majlogic command with the tools that it starts, and the peak megabytes of
    the largest.
    """
    command = [sys.executable, "-m", "majlogic.cli", *map(str, words), "--quiet"]
    seconds, megabytes = subprocess.check_output([sys.executable, "-c", _MEASURE, *command]).split()
    return float(seconds), float(megabytes)
