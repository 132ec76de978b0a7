"""The layered min-sum core on the ECP5-85F, beside the folded `gdbf`, and all Wi-Fi codes verified.

Arguments choose among the parts: wifi, and the names in CORES.
"""

import sys
import warnings

from report import ROUTED, Report

from majlogic import DecoderConfig, MajlogicWarning, auto_config, ber, load_code, synthesize, verify
from majlogic.hdl.timing import Work
from majlogic.hdl.units import Unit

warnings.simplefilter("ignore", MajlogicWarning)

SECTOR = load_code("qc:5,48,192,5", message_bits=8192)
# The code, its options, the channel, and the guards for min-sum's LUTs and clock.
CORES = {
    "short9": ("wifi:648,1/2", {"lanes": 9, "soft_bits": 4}, {"ebn0": 3}, 2900, 115),
    "short27": ("wifi:648,1/2", {"lanes": 27, "soft_bits": 4}, {"ebn0": 3}, 6000, 105),
    "long27": ("wifi:1944,5/6", {"lanes": 27, "soft_bits": 4}, {"ebn0": 4}, 6700, 90),
    "sector": (SECTOR, {"lanes": 32, "deliver": "message"}, {"p": 0.006}, 7400, 94),
}
ANY_WIFI = DecoderConfig(decoder="min-sum", faults="none", soft_bits=4, lanes=27, iterations=4)
PARTS = sys.argv[1:] or ["wifi", *CORES]


def all_wifi_codes(report):
    for length in (648, 1296, 1944):
        for rate in ("1/2", "2/3", "3/4", "5/6"):
            graph = load_code(f"wifi:{length},{rate}")
            config = ANY_WIFI.for_graph(graph)
            result = verify(graph, config, frames=24)
            timing = Unit(graph, config).timing
            text = f"{result['frames']} words; {timing.rate_text()}"
            allowed = 2 * graph.n / 27 + 1.5 * 21 * graph.edges / 27
            report.check(
                f"`{graph.name}`", text, result["passed"] and timing.clocks(Work(20)) <= allowed
            )


def side_by_side(report, name):
    code, options, channel, most_luts, least_clock = CORES[name]
    graph = load_code(code)
    for decoder in ("min-sum", "gdbf"):
        config = auto_config(graph, decoder=decoder, **options)
        core = synthesize(graph, config, **channel, **ROUTED)
        (rates,) = ber(
            graph, config, **channel, max_errors=100, max_frames=4 * 10**10 // graph.edges
        )
        typical = core["typical"]
        is_ours = decoder == "min-sum"
        has_goals = is_ours and name == "short27"
        report.row(
            f"`{graph.name}`, {options['lanes']} lanes, `{decoder}`",
            core["luts"] + core["ram_luts"],
            f"LUT4, {core['carries']} carry cells, {core['flip_flops']:,} flip-flops",
            at_most=most_luts if is_ours else None,
            goal=6000 if has_goals else None,
        )
        report.row("the same", core["blocks"], "RAM blocks", goal=28 if has_goals else None)
        report.row(
            "the same",
            core["fmax_mhz"],
            "MHz",
            at_least=least_clock if is_ours else None,
            goal=100 if has_goals else None,
        )
        report.row(
            f"the same at {channel}",
            f"{typical['mean_clocks']:,.0f} ± {typical['standard_error']:.0f} clocks a word, "
            f"{typical['bits_per_second'] / 1e6:.0f} Mbit/s, FER {rates['fer']:.1e} "
            f"({rates['frame_errors']} errors), BER {rates['ber']:.1e}",
        )


with Report("The layered core") as report:
    for part in PARTS:
        all_wifi_codes(report) if part == "wifi" else side_by_side(report, part)
