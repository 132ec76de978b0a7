"""`tune`: search a decoder's settings for one code, channel and fault model.

Errors are too rare at the user's p to tell hundreds of settings apart. So the search begins on a
worse channel, where they are cheap, and takes its best settings down in
stages. Within a stage, the leaders are varied and measured again, and a setting is dropped as soon
as it has made enough errors.
"""

import logging
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import NamedTuple, cast

from ...errors import InputError, check_integer, warn
from ...files import PathLike, make_directory, write_file
from ...hdl.limits import check_buildable
from ...hdl.output.manifest import manifest_text
from ...hdl.output.project import core_files_in
from ...messages import Option
from ...model.channel import error_probability, to_ebn0
from ...model.config import DecoderConfig
from ...model.design import load_design
from ...model.thresholds import point_thresholds, used_vote_eps
from ...readers.catalog import Code
from ..counts import Counts
from ..engines.bitslices import INSTANCES
from ..engines.fast import run_trial
from ..engines.task import Task
from ..results import Tuning
from .auto import with_choice
from .intervals import binomial_interval
from .points import make_tasks, outside_options
from .searches import search_of, with_settings
from .workers import Workers, fast_workers

log = logging.getLogger(__name__)

_GDBF = DecoderConfig(decoder="gdbf")
_MIN_FRAMES = 1000
_SMALL_BUDGET = 2_000_000
# Compiling a setting takes about as long as so many words of a short code.
_WORDS_A_SETTING = 25_000
_WORDS_A_RANDOM_START = 600_000
_MOST_RANDOM_STARTS = 60
_FEWEST_RANDOM_STARTS = 30  # for a search that does without the choice of --auto
_VARIANTS_A_ROUND = 10
_PARENTS = 6  # the leaders that variants come from
_SURVIVORS = 10  # of a stage
_P_STEP = 1.05


class _Stage(NamedTuple):
    """One stage of the search.

    Its `share` of the budget buys `trials` full trials, in each of which the best setting should
    make `errors` errors.
    """

    share: float
    trials: int
    errors: int


_STAGES = (_Stage(0.06, 300, 150), _Stage(0.19, 120, 100), _Stage(0.45, 50, 40))
# Soft input has more settings, which differ less. So it needs more trials, and more errors in each.
_SOFT_STAGES = (_Stage(0.08, 400, 120), _Stage(0.32, 250, 120), _Stage(0.30, 100, 200))
_SMALL_STAGE = _Stage(0.55, 30, 60)


