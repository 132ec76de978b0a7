"""`prove`: decide one claim, or search for the largest number of errors that is always corrected."""

import json
import logging
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...codes.catalog import Code, load_code
from ...errors import InputError, check_integer, warn
from ...files import PathLike, write_file
from ...hdl.verilog import read_rtl, to_verilog
from ...model.config import DEFAULT, DecoderConfig
from .counterexamples import explain
from .logic import Undecided
from .prover import Prover
from .unroll import Netlist

log = logging.getLogger(__name__)


def prove(
    code: Code,
    config: DecoderConfig = DEFAULT,
    *,
    errors: int | None = None,
    gate_faults: int = 0,
    timeout: float = 600,
    rtl: PathLike | None = None,
    output: PathLike | None = None,
) -> dict[str, Any]:
    """`proved` is True, False with a `counterexample`, or None if `timeout` seconds of solving ran out.

    Without `errors`, the result's `errors` is the largest T that is proved, and the counterexample is for the
    next. `rtl` is a Verilog file to use in place of a fresh one. `output` is a folder for counterexample.json.
    """
    graph = load_code(code)
    if errors is not None:
        check_integer("--errors", errors, 0, graph.n)
    check_integer("--gate-faults", gate_faults, 0, graph.edges)
    if not timeout >= 0:
        raise InputError(f"--timeout must be 0 or more seconds, not {timeout}")
    if config.random_flips:
        raise InputError(
            f"with a flip probability of {config.flip_probability:g}, the draws may allow no flip at all, so nothing "
            "is guaranteed; give --flip-probability 1"
        )
    if gate_faults and (config.settle or not config.faulty):
        warn("no gate can fail in the first iteration of this core, so --gate-faults changes nothing")
    config = replace(config, injector="external", bus_width=None)
    verilog = to_verilog(graph, config) if rtl is None else read_rtl(rtl, graph, config, for_proof=True)
    log.info("reading the netlist with Yosys")
    netlist = Netlist(verilog, config.name)
    start = time.monotonic()
    prover = Prover(netlist, graph, config, gate_faults, start + timeout)
    largest = witness = None
    proved: bool | None
    try:
        for count in range(graph.n + 1) if errors is None else [errors]:
            log.info("deciding T = %d, C = %d", count, gate_faults)
            if witness := prover.refute(count):
                break
            largest = count
        proved = largest is not None
    except Undecided:
        proved = None
    counterexample = witness and explain(witness, graph, config)
    file = None
    if counterexample and output is not None:
        file = str(write_file(Path(output, "counterexample.json"), json.dumps(counterexample) + "\n"))
    return {
        "proved": proved,
        "errors": largest if errors is None else errors,
        "gate_faults": gate_faults,
        "counterexample": counterexample,
        "counterexample_file": file,
        "seconds": time.monotonic() - start,
    }
