"""The area and speed of several cores as bars."""

from pathlib import Path
from typing import Any

from ..synth.targets import TARGETS
from .drawing import COLOURS, new_figure, save, styled
from .texts import literal


@styled()
def plot_comparison(reports: list[dict[str, Any]], path: Path) -> Path:
    routed = reports[0]["fmax_mhz"] is not None
    figure, panels = new_figure(1 + routed)
    places = range(len(reports))
    inside = TARGETS[reports[0]["target"]].luts_in_carry
    luts = [report["luts"] + report["ram_luts"] + inside * report["carries"] for report in reports]
    for offset, counts, label, colour in (
        (-0.2, luts, "LUTs, with those in carry cells" if inside else "LUTs", COLOURS[0]),
        (0.2, [report["flip_flops"] for report in reports], "flip-flops", COLOURS[1]),
    ):
        bars = panels[0].barh([i + offset for i in places], counts, 0.4, color=colour, label=label)
        panels[0].bar_label(bars, fmt="{:,.0f}", padding=2, fontsize="small")
    panels[0].set(xlabel="cells", title=f"Area on {reports[0]['target']}")
    panels[0].legend(fontsize="small")
    if routed:
        bars = panels[1].barh(
            places, [r["bits_per_second"] / 1e9 for r in reports], 0.5, color=COLOURS[2]
        )
        panels[1].bar_label(
            bars, [f"{r['fmax_mhz']:.0f} MHz" for r in reports], padding=2, fontsize="small"
        )
        panels[1].set(xlabel="decoded Gbit/s", title=reports[0]["device"])
    for axes in panels:
        axes.set_yticks(places, [literal(report["code"]) for report in reports])
        axes.invert_yaxis()
        axes.margins(x=0.15)
    return save(figure, path)
