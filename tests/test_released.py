"""What a release wrote still opens, and what it offered is still there.

Nothing in released/ may be edited.
"""

import importlib
import inspect
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

from majlogic import FlipRule, encode, floor, generate, info, plot, read_words, threshold
from majlogic.analysis.threshold_file import read_predictions
from majlogic.cli.parser import build_parser
from majlogic.codes import load_code
from majlogic.codes.words import to_text
from majlogic.fault_injection import FaultTable, read_fault_table
from majlogic.hdl import DecoderConfig, read_manifest
from majlogic.hdl.emulator.registers import design_id
from majlogic.hdl.output.manifest import manifest_text
from majlogic.sim import ber, read_results
from majlogic.synth.proofs.counterexamples import read_counterexample, replay_golden

FIRST = ROOT / "tests" / "released" / "0.1.0"
SECOND = FIRST.with_name("0.2.0")
THIRD = FIRST.with_name("0.3.0")
FOURTH = FIRST.with_name("0.4.0")
FIFTH = FIRST.with_name("0.5.0")
SIXTH = FIRST.with_name("0.6.0")
CHANGES = FaultTable(kind="changes", probabilities=(0, 0.005, 0.002, 0.01), beyond=(0.004, 0.02))
CORES = {
    "tabled": DecoderConfig(faults=CHANGES, pipeline=1, name="tabled"),
    "ldpc": DecoderConfig(
        decoder="bit-flip",
        iterations=5,
        tie="keep",
        injector="per-check",
        resolution=12,
        probe=True,
        bus_width=8,
        seed=7,
        name="ldpc",
    ),
}
NEWER_CORES = {
    "gdbf": DecoderConfig(
        decoder="gdbf", iterations=9, momentum=(2, 1), packets="stream", bus_width=8, name="gdbf"
    ),
    "gallager": DecoderConfig(
        decoder="gallager-b", iterations=3, encoder=True, deliver="message", name="gallager"
    ),
    "ecc": DecoderConfig(
        faults="none", interface="bare", encoder=True, deliver="message", status=True, name="ecc"
    ),
}
LONG_AND_SOFT_CORES = {
    "folded": DecoderConfig(
        decoder="gdbf", iterations=6, lanes=5, encoder=True, deliver="message", name="folded"
    ),
    "levels": DecoderConfig(
        decoder="gdbf",
        iterations=6,
        soft_bits=3,
        channel_weight=(1, 2, 3, 5),
        window=0.5,
        step=0.4,
        name="levels",
    ),
    "both": DecoderConfig(
        decoder="gdbf",
        iterations=6,
        faults="none",
        soft_bits=2,
        channel_weight=(1, 3),
        window=1,
        lanes=3,
        name="both",
    ),
}
SHORTENED_CORES = {
    "sector": DecoderConfig(
        decoder="gdbf",
        iterations=6,
        lanes=4,
        encoder=True,
        deliver="message",
        packets="none",
        name="sector",
    ),
    "cut": DecoderConfig(
        decoder="gdbf",
        iterations=6,
        soft_bits=2,
        channel_weight=(1, 3),
        window=0.5,
        lanes=6,
        name="cut",
    ),
}
VOTING_AND_COUNTING_CORES = {
    "votes": DecoderConfig(
        decoder="gallager-b", iterations=4, vote_faults="gos", probe=True, name="votes"
    ),
    "outside": DecoderConfig(vote_faults="von-neumann", injector="external", name="outside"),
    "counted": DecoderConfig(
        faults="none",
        interface="bare",
        encoder=True,
        deliver="message",
        count_errors=True,
        blank="invalid",
        name="counted",
    ),
    "flash": DecoderConfig(
        decoder="gdbf",
        iterations=6,
        lanes=5,
        encoder=True,
        count_errors=True,
        blank="erased",
        iterations_per_word=True,
        name="flash",
    ),
}
MIN_SUM = {"decoder": "min-sum", "iterations": 3, "message_width": 4, "factor": 0.875, "offset": 1}
OPEN_CORES = {
    "flooding": DecoderConfig(
        **MIN_SUM,
        schedule="flooding",
        channel_weight=3,
        vote_faults="gos",
        vote_bits="magnitude",
        name="flooding",
    ),
    "layered": DecoderConfig(
        **MIN_SUM,
        schedule="layered",
        faults="none",
        soft_bits=2,
        channel_weight=(2, 5),
        step=0.5,
        lanes=4,
        count_errors=True,
        name="layered",
    ),
    "quorum": DecoderConfig(decoder="gallager-b", iterations=5, quorum="2x2,1", name="quorum"),
}


