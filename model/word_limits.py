"""Each word's own limit of iterations, as a core with `iterations_per_word` takes it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, check_integer
from ..messages import Option
from .config import DecoderConfig
from .status import LIMIT_BITS


def word_limits(config: DecoderConfig, limits: ArrayLike | None, words: int) -> NDArray[np.int64]:
    """Return the most iterations for each word, from one limit for all or one for each."""
    if limits is None:
        return np.full(words, config.max_iterations)
    if not config.iterations_per_word:
        raise InputError(
            "this core takes no limit for a word; give ",
            (Option("iterations_per_word"), ", or lower ", Option("iterations")),
        )
    given = _as_array(limits)
    if given.shape not in ((), (1,), (words,)):
        raise InputError(
            f"give one limit, or one for each of the {words:,} words, not {given.size:,}"
        )
    largest = 2**LIMIT_BITS - 1
    suspects = given.ravel()
    if given.dtype != object:
        suspects = suspects[(suspects < 0) | (suspects > largest)]
    for limit in suspects.tolist():
        check_integer("a limit", limit, 0, largest)
    return np.minimum(np.resize(given.astype(np.int64), words), config.max_iterations)


def _as_array(limits: ArrayLike) -> NDArray[np.int64]:
    """Return an array of integers as it is, and anything else as objects to check one by one."""
    if isinstance(limits, np.ndarray) and limits.dtype.kind in "iu":
        return limits
    return np.asarray(limits, dtype=object)
