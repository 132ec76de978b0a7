"""analyze, threshold, ber, plot and figures."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any

from .. import sim
from ..errors import InputError, warn
from ..messages import flag, for_command, printable
from ..model.config import DecoderConfig
from ..model.refusals import require_formulas, require_hard
from ..readers.word_files import read_words
from .arguments.rates import THRESHOLD_DESIGN
from .console import Outcome, table, with_interval
from .inputs import code_or_manifest, eps_given, load_each, load_optional


def _rate(value: float | None, digits: int) -> str | None:
    return None if value is None else f"{value:.{digits}e}"


def run_analyze(args: Namespace) -> Outcome:
    from ..analysis import analyze

    graph, config = load_optional(args)
    require_formulas(config, "`ber`")
    require_hard(config, "a closed form")
    if config.iterative:
        warn("the closed forms are for os-maj, that is, for this core's first iteration only")
    if args.codewords is not None and graph is None:
        raise InputError("--codewords belong to a code; give CODE in place of --degrees")
    given = eps_given(args, config)
    if config.settle:  # the one iteration is spared
        config = config.without_faults()
        given["vote_eps"] = None
    rows: list[Any] = analyze(
        graph,
        degrees=args.degrees,
        p=args.p,
        ebn0=args.ebn0,
        **given,
        faults=config.faults,
        vote_faults=config.vote_faults,
        margin=config.margin,
        codewords=None
        if args.codewords is None or graph is None
        else read_words(args.codewords, graph.n),
        per_bit=args.per_bit,
        deliver=config.deliver,
    )
    rates = [
        key
        for key in "best worst random paper_lower paper_upper given paper_given".split()
        if key in rows[0]
    ]
    extra = (
        ["paper_factor", "sampling_error"]
        if any(row["sampling_error"] for row in rows)
        else ["paper_factor"]
    )
    point = ["p", "eps", "vote_eps"] if config.faulty_votes else ["p", "eps"]
    lines = [
        [
            *(row[key] for key in point),
            *(_rate(row[key], 6) for key in rates),
            *(row[key] for key in extra),
        ]
        for row in rows
    ]
    text = table([*point, *rates, *extra], lines)
    if args.per_bit:
        bits = [
            [
                *(row[key] for key in point),
                str(v),
                *(_rate(row["bits"][key][i], 6) for key in rates),
            ]
            for row in rows
            for i, v in enumerate([0] if graph is None else config.delivered(graph))
        ]
        text += "\n\n" + table([*point, "bit", *rates], bits)
    return Outcome(rows, text)


def run_threshold(args: Namespace) -> Outcome:
    from ..analysis import threshold

    names = ("degrees", "target", "p", "ebn0", "vote_eps", "output", *THRESHOLD_DESIGN)
    rows = threshold(
        code_or_manifest(args), eps=args.eps or 0, **{name: getattr(args, name) for name in names}
    )

    def of(value: float | None, form: str) -> str | None:
        return None if value is None else format(value, form)

    is_threshold = rows[0]["target"] is not None
    columns: dict[str, Sequence[object]] = {
        "eps": [row["eps"] for row in rows],
        "vote eps": [row["vote_eps"] for row in rows],
        "p": [row["p"] for row in rows],
        "threshold": [of(row["threshold"], "#.4g") or "none" for row in rows if is_threshold],
        "Eb/N0": [of(row["ebn0"], ".3f") for row in rows],
        "floor": [_rate(row["floor"], 3) for row in rows],
        "iterations": [row["iterations"] for row in rows],
        "BER": [_rate(row["ber"], 3) for row in rows],
        "quorum": [row["quorum"] for row in rows],
    }
    lines = [_table_of(columns)]
    lines += [f"Settings: {rows[0]['options']}"] if rows[0]["options"] else []
    for row in rows:
        if row["note"]:
            lines.append(f"ε = {row['eps']:g}, votes' ε = {row['vote_eps']:g}: {row['note']}.")
    if is_threshold and any(row["threshold"] is None for row in rows):
        lines.append("Give a --target above the floor.")
    return Outcome(rows, "\n".join(lines))


def _table_of(columns: Mapping[str, Sequence[object]]) -> str:
    """Return a table of those columns that have any value."""
    shown = {
        name: values
        for name, values in columns.items()
        if any(value is not None for value in values)
    }
    return table(list(shown), list(zip(*shown.values(), strict=True)))


def run_ber(args: Namespace) -> Outcome:
    from ..sim.campaigns.grid import combinations
    from ..sim.campaigns.sweep import Limits, Machines, Settings, measure

    graph, designs = load_each(args, combinations(_swept(args), args.engine))
    config = designs[0]
    settings = Settings(
        p=args.p,
        ebn0=args.ebn0,
        **eps_given(args, config),
        order=args.order,
        cycles=args.cycles,
        recover=args.recover,
    )
    limits = Limits.checked(args.max_frames, args.max_errors, args.target_fer)
    machines = Machines(args.engine, args.workers, args.port, args.cluster)
    try:
        rows = measure(graph, designs, settings, limits, machines, args.output)
    except sim.CampaignStopped as stop:
        return Outcome(
            stop.rows,
            _campaign_table(stop.rows, args, config),
            stop.exit_status,
            for_command(stop.message),
        )
    return Outcome(rows, _campaign_table(rows, args, config))


def _swept(args: Namespace) -> dict[str, str]:
    """Return the list of each --sweep, by its option's name."""
    from ..sim.campaigns.grid import option_name

    lists: dict[str, str] = {}
    for text in args.sweep or ():
        spelling, _, values = text.partition("=")
        if not values:
            raise InputError(f"--sweep takes NAME=LIST, such as iterations=5,10,20, not {text!r}")
        if (name := option_name(spelling)) in lists:
            raise InputError(f"--sweep names {spelling} twice; give all its values in one list")
        lists[name] = values
    return lists


