"""A user's own words on the fast kernel."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.blank import are_blank
from ..codes.graph import Bits, TannerGraph
from ..errors import InputError
from ..messages import Option
from ..model.advice import require_errors_corrected
from ..model.channel import real_rows, received_words
from ..model.config import DEFAULT, DecoderConfig
from ..model.design import load_design
from ..model.golden import succeeds, warn_unless_blank_is_flagged
from ..model.soft_values import SoftValues
from ..model.status import ERRORS
from ..model.thresholds import Thresholds, point_thresholds
from ..model.word_limits import word_limits
from ..readers.catalog import Code
from ..readers.word_files.forms import Words
from .engines.bitslices import INSTANCES
from .engines.fast import Decoders
from .engines.state import DISTANCE, IS_FLAGGED, IS_SATISFIED, ITERATIONS_RUN, STATUS_COLUMNS
from .engines.task import TRIAL_STREAMS, Task

# A batch has about so many bits, and so many words for each instance at most. A seed's results
# depend on both.
_BATCH_BITS = 1 << 24
_MOST_WORDS_AN_INSTANCE = 64

#: Gives the limits of iterations for so many words from a first one on.
LimitsOf = Callable[[int, int], NDArray[np.int64]]


@dataclass(frozen=True)
class DecodedArray:
    """Many decoded words, in the order in which they were given.

    Args:
        words: A row of delivered bits for each word.
        iterations: How many each word took.
        satisfied: Whether all checks hold, for each word, as in `Decoded`.
        errors: With `count_errors`: the bits that were corrected in each word. Otherwise None.
        uncorrectable: With `count_errors`: whether each word cannot be trusted. Otherwise None.

    >>> decode_array("pg:1", [[0, 0, 1, 0, 0, 0, 0]]).satisfied.tolist()
    [True]
    """

    words: Bits
    iterations: NDArray[np.int64]
    satisfied: NDArray[np.bool_]
    errors: NDArray[np.int64] | None = None
    uncorrectable: NDArray[np.bool_] | None = None


def decode_array(
    code: Code,
    words: ArrayLike,
    config: DecoderConfig = DEFAULT,
    *,
    eps: float = 0.0,
    scale: float | str = 1,
    vote_eps: float | str | None = None,
    limits: ArrayLike | None = None,
) -> DecodedArray:
    """Decode many words at once, on the fast kernel.

    Without random flips or faults, the results are those of `decode`. With them, `config.seed`
    fixes the draws, which have the core's probabilities but are not those of its LFSRs.

    A loop that feeds the results back in is not a memory that is refreshed: the gates would see
    other words between two cycles, and fail far more often. Use `ber` with `cycles` for that.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        words: A row of n bits for each word. For soft input they are real values, which are
            quantized with `config.step`; a negative one stands for 1.
        config: The design options. Without it, a manifest as the code brings its own.
        eps: The probability that an XOR gate fails. It is rounded to the core's resolution.
        scale: For soft input: divide the values by this first. "auto" takes each word's median
            magnitude, which suits LLRs of any size.
        vote_eps: With `vote_faults`: the probability that a vote gate fails, or "same" for `eps`.
        limits: With `iterations_per_word`: the limit of iterations for all words, or one for each.

    >>> decode_array("pg:1", [[0, 0, 1, 0, 0, 0, 0], [1, 0, 1, 1, 1, 0, 1]]).words.tolist()
    [[0, 0, 0, 0, 0, 0, 0], [1, 0, 1, 1, 1, 0, 0]]
    """
    graph, config = load_design(code, config)
    warn_unless_blank_is_flagged(graph, config)
    task = user_words_task(graph, config, point_thresholds(graph, config, eps, vote_eps))
    values = SoftValues(graph, config, scale)
    rows = values.prepare(real_rows(words, graph.n)) if config.soft else words
    received = _as_numbers(rows, task)
    each_limit = word_limits(config, limits, len(received))

    def limits_of(first: int, count: int) -> NDArray[np.int64]:
        return each_limit[first : first + count]

    decoded = np.empty((len(received), len(config.delivered(graph))), dtype=np.uint8)
    status = np.empty((len(received), STATUS_COLUMNS), dtype=np.int64)
    start = 0
    for part, part_status in _decode_batches(
        task, [received], None if limits is None else limits_of
    ):
        end = start + len(part)
        decoded[start:end] = part
        status[start:end] = part_status
        start = end
    result = _result(task, decoded, status)
    failing = int((~result.satisfied).sum())
    values.doubt_sign(failing, len(received), partial(succeeds, graph, config))
    return result


def user_words_task(graph: TannerGraph, config: DecoderConfig, thresholds: Thresholds) -> Task:
    """Return the kernel's task for words that come from a user, and not from a channel."""
    if config.external:
        raise InputError(
            "the fast kernel draws its own faults, so ",
            Option("injector", "external"),
            " has no source; use per-gate",
        )
    return Task(graph, config, "fast", "same", 0.0, *thresholds)


def decode_blocks(
    task: Task, blocks: Iterable[Words], limits_of: LimitsOf | None = None
) -> Iterator[DecodedArray]:
    """Yield what `decode_array` gives for all the blocks as one array, a part at a time.

    An empty block says that no more words will come for now, so those that wait are decoded.
    """
    numbers = (_as_numbers(block, task) for block in blocks)
    for words, status in _decode_batches(task, numbers, limits_of):
        yield _result(task, words, status)


