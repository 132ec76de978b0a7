"""`analyze`: OS-MAJ bit error rates of a whole code, exact and as in the paper."""

from itertools import product
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..codes.graph import Bits, TannerGraph
from ..codes.systematic import delivered_bits
from ..codes.words import as_words
from ..errors import InputError, check_choice, check_flags, check_integer, warn
from ..fault_injection.model import fault_traits, parse_faults
from ..fault_injection.table import FaultTable
from ..fault_injection.traits import MODELS
from ..messages import A_CODE, THE_CODE, Option, Placeholder
from ..model.channel import Sweep, error_probabilities
from ..model.vote_eps import VoteEps, eps_pairs, is_same
from ..readers.catalog import Code, load_code
from ..values import check_grid, check_probabilities
from .bit_errors import MAX_DEGREE, Floats, estimate_error, vote_failure
from .gate_states import TableModel, locally_free
from .results import ExactRates
from .votes import Votes


def check_degrees(degrees: tuple[int, int]) -> tuple[int, int]:
    if np.shape(degrees) != (2,):
        raise InputError(
            Option("degrees"), " takes two numbers, G,R: the degree of a variable and of a check"
        )
    return check_integer("γ", degrees[0], 1, MAX_DEGREE), check_integer(
        "ρ", degrees[1], 2, MAX_DEGREE
    )


# The first axis of an array of rates: as they really are, and as the paper has them.
EXACT, PAPER = range(2)
# The second, where there is one: the bit is what it was in the word before, or it differs.
SAME, DIFFERS = range(2)


class OrderRates(NamedTuple):
    """[exact or paper, bit] for a bit that never changes, always does, or is random."""

    best: Floats
    worst: Floats
    random: Floats
    sampling_error: float


class RateModel:
    """The rates of a graph, or of one bit with regular `degrees`, at one p and ε."""

    def __init__(
        self,
        subject: TannerGraph | tuple[int, int],
        faults: str | FaultTable,
        p: float,
        eps: float,
        margin: int,
        votes: Votes,
    ) -> None:
        self._votes = votes
        self._subject = subject
        self._faults = faults
        self._p = p
        self._eps = eps
        self._margin = margin
        self._table = TableModel(faults, p, margin) if isinstance(faults, FaultTable) else None

    def by_order(self) -> OrderRates:
        rates, sampling_error = self._by_class()
        best = rates[:, SAME]
        worst = rates[:, DIFFERS]
        random = rates.mean(axis=1)
        # A bit that is 0 in every codeword has its best rate in every order.
        varies = self._subject.encoder.varying if isinstance(self._subject, TannerGraph) else True
        return OrderRates(
            self._votes.applied_to(best, best, differs=0),
            self._votes.applied_to(worst, worst, differs=varies),
            self._votes.applied_to(random, random, differs=np.divide(varies, 2)),
            sampling_error,
        )

    def _by_class(self) -> tuple[Floats, float]:
        """Return [exact or paper, same or differs, bit] and its error, for reliable votes."""
        graph = self._subject
        if not isinstance(graph, TannerGraph):
            return self._bit((graph[1] - 1,) * graph[0])[:, :, None], 0.0
        if self._table and not locally_free(graph):
            return self._table.averaged(graph)
        gates = [
            tuple(sorted(len(graph.checks[c]) - 1 for c in checks)) for checks in graph.variables
        ]
        known = {kind: self._bit(kind) for kind in set(gates)}
        rates = np.stack([known[kind] for kind in gates], axis=-1)
        fixed = ~graph.encoder.varying
        rates[:, DIFFERS, fixed] = rates[:, SAME, fixed]
        return rates, 0.0

    def _bit(self, gates: tuple[int, ...]) -> Floats:
        if self._table:
            return self._table.independent(gates)
        wrong = [
            [
                estimate_error(
                    fault_traits(self._faults), self._p, self._eps, inputs, differs=differs
                )
                for differs in (False, True)
            ]
            for inputs in gates
        ]
        return vote_failure(np.reshape(wrong, (len(gates), 2, 2)).T, self._p, self._margin)

    def given(self, graph: TannerGraph, codewords: Bits) -> Floats:
        """Return [exact or paper, bit] for the last of `codewords`.

        Before the first, the history is zero.
        """
        now = self._with_reliable_votes(graph, codewords)
        if not self._votes.traits.fails:
            return now
        before = self._with_reliable_votes(graph, codewords[:-1])
        return self._votes.applied_to(now, before, differs=codewords[-1] != codewords[-2])

    def _with_reliable_votes(self, graph: TannerGraph, codewords: Bits) -> Floats:
        depth = self._table.words if self._table else 2
        history = np.vstack([codewords[::-1], np.zeros((depth, graph.n), dtype=np.uint8)])[:depth]
        if self._table:
            return self._table.given(graph, history[None])[:, 0]
        rates = self._by_class()[0]
        return np.where(history[0] != history[1], rates[:, DIFFERS], rates[:, SAME])


