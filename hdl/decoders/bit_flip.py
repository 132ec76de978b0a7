"""Parallel bit-flipping: the majority vote again and again, with a choice of tie rule."""

from amaranth.hdl import Value

from ..datapath import Datapath
from . import os_maj


def iterate(path: Datapath) -> Value:
    return os_maj.iterate(path, ties_to_channel=path.config.tie == "channel")
