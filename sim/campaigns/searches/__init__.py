"""What --auto and `tune` search. A decoder that has settings to search has a file here."""

from typing import Protocol, cast

from ....errors import InputError
from ....messages import Option, Part, joined
from ....model.algorithm import Algorithm
from ....model.config import DecoderConfig
from ....model.traits import DECODERS
from .base import Challengers, Variations


class Search(Protocol):
    """What such a file has."""

    Challengers: type[Challengers[Algorithm]]
    Variations: type[Variations[Algorithm]]


def is_searchable(kind: type[Algorithm]) -> bool:
    return kind.has_file("majlogic.sim.campaigns", "searches")


def search_of(config: DecoderConfig, asker: Part = "`tune`") -> Search:
    """Return the decoder's file, or refuse on behalf of the `asker`."""
    if not is_searchable(config.traits):
        others = (Option("decoder", name) for name, kind in DECODERS.items() if is_searchable(kind))
        raise InputError(
            (f"{config.decoder} has no settings to search, so ", asker),
            (" takes no ", Option("decoder", config.decoder), "; give ", joined(" or ", others)),
        )
    return cast(Search, config.traits.load("majlogic.sim.campaigns", "searches"))


def with_settings(config: DecoderConfig, settings: Algorithm) -> DecoderConfig:
    """Return the configuration with its decoder set like this."""
    return config.with_options(settings.stored())