def analyze(
    code: Code | None = None,
    *,
    degrees: tuple[int, int] | None = None,
    p: Sweep | None = None,
    eps: Sweep = 0.0,
    faults: str | FaultTable = "gos",
    margin: int = 0,
    codewords: ArrayLike | None = None,
    per_bit: bool = False,
    deliver: str = "word",
    ebn0: Sweep | None = None,
    vote_faults: str = "none",
    vote_eps: VoteEps = None,
) -> list[ExactRates]:
    """Return the exact bit error rates of OS-MAJ, with a row for each p and ε.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        degrees: (γ, ρ) of a regular graph, in place of a code.
        p: The channel's error probability: one, several, or a range such as "0.01:0.005:0.03".
        eps: The probability that an XOR gate fails, given like `p`.
        faults: The fault model, as in `DecoderConfig`.
        margin: The votes that are needed beyond a strict majority.
        codewords: Consecutive codewords, the current one last. They add the keys `given` and
            `paper_given`.
        per_bit: Add `bits`, which has the same rates for each variable.
        deliver: "word", or "message" to count only the message bits.
        ebn0: Eb/N0 in dB, in place of `p`.
        vote_faults: The vote gates' fault model, as in `DecoderConfig`.
        vote_eps: The probability that a vote gate fails, given like `p`, or "same" for `eps`.

    >>> round(analyze("eg:2", p=0.02, eps=0.1)[0]["worst"], 5)
    0.01298
    """
    subject = _subject(code, degrees)
    faults = parse_faults(faults)
    margin = check_integer(Option("margin"), margin, 0)
    check_flags(per_bit=per_bit)
    all_p = error_probabilities(subject if isinstance(subject, TannerGraph) else None, p, ebn0)
    check_choice(Option("vote_faults"), vote_faults, MODELS)
    pairs = eps_pairs(vote_faults, check_probabilities("ε", eps), vote_eps)
    check_grid(all_p, pairs)
    if not fault_traits(faults).has_threshold:
        if any(one_eps for one_eps, _ in pairs) and not is_same(vote_eps):
            warn("ε is ignored, since this fault model has none")
        pairs = list(dict.fromkeys((0.0, for_votes) for _, for_votes in pairs))
    sequence = None if codewords is None else _codewords(subject, codewords)
    counted = delivered_bits(subject, deliver) if isinstance(subject, TannerGraph) else [0]

    rows = []
    for one_p, (one_eps, for_votes) in product(all_p, pairs):
        votes = Votes(MODELS[vote_faults], for_votes)
        model = RateModel(subject, faults, one_p, one_eps, margin, votes)
        by_order = model.by_order()
        rates = {
            "best": by_order.best[EXACT],
            "worst": by_order.worst[EXACT],
            "random": by_order.random[EXACT],
            "paper_lower": by_order.best[PAPER],
            "paper_upper": by_order.worst[PAPER],
            "paper_random": by_order.random[PAPER],
        }
        if sequence is not None:
            rates["given"], rates["paper_given"] = model.given(*sequence)
        means = {key: float(values[counted].mean()) for key, values in rates.items()}
        lower = means["paper_lower"]
        row = {
            "p": one_p,
            "eps": None if isinstance(faults, FaultTable) else one_eps,
            "vote_eps": for_votes if votes.traits.fails else None,
            **means,
            "paper_factor": means["paper_upper"] / lower if lower else None,
            "sampling_error": by_order.sampling_error,
        }
        bits = {key: values[counted].tolist() for key, values in rates.items()} if per_bit else {}
        rows.append(cast(ExactRates, {**row, "bits": bits} if per_bit else row))
    return rows


def _subject(code: Code | None, degrees: tuple[int, int] | None) -> TannerGraph | tuple[int, int]:
    if (code is None) == (degrees is None):
        raise InputError("give either ", A_CODE, " or ", Option("degrees", Placeholder("G,R")))
    if degrees is not None:
        return check_degrees(degrees)
    graph = load_code(code)
    if graph.girth == 4:
        raise InputError(
            f"{graph.name} has {graph.four_cycles:,} 4-cycles, so a bit's estimates are not "
            "independent and the closed forms do not hold; measure it with `ber`"
        )
    return graph


def _codewords(
    subject: TannerGraph | tuple[int, int], codewords: ArrayLike
) -> tuple[TannerGraph, Bits]:
    if not isinstance(subject, TannerGraph):
        raise InputError(
            "codewords belong to a code; give ", THE_CODE, " in place of ", Option("degrees")
        )
    words = as_words(codewords, subject.n, "codewords")
    if len(words) < 2:
        raise InputError("give at least two consecutive codewords, the current one last")
    if (wrong := np.flatnonzero(subject.syndrome(words).any(axis=1))).size:
        raise InputError(
            f"word {wrong[0] + 1} fails a check; give codewords, without channel errors"
        )
    return subject, words
