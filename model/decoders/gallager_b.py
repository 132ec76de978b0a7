"""Gallager's decoder: each edge carries the received bit, unless a quorum of the other estimates
denies it.
"""

import numpy as np

from ..algorithms.gallager_b import GallagerB
from ..word_state import Gates, Numbers, WordState


class Rule(WordState[GallagerB]):
    def start(self) -> None:
        self._messages = self.received[self.graph.edge_variable]
        self._quorums = self.settings.quorums

    def iterate(self, gates: Gates, noise: Numbers) -> None:
        owner = self.graph.edge_variable
        degrees = self.graph.variable_degrees
        quorum = majority = degrees // 2 + 1
        if self._quorums:
            # With fewer other estimates it takes them all, and with none nothing turns.
            quorum = np.maximum(np.minimum(self._quorums[0], degrees - 1), 1)
            self._quorums = self._quorums[1:] or self._quorums
        denies = gates.xor.outputs(self._messages) != self.received[owner]
        denials = self.count(denies)
        self.word = self.received ^ (denials >= majority)  # the decision is reliable
        is_turned = denials[owner] - denies >= quorum[owner]
        self._messages = gates.votes.outputs(self.received[owner] ^ is_turned)
