"""Graphs, tables and strategies that several test files use."""

import io
import itertools
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import majlogic
from majlogic.codes import TannerGraph, load_code
from majlogic.codes.constructions import lift
from majlogic.fault_injection import FaultTable
from majlogic.model import DecoderConfig
from majlogic.model.traits import DECODERS

ROOT = Path(__file__).parent.parent

#: Variable degrees 0 to 4 and check degrees 0 to 4, with no 4-cycle. Variable 7 is 0 in every
#: codeword.
ODD_GRAPH = TannerGraph(
    10, [[0, 1, 2], [0, 3, 4, 5], [0, 6], [0, 7, 8], [1, 3, 6], [7], [], [2, 4]], name="odd"
)

CODEC = {"encoder": True, "deliver": "message", "status": True}
PLAIN_GDBF = {"decoder": "gdbf", "momentum": 0, "flip_probability": 1}

VOTE_FAULTS = st.sampled_from(["none", "gos", "gos", "von-neumann"])

ICARUS = pytest.param("icarus", marks=pytest.mark.icarus)


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def saved(save, *args, **kwargs):
    out = io.BytesIO()
    save(out, *args, **kwargs)
    return out.getvalue()


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def read(content, **options):
    Path("code.txt").write_bytes(as_bytes(content))
    return load_code("code.txt", **options)


def altered_copy(folder, file, old, new):
    """A folder for PYTHONPATH, with a copy of majlogic in which one text is replaced."""
    shutil.copytree(Path(majlogic.__file__).parent, Path(folder, "majlogic"))
    path = Path(folder, "majlogic", file)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return str(Path(folder).absolute())


def gos_table(eps):
    return FaultTable(kind="changes", probabilities=(), beyond=(0, eps))


def random_states(inputs, memory, scale=0.5):
    """Its entries are multiples of 2^-8, so that no resolution in the tests rounds them."""
    entries = np.random.default_rng(memory).integers(0, 256 * scale, 2 ** (inputs * memory)) / 256
    return FaultTable(kind="states", inputs=inputs, memory=memory, probabilities=tuple(entries))


def error_patterns(n, weights):
    for weight in weights:
        for positions in itertools.combinations(range(n), weight):
            pattern = np.zeros(n, dtype=np.uint8)
            pattern[list(positions)] = 1
            yield pattern


def traced_noise(decoders, config):
    """The kernel's last random numbers, with a row for each instance."""
    bits = config.algorithm.noise_bits
    n = len(decoders.state.word)
    if not bits:
        return np.zeros((512, n), dtype=int)
    digits = np.unpackbits(decoders.arrays["noise"].view(np.uint8), axis=-1, bitorder="little")
    return digits.T.reshape(-1, n, bits) @ (1 << np.arange(bits))


def in_gate_order(vote_requests, decoders, config):
    """The kernel keeps the votes of edges by slot."""
    if not vote_requests.size or not config.traits.on_edges:
        return vote_requests
    by_slot = vote_requests.reshape(*vote_requests.shape[:-1], -1, config.algorithm.vote_bits_each)
    return by_slot[..., decoders.tables.edge_slot, :].reshape(vote_requests.shape)


def all_words(n):
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.uint8)


@st.composite
def graphs(draw, largest=9):
    """Any matrix with an edge, empty rows and columns too."""
    n = draw(st.integers(1, largest))
    checks = draw(
        st.lists(st.sets(st.integers(0, n - 1)), min_size=1, max_size=largest).filter(any)
    )
    return TannerGraph(n, checks)


@st.composite
def quasi_cyclic_graphs(draw):
    """With empty blocks, rows and columns, and several shifts in a block."""
    size = draw(st.sampled_from([1, 2, 4, 5, 6, 8, 9, 12, 18]))
    rows = draw(st.integers(1, 3))
    columns = draw(st.integers(1, 4))
    block = st.sets(st.integers(0, size - 1), max_size=2).map(sorted)
    blocks = st.lists(
        st.lists(block, min_size=columns, max_size=columns), min_size=rows, max_size=rows
    )
    return lift(draw(blocks.filter(lambda blocks: any(map(any, blocks)))), size)


@st.composite
def configs(draw, faults=("gos", "von-neumann", "none"), **fixed):
    """Any decoder, with any values of the options that it uses."""
    traits = draw(st.sampled_from(list(DECODERS.values())))
    options = {
        "iterations": st.integers(1, 6),
        "tie": st.sampled_from(["channel", "keep"]),
        "margin": st.sampled_from([0, 0, 1, 2]),
        "early_stop": st.booleans(),
        "channel_weight": st.integers(0, 5),
        "momentum": st.lists(st.integers(0, 7), max_size=5),
        "flip_probability": st.sampled_from([1, 0.5, 0.875, 13 / 32]),
        "soft_bits": st.just(1),
        "window": st.sampled_from([0, 0, 1, 2.5]),
        "step": st.none(),
    }
    drawn = {name: draw(options[name]) for name in traits.options()}
    drawn |= {name: draw(strategy) for name, strategy in fixed.items()}
    if traits.iterative:
        drawn.pop("pipeline", None)
    return DecoderConfig(
        decoder=traits.name,
        faults=draw(st.sampled_from(faults)),
        settle=draw(st.booleans()),
        **drawn,
    )


@st.composite
def soft_configs(draw):
    bits = draw(st.integers(2, 4))
    weights = draw(st.lists(st.integers(0, 9), min_size=2 ** (bits - 1), max_size=2 ** (bits - 1)))
    config = draw(configs().filter(lambda config: config.decoder == "gdbf"))
    return replace(
        config,
        soft_bits=bits,
        channel_weight=weights,
        window=draw(st.sampled_from([0, 0.5, 1, 3.5])),
    )


#: The ways in which the same text reaches us.
RETYPINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "title": lambda text: ("My file, version 2\n" + text).encode(),
    "comments": lambda text: ("# é\n" + text.replace("\n", " # note\n% more\n")).encode("latin-1"),
    "fenced": lambda text: f"```text\n{text}\n```\n".encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "semicolons": lambda text: text.replace(" ", ";").replace("\n", ";;\n").encode(),
    "floats": lambda text: "".join(
        " ".join(f"{word}.0" if word.lstrip("-").isdigit() else word for word in line.split())
        + "\n"
        for line in text.splitlines()
    ).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}
