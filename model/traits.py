"""The one list of the decoders, and all the options that they bring."""

from ..messages import option_text
from .algorithm import Algorithm, DesignOption
from .algorithms.bit_flip import BitFlip
from .algorithms.gallager_b import GallagerB
from .algorithms.gdbf import Gdbf
from .algorithms.min_sum import MinSum
from .algorithms.os_maj import OsMaj
from .algorithms.rule import OwnRule

_KINDS: list[type[Algorithm]] = [OsMaj, BitFlip, GallagerB, Gdbf, MinSum, OwnRule]

DECODERS = {kind.name: kind for kind in _KINDS}


def kind_of(decoder: object) -> type[Algorithm] | None:
    """Return the decoder that a value of the option `decoder` asks for."""
    is_text = isinstance(decoder, str)
    matches = (k for k in _KINDS if (is_text and decoder == k.name) or k.stands_for(decoder))
    return next(matches, None)


def spellings() -> list[str]:
    return [kind.spelling or kind.name for kind in _KINDS]


def takers(option: str) -> list[type[Algorithm]]:
    """Return the decoders that take an option."""
    return [kind for kind in _KINDS if option in kind.options()]


#: Each as the first decoder that takes it has it. That also holds where no decoder does.
DECODING_OPTIONS: dict[str, DesignOption[object]] = {
    name: takers(name)[0].options()[name] for kind in _KINDS for name in kind.options()
}

BY_LEVEL = tuple(name for name, option in DECODING_OPTIONS.items() if option.is_by_level)


#: The options that take one number and can change an error rate. A sweep or an axis may be any.
NUMBER_OPTIONS = (
    *(name for name, option in DECODING_OPTIONS.items() if option.is_number),
    "resolution",
)


def option_help(name: str) -> str:
    """Return what an option means, for which decoders, and its default for each."""
    by_default: dict[str, list[str]] = {}
    for kind in takers(name):
        by_default.setdefault(_default_text(kind.options()[name]), []).append(kind.name)
    meaning = DECODING_OPTIONS[name].meaning
    if len(by_default) == 1:
        ((default, names),) = by_default.items()
        return f"{', '.join(names)}: {meaning} (default: {default})"
    defaults = (f"for {' and '.join(names)} {default}" for default, names in by_default.items())
    return f"{meaning} (default: {'; '.join(defaults)})"


def _default_text(option: DesignOption[object]) -> str:
    if isinstance(option.default, bool):
        return "on" if option.default else "off"
    return option.default_text or option_text(option.default)
