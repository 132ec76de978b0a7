"""`verify`: build a design, run its bench, and judge the outcome."""

import logging
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...codes.catalog import Code, load_code
from ...errors import InputError, ToolError, check_integer
from ...files import PathLike, make_directory, write_file
from ...hdl.axis import axis_ports
from ...hdl.decoder import check_buildable
from ...hdl.emulator import top as emulator
from ...hdl.verilog import read_rtl, to_verilog
from ...model.config import DEFAULT, DecoderConfig
from ...synth.netlist import simulation_netlist
from ...synth.proofs.counterexamples import read_counterexample
from . import simulators
from .job import Findings, Job

log = logging.getLogger(__name__)


def verify(
    code: Code,
    config: DecoderConfig = DEFAULT,
    *,
    simulator: str = "verilator",
    frames: int = 500,
    rtl: PathLike | None = None,
    waves: bool = False,
    netlist: str | None = None,
    emulated: bool = False,
    replay: PathLike | None = None,
    output: PathLike | None = None,
) -> dict[str, Any]:
    """Compare the hardware with the golden model on `frames` words. The same arguments give the same run.

    `rtl` is a Verilog file to check in place of a fresh one. `netlist` names a synthesis target whose mapped
    netlist is simulated. `emulated` checks the emulator around the core. `replay` is a counterexample from
    `prove`. `output` is a folder for the JUnit XML, the log and the waves.
    """
    graph = load_code(code)
    check_buildable(graph, config)
    check_integer("--frames", frames, 1, 10_000_000)
    simulators.check_simulator(simulator)
    if waves and output is None:
        raise InputError("waves need a folder to go to; give `output`")
    if (replay is not None and (emulated or netlist)) or (emulated and rtl is not None):
        raise InputError("--emulator takes neither --rtl nor --replay, and --replay takes no --netlist")
    if replay is not None:
        config = replace(config, injector="external", bus_width=None)
    job = Job(graph, config, frames, None if replay is None else read_counterexample(replay, graph, config))
    kept = None if output is None else make_directory(output)
    if emulated:
        top, bench, ports = emulator.MODULE, "emulator_bench", ["clk", "rst", "rx", "tx", "busy"]
        verilog = emulator.emulator_verilog(graph, config)
    else:
        top, bench, ports = config.name, "core_bench", list(axis_ports(graph, config))
        verilog = (
            to_verilog(graph, config) if rtl is None else read_rtl(rtl, graph, config, for_proof=replay is not None)
        )
    if netlist is not None:
        verilog = simulation_netlist(verilog, top, netlist)
    built = simulators.build(simulator, verilog, top, ports, waves=waves)
    with tempfile.TemporaryDirectory(prefix="majlogic-") as folder:
        work = Path(folder)
        job.save(work)
        log.info("running the regression on %s", simulator)
        simulators.run(simulator, built, top, f"{__package__}.{bench}", work, waves=waves)
        names = {"junit": "results.xml", "log": "simulation.log", "waves": simulators.WAVE_FILES[simulator]}
        files: dict[str, str | None] = dict.fromkeys(names)
        for key, name in names.items():
            if kept is not None and (work / name).exists():
                files[key] = str(write_file(kept / name, (work / name).read_bytes()))
        return {**_judge(work), "simulator": simulator, **files}


def _judge(work: Path) -> dict[str, Any]:
    """cocotb's runner returns normally when tests fail, and when none ran."""
    try:
        cases = list(ElementTree.parse(work / "results.xml").iter("testcase"))
    except (OSError, ElementTree.ParseError):
        cases = []
    if not cases:
        last = " ".join((work / "simulation.log").read_text(errors="replace").strip().splitlines()[-3:])
        raise ToolError(f"the simulator ran no test: {re.sub(' +', ' ', last)}")
    reported = Findings.load_all(work)
    scenarios = []
    for case in cases:
        findings = reported.get(case.attrib["name"], Findings(case.attrib["name"]))
        problem = next((child for child in case if child.tag in ("failure", "error", "skipped")), None)
        if problem is not None and not findings.mismatches:
            findings.add(f"the test broke off: {problem.get('message') or problem.get('type') or problem.tag}")
        scenarios.append(findings)
    mismatches = [mismatch for findings in scenarios for mismatch in findings.mismatches]
    return {
        "passed": not mismatches,
        "frames": sum(findings.frames for findings in scenarios),
        "mismatches": len(mismatches),
        "first_mismatch": mismatches[0] if mismatches else None,
        "scenarios": [
            {"name": findings.scenario, "frames": findings.frames, "mismatches": len(findings.mismatches)}
            for findings in scenarios
        ],
    }
