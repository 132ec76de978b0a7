"""A module's Verilog: generated, or read from the user's file."""

import logging
import re
from pathlib import Path

from ...codes.systematic import systematic_encoder
from ...errors import InputError, warn
from ...files import PathLike, read_text
from ...messages import Option, Part
from ...model.config import DEFAULT, DecoderConfig
from ...model.design import load_design
from ...model.golden import blank_problem
from ...readers.catalog import Code
from ..axis import AxisCore
from ..limits import check_buildable
from ..parallel.decoder import BareDecoder
from ..parallel.encoder import BareEncoder
from ..units import Unit, units
from .datasheet import MEANINGS, datasheet
from .export import export

log = logging.getLogger(__name__)


def to_verilog(code: Code, config: DecoderConfig = DEFAULT) -> str:
    """Return the decoder as self-contained Verilog-2005. The same arguments always give the same
    bytes.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        config: The design options. Without it, a manifest as the code brings its own.

    >>> "module ldpc(" in to_verilog("pg:1", DecoderConfig(name="ldpc"))
    True
    """
    return unit_verilog(Unit(*load_design(code, config)))


def unit_verilog(unit: Unit) -> str:
    graph = unit.graph
    config = unit.config
    check_buildable(graph, config)
    if unit.decodes and (problem := blank_problem(graph, config)):
        raise InputError(problem)
    log.info("generating the %s's Verilog for %d edges", unit.role, graph.edges)
    if not config.bare:
        top = AxisCore(unit)
    elif unit.decodes:
        top = BareDecoder(graph, config, unit.ports)
    else:
        top = BareEncoder(systematic_encoder(graph), config.mask(graph))
    return datasheet(unit) + export(top, unit.name)


def _module_of(verilog: str, name: str) -> re.Match[str] | None:
    text = re.sub(r"//[^\n]*|/\*.*?\*/", "", verilog, flags=re.DOTALL)
    return re.search(rf"\bmodule\s+{name}\b(.*?)\bendmodule\b", text, re.DOTALL)


def find_verilog(unit: Unit, source: PathLike | None, *, for_proof: bool) -> str:
    """Fresh Verilog, or the user's.

    With an encoder, the module that `source` lacks is looked for beside it.
    """
    if source is None:
        return unit_verilog(unit)
    verilog = read_text(source)
    holds = [
        _module_of(verilog, other.name) is not None for other in units(unit.graph, unit.config)
    ]
    if any(holds) and not holds[unit.encodes]:
        if not (beside := Path(source).with_name(f"{unit.name}.v")).exists():
            warn(f"there is no {beside}, so a freshly generated {unit.role} is used")
            return unit_verilog(unit)
        source = beside
        verilog = read_text(beside)
    _check_ports(unit, source, _module_of(verilog, unit.name), for_proof)
    return verilog


def _check_ports(
    unit: Unit, source: PathLike, module: re.Match[str] | None, for_proof: bool
) -> None:
    """Refuse Verilog whose ports show that it belongs to another code or other options."""
    cure: Part = (
        "give the code and options that it was generated with, or its NAME.json in their place"
    )
    if for_proof:
        cure = (
            "a proof needs this code's core, generated with ",
            Option("injector", "external"),
            " and without ",
            Option("bus_width"),
            " or ",
            Option("packets"),
        )
    if module is None:
        raise InputError(f"{source} has no module {unit.name}; ", cure)
    ports = unit.ports
    for name in dict.fromkeys([*ports, *MEANINGS]):
        declared = re.search(
            rf"\b(?:input|output)\b[\w\s]*?(?:\[\s*(\d+)\s*:\s*0\s*\])?\s*\b{name}\b", module[1]
        )
        if name not in ports:
            if declared:
                raise InputError(
                    f"{source} has the port {name}, which these options do not give; ", cure
                )
        elif not re.search(rf"\b{name}\b", module[1]):
            raise InputError(f"{source} lacks the port {name}; ", cure)
        elif declared and (width := int(declared[1] or 0) + 1) != ports[name].shape:
            raise InputError(f"{source}: {name} has {width} bits, not {ports[name].shape}; ", cure)
