"""guarantee and prove."""

from argparse import Namespace
from itertools import groupby
from typing import Any

from .. import synth
from ..errors import warn
from ..messages import for_command
from ..model.algorithms.os_maj import Majority
from ..model.refusals import require_formulas, require_hard, require_reliable_votes
from .console import Outcome, facts
from .inputs import load, load_optional, same_design

_FORMULAS = {
    "os_maj": "OS-MAJ, ⌊γ/2⌋ − C",
    "theorem3_moore": "Theorem 3, Moore bound",
    "theorem3_paper": "Theorem 3, as printed",
    "theorem2": "Theorem 2",
}


def run_guarantee(args: Namespace) -> Outcome:
    from ..analysis import guarantee

    graph, config = load_optional(args)
    require_formulas(config, "`prove` or `floor`")
    require_hard(config, "a guarantee")
    require_reliable_votes(config)
    instead = "`prove` covers this core"
    if config.random_flips:
        instead = for_command(config.algorithm.why_nothing_is_sure)
    if not isinstance(config.algorithm, Majority):
        warn(f"the formulas are for majority votes, and not for {config.decoder}; {instead}")
    elif config.margin or (config.faulty and not config.fault_traits.needs_toggle):
        warn(f"the formulas assume margin 0 and, after the first iteration, GOS faults; {instead}")
    names = ("degrees", "girth", "length", "gate_faults", "set_size")
    result: Any = guarantee(
        graph,
        expander=args.expansion,
        deliver=config.deliver,
        **{name: getattr(args, name) for name in names},
    )
    shown: dict[str, object] = {
        label: "1 error" if result[key] == 1 else f"{result[key]} errors"
        for key, label in _FORMULAS.items()
    }
    shown["Best tolerable fraction"] = (
        f"{result['tolerable_fraction'] or 0:.3%} (a limit for any graph of this ρ)"
    )
    labels = _FORMULAS | {"tolerable_fraction": "Best tolerable fraction"}
    shown |= {labels[key]: f"does not apply: {reason}" for key, reason in result["reasons"].items()}
    lists = {
        "iteration_bounds": "Wrong bits by iteration",
        "neighbours_per_variable": "Least |N(S)|/|S|, |S| ≤ 1, 2, …",
    }
    shown |= {
        label: ", ".join(f"{value:.4g}" for value in result[key])
        for key, label in lists.items()
        if result[key]
    }
    return Outcome(result, facts(shown))


def run_prove(args: Namespace) -> Outcome:
    names = ("errors", "gate_faults", "timeout", "rtl", "output")
    graph, config = load(args)
    result: Any = synth.prove(graph, config, **{name: getattr(args, name) for name in names})
    claim = f"T = {result['errors']}, C = {args.gate_faults}"
    shown: dict[str, object] = {}
    if result["proved"] is None:
        shown["UNDECIDED"] = f"no answer within {args.timeout:g} s; raise --timeout"
        if args.errors is None and result["errors"] is not None:
            shown["so far"] = f"the claim holds up to {claim}"
    elif result["counts_right"] is False:
        shown["REFUTED"] = "errors or uncorrectable is wrong for the word below"
    elif result["proved"]:
        searched = result["counterexample"] is not None
        shown["PROVED"] = claim + (
            f", the largest T; T = {result['errors'] + 1} fails" if searched else ""
        )
    else:
        shown["REFUTED"] = (
            claim if args.errors is not None else f"even T = 0, C = {args.gate_faults}"
        )
    if result["proved"] and config.status:
        verdict = {
            True: "are corrected or flagged",
            False: "can go wrong unflagged",
            None: "are undecided; raise --timeout",
        }
        shown["status"] = (
            f"doubtful stays low up to T; {result['errors'] + 1} errors "
            f"{verdict[result['flags_next']]}"
        )
    if result["counts_right"]:
        shown["counts"] = "errors and uncorrectable are right for every input"
    if config.encoder:
        shown["covers"] = "the netlists of encoder and decoder together, for every message"
    if counterexample := result["counterexample"]:
        result["replay"] = same_design(
            args, "verify", "--replay", result["counterexample_file"], "--waves"
        )
        shown |= _describe(counterexample) | {"replay": result["replay"]}
    return Outcome(result, facts(shown), {True: 0, False: 1, None: 3}[result["proved"]])


def _describe(counterexample: dict[str, Any]) -> dict[str, object]:
    def some(items: list[Any]) -> str:
        return (
            ", ".join(map(str, items[:10]))
            + (f" and {len(items) - 10} more" if len(items) > 10 else "")
            or "none"
        )

    shown: dict[str, object] = {
        "counterexample": f"channel errors in bits: {some(counterexample['errors'])}",
        "codeword": counterexample["codeword"],
    }
    for iteration, gates in groupby(
        counterexample["failing_gates"], key=lambda gate: gate["iteration"]
    ):
        names = [f"({gate['check']}, {gate['variable']})" for gate in gates]
        shown[f"iteration {iteration}"] = f"failing gates (check, variable): {some(names)}"
    wrong = counterexample["wrong_bits"]
    shown["output"] = (
        "no word comes out in time" if wrong is None else f"wrong in bits: {some(wrong)}"
    )
    if counterexample.get("status"):
        shown["flags"] = ", ".join(
            f"{name} = {bit}" for name, bit in counterexample["status"].items()
        )
    agrees = counterexample["golden_agrees"]
    shown["golden model"] = (
        "gives the same result" if agrees else "gives another result, so the RTL has a fault"
    )
    return shown
