"""The fast engine: runs a batch or a short trial of a task on the bit-sliced kernel."""

import logging
from concurrent.futures import CancelledError

import numpy as np
from numpy.typing import ArrayLike

from ...codes.graph import Bits
from ...fault_injection.traits import VOTE_GATES
from ..counts import Counts
from . import kernel
from .bitslices import INSTANCES, allocate
from .levels import later_digits
from .preparation import prepare
from .state import (
    BUSY,
    COUNTED,
    MASKS,
    ODD,
    STATUS_COLUMNS,
    STAYING,
    TOTALS,
    Numbers,
    Rows,
    State,
    UserWords,
)
from .task import TRIAL_STREAMS, Task, this_worker

log = logging.getLogger(__name__)

_QUOTA_BITS = 24
_GENERATOR_STATES = 2**64

# The kernel returns after so many steps of an edge or a variable, which take about 0.1 s. It does
# so sooner where the words that are left are then shared out again.
_WORK_AT_A_TIME = 10**7
_WORK_BETWEEN_SHARES = 10**6
_RETURNS_BETWEEN_REPORTS = 50

# Soft noise may leave a word clean. A hard channel this good adds exactly one error to a word
# that must have some. Below this chance of a clean word, that is not worth doing.
_ONE_ERROR = 1e-300
_RARELY_CLEAN = 0.01

_SPARE_ERRORS = 10
_GROWTH = 8  # of a trial's words, from one batch to the next

_NO_WORDS = np.zeros((0, 0), dtype=np.uint8)
_NO_LIMITS = np.zeros(0, dtype=np.int64)


def _as_slices(bits: ArrayLike) -> Rows:
    """Return rows of a bit for each instance as bit slices."""
    return np.packbits(np.asarray(bits, dtype=bool), axis=-1, bitorder="little").view("<u8")


def _sum_over_instances(digits: Rows) -> int:
    ones = np.unpackbits(digits.view(np.uint8), axis=1).sum(axis=1).astype(np.int64)
    return int(ones @ (1 << np.arange(len(digits))))


def _even_shares(words: int) -> Numbers:
    return words // INSTANCES + (np.arange(INSTANCES) < words % INSTANCES)


