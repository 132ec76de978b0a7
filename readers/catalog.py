"""From whatever stands for a code, a name, a file or a matrix, to its Tanner graph."""

import os
import reprlib
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias, TypedDict, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import sparray, spmatrix

from ..codes.blank import stored_words
from ..codes.circulants import circulant_size
from ..codes.graph import Bits, Indices, TannerGraph
from ..codes.names import FAMILIES, build_named, is_code_name
from ..codes.standards import warn_of_other_encoder, warn_of_other_tables
from ..codes.systematic import message_if_quick, shorten, systematic_encoder
from ..codes.words import as_words
from ..errors import InputError, warn
from ..files import PathLike
from ..messages import Option
from .formats import read_code
from .manifests import is_manifest, open_manifest

#: A TannerGraph, a name such as "pg:3", the path of a matrix or a manifest, or a NumPy or SciPy
#: matrix.
Code: TypeAlias = (
    TannerGraph | PathLike | NDArray[np.generic] | Sequence[Sequence[int]] | sparray | spmatrix
)


def _is_path(code: Code) -> TypeGuard[PathLike]:
    return isinstance(code, os.PathLike) or (isinstance(code, str) and not is_code_name(code))


def names_a_manifest(code: Code) -> TypeGuard[PathLike]:
    return _is_path(code) and is_manifest(code)


def load_code(
    code: Code,
    *,
    format: str | None = None,
    lift: int | None = None,
    variable: str | None = None,
    orientation: str | None = None,
    message_bits: int | None = None,
) -> TannerGraph:
    """Return the Tanner graph of a code.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        format: The layout of a file, if its content does not show it; docs/codes.md lists them.
        lift: The size Z of the blocks of a base matrix.
        variable: The variable or sheet that holds H.
        orientation: "rows-first" or "columns-first": whether the file lists checks or variables
            first. Or "sideways", for a table of shifts that is printed on its side.
        message_bits: Shorten the code to so many message bits.

    >>> load_code("pg:3", message_bits=32).n
    60
    """
    if message_bits is not None:
        whole = load_code(
            code, format=format, lift=lift, variable=variable, orientation=orientation
        )
        if whole.name == "ccsds:8176":
            warn(
                "this is not the standard's shortened frame, whose fill comes first: here the last "
                "message bits go"
            )
        return shorten(whole, message_bits)
    if names_a_manifest(code):
        with open_manifest(code) as (code, _):
            pass
    if _is_path(code):
        if isinstance(code, str) and not os.path.lexists(code):
            names = ", ".join(family.usage for family in FAMILIES.values())
            raise InputError(f"{code!r} is neither a file nor a code name; the names are {names}")
        return read_code(code, format=format, lift=lift, variable=variable, orientation=orientation)
    if any(option is not None for option in (format, lift, variable, orientation)):
        raise InputError(
            Option("format"),
            ", ",
            Option("lift"),
            ", ",
            Option("variable"),
            " and ",
            Option("orientation"),
            " are for matrix files; drop them",
        )
    if isinstance(code, TannerGraph):
        return code
    if not isinstance(code, str):
        if not hasattr(code, "shape") and not isinstance(code, list | tuple):
            raise InputError(
                f"a code is a name, a path, a matrix or a TannerGraph, not {reprlib.repr(code)}"
            )
        return TannerGraph.from_matrix(code)
    return build_named(code)


def encode(code: Code, messages: ArrayLike, *, blank: str | None = None) -> Bits:
    """Return a word for each message, which it holds at the `message_positions` that `info` gives.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.
        messages: One row of k bits, or a matrix of such rows.
        blank: "erased" or "invalid", for words under that mask. A manifest brings its own.

    >>> encode("pg:1", [1, 0, 1]).tolist()
    [[1, 0, 1, 1, 1, 0, 0]]
    """
    graph = load_code(code)
    if blank is None and names_a_manifest(code):
        with open_manifest(code) as (_, options):
            blank = options.get("blank")
    warn_of_other_encoder(graph)
    rows = as_words(messages, systematic_encoder(graph).k, "messages")
    return stored_words(graph, rows, blank)


def weak_variables(degrees: Indices) -> str:
    """Return a warning if some variables have too few checks for a vote, and else nothing."""
    count = int((degrees < 3).sum())
    return (
        f"{count:,} variables have degree below 3, too few estimates to outvote a wrong one"
        if count
        else ""
    )


class CodeInfo(TypedDict):
    """What `info` returns. The degrees map to how many nodes have them.

    `message_positions` is None for a very large code.
    """

    name: str
    read_as: str | None
    n: int
    m: int
    edges: int
    rank: int
    k: int
    rate: float
    message_positions: list[int] | None
    girth: int | None
    four_cycles: int
    circulant: int
    variable_degrees: dict[int, int]
    check_degrees: dict[int, int]


def info(code: Code) -> CodeInfo:
    """Return the sizes, rank, girth and degrees of a code.

    Warns of what hurts majority decoding.

    Args:
        code: A name such as "pg:3", the path of a matrix file or a manifest, a matrix, or a
            `TannerGraph`.

    >>> info("tanner155")["girth"]
    8
    """
    graph = load_code(code)
    cycles = graph.four_cycles if graph.girth == 4 else 0
    if cycles:
        warn(
            f"the graph has {cycles:,} 4-cycles, so one channel error can spoil several votes on a "
            "bit"
        )
    if weak := weak_variables(graph.variable_degrees):
        warn(weak)
    warn_of_other_tables(graph)
    if graph.k == 0:
        warn(
            "k is 0, so zero is the only codeword; if H is stored transposed, give ",
            Option("orientation"),
        )
    return {
        "name": graph.name,
        "read_as": graph.read_as,
        "n": graph.n,
        "m": graph.m,
        "edges": graph.edges,
        "rank": graph.rank,
        "k": graph.k,
        "rate": graph.k / graph.n,
        "message_positions": message_if_quick(graph),
        "girth": graph.girth,
        "four_cycles": cycles,
        "circulant": circulant_size(graph),
        "variable_degrees": dict(sorted(Counter(graph.variable_degrees.tolist()).items())),
        "check_degrees": dict(sorted(Counter(graph.check_degrees.tolist()).items())),
    }
