"""OS-MAJ error rates for a fault table: Theorem 1, and the exact value beside it.

Given the codewords, a bit's gates see disjoint channel errors, so its estimates are independent.
Arrays here have a first axis of two: exact, then the paper's.
"""

from functools import cache

import numpy as np
from scipy.stats import binom

from ..codes.graph import Bits, TannerGraph
from ..fault_injection.table import FaultTable
from .bit_errors import Floats, odd_errors, vote_failure

_SAMPLE_BUDGET = 4_000_000  # codeword sequences × edges
_MAX_SAMPLES = 16_384


class TableModel:
    def __init__(self, table: FaultTable, p: float, margin: int) -> None:
        self.table = table
        self._p = p
        self._margin = margin
        self.words = max(table.memory, 2)
        self._estimate_errors = cache(self._compute_estimate_errors)

    def _compute_estimate_errors(self, inputs: int) -> Floats:
        """Return the chance of a wrong estimate, for each table index of the inputs."""
        fails = self.table.for_gate(inputs)
        spread = self._spread_states if self.table.kind == "states" else self._spread_changes
        # [i, j]: the gate works (0) or fails (1), jointly with an even (0) or odd (1) number of
        # wrong inputs now
        joint = np.array([spread(1 - fails, inputs), spread(fails, inputs)])
        a = odd_errors(self._p, inputs)
        return np.array(
            [joint[0, 1] + joint[1, 0], a * joint[0].sum(axis=0) + (1 - a) * joint[1].sum(axis=0)]
        )

    def _spread_states(self, values: Floats, inputs: int) -> Floats:
        """Pass the state through the channel, one bit at a time."""
        index = np.arange(len(values))
        result = np.array([values, np.zeros_like(values)])
        for bit in range(inputs * self.table.memory):
            flipped = result[:, index ^ 1 << bit]
            result = (1 - self._p) * result + self._p * (flipped[::-1] if bit < inputs else flipped)
        return result

    def _spread_changes(self, values: Floats, inputs: int) -> Floats:
        p = self._p
        q = 1 - self._p
        # For one input: [its error now][its error differs from the step before]
        same = np.array([[q * q, q * p], [p * p, p * q]])

        def powers(single: Floats) -> list[Floats]:
            """Return the joint distribution of error parity and count of changes, for each number
            of inputs.
            """
            result = [np.array([[1.0], [0.0]])]
            for _ in range(inputs):
                result.append(_combine(result[-1], single))
            return result

        steady = powers(same)
        changed = powers(same[:, ::-1])
        return np.array(
            [_combine(changed[d], steady[inputs - d]) @ values for d in range(inputs + 1)]
        ).T

    def given(self, graph: TannerGraph, sequences: Bits) -> Floats:
        """Return the rates [2, sequence, bit] for `sequences[sequence, age, bit]`; age 0 is the
        current codeword.
        """
        wrong = np.empty((2, len(sequences), graph.edges))
        for edge in range(graph.edges):
            inputs = graph.gate_inputs(edge)
            seen = sequences[:, : self.table.memory][:, :, inputs]
            if self.table.kind == "changes":
                index = (seen[:, 0] != seen[:, 1]).sum(axis=1)
            else:
                index = seen.reshape(len(seen), -1) @ (1 << np.arange(seen[0].size))
            wrong[:, :, edge] = self._estimate_errors(len(inputs))[:, index]
        rates = [
            vote_failure(wrong[:, :, list(edges)], self._p, self._margin)
            for edges in graph.variable_edges
        ]
        return np.stack(rates, axis=-1)

    def independent(self, gates: tuple[int, ...]) -> Floats:
        """Return the rates [2, same or differs], if the bits of this bit's checks are independent
        given it.
        """
        per_gate = [self._by_history(inputs) for inputs in gates]
        if not per_gate:
            return np.full((2, 2), self._p)
        rates = vote_failure(np.stack(per_gate, axis=-1), self._p, self._margin)
        if self.table.kind == "changes":
            return rates
        history = np.arange(rates.shape[1])
        if self.table.memory == 1:
            return np.repeat(rates.mean(axis=1, keepdims=True), 2, axis=1)
        return np.stack(
            [rates[:, (history ^ history >> 1) & 1 == differs].mean(axis=1) for differs in (0, 1)],
            1,
        )

    def _by_history(self, inputs: int) -> Floats:
        """Return the mean estimate error for each history of the bit itself, which is the parity of
        the inputs.
        """
        errors = self._estimate_errors(inputs)
        index = np.arange(errors.shape[1])
        if self.table.kind == "changes":
            history = index % 2
            weight = binom.pmf(index, inputs, 0.5)
        else:
            vectors = [index >> age * inputs & 2**inputs - 1 for age in range(self.table.memory)]
            history = (1 << np.arange(len(vectors))) @ (np.bitwise_count(vectors) & 1)
            weight = np.ones(len(index))
        return np.array(
            [np.bincount(history, row * weight) / np.bincount(history, weight) for row in errors]
        )

    def averaged(self, graph: TannerGraph) -> tuple[Floats, float]:
        """Return the rates [2, same or differs, bit] over random codewords, and the standard error
        of their mean.

        All sequences of codewords are visited if they are few, and otherwise a seeded sample.
        """
        # Only the difference matters.
        free_words = 1 if self.table.kind == "changes" else self.words
        count = int(np.clip(_SAMPLE_BUDGET // max(graph.edges, 1), 128, _MAX_SAMPLES))
        bits = graph.k * free_words
        complete = bits <= np.log2(count)
        if complete:
            messages = np.arange(2**bits)[:, None] >> np.arange(bits) & 1
        else:
            messages = np.random.default_rng(0).integers(0, 2, (count, bits))
        sequences = np.zeros((len(messages), self.words, graph.n), dtype=np.uint8)
        for age in range(free_words):
            sequences[:, age] = graph.encoder.encode(
                messages[:, age * graph.k : (age + 1) * graph.k]
            )
        rates = self.given(graph, sequences)
        differs = sequences[:, 0] != sequences[:, 1]
        # A bit that never changes has one class.
        classes = [
            ~differs,
            differs | ~differs.any(axis=0),
        ]
        means = np.stack(
            [(rates * member).sum(axis=1) / member.sum(axis=0) for member in classes], axis=1
        )
        residual = (rates[0] - np.where(differs, means[0, 1], means[0, 0])).mean(axis=1)
        scale = means[0].mean() or 1.0  # squares of tiny rates would underflow
        error = (residual / scale).std() / np.sqrt(len(residual))
        return means, 0.0 if complete or error < 1e-12 else float(error * scale)


def _combine(a: Floats, b: Floats) -> Floats:
    """Return the distribution of (parity, count) for two independent groups of inputs."""
    return np.array([np.convolve(a[0], b[odd]) + np.convolve(a[1], b[1 - odd]) for odd in (0, 1)])


def locally_free(graph: TannerGraph) -> bool:
    """Return whether, around every bit, each pattern that meets that bit's own checks occurs in a
    codeword.
    """
    columns = [
        int.from_bytes(column.tobytes()) for column in np.packbits(graph.encoder.sample.T, axis=1)
    ]
    for v, checks in enumerate(graph.variables):
        if any(len(graph.checks[c]) < 2 for c in checks):
            return False
        basis: list[int] = []
        for u in [v, *(u for c in checks for u in [u for u in graph.checks[c] if u != v][1:])]:
            vector = columns[u]
            for known in basis:
                vector = min(vector, vector ^ known)
            if not vector:
                return False
            basis.append(vector)
    return True