def _campaign_table(rows: list[Any], args: Namespace, config: DecoderConfig) -> str:
    from ..plots.rows import option_value

    # Beside a flag that it is not about, the count must say what it is about.
    is_about_checks = config.status and not config.count_errors
    undetected = "wrong codewords" if is_about_checks else "undetected"
    columns = {
        **{flag(name): [option_value(row, name) for row in rows] for name in _swept(args)},
        "Eb/N0": [None if args.ebn0 is None else row["ebn0"] for row in rows],
        "p": [row["p"] for row in rows],
        "eps": [row["eps"] for row in rows],
        "vote eps": [row["vote_eps"] for row in rows],
        "cycles": [row["cycles"] for row in rows],
        "frames": [row["frames"] for row in rows],
        "frame errors": [row["frame_errors"] for row in rows],
        undetected: [row["undetected"] for row in rows],
        "BER (95%)": [with_interval(row, "ber") for row in rows],
        "theory": [_rate(row["theory"], 3) for row in rows],
        "FER (95%)": [with_interval(row, "fer") for row in rows],
        "iterations": [f"{row['mean_iterations']:.3f}" for row in rows],
        "seconds": [f"{row['seconds']:.2f}" for row in rows],
    }
    notes = [_table_of(columns)]
    if is_about_checks:
        notes.append(
            "Wrong codewords (`undetected` in files) meet every check. They are not the words that "
            "`doubtful` lets pass, which are far more. With --count-errors, the count is about "
            "that flag."
        )
    settings = dict.fromkeys(row["options"] for row in rows)
    # These come from the graph, so the command line does not show them.
    if any(name in options for options in settings for name in ("soft_bits", "message_width")):
        notes += [f"Settings: {options}" for options in settings if options]
    if rows[0]["distance"] is not None:
        notes.append(f"Consecutive codewords differ in {rows[0]['distance']} bits.")
    if rows[0]["approximate"]:
        notes.append(
            "~ An approximation: with the per-check injector, at most one gate of a check fails at "
            "a time."
        )
    if error := max(row["theory_error"] / row["theory"] if row["theory"] else 0 for row in rows):
        notes.append(
            "Theory is averaged over sampled codewords, with a standard error of up to "
            f"{error:.2%}."
        )
    return "\n".join(notes)


def run_plot(args: Namespace) -> Outcome:
    from ..plots.curves import plot

    names = ("metric", "axis", "title", "labels", "ylim", "style", "group", "baseline")
    options = {name: getattr(args, name) for name in names}
    path = str(plot(args.results, args.output, **options))
    return Outcome({"file": path}, f"wrote {printable(path)}")


def run_figures(args: Namespace) -> Outcome:
    from ..plots.figures import figures

    paths = [
        str(path)
        for path in figures(args.output, image_format=args.image_format, max_frames=args.max_frames)
    ]
    return Outcome({"files": paths}, "\n".join(f"wrote {printable(path)}" for path in paths))
