"""A user's own rule for flipping bits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...errors import InputError
from ...messages import Option, Part
from ..algorithm import Algorithm, Chosen, DesignOption
from ..options import EARLY_STOP, SOFT_BITS, STEP, check_levels, iterations_option
from ..rules.flip_rule import USUAL_ITERATIONS, FlipRule
from ..rules.loading import PREFIX, load_rule
from ..rules.tables import RuleTables

if TYPE_CHECKING:
    from ...codes.graph import TannerGraph


def _rule(option: Option, given: object) -> FlipRule | RuleTables:
    if isinstance(given, FlipRule | RuleTables):
        return given
    if isinstance(given, Mapping):
        return RuleTables.from_dict(given)
    raise InputError(f"a rule is a FlipRule, or the tables that a manifest holds, not {given!r}")


def _its_iterations(chosen: Chosen) -> int:
    return getattr(chosen["rule"], "iterations", USUAL_ITERATIONS)


RULE = DesignOption(
    meaning="the rule or its tables. It is set by giving a FlipRule as the decoder",
    check=_rule,
    default=None,
    default_text="none",
    metavar=None,
)
ITERATIONS = replace(
    iterations_option(USUAL_ITERATIONS),
    default=_its_iterations,
    default_text="its own",
    is_always_shown=True,
)


@dataclass(frozen=True, kw_only=True)
class OwnRule(Algorithm):
    name = "rule"
    spelling = f"{PREFIX}FILE.py"
    has_formulas = False
    least_degree = 1

    rule: FlipRule | RuleTables = RULE.field()
    iterations: int = ITERATIONS.field()
    early_stop: bool = EARLY_STOP.field()
    soft_bits: int = SOFT_BITS.field()
    step: float = STEP.field()

    def __post_init__(self) -> None:
        if self.rule is None:
            raise InputError(
                ("which rule? Give ", Option("decoder", self.spelling)),
                ", or in Python a FlipRule",
            )
        check_levels(self.soft_bits, self.step)
        if self.soft_bits > 1 and not self._names("level"):
            raise InputError(
                "this rule does not name `level`, so soft input would change nothing; name it, or "
                "drop ",
                Option("soft_bits"),
            )
        if self._source is None and self.tables.soft_bits != self.soft_bits:
            raise self._only_for(Option("soft_bits", self.tables.soft_bits))

    @classmethod
    def stands_for(cls, decoder: object) -> bool:
        return isinstance(decoder, FlipRule) or str(decoder).startswith(PREFIX)

    @classmethod
    def options_in(cls, decoder: object) -> dict[str, object]:
        return {"rule": decoder if isinstance(decoder, FlipRule) else load_rule(str(decoder))}

    @property
    def tables(self) -> RuleTables:
        if isinstance(self.rule, FlipRule):
            raise InputError("a rule has no tables before it meets a code; use for_graph(graph)")
        return self.rule

    @property
    def _source(self) -> FlipRule | None:
        return self.rule if isinstance(self.rule, FlipRule) else self.rule.source

    def _names(self, name: str) -> bool:
        return self._source._names(name) if self._source else self.tables.names(name)

    def _only_for(self, what: Part) -> InputError:
        return InputError(
            ("the stored tables of this rule are only for ", what, "; give "),
            (Option("decoder", self.spelling), " to make others"),
        )

    def from_graph(self, graph: TannerGraph) -> dict[str, object]:
        from ..rules.tabulation import tabulate

        degrees = tuple(sorted(set(graph.variable_degrees.tolist())))
        if isinstance(self.rule, RuleTables):
            if (self.rule.degrees, self.rule.soft_bits) == (degrees, self.soft_bits):
                return {}
        if self._source is None:
            held, needed = (", ".join(map(str, each)) for each in (self.tables.degrees, degrees))
            raise self._only_for(f"variables of degree {held}, and this code has {needed}")
        return {"rule": tabulate(self._source, degrees, self.soft_bits)}

    def stored(self) -> dict[str, object]:
        is_tabulated = isinstance(self.rule, RuleTables)
        return super().stored() | ({"rule": self.tables.to_dict()} if is_tabulated else {})

    def behaviour(self, *, has_faulty_votes: bool) -> dict[str, object]:
        soft = {"soft_bits": self.soft_bits, "step": self.step} if self.soft_bits > 1 else {}
        limits = {"iterations": self.iterations, "early_stop": self.early_stop}
        return {"rule": self.tables.digest, **limits, **soft}

    @property
    def given_name(self) -> str:
        return self.tables.name

    @property
    def noise_bits(self) -> int:
        return int(self.rule.noise).bit_length() - 1 if self._names("noise") else 0

    @property
    def why_nothing_is_sure(self) -> Part:
        return "this rule names `noise`, so nothing is guaranteed; measure it with `floor`"

    def why_not_folded(self, *, has_faults: bool) -> Part:
        reason = "a rule may change every bit's state in each iteration, so it has only a parallel "
        return reason, "core; choose another ", Option("decoder")
