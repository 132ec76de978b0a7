"""`threshold`: what density evolution says of a decoder on an endless code."""

import logging
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, cast

from ..errors import InputError, check_probability, warn
from ..fault_injection.model import fault_traits
from ..fault_injection.table import FaultTable
from ..fault_injection.traits import GATE_KINDS
from ..files import PathLike
from ..messages import A_CODE, Option, Part, joined, option_text
from ..model.algorithm import Algorithm
from ..model.algorithms.gallager_b import quorum_text
from ..model.channel import Sweep, probabilities_at_rate, to_ebn0
from ..model.config import DEFAULT, DecoderConfig
from ..model.design import open_design, overridden
from ..model.traits import DECODERS
from ..model.vote_eps import VoteEps, eps_pairs
from ..readers.catalog import Code, names_a_manifest
from ..values import check_grid, check_probabilities
from .evolution.base import Ensemble, Evolution
from .evolution.search import find_threshold
from .rates import check_degrees
from .results import Prediction
from .threshold_file import KEYS, check_output, save_predictions

if TYPE_CHECKING:
    from .evolution.gallager_b import BestQuorum

log = logging.getLogger(__name__)

USUAL_TARGET = 1e-9
_LEAST_TARGET = 1e-50
_BEST = "best"
_USUAL = DecoderConfig(decoder="gallager-b", faults="von-neumann", vote_faults="von-neumann")
#: A code's own rate may differ by this share from that of its degrees, without a warning.
_SAME_RATE = 0.005


def threshold(
    code: Code | None = None,
    *,
    degrees: tuple[int, int] | None = None,
    decoder: str | None = None,
    target: float = USUAL_TARGET,
    eps: Sweep = 0.0,
    vote_eps: VoteEps = 0.0,
    faults: str | FaultTable | None = None,
    vote_faults: str | None = None,
    p: Sweep | None = None,
    ebn0: Sweep | None = None,
    iterations: int | None = None,
    quorum: str | int | Iterable[int] | None = None,
    schedule: str | None = None,
    message_width: int | None = None,
    factor: float | None = None,
    offset: int | None = None,
    channel_weight: int | Iterable[int] | None = None,
    soft_bits: int | None = None,
    step: float | None = None,
    vote_bits: str | None = None,
    output: PathLike | None = None,
) -> list[Prediction]:
    """Return a decoder's `threshold` for each ε, or its `ber` on given channels.

    Both are those of an endless code, by density evolution. A design option that is left out has
    its default, or the value in a manifest.

    Args:
        code: A name such as "wifi:648,1/2", the path of a matrix file or a manifest, a matrix, or
            a `TannerGraph`. Only its degrees count.
        degrees: (γ, ρ) of a regular code, in place of `code`.
        decoder: "gallager-b", which is the default, or "min-sum".
        target: The threshold is the highest p up to which the BER tends to this or less.
        eps: The probability that an XOR gate fails: one, several, or a range as text.
        vote_eps: The same for the vote gates, or "same" for each `eps`.
        faults: How the XOR gates fail. Only "von-neumann", the default, takes an ε above 0.
        vote_faults: The same for the vote gates.
        p: Give the `ber` on these channels, in place of the threshold.
        ebn0: Eb/N0 in dB at the design rate, in place of `p`.
        iterations: With `p` or `ebn0`: after so many iterations.
        quorum: For gallager-b: a text such as "4x12,3", a list, or "best", which picks the best
            one in each iteration and gives the list as the key `quorum`.
        schedule: For min-sum: "flooding", to override a manifest.
        message_width: For min-sum, as in `DecoderConfig`.
        factor: Likewise.
        offset: Likewise.
        channel_weight: Likewise.
        soft_bits: Likewise.
        step: Likewise.
        vote_bits: Likewise.
        output: A CSV file for `plot`. Its rows for other settings stay.

    >>> round(threshold(degrees=(3, 6))[0]["threshold"], 5)
    0.03946
    """
    is_best = isinstance(quorum, str) and quorum == _BEST
    options = {
        "decoder": decoder,
        "faults": faults,
        "vote_faults": vote_faults,
        "iterations": iterations,
        "quorum": 1 if is_best else quorum,  # a stand-in, which other decoders refuse
        "schedule": schedule,
        "message_width": message_width,
        "factor": factor,
        "offset": offset,
        "channel_weight": channel_weight,
        "soft_bits": soft_bits,
        "step": step,
        "vote_bits": vote_bits,
    }
    given = {name: value for name, value in options.items() if value is not None}
    ensemble, config = _design(code, degrees, given, in_decibels=ebn0 is not None)
    kind = _evolution_of(config, is_best=is_best)
    if is_best:
        config = config.with_options({"quorum": None})
    pairs = _eps_pairs(config, eps, vote_eps)
    channels = _channels(ensemble, p, ebn0, target, iterations)
    check_grid(pairs, channels)
    if output is not None:
        check_output(output)

    rows: list[Prediction] = []
    for pair in pairs:
        evolution = kind(ensemble, config.algorithm, *pair)
        for channel in channels:
            progress = {"transient": True, "done": len(rows) / len(pairs) / len(channels)}
            log.info("density evolution at ε = %g, votes' ε = %g", *pair, extra=progress)
            rows.append(_predict(evolution, config, channel, target, is_best=is_best))
    if output is not None:
        save_predictions(output, rows)
    return rows


