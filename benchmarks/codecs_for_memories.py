"""Bare encoders and decoders with --deliver message --status: what is proved of them, and their area on iCE40."""

import time

from report import Report

from majlogic import DecoderConfig, load_code, prove, synthesize

CONFIG = DecoderConfig(faults="none", interface="bare", encoder=True, deliver="message", status=True)
CODES = [
    ("ols:16,4", None, 80),
    ("ols:16,5", None, None),
    ("ols:32,4", None, 150),
    ("ols:32,5", None, None),
    ("pg:3", 32, None),
    ("ols:64,4", None, 240),
    ("ols:64,5", None, None),
]

with Report("Codecs") as report:
    for name, bits, luts in CODES:
        code, start = load_code(name, message_bits=bits), time.perf_counter()
        proof = prove(code, CONFIG)
        flagged = f", flags {proof['errors'] + 1}" * proof["flags_next"]
        report.row(
            f"`{code.name}`, length {code.n}: corrects {proof['errors']}{flagged}",
            time.perf_counter() - start,
            "s",
            at_most=60,
        )
        decoder = synthesize(code, CONFIG)
        report.row("its decoder", decoder["luts"], f"LUT4, depth {decoder['logic_depth']}", at_most=luts)
        report.row("its encoder", decoder["encoder"]["luts"], f"LUT4, depth {decoder['encoder']['logic_depth']}")
