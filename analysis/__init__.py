"""Closed forms and guarantees: pure mathematics."""

from .bit_errors import corollary1, lemma1, von_neumann_rate
from .expansion import expansion
from .guarantees import (
    guarantee,
    lemma4,
    lemma5,
    os_maj_guarantee,
    theorem2,
    theorem3,
    tolerable_fraction,
)
from .rates import analyze
from .results import ExactRates, Guarantees, Prediction
from .thresholds import threshold

__all__ = [
    "ExactRates",
    "Guarantees",
    "Prediction",
    "analyze",
    "corollary1",
    "expansion",
    "guarantee",
    "lemma1",
    "lemma4",
    "lemma5",
    "os_maj_guarantee",
    "theorem2",
    "theorem3",
    "threshold",
    "tolerable_fraction",
    "von_neumann_rate",
]
