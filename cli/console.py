"""What a command shows: its result, and on standard error its progress and warnings."""

import logging
import os
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

from ..errors import MajlogicWarning
from ..messages import for_command, printable
from .streams import tell

_PROGRESS_SECONDS = 2
_HEARTBEAT_SECONDS = 15


class Outcome(NamedTuple):
    """`value` is printed with --json, and `text` without. `error` follows a partial result.

    An output that may be too long to hold is `spooled` in an open file, which is printed in place
    of both.
    """

    value: Any
    text: str
    status: int = 0
    error: str = ""
    spooled: BinaryIO | None = None


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return "-" if value is None else printable(str(value))


def with_interval(row: Mapping[str, Any], key: str) -> str:
    mark = "~" if key in row.get("approximate", ()) else ""
    estimate = "no estimate" if row[key] is None else f"{mark}{row[key]:.3e}"
    return f"{estimate} ({row[f'{key}_low']:.3e}, {row[f'{key}_high']:.3e})"


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def facts(items: dict[str, object]) -> str:
    width = max(map(len, items))
    return "\n".join(f"{label:{width}}  {cell(value)}" for label, value in items.items())


class _Progress(logging.Handler):
    """Prints each step, thins out running counts, and shows life while a tool is silent."""

    def __init__(self) -> None:
        super().__init__()
        self._start = self._shown = time.monotonic()
        self._step = "working"
        self.finished = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        self._step = printable(record.getMessage())
        if (
            not getattr(record, "transient", False)
            or time.monotonic() - self._shown > _PROGRESS_SECONDS
        ):
            self._show(self._step)

    def _show(self, text: str) -> None:
        self._shown = time.monotonic()
        tell(f"[{self._shown - self._start:4.0f} s] {text}")

    def beat(self) -> None:
        while not self.finished.wait(1):
            self._beat_once()

    def _beat_once(self) -> None:
        if time.monotonic() - self._shown > _HEARTBEAT_SECONDS:
            self._show(f"... {self._step}")


class _Bar(_Progress):
    """On a terminal, work that reports the share that is `done` gets a bar with the time left."""

    _bar: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        if (done := getattr(record, "done", None)) is None:
            super().emit(record)
            return
        if self._bar is None:
            from rich import console, progress

            columns = [
                progress.BarColumn(20),
                progress.TaskProgressColumn(),
                progress.TimeRemainingColumn(),
            ]
            text = progress.TextColumn("left  {task.description}", markup=False)
            self._bar = progress.Progress(
                *columns,
                text,
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._bar.add_task("", total=1)
            self._bar.start()
        self._bar.update(
            self._bar.task_ids[0], completed=done, description=printable(record.getMessage())
        )

    def beat(self) -> None:
        while not self.finished.wait(1) and self._bar is None:
            self._beat_once()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        super().close()


@contextmanager
def reporting(*, quiet: bool) -> Iterator[None]:
    """Show warnings, and unless `quiet` the progress, on standard error."""
    progress = _Bar() if sys.stderr.isatty() and os.environ.get("TERM") != "dumb" else _Progress()
    logger = logging.getLogger("majlogic")
    level = logger.level
    if not quiet:
        logger.addHandler(progress)
        logger.setLevel(logging.INFO)
        threading.Thread(target=progress.beat, daemon=True).start()
    seen: set[str] = set()

    def show(message: object, *_: object, **__: object) -> None:
        text = (
            for_command(message.message) if isinstance(message, MajlogicWarning) else str(message)
        )
        if text not in seen:
            seen.add(text)
            tell(f"majlogic: warning: {printable(text)}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", MajlogicWarning)
            warnings.showwarning = show
            yield
    finally:
        progress.finished.set()
        progress.close()
        logger.removeHandler(progress)
        logger.setLevel(level)
