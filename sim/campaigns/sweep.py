"""`ber`: sweep p, ε and design options, and collect each point's batches in order."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

from ...codes.graph import TannerGraph
from ...errors import InputError, ToolError, check_integer, check_paths, check_probability, warn
from ...fault_injection.traits import MODELS, TABLE
from ...files import PathLike
from ...messages import Option, Part, Placeholder
from ...model.channel import Sweep, error_probabilities
from ...model.config import DEFAULT, DecoderConfig
from ...model.design import open_design, overridden
from ...model.thresholds import sweep_thresholds
from ...model.vote_eps import VoteEps
from ...readers.catalog import Code
from ...values import check_grid, check_probabilities
from ..counts import Counts
from ..engines.task import Task
from ..results import MeasuredRates
from .grid import OptionValues, combinations, require_effect
from .intervals import binomial_interval
from .points import Cycles, describe, make_tasks, memory_cycles
from .records import Point, Record, summarise, total
from .results import Results, open_results
from .workers import Workers, fast_workers, open_workers

log = logging.getLogger(__name__)

_POINTS_NAMED = 4

RunBatch = Callable[[Task, int, int], Counts]


class CampaignStopped(ToolError):
    """A board or cluster failed on the way. `rows` has the totals of what was finished."""

    def __init__(self, message: Part, rows: list[MeasuredRates]) -> None:
        super().__init__(message)
        self.rows = rows


def ber(
    code: Code,
    config: DecoderConfig = DEFAULT,
    *,
    p: Sweep | None = None,
    eps: Sweep = 0.0,
    order: str = "random",
    max_frames: int = 10_000_000,
    max_errors: int = 0,
    workers: int | None = None,
    engine: str = "fast",
    port: str | None = None,
    cluster: str | None = None,
    output: PathLike | None = None,
    target_fer: float | None = None,
    ebn0: Sweep | None = None,
    vote_eps: VoteEps = None,
    cycles: Cycles | None = None,
    recover: int = 0,
    sweep: OptionValues | None = None,
) -> list[MeasuredRates]:
    """Measure error rates, and return a row of totals for each point.

    `config.seed` fixes all the counts.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.
        p: The channel's error probability: one, several, or a range such as "0.01:0.005:0.03".
        eps: The probability that an XOR gate fails, given like `p`.
        order: The codewords that are sent: "random", "same" or "alternate".
        max_frames: The words for each point, with those that `output` already holds.
        max_errors: End a point after the batch that brings it to so many frame errors; 0 for never.
        workers: The cores to use; all by default.
        engine: "fast", "rtl" or "board".
        port: The serial port of a board.
        cluster: The address of a Dask scheduler to run on.
        output: A results file to append to.
        target_fer: Run each ε from the highest p down, and end with the first point whose upper
            bound is below this.
        ebn0: Eb/N0 in dB, in place of `p`.
        vote_eps: With `vote_faults`: the probability that a vote gate fails, given like `p`, or
            "same" for each point's own `eps`.
        cycles: Measure a memory, in which each word stays for so many cycles of noise and decoding.
            It is one number, several, or a range such as "log:1:1000:7".
        recover: With `cycles`: so many more cycles without noise or faults, before a word is
            judged.
        sweep: Run each value of some options, as in {"iterations": [5, 10]}. Several make a grid.
            Each must take one number, and its values win over `config`.

    >>> [row["frames"] for row in ber("pg:2", p="0.01:0.01:0.03", max_frames=1e4)]
    [10000, 10000, 10000]
    """
    graph, config = open_design(code, config)
    swept = combinations(sweep, engine)
    require_effect(config, swept[0])
    return measure(
        graph,
        [overridden(config, values).for_graph(graph) for values in swept],
        Settings(p, ebn0, eps, vote_eps, order, cycles, recover),
        Limits.checked(max_frames, max_errors, target_fer),
        Machines(engine, workers, port, cluster),
        output,
    )


class Settings(NamedTuple):
    """What makes the points of each design. These are arguments of `ber`."""

    p: Sweep | None
    ebn0: Sweep | None
    eps: Sweep
    vote_eps: VoteEps
    order: str
    cycles: Cycles | None
    recover: int


class Machines(NamedTuple):
    """Where a campaign runs. These are arguments of `ber`."""

    engine: str
    workers: int | None
    port: str | None
    cluster: str | None


class Limits(NamedTuple):
    """A point ends at so many words or frame errors, and a curve below this FER. 0 is no limit."""

    frames: int
    errors: int
    fer: float

    @classmethod
    def checked(cls, max_frames: int, max_errors: int, target_fer: float | None) -> "Limits":
        return cls(
            frames=check_integer(Option("max_frames"), max_frames, 1),
            errors=check_integer(Option("max_errors"), max_errors, 0),
            fer=0 if target_fer is None else check_probability(Option("target_fer"), target_fer),
        )

    def share_reached(self, counts: Counts) -> float:
        of_errors = counts.frame_errors / self.errors if self.errors else 0
        return min(max(counts.frames / self.frames, of_errors), 1)


def measure(
    graph: TannerGraph,
    designs: list[DecoderConfig],
    settings: Settings,
    limits: Limits,
    machines: Machines,
    output: PathLike | None,
) -> list[MeasuredRates]:
    """Do what `ber` does, for designs that differ only in the options that are swept."""
    check_paths(output=output)
    engine, _, port, cluster = machines
    config = designs[0]
    all_p = error_probabilities(graph, settings.p, settings.ebn0)
    all_eps = check_probabilities("ε", settings.eps)
    tasks = []
    for design in designs:
        thresholds = sweep_thresholds(graph, design, all_eps, settings.vote_eps)
        memories = memory_cycles(design, engine, settings.cycles, settings.recover)
        check_grid(designs, all_p, thresholds, memories)
        tasks += make_tasks(graph, design, engine, settings.order, all_p, thresholds, memories)
    if (engine == "board") != (port is not None) or (port is not None and cluster is not None):
        raise InputError(
            (Option("engine", "board"), " and ", Option("port", Placeholder("DEVICE"))),
            (" go together, and take no ", Option("cluster")),
        )
    if config.status and not config.count_errors:
        log.info(
            "note: `undetected` counts wrong words that meet every check, whatever `doubtful` says"
        )
    points = {task: describe(task) for task in tasks}

    with open_results(output) as results:
        try:
            with _start(tasks[0], machines) as (pool, run_batch):
                _sweep(points, pool, run_batch, results, limits)
        except ToolError as error:
            if not (rows := _totals(points, results)):
                raise
            kept = f"; the counts so far are in {output}" if output else ""
            raise CampaignStopped((error.message, kept), rows) from error
        rows = _totals(points, results)
    _warn_of_added_errors(rows)
    return rows


def _sweep(
    points: dict[Task, Point], pool: Workers, run_batch: RunBatch, results: Results, limits: Limits
) -> None:
    """Top up each point."""
    tasks = sorted(points, key=lambda task: -task.p) if limits.fer else list(points)
    finished_curves = set[Task]()
    prepared = next(iter(points)).config
    for i, task in enumerate(tasks):
        point = points[task]
        name = _name(point.p, point.eps, point.vote_eps, point.cycles)
        curve = replace(task, p=0.0)
        if curve in finished_curves:
            log.info("%s is skipped, since a higher p lies below the target FER", name)
            continue
        if task.config != prepared:  # a sweep has come to another design
            _prepare(pool, task)
            prepared = task.config
        for counts in _collect(task, point, pool, run_batch, results, limits):
            progress = f"{name}: {counts.frames:,} words, {counts.frame_errors:,} frame errors"
            done = (i + limits.share_reached(counts)) / len(tasks)
            log.info(progress, extra={"transient": True, "done": done})
        if limits.fer:
            counts = total(results.of_task(task.key))
            _, upper_bound = binomial_interval(counts.frame_errors, counts.frames)
            if upper_bound < limits.fer:
                finished_curves.add(curve)


def _name(p: float, eps: float | None, vote_eps: float | None, cycles: int | None = None) -> str:
    """Return a point as a message names it."""
    parts = [f"p = {p:g}"]
    if eps is not None:
        parts.append(f"ε = {eps:.4g}")
    if vote_eps is not None:
        parts.append(f"votes' ε = {vote_eps:.4g}")
    if cycles:
        parts.append(f"{cycles:,} cycles")
    return ", ".join(parts)


def _totals(points: dict[Task, Point], results: Results) -> list[MeasuredRates]:
    measured = ((point, results.of_task(point.task)) for point in points.values())
    return [summarise(point, records) for point, records in measured if records]


def _warn_of_added_errors(rows: list[MeasuredRates]) -> None:
    """Warn where the decoder leaves more wrong bits than the channel made.

    A memory is left out, since it gets the channel's errors many times over.
    """
    worse = [row for row in rows if row["ber_low"] > row["p"] and not row["cycles"]]
    if not worse:
        return
    names = []
    for row in worse[:_POINTS_NAMED]:
        has_eps = MODELS.get(row["faults"], TABLE).has_threshold
        names.append(_name(row["p"], row["eps"] if has_eps else None, row["vote_eps"]))
    more = f"; and at {len(worse) - len(names):,} more points" if len(worse) > len(names) else ""
    warn(
        f"{worse[0]['decoder']} adds errors: its BER is above the channel's at "
        f"{'; at '.join(names)}{more}"
    )


@contextmanager
def _start(task: Task, machines: Machines) -> Iterator[tuple[Workers, RunBatch]]:
    """Load the engine, and compile it now so that this is not timed."""
    _, workers, port, cluster = machines
    if task.engine == "fast":
        from ..engines.fast import run_batch

        with fast_workers(task, workers, cluster) as pool:
            yield pool, run_batch
        return
    from ..engines.board import connect
    from ..engines.emulated import run_on_board, run_simulated

    if port is not None:
        with connect(port) as board, open_workers(1, None) as pool:
            yield pool, partial(run_on_board, board)
        return
    with open_workers(workers, cluster) as pool:
        _prepare(pool, task)
        yield pool, run_simulated


def _prepare(pool: Workers, task: Task) -> None:
    """Compile a task's design in each process."""
    if task.engine == "fast":
        from ..engines.fast import run_batch

        pool.prepare(run_batch, task, 0, 0)
    else:
        from ..engines.emulated import compile_emulator

        pool.prepare(compile_emulator, task.graph, task.config)


def _collect(
    task: Task,
    point: Point,
    pool: Workers,
    run_batch: RunBatch,
    results: Results,
    limits: Limits,
) -> Iterator[Counts]:
    """Top a point up, and yield its totals after each batch."""
    earlier = results.of_task(task.key)
    counts = total(earlier)
    if limits.share_reached(counts) == 1:
        log.info("the file already holds enough for p = %g; raise the limits to add to it", task.p)

    def jobs(planned: int) -> Iterator[tuple[Task, int, int]]:
        for batch in count(1 + max((record.batch for record in earlier), default=-1)):
            if (frames := min(task.batch_frames(batch), limits.frames - planned)) <= 0:
                return
            planned += frames
            yield task, batch, frames

    clock = time.perf_counter()
    with closing(pool.in_order(run_batch, jobs(counts.frames))) as batches:
        while limits.share_reached(counts) < 1 and (finished := next(batches, None)):
            (_, batch, _), new = finished
            start = clock
            clock = time.perf_counter()
            results.append(Record(point, task.config.seed, batch, new, clock - start))
            counts += new
            yield counts