def hesitant(gap, state, noise):
    return gap == 0 and (state or noise < 3), gap == 0 and not state


HESITANT = DecoderConfig(
    decoder=FlipRule(
        hesitant,
        energy=lambda unsatisfied, flipped: 2 * unsatisfied + flipped if unsatisfied else None,
        states=2,
        noise=4,
        iterations=6,
    ),
    name="hesitant",
)
SHORTENED = load_code("qc:3,6,12", message_bits=29)
OPEN_CORES["hesitant"] = HESITANT.for_graph(SHORTENED)
DESIGNS = [
    pytest.param(folder, config, id=name)
    for folder, cores in (
        (FIRST, CORES),
        (SECOND, NEWER_CORES),
        (THIRD, LONG_AND_SOFT_CORES),
        (FOURTH, SHORTENED_CORES),
        (FIFTH, VOTING_AND_COUNTING_CORES),
        (SIXTH, OPEN_CORES),
    )
    for name, config in cores.items()
]


def interface():
    """Each public name with its parameters, and each command with its flags.

    A release saves it as interface.json.
    """
    found = {}
    for package in ("codes", "fault_injection", "model", "hdl", "analysis", "synth", "sim", "cli"):
        module = importlib.import_module(f"majlogic.{package}")
        for name in module.__all__:
            value = getattr(module, name)
            is_error = inspect.isclass(value) and issubclass(value, Exception | dict)
            found[f"{package}.{name}"] = (
                [] if is_error else list(inspect.signature(value).parameters)
            )
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        found[name] = [flag for action in parser._actions for flag in action.option_strings]
    return found


@pytest.mark.parametrize(
    "release", [FIRST, SECOND, THIRD, FOURTH, FIFTH, SIXTH], ids=lambda folder: folder.name
)
def test_names_parameters_and_flags_remain_in_their_order(release):
    today = interface()
    for name, released in json.loads((release / "interface.json").read_text()).items():
        assert [word for word in today[name] if word in released] == released, name


def test_fault_tables():
    assert read_fault_table(FIRST / "changes.table") == CHANGES
    states = read_fault_table(FIRST / "states.table")
    assert (states.inputs, states.memory, sum(map(bool, states.probabilities))) == (3, 2, 13)
    assert (states.probabilities[0b000_111], states.probabilities[0b011_001]) == (0.05, 0.01)


@pytest.mark.parametrize(("release", "design"), DESIGNS)
def test_a_manifest_gives_the_same_core(release, design):
    graph, config = read_manifest(file := release / f"{design.name}.json")
    code = SHORTENED if release in (FOURTH, SIXTH) else load_code("eg:2")
    assert (graph.checks, config) == (code.checks, design)
    stored = json.loads(file.read_text())
    today = json.loads(manifest_text(graph, config))
    assert [key for key in stored if key != "options" and today[key] != stored[key]] == []


@pytest.mark.icarus
@pytest.mark.parametrize(("release", "design"), DESIGNS)
def test_todays_core_passes_the_released_bench(release, design):
    """That pins the ports, and the LFSRs with their seeds."""
    files = generate(*read_manifest(release / f"{design.name}.json"), output=".")
    modules = [files[key] for key in ("verilog", "encoder") if key in files]
    subprocess.run(
        ["iverilog", "-o", "bench", release / f"{design.name}_tb.v", *modules], check=True
    )
    assert "PASS" in subprocess.check_output(["vvp", "bench"], text=True)


