"""A text file that one campaign at a time appends lines to, each on disk before the next."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...caches import try_lock
from ...errors import InputError, warn
from ...files import PathLike, make_directory, read_bytes, text_encoding
from ...messages import Option


class Journal:
    """`data` is what the file held when it was opened. Without a file, nothing is kept."""

    def __init__(self, path: PathLike | None = None, file: BinaryIO | None = None) -> None:
        self.path = path
        self._file = file
        self._encoding = "utf-8"
        self.data = b"" if path is None else read_bytes(path)

    def resume(self, torn: bool) -> str:
        """Go on in the file's own encoding, on a fresh line or in place of a `torn` one.

        Returns its line ending.
        """
        data = self.data
        self._encoding = text_encoding(data)
        endings = [ending.encode(self._encoding) for ending in ("\r\n", "\n", "\r")]
        used = [ending for ending in endings if ending in data]
        newline = used[0].decode(self._encoding) if used else "\n"
        if torn and self._file is not None:
            end_of_whole_lines = max((data.rfind(end) + len(end) for end in used), default=0)
            self._file.truncate(end_of_whole_lines)
        elif data and not data.endswith(tuple(endings)):
            self.write(newline)
        return newline

    def write(self, text: str) -> None:
        """Append the text. If only a part of it fits, take that back."""
        if self._file is None:
            return
        data = text.encode(self._encoding, errors="replace")
        size_before = os.fstat(self._file.fileno()).st_size
        try:
            if not os.path.samestat(Path(str(self.path)).stat(), os.fstat(self._file.fileno())):
                raise InputError(f"{self.path} was replaced during the run; run again to top it up")
            while data:
                written = self._file.write(data)
                data = data[written:]
            os.fsync(self._file.fileno())
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(size_before)
            raise InputError(
                f"cannot write {self.path}: {error.strerror}; the rows so far are safe"
            ) from error


@contextmanager
def open_journal(path: PathLike | None) -> Iterator[Journal]:
    if path is None:
        yield Journal()
        return
    make_directory(Path(path).parent)
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(
            f"{path} is not a regular file; give ", Option("output"), " the name of a file"
        )
    try:
        file = Path(path).open("ab", buffering=0)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from error
    with file, _sole_writer(Path(path)):
        yield Journal(path, file)


@contextmanager
def _sole_writer(path: Path) -> Iterator[None]:
    lock_file = path.resolve().with_name(f".{path.resolve().name}.lock")
    try:
        lock = try_lock(lock_file)
    except OSError:
        warn(f"{path} cannot be locked in this folder; run one campaign on it at a time")
        yield
        return
    if lock is None:
        raise InputError(
            f"another campaign is writing {path}; wait for it, or use another file. If none is, "
            f"delete {lock_file}*"
        )
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            lock_file.unlink()
