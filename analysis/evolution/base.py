"""What a decoder's file in this folder builds on."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import ClassVar, Generic, NamedTuple, TypeVar

from ...codes.graph import TannerGraph
from ...messages import Part
from ...model.algorithm import Algorithm

Settings = TypeVar("Settings", bound=Algorithm)

#: The share of each degree.
Shares = dict[int, float]


def _shares(weights: dict[int, int]) -> Shares:
    total = sum(weights.values())
    return {degree: weight / total for degree, weight in sorted(weights.items()) if weight}


def _of_edges(degrees: Iterable[int]) -> Shares:
    return _shares({degree: degree * count for degree, count in Counter(degrees).items()})


class Ensemble(NamedTuple):
    """All codes with the same degrees.

    variables: The share of the variables that have each degree.
    variable_edges, check_edges: The share of the edges whose variable, or check, has it.
    """

    name: str
    variables: Shares
    variable_edges: Shares
    check_edges: Shares

    @classmethod
    def regular(cls, gamma: int, rho: int) -> "Ensemble":
        return cls(f"({gamma},{rho})", {gamma: 1.0}, {gamma: 1.0}, {rho: 1.0})

    @classmethod
    def of(cls, graph: TannerGraph) -> "Ensemble":
        variables = graph.variable_degrees.tolist()
        checks = graph.check_degrees.tolist()
        return cls(graph.name, _shares(Counter(variables)), _of_edges(variables), _of_edges(checks))

    @property
    def variable_degree(self) -> float:
        return sum(degree * share for degree, share in self.variables.items())

    @property
    def check_degree(self) -> float:
        return 1 / sum(share / degree for degree, share in self.check_edges.items())

    @property
    def design_rate(self) -> float:
        """The rate that a code has if its checks are independent."""
        return 1 - self.variable_degree / self.check_degree


class Evolution(ABC, Generic[Settings]):
    """A decoder on an ensemble, with gates that each fail with a fixed probability.

    No decoder here favours a codeword, so zero is sent.

    digits: Those of a threshold that its arithmetic resolves.
    is_unsettled: Some limit was not reached in the iterations that it can afford.
    """

    digits: ClassVar[int]

    def __init__(self, ensemble: Ensemble, settings: Settings, eps: float, vote_eps: float) -> None:
        self.ensemble = ensemble
        self.settings = settings
        self.eps = eps
        self.vote_eps = vote_eps
        self.is_unsettled = False

    @staticmethod
    def why_not(settings: Settings) -> Part:
        """Return why these settings cannot be followed, or ""."""
        return ""

    @abstractmethod
    def ber_after(self, p: float, iterations: int) -> float:
        """Return the decision's error rate after so many iterations."""

    @abstractmethod
    def limit(self, p: float, negligible: float = 0) -> float:
        """Return what that rate tends to. Once it falls below `negligible`, any such value."""