def _design(
    code: Code | None,
    degrees: tuple[int, int] | None,
    given: Mapping[str, object],
    *,
    in_decibels: bool,
) -> tuple[Ensemble, DecoderConfig]:
    if (code is None) == (degrees is None):
        raise InputError("give either ", A_CODE, " or ", Option("degrees"))
    config = _USUAL
    if degrees is not None:
        gamma, rho = check_degrees(degrees)
        if gamma >= rho:
            raise InputError(
                f"an endless code with γ = {gamma} and ρ = {rho} has no fewer checks than bits, so "
                "it carries nothing; in ",
                (Option("degrees"), ", give the variables' degree first, and a higher one next"),
            )
        ensemble = Ensemble.regular(gamma, rho)
    else:
        graph, stored = open_design(cast(Code, code), DEFAULT)
        if not graph.edges:
            raise InputError("H is all zeros, so there is nothing to decode; check the matrix")
        ensemble = Ensemble.of(graph)
        if names_a_manifest(code):
            # Gates that are reliable in the core may still be given an ε here.
            reliable = [
                kind.option for kind in GATE_KINDS if getattr(stored, kind.option) == "none"
            ]
            config = stored.with_options(dict.fromkeys(reliable, _USUAL.faults))
        if ensemble.design_rate <= 0 or (
            in_decibels and _rates_differ(graph.k / graph.n, ensemble)
        ):
            warn(
                f"{graph.name} has the rate {graph.k / graph.n:.4g}, since its checks depend on "
                "each other. An endless code with its degrees has "
                f"{max(ensemble.design_rate, 0):.4g}, and all figures here are that code's"
            )
    config = overridden(config, given)
    means = ensemble.variable_degree, ensemble.check_degree
    return ensemble, config.with_options(config.algorithm.from_degrees(*means))


def _rates_differ(rate: float, ensemble: Ensemble) -> bool:
    return abs(rate - ensemble.design_rate) > _SAME_RATE * rate


def _has_evolution(kind: type[Algorithm]) -> bool:
    return kind.has_file(__package__, "evolution")


def _evolution_of(config: DecoderConfig, *, is_best: bool) -> type[Evolution[Algorithm]]:
    if not _has_evolution(config.traits):
        others = (
            Option("decoder", name) for name, kind in DECODERS.items() if _has_evolution(kind)
        )
        raise InputError(
            "density evolution needs messages that leave out what their receiver said, and "
            f"{config.decoder} has none; give ",
            (joined(" or ", others), ", or measure it with `ber`"),
        )
    file = config.traits.load(__package__, "evolution")
    kind: type[Evolution[Algorithm]] = file.BestQuorum if is_best else file.Evolution
    if reason := kind.why_not(config.algorithm):
        raise InputError(reason)
    return kind


