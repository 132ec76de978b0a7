"""NAME.json: everything needed to use a generated core, or to generate it again."""

import json
from pathlib import Path
from typing import Any

from amaranth.lib.wiring import In

from ..codes.formats import OWN_JSON
from ..codes.graph import TannerGraph
from ..codes.systematic import message_if_quick
from ..errors import InputError, check_integer
from ..files import PathLike, decode_text, read_text
from ..model.config import DecoderConfig
from .units import Unit, units

FORMAT = "majlogic-core"
FORMAT_VERSION = 1


def _outside(unit: Unit) -> dict[str, Any]:
    return {
        "ports": [
            {"name": name, "direction": "in" if port.flow == In else "out", "width": port.shape}
            for name, port in unit.ports.items()
        ],
        "latency": unit.latencies[1],
        "min_latency": unit.latencies[0],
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
        "encoder": {"name": encoder[0].name, **_outside(encoder[0])} if encoder else None,
        "message_positions": message_if_quick(graph),
        "graph": {"name": graph.name, "n": graph.n, "sha256": graph.digest, "checks": graph.checks},
    }


def manifest_text(graph: TannerGraph, config: DecoderConfig) -> str:
    """JSON with a line for each top-level key, which stays readable at 60,000 edges."""
    items = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in describe(graph, config).items())
    return "{\n" + ",\n".join(items) + "\n}\n"


def is_manifest(path: PathLike) -> bool:
    """Whether the file is one of majlogic's own JSON files, whole or not. Other JSON may hold a matrix."""
    try:
        if not Path(path).is_file():  # looking into a pipe would use it up
            return False
        with Path(path).open("rb") as file:
            opening = decode_text(file.read(256))
    except OSError:
        return False
    return opening.lstrip().startswith("{") and OWN_JSON.search(read_text(path)) is not None


def read_manifest(path: PathLike) -> tuple[TannerGraph, DecoderConfig]:
    """The graph and the options of a generated core."""
    text = read_text(path)
    try:
        return _parse(json.loads(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno}: broken JSON ({error.msg}); generate it again") from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: a field is missing or malformed ({error}); generate it again") from None


def _parse(content: Any) -> tuple[TannerGraph, DecoderConfig]:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError("this JSON is no core manifest; give a NAME.json that `majlogic generate` wrote")
    if content["format_version"] != FORMAT_VERSION:
        raise InputError(f"format version {content['format_version']!r} is unknown to this release; upgrade majlogic")
    stored = content["graph"]
    graph = TannerGraph(check_integer("n", stored["n"], 1), stored["checks"], name=str(stored["name"]))
    if graph.digest != stored["sha256"]:
        raise InputError("the graph does not match its checksum; generate the manifest again from the matrix")
    return graph, DecoderConfig.from_dict(content["options"])
