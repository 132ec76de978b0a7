"""`--auto`: settings of a decoder that suit a graph.

The decoder's file in `searches/` gives the start. Its neighbours and the defaults challenge that in
a short trial, on a channel so bad that errors are cheap. The seed is fixed and the budget counts
work, not time, so every machine comes to the same choice.
"""

import json
import logging
import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from ...caches import cache_directory, digest, source_digest
from ...codes.graph import TannerGraph
from ...fault_injection.traits import GATE_KINDS, RELIABLE
from ...files import write_file
from ...hdl.output.manifest import read_manifest
from ...messages import AUTO, Part
from ...model.algorithm import Algorithm
from ...model.config import DEFAULT, DecoderConfig
from ...model.design import overridden
from ...readers.catalog import Code, load_code, names_a_manifest
from ..counts import Counts
from ..engines.task import Task
from .searches import is_searchable, search_of, with_settings

log = logging.getLogger(__name__)

_SHORTEST_CODE = 32
_ERRORS = 150  # that the leader should make in a trial
_EVIDENCE = 1.5  # the standard deviations by which a challenger must win

# Work is counted in steps of an edge, of which a core makes up to 1e11 in a second.
_BUDGET = 2.5e11
_FRAMES_TIMES_EDGES = 5e8
_COMPILING_A_RULE = 1e10
_COMPILING_SOFT_NOISE = 3e10
_STEPS_TO_LOAD_A_WORD = 4
_IDLE_INSTANCES = 800  # in effect, so many wait through all iterations for a trial's last words

_FEWEST_FRAMES = 2048
_MOST_FRAMES = 50_000
_CHANNEL_TRIES = 4
_WORST_P = 0.4


def auto_config(code: Code, **options: object) -> DecoderConfig:
    """Return a decoder for real use.

    That is gdbf, or with `decoder="min-sum"` that, without faults and with the settings that a
    short trial chooses for this code.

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
    return with_choice(graph, overridden(stored, implied(options, stored)), options)


def implied(given: Mapping[str, object], stored: DecoderConfig) -> dict[str, object]:
    """Return the options that a user gave, with those that --auto stands for on any graph.

    The decoder of a manifest's `stored` options stays, if it has settings to choose.
    """
    decoder = stored.decoder if is_searchable(stored.traits) else "gdbf"
    return {"decoder": decoder, **{kind.option: RELIABLE.name for kind in GATE_KINDS}, **given}


def chosen_options(config: DecoderConfig) -> tuple[str, ...]:
    """Return the options that --auto chooses for this decoder, or refuse the decoder."""
    return search_of(config, AUTO).Challengers.chosen


def with_choice(
    graph: TannerGraph, config: DecoderConfig, given: Collection[str] = ()
) -> DecoderConfig:
    """Return the configuration with the chosen values, but for the options that were `given`."""
    conditions = search_of(config, AUTO).Challengers.conditions(config.algorithm, given)
    defaults = DecoderConfig(decoder=config.decoder).with_options(conditions).without_faults()
    chosen = _cached_choice(graph, defaults.for_graph(graph), sorted(conditions))
    filled_in = {
        name: getattr(chosen, name) for name in chosen_options(config) if name not in given
    }
    return config.with_options(filled_in).for_graph(graph)


def advice_on(graph: TannerGraph, config: DecoderConfig) -> Part:
    """Return a note if the decoder suits this code badly, or ""."""
    return search_of(config, AUTO).Challengers.advice(graph) if _is_worth_a_trial(graph) else ""


def _is_worth_a_trial(graph: TannerGraph) -> bool:
    return graph.n >= _SHORTEST_CODE and 0 < graph.k < graph.n


def _cached_choice(graph: TannerGraph, defaults: DecoderConfig, held: list[str]) -> DecoderConfig:
    names = chosen_options(defaults)
    key = digest(source_digest(), graph.digest, defaults.behaviour(), held)
    path = cache_directory("auto") / key
    with suppress(OSError, ValueError, TypeError):
        stored = json.loads(path.read_text())
        unknown = {name for name, value in dict(stored).items() if value is None}
        if set(stored) == set(names) and unknown <= {"step"}:  # else it is damaged
            return replace(defaults, **stored)
    if not _is_worth_a_trial(graph):
        return defaults
    choice = _Contest(graph, defaults, held).run()
    write_file(path, json.dumps({name: getattr(choice, name) for name in names}))
    return choice


class _Contest:
    """The `_leader` keeps its place until a challenger clearly makes fewer errors.

    The options that are `held` stay as the defaults have them.
    """

    def __init__(self, graph: TannerGraph, defaults: DecoderConfig, held: list[str]) -> None:
        self._held = {name: getattr(defaults, name) for name in held}
        self._graph = graph
        self._challengers = search_of(defaults).Challengers(graph, defaults.algorithm)
        self._frames = min(
            max(int(_FRAMES_TIMES_EDGES / graph.edges), _FEWEST_FRAMES), _MOST_FRAMES
        )
        self._defaults = defaults
        self._leader = self._challengers.first()
        self._counts = Counts()
        self._tried = {self._leader}
        self._trials = 0
        self._work = 0.0
        self._p = self._challengers.first_p()

    def run(self) -> DecoderConfig:
        """Return the winner."""
        log.info(
            "choosing settings in a short trial; its first run compiles the kernel, for about 20 s"
        )
        self._find_channel()
        challengers = self._challengers
        while self._any_wins(challengers.main_rivals(self._leader), at_any_cost=True):
            pass
        self._any_wins([self._defaults.algorithm], at_any_cost=True)
        while self._work < _BUDGET and self._any_wins(challengers.neighbours(self._leader)):
            pass
        return with_settings(self._defaults, self._leader)

    def _any_wins(self, challengers: Iterable[Algorithm], *, at_any_cost: bool = False) -> bool:
        """Return whether any challenger wins. The first that does becomes the leader."""
        for settings in challengers:
            if settings in self._tried or (self._work > _BUDGET and not at_any_cost):
                continue
            if any(getattr(settings, name) != value for name, value in self._held.items()):
                continue
            self._tried.add(settings)
            self._work += _COMPILING_A_RULE

            # Both counts are scaled to a whole trial, since one may have ended early.
            expected = self._counts.frame_errors * self._frames / self._counts.frames
            counts = self._measure(settings, math.ceil(expected))
            errors = counts.frame_errors * self._frames / counts.frames
            errors *= self._challengers.price(settings, self._leader)
            if expected - errors > _EVIDENCE * math.sqrt(expected + errors):
                self._leader = settings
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

    def _measure(self, settings: Algorithm, max_errors: int) -> Counts:
        # The kernel takes a second to load, which a cached choice is spared.
        from ..engines.fast import run_trial

        self._trials += 1
        config = with_settings(self._defaults, settings)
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
