"""Parallel bit-flipping: the majority vote again and again, with a choice of tie rule."""

from amaranth.hdl import Value

from ..datapath import Datapath
from .os_maj import vote


def iterate(path: Datapath) -> Value:
    return vote(path, path.received if path.config.tie == "channel" else None)
