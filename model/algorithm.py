"""What a decoder says of itself, in its file in `algorithms/`. Shared code asks, and names none.

The command line reads this for its help, so nothing heavy is imported here or there.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar, cast

from ..messages import Option, Part

if TYPE_CHECKING:
    from ..codes.graph import TannerGraph

Stored = TypeVar("Stored")

#: The arguments of a `DecoderConfig`, on which a default may depend.
Chosen = Mapping[str, object]


@dataclass(frozen=True, kw_only=True)
class DesignOption(Generic[Stored]):
    """An option of one or more decoders. It takes its name from the field that holds it.

    meaning: Its help.
    check: Returns a given value in its stored form, or raises an error that names the option.
    default: A value, or a function of the other options. None means that the graph decides.
    default_text: What the help says of a default that is no plain value.
    metavar: What the help calls its value. With "" it is a switch, and with None it has no flag.
    read: Turns the command line's text into what `check` takes.
    is_weight: It is one whole number for hard input, and a list otherwise.
    is_by_level: Its value suits only one decoder, with one number of soft bits.
    is_always_shown: Results name it even if it has its default.
    """

    meaning: str
    check: Callable[[Option, object], Stored]
    default: Stored | Callable[[Chosen], Stored | None] | None
    default_text: str = ""
    metavar: str | None = ""
    read: Callable[[str], object] = str
    is_weight: bool = False
    is_by_level: bool = False
    is_always_shown: bool = False

    @property
    def is_number(self) -> bool:
        return self.read is not str or self.is_weight

    @property
    def is_whole(self) -> bool:
        return self.read is int or self.is_weight

    def field(self) -> Stored:
        """Return the field that gives a decoder this option."""
        return cast(Stored, dataclasses.field(metadata={"option": self}))

    def default_for(self, chosen: Chosen) -> object:
        return self.default(chosen) if callable(self.default) else self.default


class Algorithm:
    """A decoder with its settings. A subclass is a frozen dataclass, with a field for each option.

    Its values are plain. Those that come from the graph are None until `DecoderConfig.for_graph`,
    which every public function calls first.

    name: As after --decoder. Its files have this name, with _ for -.
    spelling: How a user asks for it, if not by that name alone.
    iterative: Whether it runs more than one step.
    on_edges: Its gates work on a message for each edge, in place of the word.
    has_formulas: Whether `analyze` and `guarantee` say anything of it, if only of its first step.
    least_degree: The checks that a variable needs to be decoded.
    ignored: Options that were released as allowed, though they change nothing.
    """

    name: ClassVar[str]
    spelling: ClassVar[str] = ""
    iterative: ClassVar[bool] = True
    on_edges: ClassVar[bool] = False
    has_formulas: ClassVar[bool] = True
    least_degree: ClassVar[int] = 3
    ignored: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def options(cls) -> dict[str, DesignOption[object]]:
        """Return the options that can change this decoder's results."""
        fields = getattr(cls, "__dataclass_fields__", {}).values()
        return {field.name: field.metadata["option"] for field in fields if field.metadata}

    @classmethod
    def load(cls, package: str | None, folder: str = "decoders") -> ModuleType:
        """Return the decoder's file in one implementation, whose folder says what it expects."""
        return import_module(cls._module_name(package, folder))

    @classmethod
    def has_file(cls, package: str | None, folder: str) -> bool:
        """Return whether `load` would find one, in a folder where not every decoder has a file."""
        return find_spec(cls._module_name(package, folder)) is not None

    @classmethod
    def _module_name(cls, package: str | None, folder: str) -> str:
        return f"{package}.{folder}.{cls.name.replace('-', '_')}"

    @classmethod
    def stands_for(cls, decoder: object) -> bool:
        """Return whether this value of `decoder`, though it is not its name, asks for it."""
        return False

    @classmethod
    def options_in(cls, decoder: object) -> dict[str, object]:
        """Return the options that such a value brings."""
        return {}

    @classmethod
    def why_not(cls, option: str) -> Part:
        """Return an error for an option that it does not take, if there is a reason to give."""
        return ""

    def from_graph(self, graph: TannerGraph) -> dict[str, object]:
        """Return the values that the graph settles, by option."""
        return self.from_degrees(graph.edges / graph.n, graph.edges / max(graph.m, 1))

    def from_degrees(self, of_variables: float, of_checks: float) -> dict[str, object]:
        """Do the same, where the mean degrees are all that counts."""
        return {}

    def behaviour(self, *, has_faulty_votes: bool) -> dict[str, object]:
        """Return its part in a task's hash, as JSON values.

        Stored results depend on this. So a new option may appear only where it changes a result.
        """
        return self.stored()

    def stored(self) -> dict[str, object]:
        """Return its options as JSON values, which their checks take back."""
        values = {name: getattr(self, name) for name in self.options()}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}

    @property
    def given_name(self) -> str:
        """What its user calls it, or "". That is any text, and no part of a task."""
        return ""

    @property
    def vote_bits_each(self) -> int:
        """The vote gates that each variable has, or if it works `on_edges` each edge."""
        return len(self.settled_votes(0))

    def settled_votes(self, bit: int) -> tuple[int, ...]:
        """Return what those gates give when a memory has just been written with this bit."""
        return (bit,)

    @property
    def noise_bits(self) -> int:
        """The bits of the fresh random number that each variable gets in each iteration."""
        return 0

    @property
    def why_nothing_is_sure(self) -> Part:
        """If it has `noise_bits`: why no proof covers it, and the cure."""
        return (
            f"{self.name} draws random numbers, so nothing is guaranteed; measure it with `floor`"
        )

    def why_not_built(self, *, is_folded: bool) -> Part:
        """Return why software runs these settings, but no such core has them. Otherwise ""."""
        return ""

    def why_not_folded(self, *, has_faults: bool) -> Part:
        """Return why no folded core has this decoder, or "" if one has."""
        return f"{self.name} has no folded core; choose another ", Option("decoder")

    def advice(self) -> str:
        """Return a note on these settings for one who has not chosen any, or ""."""
        return ""
