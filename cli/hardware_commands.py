"""generate, verify, synth and bitstream."""

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import hdl, sim
from ..errors import InputError
from ..messages import printable
from .console import Outcome, facts, table
from .inputs import load


def run_generate(args: Namespace) -> Outcome:
    from ..hdl.units import units

    graph, config = load(args)
    files = hdl.generate(graph, config, output=args.output)
    summary: dict[str, object] = dict(files)
    if not config.bare:
        summary |= {f"{unit.role}'s rate": unit.timing.rate_text() for unit in units(graph, config)}
    return Outcome(files, facts(summary))


def run_verify(args: Namespace) -> Outcome:
    options = {
        name: getattr(args, name)
        for name in ("simulator", "frames", "rtl", "waves", "netlist", "replay", "output")
    }
    result: dict[str, Any] = dict(sim.verify(*load(args), emulated=args.emulator, **options))
    result["repeat"] = shlex.join(["majlogic", *args.words])
    rows = [[row["name"], row["frames"], row["mismatches"]] for row in result["scenarios"]]
    summary: dict[str, object] = {}
    if first := result["first_mismatch"]:
        summary["FAILED"] = (
            f"{result['mismatches']} mismatches; the first, in {first['scenario']}: "
            f"{first['message']}"
        )
        summary |= {key: first[key] for key in ("received", "expected") if key in first}
        summary["repeat"] = result["repeat"] if args.waves else result["repeat"] + " --waves"
    else:
        summary["PASSED"] = f"{result['frames']:,} words match the golden model on {args.simulator}"
    summary |= {key: result[key] for key in ("junit", "log", "waves") if result[key]}
    text = f"{table(['scenario', 'words', 'mismatches'], rows)}\n\n{facts(summary)}"
    return Outcome(result, text, 0 if result["passed"] else 1)


def run_synth(args: Namespace) -> Outcome:
    from ..hdl.limits import check_buildable
    from ..synth import synthesize
    from .comparison import columns, write_comparison

    designs = [load(args, code) for code in args.code]
    for graph, config in designs:  # refuse before the first slow run
        check_buildable(graph, config)
    options = {
        name: getattr(args, name)
        for name in ("target", "route", "overhead", "yosys", "placements", "p", "ebn0")
    }
    folders = [
        Path(args.output, str(i + 1) if len(designs) > 1 else "") for i in range(len(designs))
    ]
    reports: list[Any] = [
        synthesize(*one, output=to, **options) for one, to in zip(designs, folders, strict=True)
    ]
    header, rows = columns(reports)
    notes: dict[str, object] = {}
    if len(reports) > 1:
        notes |= write_comparison(reports, args.output)
    elif args.route:
        notes["device"] = f"{reports[0]['device']}, with the core between registers"
        notes |= {
            name: f"{use['used']:,} of {use['available']:,}"
            for name, use in reports[0]["utilisation"].items()
        }
    notes["reports and logs"] = args.output
    return Outcome(
        reports if len(reports) > 1 else reports[0], f"{table(header, rows)}\n\n{facts(notes)}"
    )


def run_bitstream(args: Namespace) -> Outcome:
    from ..synth import build_bitstream, list_boards

    if args.list_boards:
        boards = list_boards()
        rows = [
            [*list(row.values())[:5], "flash" if row["writes_flash"] else "SRAM"] for row in boards
        ]
        return Outcome(
            boards, table(["board", "family", "device", "MHz", "programmer", "writes"], rows)
        )
    if args.board is None:
        raise InputError("give --board NAME; --list-boards shows the names")
    report = build_bitstream(
        *load(args), board=args.board, output=args.output, program=args.program
    )
    summary = {
        "bitstream": report["bitstream"],
        "design ID": report["design_id"],
        "LUTs": report["luts"],
        "flip-flops": report["flip_flops"],
        "Fmax": f"{report['fmax_mhz']} MHz, for a clock of {report['clock_mhz']:g} MHz",
        **{
            name: f"{use['used']:,} of {use['available']:,}"
            for name, use in report["utilisation"].items()
        },
    }
    manifest = printable(shlex.quote(str(Path(args.output, "emulator.json"))))
    return Outcome(
        report,
        f"{facts(summary)}\n\nmeasure with: majlogic ber {manifest} --engine board --port DEVICE "
        "-p LIST",
    )
