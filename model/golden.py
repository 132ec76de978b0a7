"""The golden model: the decoder as the paper describes it, bit-exact with the hardware.

It shares the graph, the configuration and the plan of random draws with the generator, and no
decoding logic. Where the hardware counts disagreements and remembers a syndrome, this counts votes
and remembers inputs.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.blank import are_blank
from ..codes.catalog import Code
from ..codes.graph import Bits, TannerGraph
from ..codes.systematic import systematic_encoder
from ..codes.words import as_words
from ..errors import InputError, check_integer, warn
from ..fault_injection.draws import LfsrModel
from ..fault_injection.traits import VOTE_GATES
from ..messages import Option, Part
from .channel import real_rows, received_words
from .config import DEFAULT, DecoderConfig
from .design import load_design
from .folding import fold
from .gates import FaultyGates, XorGates, ones_in_checks
from .rule import WordState
from .soft_values import SoftValues, Values
from .status import ERRORS
from .thresholds import point_thresholds
from .word_limits import word_limits


@dataclass(frozen=True)
class Decoded:
    """One decoded word.

    Args:
        word: The delivered bits.
        iterations: How many were run.
        satisfied: Whether all checks hold. With `blank="invalid"`, an iterative decoder also needs
            that the word did not arrive blank.
        faults: A row for each iteration, with 1 for each XOR gate that was inverted.
        corrected: With `status`: a check failed on arrival. Otherwise None.
        doubtful: With `status`: a vote was narrow. Otherwise None.
        visits: With `lanes`: the columns that the core went back to for flips, at a clock each.
        vote_faults: As `faults`, for the vote gates.
        errors: With `count_errors`: the bits that were corrected. Otherwise None.
        uncorrectable: With `count_errors`: the word cannot be trusted. Otherwise None.

    >>> decode("pg:1", [0, 0, 1, 0, 0, 0, 0])[0].satisfied
    True
    """

    word: Bits
    iterations: int
    satisfied: bool
    faults: Bits
    corrected: bool | None = None
    doubtful: bool | None = None
    visits: int = 0
    vote_faults: Bits = field(default_factory=lambda: np.zeros((0, 0), dtype=np.uint8))
    errors: int | None = None
    uncorrectable: bool | None = None


class GoldenDecoder:
    """A core's state: gate history and random source. Both run on from one word to the next.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.

    >>> GoldenDecoder("pg:1").decode([0, 0, 1, 0, 0, 0, 0]).word.tolist()
    [0, 0, 0, 0, 0, 0, 0]
    """

    def __init__(self, code: Code, config: DecoderConfig = DEFAULT) -> None:
        graph, config = load_design(code, config)
        self.graph = graph
        self.config = config
        if config.lanes:
            config.check_foldable()
        self._folding = fold(graph, config.lanes) if config.lanes else None
        self._rule: type[WordState] = config.traits.load(__package__).Rule
        self._delivered = config.delivered(graph)
        self._xor_gates = XorGates(config.fault_setup(graph), self._folding)
        self._vote_gates = FaultyGates(config.fault_setup(graph, VOTE_GATES))
        if config.count_errors and not config.iterative:
            self._errors_corrected = config.errors_corrected(graph)
        self.reset()

    def reset(self, history: ArrayLike = (), vote_history: ArrayLike = ()) -> None:
        """Start again, as a core does after its reset.

        `history` holds the XOR gates' inputs at earlier steps, latest first; the rest are zero.
        `vote_history` is what the vote gates should have given one step before. These are words, or
        for a decoder with messages a bit for each edge.
        """
        for gates, given in ((self._xor_gates, history), (self._vote_gates, vote_history)):
            width = gates.setup.gate_graph.n
            gates.reset(list(as_words(given, width, "history")) if np.size(given) else [])
        plan, self._flip_limit = self.config.flip_draws(self.graph)
        self._flip_lfsrs = LfsrModel(plan) if self.config.random_flips else None

    def decode(
        self,
        word: ArrayLike,
        *,
        threshold: int = 0,
        requests: Iterable[ArrayLike] | None = None,
        vote_threshold: int = 0,
        vote_requests: Iterable[ArrayLike] | None = None,
        limit: int | None = None,
    ) -> Decoded:
        """Decode one word: n bits, or for soft input n real values.

        `threshold` and `vote_threshold` are the ports fault_threshold and vote_threshold. With the
        external injector, each iteration takes the next item of `requests` and of `vote_requests`:
        a bit for each gate. With `iterations_per_word`, `limit` is the port s_axis_tuser.
        """
        config = self.config
        if np.ndim(word) != 1:
            raise InputError(
                f"decode takes one word, a row of {self.graph.n} bits; call it for each"
            )
        (received,), (levels,) = received_words(word, self.graph, config)
        (most_iterations,) = word_limits(config, limit, 1)
        xor_source = self._check_source(self._xor_gates, threshold, requests)
        vote_source = self._check_source(self._vote_gates, vote_threshold, vote_requests)

        state = self._rule(self.graph, config, received, levels, self._may_flip)
        xor_faults: list[Bits] = []
        vote_faults: list[Bits] = []
        visits = 0
        for iteration in range(most_iterations):
            if config.stops_early and self._satisfies(state.word):
                break
            spared = config.settle and iteration == 0
            estimates, inverted = self._xor_gates.step(
                state.gate_inputs, *xor_source, spared=spared
            )
            xor_faults.append(inverted)
            votes, inverted = self._vote_gates.step(
                state.vote(estimates), *vote_source, spared=spared
            )
            vote_faults.append(inverted)
            state.accept(votes)
            if self._folding:
                visits += self._folding.count_visits(state.energies, config.window)

        mask = config.mask(self.graph)
        is_blank = config.tests_for_blank and bool(are_blank(received ^ mask))
        result = Decoded(
            word=(state.word ^ mask)[self._delivered],
            iterations=len(xor_faults),
            satisfied=self._satisfies(state.word) and not is_blank,
            faults=_as_matrix(xor_faults, self._xor_gates.setup.gates),
            visits=visits,
            vote_faults=_as_matrix(vote_faults, self._vote_gates.setup.gates),
        )
        if config.status:
            doubtful = bool(state.doubts[self._delivered].any())
            result = replace(result, corrected=not self._satisfies(received), doubtful=doubtful)
        if config.count_errors:
            errors, uncorrectable = self._count_errors(received, state.word)
            result = replace(result, errors=errors, uncorrectable=uncorrectable or is_blank)
        return result

    def _check_source(
        self, gates: FaultyGates, threshold: int, requests: Iterable[ArrayLike] | None
    ) -> tuple[int, Iterator[ArrayLike] | None]:
        """Return the threshold and the external requests, as `FaultyGates.step` takes them."""
        kind = gates.setup.kind
        largest = 2 ** (self.config.resolution + 1) - 1
        threshold = check_integer("a threshold", threshold, 0, largest)
        if requests is not None and gates.setup.drawn:
            raise InputError(
                f"{kind.requests_argument} are taken only with ", Option("injector", "external")
            )
        return threshold, None if requests is None else iter(requests)

    def _count_errors(self, received: Bits, decoded: Bits) -> tuple[int, bool]:
        """Return the fields `errors` and `uncorrectable`."""
        if self.config.iterative:
            changed = int((decoded != received).sum())
            return min(changed, ERRORS.largest), not self._satisfies(decoded)
        if self.config.deliver == "message":  # it belongs to just one codeword
            decoded = systematic_encoder(self.graph).encode(decoded[self._delivered])
        distance = int((decoded != received).sum())
        if distance <= self._errors_corrected and self._satisfies(decoded):
            return distance, False
        return self._errors_corrected + 1, True

    def _may_flip(self) -> NDArray[np.bool_]:
        if self._flip_lfsrs is None:
            return np.ones(self.graph.n, dtype=bool)
        if self._folding:  # each column gets fresh draws
            draws = self._flip_lfsrs.take(self._folding.columns)[self._folding.kept]
        else:
            draws = self._flip_lfsrs.take(1)
        return draws < self._flip_limit

    def _satisfies(self, word: Bits) -> bool:
        return not (ones_in_checks(self.graph, word[self.graph.edge_variable]) % 2).any()


def _as_matrix(rows: list[Bits], gates: int) -> Bits:
    if any(row.any() for row in rows):
        return np.array(rows, dtype=np.uint8)
    return np.broadcast_to(np.uint8(0), (len(rows), gates))  # a view, which takes no memory


class ReseedableGolden(GoldenDecoder):
    """The counterpart of the emulator's core."""

    def reseed(self, seed_bit: bool) -> None:
        """Step every LFSR once, with this bit of the seed."""
        for lfsrs in (self._xor_gates.lfsrs, self._vote_gates.lfsrs, self._flip_lfsrs):
            if lfsrs is not None:
                lfsrs.step(seed_bit)


