"""From a public function's first two arguments to a graph and a configuration."""

from ..codes.catalog import Code, load_code, names_a_manifest
from ..codes.graph import TannerGraph
from ..codes.manifests import open_manifest
from ..errors import check_type
from .config import DEFAULT, DecoderConfig


def load_design(
    code: Code, config: DecoderConfig, *, usual: DecoderConfig = DEFAULT
) -> tuple[TannerGraph, DecoderConfig]:
    """A manifest brings its own options, unless the caller gave a `config` in place of the `usual` one."""
    check_type("config", config, DecoderConfig, "a DecoderConfig, such as DecoderConfig(decoder='gdbf')")
    if config is usual and names_a_manifest(code):
        with open_manifest(code) as (graph, options):
            return graph, DecoderConfig.from_dict(options).for_graph(graph)
    graph = load_code(code)
    return graph, config.for_graph(graph)
