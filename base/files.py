"""Reading users' files whatever their encoding, and writing files whole or not at all."""

import codecs
import os
import secrets
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from .errors import InputError, check_type

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 256 << 20


def read_bytes(path: PathLike) -> bytes:
    check_type("a file", path, str | os.PathLike, "given by its path")
    too_large = InputError(
        f"{path}: files above {MAX_FILE_BYTES >> 20} MB are not read; use a sparse format"
    )
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
                raise too_large
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    if len(data) > MAX_FILE_BYTES:
        raise too_large
    return data


def text_encoding(data: bytes) -> str:
    """Return the codec of `data`.

    It leaves a byte-order mark in the text, so it also serves for appending.
    """
    if data.startswith(codecs.BOM_UTF16_LE) or (len(data) > 3 and data[0] and not any(data[1:4:2])):
        return "utf-16-le"
    if data.startswith(codecs.BOM_UTF16_BE) or (len(data) > 3 and data[1] and not any(data[0:4:2])):
        return "utf-16-be"
    try:
        # Tolerates a character cut off at the end.
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "latin-1"
    return "utf-8"


def decode_text(data: bytes) -> str:
    return plain_text(data.decode(text_encoding(data), errors="replace"))


def plain_text(text: str) -> str:
    """Return the text without a byte-order mark, and with one kind of line ending."""
    text = text.removeprefix("\ufeff")
    # Bytes 0x96 and 0x97 are no text in Latin-1, but dashes in the Windows code page that it stands
    # in for.
    return (
        text.replace("\r\n", "\n")
        .replace("\r", "\n")
        .replace("\x96", "\u2013")
        .replace("\x97", "\u2014")
    )


def as_text(text: str) -> str:
    """Return a cell of a CSV file that no spreadsheet will run as a formula, on one line."""
    text = "".join(character if character.isprintable() else "_" for character in text).strip()
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "'")) else text


def read_text(path: PathLike) -> str:
    return decode_text(read_bytes(path))


def make_directory(path: PathLike) -> Path:
    check_type("output", path, str | os.PathLike, "a path")
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {path}: {error.strerror}; choose another place"
        ) from error
    return Path(path)


def write_file(path: PathLike, content: str | bytes) -> Path:
    """Replace `path` atomically, so that a failure leaves the old file as it was."""
    return write_files({path: content})[0]


def write_files(contents: Mapping[Any, str | bytes]) -> list[Path]:
    """Write files that belong together. None is replaced until all are written."""
    with ExitStack() as drafts:
        for path, content in contents.items():
            file = drafts.enter_context(replacing(path))
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
    return list(map(Path, contents))


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yield an open draft, which takes the place of `path` if the block ends without an error."""
    given = Path(path)
    make_directory(given.parent)
    target = given.resolve()
    draft = target.parent / f".majlogic-{secrets.token_hex(6)}"
    try:
        # A pipe or device must be written to, not replaced.
        if given.exists() and not given.is_file():
            with given.open("wb") as file:
                yield file
            return
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()
