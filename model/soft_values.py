"""A user's real values on their way to the quantizer, and what may be wrong with them.

The quantizer wants a sent 0 at +1.
"""

import logging
import math
from collections.abc import Callable
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from ..codes.graph import TannerGraph
from ..errors import InputError, warn
from ..messages import AUTO, Option, Part, Phrase, Placeholder
from .config import DecoderConfig
from .options import STEPS

log = logging.getLogger(__name__)

Values = NDArray[np.float64]

_JUDGED_VALUES = 4096
_RETRIED_WORDS = 9
_WORDS_NAMED = 8
#: So many random message bits are hardly all alike by chance.
_TELLING_BITS = 30
#: By so much, the share of negative values may differ from a half for random words.
_MOST_IMBALANCE = 0.3
#: Bits fit the code if so many standard deviations fewer checks fail than for random ones.
_EVIDENCE = 5

#: The size of the values, as a multiple of what suits the step, beyond which words are lost.
_SMALLEST = 0.45
_LARGEST = 1.7


def check_scale(scale: object) -> None:
    is_positive = (
        isinstance(scale, Real) and not isinstance(scale, bool) and 0 < float(scale) < math.inf
    )
    if not is_positive and not (isinstance(scale, str) and scale == "auto"):
        raise InputError(Option("scale"), f" must be a positive number or auto, not {scale!r}")


