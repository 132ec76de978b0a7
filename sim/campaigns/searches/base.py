"""What a decoder's file in this folder builds on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from random import Random
from typing import ClassVar, Generic, TypeVar

from ....codes.graph import TannerGraph
from ....messages import Part
from ....model.algorithm import Algorithm
from ....model.options import MAX_WEIGHT

Settings = TypeVar("Settings", bound=Algorithm)

_SMALLEST_STEP = 0.001
_STEPS_AN_OCTAVE = 8


def on_grid(step: float) -> float:
    """Round a quantizer's step to one of a few, since the noise is compiled anew for each."""
    place = round(_STEPS_AN_OCTAVE * math.log2(step))
    return max(float(f"{2 ** (place / _STEPS_AN_OCTAVE):.3g}"), _SMALLEST_STEP)


def clipped_weights(weights: Iterable[int], heaviest: int = MAX_WEIGHT) -> int | tuple[int, ...]:
    """Return a value of `channel_weight`, within its range."""
    clipped = tuple(min(max(weight, 0), heaviest) for weight in weights)
    return clipped[0] if len(clipped) == 1 else clipped


class Challengers(ABC, Generic[Settings]):
    """The settings that --auto tries on a graph, beside the `defaults`.

    chosen: The options that it settles.
    """

    chosen: ClassVar[tuple[str, ...]]

    def __init__(self, graph: TannerGraph, defaults: Settings) -> None:
        self._graph = graph
        self._degree = graph.edges / graph.n
        self._defaults = defaults

    @classmethod
    @abstractmethod
    def conditions(cls, settings: Settings, given: Collection[str]) -> dict[str, object]:
        """Return those of the user's options under which the trial runs. It changes none of them.

        `given` names the options that were typed, which win over the choice in any case.
        """

    @staticmethod
    def advice(graph: TannerGraph) -> Part:
        """Return a note for a code that this decoder suits badly, or ""."""
        return ""

    @abstractmethod
    def first_p(self) -> float:
        """Return about the p at which a few words in a hundred are lost."""

    @abstractmethod
    def first(self) -> Settings:
        """Return the first leader."""

    @abstractmethod
    def main_rivals(self, leader: Settings) -> Iterator[Settings]:
        """Yield the changes that matter most. They are tried whatever they cost."""

    @abstractmethod
    def neighbours(self, leader: Settings) -> Iterator[Settings]:
        """Yield the other settings that are worth a trial, while the budget lasts."""

    def price(self, challenger: Settings, leader: Settings) -> float:
        """Return the factor by which a challenger must do better, to be worth its area."""
        return 1


class Variations(ABC, Generic[Settings]):
    """The settings that `tune` tries. They are `start`, but for the tuned options."""

    def __init__(self, graph: TannerGraph, start: Settings, rng: Random) -> None:
        self._graph = graph
        self._start = start
        self._rng = rng

    @classmethod
    @abstractmethod
    def tuned(cls, settings: Settings) -> list[str]:
        """Return the options that are searched."""

    @abstractmethod
    def any(self) -> Settings:
        """Return a random setting within the range that could suit the graph."""

    @abstractmethod
    def near(self, settings: Settings, *, any_step: bool) -> Settings:
        """Return a setting a few moves away. A new step needs a newly compiled channel."""

    def _between(self, low: int, high: int) -> int:
        return low + int(self._rng.random() * (high - low + 1))

    def _factor(self, most: float) -> float:
        """Return a factor from 1 / most to most."""
        return float(most ** (2 * self._rng.random() - 1))
