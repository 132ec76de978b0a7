"""Where batches run: on this machine's cores, or on a Dask cluster."""

import logging
import operator
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple, Protocol, TypeVar, TypeVarTuple, cast

from ...errors import check_integer, check_type
from ...messages import Option
from ..engines.task import Task, this_worker
from ..verilator import available_cores
from .cluster import connect_cluster

log = logging.getLogger(__name__)

_JOBS_A_SLOT = 2  # one runs, and one waits
_MOST_WORKERS = 4096

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")


class _Future(Protocol):
    """A job that has been submitted, to a thread or to a cluster."""

    def result(self) -> object: ...
    def cancel(self) -> object: ...


class Workers(NamedTuple):
    """The threads or the cluster that batches run on.

    submit: `submit(function, *arguments)` gives a future.
    slots: `slots()` is how many batches can run at once.
    prepare: `prepare(function, *arguments)` runs that once in each process, and waits for it.
    """

    submit: Callable[..., _Future]
    slots: Callable[[], int]
    prepare: Callable[..., object]

    def in_order(
        self, function: Callable[[*_Arguments], _Result], jobs: Iterable[tuple[*_Arguments]]
    ) -> Generator[tuple[tuple[*_Arguments], _Result], None, None]:
        """Yield each job's arguments with its result.

        Jobs run ahead, but no count can depend on which ends first.
        """
        waiting = iter(jobs)
        pending: deque[tuple[tuple[*_Arguments], _Future]] = deque()
        try:
            while True:
                room = max(_JOBS_A_SLOT * self.slots() - len(pending), 0)
                for job in islice(waiting, room):
                    pending.append((job, self.submit(function, *job)))
                if not pending:
                    return
                job, future = pending[0]
                result = future.result()  # it stays pending till then, so Ctrl-C cancels it too
                pending.popleft()
                yield job, cast(_Result, result)
        finally:
            for _, future in pending:
                future.cancel()


@contextmanager
def open_workers(workers: int | None, cluster: str | None) -> Iterator[Workers]:
    """Yield the workers of a campaign.

    Threads suffice: the kernel releases the GIL, and the emulator is a process of its own.
    """
    count = available_cores()
    if workers is not None:
        count = check_integer(Option("workers"), workers, 1, _MOST_WORKERS)
    if cluster is not None:
        check_type("cluster", cluster, str, "a scheduler's address")
        with connect_cluster(cluster) as parts:
            yield Workers(*parts)
        return
    stop = threading.Event()

    def start_thread() -> None:
        this_worker.stop = stop

    pool = ThreadPoolExecutor(count, initializer=start_thread)
    try:
        yield Workers(pool.submit, lambda: count, operator.call)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def fast_workers(task: Task, workers: int | None, cluster: str | None) -> Iterator[Workers]:
    """Yield workers with the kernel loaded, so that this is not timed."""
    from ..engines.fast import run_batch

    with open_workers(workers, cluster) as pool:
        log.info("loading the kernel; the first time, it compiles for about 20 s")
        pool.prepare(run_batch, task, 0, 0)
        yield pool
