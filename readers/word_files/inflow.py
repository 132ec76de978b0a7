"""The bytes of a file or a pipe, read in such a way that both give the same words."""

import io
import os
import select
import stat
import time

# A pipe has paused if nothing comes for so many seconds, or if a read has waited so long in all.
_PAUSE = 0.25
_LONGEST_WAIT = 2.0
_AT_ONCE = 1 << 20


class Inflow:
    """Reads from an unbuffered file, which may be a non-blocking pipe.

    A read waits for all the bytes that it asks for, or for the end. Only if `heeds_pauses` does
    `read_some` return with fewer, so that words can flow on while their source is idle.
    """

    def __init__(self, file: io.FileIO | io.BytesIO, *, heeds_pauses: bool = False) -> None:
        self._file = file
        self._held = bytearray()
        self._has_ended = False
        self.position = 0
        self.size = 0  # if it is known
        self._is_pipe = False
        if isinstance(file, io.FileIO):
            status = os.fstat(file.fileno())
            self._is_pipe = not stat.S_ISREG(status.st_mode)
            self.size = 0 if self._is_pipe else status.st_size
        # Only POSIX can wait for a pipe with a time limit.
        self._heeds_pauses = heeds_pauses and self._is_pipe and os.name == "posix"

    @property
    def is_exhausted(self) -> bool:
        """Whether all has been read."""
        return self._has_ended and not self._held

    def _fill(self, wanted: int, enough: int) -> bool:
        """Hold `wanted` bytes, or at a pause `enough` of them. Return whether there was one."""
        deadline = time.monotonic() + _LONGEST_WAIT
        while len(self._held) < wanted and not self._has_ended:
            if self._heeds_pauses and len(self._held) >= enough:
                patience = min(_PAUSE, max(deadline - time.monotonic(), 0))
                readable, _, _ = select.select([self._file], [], [], patience)
                if not readable:
                    return True
            data = self._file.read(min(wanted - len(self._held), _AT_ONCE))
            if data is None:  # it is non-blocking, and has nothing yet
                select.select([self._file], [], [])
            else:
                self._held += data
                self._has_ended = not data
        return False

    def peek(self, wanted: int, enough: int = 1) -> tuple[bytes, bool]:
        """Return the next bytes without taking them, and whether more may follow those."""
        self._fill(wanted + 1, enough)
        return bytes(self._held[:wanted]), len(self._held) > wanted or not self._has_ended

    def read(self, size: int) -> bytes:
        """Return so many bytes, or fewer at the end."""
        return self.read_some(size, unit=max(size, 1))

    def read_some(self, size: int, unit: int = 1) -> bytes:
        """Read as `read` does.

        But at a pause, return the whole units that have come, once there is one.
        """
        if self._fill(size, unit):
            size = len(self._held) // unit * unit
        data = bytes(self._held[:size])
        del self._held[:size]
        self.position += len(data)
        return data

    def pauses_before(self, size: int) -> bool:
        """Return whether the source pauses before so many more bytes have come."""
        return self._heeds_pauses and self._fill(size, enough=0)
