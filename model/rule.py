"""What a decoder's file in the golden model builds on."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from ..codes.graph import Bits, TannerGraph
from .config import DecoderConfig


class WordState(ABC):
    """One word inside the decoder. Arrays are replaced and never changed, since the gate history keeps them."""

    def __init__(self, graph: TannerGraph, config: DecoderConfig, received: Bits) -> None:
        self.graph, self.config = graph, config
        self.received = self.word = received

    @abstractmethod
    def update(self, estimates: Bits) -> None:
        """Finish an iteration, given each gate's output with its fault."""

    def count(self, marked: NDArray[np.generic]) -> NDArray[np.int64]:
        """How many of each variable's edges are marked."""
        return np.bincount(self.graph.edge_variable[marked != 0], minlength=self.graph.n)
