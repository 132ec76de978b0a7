"""What the closed forms return. docs/theory.md and docs/guarantees.md explain the keys."""

from typing import NotRequired, TypedDict


class ExactRates(TypedDict):
    """One point of `analyze`. docs/theory.md explains the keys."""

    p: float
    eps: float | None
    vote_eps: float | None
    best: float
    worst: float
    random: float
    paper_lower: float
    paper_upper: float
    paper_random: float
    paper_factor: float | None
    sampling_error: float
    given: NotRequired[float]
    paper_given: NotRequired[float]
    bits: NotRequired[dict[str, list[float]]]


class Prediction(TypedDict):
    """One row of `threshold`. docs/thresholds.md explains the keys."""

    code: str
    decoder: str
    options: str
    eps: float
    vote_eps: float
    target: float | None
    threshold: float | None
    floor: float | None
    p: float | None
    ebn0: float | None
    iterations: int | None
    ber: float | None
    quorum: str | None
    note: str | None


class Guarantees(TypedDict):
    """What `guarantee` returns. docs/guarantees.md explains the keys."""

    gamma: int
    rho: int | None
    girth: int | None
    n: int | None
    gate_faults: int
    os_maj: int | None
    theorem3_paper: int | None
    theorem3_moore: int | None
    theorem2: int | None
    neighbours_per_variable: list[float] | None
    iteration_bounds: list[float | None] | None
    tolerable_fraction: float | None
    reasons: dict[str, str]
