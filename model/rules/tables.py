"""A rule as tables. This is all that reaches a worker, a core or a file, so none runs its code."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import prod

from ...errors import InputError, check_integer, check_type
from ..options import MAX_SOFT_BITS
from .flip_rule import FlipRule, check_ranges
from .functions import INPUTS

FORMAT = "majlogic-rule-1"
MAX_ENTRIES = 65_536
MAX_GAP = 255

#: In a table of energies, a bit that does not compete. The others are counted from 1.
NO_ENERGY = 0

#: A table for each degree. Its entries are in the order of nested loops over its inputs.
Tables = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, kw_only=True)
class RuleTables:
    """A rule for some degrees and soft bits.

    updates: An entry is twice the next state, plus 1 for a flip.
    energies: An entry is 1 for the lowest energy, or NO_ENERGY. It is empty without `gap`.
    source: The functions, with which other tables can be made. It stays in this process.
    """

    name: str
    iterations: int
    states: int
    noise: int
    period: int
    soft_bits: int
    degrees: tuple[int, ...]
    update_inputs: tuple[str, ...]
    energy_inputs: tuple[str, ...]
    updates: Tables = field(default=(), repr=False)
    energies: Tables = field(default=(), repr=False)
    source: FlipRule | None = field(default=None, repr=False, compare=False)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"source": None}

    def names(self, name: str) -> bool:
        return name in self.update_inputs + self.energy_inputs

    @cached_property
    def energy_entries(self) -> frozenset[int]:
        return frozenset().union(*self.energies)

    @property
    def gaps(self) -> list[int | None]:
        """The values of `gap`, as its axis has them."""
        numbers = range(max(self.energy_entries | {1}))
        return [*numbers, None] if NO_ENERGY in self.energy_entries else [*numbers]

    def shape(self, inputs: tuple[str, ...], degree: int) -> tuple[int, ...]:
        """Return how many values each of these inputs has."""
        sizes = {
            "unsatisfied": degree + 1,
            "flipped": 2,
            "level": 2 ** (self.soft_bits - 1),
            "state": self.states,
            "iteration": self.period,
            "noise": self.noise,
            "gap": len(self.gaps),
        }
        return tuple(sizes[name] for name in inputs)

    @cached_property
    def digest(self) -> str:
        """What tells rules apart. The name and the usual limit of iterations have no part in it."""
        return hashlib.sha256(json.dumps(self._content()).encode()).hexdigest()[:16]

    def _content(self) -> dict[str, object]:
        return {
            "states": self.states,
            "noise": self.noise,
            "period": self.period,
            "soft_bits": self.soft_bits,
            "degrees": list(self.degrees),
            "update_inputs": list(self.update_inputs),
            "energy_inputs": list(self.energy_inputs),
            "updates": [_as_text(table) for table in self.updates],
            "energies": [_as_text(table) for table in self.energies],
        }

    def to_dict(self) -> dict[str, object]:
        head = {"name": self.name, "iterations": self.iterations, "digest": self.digest}
        return {"format": FORMAT} | head | self._content()

    @classmethod
    def from_dict(cls, stored: Mapping[str, object]) -> RuleTables:
        version = stored.get("format")
        if version != FORMAT and str(version).startswith(FORMAT.rstrip("1")):
            raise InputError(f"its rule has the format {version}; upgrade majlogic")
        try:
            tables = cls._read(stored)
            tables._check()
            if version != FORMAT or tables.digest != stored["digest"]:
                raise InputError("they do not match their digest")
        except (InputError, KeyError, ValueError) as error:
            reason = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(
                f"the tables of its rule are damaged ({reason}); generate it again from the rule"
            ) from None
        return tables

    @classmethod
    def _read(cls, stored: Mapping[str, object]) -> RuleTables:
        def number(key: str) -> int:
            return check_integer(key, stored[key], 1, MAX_ENTRIES)

        def listed(key: str) -> list[object]:
            return _as_list(key, stored[key])

        check_type("name", stored["name"], str, "a text")
        return cls(
            name=str(stored["name"]),
            iterations=number("iterations"),
            states=number("states"),
            noise=number("noise"),
            period=number("period"),
            soft_bits=check_integer("soft_bits", stored["soft_bits"], 1, MAX_SOFT_BITS),
            degrees=tuple(check_integer("a degree", each, 0, 2**31) for each in listed("degrees")),
            update_inputs=tuple(map(str, listed("update_inputs"))),
            energy_inputs=tuple(map(str, listed("energy_inputs"))),
            updates=tuple(map(_from_text, listed("updates"))),
            energies=tuple(map(_from_text, listed("energies"))),
        )

    def _check(self) -> None:
        """Refuse what no rule could have given, whatever the digest says."""
        check_ranges(self.states, self.noise, self.period, self.iterations)
        energy_degrees = self.degrees if "gap" in self.update_inputs else ()
        for tables, degrees, inputs, allowed, largest in (
            (self.energies, energy_degrees, self.energy_inputs, INPUTS[1:-2], MAX_GAP + 1),
            (self.updates, self.degrees, self.update_inputs, INPUTS[1:], 2 * self.states - 1),
        ):
            if inputs != tuple(name for name in allowed if name in inputs):
                raise InputError("an input is unknown, or out of order")
            sizes = [prod(self.shape(inputs, degree)) for degree in degrees]
            if list(map(len, tables)) != sizes or max(sizes, default=0) > MAX_ENTRIES:
                raise InputError("a table has the wrong size")
            if not all(0 <= entry <= largest for table in tables for entry in table):
                raise InputError("an entry is out of range")


def _as_list(key: str, value: object) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{key} is no list")
    return value


def _as_text(table: tuple[int, ...]) -> str:
    return " ".join(map(str, table))


def _from_text(text: object) -> tuple[int, ...]:
    entries = str(text).split()
    if not all(entry.isascii() and entry.isdecimal() for entry in entries):
        raise InputError("an entry is no whole number")
    return tuple(map(int, entries))
