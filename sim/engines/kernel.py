"""The fast engine's loop.

Each of 512 instances is a decoder with its own word, history and iteration count. A *pass* is one
clock of an iterative core, for all of them: free instances take a word, finished ones are counted,
and the others run an iteration, which is code that the decoder's file has emitted. OS-MAJ is the
case of one iteration and no early stop.

In a memory, a finished instance keeps its word, and decodes it again with new noise.
"""

from numpy.random import Generator

from .bitslices import Slice, any_set, cached, count_set, load, run_emitted, splat, store
from .counting import count_errors, follow_traps
from .primitives import at_least, clear, decrement, equal, increment, inline, routine, select
from .requests import draw_vote_requests, draw_xor_requests, thin_requests
from .sources import take_words
from .state import (
    BUSY,
    COUNTED,
    DONE,
    FRAME_ERRORS,
    HAS_NOISE,
    ITERATIONS,
    LOADED,
    RECOVERING,
    STAYING,
    WRITTEN,
    Rules,
    State,
    Tables,
)
from .user_words import deliver_user_words


@inline
def _worth_loading(s: State, free: Slice, fewest: int) -> Slice:
    """Return those of the free instances that should take a soft word now.

    Loading and drawing soft noise cost the same for one instance as for all, so each waits until
    `fewest` need it.
    """
    has_noise = load(s.masks, HAS_NOISE)
    if count_set(free & ~has_noise) >= fewest:
        return free
    return free & has_noise & splat(count_set(free & has_noise) >= fewest)


@inline
def _choose_loads(rules: Rules, s: State, busy: Slice) -> Slice:
    """Return the instances that begin to decode in this pass, and set their masks."""
    staying = load(s.masks, STAYING)
    written = ~busy & ~staying & at_least(s.quota, len(s.quota), 1)
    if rules.fewest_loads > 1:
        written = _worth_loading(s, written, min(rules.fewest_loads, count_set(busy) // 3))
    decrement(s.quota, written)
    store(s.masks, WRITTEN, written)
    store(s.masks, LOADED, written | staying)
    if rules.group_bits:
        ends_group = ~at_least(s.quota, rules.group_bits, 1)
        store(s.masks, COUNTED, select(written, ends_group, load(s.masks, COUNTED)))
    return written | staying


@routine
def _compute_syndrome(t: Tables, s: State) -> Slice:
    """Renew the syndrome, and return the instances in which a check fails."""
    word = s.word
    syndrome = s.syndrome
    start = t.check_start
    variables = t.edge_variable
    failing = splat(False)
    for c in range(len(syndrome)):
        parity = splat(False)
        for edge in range(start[c], start[c + 1]):
            parity ^= load(word, variables[edge])
        store(syndrome, c, parity)
        failing |= parity
    return failing


@inline
def _may_stop(rules: Rules, s: State, failing: Slice) -> Slice:
    """Return the instances that need no further iteration."""
    at_limit = at_least(s.iteration, len(s.iteration), rules.iterations)
    if len(s.user.limit):
        at_limit |= equal(s.iteration, s.user.limit)
    return at_limit | (~failing & splat(rules.early_stop))


@inline
def _end_cycle(rules: Rules, s: State, done: Slice) -> Slice:
    """Count a memory's cycle for the instances that are done.

    Return those whose last it was.
    """
    increment(s.cycle, 0, done)
    leaving = done & at_least(s.cycle, len(s.cycle), rules.cycles + rules.recover)
    clear(s.cycle, leaving)
    store(s.masks, STAYING, done & ~leaving)
    store(s.masks, RECOVERING, at_least(s.cycle, len(s.cycle), rules.cycles))
    return leaving


@inline
def _give_up_words(t: Tables, rules: Rules, s: State, done: Slice, failing: Slice) -> None:
    """Count or deliver the words that are done, unless they stay in a memory."""
    leaving = _end_cycle(rules, s, done) if rules.cycles else done
    if not any_set(leaving):
        return
    if len(s.user.received):
        deliver_user_words(t, rules, s, leaving, failing)
    else:
        count_errors(t, rules, s, leaving & load(s.masks, COUNTED), failing)


@inline
def _iterate(t: Tables, rules: Rules, s: State, rng: Generator, active: Slice) -> None:
    """Draw the gates' requests, and run one iteration in the active instances."""
    may_fail = any_set(active & ~load(s.masks, RECOVERING))
    if may_fail and rules.request_rate > 0:
        draw_xor_requests(t, rules, s, rng)
    if may_fail and rules.vote_request_rate > 0:
        draw_vote_requests(rules, s, rng)
    if rules.send:
        for check in range(len(s.syndrome)):
            s.turn[0] = check
            run_emitted(rules.send, s.addresses)
            thin_requests(t, rules, s, check, rng)
            run_emitted(rules.answer, s.addresses)
    run_emitted(rules.iterate, s.addresses)
    increment(s.iteration, 0, active)
    s.totals[ITERATIONS] += count_set(active)


@routine
def _run_pass(t: Tables, rules: Rules, s: State, rng: Generator, never_clean: bool) -> bool:
    """Run one pass, or return False if no instance has a word left."""
    # Free instances take a word.
    busy = load(s.masks, BUSY)
    loaded = _choose_loads(rules, s, busy)
    busy |= loaded
    if not any_set(busy):
        return False
    if any_set(loaded):
        take_words(t, rules, s, rng, never_clean)

    # The syndrome decides which are done, and the others go on.
    failing = _compute_syndrome(t, s)
    done = busy & _may_stop(rules, s, failing)
    active = busy & ~done
    store(s.masks, BUSY, active)
    store(s.masks, DONE, done)
    if s.totals[FRAME_ERRORS] < len(s.failures):
        follow_traps(s, busy & at_least(s.iteration, len(s.iteration), rules.late))

    _give_up_words(t, rules, s, done, failing)
    if any_set(active):
        _iterate(t, rules, s, rng, active)
    return True


@cached
def run_passes(
    t: Tables, rules: Rules, s: State, rng: Generator, never_clean: bool, passes: int
) -> bool:
    """Return True once every instance has decoded its quota of words, or False after `passes`.

    With `never_clean`, the channel gives each word at least one error.
    """
    # Python calls this function, so here Numba counts the references to every array, also in each
    # `inline` step. That is why all work is in a `routine`.
    for _ in range(passes):
        if not _run_pass(t, rules, s, rng, never_clean):
            return True
    return False