@pytest.mark.parametrize("release", [SECOND, FOURTH, FIFTH], ids=lambda folder: folder.name)
def test_encoded_data_keeps_its_positions_and_its_codes(release):
    for stored in json.loads((release / "encoded.json").read_text())["codes"]:
        graph = load_code(stored["code"], message_bits=stored["message_bits"])
        assert (graph.digest, info(graph)["message_positions"]) == (
            stored["sha256"],
            stored["message_positions"],
        )
        (word,) = encode(graph, list(map(int, stored["message"])), blank=stored.get("blank"))
        assert to_text(word) == stored["word"]


def test_a_floor_file_opens_whole_and_is_topped_up():
    shutil.copy(SECOND / "floor.jsonl", "floor.jsonl")
    for config, eps, counts in (
        (DecoderConfig(decoder="bit-flip"), 0, (130, 9)),
        (NEWER_CORES["gdbf"], 0.05, (12, 0)),
    ):
        before, after = (
            floor("eg:2", config, p=0.02, eps=eps, max_frames=n, output="floor.jsonl")
            for n in (1, 400)
        )
        assert (
            before["frames"],
            sum(row["failed"] for row in before["weights"]),
            after["frames"],
        ) == (*counts, 400)
    assert Path("floor.jsonl").read_bytes().startswith((SECOND / "floor.jsonl").read_bytes())


def test_results_and_a_counterexample_of_the_newer_decoders():
    shutil.copy(SECOND / "results.csv", "rates.csv")
    for name in ("gdbf", "gallager"):
        ber("eg:2", NEWER_CORES[name], p=0.05, eps=0.05, max_frames=3000, output="rates.csv")
    assert [(row["n"], row["frames"]) for row in read_results("rates.csv")] == [
        (15, 3000),
        (7, 3000),
    ]
    stored = json.loads((SECOND / "counterexample.json").read_text())
    result = replay_golden(
        SECOND / "counterexample.json", load_code("eg:2"), NEWER_CORES["gallager"]
    )
    assert to_text(result.word) == stored["output"] and stored["golden_fails"]


def test_standard_and_quasi_cyclic_codes_keep_their_graphs_and_words():
    stored = json.loads((THIRD / "encoded.json").read_text())
    assert {name: load_code(name).digest for name in stored["sha256"]} == stored["sha256"]
    for name, word in stored["words"].items():
        graph = load_code(name)
        bits = np.array(list(map(int, word)))
        assert to_text(encode(graph, bits[info(graph)["message_positions"]])[0]) == word


@pytest.mark.parametrize(
    "file", ["words.hex", "words.packed", "words.bytes", "words.npy", "msb.hex", "msb.packed"]
)
def test_files_of_encoded_words(file):
    words = read_words(
        THIRD / file, 15, word_format=file.partition(".")[2], msb_first=file.startswith("msb")
    )
    assert (words == encode("eg:2", read_words(THIRD / "messages.txt", 7))).all()


def test_soft_results_and_a_floor_file_with_eb_n0():
    shutil.copy(THIRD / "results.csv", "rates.csv")
    for name in ("levels", "both"):
        ber("eg:2", LONG_AND_SOFT_CORES[name], ebn0=3, max_frames=3000, output="rates.csv")
    assert [(row["ebn0"], row["frames"]) for row in read_results("rates.csv")] == [
        (3, 3000),
        (3, 3000),
    ]
    shutil.copy(THIRD / "floor.jsonl", "floor.jsonl")
    config = DecoderConfig(decoder="bit-flip", faults="none")
    assert floor("eg:2", config, ebn0=6, max_frames=1, output="floor.jsonl")["frames"] == 130
    assert plot(["rates.csv", "floor.jsonl"], "both.svg", axis="ebn0").exists()


def test_results_of_shortened_folded_cores():
    shutil.copy(FOURTH / "results.csv", "rates.csv")
    for name in SHORTENED_CORES:
        ber(FOURTH / f"{name}.json", p=0.03, eps=0.01, max_frames=3000, output="rates.csv")
    assert [(row["n"], row["frames"]) for row in read_results("rates.csv")] == [
        (29, 3000),
        (63, 3000),
    ]


