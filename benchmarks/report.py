"""How a benchmark shows its figures: Markdown rows, with an exit status of 1 if a target is missed."""

import os
import platform
import re
import subprocess
import sys
import warnings
from pathlib import Path

from majlogic import load_code

PLAIN_GDBF = {"decoder": "gdbf", "momentum": 0, "flip_probability": 1}

_FILES = {
    "dv3": ("irisc_dv3_R050_L54_N1296_Base_mat", 54),
    "dv4": ("irisc_dv4_R050_L54_N1296_Base_mat", 54),
    "802.11n": ("usu_802.11n.alist", None),
    "WiMAX": ("sionna_wimax_576_0.5.alist", None),
    "MacKay": ("aff3ct_MACKAY_504_1008.alist", None),
}


def public_code(name):
    """A code from the folder that MAJLOGIC_MATRICES names."""
    if not os.environ.get("MAJLOGIC_MATRICES"):
        raise SystemExit("set MAJLOGIC_MATRICES to the folder of public parity-check matrices")
    file, lift = _FILES[name]
    with warnings.catch_warnings(action="ignore"):
        return load_code(Path(os.environ["MAJLOGIC_MATRICES"], file), lift=lift)


class Report:
    def __init__(self, title):
        cpuinfo = Path("/proc/cpuinfo")
        model = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
        print(f"## {title}\n\n{model[1] if model else platform.machine()}, {os.cpu_count()} cores\n")
        print("| What | Measured | Target |\n|---|---|---|", flush=True)
        self.missed = False

    def row(self, what, value, unit="", *, at_most=None, at_least=None):
        target = ""
        if at_most is not None or at_least is not None:
            met = value <= at_most if at_most is not None else value >= at_least
            target = f"≤ {at_most:,}" if at_most is not None else f"≥ {at_least:,}"
            target += "" if met else " MISSED"
            self.missed |= not met
        shown = value if isinstance(value, str) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        print(f"| {what} | {f'{shown} {unit}'.strip()} | {target} |", flush=True)

    def check(self, what, text, holds):
        self.missed |= not holds
        print(f"| {what} | {text} | {'holds' if holds else 'MISSED'} |", flush=True)

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        print()
        if kind is None and self.missed:
            raise SystemExit(1)


# A process inherits its parent's peak memory, so a small one stands between the benchmark and the command.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def measure_command(*words):
    """CPU seconds of one majlogic command with the tools that it starts, and the peak megabytes of the largest."""
    command = [sys.executable, "-m", "majlogic.cli", *map(str, words), "--quiet"]
    seconds, megabytes = subprocess.check_output([sys.executable, "-c", _MEASURE, *command]).split()
    return float(seconds), float(megabytes)
