"""The design options that do not go together, each with its reason and its cure."""

from typing import Protocol

from ..errors import InputError
from ..fault_injection.traits import INJECTORS, FaultTraits
from ..messages import Option, Part
from .algorithm import Algorithm
from .traits import DECODING_OPTIONS, takers


class Options(Protocol):
    """What is read here of a `DecoderConfig`. Any other option is asked for by its name."""

    @property
    def traits(self) -> type[Algorithm]: ...

    @property
    def algorithm(self) -> Algorithm: ...

    @property
    def rejects_blank(self) -> bool: ...

    @property
    def fault_traits(self) -> FaultTraits: ...

    @property
    def any_faulty(self) -> bool: ...

    @property
    def bare(self) -> bool: ...

    @property
    def injector(self) -> str: ...

    def is_chosen(self, option: str) -> bool: ...


def refuse_conflicts(config: Options) -> None:
    """Raise an InputError if no decoder can have these options."""
    _refuse_unused(config)
    _refuse_for_decoder(config)
    if config.bare:
        _refuse_for_bare_core(config)


def _refuse_unused(config: Options) -> None:
    decoder = config.traits
    for name in DECODING_OPTIONS:
        if name in decoder.options() or name in decoder.ignored or not config.is_chosen(name):
            continue
        if reason := decoder.why_not(name):
            raise InputError(reason)
        users = [other.spelling or other.name for other in takers(name)]
        raise InputError(
            f"{decoder.name} does not use ",
            Option(name),
            "; drop it, or choose ",
            Option("decoder", users[0]),
            "".join(f" or {user}" for user in users[1:]),
        )


def _refuse_for_decoder(config: Options) -> None:
    decoder = config.traits
    if decoder.iterative and config.is_chosen("pipeline"):
        raise InputError(
            f"{decoder.name} feeds each iteration back in one clock, so it has no ",
            (Option("pipeline"), "; drop it"),
        )
    if decoder.iterative and config.is_chosen("status"):
        raise InputError(
            f"{decoder.name} already says in m_axis_tuser whether all checks hold; drop ",
            Option("status"),
        )
    if not decoder.iterative and config.is_chosen("iterations_per_word"):
        raise InputError(
            f"{decoder.name} always takes one step, so a word has no limit to set; drop ",
            Option("iterations_per_word"),
        )


def _refuse_for_bare_core(config: Options) -> None:
    bare = Option("interface", "bare")
    if config.traits.iterative or config.any_faulty:
        votes = (" ", Option("vote_faults", "none")) if config.is_chosen("vote_faults") else ""
        raise InputError(
            (bare, " has no clock for iterations or faults; give "),
            (Option("decoder", "os-maj"), " ", Option("faults", "none"), votes),
        )
    for name in ("pipeline", "bus_width", "packets", "lanes"):
        if config.is_chosen(name):
            raise InputError(bare, " has no clock and no bus; drop ", Option(name))


def require_hard(config: Options, what: str) -> None:
    """Refuse soft input for `what`, which knows only which bits are wrong."""
    if config.is_chosen("soft_bits"):
        raise InputError(
            f"{what} knows only right and wrong bits, not how sure each is; drop ",
            Option("soft_bits"),
        )


def require_formulas(config: Options, instead: str) -> None:
    if not config.traits.has_formulas:
        raise InputError(
            "the formulas are for majority votes, and say nothing of ",
            (Option("decoder", config.traits.name), f"; use {instead}"),
        )


def require_reliable_votes(config: Options) -> None:
    """Refuse faulty votes for a guarantee or a proof."""
    if config.is_chosen("vote_faults"):
        raise InputError(
            "a vote gate that fails in the last step spoils the word, so nothing is guaranteed; ",
            ("drop ", Option("vote_faults"), ", or measure it with `floor`"),
        )


def require_foldable(config: Options) -> None:
    """Refuse what no folded core can do. Campaigns ignore the lanes, so they never ask."""
    if reason := why_not_folded(config):
        raise InputError("this core cannot be folded: ", reason, ", or drop ", Option("lanes"))


def why_not_folded(config: Options) -> Part:
    """Return why no folded core can have these options, or "" if one can."""
    decoder = config.traits
    injector = INJECTORS[config.injector]
    if reason := config.algorithm.why_not_folded(has_faults=config.any_faulty):
        return reason
    if config.is_chosen("vote_faults"):
        reason = "it rewrites only the bits that flip, so it has no vote gate for each; drop "
        return reason, Option("vote_faults")
    if config.fault_traits.reads_inputs:
        reason = "a fault table needs every input of each gate at once; give "
        return reason, Option("faults", "gos")
    if config.any_faulty and (injector.shares_draws or not injector.draws):
        reason = "each of its gates needs a draw of its own, as with per-gate; drop "
        return reason, Option("injector", config.injector)
    if config.any_faulty and config.is_chosen("probe"):
        return "its faults never exist all at once; drop ", Option("probe")
    if config.is_chosen("pipeline"):
        return "it has a pipeline of its own; drop ", Option("pipeline")
    if config.is_chosen("count_errors") and not decoder.iterative:
        reason = f"{decoder.name} must see the whole word to find its distance; drop "
        return reason, Option("count_errors")
    if config.rejects_blank:
        return "its mask would differ from column to column; drop ", Option("blank")
    return ""
