"""Building the emulator for a board, and loading it."""

import json
import logging
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import cast

from amaranth import ClockDomain, ClockSignal, Elaboratable, Instance, Module, ResetSignal, Signal
from amaranth.build import Platform, ResourceError
from amaranth.build.run import BuildPlan
from amaranth.lib import cdc, io

from ..errors import check_flags, check_type
from ..files import PathLike, make_directory, write_file, write_files
from ..hdl.emulator.protocol import BAUD
from ..hdl.emulator.registers import design_id
from ..hdl.emulator.top import MODULE, emulator_verilog
from ..hdl.output.manifest import manifest_text
from ..messages import Option
from ..model.advice import warn_if_unsuited
from ..model.config import DEFAULT, DecoderConfig
from ..model.design import load_design
from ..readers.catalog import Code
from .boards import clock_divider, clock_mhz, family_of, find_board, uart_number
from .programmers import load_bitstream
from .results import BitstreamReport
from .route import FitError, place_and_route, ways_to_shrink
from .targets import TARGETS, measure
from .tools import find_tool

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_TOP = "emulator"


class _Pins(Elaboratable):
    """The exported emulator, the same Verilog that is simulated, on the board's clock, UART and
    first LED.
    """

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        uart = platform.request("uart", uart_number(platform), dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        busy = Signal()
        # On ECP5, the global reset restores the initial values.
        reset = ResetSignal(allow_reset_less=True)
        clock = ClockSignal()
        if (divider := clock_divider(platform)) > 1:
            count = Signal(range(divider), reset_less=True)
            m.domains.divided = divided = ClockDomain(local=True)
            m.d.sync += count.eq(count + 1)
            m.d.comb += divided.clk.eq(count[-1])
            m.submodules.reset = cdc.ResetSynchronizer(reset, domain="divided")
            clock = ClockSignal("divided")
            reset = ResetSignal("divided")
        m.submodules.core = Instance(
            MODULE, i_clk=clock, i_rst=reset, i_rx=rx.i, o_tx=tx.o, o_busy=busy
        )
        with suppress(ResourceError):  # there is no LED, or it shares a pin with the UART
            pin = platform.request("led", 0, dir="-")
            m.submodules.led = led = io.Buffer("o", pin)
            m.d.comb += led.o.eq(busy)
        return m


def plan_build(platform: Platform, verilog: str) -> BuildPlan:
    platform.add_file(f"{MODULE}.v", verilog)
    return platform.build(_Pins(), name=_TOP, do_build=False)


def build_bitstream(
    code: Code,
    config: DecoderConfig = DEFAULT,
    *,
    board: str,
    output: PathLike,
    program: bool = False,
) -> BitstreamReport:
    """Build the fault emulator for a board.

    Raises `FitError`, and writes no bitstream, if the design is too large or misses the board's
    clock.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.
        board: A name from `list_boards`.
        output: The folder for the bitstream, its Verilog, a manifest, a report and the logs.
        program: Also load the bitstream into the board.

    >>> build_bitstream("pg:1", board="icestick", output="board")
    Traceback (most recent call last):
    majlogic.synth.route.FitError: the iCE40HX1K of icestick is too small ...
    """
    graph, config = load_design(code, config)
    check_type("board", board, str, "a name from list_boards()")
    check_flags(program=program)
    platform = find_board(board)
    family = str(family_of(platform))
    find_tool(f"nextpnr-{family}")
    mhz = clock_mhz(platform)
    verilog = emulator_verilog(graph, config, round(mhz * 1e6 / BAUD))
    warn_if_unsuited(graph, config)
    kept = make_directory(output)
    plan = plan_build(platform, verilog)
    with tempfile.TemporaryDirectory(prefix="majlogic-") as name:
        work = Path(name)
        plan.extract(work)
        # The platform knows each tool's arguments for its device; the tools themselves are
        # YoWASP's.
        synthesis, routing, packing = json.loads((work / f"build_{_TOP}.json").read_text())[
            "commands"
        ]
        log.info("synthesizing the emulator for %s", board)
        find_tool("yosys").run(synthesis[1:], work)
        write_file(kept / "yosys.log", (work / f"{_TOP}.rpt").read_bytes())
        cells = measure(work / f"{_TOP}.json", _TOP, TARGETS[family])
        options = [word for word in routing[1:] if word not in ("--quiet", "--log", f"{_TOP}.tim")]
        routed = place_and_route(
            family,
            options,
            work,
            log_file=kept / "nextpnr.log",
            advice=ways_to_shrink(graph, config, may_fold=False),
        )
        check_timing(routed["fmax_mhz"], mhz, config)
        find_tool(packing[0]).run(packing[1:], work)
        image = f"{_TOP}.bin" if family == "ice40" else f"{_TOP}.bit"
        report = {
            "format_version": FORMAT_VERSION,
            "board": board,
            "bitstream": str(kept / image),
            "design_id": f"{design_id(graph, config):012x}",
            "clock_mhz": mhz,
            **cells,
            **routed,
        }
        write_files(
            {
                kept / image: (work / image).read_bytes(),
                kept / f"{_TOP}.v": verilog,
                kept / f"{_TOP}.json": manifest_text(graph, config),
                kept / "report.json": json.dumps(report, indent=2) + "\n",
            }
        )
        if program:
            load_bitstream(platform, work, _TOP, report["bitstream"])
    return cast(BitstreamReport, report)


def check_timing(fmax_mhz: float, mhz: float, config: DecoderConfig) -> None:
    if fmax_mhz < mhz:
        stages = "" if config.iterative else (Option("pipeline", max(config.pipeline + 1, 3)), ", ")
        raise FitError(
            f"the design reaches {fmax_mhz:.1f} MHz and its clock is {mhz:.1f} MHz: its slowest "
            f"path is {1e3 / fmax_mhz - 1e3 / mhz:.1f} ns too long; try ",
            stages,
            "a shorter code, or a board with a slower clock",
        )