def _as_numbers(words: ArrayLike, task: Task) -> Bits:
    """Return each variable's received bit, with its level above it."""
    bits, levels = received_words(words, task.graph, task.config)
    return (bits | levels << 1).astype(np.uint8) if task.config.soft else bits


def _result(task: Task, words: Bits, status: NDArray[np.int64]) -> DecodedArray:
    graph = task.graph
    config = task.config
    if config.blank:
        words ^= config.mask(graph)[config.delivered(graph)]
    result = DecodedArray(words, status[:, ITERATIONS_RUN].copy(), status[:, IS_SATISFIED] > 0)
    if not config.count_errors:
        return result
    flagged = status[:, IS_FLAGGED] > 0
    errors = np.minimum(status[:, DISTANCE], ERRORS.largest)
    if not config.iterative:
        errors[flagged] = require_errors_corrected(graph, config) + 1
    return replace(result, errors=errors, uncorrectable=flagged)


def _decode_batches(
    task: Task, blocks: Iterable[Bits], limits_of: LimitsOf | None
) -> Iterator[tuple[Bits, NDArray[np.int64]]]:
    """Yield the words and the status of each batch."""
    n = task.graph.n
    size = INSTANCES * min(max(_BATCH_BITS // (INSTANCES * n), 2), _MOST_WORDS_AN_INSTANCE)
    decoder = _InOrder(task) if task.may_fail and task.history_depth else _Unordered(task)
    finished = 0
    for number, batch in enumerate(_in_batches(blocks, size)):
        limits = limits_of(finished, len(batch)) if limits_of else None
        words, status = decoder.decode(_Batch(batch, limits), number)
        if task.config.tests_for_blank:
            is_blank = are_blank((batch & np.uint8(1)) ^ task.config.mask(task.graph))
            status[is_blank, IS_SATISFIED] = 0
            status[is_blank, IS_FLAGGED] = 1
        yield words, status
        finished += len(batch)


class _Batch(NamedTuple):
    """Words as `_as_numbers` gives them, with their own limits of iterations if they have any."""

    received: Bits
    limits: NDArray[np.int64] | None

    def part(self, rows: slice | NDArray[np.bool_]) -> "_Batch":
        return _Batch(self.received[rows], None if self.limits is None else self.limits[rows])

    def after(self, earlier: "_Batch") -> "_Batch":
        received = np.concatenate([earlier.received, self.received])
        if self.limits is None or earlier.limits is None:
            return _Batch(received, None)
        return _Batch(received, np.concatenate([earlier.limits, self.limits]))


class _Unordered:
    """Decodes batches in which no word depends on another."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def _fresh_decoders(self, number: int) -> Decoders:
        return Decoders(self._task, self._task.generator(TRIAL_STREAMS, 0, number), for_user=True)

    def decode(self, batch: _Batch, number: int) -> tuple[Bits, NDArray[np.int64]]:
        """Return the delivered words, and their status."""
        results = self._fresh_decoders(number).decode(*batch)
        return results.words, results.status


class _InOrder(_Unordered):
    """Decodes batches whose gates remember the words before, also from batch to batch.

    Only a word that takes an iteration leaves a trace in the gates, so the others go apart.
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._earlier: _Batch | None = None  # the last words that took an iteration
        # Chance lets an iterative decoder forget. Without it, the first word can decide the last.
        is_one_chain = task.config.iterative and not task.has_chance
        self._chain = self._fresh_decoders(0) if is_one_chain else None

    def decode(self, batch: _Batch, number: int) -> tuple[Bits, NDArray[np.int64]]:
        graph = self._task.graph
        config = self._task.config
        iterates = np.ones(len(batch.received), dtype=bool)
        if config.stops_early:
            iterates &= graph.syndrome(batch.received & 1).any(axis=1)
        if batch.limits is not None:
            iterates &= batch.limits > 0

        words = np.empty((len(iterates), len(config.delivered(graph))), dtype=np.uint8)
        status = np.empty((len(iterates), STATUS_COLUMNS), dtype=np.int64)
        for rows, decode in ((iterates, self._with_history), (~iterates, super().decode)):
            if rows.any():
                words[rows], status[rows] = decode(batch.part(rows), number)
        return words, status

    def _with_history(self, batch: _Batch, number: int) -> tuple[Bits, NDArray[np.int64]]:
        if self._chain:
            results = self._chain.decode_in_one_instance(*batch)
            return results.words, results.status
        lead_in = self._task.history_words
        first = len(self._earlier.received) if self._earlier else 0
        batch = batch.after(self._earlier) if self._earlier else batch
        self._earlier = batch.part(slice(-lead_in, None))
        results = self._fresh_decoders(number).decode(*batch, first, lead_in)
        return results.words[first:], results.status[first:]


def _in_batches(blocks: Iterable[Bits], size: int) -> Iterator[Bits]:
    """Yield the same rows, `size` at a time. An empty block or a bad one ends a batch early."""
    held = list[Bits]()
    count = 0
    try:
        for block in blocks:
            is_pause = not len(block)
            while count + len(block) >= size or (is_pause and count):
                yield np.concatenate([*held, block[: size - count]])
                block = block[size - count :]
                held = []
                count = 0
            held.append(block)
            count += len(block)
    except InputError:
        if count:
            yield np.concatenate(held)
        raise
    if count:
        yield np.concatenate(held)
