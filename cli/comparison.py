"""Synthesis reports side by side: as a table, and as Markdown, CSV and a plot."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from ..files import PathLike, as_text, write_file
from .console import cell

Reports = list[dict[str, Any]]

_LABELS = {
    "code": "code",
    "n": "n",
    "edges": "gates",
    "target": "target",
    "luts": "LUTs",
    "flip_flops": "flip-flops",
}
_LABELS |= {"carries": "carries", "logic_depth": "LUT depth", "latency": "worst latency"}


def _with_encoders(reports: Reports) -> Reports:
    """Return the rows, with one of its own for each encoder."""
    rows = []
    for report in reports:
        rows.append(report)
        if "encoder" in report:
            own: dict[str, Any] = {
                "code": f"{report['code']} encoder",
                "edges": None,
                "overhead": {},
                "typical": None,
            }
            rows.append(report | report["encoder"] | own)
    return rows


def columns(reports: Reports) -> tuple[list[str], list[list[Any]]]:
    reports = _with_encoders(reports)

    def figures(report: dict[str, Any]) -> dict[str, Any]:
        row = {label: report[key] for key, label in _LABELS.items()}
        for key, label in {"ram_luts": "RAM LUTs", "blocks": "RAM blocks"}.items():
            if any(other[key] for other in reports):
                row[label] = report[key]
        for key, extra in report.get("overhead", {}).items():
            row[f"fault {_LABELS[key]}"] = extra
        if report["fmax_mhz"] is not None:
            row |= {
                "Fmax (MHz)": report["fmax_mhz"],
                "Gbit/s": round(report["bits_per_second"] / 1e9, 3),
            }
        if typical := report.get("typical"):
            row[f"clocks at p = {typical['p']:g}"] = round(typical["mean_clocks"], 1)
            if "bits_per_second" in typical:
                row["Gbit/s there"] = round(typical["bits_per_second"] / 1e9, 3)
        return row

    rows = [figures(report) for report in reports]
    header = list(dict.fromkeys(key for row in rows for key in row))
    return header, [[row.get(key) for key in header] for row in rows]


def write_comparison(reports: Reports, folder: PathLike) -> dict[str, str]:
    from ..plots.comparison import plot_comparison

    header, rows = columns(reports)
    escaped = [
        [re.sub(r"([\\`*_\[\]<>|&~])", r"\\\1", cell(value)) for value in row] for row in rows
    ]
    markdown = "".join(
        f"| {' | '.join(line)} |\n" for line in [header, ["---"] * len(header), *escaped]
    )
    text = io.StringIO()
    csv.writer(text).writerows(
        [header, *([as_text(v) if isinstance(v, str) else v for v in row] for row in rows)]
    )
    return {
        "Markdown": str(write_file(Path(folder, "comparison.md"), markdown)),
        "CSV": str(write_file(Path(folder, "comparison.csv"), text.getvalue())),
        "plot": str(plot_comparison(_with_encoders(reports), Path(folder, "comparison.png"))),
    }
