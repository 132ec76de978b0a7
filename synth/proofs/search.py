"""`prove`: decide one claim, or find the largest number of errors that is always corrected."""

import json
import logging
import time
from contextlib import suppress
from pathlib import Path

from ...codes.graph import TannerGraph
from ...errors import InputError, check_integer, check_paths, warn
from ...files import PathLike, write_file
from ...hdl.limits import require_parallel_size
from ...hdl.output.verilog import find_verilog
from ...hdl.units import units
from ...messages import Option
from ...model.config import DEFAULT, DecoderConfig
from ...model.design import load_design
from ...model.refusals import require_hard, require_reliable_votes
from ...readers.catalog import Code
from ..results import Proof
from .counterexamples import explain, proved_config
from .logic import Undecided
from .prover import Prover
from .status_proof import StatusProver
from .unroll import Netlist

log = logging.getLogger(__name__)


def check_provable(graph: TannerGraph, config: DecoderConfig) -> None:
    """Refuse a core that no proof can cover."""
    require_hard(config, "a proof")
    require_reliable_votes(config)
    require_parallel_size(graph, "a proof covers only parallel cores", "measure it with `floor`")
    if config.lanes:
        raise InputError(
            "a folded core takes too many clocks to unroll; drop ",
            (Option("lanes"), ", to prove the parallel core of the same rule"),
        )
    if config.random_flips:
        raise InputError(config.algorithm.why_nothing_is_sure)


def prove(
    code: Code,
    config: DecoderConfig = DEFAULT,
    *,
    errors: int | None = None,
    gate_faults: int = 0,
    timeout: float = 600,
    rtl: PathLike | None = None,
    output: PathLike | None = None,
) -> Proof:
    """Prove on the netlist that every pattern of so many errors is corrected.

    `proved` is True, False with a `counterexample`, or None if the time ran out. With `status`,
    `flags_next` says whether every pattern of one more error is corrected or flagged. With
    `count_errors`, `counts_right` says whether its two fields are right for every input at all.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.
        errors: The channel errors T. By default the largest T is searched for, and the
            counterexample is for the next.
        gate_faults: The most gates that fail in the first iteration.
        timeout: The seconds that the solver may take.
        rtl: A Verilog file to use in place of a freshly generated one.
        output: A folder for counterexample.json.

    >>> prove("pg:1")["errors"]
    1
    """
    graph, config = load_design(code, config)
    check_paths(rtl=rtl, output=output)
    if errors is not None:
        errors = check_integer(Option("errors"), errors, 0, graph.n)
    gate_faults = check_integer(Option("gate_faults"), gate_faults, 0, graph.edges)
    if not isinstance(timeout, int | float) or not timeout >= 0:
        raise InputError(Option("timeout"), f" must be 0 or more seconds, not {timeout}")
    check_provable(graph, config)
    if gate_faults and (config.settle or not config.faulty):
        warn(
            "no gate can fail in the first iteration of this core, so ",
            Option("gate_faults"),
            " changes nothing",
        )
    config = proved_config(config)
    sources = [
        (find_verilog(unit, rtl, for_proof=True), unit.name) for unit in units(graph, config)
    ]
    log.info("reading the netlist with Yosys")
    netlists = [Netlist(*source) for source in sources]
    start = time.monotonic()
    prover = Prover(netlists, graph, config, gate_faults, start + timeout)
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
    flags_next = None
    if proved and config.status and largest is not None:
        log.info("deciding whether %d errors are corrected or flagged", largest + 1)
        with suppress(Undecided):
            flags_next = prover.refute(largest + 1, unless_flagged=True) is None
    counts_right = None
    if proved and config.count_errors:
        log.info("deciding whether `errors` and `uncorrectable` are right for every input")
        try:
            miscount = StatusProver(netlists[0], graph, config, start + timeout).refute()
            proved = counts_right = miscount is None
            witness = miscount or witness
        except Undecided:
            proved = None
    counterexample = explain(witness, graph, config) if witness else None
    file = None
    if counterexample and output is not None:
        file = str(
            write_file(Path(output, "counterexample.json"), json.dumps(counterexample) + "\n")
        )
    return {
        "proved": proved,
        "errors": largest if errors is None else errors,
        "gate_faults": gate_faults,
        "flags_next": flags_next,
        "counts_right": counts_right,
        "counterexample": counterexample,
        "counterexample_file": file,
        "seconds": time.monotonic() - start,
    }
