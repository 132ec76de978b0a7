"""From a public function's first two arguments to a graph and a configuration."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ..codes.graph import TannerGraph
from ..errors import InputError, check_type, warn
from ..readers.catalog import Code, load_code, names_a_manifest
from ..readers.manifests import open_manifest
from .config import DEFAULT, DecoderConfig
from .traits import BY_LEVEL, DECODING_OPTIONS, kind_of


def load_design(
    code: Code, config: DecoderConfig, *, usual: DecoderConfig = DEFAULT
) -> tuple[TannerGraph, DecoderConfig]:
    """Return the graph and the options.

    A manifest brings its own options, unless the caller gave a `config` in place of the `usual`
    one.
    """
    graph, config = open_design(code, config, usual=usual)
    return graph, config.for_graph(graph)


def open_design(
    code: Code, config: DecoderConfig, *, usual: DecoderConfig = DEFAULT
) -> tuple[TannerGraph, DecoderConfig]:
    """Do what `load_design` does, but leave open the values that come from the graph."""
    check_type(
        "config", config, DecoderConfig, "a DecoderConfig, such as DecoderConfig(decoder='gdbf')"
    )
    if not names_a_manifest(code):
        return load_code(code), config
    with open_manifest(code) as (graph, options):
        if config is usual:
            return graph, DecoderConfig.from_dict(options)
    given = _chosen(config.to_dict())
    if dropped := [name for name in _chosen(options) if name not in given]:
        changes = "".join(f", {name}={getattr(config, name)!r}" for name in given)
        warn(
            f"a config replaces all a manifest's options, so this drops its {', '.join(dropped)}. "
            f"To keep them, pass `graph, dataclasses.replace(stored{changes})`, with `graph, "
            f"stored = read_manifest({str(code)!r})`"
        )
    return graph, config


def _chosen(options: dict[str, object]) -> list[str]:
    """Return the options that differ from their defaults."""
    try:
        config = DecoderConfig.from_dict(options)
    except (InputError, TypeError):  # a manifest that serves only as a code
        return []
    return [name for name in options if getattr(config, name) != config.default(name)]


def overridden(config: DecoderConfig, given: Mapping[str, object]) -> DecoderConfig:
    """Return the configuration with the options that are `given`.

    Those of `config` that suit only its decoder or its soft bits are dropped.
    """
    if unknown := set(given) - {field.name for field in fields(config)}:
        raise InputError(f"{min(unknown)!r} is no option of DecoderConfig; check its spelling")
    usual: dict[str, Any] = {}
    if (other := kind_of(given.get("decoder"))) and given["decoder"] != config.decoder:
        # Another decoder keeps the decoding options that it takes and that were chosen.
        for name, option in DECODING_OPTIONS.items():
            is_taken = name in other.options() or name in other.ignored
            if not is_taken or not config.is_chosen(name) or option.is_by_level:
                usual[name] = None if callable(option.default) else option.default
    if given.get("soft_bits", config.soft_bits) != config.soft_bits:
        usual |= dict.fromkeys(BY_LEVEL)
    return replace(config, **{**usual, **given})
