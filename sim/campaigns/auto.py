"""`--auto`: settings of gdbf that suit a graph.

A formula gives the start. It can be off by a step that costs 40 times, so its neighbours and the
defaults challenge it in a short trial, on a channel so bad that errors are cheap. The seed is fixed
and the budget counts work, not time, so every machine comes to the same choice.
"""

import json
import logging
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from ...caches import cache_directory, digest, source_digest
from ...codes.catalog import Code, load_code, names_a_manifest
from ...codes.graph import TannerGraph
from ...errors import InputError
from ...files import write_file
from ...hdl.output.manifest import read_manifest
from ...messages import AUTO, Option
from ...model.config import DEFAULT, DecoderConfig
from ...model.design import overridden
from ...model.options import MAX_WEIGHT
from ...model.soft_defaults import hard_weight, level_weights, step_for_weights
from ..counts import Counts
from ..engines.task import Task

log = logging.getLogger(__name__)

CHOSEN = ("channel_weight", "momentum", "flip_probability", "window")

_SHORTEST_CODE = 32
_ERRORS = 150  # that the leader should make in a trial
_EVIDENCE = 1.5  # the standard deviations by which a challenger must win
_PRICE_OF_AREA = 1.3  # and the factor, if its momentum is longer

# Work is counted in steps of an edge, of which a core makes up to 1e11 in a second.
_BUDGET = 2.5e11
_FRAMES_TIMES_EDGES = 5e8
_COMPILING_A_RULE = 1e10
_COMPILING_SOFT_NOISE = 3e10
_STEPS_TO_LOAD_A_WORD = 4
_IDLE_INSTANCES = 800  # in effect, so many wait through all iterations for a trial's last words

_FEWEST_FRAMES = 2048
_MOST_FRAMES = 50_000
_FLIP_PROBABILITIES = (28 / 32, 31 / 32)
#: Soft weights are another choice once their sum differs by this factor.
_WEIGHT_STEP = 1.15
_CHANNEL_TRIES = 4
_WORST_P = 0.4


def auto_config(code: Code, **options: object) -> DecoderConfig:
    """Return a decoder for real use.

    That is gdbf without faults, with the settings that a short trial chooses for this code.

    The choice is cached. It is the same on any machine and with any `seed`, but a later release may
    make a better one.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        options: Any arguments of `DecoderConfig`. They win over the choice, which wins over a
            manifest.

    >>> auto_config("tanner155", lanes=31).decoder
    'gdbf'
    """
    if names_a_manifest(code):
        graph, stored = read_manifest(code)
    else:
        graph = load_code(code)
        stored = DEFAULT
    return with_choice(graph, overridden(stored, implied(options)), options)


def implied(given: Mapping[str, object]) -> dict[str, object]:
    """Return the options that a user gave, with those that --auto stands for on any graph."""
    if given.get("decoder", "gdbf") != "gdbf":
        raise InputError(
            AUTO,
            " chooses settings of gdbf, so it takes no ",
            Option("decoder", given["decoder"]),
            "; drop one",
        )
    return {"decoder": "gdbf", "faults": "none", "vote_faults": "none", **given}


def with_choice(
    graph: TannerGraph, config: DecoderConfig, given: Collection[str] = ()
) -> DecoderConfig:
    """Return the configuration with the chosen values, but for the options that were `given`."""
    step = step_for_weights(config.soft_bits, config.step) if config.soft else None
    defaults = DecoderConfig(decoder="gdbf", faults="none", soft_bits=config.soft_bits, step=step)
    chosen = _cached_choice(graph, defaults.for_graph(graph)).to_dict()
    filled_in = {name: chosen[name] for name in CHOSEN if name not in given}
    return replace(config, **filled_in).for_graph(graph)


