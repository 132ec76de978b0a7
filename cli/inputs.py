"""From CODE and DESIGN on the command line to a graph and a configuration."""

import logging
import shlex
from argparse import Namespace
from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

from ..codes.graph import TannerGraph
from ..errors import InputError, warn
from ..hdl.limits import check_buildable
from ..hdl.output.manifest import read_manifest
from ..messages import flag, for_command, option_text
from ..model.channel import error_probabilities
from ..model.config import DEFAULT, DecoderConfig
from ..model.design import overridden
from ..model.folding import fold
from ..model.refusals import require_foldable
from ..model.traits import BY_LEVEL
from ..model.vote_eps import is_same
from ..readers.catalog import load_code, names_a_manifest
from ..sim.campaigns.auto import advice_on, chosen_options, implied, with_choice
from ..sim.campaigns.grid import require_effect
from .options import DESIGN

log = logging.getLogger(__name__)

_READING = ("format", "lift", "variable", "orientation", "message_bits")


class Inherited(NamedTuple):
    """An option that only a manifest gives: its value, and a hint for errors that name it."""

    value: object
    note: str


def load(args: Namespace, code: str | None = None) -> tuple[TannerGraph, DecoderConfig]:
    graph, (config,) = load_each(args, [{}], code)
    return graph, config


def load_each(
    args: Namespace, swept: list[dict[str, object]], code: str | None = None
) -> tuple[TannerGraph, list[DecoderConfig]]:
    """Return a design for each item of `swept`, as if those options had been typed too."""
    code = args.code if code is None else code
    if code is None:
        raise InputError(f"{args.command} needs a CODE, such as pg:2 or a matrix file")
    reading = {name: getattr(args, name) for name in _READING}
    source: str | TannerGraph = code
    config = DEFAULT
    if names_a_manifest(code):
        source, config = read_manifest(code)
        args.inherited = _ways_to_drop(args, str(code), config)
    # The first design stands for all, so that a rule's file runs only once.
    config = with_options(args, config, swept[0])
    require_effect(config, swept[0])
    by_level = {name: value for name, value in _typed(args).items() if name in BY_LEVEL}
    designs = [config, *(_with_typed(config, by_level | values) for values in swept[1:])]
    graph = load_code(source, **reading)
    typed = _typed(args).keys() | swept[0].keys()
    return graph, [_for_graph(args, graph, design, typed) for design in designs]


def _for_graph(
    args: Namespace, graph: TannerGraph, config: DecoderConfig, typed: set[str]
) -> DecoderConfig:
    if getattr(args, "auto", False):
        chosen = chosen_options(config)
        _refuse_before_trial(args, graph, config.for_graph(graph))
        config = with_choice(graph, config, typed)
        values = {name: getattr(config, name) for name in chosen}
        flags = (f"{flag(name)} {option_text(v)}" for name, v in values.items() if v is not None)
        log.info("--auto gives %s", " ".join(flags))
        if "decoder" not in typed and (other := advice_on(graph, config)):
            log.info("note: %s", for_command(other))
    elif args.command in ("generate", "ber") and not typed & set(BY_LEVEL):
        if advice := config.algorithm.advice():
            log.info("note: %s", advice)
    return config.for_graph(graph)


def _refuse_before_trial(args: Namespace, graph: TannerGraph, config: DecoderConfig) -> None:
    """Refuse what no choice of --auto could mend, since its trial can take a minute."""
    if args.command in ("ber", "floor", "tune"):
        error_probabilities(graph, args.p, args.ebn0)
    if args.command in ("generate", "verify", "synth") or (args.command == "tune" and config.lanes):
        check_buildable(graph, config)
    elif args.command == "decode" and config.lanes and args.engine == "golden":
        require_foldable(config)
        fold(graph, config.lanes)
    elif args.command == "bitstream":
        from ..hdl.emulator.top import emulated_config

        emulated_config(graph, config)
    elif args.command == "prove":
        from ..synth.proofs.search import check_provable

        check_provable(graph, config)


