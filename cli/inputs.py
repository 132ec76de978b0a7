"""From CODE and DESIGN on the command line to a graph and a configuration."""

import shlex
from argparse import Namespace
from dataclasses import replace
from typing import Any

from ..codes.catalog import load_code, names_a_manifest
from ..codes.graph import TannerGraph
from ..errors import InputError, warn
from ..hdl.manifest import read_manifest
from ..model.config import DEFAULT, DecoderConfig
from ..model.options import flag
from ..model.traits import DECODERS, DECODING_OPTIONS
from .options import DESIGN

_READING = ("format", "lift", "variable", "orientation", "message_bits")
_BY_LEVEL = ("channel_weight", "window", "step")  # their values suit one number of soft bits


def load(args: Namespace, code: str | None = None) -> tuple[TannerGraph, DecoderConfig]:
    code = args.code if code is None else code
    if code is None:
        raise InputError(f"{args.command} needs a CODE, such as pg:2 or a matrix file")
    reading = {name: getattr(args, name) for name in _READING}
    source: str | TannerGraph = code
    config = DEFAULT
    if names_a_manifest(code):
        source, config = read_manifest(code)
    config = with_options(args, config)
    graph = load_code(source, **reading)
    return graph, config.for_graph(graph)


def load_optional(args: Namespace) -> tuple[TannerGraph | None, DecoderConfig]:
    return (None, with_options(args, DEFAULT)) if args.code is None else load(args)


def with_options(args: Namespace, config: DecoderConfig) -> DecoderConfig:
    given = {name: value for name in DESIGN if (value := getattr(args, name, None)) is not None}
    usual: dict[str, Any] = {}
    if (other := DECODERS.get(given.get("decoder", ""))) and other.name != config.decoder:
        # Of a manifest's decoding options, another decoder keeps those that it takes and that were chosen.
        taken = [name for name in other.options + other.ignored if getattr(config, name) != config.default(name)]
        defaults = DEFAULT.to_dict() | dict.fromkeys(("iterations", *_BY_LEVEL))
        usual = {name: defaults[name] for name in DECODING_OPTIONS if name not in taken}
    if given.get("soft_bits", config.soft_bits) != config.soft_bits:
        usual |= dict.fromkeys(_BY_LEVEL)
    config = replace(config, **usual | given)
    if given.get("flip_probability", config.flip_probability) != config.flip_probability:
        warn(f"--flip-probability is rounded to {config.flip_probability:g}, a multiple of 1/32")
    idle = {
        config.decoder: [] if config.iterative else ["iterations", "early_stop"],
        "--faults none": [] if config.faulty else ["injector", "resolution", "settle", "probe"],
    }
    for reason, names in idle.items():
        for name in names:
            if name in given:
                warn(f"{flag(name)} changes nothing with {reason}")
    return config


def eps_given(args: Namespace, config: DecoderConfig) -> Any:
    if args.eps is None and config.has_threshold:
        warn("without --eps, ε is 0 and no gate fails")
    return 0.0 if args.eps is None else args.eps


def same_design(args: Namespace, command: str, *more: str) -> str:
    """Another command line for this code and these options."""
    words = ["majlogic", command, args.code]
    for name in (*DESIGN, *_READING, *["rtl"] * (command == "verify")):
        value = getattr(args, name, None)
        if isinstance(value, bool):
            words.append(flag(name if value else f"no-{name}"))
        elif value is not None:
            words.append(f"{flag(name)}={value}")
    return shlex.join([*words, *more])
