"""The channel and the quantizer, which lie outside the core.

The channel sends 0 as +1 and 1 as -1, and adds Gaussian noise. p is the probability that a sign
comes out wrong.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.graph import Bits, TannerGraph
from ..codes.words import as_words
from ..errors import InputError
from ..messages import Option
from ..values import check_decibels, check_probabilities
from .config import DecoderConfig

Quantized = NDArray[np.int8]
Sweep = float | Iterable[float] | str


def _tail(deviations: float) -> float:
    """Return the Q function, with all its digits far out."""
    return math.erfc(deviations / math.sqrt(2)) / 2


def noise_deviation(p: float) -> float:
    if p >= 0.5:
        raise InputError(
            "Gaussian noise inverts less than half of the bits, so soft input needs p below 0.5, "
            f"not {p}"
        )
    return -1 / NormalDist().inv_cdf(p) if p else 0.0


def to_ebn0(p: float, rate: float) -> float | None:
    """Eb/N0 in dB. None where no Gaussian channel has this p."""
    if not 0 < p < 0.5 or not rate:
        return None
    return round(-10 * math.log10(2 * rate * noise_deviation(p) ** 2), 9) + 0.0


def error_probabilities(
    graph: TannerGraph | None, p: Sweep | None, ebn0: Sweep | None
) -> list[float]:
    """Return the channel's p for each point, from either way to give it."""
    needs_rate = graph is not None and p is None and ebn0 is not None
    return probabilities_at_rate(graph.k / graph.n if graph and needs_rate else 0, p, ebn0)


def probabilities_at_rate(rate: float, p: Sweep | None, ebn0: Sweep | None) -> list[float]:
    if (p is None) == (ebn0 is None):
        raise InputError("give the channel either by ", Option("p"), " or by ", Option("ebn0"))
    if ebn0 is None:
        return check_probabilities("p", p)
    if not rate:
        raise InputError(
            Option("ebn0"), " needs the rate of a code that carries a message; give ", Option("p")
        )
    return [_tail(math.sqrt(2 * rate * 10 ** (decibels / 10))) for decibels in check_decibels(ebn0)]


def error_probability(graph: TannerGraph, p: float | None, ebn0: float | None) -> float:
    if len(all_p := error_probabilities(graph, p, ebn0)) > 1:
        raise InputError(
            "give one value of ", Option("p"), " or ", Option("ebn0"), f", not {len(all_p)}"
        )
    return all_p[0]


def level_cuts(p: float, bits: int, step: float) -> list[int]:
    """Return for each q but the lowest the chance that a sent 0 arrives below it, as a share of
    2^64.
    """
    deviation = noise_deviation(p)
    cuts = []
    for q in range(1 - 2 ** (bits - 1), 2 ** (bits - 1)):
        distance = q * step - 1
        beyond = (
            round(_tail(abs(distance) / deviation) * 2**64)
            if deviation
            else 2**63 * (distance == 0)
        )
        cuts.append(min(2**64 - beyond if distance > 0 else beyond, 2**64 - 1))
    return cuts


def level_chances(p: float, bits: int, step: float) -> list[list[float]]:
    """Return the chance of each level for a sent 0: first with the right sign, then the wrong."""
    deviation = noise_deviation(p)

    def between(low: float, high: float) -> float:
        if not deviation:
            return float(low <= 1 < high)
        if low < 1:  # its mirror image has the digits of a small chance
            low, high = 2 - high, 2 - low
        return _tail((low - 1) / deviation) - _tail((high - 1) / deviation)

    edges = [*(level * step for level in range(2 ** (bits - 1))), math.inf]
    right = [between(low, high) for low, high in pairwise(edges)]
    return [right, [between(-high, -low) for low, high in pairwise(edges)]]


def real_rows(values: ArrayLike, n: int) -> NDArray[np.float64]:
    """Check that `values` is one row, or a matrix of rows, of `n` real numbers, and return the
    matrix.
    """
    try:
        if np.iscomplexobj(values):
            raise TypeError("these are complex; demap them first")
        rows = np.atleast_2d(np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"soft words must be rows of {n} real numbers ({error})") from None
    if rows.ndim != 2 or rows.shape[1] != n:
        raise InputError(f"soft words must be rows of {n} real numbers; got shape {rows.shape}")
    if np.isnan(rows).any():
        word, variable = np.argwhere(np.isnan(rows))[0]
        raise InputError(
            f"word {word}, variable {variable} is NaN; give 0 for a value that is not known"
        )
    return rows


def quantize(values: ArrayLike, n: int, bits: int, step: float) -> Quantized:
    """Return q = ⌊y / step⌋, clipped, for one row of `n` real values or a matrix of such rows."""
    levels = np.floor(real_rows(values, n) / step)
    return np.asarray(np.clip(levels, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1), dtype=np.int8)


def sign_and_level(q: Quantized) -> tuple[Bits, Quantized]:
    return (q < 0).astype(np.uint8), np.where(q < 0, -1 - q, q).astype(np.int8)


def received_words(
    words: ArrayLike, graph: TannerGraph, config: DecoderConfig
) -> tuple[Bits, Quantized]:
    """Return the bit and the level of each variable, with a row for each word.

    Soft words are real values. The mask of `blank` is taken off, which leaves the levels as they
    are.
    """
    if config.soft:
        bits, levels = sign_and_level(quantize(words, graph.n, config.soft_bits, config.step))
    else:
        bits = as_words(words, graph.n)
        levels = np.zeros(bits.shape, dtype=np.int8)
    return (bits ^ config.mask(graph) if config.blank else bits), levels


def to_fields(q: Quantized, bits: int) -> Bits:
    """Return a core's input: `bits` bits of two's complement for each variable, the lowest
    first.
    """
    return (q[..., None] >> np.arange(bits) & 1).reshape(*q.shape[:-1], -1).astype(np.uint8)


def from_fields(fields: Bits, bits: int, step: float) -> NDArray[np.float64]:
    """Return the middle of each field's level, as a real value."""
    weights = [1 << i for i in range(bits - 1)] + [-(1 << bits - 1)]
    return np.asarray(
        (
            fields.reshape(*fields.shape[:-1], fields.shape[-1] // bits, bits) @ np.array(weights)
            + 0.5
        )
        * step
    )