def _cached_choice(graph: TannerGraph, defaults: DecoderConfig) -> DecoderConfig:
    path = cache_directory("auto") / digest(source_digest(), graph.digest, defaults.behaviour())
    with suppress(OSError, ValueError, TypeError):
        stored = json.loads(path.read_text())
        if set(stored) == set(CHOSEN) and None not in dict(stored).values():  # else it is damaged
            return replace(defaults, **stored)
    if graph.n < _SHORTEST_CODE or not 0 < graph.k < graph.n:
        return defaults
    choice = _Contest(graph, defaults).run()
    write_file(path, json.dumps({name: getattr(choice, name) for name in CHOSEN}))
    return choice


class _Contest:
    """The `_leader` keeps its place until a challenger clearly makes fewer errors."""

    def __init__(self, graph: TannerGraph, defaults: DecoderConfig) -> None:
        self._graph = graph
        self._degree = graph.edges / graph.n
        self._frames = min(
            max(int(_FRAMES_TIMES_EDGES / graph.edges), _FEWEST_FRAMES), _MOST_FRAMES
        )
        self._defaults = defaults
        self._leader = self._formula()
        self._counts = Counts()
        self._tried = {self._leader}
        self._trials = 0
        self._work = 0.0
        # Fitted to where codes of this redundancy lose a few words in a hundred.
        redundancy = 1 - graph.k / graph.n
        self._p = 0.14 * redundancy ** (1.15 if defaults.soft else 1.55)

    def run(self) -> DecoderConfig:
        """Return the winner. The weight matters most, so it is settled first."""
        log.info(
            "choosing settings in a short trial; its first run compiles the kernel, for about 20 s"
        )
        self._find_channel()
        while self._any_wins(self._other_weights()):
            pass
        self._any_wins([self._defaults])
        while self._work < _BUDGET and self._any_wins(self._neighbours()):
            pass
        return self._leader

    def _formula(self) -> DecoderConfig:
        """Return the first leader."""
        config = replace(
            self._defaults, momentum=self._momenta()[0], flip_probability=_FLIP_PROBABILITIES[-1]
        )
        if config.soft:
            return self._with_weights(config, config.weights)
        return self._with_weights(config, [hard_weight(self._graph)])

    def _momenta(self) -> list[tuple[int, ...]]:
        """Return momenta to try, the likeliest first.

        Above 2γ − 5, μ[0] hides a word's last two errors. So low degrees get light ones.
        """
        is_soft = self._defaults.soft
        if self._degree < 4 and is_soft:
            return [(2, 1, 1, 1, 1), (3, 2, 1, 1)]
        if self._degree < 4:
            return [(2, 1, 1), (3, 2, 1), (2, 2, 1, 1)]
        momenta: list[tuple[int, ...]]
        momenta = [(3, 2, 1, 1), (2, 1, 1, 1, 1)] if is_soft else [(3, 2, 1), (2, 2, 1, 1)]
        if self._degree >= 6:
            momenta += [(4, 2, 1), (5, 3, 1)]
        return momenta

    def _with_weights(self, config: DecoderConfig, weights: Sequence[int]) -> DecoderConfig:
        """Return the setting with these weights, within their range.

        A soft weight that all its checks can hardly overrule has a floor, which no trial sees. So
        it is capped.
        """
        heaviest = MAX_WEIGHT
        if config.soft:
            safety = 1.5 if config.soft_bits == 2 else 0
            overruled = 2 * self._degree - config.window - safety
            heaviest = min(max(int(overruled), 2), MAX_WEIGHT)
        return replace(config, channel_weight=[min(max(weight, 0), heaviest) for weight in weights])

    def _other_weights(self) -> Iterator[DecoderConfig]:
        """Yield the next lighter and heavier weights.

        Soft ones are in proportion to their levels, but the lowest stays.
        """
        leader = self._leader
        if not leader.soft:
            yield self._with_weights(leader, [leader.channel_weight - 1])
            yield self._with_weights(leader, [leader.channel_weight + 1])
            return
        scales = (tenths / 10 for tenths in range(10, 400))
        upper_weights = dict.fromkeys(
            level_weights(scale, leader.soft_bits, leader.step)[1:] for scale in scales
        )
        choices = [self._with_weights(leader, [leader.weights[0], *rest]) for rest in upper_weights]
        total = sum(leader.weights[1:])
        lighter = [config for config in choices if sum(config.weights[1:]) <= total / _WEIGHT_STEP]
        heavier = [config for config in choices if sum(config.weights[1:]) >= total * _WEIGHT_STEP]
        yield from lighter[-1:]
        yield from heavier[:1]

    def _neighbours(self) -> Iterator[DecoderConfig]:
        """Yield the settings that differ from the leader in one thing."""
        leader = self._leader
        for momentum in self._momenta():
            yield replace(leader, momentum=momentum)
        if leader.soft:
            lowest, *middle, top = leader.weights
            for sign in (-1, 1):
                window = max(leader.window + sign / 2, 0)
                yield self._with_weights(replace(leader, window=window), leader.weights)
                yield self._with_weights(leader, [lowest, *middle, top + sign])
                yield self._with_weights(leader, [lowest + sign, *middle, top])
        yield from self._other_weights()
        for probability in _FLIP_PROBABILITIES:
            yield replace(leader, flip_probability=probability)

    def _any_wins(self, challengers: Iterable[DecoderConfig]) -> bool:
        """Return whether any challenger wins. The first that does becomes the leader.

        Other weights and the defaults are tried whatever they cost.
        """
        for config in challengers:
            is_too_late = self._defaults in self._tried and self._work > _BUDGET
            if config in self._tried or is_too_late:
                continue
            self._tried.add(config)
            self._work += _COMPILING_A_RULE

            # Both counts are scaled to a whole trial, since one may have ended early.
            expected = self._counts.frame_errors * self._frames / self._counts.frames
            counts = self._measure(config, math.ceil(expected))
            errors = counts.frame_errors * self._frames / counts.frames
            if len(config.momentum) > len(self._leader.momentum):
                errors *= _PRICE_OF_AREA
            if expected - errors > _EVIDENCE * math.sqrt(expected + errors):
                self._leader = config
                self._counts = counts
                if errors < _ERRORS / 3:
                    self._find_channel()
                return True
        return False

    def _find_channel(self) -> None:
        """Find a channel on which the leader makes about _ERRORS errors."""
        # The error rate is taken to grow as a power of p. This fit of that power's inverse says
        # that longer codes and soft input have steeper curves.
        flatness = self._graph.n**-0.29 / (1.6 if self._defaults.soft else 1)
        wanted_rate = _ERRORS / self._frames
        for _ in range(_CHANNEL_TRIES):
            if self._counts.frames:
                lacking = wanted_rate * self._counts.frames / max(self._counts.frame_errors, 0.5)
                if 0.5 < lacking < 1.7:  # near enough
                    return
                self._p *= lacking**flatness
            # Rounded, so that the last digits of a machine's arithmetic have no say.
            self._p = float(f"{min(self._p, _WORST_P):.3g}")
            self._work += _COMPILING_SOFT_NOISE if self._defaults.soft else 0
            self._counts = self._measure(self._leader, 2 * _ERRORS)

    def _measure(self, config: DecoderConfig, max_errors: int) -> Counts:
        # The kernel takes a second to load, which a cached choice is spared.
        from ..engines.fast import run_trial

        self._trials += 1
        task = Task(self._graph, config, "fast", "same", self._p, 0)
        counts = run_trial(task, self._trials, self._frames, max(max_errors, 1))
        steps = counts.iterations + _STEPS_TO_LOAD_A_WORD * counts.frames
        steps += _IDLE_INSTANCES * config.iterations
        self._work += self._graph.edges * steps
        progress = {"transient": True, "done": min(self._work / _BUDGET, 1)}
        log.info(
            "choosing settings: %d tried, at p = %g", len(self._tried), self._p, extra=progress
        )
        return counts
