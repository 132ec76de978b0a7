"""One point of a campaign, and how it is cut into batches with random streams of their own."""

from __future__ import annotations

import hashlib
import json
import math
import threading
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...codes.graph import TannerGraph
from ...fault_injection.traits import XOR_GATES, GateKind
from ...model.channel import level_cuts
from ...model.config import DecoderConfig

ENGINES = ("fast", "rtl", "board")

# `ber` names a batch's random stream by one number. Other work puts one of these first, and more
# numbers after it, so that no stream is shared.
PATTERN_STREAMS = 0
TRIAL_STREAMS = 1
REPLAY_STREAMS = 2

# In an iterative decoder, a word's last iterations still depend a little on so many earlier words.
_FADING_WORDS = 3

# The kernel's batches have from 2^13 words up to about a second of work, within these exponents.
_FIRST_BATCH = 13
_LAST_BATCH_FROM = 15
_LAST_BATCH_TO = 25
_FEWEST_IN_A_MEMORY = 9  # a word for each instance
# Its rough cost in nanoseconds: a step of an edge or a variable, and a random error or request.
_STEP_COST = 0.05
_DRAW_COST = 6


@dataclass(frozen=True)
class Task:
    """One point to measure.

    p: The value that the engine really uses.
    threshold, vote_threshold: They stand for the ε of each kind of gate.
    cycles, recover: Those of a memory. Without cycles, each word is decoded once.
    """

    graph: TannerGraph
    config: DecoderConfig
    engine: str
    order: str
    p: float
    threshold: int
    vote_threshold: int = 0
    cycles: int = 0
    recover: int = 0

    def _hash(self, prefix: str, *more: object) -> str:
        parts = [self.graph.digest, self.config.behaviour(), self.engine, self.order, *more]
        # The letter keeps a spreadsheet from reading the digits as a number.
        return prefix + hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    @cached_property
    def key(self) -> str:
        """Equal for runs whose counts may be added.

        Results files hold it, so its recipe must never change. A new setting joins it only where it
        is used.
        """
        settings: list[object] = [self.p, self.threshold]
        if self.config.faulty_votes:
            settings.append({"vote_threshold": self.vote_threshold})
        if self.cycles:
            settings.append({"cycles": self.cycles, "recover": self.recover})
        return self._hash("t", *settings)

    @property
    def series(self) -> str:
        """Equal for points that differ only in p, in either ε, and in a memory's cycles."""
        return self._hash("c", {"recover": self.recover}) if self.cycles else self._hash("c")

    def seeds(self, *batch: int) -> np.random.SeedSequence:
        """Return the seeds of one batch. A flag changes no word, so it changes no stream."""
        key = self.key
        if self.config.count_errors:
            key = replace(self, config=replace(self.config, count_errors=False)).key
        return np.random.SeedSequence(self.config.seed, spawn_key=(int(key[1:], 16), *batch))

    def generator(self, *batch: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(self.seeds(*batch)))

    @cached_property
    def request_rate(self) -> float:
        """The largest chance that an XOR gate gets a request."""
        entries = self.config.fault_setup(self.graph).table_entries().values()
        largest = max((int(entry.max()) for entry in entries), default=self.threshold)
        return float(largest / 2**self.config.resolution)

    def rate_of(self, kind: GateKind) -> float:
        """Return the largest chance that a gate of this kind gets a request."""
        return self.request_rate if kind is XOR_GATES else self.vote_request_rate

    @property
    def vote_request_rate(self) -> float:
        return float(self.vote_threshold / 2**self.config.resolution)

    @cached_property
    def level_cuts(self) -> tuple[int, ...]:
        """Those of the channel, for soft input."""
        config = self.config
        return tuple(level_cuts(self.p, config.soft_bits, config.step)) if config.soft else ()

    @property
    def may_fail(self) -> bool:
        """Whether any gate can fail."""
        is_always_spared = self.config.settle and self.config.max_iterations == 1
        return self.request_rate + self.vote_request_rate > 0 and not is_always_spared

    @property
    def has_chance(self) -> bool:
        """Whether the decoder draws anything whose outcome is not certain."""
        entries = self.config.fault_setup(self.graph).table_entries().values()
        thresholds = np.concatenate([[self.threshold, self.vote_threshold], *entries])
        are_certain = np.isin(thresholds, (0, 2**self.config.resolution)).all()
        return self.config.random_flips or not are_certain

    @property
    def depends_on_data(self) -> bool:
        """Whether the codewords that are sent can change an error rate."""
        gates = self.config.faulty_gates(self.graph)
        return self.may_fail and any(setup.traits.depends_on_data for setup in gates)

    @property
    def clean_chance(self) -> float:
        """The chance that a word takes no iteration, and so leaves the gate history as it is."""
        return (1 - self.p) ** self.graph.n if self.config.stops_early else 0.0

    @property
    def history_depth(self) -> int:
        """The steps that a result depends on. A vote's history rests on that of the XOR gates."""
        return sum(setup.history_depth for setup in self.config.faulty_gates(self.graph))

    @property
    def history_words(self) -> int:
        """The words with an iteration that must come before the first one that is counted.

        They make its history typical. A memory needs none, since writing sets the history.
        """
        depth = 0 if self.cycles else self.history_depth
        return depth + _FADING_WORDS if depth and self.config.iterative else depth

    def batch_frames(self, batch: int) -> int:
        """Return the words of a batch. They double, and neither workers nor timing have a say."""
        first, last = self._batch_exponents
        return 1 << min(first + batch, last)

    @property
    def largest_batch(self) -> int:
        return 1 << self._batch_exponents[1]

    @cached_property
    def _batch_exponents(self) -> tuple[int, int]:
        """Those of the first batch, and of one that is about a second of work."""
        graph = self.graph
        # A decoder with a high limit of its own seldom needs it.
        steps = 1 + 5 * self.config.max_iterations // self.config.default("iterations")
        if self.engine == "board":
            return 16, max(int(math.log2(2**25 / steps)), 16)
        if self.engine == "rtl":
            return 12, max(int(math.log2(2**28 / (steps * (graph.edges + 4 * graph.n)))), 12)
        step_cost = _STEP_COST + _DRAW_COST * (self.request_rate + self.vote_request_rate)
        nanoseconds = (graph.edges + graph.n) * steps * step_cost + _DRAW_COST * graph.n * self.p
        last = min(max(int(math.log2(1e9 / nanoseconds)), _LAST_BATCH_FROM), _LAST_BATCH_TO)
        # A stored word costs as much as so many others.
        longer = max(self.cycles + self.recover, 1).bit_length() - 1
        first = max(_FIRST_BATCH - longer, _FEWEST_IN_A_MEMORY)
        return first, max(last - longer, _FEWEST_IN_A_MEMORY)


#: A pool of threads sets `stop`, an Event, so that a batch that nobody waits for any more can end
#: early.
this_worker = threading.local()
