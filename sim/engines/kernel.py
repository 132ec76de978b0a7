"""The fast engine's inner loops. Each of 512 lanes is a decoder with its own word, history and iteration count.

A pass is one clock of an iterative core, for all lanes: free lanes take a word, finished ones are counted, and
the others run an iteration. OS-MAJ is the case of one iteration and no early stop. The iteration itself is code
that the decoder's file has emitted.

Numbers that differ by lane are bit-sliced: row i of a counter holds bit i of all lanes. A *slot* is an edge in
variable-major order, which lets the vote read its requests in sequence.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.np.random.generator_core import next_uint64

from ...model.orders import RANDOM, SAME
from .lanes import LANES, WORDS, any_set, cached, count_set, load, lowest_set, run_emitted, splat, store

Array = Any

# Rows of State.masks. LOADED and DONE tell a caller what the latest pass did.
BUSY, ODD, LOADED, DONE = range(4)


class Tables(NamedTuple):
    """The graph, the encoder and the fault table as flat arrays; `*_start` arrays delimit rows."""

    check_start: Array
    edge_variable: Array
    edge_slot: Array
    variable_start: Array
    by_degree: Array  # the variables
    slot_check: Array
    edge_input: Array  # the row of State.gate_inputs that an edge carries
    message_positions: Array
    step_start: Array
    step_target: Array
    step_sources: Array
    trial_steps: int
    pivots: Array
    inverse: Array  # a row for each four gap checks, with a nibble for each pivot
    heavy: Array
    acceptance_start: Array  # by check
    acceptance: Array  # table entries over the largest one


class Rules(NamedTuple):
    iterations: int
    early_stop: bool
    start: int  # the addresses of the decoder's two functions
    iterate: int
    keep_received: bool
    history_depth: int
    table_kind: int  # 0: none, 1: states, 2: changes
    select_bits: int  # -1 for a draw per gate
    order: int
    p: float
    request_rate: float  # per draw


class State(NamedTuple):
    word: Array
    received: Array
    sent: Array
    fresh: Array
    gate_inputs: Array  # the word itself, or a message for each slot
    history: Array  # of those rows, one age after the other
    syndrome: Array
    requests: Array
    masks: Array
    quota: Array
    iteration: Array
    count: Array
    lane_list: Array
    addresses: Array  # of the arrays that the decoder's functions use
    totals: Array  # the fields of Counts


_inline = njit(inline="always", error_model="numpy")
_routine = njit(error_model="numpy")


@_inline
def _select(mask: Any, chosen: Any, other: Any) -> Any:
    return other ^ (mask & (chosen ^ other))


@_inline
def _skip(rng: Any, scale: float) -> int:
    """How many trials fail before the next success: a geometric variate, for scale = -1 / ln(1 - p)."""
    return int(min(rng.standard_exponential() * scale, 1e18))


@_inline
def _scale(p: float) -> float:
    return 0.0 if p >= 1 else min(-1 / math.log1p(-p), 1e300)


@_inline
def _flip(rows: Array, row: Any, lane: Any) -> None:
    rows[np.uint64(row), np.uint64(lane) >> np.uint64(6)] ^= np.uint64(1) << (np.uint64(lane) & np.uint64(63))


@_inline
def _bit(rows: Array, row: int, lane: int) -> Any:
    return np.int64(rows[row, lane >> 6] >> np.uint64(lane & 63)) & 1


@_inline
def _add(counter: Array, row: int, carry: Any) -> None:
    while row < len(counter) and any_set(carry):
        before = load(counter, row)
        store(counter, row, before ^ carry)
        carry &= before
        row += 1


@_inline
def _at_least(counter: Array, rows: int, limit: int) -> Any:
    result = splat(True)
    for i in range(rows):
        result = result & load(counter, i) if max(limit, 0) >> i & 1 else result | load(counter, i)
    return result & splat(limit < 1 << rows)


@_routine
def _list_lanes(masks: Array, row: int, lanes: Array) -> int:
    count = 0
    for w in range(WORDS):
        bits = masks[row, w]
        while bits:
            lanes[count] = 64 * w + lowest_set(bits)
            bits &= bits - np.uint64(1)
            count += 1
    return count


@_routine
def _derive(t: Tables, fresh: Array, first: int, last: int) -> None:
    start, sources = t.step_start, t.step_sources
    for step in range(first, last):
        total = splat(False)
        for i in range(start[step], start[step + 1]):
            total ^= load(fresh, sources[i])
        store(fresh, t.step_target[step], total)


@_routine
def _encode(t: Tables, fresh: Array, n: int, rng: Any) -> None:
    """The last 16 rows of `fresh` hold all sums of four syndromes."""
    generator, pivots, sums = rng.bit_generator, t.pivots, len(fresh) - 16
    for v in t.message_positions:
        for w in range(WORDS):
            fresh[v, w] = next_uint64(generator)
    _derive(t, fresh, 0, t.trial_steps)
    for group in range(len(t.inverse)):
        for i in range(1, 16):
            store(fresh, sums + i, load(fresh, sums + (i & i - 1)) ^ load(fresh, n + 4 * group + lowest_set(i)))
        for i, nibble in enumerate(t.inverse[group]):
            store(fresh, pivots[i], load(fresh, pivots[i]) ^ load(fresh, sums + nibble))
    _derive(t, fresh, t.trial_steps, len(t.step_target))


@_routine
def _take_words(t: Tables, rules: Rules, s: State, rng: Any, never_clean: bool) -> None:
    word, sent, fresh, heavy = s.word, s.sent, s.fresh, t.heavy
    n, loaded = len(word), load(s.masks, LOADED)
    odd = load(s.masks, ODD) ^ loaded
    store(s.masks, ODD, odd)
    if rules.order == SAME:
        for v in range(n):
            store(word, v, load(word, v) & ~loaded)
    else:
        if rules.order == RANDOM:
            _encode(t, fresh, n, rng)
        for v in range(n):
            bit = load(fresh, v) if rules.order == RANDOM else odd & splat(heavy[v])
            store(sent, v, _select(loaded, bit, load(sent, v)))
            store(word, v, _select(loaded, bit, load(word, v)))
    if rules.p > 0:
        _add_noise(s, rng, rules.p, never_clean)
    if rules.keep_received:
        for v in range(n):
            store(s.received, v, _select(loaded, load(word, v), load(s.received, v)))
    run_emitted(rules.start, s.addresses)
    for i in range(len(s.iteration)):
        store(s.iteration, i, load(s.iteration, i) & ~loaded)


@_routine
def _add_noise(s: State, rng: Any, p: float, never_clean: bool) -> None:
    word, lanes = s.word, s.lane_list
    n, scale = len(word), _scale(p)
    if not never_clean and not any_set(~load(s.masks, LOADED)):
        position = _skip(rng, scale)
        while position < n * LANES:
            _flip(word, position // LANES, position % LANES)
            position += 1 + _skip(rng, scale)
        return
    count = _list_lanes(s.masks, LOADED, lanes)
    if never_clean:
        for lane in lanes[:count]:
            # The first error, given that there is one, has a truncated geometric distribution.
            v = min(int(-scale * math.log1p(rng.random() * math.expm1(-n / scale))), n - 1)
            while v < n:
                _flip(word, v, lane)
                v += 1 + _skip(rng, scale)
        return
    position = _skip(rng, scale)
    while position < n * count:
        row = np.uint32(position) // np.uint32(count)
        _flip(word, row, lanes[position - row * count])
        position += 1 + _skip(rng, scale)


@_routine
def _compute_syndrome(t: Tables, s: State) -> Any:
    """Returns the lanes in which a check fails."""
    word, syndrome, start, variables = s.word, s.syndrome, t.check_start, t.edge_variable
    failing = splat(False)
    for c in range(len(syndrome)):
        parity = splat(False)
        for edge in range(start[c], start[c + 1]):
            parity ^= load(word, variables[edge])
        store(syndrome, c, parity)
        failing |= parity
    return failing


@_routine
def _count_errors(rules: Rules, s: State, done: Any, failing: Any) -> None:
    word, sent, count, totals = s.word, s.sent, s.count, s.totals
    count[:] = 0
    ones = twos = fours = wrong = splat(False)
    for v in range(len(word)):
        carry = done & (load(word, v) if rules.order == SAME else load(word, v) ^ load(sent, v))
        wrong |= carry
        ones, carry = ones ^ carry, ones & carry
        twos, carry = twos ^ carry, twos & carry
        fours, carry = fours ^ carry, fours & carry
        _add(count, 3, carry)
    store(count, 0, ones)
    store(count, 1, twos)
    store(count, 2, fours)
    totals[0] += count_set(done)
    totals[2] += count_set(wrong)
    totals[4] += count_set(wrong & ~failing)
    for i in range(len(count)):
        if any_set(load(count, i)):
            totals[1] += count_set(load(count, i)) << i
            for j in range(len(count)):
                totals[3] += count_set(load(count, i) & load(count, j)) << i + j


@_routine
def _table_accepts(t: Tables, rules: Rules, s: State, slot: int, lane: int, rng: Any) -> bool:
    """Candidates come at the table's largest probability, and are thinned to their own gate's."""
    c, n = t.slot_check[slot], len(s.gate_inputs)
    inputs = np.int64(t.check_start[c + 1]) - np.int64(t.check_start[c]) - 1
    index = place = 0
    for edge in range(t.check_start[c], t.check_start[c + 1]):
        if t.edge_slot[edge] == slot:
            continue
        v = t.edge_input[edge]
        if rules.table_kind == 2:
            index += _bit(s.gate_inputs, v, lane) ^ _bit(s.history, v, lane)
        else:
            index |= _bit(s.gate_inputs, v, lane) << place
            for age in range(rules.history_depth):
                index |= _bit(s.history, age * n + v, lane) << (age + 1) * inputs + place
        place += 1
    return bool(rng.random() < t.acceptance[t.acceptance_start[c] + index])


@_routine
def _draw_requests(t: Tables, rules: Rules, s: State, rng: Any) -> None:
    requests, scale = s.requests, _scale(rules.request_rate)
    for slot in range(len(requests)):
        store(requests, slot, splat(False))
    position = _skip(rng, scale)
    if rules.select_bits < 0 and not rules.table_kind:
        while position < len(requests) * LANES:
            _flip(requests, position // LANES, position % LANES)
            position += 1 + _skip(rng, scale)
        return
    while position < (len(requests) if rules.select_bits < 0 else len(s.syndrome)) * LANES:
        slot, lane = divmod(position, LANES)
        position += 1 + _skip(rng, scale)
        if rules.select_bits >= 0:
            edge = t.check_start[slot] + int(rng.random() * (1 << rules.select_bits))
            if edge >= t.check_start[slot + 1]:
                continue
            slot = int(np.int64(t.edge_slot[edge]))
        if not rules.table_kind or _table_accepts(t, rules, s, slot, lane, rng):
            _flip(requests, slot, lane)


@cached
def run_passes(t: Tables, rules: Rules, s: State, rng: Any, never_clean: bool, passes: int) -> bool:
    """Run until every lane has decoded its quota of words, and return True; or stop after `passes`."""
    for _ in range(passes):
        busy = load(s.masks, BUSY)
        loaded = borrow = ~busy & _at_least(s.quota, len(s.quota), 1)
        for i in range(len(s.quota)):
            store(s.quota, i, load(s.quota, i) ^ borrow)
            borrow &= load(s.quota, i)
        busy |= loaded
        if not any_set(busy):
            return True
        store(s.masks, LOADED, loaded)
        if any_set(loaded):
            _take_words(t, rules, s, rng, never_clean)
        failing = _compute_syndrome(t, s)
        at_limit = _at_least(s.iteration, len(s.iteration), rules.iterations)
        done = busy & (at_limit | (~failing & splat(rules.early_stop)))
        active = busy & ~done
        store(s.masks, BUSY, active)
        store(s.masks, DONE, done)
        if any_set(done):
            _count_errors(rules, s, done, failing)
        if any_set(active):
            if rules.request_rate > 0:
                _draw_requests(t, rules, s, rng)
            run_emitted(rules.iterate, s.addresses)
            _add(s.iteration, 0, active)
            s.totals[5] += count_set(active)
    return False
