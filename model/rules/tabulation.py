"""Calls a rule's functions for all their inputs, and checks each answer."""

import logging
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from math import prod
from numbers import Integral
from typing import TypeVar

import numpy as np

from .flip_rule import FlipRule
from .functions import Arguments, UserFunction, prints_aside
from .tables import MAX_ENTRIES, MAX_GAP, NO_ENERGY, RuleTables, Tables

log = logging.getLogger(__name__)

Entry = TypeVar("Entry")

# A small table is filled again until its function has had so many calls. So one that draws random
# numbers is found out, even if it seldom acts on them.
_FEWEST_CALLS = 4096
_CALLS_BETWEEN_REPORTS = 16_384


class _WrongAnswerError(Exception):
    """Its text says what the answer should have been."""


def tabulate(rule: FlipRule, degrees: tuple[int, ...], soft_bits: int) -> RuleTables:
    update, *others = rule._functions
    energy = others[0] if "gap" in update.inputs else None
    # What no function names cannot matter, so it does not tell rules apart.
    tables = RuleTables(
        name=rule.name or update.name,
        iterations=int(rule.iterations),
        states=int(rule.states) if rule._names("state") else 1,
        noise=int(rule.noise) if rule._names("noise") else 1,
        period=int(rule.period) if rule._names("iteration") else 1,
        soft_bits=soft_bits,
        degrees=degrees,
        update_inputs=_axes(update),
        energy_inputs=_axes(energy) if energy else (),
        source=rule,
    )
    with prints_aside():
        if energy:
            tables = replace(tables, energies=_energies(energy, tables))
        entry_of = partial(_update_entry, rule.states, tables.states)
        updates = [tuple(_fill(update, entry_of, tables, degree)) for degree in degrees]
    return replace(tables, updates=tuple(updates))


def _axes(function: UserFunction) -> tuple[str, ...]:
    return tuple(name for name in function.inputs if name != "degree")


def _energies(energy: UserFunction, tables: RuleTables) -> Tables:
    by_degree = [_fill(energy, _energy_entry, tables, degree) for degree in tables.degrees]
    values = {value for table in by_degree for value in table if value is not None} or {0}
    lowest = min(values)
    if max(values) - lowest > MAX_GAP:
        raise energy.error(
            f"returns values from {lowest} to {max(values)}, and `gap` can be at most {MAX_GAP}; "
            "scale them down, or return None for bits that cannot win"
        )
    return tuple(
        tuple(NO_ENERGY if value is None else value - lowest + 1 for value in table)
        for table in by_degree
    )


def _energy_entry(answer: object) -> int | None:
    if answer is None:
        return None
    if not isinstance(answer, Integral | np.bool_):
        raise _WrongAnswerError("an energy is an integer, or None")
    return int(answer)


def _update_entry(states: int, kept_states: int, answer: object) -> int:
    if isinstance(answer, tuple | list) and len(answer) == 2:
        flip, state = answer
    elif states == 1:
        flip = answer
        state = 0
    else:
        raise _WrongAnswerError(f"with states={states}, return (flip, next_state)")
    if not _is_below(flip, 2):
        raise _WrongAnswerError("a flip is True or False")
    if not _is_below(state, states):
        raise _WrongAnswerError(f"with states={states}, a state is from 0 to {states - 1}")
    return 2 * (int(state) % kept_states) + int(flip)


def _is_below(value: object, limit: int) -> bool:
    return isinstance(value, Integral | np.bool_) and 0 <= int(value) < limit


def _fill(
    function: UserFunction, entry_of: Callable[[object], Entry], tables: RuleTables, degree: int
) -> list[Entry]:
    """Return the function's table for one degree."""
    calls = _all_arguments(function, tables, degree)
    rounds = max(2, _FEWEST_CALLS // len(calls))
    first: dict[int, tuple[Entry, object]] = {}
    for count in range(rounds * len(calls)):
        # Every other round goes backwards, which shows a function that remembers its last call.
        turn, place = divmod(count, len(calls))
        place = len(calls) - 1 - place if turn % 2 else place
        answer = function(calls[place])
        try:
            entry = entry_of(answer)
        except _WrongAnswerError as error:
            problem = f"returned {reprlib.repr(answer)}; {error}"
            raise function.error(problem, calls[place]) from None
        known, earlier = first.setdefault(place, (entry, answer))
        if entry != known:
            raise function.error(
                f"returned {earlier!r}, and later {answer!r}. It must depend on its inputs "
                "alone; for random numbers name `noise`, and for a memory `state`",
                calls[place],
            )
        if count % _CALLS_BETWEEN_REPORTS == _CALLS_BETWEEN_REPORTS - 1:
            progress = {"transient": True, "done": count / (rounds * len(calls))}
            log.info("tabulating %s for degree %d", function.role, degree, extra=progress)
    return [entry for entry, _ in first.values()]


def _all_arguments(function: UserFunction, tables: RuleTables, degree: int) -> list[Arguments]:
    axes = _axes(function)
    shape = tables.shape(axes, degree)
    if prod(shape) > MAX_ENTRIES:
        factors = " × ".join(f"{size} ({name})" for name, size in zip(axes, shape, strict=True))
        raise function.error(
            f"needs a table of {prod(shape):,} entries for degree {degree}: {factors}. The most "
            f"is {MAX_ENTRIES:,}; name fewer inputs, or give them fewer values"
        )
    ranges: list[Sequence[int | None]] = [
        tables.gaps if name == "gap" else range(size)
        for name, size in zip(axes, shape, strict=True)
    ]
    return [dict(zip(axes, values, strict=True), degree=degree) for values in product(*ranges)]
