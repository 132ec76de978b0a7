"""`ber`: sweep p and ε, and collect each point's batches in order."""

import hashlib
import json
import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ...codes.catalog import Code, load_code
from ...codes.graph import TannerGraph
from ...errors import InputError, ToolError, check_choice, check_integer, check_probabilities, warn
from ...fault_injection.table import FaultTable
from ...files import PathLike
from ...hdl.emulator.registers import CHANNEL_RESOLUTION
from ...model.config import DEFAULT, DecoderConfig, option_text
from ...model.orders import ORDERS
from ..counts import Counts
from ..engines.task import ENGINES, Task
from ..verilator import available_cores
from .cluster import cluster_workers
from .records import Point, Record, summarise, total
from .results import Results, open_results
from .theory import expected_ber
from .workers import Workers, local_workers

log = logging.getLogger(__name__)

RunBatch = Callable[[Task, int, int], Counts]


class CampaignStopped(ToolError):
    """A board or cluster failed on the way. `rows` has the totals of what was finished."""

    def __init__(self, message: str, rows: list[dict[str, Any]]) -> None:
        super().__init__(message)
        self.rows = rows


def ber(
    code: Code,
    config: DecoderConfig = DEFAULT,
    *,
    p: float | Iterable[float],
    eps: float | Iterable[float] = 0.0,
    order: str = "random",
    max_frames: int = 10_000_000,
    max_errors: int = 0,
    workers: int | None = None,
    engine: str = "fast",
    port: str | None = None,
    cluster: str | None = None,
    output: PathLike | None = None,
) -> list[dict[str, Any]]:
    """Measure error rates, and return a row of totals for each p and ε; docs/campaigns.md has the keys.

    A point ends at `max_frames` words, or after the batch that brings it to `max_errors` frame errors (0 for
    no limit). Both count what the results file `output` already holds. `config.seed` fixes all the counts.
    """
    check_integer("--max-frames", max_frames, 1)
    check_integer("--max-errors", max_errors, 0)
    count = available_cores() if workers is None else check_integer("--workers", workers, 1, 4096)
    tasks = _tasks(load_code(code), config, engine, order, check_probabilities("p", p), check_probabilities("ε", eps))
    if (engine == "board") != (port is not None) or (port is not None and cluster is not None):
        raise InputError("--engine board and --port DEVICE go together, and take no --cluster")
    if config.faulty and config.injector == "per-check":
        exact = "" if config.iterative else "the bit error rate is exact, but "
        rough = "all results" if config.iterative else "frame error rates"
        warn(f"with the per-check injector {exact}{rough} only approximate independent gates")
    config.warn_if_unsuited(tasks[0].graph)
    points = {task.key: _describe(task) for task in tasks}
    with open_results(output) as results:

        def rows() -> list[dict[str, Any]]:
            return [summarise(point, records) for key, point in points.items() if (records := results.of_task(key))]

        try:
            with _start(tasks[0], count, port, cluster) as (pool, run_batch):
                for task in tasks:
                    _collect(task, points[task.key], pool, run_batch, results, max_frames, max_errors)
        except ToolError as error:
            if not rows():
                raise
            kept = f"; the counts so far are in {output}" if output else ""
            raise CampaignStopped(f"{error}{kept}", rows()) from error
        return rows()


def _tasks(
    graph: TannerGraph, config: DecoderConfig, engine: str, order: str, p: list[float], eps: list[float]
) -> list[Task]:
    check_choice("--engine", engine, ENGINES)
    check_choice("--order", order, ORDERS)
    config.fault_setup(graph)
    if config.external:
        raise InputError("a campaign draws its own faults, so --injector external has no source; use per-gate")
    if engine != "fast":
        used = [round(value * 2**CHANNEL_RESOLUTION) / 2**CHANNEL_RESOLUTION for value in p]
        if used.count(0) > p.count(0):
            raise InputError(f"the emulator's channel resolves p down to 2^-{CHANNEL_RESOLUTION}; use --engine fast")
        p = used
    thresholds = [config.threshold(graph, value) for value in eps]
    if config.has_threshold and len(set(thresholds)) < len(thresholds):
        warn(f"some values of ε are the same at a resolution of {config.resolution} bits, and run once")
    tasks = (Task(graph, config, engine, order, value, threshold) for value in p for threshold in thresholds)
    return list(dict.fromkeys(tasks))


def _describe(task: Task) -> Point:
    config, behaviour = task.config, task.config.behaviour()
    faults = config.fault_model
    if isinstance(config.faults, FaultTable):
        faults += "-" + hashlib.sha256(json.dumps(behaviour["faults"], sort_keys=True).encode()).hexdigest()[:6]
    shown = ("decoder", "faults", "injector")
    options = [
        f"{key}={option_text(value)}"
        for key, value in behaviour.items()
        if key not in shown and getattr(config, key) != config.default(key)
    ]
    theory, theory_error = expected_ber(task)
    return Point(
        task=task.key,
        series=task.series,
        code=task.graph.name,
        n=task.graph.n,
        decoder=config.decoder,
        faults=faults,
        injector=behaviour.get("injector", ""),
        options=" ".join(options),
        order=task.order,
        engine=task.engine,
        p=task.p,
        eps=config.used_eps(task.threshold),
        distance=int(task.graph.encoder.heavy_codeword.sum()) if task.order == "alternate" else None,
        theory=theory,
        theory_error=theory_error,
    )


@contextmanager
def _start(task: Task, count: int, port: str | None, cluster: str | None) -> Iterator[tuple[Workers, RunBatch]]:
    """Load the engine, and compile it now so that this is not timed."""
    run_batch: RunBatch
    if task.engine == "fast":
        from ..engines.fast import run_batch
    else:
        from ..engines.board import connect
        from ..engines.emulated import compile_emulator, run_on_board
        from ..engines.emulated import run_simulated as run_batch
    if port is not None:
        with connect(port) as board, local_workers(1) as pool:
            yield pool, partial(run_on_board, board)
    elif cluster is not None:
        with cluster_workers(cluster) as pool:
            yield pool, run_batch
    else:
        if task.engine == "fast":
            log.info("loading the kernel; the first time, it compiles for about 10 s")
            run_batch(task, 0, 0)
        else:
            compile_emulator(task.graph, task.config)
        with local_workers(count) as pool:
            yield pool, run_batch


def _collect(
    task: Task, point: Point, pool: Workers, run_batch: RunBatch, results: Results, max_frames: int, max_errors: int
) -> None:
    """Batches run ahead, but are counted in order, so where a point ends does not depend on the workers."""
    earlier = results.of_task(task.key)
    counts = total(earlier)
    batch = 1 + max((record.batch for record in earlier), default=-1)
    planned = counts.frames
    pending: deque[tuple[int, Any]] = deque()
    clock = time.perf_counter()
    try:
        while counts.frames < max_frames and not 0 < max_errors <= counts.frame_errors:
            ahead = 2 * pool.slots()
            while planned < max_frames and len(pending) < ahead:
                frames = min(task.batch_frames(batch), max_frames - planned)
                pending.append((batch, pool.submit(run_batch, task, batch, frames)))
                planned += frames
                batch += 1
            finished = pending[0][1].result()
            start, clock = clock, time.perf_counter()
            results.append(Record(point, task.config.seed, pending.popleft()[0], finished, clock - start))
            counts += finished
            eps = "" if point.eps is None else f", ε = {point.eps:.4g}"
            progress = f"p = {task.p:g}{eps}: {counts.frames:,} words, {counts.frame_errors:,} frame errors"
            log.info(progress, extra={"transient": True})
    finally:
        for _, future in pending:
            future.cancel()
