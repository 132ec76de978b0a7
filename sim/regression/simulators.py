"""Building a design for cocotb on Verilator or Icarus, and running a bench on it."""

import importlib.util
import logging
import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...caches import cache_directory, digest, exclusive, is_built
from ...errors import ToolError, check_choice
from ...messages import Option
from ..verilator import CompileError, compile_model, find_verilator

log = logging.getLogger(__name__)

SIMULATORS = ("verilator", "icarus")
WAVE_FILES = {"verilator": "dump.vcd", "icarus": "dump.fst"}
_PACKAGES = {
    "cocotb": "cocotb",
    "cocotbext.axi": "cocotbext-axi",
    "cocotbext.uart": "cocotbext-uart",
}


def _is_installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except ModuleNotFoundError:
        return False


def check_simulator(simulator: str) -> None:
    check_choice(Option("simulator"), simulator, SIMULATORS)
    if missing := [name for module, name in _PACKAGES.items() if not _is_installed(module)]:
        raise ToolError(
            f"the regression needs {', '.join(missing)}; run: pip install {' '.join(missing)}. On "
            "ARM Linux that builds cocotb from source, and it needs a Python below 3.15. The plain "
            "bench that `generate` writes needs none of them"
        )
    if simulator == "verilator":
        find_verilator()
    elif not (shutil.which("iverilog") and shutil.which("vvp")):
        raise ToolError("Icarus Verilog is missing; run: apt-get install iverilog")


def build(simulator: str, verilog: str, top: str, ports: Sequence[str], *, waves: bool) -> Path:
    """Return the cache folder that holds the compiled design."""
    if simulator == "icarus":
        return _build_icarus(verilog, top, waves)
    import cocotb
    import cocotb_tools.config

    libraries = shlex.quote(str(cocotb_tools.config.libs_dir))
    # Only what a bench touches is public: cocotb's usual --public-flat-rw slows both build and run.
    control = [f'public_flat_rw -module "{top}" -var "{port}"' for port in ports]
    control.append('public_flat_rw -module "*" -var "history_*"')
    options = ["--vpi", "-LDFLAGS", f"-Wl,-rpath,{libraries} -L{libraries} -lcocotbvpi_verilator"]
    options += [
        "-CFLAGS",
        f"-DMAJLOGIC_COCOTB={cocotb.__version__}",
        *(["--trace"] if waves else []),
    ]
    main = cocotb_tools.config.share_dir / "lib/verilator/verilator.cpp"
    return compile_model(
        verilog,
        top,
        main=main,
        name=top,
        options=options,
        optimise="-O0",
        control="\n".join(control),
    ).parent


def _build_icarus(verilog: str, top: str, waves: bool) -> Path:
    version = subprocess.run(["vvp", "-V"], capture_output=True, text=True)
    cache = cache_directory("icarus", digest(version.stdout, version.stderr, verilog, top, waves))
    with exclusive(cache):
        if not is_built(cache / "sim.vvp"):
            log.info("compiling with Icarus")
            (cache / "design.v").write_text(verilog, errors="replace")
            dump = (
                f'initial begin $dumpfile("{WAVE_FILES["icarus"]}"); $dumpvars(0, {top}); end'
                if waves
                else ""
            )
            (cache / "setup.v").write_text(
                f"`timescale 1ns/1ps\nmodule {top}__waves; {dump} endmodule\n"
            )
            command = [
                "iverilog",
                "-g2012",
                "-o",
                "draft",
                "-s",
                top,
                "-s",
                f"{top}__waves",
                "setup.v",
                "design.v",
            ]
            result = subprocess.run(
                command, cwd=cache, capture_output=True, text=True, errors="replace"
            )
            if result.returncode:
                raise CompileError(
                    f"Icarus rejects the design: {result.stderr.strip().partition(chr(10))[0]}"
                )
            (cache / "draft").replace(cache / "sim.vvp")
    return cache


def run(simulator: str, built: Path, top: str, bench: str, work: Path, *, waves: bool) -> None:
    """Run the cocotb tests of the module `bench` in `work`, which gets results.xml and
    simulation.log.
    """
    from cocotb_tools.runner import get_runner

    runner = get_runner(simulator)
    runner.log.setLevel(logging.CRITICAL)
    # cocotb reads settings from the environment. A user's own must not filter our tests or move
    # their results.
    hidden = {
        key: os.environ.pop(key)
        for key in list(os.environ)
        if key.startswith("COCOTB_") or key in ("WAVES", "GUI")
    }
    try:
        with suppress(SystemExit, RuntimeError):  # results.xml, or its absence, tells what happened
            runner.test(
                test_module=bench,
                hdl_toplevel=top,
                hdl_toplevel_lang="verilog",
                build_dir=built,
                test_dir=work,
                results_xml=str(work / "results.xml"),
                log_file=work / "simulation.log",
                waves=waves,
                seed=0,
                # Otherwise cocotb compiles NumPy and SciPy anew to explain their assertions, which
                # takes seconds.
                extra_env={"COCOTB_REWRITE_ASSERTION_FILES": ""},
            )
    except ValueError as error:
        raise ToolError(
            f"cocotb cannot start: {error}; run: apt-get install libpython3-dev"
        ) from error
    finally:
        os.environ.update(hidden)
