"""The one folder that holds every cache, what its entries are keyed by, and the locks on them."""

import atexit
import errno
import hashlib
import logging
import os
import re
import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from .errors import InputError, ToolError, warn

log = logging.getLogger(__name__)

_PACKAGE = Path(__file__).parent
_NO_FILE_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:24]


@cache
def source_digest() -> str:
    """Return a digest of all of majlogic's source.

    Equal copies agree wherever they lie, and with either line ending.
    """
    files = [path for pattern in ("*.py", "*.cpp") for path in _PACKAGE.rglob(pattern)]
    texts = {
        path.relative_to(_PACKAGE).as_posix(): path.read_bytes().replace(b"\r\n", b"\n")
        for path in files
    }
    return digest(sorted(texts.items()))


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _stand_in(usual: str) -> str:
    """Return a fresh, private folder. A cache holds programs, so its name must not be guessed."""
    warn(
        f"{usual} cannot be written, so nothing compiled is kept; set MAJLOGIC_CACHE to a folder "
        "that can"
    )
    folder = tempfile.mkdtemp(prefix="majlogic-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def cache_directory(*parts: str) -> Path:
    chosen = os.environ.get("MAJLOGIC_CACHE")
    root = chosen or platformdirs.user_cache_dir("majlogic")
    if _writable(folder := Path(root).resolve().joinpath(*parts)):
        return folder
    if chosen or not _writable(folder := Path(_stand_in(root), *parts)):
        raise InputError(
            f"cannot write the cache {folder}; set MAJLOGIC_CACHE to a folder that can be written"
        )
    return folder


def tool_environment() -> dict[str, str]:
    """Return an environment in which the WebAssembly tools keep their code in our cache."""
    yowasp = os.environ.get("YOWASP_CACHE_DIR") or str(cache_directory("yowasp"))
    return os.environ | {"YOWASP_CACHE_DIR": yowasp, "XDG_CACHE_HOME": str(cache_directory())}


def refuse_if_addresses_are_limited(tool: str, output: str) -> None:
    """Name `ulimit -v`, if this output of a WebAssembly tool shows that it is the cause."""
    if sys.platform == "win32":
        return
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit != resource.RLIM_INFINITY and re.search("mmap|reserve|allocat|Memory", output):
        raise ToolError(
            f"{tool} runs as WebAssembly, which reserves gigabytes of addresses that it never "
            f"uses, and `ulimit -v` allows only {limit >> 20:,} MB; run `ulimit -v unlimited`, or "
            "on a cluster ask for a limit on resident memory in place of virtual memory"
        )


def is_built(path: Path) -> bool:
    """Return whether a cached program is there. A crash or a full disk can leave an empty file."""
    return path.is_file() and path.stat().st_size > 0


def try_lock(path: Path) -> Any:
    """Return a held lock, or None if someone else has it.

    Where files cannot be locked, the file's existence is the lock.
    """
    warnings.filterwarnings("ignore", "only soft file lock|flock not supported")
    import filelock

    try:
        try:
            # Other users must be able to take it in their turn.
            lock: Any = filelock.FileLock(path, mode=0o666)
            lock.acquire(blocking=False)
        except (OSError, NotImplementedError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_FILE_LOCKS:
                raise
            path.unlink(missing_ok=True)
            lock = filelock.SoftFileLock(f"{path}-held")
            lock.acquire(blocking=False)
    except filelock.Timeout:
        return None
    except PermissionError:
        if not path.exists():
            raise
        return None  # it is another user's, who may hold it
    return lock


@contextmanager
def exclusive(directory: Path) -> Iterator[None]:
    """Wait until no other process or thread works in `directory`."""
    start = time.monotonic()
    told = False
    while (lock := try_lock(directory / ".lock")) is None:
        if not told and time.monotonic() - start > 5:
            log.info(
                "waiting for another run; if there is none, delete the .lock files in %s", directory
            )
            told = True
        time.sleep(0.05)
    try:
        yield
    finally:
        lock.release()
