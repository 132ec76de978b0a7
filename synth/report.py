"""Synthesis reports: area and depth from Yosys, and on request Fmax from nextpnr."""

import json
import logging
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from ..errors import InputError, check_flags, check_integer, check_paths
from ..files import PathLike, make_directory, write_file
from ..hdl.output.export import export
from ..hdl.output.verilog import to_verilog, unit_verilog
from ..hdl.units import Unit, units
from ..messages import Option
from ..model.advice import warn_if_unsuited
from ..model.channel import error_probability
from ..model.config import DEFAULT, DecoderConfig
from ..model.design import load_design
from ..readers.catalog import Code
from .results import SynthesisReport
from .route import Harness, route_several, ways_to_shrink
from .targets import Target, find_target, measure
from .tools import find_tool, run_yosys
from .typical import typical_clocks

log = logging.getLogger(__name__)

FORMAT_VERSION = 1

# Wide multiplexers can double the cells of a design. Beyond this size, the router then all but
# stalls.
_CROWDED_LUTS = 20_000


def synthesize(
    code: Code,
    config: DecoderConfig = DEFAULT,
    *,
    target: str = "ice40",
    route: bool = False,
    overhead: bool = False,
    yosys: str | None = None,
    output: PathLike | None = None,
    placements: int = 1,
    p: float | None = None,
    ebn0: float | None = None,
) -> SynthesisReport:
    """Return the area of the whole core, and on request its clock.

    Raises `FitError` if it does not fit the device.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.
        target: "ice40", "ecp5" or "xilinx".
        route: Also place and route.
        overhead: Add what fault injection costs over the plain core.
        yosys: A program to use in place of YoWASP's Yosys.
        output: A folder for report.json and the tools' logs.
        placements: With `route`: place so many times, and report the median clock.
        p: Add `typical`, with the mean clocks of a word at this channel error probability.
        ebn0: Eb/N0 in dB, in place of `p`.

    >>> synthesize("pg:1", DecoderConfig(faults="none"))["flip_flops"]
    8
    """
    graph, config = load_design(code, config)
    check_flags(route=route, overhead=overhead)
    check_paths(yosys=yosys)
    family = find_target(target)
    placements = check_integer(Option("placements"), placements, 1, 99)
    if route:
        if family.device is None:
            raise InputError(
                Option("route"),
                " uses nextpnr, which has no Xilinx flow here; choose ice40 or ecp5",
            )
        find_tool(f"nextpnr-{target}")
    find_tool("yosys", yosys)
    decoder, *encoder = units(graph, config)
    sources = [unit_verilog(unit) for unit in (decoder, *encoder)]
    warn_if_unsuited(graph, config)
    typical = (
        None
        if p is None and ebn0 is None
        else typical_clocks(decoder, error_probability(graph, p, ebn0))
    )
    with tempfile.TemporaryDirectory(prefix="majlogic-") as name:
        work = Path(name)
        kept = work if output is None else make_directory(output)

        def figures(unit: Unit, verilog: str, prefix: str) -> dict[str, Any]:
            log.info("synthesizing the %s of %s for %s", unit.role, graph.name, target)
            text = map_design(verilog, unit.name, family, work, yosys)
            write_file(kept / f"{prefix}yosys.log", text)
            version = re.search(r"Yosys \d[\w.+-]*", text)
            found = {
                "yosys": version and version[0],
                **measure(work / "netlist.json", unit.name, family),
            }
            found |= {
                "latency": unit.timing.max_latency,
                "clocks": unit.timing.clocks(unit.timing.most_work),
            }
            found["fmax_mhz"] = None
            if route:
                log.info("synthesizing it between registers")
                top = f"{unit.name}__harness"
                compact = family.compact if found["luts"] > _CROWDED_LUTS else ""
                routed = replace(family, command=f"{family.command} {compact}")
                map_design(verilog + export(Harness(unit), top), top, routed, work, yosys)
                options = [*family.device_options, "--json", "netlist.json", "--freq", "250"]
                advice = ways_to_shrink(graph, config)
                log_file = kept / f"{prefix}nextpnr.log"
                found |= route_several(
                    target, options, work, placements, log_file=log_file, advice=advice
                )
                found |= {"device": family.device, **_throughput(unit, found["fmax_mhz"])}
            return found

        report: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "code": graph.name,
            "n": graph.n,
            "edges": graph.edges,
            "options": config.to_dict(),
            "target": target,
            **figures(decoder, sources[0], ""),
        }
        if typical is not None:
            if route:
                typical["bits_per_second"] = (
                    decoder.output.bits * report["fmax_mhz"] * 1e6 / typical["mean_clocks"]
                )
            report["typical"] = typical
        if encoder:
            report["encoder"] = figures(encoder[0], sources[1], "encoder-")
        if overhead:
            log.info("synthesizing the core without faults")
            map_design(to_verilog(graph, config.without_faults()), config.name, family, work, yosys)
            plain = measure(work / "netlist.json", config.name, family)
            report["overhead"] = {
                key: report[key] - plain[key] for key in ("luts", "flip_flops", "carries")
            }
        write_file(kept / "report.json", json.dumps(report, indent=2) + "\n")
    return cast(SynthesisReport, report)


def map_design(verilog: str, top: str, target: Target, work: Path, yosys: str | None) -> str:
    """Leave the mapped design in work/netlist.json, and return Yosys's log."""
    (work / "design.v").write_text(verilog)
    script = ["read_verilog design.v", f"{target.command} -top {top}", "write_json netlist.json"]
    return run_yosys(script, work, yosys)


def _throughput(unit: Unit, fmax_mhz: float) -> dict[str, float]:
    """Delivered bits, when every word runs all its iterations and when every word is clean."""
    timing = unit.timing
    bits = unit.output.bits
    return {
        "bits_per_second": bits * fmax_mhz * 1e6 / timing.clocks(timing.most_work),
        "peak_bits_per_second": bits * fmax_mhz * 1e6 / timing.clocks(timing.least_work),
    }
