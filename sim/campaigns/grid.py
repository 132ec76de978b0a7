"""`--sweep`: each combination of the values of some design options."""

from collections.abc import Iterable, Mapping
from itertools import product

from ...errors import InputError, check_type
from ...messages import Option, joined
from ...model.config import DecoderConfig
from ...model.traits import DECODING_OPTIONS, NUMBER_OPTIONS
from ...values import check_grid, cycle_counts, sweep

#: For each option: one value, several, or a text as on the command line.
OptionValues = Mapping[str, float | Iterable[float] | str]

_SWEEP = Option("sweep")
# These have a list of their own.
_LISTED = ("p", "ebn0", "eps", "vote_eps", "cycles")


def combinations(given: OptionValues | None, engine: str) -> list[dict[str, object]]:
    """Return the options of each design. Without a sweep there is one, which has none."""
    if given is None:
        return [{}]
    check_type(_SWEEP, given, Mapping, "a dictionary, such as {'iterations': [5, 10]}")
    if given and engine == "board":
        raise InputError(
            "a board holds one design, so ",
            (Option("engine", "board"), " takes no ", _SWEEP, "; build and run each by itself"),
        )
    values: dict[str, list[object]] = {}
    for spelling, listed in given.items():
        name = option_name(spelling)
        if name in values:
            raise InputError(_SWEEP, f" names {spelling} twice; give all its values in one list")
        values[name] = _values(name, listed)
    check_grid(*values.values())
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]


def option_name(spelling: object) -> str:
    name = str(spelling).strip().lstrip("-").replace("-", "_")
    if name in _LISTED:
        raise InputError(_SWEEP, " is for design options; give the list to ", Option(name))
    if name not in NUMBER_OPTIONS:
        raise InputError(
            (_SWEEP, " takes an option that is one number and can change an error rate, "),
            f"not {spelling!r}; those are {', '.join(NUMBER_OPTIONS)}",
        )
    return name


def _values(name: str, given: object) -> list[object]:
    if isinstance(given, str):
        is_whole = name not in DECODING_OPTIONS or DECODING_OPTIONS[name].is_whole
        try:
            given = cycle_counts(given) if is_whole else sweep(given)
        except InputError as error:
            raise InputError("in the ", _SWEEP, f" of {name}, ", error.message) from None
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(_SWEEP, f" needs at least one value of {name}")
    return values


def require_effect(config: DecoderConfig, names: Iterable[str]) -> None:
    """Refuse to sweep what is no part of this decoder's tasks, since all points would be one."""
    usable = [name for name in NUMBER_OPTIONS if name in config.traits.options()]
    usable += ["resolution"] if config.any_faulty else []
    for name in names:
        if name not in usable:
            raise InputError(
                (Option(name), f" changes nothing in this {config.decoder}; ", _SWEEP),
                (" can take ", joined(", ", map(Option, usable))),
            )
