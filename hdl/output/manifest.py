"""NAME.json: everything needed to use a generated core, or to generate it again."""

import json
from typing import Any

from amaranth.lib.wiring import In

from ...codes.graph import TannerGraph
from ...codes.systematic import message_if_quick
from ...files import PathLike
from ...model.config import DecoderConfig
from ...readers.manifests import FORMAT, FORMAT_VERSION, open_manifest
from ..units import Unit, units


def _outside(unit: Unit) -> dict[str, Any]:
    return {
        "ports": [
            {"name": name, "direction": "in" if port.flow == In else "out", "width": port.shape}
            for name, port in unit.ports.items()
        ],
        "latency": unit.timing.max_latency,
        "min_latency": unit.timing.min_latency,
        "beats": unit.input.beats,
        "output_beats": unit.output.beats,
    }


def describe(graph: TannerGraph, config: DecoderConfig) -> dict[str, Any]:
    decoder, *encoder = units(graph, config)
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "options": config.to_dict(),
        **_outside(decoder),
        "status": [field._asdict() for field in decoder.status],
        "encoder": {"name": encoder[0].name, **_outside(encoder[0])} if encoder else None,
        "message_positions": message_if_quick(graph),
        "graph": {"name": graph.name, "n": graph.n, "sha256": graph.digest, "checks": graph.checks},
        "parent": graph.parent and {"n": graph.parent.n, "checks": graph.parent.checks},
    }


def manifest_text(graph: TannerGraph, config: DecoderConfig) -> str:
    """Return JSON with a line for each top-level key, which stays readable at 60,000 edges."""
    items = (
        f"  {json.dumps(key)}: {json.dumps(value)}"
        for key, value in describe(graph, config).items()
    )
    return "{\n" + ",\n".join(items) + "\n}\n"


def read_manifest(path: PathLike) -> tuple[TannerGraph, DecoderConfig]:
    """Return the graph and the options of a generated core.

    Args:
        path: Its NAME.json.

    >>> graph, config = read_manifest(generate("pg:1", output="core")["manifest"])
    >>> graph.n, config.decoder
    (7, 'os-maj')
    """
    with open_manifest(path) as (graph, options):
        return graph, DecoderConfig.from_dict(options)
