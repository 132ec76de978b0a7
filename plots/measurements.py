"""The pictures of `figures` that are measured as they are drawn. `max_frames` limits each point."""

from typing import Any

import numpy as np

from ..analysis import analyze
from ..model.config import DecoderConfig
from ..readers.catalog import load_code
from ..sim.campaigns.sweep import ber
from .drawing import COLOURS, EPS_LABEL, MARKERS, P_LABEL, column, key, new_figure
from .library import Figure
from .marks import draw_curve
from .ticks import set_log_x

_PLAIN_GDBF = DecoderConfig(decoder="gdbf", momentum=(0,), flip_probability=1, iterations=100)
_DECODERS = {
    **{name: DecoderConfig(decoder=name) for name in ("os-maj", "bit-flip", "gallager-b", "gdbf")},
    "plain GDBF, 100 iterations": _PLAIN_GDBF,
    "min-sum": DecoderConfig(decoder="min-sum"),
}


#: These flip bits, and have no randomness of their own.
_SHAKEN = ("bit-flip", "gallager-b", "plain GDBF, 100 iterations")


def codeword_orders(max_frames: int) -> Figure:
    figure, (axes,) = new_figure()
    graph = load_code("eg:2")
    points = np.geomspace(0.005, 0.16, 6)
    p = np.geomspace(0.0045, 0.18, 60)
    orders = {
        "alternate": ("worst", "alternating complements"),
        "random": ("random", "random codewords"),
        "same": ("best", "one repeated codeword"),
    }
    measured = {
        order: ber(graph, p=points, eps=0.1, order=order, max_frames=max_frames, max_errors=50_000)
        for order in orders
    }
    rows = analyze(graph, p=p, eps=measured["same"][0]["eps"] or 0)
    keys = []
    for (order, (rate, label)), colour, marker in zip(
        orders.items(), (COLOURS[1], COLOURS[2], COLOURS[0]), MARKERS, strict=False
    ):
        axes.loglog(p, column(rows, rate), color=colour, linewidth=1.2)
        draw_curve(axes, measured[order], "p", "ber", color=colour, marker=marker, alone=False)
        keys.append(key(f"measured: {label}", color=colour, marker=marker, linestyle=""))
    interval = (column(rows, "paper_lower"), column(rows, "paper_upper"))
    band = axes.fill_between(
        p, *interval, color="0.85", linewidth=0, zorder=0.8, label="the paper's interval (Lemma 3)"
    )
    set_log_x(axes, p.tolist())
    axes.legend(handles=[*keys, key("exact rates"), band], fontsize="small", loc="lower right")
    axes.set(
        xlabel=P_LABEL,
        ylabel="bit error rate",
        title=r"OS-MAJ on the (15,7) code under GOS faults, $\varepsilon$ = 0.1",
    )
    return figure


def decoders(max_frames: int) -> Figure:
    figure, panels = new_figure(2)
    codes = {
        "IEEE 802.11n (648,324)": (load_code("wifi:648,1/2"), 0.001),
        "Tanner's (155,64)": (load_code("tanner155"), 0.002),
    }
    limits: dict[str, Any] = {
        "max_frames": max_frames,
        "max_errors": 400,
        "target_fer": 55 / max(max_frames, 55),
    }
    styles = list(zip(_DECODERS.items(), COLOURS, MARKERS, strict=False))
    for axes, (title, (graph, lowest)) in zip(panels, codes.items(), strict=True):
        points = np.geomspace(lowest, 0.064, 16).tolist()
        for (_, config), colour, marker in styles:
            rows = ber(graph, config, p=points, order="same", **limits)
            draw_curve(axes, rows, "p", "fer", color=colour, marker=marker)
        set_log_x(axes, points)
        axes.set(
            yscale="log",
            xlabel=P_LABEL,
            ylabel="frame error rate",
            title=f"{title} code, without gate faults",
        )
    keys = [
        key(label, color=colour, marker=marker, linestyle=":")
        for (label, _), colour, marker in styles
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def faults_help(max_frames: int) -> Figure:
    figure, (axes,) = new_figure()
    graph = load_code("tanner155")
    points = [0, *np.geomspace(1e-4, 0.1, 10)]
    keys = []
    for (label, config), colour, marker in zip(_DECODERS.items(), COLOURS, MARKERS, strict=False):
        if label in _SHAKEN:
            rows = ber(graph, config, p=0.01, eps=points, max_frames=max_frames, max_errors=200)
            draw_curve(axes, rows, "eps", "fer", color=colour, marker=marker)
            axes.axhline(rows[0]["fer"] or rows[0]["fer_high"], color=colour, linewidth=0.8)
            keys.append(key(label, color=colour, marker=marker, linestyle=":"))
    axes.legend(
        handles=[*keys, key("without faults", linewidth=0.8)], fontsize="small", loc="center left"
    )
    set_log_x(axes, points)
    axes.set(yscale="log", xlabel=EPS_LABEL, ylabel="frame error rate")
    axes.set_title(
        "GOS faults shake decoders out of trapping sets\n(155,64) code, $p$ = 0.01, random "
        "codewords"
    )
    return figure
