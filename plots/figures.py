"""`figures`: the paper's plots with the corrections beside them, and the measured ones."""

import logging
import warnings
from pathlib import Path

import numpy as np

from ..analysis import analyze, os_maj_guarantee, theorem3, tolerable_fraction
from ..errors import MajlogicWarning, check_choice, check_integer
from ..files import PathLike, make_directory
from ..messages import Option
from ..readers.catalog import load_code
from . import measurements
from .drawing import (
    COLOURS,
    IMAGE_FORMATS,
    P_LABEL,
    column,
    key,
    new_figure,
    save,
    styled,
)
from .library import Figure
from .ticks import set_log_x

log = logging.getLogger(__name__)


def _ber_bounds() -> Figure:
    figure, panels = new_figure(2)
    p = np.geomspace(1e-3, 5e-2, 40)
    styles = {0.0: "-", 1e-3: "--", 1e-2: ":"}
    for axes, family, title in zip(panels, ("ag", "pg"), ("Affine", "Projective"), strict=True):
        keys = []
        for s, colour in zip((2, 3, 4), COLOURS, strict=False):
            graph = load_code(f"{family}:{s}")
            keys.append(key(f"{graph.name} ({graph.n},{graph.k})", color=colour))
            for eps, style in styles.items():
                rows = analyze(graph, p=p, eps=eps)
                axes.loglog(p, column(rows, "paper_upper"), style, color=colour, linewidth=1.3)
                axes.loglog(p[::6], column(rows, "worst")[::6], ".", color=colour, markersize=4)
        keys += [
            key(rf"paper's bound, $\varepsilon$ = {eps:g}", linestyle=style)
            for eps, style in styles.items()
        ]
        axes.legend(
            handles=[*keys, key("exact worst case", linestyle="", marker=".")], fontsize="small"
        )
        set_log_x(axes, p.tolist())
        axes.set(xlabel=P_LABEL, ylabel="bit error rate", title=f"{title} planes, OS-MAJ under GOS")
    return figure


def _data_dependence() -> Figure:
    figure, (axes,) = new_figure()
    p = np.geomspace(1e-3, 1e-1, 50)
    keys = []
    for degrees, colour in zip(((3, 6), (4, 4), (5, 4), (5, 5), (9, 9)), COLOURS, strict=False):
        rows = analyze(degrees=degrees, p=p, eps=0.01)
        axes.loglog(p, column(rows, "paper_factor"), "--", color=colour)
        axes.loglog(
            p, np.divide(column(rows, "worst"), column(rows, "best")), color=colour, linewidth=1
        )
        keys.append(key(rf"$\gamma$ = {degrees[0]}, $\rho$ = {degrees[1]}", color=colour))
    axes.legend(
        handles=[*keys, key("exact: worst / best"), key("paper: upper / lower", linestyle="--")],
        fontsize="small",
    )
    axes.set(
        xlabel=P_LABEL,
        ylabel="data-dependence factor $F$",
        title=r"How much the codewords matter, $\varepsilon$ = 0.01",
    )
    return figure


def _tolerable_fraction() -> Figure:
    figure, (axes,) = new_figure()
    for rho, colour in zip((8, 12, 16, 24, 32), COLOURS, strict=False):
        best = tolerable_fraction(rho) or 0
        faults = np.linspace(0, best / np.sqrt(2), 20)
        axes.plot(
            100 * faults,
            [100 * (tolerable_fraction(rho, f) or 0) for f in faults],
            color=colour,
            label=rf"$\rho$ = {rho}",
        )
    axes.set(
        xlabel=r"failing gates in the first iteration, $C_{XOR}/n$ (%)",
        ylabel="tolerable channel errors (% of $n$)",
    )
    axes.set(xlim=0, ylim=0, title="The most that Theorem 2 can guarantee")
    axes.legend(fontsize="small")
    return figure


def _guaranteed_errors() -> Figure:
    figure, panels = new_figure(2)
    gammas = range(8, 41)
    for axes, gate_faults in zip(panels, (0, 3), strict=True):
        keys = []
        for girth, colour in zip((8, 10, 12, 14), COLOURS, strict=False):
            for moore, style in ((True, "-"), (False, "--")):
                errors = [
                    theorem3(gamma, girth, gate_faults, moore=moore) or np.nan for gamma in gammas
                ]
                axes.semilogy(
                    gammas, errors, style, color=colour, drawstyle="steps-mid", linewidth=1.2
                )
            keys.append(key(f"girth {girth}", color=colour))
        one_step = [os_maj_guarantee(gamma, 6, gate_faults) for gamma in gammas]
        axes.semilogy(gammas, one_step, ":", color="black", drawstyle="steps-mid")
        keys += [
            key("Theorem 3, Moore bound"),
            key("Theorem 3, as printed", linestyle="--"),
            key("OS-MAJ", color="black", linestyle=":"),
        ]
        axes.legend(handles=keys, fontsize="small", loc="upper left", ncols=2)
        axes.set(
            xlabel=r"variable degree $\gamma$",
            ylabel="errors sure to be corrected",
            ylim=(0.8, 1500),
        )
        axes.set_title(f"$C_{{XOR}}$ = {gate_faults}")
    return figure


def figures(
    output: PathLike, *, image_format: str = "png", max_frames: int = 10_000_000
) -> list[Path]:
    """Redraw the paper's figures, and those of the manual's measurements. Returns their paths.

    Args:
        output: The folder for them.
        image_format: "png", "svg" or "pdf".
        max_frames: The most words for each measured point.

    >>> figures("figures", image_format="svg", max_frames=100)[0].name
    'ber_bounds.svg'
    """
    check_choice(Option("image_format"), image_format, IMAGE_FORMATS)
    make_directory(output)
    max_frames = check_integer(Option("max_frames"), max_frames, 1)
    drawings = {
        "ber_bounds": _ber_bounds,
        "data_dependence": _data_dependence,
        "measured": lambda: measurements.codeword_orders(max_frames),
        "tolerable_fraction": _tolerable_fraction,
        "guaranteed_errors": _guaranteed_errors,
        "decoders": lambda: measurements.decoders(max_frames),
        "faults_help": lambda: measurements.faults_help(max_frames),
    }
    paths = []
    for name, draw in drawings.items():
        log.info("drawing %s", name)
        # Some show poor decoders on purpose.
        with warnings.catch_warnings(action="ignore", category=MajlogicWarning), styled():
            paths.append(save(draw(), Path(output, f"{name}.{image_format}")))
    return paths