class Decoders:
    """512 instances of a decoder, fresh from reset.

    If `traced`, their arrays also keep the received words and the random numbers. With `for_user`,
    they are for `decode`, and draw no channel.
    """

    def __init__(
        self, task: Task, rng: np.random.Generator, *, traced: bool = False, for_user: bool = False
    ) -> None:
        self._task = task
        self._rng = rng
        self.tables, self.rules, self._decoder, fresh_rows = prepare(task, traced, for_user)
        # Where no gate fails, it is all the same which instance takes a word. But the counts of
        # hard input are released.
        self._may_share_again = task.config.soft and not task.may_fail and not for_user

        rows = self._row_counts() | {"fresh": fresh_rows}
        sizes = self._decoder.private | rows
        self.arrays = {name: allocate(count) for name, count in sizes.items()}
        if not task.config.traits.on_edges:
            self.arrays["gate_inputs"] = self.arrays["word"]
        if task.level_cuts:
            self.arrays["cut_digits"] = later_digits(task.level_cuts)
        if (generators := self.arrays.get("generators")) is not None:
            generators[:] = rng.integers(_GENERATOR_STATES, size=generators.shape, dtype=np.uint64)

        turn = np.zeros(1, dtype=np.uint32)
        known = self.tables._asdict() | self.arrays | {"turn": turn}
        addresses = [known[name].ctypes.data for name in self._decoder.arrays]
        self.state = State(
            **{name: self.arrays[name] for name in rows},
            addresses=np.array(addresses, dtype=np.uint64),
            turn=turn,
            instance_list=np.zeros(INSTANCES, dtype=np.int64),
            totals=np.zeros(TOTALS, dtype=np.int64),
            positions=np.arange(task.graph.n),
            failures=_NO_WORDS,
            user=self._room_for(_NO_WORDS, _NO_LIMITS),
        )
        self.state.masks[COUNTED] = ~np.uint64(0)
        self._swap_codewords(0.5)

    def _row_counts(self) -> dict[str, int]:
        """Return the rows of the arrays in `State`."""
        task = self._task
        graph = task.graph
        gate_rows = task.config.fault_setup(graph).inputs
        votes = task.config.fault_setup(graph, VOTE_GATES)
        return {
            "word": graph.n,
            "received": graph.n,
            "sent": graph.n,
            "trapped": graph.n,
            "syndrome": graph.m,
            "gate_inputs": gate_rows,
            "history": self.rules.history_depth * gate_rows,
            "requests": graph.edges,
            "vote_requests": votes.gates if task.vote_request_rate else 0,
            "masks": MASKS,
            "quota": _QUOTA_BITS,
            "iteration": self.rules.iterations.bit_length(),
            "cycle": (task.cycles + task.recover).bit_length(),
            "tally": max(graph.n, 4).bit_length(),  # the kernel writes three digits in any case
        }

    def _room_for(self, received: Bits, limits: Numbers) -> UserWords:
        count = len(received)
        return UserWords(
            received=np.ascontiguousarray(received),
            limits=np.ascontiguousarray(limits, dtype=np.int64),
            words=np.zeros((count, len(self.tables.delivered)), dtype=np.uint8),
            status=np.zeros((count, STATUS_COLUMNS), dtype=np.int64),
            current=np.zeros(INSTANCES, dtype=np.int64),
            first_own=np.zeros(INSTANCES, dtype=np.int64),
            levels=self.arrays.get("levels", allocate(0)),
            limit=allocate(len(self.arrays["iteration"]) if len(limits) else 0),
        )

    def decode(
        self, received: Bits, limits: Numbers | None, first: int = 0, lead_in: int = 0
    ) -> UserWords:
        """Decode the words from row `first` on. Each instance takes a run of them.

        It starts up to `lead_in` words early, so that its gates remember the words that came before
        its own.
        """
        bounds = first + np.arange(INSTANCES + 1) * (len(received) - first) // INSTANCES
        return self._decode_runs(received, limits, bounds, lead_in)

    def decode_in_one_instance(self, received: Bits, limits: Numbers | None) -> UserWords:
        """Decode all words in the first instance, whose gates keep their history between calls."""
        self.rules = self.rules._replace(instance_bits=0)
        bounds = np.array([0] + [len(received)] * INSTANCES)
        return self._decode_runs(received, limits, bounds, lead_in=0)

    def _decode_runs(
        self, received: Bits, limits: Numbers | None, bounds: Numbers, lead_in: int
    ) -> UserWords:
        user = self._room_for(received, _NO_LIMITS if limits is None else limits)
        starts = np.maximum(bounds[:-1] - lead_in, 0)
        ends = bounds[1:]
        user.current[:] = starts - 1
        user.first_own[:] = bounds[:-1]
        self.state = self.state._replace(user=user)
        self._set_quota(np.where(ends > user.first_own, ends - starts, 0))
        self.finish()
        return user

    def _set_quota(self, words: Numbers) -> None:
        self.state.quota[:] = _as_slices(words >> np.arange(_QUOTA_BITS)[:, None] & 1)

    def _swap_codewords(self, chance: float) -> None:
        """Let this share of the instances skip a word, in the order `alternate`."""
        self.state.masks[ODD] ^= _as_slices(self._rng.random(INSTANCES) < chance)

    def assign(self, frames: int) -> None:
        """Give each instance its share in advance. A race for words would favour the quick ones."""
        self._set_quota(_even_shares(frames) << self.rules.group_bits)
        self.state.totals[:] = 0

    def advance(self, passes: int, *, never_clean: bool = False) -> bool:
        """Run up to so many passes, and return whether all words are done."""
        return bool(
            kernel.run_passes(self.tables, self.rules, self.state, self._rng, never_clean, passes)
        )

    def finish(self, *, never_clean: bool = False) -> None:
        """Run until all words are done, a little at a time, so that Ctrl-C is heard."""
        graph = self._task.graph
        stop = getattr(this_worker, "stop", None)
        work = _WORK_BETWEEN_SHARES if self._may_share_again else _WORK_AT_A_TIME
        passes = 1 + work // (graph.edges + graph.n)
        returns = 0
        while not self.advance(passes, never_clean=never_clean):
            if stop is not None and stop.is_set():
                raise CancelledError
            if self._may_share_again:
                # Instances that had slow words would otherwise finish long after the others.
                self._set_quota(_even_shares(_sum_over_instances(self.state.quota)))
            returns += 1
            if self._task.cycles and returns % _RETURNS_BETWEEN_REPORTS == 0:
                self._report_cycles()

    def _report_cycles(self) -> None:
        """Show progress inside a batch, since even its first words may stay for minutes."""
        holding = _sum_over_instances(self.state.masks[[BUSY]] | self.state.masks[[STAYING]])
        if not holding:
            return
        cycle = _sum_over_instances(self.state.cycle) // holding
        text = f"p = {self._task.p:g}: words are in cycle {cycle:,} of {self._task.cycles:,}"
        log.info(text, extra={"transient": True})

    def warm_up(self) -> None:
        """Replace the all-zero history of a reset by a typical one.

        Clean words leave no trace in a decoder that stops early, so these words all have errors.
        The run of clean words that would follow each matters only by its parity, which is drawn
        directly.
        """
        clean = self._task.clean_chance
        rules = self.rules
        if self._task.config.soft and clean > _RARELY_CLEAN:
            self.rules = rules._replace(p=_ONE_ERROR)
        for _ in range(self._task.history_words):
            self.assign(INSTANCES)
            self.finish(never_clean=clean > 0)
            self._swap_codewords(clean / (1 + clean))
        self.rules = rules

    @property
    def counts(self) -> Counts:
        return Counts(*self.state.totals.tolist())


def run_batch(task: Task, batch: int, frames: int, *campaign: int) -> Counts:
    """Return the counts of one batch. `campaign` keeps its stream apart from those of `ber`."""
    decoders = Decoders(task, task.generator(*campaign, batch))
    decoders.warm_up()
    decoders.assign(frames)
    decoders.finish()
    return decoders.counts


def run_trial(task: Task, number: int, frames: int, max_errors: int) -> Counts:
    """Run growing batches, until the trial has its words or has shown that the setting is poor."""
    counts = Counts()
    batch = 0
    while counts.frames < frames and counts.frame_errors < max_errors:
        # The words that should bring a few more errors than are needed, at the rate so far.
        enough = counts.frames * (max_errors + _SPARE_ERRORS) // max(counts.frame_errors, 1)
        wanted = max(min(_GROWTH * counts.frames, enough) - counts.frames, INSTANCES)
        size = min(wanted, task.largest_batch, frames - counts.frames)
        counts += run_batch(task, batch, size, TRIAL_STREAMS, number)
        batch += 1
    return counts
