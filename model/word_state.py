"""What a decoder's file in the golden model builds on."""

from abc import ABC, abstractmethod
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..codes.graph import Bits, TannerGraph
from .algorithm import Algorithm
from .folding import Folding
from .gates import FaultyGates

Settings = TypeVar("Settings", bound=Algorithm)
Numbers = NDArray[np.int64]


class Gates(NamedTuple):
    """The gates of each kind. In an iteration, a rule asks for the `outputs` of each gate once."""

    xor: FaultyGates
    votes: FaultyGates


class WordState(ABC, Generic[Settings]):
    """One word inside the decoder.

    Arrays that went through a gate are replaced and never changed, since its history keeps them.
    """

    def __init__(
        self, graph: TannerGraph, settings: Settings, received: Bits, levels: NDArray[np.int8]
    ) -> None:
        self.graph = graph
        self.settings = settings
        self.received = received
        self.word = received
        # How sure each received bit is. For hard input, all are 0.
        self.levels = levels
        # The bits that were flipped by the narrowest vote.
        self.doubts = np.zeros(graph.n, dtype=bool)
        self.start()

    def start(self) -> None:
        """Set whatever else the decoder keeps for a word."""

    @abstractmethod
    def iterate(self, gates: Gates, noise: Numbers) -> None:
        """Renew `word`. `noise` has a fresh number of the decoder's `noise_bits` for each bit."""

    def visits(self, folding: Folding) -> int:
        """Return the columns that a folded core went back to in the last iteration."""
        return 0

    def count(self, marked: NDArray[np.generic]) -> Numbers:
        """Return how many of each variable's edges are marked."""
        return np.bincount(self.graph.edge_variable[marked != 0], minlength=self.graph.n)
