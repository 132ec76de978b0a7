"""Gallager's algorithm B: each edge carries the received bit, unless a quorum of the other
estimates denies it.
"""

from ..algorithms.gallager_b import GallagerB
from ..rule import Gates, Numbers, WordState


class Rule(WordState[GallagerB]):
    def start(self) -> None:
        self._messages = self.received[self.graph.edge_variable]

    def iterate(self, gates: Gates, noise: Numbers) -> None:
        owner = self.graph.edge_variable
        quorum = self.graph.variable_degrees // 2 + 1
        denies = gates.xor.outputs(self._messages) != self.received[owner]
        denials = self.count(denies)
        self.word = self.received ^ (denials >= quorum)  # the decision is reliable
        is_turned = denials[owner] - denies >= quorum[owner]
        self._messages = gates.votes.outputs(self.received[owner] ^ is_turned)