class _Search:
    def __init__(self, task: Task, pool: Workers, budget: int) -> None:
        self._task = task
        self._pool = pool
        self._budget = budget
        self._rng = Random(task.config.seed)
        self._trials = 0
        self._variations = search_of(task.config).Variations(
            task.graph, task.config.algorithm, self._rng
        )
        self.spent = 0
        self.p = task.p
        self.tried = set[DecoderConfig]()

    def run(
        self, configs: list[DecoderConfig], p: float, frames: int, max_errors: int
    ) -> list[Counts]:
        jobs = [
            (replace(self._task, config=c, p=p), self._trials + i, frames, max_errors)
            for i, c in enumerate(configs)
        ]
        self._trials += len(jobs)
        self.tried.update(configs)
        results = []
        for _, counts in self._pool.in_order(run_trial, jobs):
            results.append(counts)
            self.spent += counts.frames
            progress = (
                f"p = {p:.4g}: {len(self.tried)} settings tried, "
                f"{self._budget - self.spent:,} words left"
            )
            log.info(progress, extra={"transient": True, "done": self.spent / self._budget})
        return results

    def measure(self, config: DecoderConfig, frames: int) -> Counts:
        """Count a setting's errors at the user's p, on streams that the search has not seen."""
        size = min(self._task.largest_batch, frames)
        parts = self.run([config] * (frames // size), self._task.p, size, size + 1)
        return sum(
            parts + self.run([config] if frames % size else [], self._task.p, frames % size, size),
            Counts(),
        )

    def rank(self, auto: DecoderConfig, others: list[DecoderConfig]) -> list[DecoderConfig]:
        """Run all stages, and return the settings of the last, best first."""
        if self._budget < _SMALL_BUDGET:
            return self.stage([auto, *others], _SMALL_STAGE)
        starts = min(self._budget // _WORDS_A_RANDOM_START, _MOST_RANDOM_STARTS)
        leaders = others + [with_settings(auto, self._variations.any()) for _ in range(starts)]
        *early, last = _SOFT_STAGES if self._task.config.soft else _STAGES
        # The choice of --auto beats any random start. Its variants would then take all places
        # among the leaders, and hide better settings further off. So it joins late.
        has_enough_starts = starts >= _FEWEST_RANDOM_STARTS
        for stage in early:
            entrants = leaders if has_enough_starts else [auto, *leaders]
            leaders = self.stage(entrants, stage)[:_SURVIVORS]
        return self.stage([*leaders, auto, *others], last)

    def stage(self, leaders: list[DecoderConfig], stage: _Stage) -> list[DecoderConfig]:
        """Run one stage, and return its settings, best first."""
        end = self.spent + int(stage.share * self._budget)
        frames = max((end - self.spent) // stage.trials, min(INSTANCES, (end - self.spent) // 8), 1)
        errors = max(min(stage.errors, frames // 8), 1)
        self._choose_p(leaders[0], frames, errors, (self.spent + end) // 2)
        seen: dict[DecoderConfig, Counts] = defaultdict(Counts)
        entrants = list(dict.fromkeys(leaders))
        closing = end - (end - self.spent) // 5  # from here on, only the leaders are measured
        # A limit on trials too, since each costs a compilation however soon it ends.
        last_trial = self._trials + 3 * stage.trials
        while self._trials < last_trial and (entrants := entrants[: (end - self.spent) // frames]):
            results = self.run(entrants, self.p, frames, 3 * errors // 2)
            for config, counts in zip(entrants, results, strict=True):
                seen[config] += counts
            leaders = sorted(seen, key=lambda config: _cautious_rate(seen[config]))
            # The leader is measured again, and so is the one that may be best if its few trials
            # were unlucky.
            hopeful = min(leaders[:8], key=lambda config: _cautious_rate(seen[config], -1))
            others = leaders[:4] if self.spent > closing else self._variants(leaders)
            entrants = list(dict.fromkeys([leaders[0], hopeful, *others]))
        return leaders

    def _variants(self, ranked: list[DecoderConfig]) -> list[DecoderConfig]:
        """Return settings near the best of these, that are not among them."""
        affordable = 8 + self._budget // _WORDS_A_SETTING - len(self.tried)
        variants = []
        for _ in range(6 * _VARIANTS_A_ROUND):  # many of them will be known already
            # Squaring favours the first places.
            parent = ranked[int(min(len(ranked), _PARENTS) * self._rng.random() ** 2)]
            near = self._variations.near(parent.algorithm, any_step=self._budget >= _SMALL_BUDGET)
            variants.append(with_settings(parent, near))
        known = set(ranked)
        new = [config for config in dict.fromkeys(variants) if config not in known]
        return new[: min(max(affordable, 0), _VARIANTS_A_ROUND)]

    def _choose_p(self, config: DecoderConfig, frames: int, errors: int, end: int) -> None:
        """Find the lowest p, from the user's up, at which a trial of this setting has enough
        errors.
        """
        low = self._task.p
        high = self.p if self.p > self._task.p else 0.5
        p = low
        while high > _P_STEP * low and self.spent + frames <= end:
            (counts,) = self.run([config], p, frames, errors)
            low, high = (low, p) if counts.frame_errors >= errors else (p, high)
            p = (low * high) ** 0.5
        self.p = low if low > self._task.p or high <= _P_STEP * low else self._task.p


def _cautious_rate(counts: Counts, deviations: int = 1) -> float:
    errors = counts.frame_errors + 1
    return float(errors + 1.5 * deviations * errors**0.5) / counts.frames


def tune(
    code: Code,
    config: DecoderConfig = _GDBF,
    *,
    p: float | None = None,
    eps: float = 0.0,
    order: str = "random",
    max_frames: int = 100_000_000,
    workers: int | None = None,
    cluster: str | None = None,
    output: PathLike | None = None,
    ebn0: float | None = None,
    vote_eps: float | str | None = None,
) -> Tuning:
    """Search a decoder's settings.

    Returns the best `options`, with their `fer`, the `auto_fer` and the `default_fer`.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The faults, the iteration limit, and one more setting to start from.
        p: The channel's error probability.
        eps: The probability that an XOR gate fails.
        order: The codewords that are sent: "random", "same" or "alternate".
        max_frames: The budget of words for the search and the last measurements.
        workers: The cores to use; all by default.
        cluster: The address of a Dask scheduler to run on.
        output: A folder for the winner's manifest, NAME.json.
        ebn0: Eb/N0 in dB, in place of `p`.
        vote_eps: With `vote_faults`: the probability that a vote gate fails, or "same" for `eps`.

    >>> sorted(tune("pg:1", p=0.1, max_frames=1000)["options"])
    ['channel_weight', 'flip_probability', 'momentum']
    """
    graph, config = load_design(code, config, usual=_GDBF)
    tuned = search_of(config).Variations.tuned(config.algorithm)
    max_frames = check_integer(Option("max_frames"), max_frames, _MIN_FRAMES)
    if not 0 < (p := error_probability(graph, p, ebn0)) < 0.5:
        raise InputError(f"tuning needs a p above 0 and below 0.5, not {p}")
    start = time.perf_counter()
    thresholds = point_thresholds(graph, config, eps, vote_eps)
    (task,) = make_tasks(graph, config, "fast", order, [float(p)], [thresholds])
    if not task.may_fail:
        task = replace(task, order="same")  # the same rates, with nothing to encode
    if config.lanes:
        check_buildable(graph, config)  # the manifest describes the folded core
    folder = None if output is None else make_directory(output)
    if folder is not None and (cores := core_files_in(folder, config.name)):
        raise InputError(
            f"{cores[0]} would no longer match the manifest beside it; give ",
            Option("output"),
            " another folder, and run `generate` on the manifest that is written there",
        )
    defaults = {name: config.default(name) for name in tuned}
    default = task.config.with_options(defaults).for_graph(graph)
    auto = with_choice(graph, task.config)
    with fast_workers(task, workers, cluster) as pool:
        search = _Search(task, pool, max_frames)
        leaders = search.rank(auto, [task.config, default])
        fresh = {}
        finalists = list(dict.fromkeys([default, auto, leaders[0]]))
        for i, finalist in enumerate(finalists):
            fresh[finalist] = search.measure(
                finalist, (max_frames - search.spent) // (len(finalists) - i)
            )
    best = min(leaders[0], auto, key=lambda config: _rate(fresh[config], "")["fer"])
    if search.p > p:
        warn(
            f"errors at p = {p:g} are too rare for this ",
            Option("max_frames"),
            f", so the settings were ranked at p = {search.p:.3g}",
        )
    rates = _rate(fresh[best], "") | _rate(fresh[default], "default_")
    clearly_better = rates["fer_high"] < rates["default_fer_low"]
    _warn_unless_better(rates, clearly_better, is_default=best == default)
    best = replace(best, **{name: getattr(config, name) for name in outside_options(config)})
    options = best.to_dict()
    result = {
        "options": {name: options[name] for name in tuned},
        **rates,
        "auto_fer": _rate(fresh[auto], "")["fer"],
        "clearly_better": clearly_better,
        "p": task.p,
        "ebn0": to_ebn0(task.p, graph.k / graph.n),
        "eps": config.used_eps(task.threshold),
        "vote_eps": used_vote_eps(config, task.vote_threshold),
        "search_p": search.p,
        "settings_tried": len(search.tried),
        "total_frames": search.spent,
        "seconds": time.perf_counter() - start,
        "manifest": folder
        and str(write_file(Path(folder, f"{best.name}.json"), manifest_text(graph, best))),
    }
    return cast(Tuning, result)


def _rate(counts: Counts, prefix: str) -> dict[str, float]:
    low, high = binomial_interval(counts.frame_errors, counts.frames)
    values = {
        "fer": counts.frame_errors / counts.frames,
        "fer_low": low,
        "fer_high": high,
        "frames": counts.frames,
    }
    values |= {
        "frame_errors": counts.frame_errors,
        "mean_iterations": counts.iterations / counts.frames,
    }
    return {prefix + key: value for key, value in values.items()}


def _warn_unless_better(rates: dict[str, float], clearly_better: bool, *, is_default: bool) -> None:
    if is_default:
        finding = "no setting that was tried beat the defaults; keep them, or raise "
    elif rates["fer"] > rates["default_fer"]:
        finding = (
            "measured afresh, the defaults did better than the settings found; keep them, or raise "
        )
    elif not clearly_better:
        finding = (
            "the settings found are not clearly better than the defaults: the intervals "
            "overlap; raise "
        )
    else:
        return
    warn(finding, Option("max_frames"))
