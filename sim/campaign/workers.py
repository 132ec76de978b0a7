"""Where batches run: on this machine's cores, on a Dask cluster, or on a board."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from ...codes.errors import ToolError, import_extra
from ..counts import Counts
from .task import Task

log = logging.getLogger(__name__)

RunBatch = Callable[[Task, int, int], Counts]


class Workers(NamedTuple):
    """`submit(task, batch, frames)` gives a future. `slots()` is how many batches can run at once."""

    submit: Callable[[Task, int, int], Any]
    slots: Callable[[], int]


@contextmanager
def local_workers(run_batch: RunBatch, count: int) -> Iterator[Workers]:
    """Threads suffice: the kernel releases the GIL, and the emulator is a process of its own."""
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(lambda *batch: pool.submit(run_batch, *batch), lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(run_batch: RunBatch, address: str) -> Iterator[Workers]:
    """The scheduler reruns the batches of a lost worker, which gives the same counts."""
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ToolError(f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`") from error

    def slots() -> int:
        threads = sum(client.nthreads().values())
        if not threads:
            log.info("the cluster has no workers; waiting for one")
        return max(int(threads), 1)

    try:
        with client:
            yield Workers(partial(client.submit, run_batch, pure=False), slots)
    except (distributed.KilledWorker, distributed.CancelledError, OSError, ImportError) as error:
        raise ToolError(
            f"the cluster at {address} failed ({error}); check that it is up and has majlogic, then run again"
        ) from error
