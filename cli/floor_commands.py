"""floor and tune."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import sim
from ..messages import flag, option_text
from ..sim.campaigns.intervals import binomial_interval
from .console import Outcome, facts, table, with_interval
from .inputs import eps_given, load, same_design

_SHARED = ("p", "ebn0", "order", "max_frames", "workers", "cluster", "output")
_WIDE = 1.5  # the upper end of an interval over its lower end
_SETS_SHOWN = 8


def run_floor(args: Namespace) -> Outcome:
    graph, config = load(args)
    file = (
        f"{args.output}.counterexample.json"
        if args.output
        else Path("majlogic-out/floor/counterexample.json")
    )
    options = {name: getattr(args, name) for name in _SHARED}
    result: dict[str, Any] = dict(
        sim.floor(graph, config, **eps_given(args, config), counterexample=file, **options)
    )
    parts = [_weights_table(result["weights"])]
    parts.append(
        table(
            ["p", "FER (95%)"], [[row["p"], with_interval(row, "fer")] for row in result["rates"]]
        )
    )
    parts[-1] += "".join(f"\n{_why_wide(row, result)}" for row in result["rates"] if _is_wide(row))
    frames = max(args.max_frames // len(result["rates"]), 1)
    if easier := [f"{row['p']:.10g}" for row in result["rates"] if _suits_ber(row, frames)]:
        eps = [f"--eps={args.eps}"] if args.eps else []
        eps += [f"--vote-eps={args.vote_eps}"] if args.vote_eps else []
        result["ber"] = same_design(
            args,
            "ber",
            "-p",
            ",".join(easier),
            f"--max-frames={frames}",
            *eps,
            f"--order={args.order}",
        )
        parts[-1] += f"\nOn the same budget, `ber` gives a far narrower interval: {result['ber']}"
    if sets := result["trapping_sets"]:
        rows = [
            [f"({s['a']}, {s['b']})", s["count"], " ".join(map(str, s["patterns"][0]))]
            for s in sets
        ]
        parts.append(
            "The smallest failing patterns that were found have weight "
            f"{len(result['smallest'][0])}:\n"
        )
        parts[-1] += table(["trapping set (a, b)", "listed", "one of them"], rows[:_SETS_SHOWN])
        if len(rows) > _SETS_SHOWN:
            parts[-1] += f"\nand {len(rows) - _SETS_SHOWN} more kinds; --json has all"
    elif smallest := result["smallest"]:
        parts.append(
            f"The smallest failing patterns that were found have weight {len(smallest[0])}. "
            "No trapping sets are listed, since these faults can make any bit wrong."
        )
    if result["counterexample_file"]:
        args.seed = result["replay_seed"] if config.random_flips else args.seed
        replay = ("--replay", result["counterexample_file"])
        result["replay"] = None if config.lanes else same_design(args, "verify", *replay, "--waves")
        result["replay_decode"] = same_design(args, "decode", *replay)
        parts.append(facts({"replay": result["replay_decode"], "in cocotb": result["replay"]}))
    return Outcome(result, "\n\n".join(parts))


def _weights_table(weights: list[dict[str, Any]]) -> str:
    def cells(row: dict[str, Any]) -> list[object]:
        patterns = row["patterns"]
        share = row["failed"] / row["tried"]
        shown = (
            f"{share:.3e}, exact"
            if row["exact"]
            else with_interval(row | {"share": share}, "share")
        )
        counts = [
            float(patterns) if patterns and patterns > 1e12 else patterns,
            row["tried"],
            row["failed"],
        ]
        return [row["p"], row["weight"], *counts, shown][skipped:]

    skipped = int(weights[0]["p"] is None)
    header = ["p", "weight", "patterns", "tried", "failed", "failing share"]
    return table(header[skipped:], [cells(row) for row in weights if row["tried"]])


def _is_wide(rate: dict[str, Any]) -> bool:
    return rate["fer"] is None or rate["fer_high"] > _WIDE * rate["fer_low"]


def _suits_ber(rate: dict[str, Any], frames: int) -> bool:
    """Return whether plain counting would halve the interval, even if the rate lay at its upper
    end.
    """
    low, high = binomial_interval(min(round(rate["fer_high"] * frames), frames), frames)
    return _is_wide(rate) and 2 * (high - low) < rate["fer_high"] - rate["fer_low"]


def _why_wide(rate: dict[str, Any], result: dict[str, Any]) -> str:
    row = next(
        r
        for r in result["weights"]
        if r["weight"] == rate["widest_weight"] and r["p"] in (None, rate["p"])
    )
    cause = (
        f"{row['failed']:,} of {row['tried']:,} samples failed"
        if row["tried"]
        else "it was not tried"
    )
    return (
        f"At p = {rate['p']:g} the interval is wide, mostly because of weight {row['weight']}: "
        f"{cause}. A higher --max-frames narrows it."
    )


def run_tune(args: Namespace) -> Outcome:
    args.decoder = args.decoder or "gdbf"
    graph, config = load(args)
    result = sim.tune(
        graph,
        config,
        **eps_given(args, config),
        **{name: getattr(args, name) for name in _SHARED},
    )
    shown = {
        "settings": " ".join(
            f"{flag(name)} {option_text(value)}" for name, value in result["options"].items()
        ),
        "FER (95%)": f"{with_interval(result, 'fer')} in {result['frames']:,} fresh words",
        "with the defaults": f"{with_interval(result, 'default_fer')} in "
        f"{result['default_frames']:,} fresh words",
        "with --auto": f"{result['auto_fer']:.3e}",
        "mean iterations": f"{result['mean_iterations']:.2f}, against "
        f"{result['default_mean_iterations']:.2f}",
        "settings tried": result["settings_tried"],
        "manifest": result["manifest"],
    }
    return Outcome(result, facts(shown))
