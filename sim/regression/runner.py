"""`verify`: build a design, run its bench, and judge the outcome."""

import logging
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, cast
from xml.etree import ElementTree

from ...codes.graph import TannerGraph
from ...errors import InputError, ToolError, check_flags, check_integer, check_paths
from ...files import PathLike, make_directory, write_file
from ...hdl.emulator import top as emulator
from ...hdl.limits import check_buildable
from ...hdl.output.export import export
from ...hdl.output.verilog import find_verilog
from ...hdl.units import Unit, units
from ...messages import Option
from ...model.config import DEFAULT, DecoderConfig
from ...model.design import load_design
from ...readers.catalog import Code
from ...synth.netlist import simulation_netlist
from ...synth.proofs.counterexamples import proved_config, read_counterexample
from ..results import Regression
from . import simulators
from .chain import Chain, chain_ports
from .job import Findings, Job, share

log = logging.getLogger(__name__)


class _Design(NamedTuple):
    unit: Unit
    top: str
    verilog: str
    ports: list[str]
    bench: str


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
) -> Regression:
    """Compare the hardware with the golden model under cocotb.

    The same arguments give the same run.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.
        simulator: "verilator" or "icarus".
        frames: The words to compare.
        rtl: A Verilog file to use in place of a freshly generated one.
        waves: Record a waveform in `output`.
        netlist: A synthesis target, whose mapped netlist is simulated.
        emulated: Check the emulator around the core.
        replay: A counterexample from `prove` or `floor`, to run in place of the scenarios.
        output: A folder for the JUnit XML, the log and the waves.

    >>> verify("pg:1", frames=20)["passed"]
    True
    """
    graph, config = load_design(code, config)
    check_flags(waves=waves, emulated=emulated)
    check_paths(rtl=rtl, replay=replay, output=output)
    check_buildable(graph, config)
    frames = check_integer(Option("frames"), frames, 1, 10_000_000)
    simulators.check_simulator(simulator)
    if waves and output is None:
        raise InputError("waves need a folder to go to; give `output`")
    if (replay is not None and (emulated or netlist)) or (emulated and rtl is not None):
        raise InputError(
            (Option("emulated"), " takes neither ", Option("rtl"), " nor ", Option("replay")),
            (", and ", Option("replay"), " takes no ", Option("netlist")),
        )
    if replay is not None and config.lanes:
        raise InputError(
            "a folded core cannot be given a counterexample's faults and draws; use `majlogic "
            "decode --replay`"
        )
    config = config if replay is None else proved_config(config)
    stored = None if replay is None else read_counterexample(replay, graph, config)
    kept = None if output is None else make_directory(output)
    designs = (
        _emulator(graph, config)
        if emulated
        else _modules(graph, config, rtl, replaying=stored is not None)
    )
    # The decoder gets half of the words, and any encoder and chain share the rest.
    counts = (
        [frames]
        if len(designs) == 1
        else [frames - frames // 2, *share(frames // 2, len(designs) - 1)]
    )
    with tempfile.TemporaryDirectory(prefix="majlogic-") as folder:
        runs = []
        for design, count in zip(designs, counts, strict=True):
            if count:
                verilog = (
                    design.verilog
                    if netlist is None
                    else simulation_netlist(design.verilog, design.top, netlist)
                )
                built = simulators.build(simulator, verilog, design.top, design.ports, waves=waves)
                work = make_directory(Path(folder, design.unit.role))
                # A folded decoder of release 0.3.0 takes more clocks between words, and says so.
                stated = re.search(
                    rf"Module {design.top}:.*?a word costs (\d+)", design.verilog, re.DOTALL
                )
                Job(design.unit, count, stored, int(stated[1]) if stated else None).save(work)
                log.info("running the %s's regression on %s", design.unit.role, simulator)
                simulators.run(
                    simulator, built, design.top, f"{__package__}.{design.bench}", work, waves=waves
                )
                runs.append((work, _judge(work)))
        summary = _summary([findings for _, found in runs for findings in found])
        return cast(Regression, summary | {"simulator": simulator} | _keep(runs, kept, simulator))


def _emulator(graph: TannerGraph, config: DecoderConfig) -> list[_Design]:
    verilog = emulator.emulator_verilog(graph, config)
    ports = ["clk", "rst", "rx", "tx", "busy"]
    return [_Design(Unit(graph, config), emulator.MODULE, verilog, ports, "emulator_bench")]


def _modules(
    graph: TannerGraph, config: DecoderConfig, rtl: PathLike | None, *, replaying: bool
) -> list[_Design]:
    bench = "bare_bench" if config.bare else "core_bench"
    designs = [
        _Design(
            unit, unit.name, find_verilog(unit, rtl, for_proof=replaying), list(unit.ports), bench
        )
        for unit in units(graph, config)[: 1 if replaying else None]
    ]
    if len(designs) > 1 and not config.soft:  # an encoder's bits are no input for a soft decoder
        chain = Unit(graph, config, encodes=True)
        verilog = "\n".join(
            [*dict.fromkeys(design.verilog for design in designs), export(Chain(chain), chain.name)]
        )
        designs.append(_Design(chain, chain.name, verilog, list(chain_ports(chain)), bench))
    return designs


def _keep(
    runs: list[tuple[Path, list[Findings]]], kept: Path | None, simulator: str
) -> dict[str, str | None]:
    """Join the reports and the logs of all modules into one each.

    The waves are those of the first that failed, or of the decoder.
    """
    if kept is None:
        return dict.fromkeys(("junit", "log", "waves"))
    report, *others = (ElementTree.parse(work / "results.xml").getroot() for work, _ in runs)
    report.extend(suite for other in others for suite in other)
    text = b"".join((work / "simulation.log").read_bytes() for work, _ in runs)
    shown = next((work for work, found in runs if any(f.mismatches for f in found)), runs[0][0])
    dump = shown / simulators.WAVE_FILES[simulator]
    return {
        "junit": str(write_file(kept / "results.xml", ElementTree.tostring(report))),
        "log": str(write_file(kept / "simulation.log", text)),
        "waves": str(write_file(kept / dump.name, dump.read_bytes())) if dump.exists() else None,
    }


def _judge(work: Path) -> list[Findings]:
    """Read the outcome of a run.

    cocotb's runner returns normally when tests fail, and when none ran.
    """
    try:
        cases = list(ElementTree.parse(work / "results.xml").iter("testcase"))
    except (OSError, ElementTree.ParseError):
        cases = []
    if not cases:
        last = " ".join(
            (work / "simulation.log").read_text(errors="replace").strip().splitlines()[-3:]
        )
        raise ToolError(f"the simulator ran no test: {re.sub(' +', ' ', last)}")
    reported = Findings.load_all(work)
    scenarios = []
    for case in cases:
        findings = reported.get(case.attrib["name"], Findings(case.attrib["name"]))
        problem = next(
            (child for child in case if child.tag in ("failure", "error", "skipped")), None
        )
        if problem is not None and not findings.mismatches:
            findings.add(
                "the test broke off: "
                f"{problem.get('message') or problem.get('type') or problem.tag}"
            )
        scenarios.append(findings)
    return scenarios


def _summary(scenarios: list[Findings]) -> dict[str, Any]:
    mismatches = [mismatch for findings in scenarios for mismatch in findings.mismatches]
    return {
        "passed": not mismatches,
        "frames": sum(findings.frames for findings in scenarios),
        "mismatches": len(mismatches),
        "first_mismatch": mismatches[0] if mismatches else None,
        "scenarios": [
            {
                "name": findings.scenario,
                "frames": findings.frames,
                "mismatches": len(findings.mismatches),
            }
            for findings in scenarios
        ],
    }