def _ways_to_drop(args: Namespace, manifest: str, config: DecoderConfig) -> dict[str, Inherited]:
    """Return the options that only the manifest gives, by name."""
    ways = {}
    for name in DESIGN:
        value = getattr(config, name)
        default = config.default(name)
        if value == default or getattr(args, name, None) is not None:
            continue
        way = f"give {flag(name)} {option_text(default)}"
        if default is None or not hasattr(args, name):
            way = f"take the code alone, from `majlogic convert {shlex.quote(manifest)} H.alist`"
        elif isinstance(default, bool):
            way = f"give {flag(name if default else f'no-{name}')}"
        shown = flag(f"no-{name}" if value is False else name)
        ways[name] = Inherited(value, f". {shown} comes from {manifest}; to drop it, {way}")
    return ways


def code_or_manifest(args: Namespace) -> TannerGraph | str | None:
    """Return the CODE, for a function that takes a manifest's options itself."""
    if args.code is None:
        return None
    reading = {name: getattr(args, name) for name in _READING}
    if not names_a_manifest(args.code):
        return load_code(args.code, **reading)
    if given := [name for name, value in reading.items() if value is not None]:
        raise InputError(
            f"{flag(given[0])} is for a code, and no manifest; take the code alone, from "
            f"`majlogic convert {shlex.quote(str(args.code))} H.alist`"
        )
    return str(args.code)


def load_optional(args: Namespace) -> tuple[TannerGraph | None, DecoderConfig]:
    return (None, with_options(args, DEFAULT)) if args.code is None else load(args)


def _typed(args: Namespace) -> dict[str, object]:
    return {name: value for name in DESIGN if (value := getattr(args, name, None)) is not None}


def _with_typed(config: DecoderConfig, given: Mapping[str, object]) -> DecoderConfig:
    config = overridden(config, given)
    for name, value in given.items():
        if isinstance(value, float) and value != getattr(config, name):
            warn(f"{flag(name)} is rounded to {getattr(config, name):g}; see --help for its steps")
    return config


def with_options(
    args: Namespace, config: DecoderConfig, swept: Mapping[str, object] | None = None
) -> DecoderConfig:
    given = _typed(args)
    if twice := given.keys() & (swept or {}).keys():
        raise InputError(f"{flag(min(twice))} is given, and swept too; drop one of the two")
    wanted = implied(given, config) if getattr(args, "auto", False) else given
    config = _with_typed(config, {**wanted, **(swept or {})})
    idle = {
        config.traits.name: [] if config.iterative else ["iterations", "early_stop"],
        "--faults none": [] if config.any_faulty else ["injector", "resolution", "settle", "probe"],
    }
    for reason, names in idle.items():
        for name in names:
            if name in given:
                warn(f"{flag(name)} changes nothing with {reason}")
    return config


class GivenEps(TypedDict):
    """One value of each for some commands, and several for others."""

    eps: Any
    vote_eps: Any


def eps_given(args: Namespace, config: DecoderConfig) -> GivenEps:
    """Return the keyword arguments for both kinds of gate. Warn of faulty gates that get no ε."""
    is_for_votes_too = config.faulty_votes and is_same(args.vote_eps) and not config.external
    if args.eps is None and (config.has_threshold or is_for_votes_too):
        gates = "gate"
        if config.faulty_votes and not is_for_votes_too:
            gates = "XOR gate"
        elif config.faulty and not config.has_threshold:  # a table needs no ε
            gates = "vote gate"
        warn(f"without --eps, ε is 0 and no {gates} fails")
    if args.vote_eps is None and config.faulty_votes and not config.external:
        warn("without --vote-eps, the votes' ε is 0 and no vote gate fails")
    return {"eps": 0.0 if args.eps is None else args.eps, "vote_eps": args.vote_eps}


def same_design(args: Namespace, command: str, *more: str) -> str:
    """Return another command line for this code and these options."""
    words = ["majlogic", command, args.code]
    if getattr(args, "auto", False):
        words.append("--auto")
    for name in (*DESIGN, *_READING, "rtl") if command == "verify" else (*DESIGN, *_READING):
        value = getattr(args, name, None)
        if isinstance(value, bool):
            words.append(flag(name if value else f"no-{name}"))
        elif value is not None:
            words.append(f"{flag(name)}={value}")
    return shlex.join([*words, *more])
