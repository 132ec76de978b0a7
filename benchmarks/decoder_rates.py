"""Frame error rates of the decoders: against a separate simulator in C, and side by side.

dv3 and dv4 are the public (3,6)- and (4,8)-regular codes of length 1,296 that `report.py` names.
"""

import warnings

from report import PLAIN_GDBF, Report, public_code

from majlogic import DecoderConfig, MajlogicWarning, ber, load_code
from majlogic.sim.campaigns.intervals import binomial_interval

warnings.simplefilter("ignore", MajlogicWarning)

GALLAGER = {"decoder": "gallager-b"}
GDBF = {"decoder": "gdbf"}
SAVIN = {**GDBF, "channel_weight": 1, "momentum": (2, 2, 2, 1)}
CODES = {"tanner155": load_code("tanner155")} | {
    name: public_code(name) for name in ("dv3", "dv4", "802.11n", "WiMAX", "MacKay")
}

# Each rate is from at least 400 frame errors of a simulator in C.
REFERENCE = [
    ("tanner155", GALLAGER, 0.01, 0, 1.42e-4),
    ("tanner155", GALLAGER, 0.01, 0.01, 1.61e-5),
    ("tanner155", {**PLAIN_GDBF, "iterations": 100}, 0.01, 0, 4.9e-4),
    ("tanner155", {**PLAIN_GDBF, "iterations": 100}, 0.01, 0.01, 1.24e-4),
    ("tanner155", GDBF, 0.025, 0, 8.4e-5),
    ("dv3", {**PLAIN_GDBF, "channel_weight": 1}, 0.02, 0, 5.7e-3),
    ("dv3", {**SAVIN, "flip_probability": 1}, 0.04, 0, 7.8e-4),
    ("dv3", {**SAVIN, "flip_probability": 0.9}, 0.04, 0, 6.0e-4),
    ("dv4", GALLAGER, 0.02, 0, 6.3e-3),
    ("dv4", {**GDBF, "flip_probability": 1}, 0.045, 0, 2.6e-3),
    ("802.11n", GDBF, 0.02, 0, 8.5e-4),
    ("WiMAX", GDBF, 0.02, 0, 4.9e-4),
]


def measure(code, options, p, eps=0, **limits):
    config = DecoderConfig(faults="gos" if eps else "none", **options)
    limits = {"max_frames": 10**8, "max_errors": 1000} | limits
    return ber(CODES[code], config, p=p, eps=eps, order="random" if eps else "same", **limits)[0]


def compare(report, code, options, p, eps, rate, **limits):
    row = measure(code, options, p, eps, **limits)
    (low, high) = binomial_interval(400, 400 / rate)
    what = (
        f"{code}, {row['decoder']} {row['options']}, p = {p}, ε = {eps}, {row['engine']} "
        f"engine: {rate:.2e}"
    )
    report.check(
        what,
        f"{row['fer']:.2e} ({row['fer_low']:.2e}, {row['fer_high']:.2e})",
        row["fer_low"] <= high and low <= row["fer_high"],
    )


with Report("Decoders: error rates") as report:
    for case in REFERENCE:
        compare(report, *case)
    compare(report, *REFERENCE[4], engine="rtl", max_errors=100)
    for code in ("tanner155", "802.11n", "WiMAX", "MacKay"):
        for options in ({"decoder": "os-maj"}, {"decoder": "bit-flip"}, GALLAGER, PLAIN_GDBF, GDBF):
            row = measure(
                code, options, 0.01, max_errors=200, max_frames=10**9 // CODES[code].n * 40
            )
            rate = (
                f"{row['fer']:.1e} from {row['frame_errors']} errors"
                if row["frame_errors"]
                else f"below {row['fer_high']:.1e}"
            )
            report.row(
                f"{code}, {row['decoder']} {row['options']}, p = 0.01",
                f"{rate}, {row['mean_iterations']:.2f} iterations",
            )
