"""Where batches run: on this machine's cores, or on a board."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple


class Workers(NamedTuple):
    """`submit(function, *arguments)` gives a future. `slots()` is how many batches can run at once."""

    submit: Callable[..., Any]
    slots: Callable[[], int]


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """Threads suffice: the kernel releases the GIL, and the emulator is a process of its own."""
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(pool.submit, lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)
