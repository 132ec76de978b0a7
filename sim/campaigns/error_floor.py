"""`floor`: frame error rates far below the reach of `ber`.

It counts the share of the patterns of each error weight that fail. Light weights are enumerated
whole. The rest of the budget goes to samples, in rounds that are each planned from those before.
"""

# No estimate here extrapolates from heavy words to light ones, as splitting would. The failures of
# heavy words do not lead to those of light ones, which end in small trapping sets. So such an
# estimate can be a hundred times too low.

import logging
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any, NamedTuple, cast

from ...errors import check_integer, check_paths, warn
from ...files import PathLike
from ...messages import Option
from ...model.channel import Sweep, error_probabilities
from ...model.config import DEFAULT, DecoderConfig
from ...model.design import load_design
from ...model.refusals import require_hard
from ...model.thresholds import point_thresholds
from ...readers.catalog import Code
from ..engines.patterns import Batch, Failure, run_patterns
from ..engines.task import Task
from ..results import Floor
from .floor_file import LABELS, NEWER_LABELS, VOTE_KEYS, FloorFile, Measurement
from .journal import open_journal
from .points import describe, make_tasks
from .replays import write_replay
from .weights import MAX_LISTED, Spectrum, allocate
from .workers import Workers, fast_workers

log = logging.getLogger(__name__)

_FIRST_ROUND = 1 << 14

_KEYS_OF_THE_DESIGN = "series code n decoder faults injector options order eps".split()


class _Count(NamedTuple):
    """One set of counts by weight. Under GOS each p has its own, and otherwise one serves all."""

    task: Task
    measurement: Measurement

    @property
    def spectrum(self) -> Spectrum:
        return self.measurement.spectrum


#: Batches that may run at once, each with the count that it adds to.
_Round = list[tuple[_Count, Batch]]


def floor(
    code: Code,
    config: DecoderConfig = DEFAULT,
    *,
    p: Sweep | None = None,
    eps: float = 0.0,
    order: str = "random",
    max_frames: int = 100_000_000,
    workers: int | None = None,
    cluster: str | None = None,
    output: PathLike | None = None,
    counterexample: PathLike | None = None,
    ebn0: Sweep | None = None,
    vote_eps: float | str | None = None,
) -> Floor:
    """Measure frame error rates far below the reach of `ber`, by the weight of the errors.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.
        p: The channel's error probability: one, several, or a range such as "0.01:0.005:0.03".
        eps: The probability that an XOR gate fails.
        order: The codewords that are sent: "random", "same" or "alternate".
        max_frames: The budget of words for all weights and all p, with those that `output` already
            holds.
        workers: The cores to use; all by default.
        cluster: The address of a Dask scheduler to run on.
        output: A floor file to append to.
        counterexample: A file for one failing word, to replay in `decode` and `verify`.
        ebn0: Eb/N0 in dB, in place of `p`.
        vote_eps: With `vote_faults`: the probability that a vote gate fails, or "same" for `eps`.

    >>> (rate,) = floor("pg:1", p=1e-6)["rates"]
    >>> print(f"{rate['fer']:.1e}")
    2.1e-11
    """
    graph, config = load_design(code, config)
    require_hard(config, "counting by error weight")
    check_paths(output=output, counterexample=counterexample)
    max_frames = check_integer(Option("max_frames"), max_frames, 1)
    all_p = error_probabilities(graph, p, ebn0)
    start = time.perf_counter()
    asked = defaultdict(list)
    thresholds = point_thresholds(graph, config, eps, vote_eps)
    for task in make_tasks(graph, config, "fast", order, all_p, [thresholds]):
        asked[_reduced(task)].append(task.p)

    with open_journal(output) as journal:
        file = FloorFile(journal)
        counts = [_Count(task, file.measurement(_point(task), own)) for task, own in asked.items()]
        if (spent := _spent(counts)) >= max_frames:
            warn(
                f"{output} already holds {spent:,} words, so the budget is spent; raise ",
                Option("max_frames"),
                " to go on",
            )
        with fast_workers(counts[0].task, workers, cluster) as pool:
            for batches in _rounds(counts, max_frames):
                for batch in _run_round(batches, pool, file):
                    spent = _spent(counts)
                    progress = f"weight {batch.weight}: {spent:,} words in all"
                    log.info(progress, extra={"transient": True, "done": spent / max_frames})

    result = _summary(counts, all_p)
    if counterexample is not None and result["smallest"]:
        result |= write_replay(counts[0].task, result["smallest"], counterexample)
    return cast(Floor, result | {"seconds": time.perf_counter() - start})


def _run_round(batches: _Round, pool: Workers, file: FloorFile) -> Iterator[Batch]:
    """Run the batches, and yield each once it is in the file."""
    # What each batch keeps is settled before the round, so that the workers have no say in it.
    jobs = [(count.task, batch, _to_keep(count.spectrum, batch.weight)) for count, batch in batches]
    results = pool.in_order(run_patterns, jobs)
    for (count, batch), (_, result) in zip(batches, results, strict=True):
        failed, failures = result
        kept = failures[: _to_keep(count.spectrum, batch.weight)]
        file.append(count.measurement, count.task.config.seed, batch, failed, kept)
        yield batch


def _depends_on_p(task: Task) -> bool:
    """Return whether a word's fate depends on the words before it, and so on their p."""
    return task.may_fail and task.history_depth > 0


def _reduced(task: Task) -> Task:
    """Drop the p and the order where they cannot matter. One set of counts then serves them all."""
    p = task.p if _depends_on_p(task) else 0.0
    order = task.order if task.depends_on_data else "same"
    return replace(task, p=p, order=order)


