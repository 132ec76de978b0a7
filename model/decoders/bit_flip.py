"""Parallel bit-flipping: the majority vote again and again, with a choice of tie rule."""

from ...codes.graph import Bits
from . import os_maj


class Rule(os_maj.Rule):
    def on_tie(self) -> Bits:
        return self.received if self.config.tie == "channel" else self.word
