"""Parallel bit-flipping: the majority vote again and again, with a choice of tie rule."""

from ..iteration import Iteration
from . import os_maj


def iterate(it: Iteration) -> None:
    os_maj.iterate(it, ties_to_channel=it.config.tie == "channel")
