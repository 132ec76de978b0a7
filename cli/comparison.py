"""Synthesis reports side by side: as a table, and as Markdown, CSV and a plot."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from ..codes.files import PathLike, write_file
from ..sim.campaign.rows import as_text
from ..synth.targets import TARGETS
from .console import cell

Reports = list[dict[str, Any]]


def columns(reports: Reports) -> tuple[list[str], list[list[Any]]]:
    def figures(report: dict[str, Any]) -> dict[str, Any]:
        names = {
            "code": "code",
            "n": "n",
            "edges": "gates",
            "target": "target",
            "luts": "LUTs",
            "flip_flops": "flip-flops",
        }
        row = {
            label: report[key] for key, label in (names | {"carries": "carries", "logic_depth": "LUT depth"}).items()
        }
        if any(other["blocks"] for other in reports):
            row["RAM blocks"] = report["blocks"]
        for key, extra in report.get("overhead", {}).items():
            row[f"fault {names.get(key, key)}"] = extra
        if report["fmax_mhz"] is not None:
            row |= {"Fmax (MHz)": report["fmax_mhz"], "Gbit/s": round(report["bits_per_second"] / 1e9, 3)}
        return row

    rows = [figures(report) for report in reports]
    return list(rows[0]), [list(row.values()) for row in rows]


def write_comparison(reports: Reports, folder: PathLike) -> dict[str, str]:
    header, rows = columns(reports)
    escaped = [[re.sub(r"([\\`*_\[\]<>|&~])", r"\\\1", cell(value)) for value in row] for row in rows]
    markdown = "".join(f"| {' | '.join(line)} |\n" for line in [header, ["---"] * len(header), *escaped])
    text = io.StringIO()
    csv.writer(text).writerows([header, *([as_text(v) if isinstance(v, str) else v for v in row] for row in rows)])
    return {
        "Markdown": str(write_file(Path(folder, "comparison.md"), markdown)),
        "CSV": str(write_file(Path(folder, "comparison.csv"), text.getvalue())),
        "plot": str(_plot(reports, Path(folder, "comparison.png"))),
    }


def _plot(reports: Reports, path: Path) -> Path:
    from .drawing import COLOURS, literal, new_figure, save

    routed = reports[0]["fmax_mhz"] is not None
    figure, panels = new_figure(1 + routed)
    places = range(len(reports))
    inside = TARGETS[reports[0]["target"]].luts_in_carry
    luts = [report["luts"] + inside * report["carries"] for report in reports]
    for offset, counts, label, colour in (
        (-0.2, luts, "LUTs" + ", with those in carry cells" * bool(inside), COLOURS[0]),
        (0.2, [report["flip_flops"] for report in reports], "flip-flops", COLOURS[1]),
    ):
        bars = panels[0].barh([i + offset for i in places], counts, 0.4, color=colour, label=label)
        panels[0].bar_label(bars, fmt="{:,.0f}", padding=2, fontsize="small")
    panels[0].set(xlabel="cells", title=f"Area on {reports[0]['target']}")
    panels[0].legend(fontsize="small")
    if routed:
        bars = panels[1].barh(places, [r["bits_per_second"] / 1e9 for r in reports], 0.5, color=COLOURS[2])
        panels[1].bar_label(bars, [f"{r['fmax_mhz']:.0f} MHz" for r in reports], padding=2, fontsize="small")
        panels[1].set(xlabel="decoded Gbit/s", title=reports[0]["device"])
    for axes in panels:
        axes.set_yticks(places, [literal(report["code"]) for report in reports])
        axes.invert_yaxis()
        axes.margins(x=0.15)
    return save(figure, path)
