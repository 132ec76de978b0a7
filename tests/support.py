"""Graphs, tables and strategies that several test files use."""

import inspect
import io
import itertools
import os
import shutil
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import majlogic
from majlogic.codes import TannerGraph, load_code
from majlogic.codes.constructions import lift
from majlogic.fault_injection import FaultTable
from majlogic.model import DecoderConfig, FlipRule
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

#: Only software runs both.
SCHEDULES = st.sampled_from(["flooding", "layered"])

ICARUS = pytest.param("icarus", marks=pytest.mark.icarus)


def examples(quick):
    """How many a slow property test draws. `make test-grids` runs it with more."""
    return quick * (5 if os.environ.get("MAJLOGIC_FULL_GRIDS") else 1)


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
    """The kernel keeps the votes of gallager-b by slot."""
    if not vote_requests.size or config.decoder != "gallager-b":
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
def quasi_cyclic_graphs(draw, shifts=2, largest=4):
    """With empty blocks, rows and columns, and up to so many shifts in a block."""
    size = draw(st.sampled_from([1, 2, 4, 5, 6, 8, 9, 12, 18]))
    rows = draw(st.integers(1, largest - 1))
    columns = draw(st.integers(1, largest))
    block = st.sets(st.integers(0, size - 1), max_size=shifts).map(sorted)
    blocks = st.lists(
        st.lists(block, min_size=columns, max_size=columns), min_size=rows, max_size=rows
    )
    return lift(draw(blocks.filter(lambda blocks: any(map(any, blocks)))), size)


def random_function(inputs, seed, answer):
    """A function of these inputs, which gives `answer(rng)` with an rng of their own."""

    def function(**values):
        return answer(Random(repr((seed, sorted(values.items())))))

    function.__signature__ = inspect.Signature(
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in inputs
    )
    return function


@st.composite
def rules(draw, soft=False):
    """A rule with random tables, over any of the inputs."""
    own = ["degree", "unsatisfied", "flipped", "state", "iteration"]
    inputs = draw(st.sets(st.sampled_from([*own, "noise", "gap", "gap"]), max_size=4))
    energy_inputs = draw(st.sets(st.sampled_from(own), max_size=3))
    if soft:
        (energy_inputs if "gap" in inputs and draw(st.booleans()) else inputs).add("level")
    seed = draw(st.integers(0, 99))
    states = draw(st.integers(2, 5))
    energies = draw(st.sampled_from([(None, 0), (-2, 0, 1), (None, 3, 4, 7), range(-9, 11)]))
    return FlipRule(
        random_function(inputs, seed, lambda rng: (rng.random() < 0.3, rng.randrange(states))),
        energy=random_function(energy_inputs, seed, lambda rng: rng.choice(energies)),
        states=states,
        noise=draw(st.sampled_from([2, 8])),
        period=draw(st.integers(2, 3)),
    )


@st.composite
def configs(draw, faults=("gos", "von-neumann", "none"), decoders=tuple(DECODERS), bits=1, **fixed):
    """Any of these decoders, with any values of the options that it uses."""
    traits = DECODERS[draw(st.sampled_from(decoders))]
    levels = 2 ** (bits - 1)
    options = {
        "iterations": st.integers(1, 6),
        "tie": st.sampled_from(["channel", "keep"]),
        "margin": st.sampled_from([0, 0, 1, 2]),
        "early_stop": st.booleans(),
        "channel_weight": st.lists(st.integers(0, 9), min_size=levels, max_size=levels),
        "momentum": st.lists(st.integers(0, 7), max_size=5),
        "flip_probability": st.sampled_from([1, 0.5, 0.875, 13 / 32]),
        "soft_bits": st.just(bits),
        "window": st.sampled_from([0, 0, 0.5, 1, 2.5]),
        "step": st.none(),
        "quorum": st.none() | st.lists(st.integers(1, 4), min_size=1, max_size=4),
        "rule": rules(soft=bits > 1),
        "schedule": st.just("flooding"),
        "message_width": st.integers(2, 6),
        "factor": st.sampled_from([1, 1, 0.875, 0.75, 0.375]),
        "offset": st.sampled_from([0, 0, 1, 2]),
        "vote_bits": st.sampled_from(["all", "magnitude", "sign"]),
    }
    drawn = {name: draw(fixed.get(name, options[name])) for name in traits.options()}
    drawn |= {name: draw(strategy) for name, strategy in fixed.items() if name not in options}
    if traits.iterative:
        drawn.pop("pipeline", None)
    if drawn.get("vote_faults", "none") == "none":
        drawn.pop("vote_bits", None)
    return DecoderConfig(
        decoder=drawn.pop("rule", traits.name),
        faults=draw(st.sampled_from(faults)),
        settle=draw(st.booleans()),
        **drawn,
    )


@st.composite
def soft_configs(draw, decoders=("gdbf", "min-sum", "rule"), **options):
    return draw(configs(decoders=decoders, bits=draw(st.integers(2, 4)), **options))


def without_draws(config):
    """The decoder without random flips. A rule with `noise` is no example."""
    if config.decoder == "gdbf":
        return replace(config, flip_probability=1)
    assume(not config.random_flips)
    return config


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