def decode(
    code: Code,
    words: ArrayLike,
    config: DecoderConfig = DEFAULT,
    *,
    eps: float = 0.0,
    requests: Iterable[ArrayLike] | None = None,
    scale: float | str = 1,
    vote_eps: float | str | None = None,
    vote_requests: Iterable[ArrayLike] | None = None,
    limits: ArrayLike | None = None,
) -> list[Decoded]:
    """Return what a core gives for these words after a reset, with every fault as in the hardware.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        words: One row of n bits, or a matrix of such rows. For soft input they are real values,
            which are quantized with `config.step`; a negative one stands for 1.
        config: The design options. Without it, a manifest as the code brings its own.
        eps: The probability that an XOR gate fails. It is rounded to the core's resolution.
        requests: For the external injector: a bit for each edge, for each iteration. It runs on
            from word to word.
        scale: For soft input: divide the values by this first. "auto" takes each word's median
            magnitude, which suits LLRs of any size.
        vote_eps: With `vote_faults`: the probability that a vote gate fails, or "same" for `eps`.
        vote_requests: As `requests`, with a bit for each vote gate.
        limits: With `iterations_per_word`: the limit of iterations for all words, or one for each.

    >>> decode("pg:1", [0, 0, 1, 0, 0, 0, 0])[0].word.tolist()
    [0, 0, 0, 0, 0, 0, 0]
    """
    golden = GoldenDecoder(code, config)
    graph = golden.graph
    config = golden.config
    warn_unless_blank_is_flagged(graph, config)
    thresholds = point_thresholds(graph, config, eps, vote_eps)
    decode_word = partial(
        golden.decode,
        threshold=thresholds.xor,
        requests=None if requests is None else iter(requests),
        vote_threshold=thresholds.vote,
        vote_requests=None if vote_requests is None else iter(vote_requests),
    )
    values = SoftValues(graph, config, scale)
    rows = values.prepare(real_rows(words, graph.n)) if config.soft else as_words(words, graph.n)
    each_limit = word_limits(config, limits, len(rows)).tolist()
    results = [
        decode_word(word, limit=None if limits is None else limit)
        for word, limit in zip(rows, each_limit, strict=True)
    ]
    failing = sum(not result.satisfied for result in results)
    values.doubt_sign(failing, len(results), partial(succeeds, graph, config))
    return results


