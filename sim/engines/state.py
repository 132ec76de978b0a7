"""The kernel's data.

A *slot* is an edge in variable-major order, which lets a vote read its edges in sequence. A number
that differs by instance is bit-sliced: row i holds digit i of all of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.uint64]  # bit slices
Indices = NDArray[np.uint32]
Numbers = NDArray[np.int64]

# The rows of `State.masks`. Each marks some of the instances.
BUSY = 0  # they run an iteration in this pass
ODD = 1  # in the order `alternate`, their word is the heavy one
LOADED = 2  # they have begun to decode in this pass
WRITTEN = 3  # those of them that took a new word. In a memory, the others decode theirs again
DONE = 4  # they have finished in this pass
COUNTED = 5  # their word counts, and is not only there to set the gates' history
STARTING = 6  # their word is the first of a group; see `Rules.group_bits`
HAS_NOISE = 7  # they have soft noise in store for their next word
STAYING = 8  # in a memory, their word stays for another cycle
RECOVERING = 9  # in a memory, their cycle has no noise and no faults
LISTED = 10  # scratch, for `list_instances`
MASKS = 11

# The entries of `State.totals`, in the order of the fields of `Counts`.
FRAMES, BIT_ERRORS, FRAME_ERRORS, SQUARED_ERRORS, UNDETECTED, ITERATIONS = range(6)
TOTALS = 6

# The values of `Rules.table_kind`.
NO_TABLE, TABLE_OF_STATES, TABLE_OF_CHANGES = range(3)

# The bits of an entry of `State.failures`.
CHANNEL_ERROR = 1
TRAPPED = 2

# The columns of `UserWords.status`.
ITERATIONS_RUN, IS_SATISFIED, DISTANCE, IS_FLAGGED = range(4)
STATUS_COLUMNS = 4

#: `Rules.weight` where the channel makes the errors, and `Rules.select_bits` for a draw per gate.
NONE = -1


class Tables(NamedTuple):
    """The graph, the encoders and the fault table as flat arrays.

    A `*_start` array delimits rows.
    """

    check_start: Indices
    edge_variable: Indices
    edge_slot: Indices
    variable_start: Indices
    by_degree: Indices  # the variables
    slot_check: Indices
    edge_input: Indices  # the row of `State.gate_inputs` that an edge carries
    delivered: Indices  # the variables whose errors count

    # Encoding goes in steps, each of which sets a target to the XOR of its sources. The first
    # `trial_steps` and those up to `drawing_steps` make random codewords, as in `codes/encoder.py`.
    # Any others encode a delivered message again, for --count-errors.
    step_start: Indices
    step_target: Indices
    step_sources: Indices
    trial_steps: int
    drawing_steps: int
    message_positions: Indices
    pivots: Indices
    inverse: NDArray[np.uint8]  # a row for each four gap checks, with a nibble for each pivot
    heavy: Indices  # the codeword of the order `alternate`

    acceptance_start: Indices  # by check
    acceptance: NDArray[np.float64]  # a fault table's entries, over its largest one


class Rules(NamedTuple):
    """The numbers that steer the kernel."""

    iterations: int
    early_stop: bool
    start: int  # the addresses of the decoder's two emitted functions
    iterate: int
    send: int  # and of two more, if a fault table meets checks that take turns. Otherwise 0
    answer: int
    keep_received: bool
    order: int
    p: float

    history_depth: int
    table_kind: int
    select_bits: int  # of a draw that a check's gates share
    request_rate: float  # for each draw of the XOR gates
    vote_request_rate: float

    counts_errors: bool
    errors_corrected: int  # T, if a word beyond that distance is flagged, and else 0
    cycles: int  # of a memory, or 0
    recover: int

    # Free instances wait until so many want a word, unless few are busy.
    fewest_loads: int = 1

    # Only the first 2^this instances get requests to fail.
    instance_bits: int = 9

    # For `floor`. Each counted word has `weight` errors. One word in a group of 2^group_bits is
    # counted, and the others set the history before it.
    weight: int = NONE
    enumerated: bool = False
    group_bits: int = 0
    swap_chance: float = 0.0  # that the order `alternate` skips a word
    late: int = 0  # from this iteration on, wrong bits belong to the trapping set


class UserWords(NamedTuple):
    """A user's words and their results, with a row for each.

    Without any, the kernel draws its own.
    """

    received: NDArray[np.uint8]  # for each variable, its bit, and its level above that
    limits: Numbers  # of iterations; it is empty where all have the decoder's own
    words: NDArray[np.uint8]
    status: Numbers
    current: Numbers  # by instance: the word in it
    first_own: Numbers  # by instance: the words before this one only set the history
    levels: Rows  # the decoder's digits of the levels
    limit: Rows  # the limit of the word in each instance


class State(NamedTuple):
    """All that changes while the kernel runs."""

    word: Rows
    received: Rows
    sent: Rows
    fresh: Rows  # scratch, for encoding
    gate_inputs: Rows  # the word itself, or a message for each slot
    history: Rows  # of those rows, one age after the other
    syndrome: Rows
    requests: Rows  # by slot
    vote_requests: Rows  # by variable, by slot, or where checks take turns by edge
    masks: Rows
    quota: Rows  # the words that each instance has yet to take
    iteration: Rows
    cycle: Rows  # in a memory, the cycles that the word has stayed for
    tally: Rows  # scratch, for a number of bits
    turn: Indices  # the one check that `Rules.send` and `Rules.answer` work on
    instance_list: Numbers
    addresses: NDArray[np.uint64]  # of the arrays that the emitted functions use
    totals: Numbers

    # For `floor`.
    positions: Numbers  # the next pattern to enumerate, or the permutation to sample from
    trapped: Rows
    failures: NDArray[np.uint8]  # a row for each of the first words that failed

    user: UserWords
