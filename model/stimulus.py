"""Inputs that exercise a decoder, for the plain bench and the regression."""

import numpy as np
from numpy.typing import NDArray

from ..codes.blank import stored_words
from ..codes.graph import Bits, TannerGraph
from ..fault_injection.model import FaultSetup
from ..fault_injection.rates import select_bits
from ..fault_injection.traits import VOTE_GATES
from .channel import from_fields, to_fields
from .config import DecoderConfig
from .golden import Decoded
from .status import LIMIT_BITS

#: From this many variables on, a folded core takes so long over a hopeless word that a bench can
#: afford only a few.
_LONG = 1000
_REQUESTS_IN_A_LONG_STEP = 100
_SHARE_FOR_VOTES = 0.5


def is_slow(graph: TannerGraph, config: DecoderConfig) -> bool:
    return config.lanes is not None and graph.n >= _LONG


def threshold_for(setup: FaultSetup, config: DecoderConfig, eps: float) -> int:
    """Return a threshold near ε that is not 0 unless ε is.

    Below 1, ε is scaled to what the injector and the core can take.
    """
    graph = setup.graph
    if not setup.has_threshold:
        return 0
    if eps < 1:
        eps = request_chance(setup, eps) / 2 ** select_bits(setup.gates_per_draw)
        if is_slow(graph, config):
            eps *= min(_REQUESTS_IN_A_LONG_STEP / graph.edges, 1)
    return int(np.ceil(eps * 2**config.resolution))


def request_chance(setup: FaultSetup, eps: float) -> float:
    """Return the chance of a request. Votes get fewer, or hardly a word would ever be right."""
    return eps * _SHARE_FOR_VOTES if setup.kind is VOTE_GATES and eps < 1 else eps


def word_limits_for(
    config: DecoderConfig, count: int, rng: np.random.Generator
) -> list[int | None]:
    """Return values of s_axis_tuser on both sides of what words need, and of the core's limit."""
    if not config.iterations_per_word:
        return [None] * count
    most = config.iterations
    # The power of two above the limit shows a core that looks only at the low bits.
    choices = [most, 0, 1, 2**LIMIT_BITS - 1, 2, 3, most - 1, most + 1, 2 ** most.bit_length()]
    return list(np.resize(rng.permutation(choices), count).tolist())


def noisy_words(
    graph: TannerGraph, config: DecoderConfig, order: str, count: int, rng: np.random.Generator
) -> Bits:
    """Return the bits of a core's input: codewords with noise from none to hopeless.

    So votes land on both sides of every threshold.
    """
    if order == "alternate":
        sent = np.outer(np.arange(count) % 2, graph.encoder.heavy_codeword)
    else:
        sent = graph.encoder.random_codewords(1 if order == "same" else count, rng)
    errors = channel_errors(graph, config, count, rng)
    received = np.asarray(sent ^ errors ^ config.mask(graph), dtype=np.uint8)
    if config.blank and order == "random":
        # Some words come from a blank medium, with the same errors.
        received[2::7] = errors[2::7] ^ 1
        received[6::7] = errors[6::7] ^ config.inverts_all
    if not config.soft:
        return received
    # Any level occurs, but as on a real channel, a wrong bit is mostly unsure and a right one sure.
    draws = rng.integers(0, 2 ** (config.soft_bits - 1), (3, *received.shape), dtype=np.int8)
    levels = np.where(errors, draws.min(axis=0), draws.max(axis=0))
    return to_fields(np.where(received, -1 - levels, levels), config.soft_bits)


def as_golden_input(word: Bits, config: DecoderConfig) -> NDArray[np.generic]:
    """Turn the bits of a core's input into what the golden model takes."""
    return from_fields(word, config.soft_bits, config.step) if config.soft else word


def channel_errors(
    graph: TannerGraph, config: DecoderConfig, count: int, rng: np.random.Generator
) -> Bits:
    gamma = graph.variable_degrees.max()
    rho = graph.check_degrees.max()
    hard, hopeless = (0.08 / rho, 0.03 / rho) if is_slow(graph, config) else (0.3 / rho, 0.5)
    rates = [1 / graph.n, gamma / 2 / graph.n, 0.0, hard, gamma / graph.n, hopeless]
    p = np.resize(rates, (count, 1))
    return np.asarray(rng.random((count, graph.n)) < p, dtype=np.uint8)


def messages(k: int, count: int, rng: np.random.Generator) -> Bits:
    """Return messages that range from all zeros to all ones."""
    return (
        rng.random((count, k)) < np.resize([0.5, 1 / k, 0.5, 1, 0.5, 0], count)[:, None]
    ).astype(np.uint8)


def encoded(graph: TannerGraph, config: DecoderConfig, message: Bits) -> Decoded:
    """Return an encoder's right answer, in the form of a decoder's."""
    no_faults = np.zeros((0, graph.edges), dtype=np.uint8)
    return Decoded(stored_words(graph, message, config.blank), 0, True, no_faults)