def _point(task: Task) -> dict[str, Any]:
    """Return what a floor file says about a task."""
    described = asdict(describe(task, with_theory=False))
    point = {key: described[key] for key in (*LABELS, "eps", *VOTE_KEYS, *NEWER_LABELS)}
    point["n"] = task.graph.n
    point["rate"] = task.graph.k / task.graph.n
    point["p"] = task.p if _depends_on_p(task) else None
    return point


def _spent(counts: list[_Count]) -> int:
    return sum(count.spectrum.spent for count in counts)


def _to_keep(spectrum: Spectrum, weight: int) -> int:
    """Return how many more failures of this weight to list. Only the lightest are wanted."""
    least = spectrum.least_failing
    if least is None or weight < least:
        return MAX_LISTED
    if weight == least:
        return MAX_LISTED - len(spectrum.strata[weight].failures)
    return 0


def _missing(count: _Count, weight: int) -> float:
    """Return the patterns that an exact count still needs, or infinity if there can be none."""
    config = count.task.config
    has_chance = count.task.may_fail or config.random_flips
    takes_no_iteration = weight == 0 and config.stops_early
    if has_chance and not takes_no_iteration:
        return math.inf
    patterns = count.spectrum.patterns(weight)
    if patterns is None:
        return math.inf
    return patterns - count.spectrum.strata[weight].enumerated


def _batches(count: _Count, weight: int, frames: int, *, exact: bool) -> _Round:
    """Cut so many words into batches, which go on where the count has stopped."""
    stratum = count.spectrum.strata[weight]
    size = count.task.largest_batch // 4
    batches = []
    for i, offset in enumerate(range(0, frames, size)):
        # An enumeration is numbered by its first pattern, and a sample by its random stream.
        number = stratum.enumerated + offset if exact else stratum.next_sample + i
        batches.append((count, Batch(weight, exact, number, min(size, frames - offset))))
    return batches


def _rounds(counts: list[_Count], budget: int) -> Iterator[_Round]:
    """Yield the rounds. Each must have run before the next is asked for."""
    # Enumerate each weight that the budget allows, from 0 up.
    for count in counts:
        for weight in range(count.task.graph.n + 1):
            missing = _missing(count, weight)
            if missing > max(budget - _spent(counts), 0):
                break
            yield _batches(count, weight, int(missing), exact=True)

    # Spend the rest on samples.
    spectra = [(count.spectrum, sorted(count.measurement.asked)) for count in counts]
    while (left := budget - _spent(counts)) > 0:
        # A round adds half as much again, so that the plan can follow what is found.
        sampled = sum(count.spectrum.sampled for count in counts)
        size = max(sampled // 2, min(_FIRST_ROUND, budget // 16), 1)
        plan = allocate(spectra, min(size, left))
        if not plan:
            return
        batches: _Round = []
        for (place, weight), frames in sorted(plan.items()):
            missing = _missing(counts[place], weight)
            exact = missing <= frames  # then the enumeration costs no more than the sample
            batches += _batches(counts[place], weight, int(min(missing, frames)), exact=exact)
        yield batches


def _summary(counts: list[_Count], all_p: list[float]) -> dict[str, Any]:
    rates: dict[float, dict[str, Any]] = {}
    weights = []
    for count in counts:
        own_rates = count.measurement.rates(sorted(count.measurement.asked))
        rates |= {row["p"]: row for row in own_rates}
        # List each weight up to the last that was tried, or that a rate names.
        named = (row["widest_weight"] or 0 for row in own_rates)
        last = max(count.spectrum.heaviest_tried, *named)
        for weight in range(last + 1):
            weights.append(count.spectrum.row(weight) | {"p": count.measurement.point["p"]})

    smallest = _smallest_failures([count.spectrum for count in counts])
    point = counts[0].measurement.point
    return {
        **{key: point[key] for key in (*_KEYS_OF_THE_DESIGN, *VOTE_KEYS, *NEWER_LABELS)},
        "frames": _spent(counts),
        "weights": weights,
        "rates": [rates[p] for p in all_p],
        "smallest": [failure.pattern for failure in smallest],
        "trapping_sets": _trapping_sets(smallest) if _has_traps(counts[0].task) else [],
        "counterexample_file": None,
        "replay_seed": None,
    }


def _has_traps(task: Task) -> bool:
    """Return whether the bits that are wrong near the end are those that the decoder is stuck on.

    A failing vote gate makes any bit wrong, so in time all of them are. So does an XOR gate that
    can fail without a toggle.
    """
    fails_at_rest = task.request_rate and not task.config.fault_traits.needs_toggle
    return not (task.may_fail and (task.vote_request_rate or fails_at_rest))


def _smallest_failures(spectra: list[Spectrum]) -> list[Failure]:
    """Return the failures of the least weight that has any, each pattern once."""
    weights = [spectrum.least_failing for spectrum in spectra]
    least = min((weight for weight in weights if weight is not None), default=0)
    failures: dict[tuple[int, ...], Failure] = {}
    for spectrum in spectra:
        failures = spectrum.strata[least].failures | failures
    return sorted(failures.values())


def _trapping_sets(failures: list[Failure]) -> list[dict[str, Any]]:
    """Group the failures by the size (a, b) of their trapping set, the commonest first."""
    groups = defaultdict(list)
    for failure in failures:
        groups[failure.a, failure.b].append(failure.pattern)
    sizes = sorted(groups, key=lambda size: (-len(groups[size]), size))
    return [
        {"a": a, "b": b, "count": len(groups[a, b]), "patterns": groups[a, b]} for a, b in sizes
    ]