def test_a_built_bitstream_is_still_recognised():
    assert design_id(load_code("eg:2"), CORES["ldpc"]) == 0x52AC4D393467


def test_results_open_whole_and_are_topped_up():
    rows = read_results(FIRST / "results.csv")
    assert [
        (row["p"], row["frames"], row["bit_errors"], row["frame_errors"], row["undetected"])
        for row in rows
    ] == [
        (0.02, 20_000, 2108, 1556, 10),
        (0.05, 20_000, 7849, 3673, 92),
        (0.02, 5000, 114, 44, 4),
        (0.05, 5000, 1134, 180, 121),
    ]
    shutil.copy(FIRST / "results.csv", "rates.csv")
    more = {"max_frames": 21_000, "output": "rates.csv"}
    ber("eg:2", p=[0.02, 0.05], eps=0.1, **more)
    ber("eg:2", CORES["tabled"], p=0.02, order="alternate", **more)
    with pytest.warns(match="per-check"):
        ber("eg:2", CORES["ldpc"], p=0.05, eps=0.05, **more)
    assert Path("rates.csv").read_bytes().startswith((FIRST / "results.csv").read_bytes())
    assert [(row["task"], row["frames"]) for row in read_results("rates.csv")] == [
        (r["task"], 21_000) for r in rows
    ]


def test_a_counterexample():
    replay = read_counterexample(
        FIRST / "counterexample.json", load_code("pg:2"), DecoderConfig(injector="external")
    )
    ones = {
        key: [[i for i, bit in enumerate(row) if bit] for row in replay[key]]
        for key in ("words", "requests")
    }
    assert ones == {"words": [[0, 17]], "requests": [[98]]}


#: What each release ran to write its results.csv: the code, the design, and the arguments of `ber`.
CAMPAIGNS = {
    FIRST: [
        ("eg:2", DecoderConfig(), {"p": [0.02, 0.05], "eps": 0.1, "max_frames": 20_000}),
        ("eg:2", CORES["tabled"], {"p": 0.02, "order": "alternate", "max_frames": 5000}),
        ("eg:2", CORES["ldpc"], {"p": 0.05, "eps": 0.05, "max_frames": 5000}),
    ],
    SECOND: [
        ("eg:2", NEWER_CORES[name], {"p": 0.05, "eps": 0.05, "max_frames": 2000})
        for name in ("gdbf", "gallager")
    ],
    THIRD: [
        ("eg:2", LONG_AND_SOFT_CORES[name], {"ebn0": 3, "max_frames": 2000})
        for name in ("levels", "both")
    ],
    FOURTH: [
        (
            load_code("qc:3,6,12", message_bits=29),
            config,
            {"p": 0.03, "eps": 0.01, "max_frames": 2000},
        )
        for config in SHORTENED_CORES.values()
    ],
    FIFTH: [
        ("eg:2", VOTING_AND_COUNTING_CORES[name], {"p": 0.05, "max_frames": 2000, **arguments})
        for name, arguments in (
            ("votes", {"eps": 0.05, "vote_eps": 0.02}),
            ("votes", {"eps": 0.05, "vote_eps": "same", "cycles": [1, 5], "recover": 2}),
            ("counted", {}),
        )
    ],
    SIXTH: [
        (SHORTENED, OPEN_CORES[name], {"p": 0.04, "max_frames": 2000, **arguments})
        for name, arguments in (
            ("flooding", {"eps": 0.05, "vote_eps": 0.02}),
            ("layered", {}),
            ("quorum", {"eps": 0.05}),
            ("hesitant", {"eps": 0.05}),
        )
    ],
}
RULE_FLOOR = {"p": 0.02, "max_frames": 300}
THRESHOLDS = [
    {"degrees": (4, 8), "quorum": "best", "eps": [0, 0.01], "target": 1e-5},
    {"degrees": (3, 6), "decoder": "min-sum", "p": 0.04, "vote_eps": 0.01},
]
VOTES_FLOOR = {"p": 0.05, "eps": 0.05, "vote_eps": 0.25, "max_frames": 200}
SEEDED = (
    "task",
    "series",
    "frames",
    "bit_errors",
    "frame_errors",
    "squared_errors",
    "undetected",
    "iterations",
)


