"""A finished batch, and the totals of a point as users see them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

from ...fault_injection.traits import is_approximate
from ...model.traits import DECODERS
from ..counts import Counts
from ..results import MeasuredRates
from .intervals import binomial_interval, bit_error_interval


@dataclass(frozen=True)
class Point:
    """What a results file says about a task. docs/formats.md explains each field.

    A field with a default is an optional column, which older files lack. Every new field needs one.
    """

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
    ebn0: float | None = None
    vote_faults: str = "none"
    vote_eps: float | None = None
    cycles: int | None = None
    recover: int | None = None
    graph: str | None = None
    decoder_name: str | None = None


@dataclass(frozen=True)
class Record:
    point: Point
    seed: int
    batch: int
    counts: Counts
    seconds: float


def total(records: Iterable[Record]) -> Counts:
    return sum((record.counts for record in records), Counts())


def summarise(point: Point, records: list[Record]) -> MeasuredRates:
    counts = total(records)
    ber_low, ber_high = bit_error_interval(counts, point.n)
    fer_low, fer_high = binomial_interval(counts.frame_errors, counts.frames)
    approximate = ["fer", "undetected"]
    if point.cycles or point.decoder not in DECODERS or DECODERS[point.decoder].iterative:
        approximate += ["ber", "mean_iterations"]  # errors are fed back
    totals = {
        **vars(point),
        **vars(counts),
        "ber": counts.bit_errors / (counts.frames * point.n),
        "ber_low": ber_low,
        "ber_high": ber_high,
        "fer": counts.frame_errors / counts.frames,
        "fer_low": fer_low,
        "fer_high": fer_high,
        "mean_iterations": counts.iterations / counts.frames,
        "seconds": sum(record.seconds for record in records),
        "approximate": approximate if is_approximate(point.injector) else [],
    }
    return cast(MeasuredRates, totals)
