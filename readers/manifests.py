"""The code inside a core's manifest, which may stand wherever a matrix file does."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..codes.graph import TannerGraph
from ..codes.systematic import shorten
from ..errors import InputError, check_integer
from ..files import PathLike, decode_text, read_text
from .formats import OWN_JSON

FORMAT = "majlogic-core"
FORMAT_VERSION = 1


def is_manifest(path: PathLike) -> bool:
    """Return whether the file is one of majlogic's own JSON files, whole or not.

    Other JSON may hold a matrix.
    """
    try:
        if not Path(path).is_file():  # looking into a pipe would use it up
            return False
        with Path(path).open("rb") as file:
            opening = decode_text(file.read(256))
    except OSError:
        return False
    return opening.lstrip().startswith("{") and OWN_JSON.search(read_text(path)) is not None


@contextmanager
def open_manifest(path: PathLike) -> Iterator[tuple[TannerGraph, dict[str, Any]]]:
    """Yield the graph and the stored options.

    An error in using them is reported as one in the file.
    """
    text = read_text(path)
    try:
        yield _parse(json.loads(text))
    except InputError as error:
        raise InputError(f"{path}: ", error.message) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}: broken JSON ({error.msg}); generate it again"
        ) from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: a field is missing or malformed ({error}); generate it again"
        ) from None


def _parse(content: Any) -> tuple[TannerGraph, dict[str, Any]]:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(
            "this JSON is no core manifest; give a NAME.json that `majlogic generate` wrote"
        )
    if content["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"format version {content['format_version']!r} is unknown to this release; upgrade "
            "majlogic"
        )
    stored = content["graph"]
    graph = TannerGraph(
        check_integer("n", stored["n"], 1), stored["checks"], name=str(stored["name"])
    )
    if graph.digest != stored["sha256"]:
        raise InputError(
            "the graph does not match its checksum; generate the manifest again from the matrix"
        )
    if parent := content.get("parent"):
        graph.parent = TannerGraph(check_integer("n", parent["n"], graph.n + 1), parent["checks"])
        if shorten(graph.parent, graph.k) != graph:
            raise InputError(
                "the graph does not match its parent; generate the manifest again from the matrix"
            )
    return graph, content["options"]
