"""What campaigns and the regression return. docs/campaigns.md, floors.md and verification.md
explain the keys.
"""

from typing import Any, NotRequired, TypedDict


class MeasuredRates(TypedDict):
    """One point of `ber`. docs/campaigns.md explains the keys."""

    task: str
    series: str
    code: str
    n: int
    decoder: str
    faults: str
    injector: str
    options: str
    order: str
    engine: str
    p: float
    eps: float | None
    distance: int | None
    theory: float | None
    theory_error: float | None
    ebn0: float | None
    vote_faults: str
    vote_eps: float | None
    cycles: int | None
    recover: int | None
    graph: str | None
    decoder_name: str | None
    frames: int
    bit_errors: int
    frame_errors: int
    squared_errors: int
    undetected: int
    iterations: int
    ber: float
    ber_low: float
    ber_high: float
    fer: float
    fer_low: float
    fer_high: float
    mean_iterations: float
    seconds: float
    approximate: list[str]


class WeightCounts(TypedDict):
    weight: int
    p: float | None
    patterns: int | None
    tried: int
    failed: int
    exact: bool
    share_low: float
    share_high: float


class FloorRate(TypedDict):
    p: float
    ebn0: float | None
    fer: float | None
    fer_low: float
    fer_high: float
    widest_weight: int | None


class TrappingSet(TypedDict):
    a: int
    b: int
    count: int
    patterns: list[list[int]]


class Floor(TypedDict):
    """What `floor` returns. docs/floors.md explains the keys."""

    series: str
    code: str
    n: int
    decoder: str
    faults: str
    injector: str
    order: str
    options: str
    eps: float | None
    vote_faults: str
    vote_eps: float | None
    graph: str | None
    decoder_name: str | None
    frames: int
    weights: list[WeightCounts]
    rates: list[FloorRate]
    smallest: list[list[int]]
    trapping_sets: list[TrappingSet]
    counterexample_file: str | None
    replay_seed: int | None
    seconds: float


class Tuning(TypedDict):
    """What `tune` returns. docs/floors.md explains the keys."""

    options: dict[str, Any]
    fer: float
    fer_low: float
    fer_high: float
    frames: int
    frame_errors: int
    mean_iterations: float
    default_fer: float
    default_fer_low: float
    default_fer_high: float
    default_frames: int
    default_frame_errors: int
    default_mean_iterations: float
    auto_fer: float
    clearly_better: bool
    p: float
    ebn0: float | None
    eps: float | None
    vote_eps: float | None
    search_p: float
    settings_tried: int
    total_frames: int
    seconds: float
    manifest: str | None


class Mismatch(TypedDict):
    """The keys that may be missing come with a wrong word."""

    scenario: str
    message: str
    word: NotRequired[int]
    received: NotRequired[str]
    expected: NotRequired[str]
    bits: NotRequired[list[int]]


class ScenarioCounts(TypedDict):
    name: str
    frames: int
    mismatches: int


class Regression(TypedDict):
    """What `verify` returns. docs/verification.md explains the keys."""

    passed: bool
    frames: int
    mismatches: int
    first_mismatch: Mismatch | None
    scenarios: list[ScenarioCounts]
    simulator: str
    junit: str | None
    log: str | None
    waves: str | None
