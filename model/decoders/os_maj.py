"""One-step majority: each bit takes the value that a quorum of its estimates gives."""

import numpy as np

from ..algorithms.os_maj import Majority
from ..folding import Folding
from ..word_state import Gates, Numbers, WordState


class Rule(WordState[Majority]):
    def iterate(self, gates: Gates, noise: Numbers) -> None:
        degrees = self.graph.variable_degrees
        ones = self.count(gates.xor.outputs(self.word))
        zeros = degrees - ones
        quorum = degrees // 2 + 1 + self.settings.margin
        on_tie = self.received if self.settings.ties_to_channel else self.word
        voted = np.where(ones >= quorum, 1, np.where(zeros >= quorum, 0, on_tie)).astype(np.uint8)
        self.doubts = 2 * np.where(self.word, zeros, ones) == degrees + 1
        self._flips = voted != self.word
        self.word = gates.votes.outputs(voted)

    def visits(self, folding: Folding) -> int:
        return folding.count_visits(np.where(self._flips, 0, -np.inf), window=0)