def succeeds(graph: TannerGraph, config: DecoderConfig, values: Values) -> bool:
    """Return whether a word of real values comes to satisfy all checks, if no gate fails."""
    golden = GoldenDecoder(graph, replace(config.without_faults(), lanes=None))
    return golden.decode(values if config.soft else values < 0).satisfied


def blank_problem(graph: TannerGraph, config: DecoderConfig) -> Part:
    """Return why this core would not tell a blank word from data, or "" if it would.

    An iterative core tests the bits, whatever is drawn. In one step, `uncorrectable` is high for
    all that is far from every codeword, whichever gates fail. So a trial without faults decides.
    """
    if not config.rejects_blank:
        return ""
    blank = Option("blank", config.blank)
    if not (config.iterative or config.count_errors or config.status):
        return blank, " needs a flag to raise; give ", Option("count_errors")
    for name, bit in (("zeros", 0), ("ones", 1)):
        word = np.full(graph.n, bit, dtype=np.uint8)
        finding = "would pass unflagged"
        if config.iterative:
            is_told_apart = bool(graph.syndrome(word ^ config.mask(graph)).any())
            finding = "is what one message is stored as"
        else:
            result = GoldenDecoder(graph, config.without_faults()).decode(word)
            is_told_apart = bool(result.uncorrectable if config.count_errors else result.doubtful)
        if not is_told_apart:
            is_weak_flag = config.status and not config.count_errors
            cure = ("give ", Option("count_errors")) if is_weak_flag else "take a stronger code"
            problem = f" does not work here: a word of all {name} {finding}; "
            return blank, problem, cure, ", or drop ", Option("blank")
    return ""


def warn_unless_blank_is_flagged(graph: TannerGraph, config: DecoderConfig) -> None:
    if problem := blank_problem(graph, config):
        warn(problem)
