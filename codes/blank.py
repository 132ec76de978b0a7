"""The fixed masks that give a blank medium a meaning. What is stored is the codeword XOR the mask.

Users' stored data depends on these masks, so they must never change.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import check_choice
from ..messages import Option
from .graph import Bits, TannerGraph
from .systematic import find_message, systematic_encoder


class BlankTraits(NamedTuple):
    """What all ones or all zeros is to mean.

    inverts_all: Every bit is inverted, so all ones is the word of the all-ones message. Otherwise
        every other parity bit is, so that neither all ones nor all zeros is near a word.
    """

    inverts_all: bool


BLANKS = {"erased": BlankTraits(inverts_all=True), "invalid": BlankTraits(inverts_all=False)}


def blank_mask(graph: TannerGraph, blank: str | None) -> Bits:
    """Return a bit for each variable, which is 1 where the stored word is inverted."""
    if blank is not None:
        check_choice(Option("blank"), blank, BLANKS)
    return _mask(graph, blank)


@lru_cache(maxsize=8)
def _mask(graph: TannerGraph, blank: str | None) -> Bits:
    mask = np.zeros(graph.n, dtype=np.uint8)
    if blank is not None:
        if BLANKS[blank].inverts_all:
            mask[:] = 1
        else:
            parity_bits = np.setdiff1d(np.arange(graph.n), find_message(graph))
            mask[parity_bits[::2]] = 1
    mask.flags.writeable = False
    return mask


def are_blank(stored: Bits) -> NDArray[np.bool_]:
    """Return for each row of stored bits whether it is all zeros or all ones."""
    return np.asarray(stored.min(axis=-1) == stored.max(axis=-1))


def stored_words(graph: TannerGraph, messages: Bits, blank: str | None) -> Bits:
    """Return the word to store for each message. The message stands in it as it is."""
    encoder = systematic_encoder(graph)
    if blank is None:
        return encoder.encode(messages)
    mask = blank_mask(graph, blank)
    return encoder.encode(messages ^ mask[encoder.message_positions]) ^ mask
