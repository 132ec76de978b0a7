"""The golden model: the decoder as the paper describes it, bit-exact with the hardware.

It shares the graph, the configuration and the plan of random draws with the generator, and no
decoding logic. Where the hardware counts disagreements and remembers a syndrome, this counts votes
and remembers inputs.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.blank import are_blank
from ..codes.graph import Bits, TannerGraph
from ..codes.systematic import systematic_encoder
from ..codes.words import as_words
from ..errors import InputError, check_integer, warn
from ..fault_injection.draws import LfsrModel
from ..fault_injection.traits import VOTE_GATES
from ..messages import Option, Part
from ..readers.catalog import Code
from .advice import require_errors_corrected
from .algorithm import Algorithm
from .channel import real_rows, received_words
from .config import DEFAULT, DecoderConfig
from .design import load_design
from .folding import fold
from .gates import FaultyGates, Source, XorGates, ones_in_checks
from .refusals import require_foldable
from .soft_values import SoftValues, Values
from .status import ERRORS
from .thresholds import point_thresholds
from .word_limits import word_limits
from .word_state import Gates, WordState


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
            require_foldable(config)
        self._folding = fold(graph, config.lanes) if config.lanes else None
        self._rule: type[WordState[Algorithm]] = config.traits.load(__package__).Rule
        self._delivered = config.delivered(graph)
        self._gates = Gates(
            xor=XorGates(config.fault_setup(graph), self._folding),
            votes=FaultyGates(config.fault_setup(graph, VOTE_GATES)),
        )
        if config.count_errors and not config.iterative:
            self._errors_corrected = require_errors_corrected(graph, config)
        self.reset()

    def reset(self, history: ArrayLike = (), vote_history: ArrayLike = ()) -> None:
        """Start again, as a core does after its reset.

        `history` holds the XOR gates' inputs at earlier steps, latest first; the rest are zero.
        `vote_history` is what the vote gates should have given one step before. These are words, or
        for a decoder with messages a bit for each gate.
        """
        for gates, given in zip(self._gates, (history, vote_history), strict=True):
            width = gates.setup.inputs
            gates.reset(list(as_words(given, width, "history")) if np.size(given) else [])
        self._noise_lfsrs = None
        if self.config.random_flips:
            self._noise_lfsrs = LfsrModel(self.config.noise_plan(self.graph))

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
        sources = (
            self._source(self._gates.xor, threshold, requests),
            self._source(self._gates.votes, vote_threshold, vote_requests),
        )

        state = self._rule(self.graph, config.algorithm, received, levels)
        steps = list[list[Bits]]()  # for each iteration and kind of gate, those that were inverted
        visits = 0
        for iteration in range(most_iterations):
            if config.stops_early and self._satisfies(state.word):
                break
            for gates, source in zip(self._gates, sources, strict=True):
                gates.begin(source, spared=config.settle and iteration == 0)
            state.iterate(self._gates, self._noise())
            steps.append([gates.end() for gates in self._gates])
            if self._folding:
                visits += state.visits(self._folding)
        faults, vote_faults = (
            _as_matrix([step[kind] for step in steps], gates.setup.gates)
            for kind, gates in enumerate(self._gates)
        )

        mask = config.mask(self.graph)
        is_blank = config.tests_for_blank and bool(are_blank(received ^ mask))
        result = Decoded(
            word=(state.word ^ mask)[self._delivered],
            iterations=len(steps),
            satisfied=self._satisfies(state.word) and not is_blank,
            faults=faults,
            visits=visits,
            vote_faults=vote_faults,
        )
        if config.status:
            doubtful = bool(state.doubts[self._delivered].any())
            result = replace(result, corrected=not self._satisfies(received), doubtful=doubtful)
        if config.count_errors:
            errors, uncorrectable = self._count_errors(received, state.word)
            result = replace(result, errors=errors, uncorrectable=uncorrectable or is_blank)
        return result

    def _source(
        self, gates: FaultyGates, threshold: int, requests: Iterable[ArrayLike] | None
    ) -> Source:
        kind = gates.setup.kind
        largest = 2 ** (self.config.resolution + 1) - 1
        threshold = check_integer("a threshold", threshold, 0, largest)
        if requests is not None and gates.setup.drawn:
            raise InputError(
                f"{kind.requests_argument} are taken only with ", Option("injector", "external")
            )
        return Source(threshold, None if requests is None else iter(requests))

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

    def _noise(self) -> NDArray[np.int64]:
        """Return the decoder's own random number for each variable, which is 0 if it draws none."""
        if self._noise_lfsrs is None:
            return np.zeros(self.graph.n, dtype=np.int64)
        if self._folding:  # each column gets fresh draws
            return self._noise_lfsrs.take(self._folding.columns)[self._folding.kept]
        return self._noise_lfsrs.take(1)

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
        for lfsrs in (*(gates.lfsrs for gates in self._gates), self._noise_lfsrs):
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
