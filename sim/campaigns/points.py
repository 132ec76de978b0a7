"""From a campaign's arguments to its tasks, and to what files and tables say about each."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

from ...codes.graph import TannerGraph
from ...errors import InputError, check_choice, check_integer, warn
from ...fault_injection.rates import warn_of_rounding
from ...fault_injection.table import FaultTable
from ...hdl.emulator.registers import CHANNEL_RESOLUTION
from ...hdl.limits import require_parallel_size
from ...messages import Option, option_text
from ...model.advice import require_errors_corrected, warn_if_unsuited
from ...model.channel import noise_deviation, to_ebn0
from ...model.config import DEFAULT, DecoderConfig
from ...model.orders import ORDERS
from ...model.refusals import require_hard
from ...model.thresholds import Thresholds, used_vote_eps
from ...values import check_grid, cycle_counts
from ..engines.task import ENGINES, Task
from .records import Point
from .theory import expected_ber

MAX_CYCLES = 1_000_000

#: One number of cycles, several, or a range such as "log:1:1000:7".
Cycles = int | Iterable[int] | str


def outside_options(config: DecoderConfig) -> list[str]:
    """Return the options that a campaign drops, since they change neither a rule nor a count."""
    names = ["lanes", "blank", "iterations_per_word"]
    return [*names, "count_errors"] if config.iterative else names


def memory_cycles(
    config: DecoderConfig, engine: str, cycles: Cycles | None, recover: int
) -> list[tuple[int, int]]:
    """Return each point's cycles, with its cycles to recover. Without a memory, both are 0."""
    recover = check_integer(Option("recover"), recover, 0, MAX_CYCLES)
    if cycles is None:
        if recover:
            raise InputError(Option("recover"), " is for a memory; give ", Option("cycles"))
        return [(0, 0)]
    if config.soft:
        raise InputError(
            "a memory holds bits, and has no levels to write back; drop ",
            (Option("soft_bits"), " or ", Option("cycles")),
        )
    if engine != "fast":
        raise InputError(
            "the emulator never writes a word back, so it has no ",
            (Option("cycles"), "; use ", Option("engine", "fast")),
        )
    given = cycle_counts(cycles) if isinstance(cycles, str) else cycles
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not listed:
        raise InputError(Option("cycles"), " needs at least one value")
    counts = [check_integer(Option("cycles"), count, 1, MAX_CYCLES) for count in listed]
    return [(count, recover) for count in dict.fromkeys(counts)]


def make_tasks(
    graph: TannerGraph,
    config: DecoderConfig,
    engine: str,
    order: str,
    all_p: list[float],
    thresholds: list[Thresholds],
    memories: Sequence[tuple[int, int]] = ((0, 0),),
) -> list[Task]:
    """Return a task for each point, after refusing what no campaign can measure."""
    check_choice(Option("engine"), engine, ENGINES)
    check_choice(Option("order"), order, ORDERS)
    check_grid(all_p, thresholds, memories)
    if engine != "fast":
        all_p = _on_emulator(graph, config, engine, all_p)
    config = replace(config, **{name: getattr(DEFAULT, name) for name in outside_options(config)})
    config.fault_setup(graph)  # refuses a table that does not fit the graph
    if config.count_errors:
        require_errors_corrected(graph, config)
    if config.external:
        raise InputError(
            "a campaign draws its own faults, so ",
            Option("injector", "external"),
            " has no source; use per-gate",
        )
    if config.soft:
        noise_deviation(max(all_p))  # refuses a p that no Gaussian channel has
    if config.shares_draws:
        is_exact = not config.iterative and not memories[0][0]
        rough = "the bit error rate is exact, but frame error rates" if is_exact else "all results"
        warn(f"with the per-check injector {rough} only approximate independent gates")
    warn_if_unsuited(graph, config)
    tasks = (
        Task(graph, config, engine, order, p, *own_thresholds, *memory)
        for p, own_thresholds, memory in product(all_p, thresholds, memories)
    )
    return list(dict.fromkeys(tasks))


def _on_emulator(
    graph: TannerGraph, config: DecoderConfig, engine: str, all_p: list[float]
) -> list[float]:
    """Return the values of p that the emulator's channel really has."""
    fast = Option("engine", "fast")
    require_hard(config, "the emulator's channel")
    require_parallel_size(graph, "the emulator holds only parallel cores", ("use ", fast))
    if config.lanes:
        warn(
            "the emulator holds no folded core, so ",
            (Option("engine", engine), " measures the parallel one, with the same rule"),
        )
    used = [round(p * 2**CHANNEL_RESOLUTION) / 2**CHANNEL_RESOLUTION for p in all_p]
    if used.count(0) > all_p.count(0):
        raise InputError(
            f"the emulator's channel resolves p down to 2^-{CHANNEL_RESOLUTION}; use ", fast
        )
    warn_of_rounding(all_p, CHANNEL_RESOLUTION, "the emulator's p")
    return used


def describe(task: Task, *, with_theory: bool = True) -> Point:
    """Return what a results file says about a task."""
    graph = task.graph
    config = task.config
    behaviour = config.behaviour()
    faults = config.fault_model
    if isinstance(config.faults, FaultTable):
        table = json.dumps(behaviour["faults"], sort_keys=True)
        faults += "-" + hashlib.sha256(table.encode()).hexdigest()[:6]
    in_own_column = ("decoder", "faults", "injector", "vote_faults")
    always = [name for name, option in config.traits.options().items() if option.is_always_shown]
    options = [
        f"{key}={option_text(value)}"
        for key, value in behaviour.items()
        if key not in in_own_column and (key in always or config.is_chosen(key))
    ]
    theory, theory_error = expected_ber(task) if with_theory else (None, None)
    return Point(
        task=task.key,
        series=task.series,
        code=graph.name,
        n=len(config.delivered(graph)),
        decoder=config.traits.name,
        faults=faults,
        injector=behaviour.get("injector", ""),
        options=" ".join(options),
        order=task.order,
        engine=task.engine,
        p=task.p,
        eps=config.used_eps(task.threshold),
        distance=int(graph.encoder.heavy_codeword.sum()) if task.order == "alternate" else None,
        theory=theory,
        theory_error=theory_error,
        ebn0=to_ebn0(task.p, graph.k / graph.n),
        vote_faults=config.vote_faults,
        vote_eps=used_vote_eps(config, task.vote_threshold),
        cycles=task.cycles or None,
        recover=task.recover if task.cycles else None,
        graph=f"g{graph.digest[:16]}",  # the letter keeps it text in a spreadsheet
        decoder_name=config.algorithm.given_name or None,
    )
