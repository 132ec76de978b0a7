"""Files of words or messages, in every form.

They are read a block at a time, so their length costs no memory.
"""

import io
import logging
import os
import sys
from collections.abc import Iterator

import numpy as np

from ...errors import InputError, check_choice, check_flags, check_integer, check_type
from ...files import PathLike
from ...messages import Option
from .forms import BLOCK_SIZE, FORMATS, WordFile, Words
from .inflow import Inflow
from .likely import READERS, Head

log = logging.getLogger(__name__)


def read_words(
    path: PathLike, n: int, *, word_format: str = "lines", msb_first: bool = False
) -> Words:
    """Return the words of a file, as a matrix with a row for each.

    It holds bits, or the real values of a file of those.

    Args:
        path: The file.
        n: The bits in a word.
        word_format: "lines" of 0s and 1s, "hex", "packed", "bytes", "llr", "npy", or raw values as
            "int8", "uint8" or "float32"; see docs/words.md.
        msb_first: For "hex" and "packed": variable 0 is the highest bit, not the lowest.

    >>> _ = Path("words.txt").write_text("011\\n110\\n")
    >>> read_words("words.txt", 3).tolist()
    [[0, 1, 1], [1, 1, 0]]
    """
    check_type("a file", path, str | os.PathLike, "given by its path")
    check_flags(msb_first=msb_first)
    if msb_first and word_format not in ("hex", "packed"):
        raise InputError(
            Option("msb_first"), " is for ", Option("word_format", "hex"), " and packed; drop it"
        )
    source = WordFile(path, check_integer("n", n, 1), word_format, msb_first)
    return np.concatenate(list(word_blocks(source)))


def word_blocks(source: WordFile, doing: str | None = None) -> Iterator[Words]:
    """Yield the file's words, some at a time. With `doing`, the progress is logged under that word.

    The words before a bad one come out before its error. If the source heeds pauses, an empty block
    stands for each.
    """
    check_choice(Option("word_format"), source.format, FORMATS)
    try:
        with _open(source) as file:
            inflow = Inflow(file, heeds_pauses=source.heeds_pauses)
            count = 0
            for block in _checked_blocks(inflow, source):
                yield block
                count += len(block)
                if doing:
                    done = inflow.position / inflow.size if inflow.size else None
                    progress = {"transient": True, "done": done}
                    log.info("%s %s words", doing, f"{count:,}", extra=progress)
                if inflow.pauses_before(BLOCK_SIZE):
                    yield block[:0]
    except OSError as error:
        raise InputError(f"cannot read {source.path}: {error.strerror}; check the path") from error
    except InputError as error:
        raise InputError(f"{source.path}: ", error.message) from None


def _open(source: WordFile) -> io.FileIO:
    if not source.is_piped:
        return io.FileIO(source.path)
    if sys.stdin is None:
        raise InputError("it is closed; pipe the words in, or name their file")
    return io.FileIO(sys.stdin.fileno(), closefd=False)


def _checked_blocks(inflow: Inflow, source: WordFile) -> Iterator[Words]:
    head = Head(inflow, source)
    head.refuse_lookalike()
    is_empty = True
    try:
        for block in filter(len, READERS[source.format](inflow, source)):
            is_empty = False
            yield block
        if is_empty:
            cure = f"; write a line of {source.bits} 0s and 1s for each" if source.is_lines else ""
            raise InputError("no words", cure)
    except InputError as error:
        raise InputError(error.message, head.advice()) from None
