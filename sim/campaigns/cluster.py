"""Batches on a Dask cluster. No count is taken from a worker whose majlogic differs from ours."""

import logging
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ...caches import source_digest
from ...errors import ToolError, import_extra

if TYPE_CHECKING:
    from distributed import Future

log = logging.getLogger(__name__)

#: What a worker sends back: a problem, which is empty if there was none, and the pickled result.
_Reply = tuple[str, bytes]


def _guard() -> Callable[[str, bytes], _Reply]:
    """Return a function that checks the worker's source before it runs a batch.

    A nested function travels whole, so it also runs where majlogic is missing or is another
    version.

    The work itself is opaque bytes until the source is known to match, so the scheduler needs no
    majlogic.
    """

    def majlogic_batch(expected: str, work: bytes) -> _Reply:
        import importlib
        import pickle
        import socket

        try:
            importlib.import_module("majlogic")
            try:
                found = importlib.import_module("majlogic.caches").source_digest()
            except (ImportError, AttributeError):
                found = None
            if found != expected:
                return f"a worker on {socket.gethostname()} has a different copy of majlogic", b""
            function, arguments = pickle.loads(work)
            try:
                return "", pickle.dumps(function(*arguments))
            except importlib.import_module("majlogic.errors").MajlogicError as error:
                return f"a worker on {socket.gethostname()} failed ({error})", b""
        except ImportError as error:
            return f"a worker on {socket.gethostname()} lacks the package {error.name}", b""

    return majlogic_batch


def _opened(reply: _Reply) -> object:
    problem, result = reply
    if problem:
        raise ToolError(
            f"{problem}; install the same majlogic as here on every worker, and restart the workers"
        )
    return pickle.loads(result)


class _Batch:
    """A future whose result is unpacked, or raised as an error, when it is asked for."""

    def __init__(self, future: "Future[_Reply]") -> None:
        self._future = future
        self.cancel = future.cancel

    def result(self) -> object:
        return _opened(self._future.result())


@contextmanager
def connect_cluster(
    address: str,
) -> Iterator[tuple[Callable[..., _Batch], Callable[[], int], Callable[..., None]]]:
    """Yield the parts of a `Workers`.

    The scheduler reruns the batches of a lost worker, which gives the same counts.
    """
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ToolError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
        ) from error
    guard = _guard()

    def slots() -> int:
        threads = sum(client.nthreads().values())
        if not threads:
            log.info("the cluster has no workers; waiting for one")
        return max(int(threads), 1)

    def submit(
        function: Callable[..., object], *arguments: object, worker: str | None = None
    ) -> _Batch:
        work = pickle.dumps((function, arguments))
        # If the worker that is named is lost, any other takes the job.
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        return _Batch(client.submit(guard, source_digest(), work, pure=False, **place))

    def prepare(function: Callable[..., object], *arguments: object) -> None:
        slots()  # says so if there is no worker yet, and the job must wait for the first
        workers = list(client.nthreads()) or [None]
        for job in [submit(function, *arguments, worker=worker) for worker in workers]:
            job.result()

    with client:
        try:
            # Those that are there now are refused before any work; each batch checks again, for
            # those that join.
            no_work = pickle.dumps((int, ()))
            replies = client.run(guard, source_digest(), no_work, on_error="ignore")
            for reply in replies.values():
                _opened(reply)
            yield submit, slots, prepare
        except Exception as error:
            # A client that has lost its scheduler raises errors of any type.
            is_lost = isinstance(
                error, distributed.KilledWorker | distributed.CancelledError | OSError
            )
            if not is_lost and client.status == "running":
                raise
            raise ToolError(
                f"the cluster at {address} failed ({error}); check that it is up, and run again"
            ) from error
