"""A rule for flipping bits, as its author writes it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from ...errors import InputError, check_integer, check_type
from ..options import MAX_ITERATIONS
from .functions import UserFunction

MAX_STATES = 256
MAX_NOISE = 256
USUAL_ITERATIONS = 100

# The keyword that gives an input its range.
_KEYWORDS = {"state": "states", "iteration": "period", "noise": "noise", "gap": "energy"}


def check_ranges(states: object, noise: object, period: object, iterations: object) -> None:
    check_integer("states", states, 1, MAX_STATES)
    check_integer("period", period, 1, MAX_ITERATIONS)
    check_integer("iterations", iterations, 1, MAX_ITERATIONS)
    if check_integer("noise", noise, 1, MAX_NOISE).bit_count() != 1:
        raise InputError(f"noise must be a power of two, up to {MAX_NOISE}, not {noise}")


@dataclass(frozen=True, eq=False)
class FlipRule:
    """A bit-flipping decoder of your own, for `DecoderConfig(decoder=rule)`. See docs/rules.md.

    Each function names the inputs that it needs, of `degree`, `unsatisfied`, `flipped`, `level`,
    `state`, `iteration`, `noise` and `gap`. It is called for all their values to fill a table, so
    it may be any Python.

    Args:
        update: Returns whether a bit flips. With several states, it returns (flip, next_state).
        energy: Returns an integer, or None for a bit that does not compete. `gap` is then the
            highest energy in the word minus the bit's own. It cannot name `noise` or `gap`.
        states: `state` runs from 0 to this minus 1. It is 0 when a word starts. Up to 256.
        noise: `noise` is a fresh uniform number below this, which is a power of two up to 256.
        period: `iteration` counts the word's iterations modulo this.
        iterations: The limit of iterations, unless the configuration gives one.
        name: What results call the rule. Without it, that is its file or its function.

    >>> majority = FlipRule(lambda degree, unsatisfied: 2 * unsatisfied > degree)
    >>> decode("pg:1", [0, 0, 1, 0, 0, 0, 0], DecoderConfig(decoder=majority))[0].word.tolist()
    [0, 0, 0, 0, 0, 0, 0]
    """

    update: Callable[..., object]
    _: KW_ONLY
    energy: Callable[..., object] | None = None
    states: int = 1
    noise: int = 1
    period: int = 1
    iterations: int = USUAL_ITERATIONS
    name: str | None = None

    def __post_init__(self) -> None:
        check_ranges(self.states, self.noise, self.period, self.iterations)
        if self.name is not None:
            check_type("name", self.name, str, "a text")
        for function in self._functions:
            for name in function.inputs:
                if function.role == "energy" and name in ("noise", "gap"):
                    raise function.error(f"names `{name}`, which only update may do")
                if name in _KEYWORDS and getattr(self, _KEYWORDS[name]) in (1, None):
                    keyword = _KEYWORDS[name]
                    raise function.error(f"names `{name}`, so give FlipRule its `{keyword}=`")

    @cached_property
    def _functions(self) -> list[UserFunction]:
        energy = [] if self.energy is None else [UserFunction("energy", self.energy)]
        return [UserFunction("update", self.update), *energy]

    def _names(self, name: str) -> bool:
        """Return whether a function that matters names this input."""
        update, *_ = self._functions
        functions = self._functions if "gap" in update.inputs else [update]
        return any(name in function.inputs for function in functions)