def _eps_pairs(config: DecoderConfig, eps: Sweep, vote_eps: VoteEps) -> list[tuple[float, float]]:
    pairs = eps_pairs(_USUAL.vote_faults, check_probabilities("ε", eps), vote_eps)
    for kind, values in zip(GATE_KINDS, zip(*pairs, strict=True), strict=True):
        model = fault_traits(getattr(config, kind.option))
        reason: Part = ""
        if model.reads_inputs or (model.needs_toggle and any(values)):
            reason = " depend on the data, which density evolution does not follow"
        elif not model.fails and any(values):
            reason = f" leave {kind.eps_symbol} nothing to set"
        if reason:
            own = Option(kind.option, model.name)
            raise InputError(
                "the gates of ", own, reason, "; give ", Option(kind.option, "von-neumann")
            )
        if max(values) > 0.5:
            raise InputError(
                f"a gate with {kind.eps_symbol} = {max(values):g} is an inverter that mostly "
                "works; give at most 0.5"
            )
    if config.settle and any(map(any, pairs)):
        warn("density evolution spares no iteration, so it ignores ", Option("settle"))
    return pairs


def _channels(
    ensemble: Ensemble, p: Sweep | None, ebn0: Sweep | None, target: float, iterations: int | None
) -> list[float] | list[None]:
    """Return each p, or just None for a threshold."""
    if not _LEAST_TARGET <= check_probability(Option("target"), target) < 0.5:
        raise InputError(
            Option("target"),
            f" is a bit error rate from {_LEAST_TARGET:g} to below 0.5, not {target}",
        )
    if p is None and ebn0 is None:
        if iterations is not None:
            warn("a threshold knows no limit, so ", Option("iterations"), " needs ", Option("p"))
        return [None]
    if target != USUAL_TARGET:
        warn(Option("target"), " is for a threshold, and changes nothing on a given channel")
    channels = probabilities_at_rate(max(ensemble.design_rate, 0), p, ebn0)
    if max(channels) > 0.5:
        raise InputError(f"p = {max(channels):g} inverts most bits; give at most 0.5")
    return channels


def _predict(
    evolution: Evolution[Algorithm],
    config: DecoderConfig,
    p: float | None,
    target: float,
    *,
    is_best: bool,
) -> Prediction:
    ensemble = evolution.ensemble
    own = config.algorithm.behaviour(has_faulty_votes=True)
    own |= {"quorum": _BEST} if is_best else {}
    shown = [name for name in own if name not in ("iterations", "early_stop", "schedule")]
    row = dict.fromkeys(KEYS) | {
        "code": ensemble.name,
        "decoder": config.decoder,
        "options": " ".join(f"{name}={option_text(own[name])}" for name in shown),
        "eps": evolution.eps,
        "vote_eps": evolution.vote_eps,
        "quorum": own.get("quorum"),
    }
    if p is None:
        p, found = _threshold(evolution, target)
        row |= found
    else:
        row |= {"p": p, "iterations": config.iterations}
        row["ber"] = evolution.ber_after(p, config.iterations)
    if p is not None:
        ebn0 = to_ebn0(p, max(ensemble.design_rate, 0))
        row["ebn0"] = ebn0 if ebn0 is None or row["p"] else round(ebn0, 3)
    if is_best:
        best = cast("BestQuorum", evolution)
        row["quorum"] = None if p is None else quorum_text(best.quorums(p))
    return cast(Prediction, row)


def _threshold(
    evolution: Evolution[Algorithm], target: float
) -> tuple[float | None, dict[str, object]]:
    """Return a p that is just below the threshold if there is one, and the row's keys."""
    floor = evolution.limit(0.0)
    keys: dict[str, object] = {"target": target, "floor": floor}
    if floor > target:
        note = f"the floor of {floor:.3g} lies above the target, so there is no threshold"
        return None, keys | {"note": note}
    p, is_lower_bound = find_threshold(evolution, target)
    keys["threshold"] = float(f"{p:.{evolution.digits}g}")
    if is_lower_bound:
        keys["note"] = "a lower bound: just above it, the error rate did not settle"
    return p, keys