@pytest.mark.filterwarnings("ignore::majlogic.MajlogicWarning")
@pytest.mark.parametrize("release", CAMPAIGNS, ids=lambda folder: folder.name)
def test_a_seed_still_gives_the_released_counts_and_hashes(release):
    fresh = [
        row
        for code, config, arguments in CAMPAIGNS[release]
        for row in ber(code, config, **arguments)
    ]
    stored = read_results(release / "results.csv")
    if release == SECOND:
        # The kernel of 0.2.0 drew gdbf's random flips in another order. These are the counts of
        # 0.3.0 and 0.4.0.
        stored[0] |= {
            "bit_errors": 364,
            "frame_errors": 59,
            "squared_errors": 2402,
            "undetected": 59,
        }
        stored[0]["iterations"] = 1431
    assert [[row[key] for key in SEEDED] for row in fresh] == [
        [row[key] for key in SEEDED] for row in stored
    ]


@pytest.mark.parametrize(
    ("release", "runs"),
    [
        (
            SECOND,
            [
                (DecoderConfig(decoder="bit-flip"), {"p": 0.02, "max_frames": 130}),
                (NEWER_CORES["gdbf"], {"p": 0.02, "eps": 0.05, "max_frames": 12}),
            ],
        ),
        (
            THIRD,
            [(DecoderConfig(decoder="bit-flip", faults="none"), {"ebn0": 6, "max_frames": 130})],
        ),
        (FIFTH, [(VOTING_AND_COUNTING_CORES["votes"], VOTES_FLOOR)]),
    ],
    ids=["0.2.0", "0.3.0", "0.5.0"],
)
def test_a_seed_still_gives_the_released_floor_batches(release, runs):
    def batches(path):
        keys = ("task", "series", "weight", "exact", "seed", "batch", "tried", "failed", "failures")
        return [
            [json.loads(line)[key] for key in keys] for line in Path(path).read_text().splitlines()
        ]

    for config, arguments in runs:
        floor("eg:2", config, output="floor.jsonl", **arguments)
    assert batches("floor.jsonl") == batches(release / "floor.jsonl")


def test_results_and_a_counterexample_with_faulty_votes():
    shutil.copy(FIFTH / "results.csv", "rates.csv")
    for code, config, arguments in CAMPAIGNS[FIFTH]:
        ber(code, config, **arguments | {"max_frames": 3000}, output="rates.csv")
    keys = ("vote_faults", "cycles", "recover", "frames")
    assert [tuple(row[key] for key in keys) for row in read_results("rates.csv")] == [
        ("gos", None, None, 3000),
        ("gos", 1, 2, 3000),
        ("gos", 5, 2, 3000),
        ("none", None, None, 3000),
    ]
    stored = json.loads((file := FIFTH / "counterexample.json").read_text())
    result = replay_golden(file, load_code("eg:2"), VOTING_AND_COUNTING_CORES["votes"])
    assert to_text(result.word) == stored["output"] != stored["codeword"]
    assert any(stored["vote_requests"])


def test_a_rules_results_and_floor_are_topped_up_from_its_manifest_alone():
    shutil.copy(SIXTH / "results.csv", "rates.csv")
    ber(SIXTH / "hesitant.json", p=0.04, eps=0.05, max_frames=3000, output="rates.csv")
    assert [(row["decoder_name"], row["frames"]) for row in read_results("rates.csv")][-2:] == [
        (None, 2000),
        ("hesitant", 3000),
    ]
    shutil.copy(SIXTH / "floor.jsonl", "floor.jsonl")
    stored = floor(SIXTH / "hesitant.json", p=0.02, max_frames=1, output="floor.jsonl")
    assert (stored["decoder_name"], stored["frames"]) == ("hesitant", RULE_FLOOR["max_frames"])


def test_a_file_of_thresholds_has_todays_rows():
    fresh = [row for arguments in THRESHOLDS for row in threshold(**arguments)]
    assert read_predictions(SIXTH / "thresholds.csv") == [pytest.approx(row) for row in fresh]