def _typical_sizes(rows: Values) -> Values:
    """Return each row's median magnitude, without zeros and infinities.

    It is 1 for a row that has nothing else.
    """
    sizes = np.sort(np.where(rows == 0, np.inf, np.abs(rows)), axis=1)
    counts = np.isfinite(sizes).sum(axis=1)
    each = np.arange(len(rows))
    return np.where(
        counts > 0, sizes[each, (counts - 1) // 2] / 2 + sizes[each, counts // 2] / 2, 1
    )


def _middle(rows: Values) -> float:
    """Return the value halfway between those of a typical 0 and a typical 1."""
    finite = rows[np.isfinite(rows)]
    return float(np.quantile(finite, [0.25, 0.75]).mean()) if finite.size else 0.0


def _other_zero(rows: Values) -> Phrase:
    """Return the advice to take the rows' middle as their zero."""
    middle = f"{_middle(rows):.3g}"
    return Phrase(command=f"give --zero {middle}", python=f"subtract {middle}")


def _is_lopsided(bits: NDArray[np.bool_]) -> bool:
    """Return whether far more of the bits are alike than in random words."""
    return abs(float(bits.mean()) - 0.5) > _MOST_IMBALANCE


def _fit_the_code(words: NDArray[np.integer], graph: TannerGraph) -> bool:
    """Return whether these words fail far fewer checks than random bits with as many ones would."""
    chances = (1 - (1 - 2 * words.mean()) ** graph.check_degrees) / 2  # of an odd number of ones
    expected = len(words) * chances.sum()
    deviation = math.sqrt(len(words) * graph.m) / 2
    return bool(expected - graph.syndrome(words).sum() > _EVIDENCE * deviation)


class SoftValues:
    """Those of one run.

    Each becomes (value - zero) / scale, and the first few thousand are judged.
    """

    def __init__(
        self,
        graph: TannerGraph,
        config: DecoderConfig,
        scale: float | str = 1,
        zero: float = 0,
        inverted: bool = False,
    ) -> None:
        check_scale(scale)
        if not config.soft and scale != 1:
            warn(
                Option("scale"),
                " changes nothing for hard input, which keeps only the sign; give ",
                Option("soft_bits"),
            )
        self._graph = graph
        self._config = config
        self._scale = scale
        self._zero = zero
        self._inverted = inverted
        self._words = 0  # that have been prepared
        self._first_words: Values = np.zeros((0, graph.n))
        self._first_rows = self._first_words  # the same, as they were given
        self._are_hard_reads = False  # and no warning has said so yet

    def prepare(self, rows: Values) -> Values:
        """Return the rows as the quantizer wants them."""
        values = self._zero - rows if self._inverted else rows - self._zero
        scales = _typical_sizes(values) if isinstance(self._scale, str) else np.array([self._scale])
        values /= scales[:, None]
        self._warn_of_empty_words(values)
        self._words += len(values)
        if len(values) and not len(self._first_words):
            self._first_words = values[:_RETRIED_WORDS].copy()
            self._first_rows = rows[:_RETRIED_WORDS].copy()
            count = 2 + _JUDGED_VALUES // self._graph.n
            self._judge(rows[:count], values[:count], float(np.median(scales[:count])))
            self._note_if_sign_cannot_show()
        # Clean test vectors have one magnitude too, but come to no harm.
        if self._are_hard_reads and self._has_errors(values):
            self._are_hard_reads = False
            warn(
                "the values all have one magnitude, as hard reads do, so every wrong bit looks "
                "sure; try ",
                (Option("soft_bits", 1), " with ", AUTO),
                ", which on Wi-Fi and flash codes loses several times fewer words",
            )
        return values

    def _warn_of_empty_words(self, values: Values) -> None:
        """Name the words with far too few known values. Zeros pass for a good word of 0s."""
        # Values that are quantized already may be 0 in up to half of a word.
        fewest = max(min(self._graph.k, self._graph.n // 4), 1)
        empty = 1 + self._words + np.flatnonzero(np.count_nonzero(values, axis=1) < fewest)
        if not len(empty):
            return
        numbers = ", ".join(map(str, empty[:_WORDS_NAMED].tolist()))
        if len(empty) > _WORDS_NAMED:
            numbers += f" and {len(empty) - _WORDS_NAMED:,} more"
        words = f"word {numbers} carries" if len(empty) == 1 else f"words {numbers} carry"
        warn(
            f"{words} no information, counting from 1: all or nearly all values are "
            f"{self._zero:g}, as when a signal is lost. What comes out may pass for a good word, "
            "so do not trust it"
        )

    def _note_if_sign_cannot_show(self) -> None:
        if not (self._graph.check_degrees % 2).any():
            log.info(
                "note: a %s value is taken for a 1. This code cannot show a wrong sign: every "
                "check has an even degree, so all words would just come out inverted",
                "positive" if self._inverted else "negative",
            )

    def _has_errors(self, values: Values) -> bool:
        words = (values < 0) ^ self._config.mask(self._graph)
        return bool(self._graph.syndrome(words).any())

    def _judge(self, rows: Values, values: Values, scale: float) -> None:
        """Warn of what can be seen in the first `rows`, which have become these `values`."""
        config = self._config
        # A few words of a short code may all be the zero word by chance, but hardly with values of
        # just 0 and 1.
        are_bits = set(np.unique(values).tolist()) == {0, 1} and config.step != 1
        is_telling = are_bits or len(values) * self._graph.k >= _TELLING_BITS
        is_one_sided = rows.min() >= self._zero or (bool(self._zero) and rows.max() <= self._zero)
        magnitudes = np.unique(np.abs(values[values != 0]))
        if is_one_sided and is_telling:
            self._warn_of_one_side(rows)
        elif _is_lopsided(values < 0) and self._fit_around_their_middle(rows):
            self._warn_of_other_zero(rows)
        elif config.soft and len(magnitudes) == 1:
            self._are_hard_reads = is_telling
        elif config.soft:
            self._judge_size(values, scale)

    def _fit_around_their_middle(self, rows: Values) -> bool:
        """Return whether the rows are near to codewords if they are cut at their own middle.

        With a zero that is far off, every word decodes to the zero word, and no check fails. This
        tells that from a zero word that was really sent, whose upper and lower half are just noise.
        """
        is_low = rows < _middle(rows)
        if _is_lopsided(is_low):
            return False
        words = is_low.astype(np.uint8) ^ self._config.mask(self._graph)
        return _fit_the_code(words, self._graph) or _fit_the_code(1 - words, self._graph)

    def _warn_of_other_zero(self, rows: Values) -> None:
        warn(
            f"most values lie on one side of {self._zero:g}, but fit the code with another zero; ",
            _other_zero(rows),
        )

    def _warn_of_one_side(self, rows: Values) -> None:
        if self._zero:
            warn(
                f"all values lie on one side of {self._zero:g}, so all stand for the same bit; ",
                (
                    Option("zero"),
                    " must be the value that favours neither, which seems to be about "
                    f"{_middle(rows):.3g}",
                ),
            )
            return
        warn(
            "no value is negative, so all stand for the same bit. For counts or probabilities, ",
            Phrase(command="give --zero Z", python="subtract Z"),
            (", the value that favours neither bit, with ", Option("scale", "auto")),
            ("; for hard bits, drop ", Option("soft_bits")),
        )

    def _judge_size(self, values: Values, scale: float) -> None:
        config = self._config
        size = float(_typical_sizes(values.reshape(1, -1))[0])
        usual = STEPS[config.soft_bits]
        suited = config.step / usual
        chance = math.exp(5 / math.sqrt(values.size))  # by which few values may be off
        if not _SMALLEST / chance <= size / suited <= _LARGEST * chance:
            step = Option("step", Placeholder(f"{usual * size:.3g}"))
            cure: Part = ("give ", Option("scale", "auto"), " or ", step)
            if self._scale == "auto":
                cure = ("drop ", Option("step"))
            warn(
                f"the values' size is about {size:.3g}, but a step of {config.step:g} suits "
                f"{suited:.3g}; ",
                cure,
            )
        elif self._scale == "auto":
            log.info(
                "note: a quantizer of your own needs a step of %.3g for these values",
                config.step * scale,
            )

    def doubt_sign(self, failing: int, words: int, succeeds: Callable[[Values], bool]) -> None:
        """Try the first words with another zero or sign, after a run in which most words failed."""

        def most_succeed(rows: Values) -> bool:
            return 2 * sum(map(succeeds, rows)) > len(rows)

        if 2 * failing <= words or not len(self._first_words) or most_succeed(self._first_words):
            return
        other_sign = Phrase(command="give --invert-sign", python="negate the values")
        if self._inverted:
            other_sign = Phrase(command="drop --invert-sign", python="do not negate the values")
        middle = _middle(self._first_rows)
        other_zero = _other_zero(self._first_rows)
        centred = middle - self._first_rows if self._inverted else self._first_rows - middle
        centred /= _typical_sizes(centred)[:, None]
        if self._config.soft:  # to the size that the step suits
            centred *= self._config.step / STEPS[self._config.soft_bits]

        # With a wrong zero, most values have one sign. The other sign then gives the zero word,
        # which meets every check and proves nothing.
        if not _is_lopsided(self._first_words < 0) and most_succeed(-self._first_words):
            warn("most words fail, and would not with the other sign; ", other_sign)
        elif most_succeed(centred):
            warn("most words fail, and would not with another zero; ", other_zero)
        elif most_succeed(-centred):
            warn(
                "most words fail, and would not with another zero and sign; ",
                other_zero,
                ", and ",
                other_sign,
            )
        elif most_succeed(-self._first_words):
            warn(
                "most words fail, and nearly all their values have one sign. If the zero word was "
                "sent, ",
                (other_sign, "; if not, the zero is wrong, so perhaps ", other_zero),
            )
