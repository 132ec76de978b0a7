"""A decoder is added by the steps of docs/architecture.md: its own files, and one entry."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, altered_copy

ENTRY = "_KINDS: list[type[Algorithm]] = ["
DESIGN = "--decoder threshold-flip --vote-faults gos --json --quiet".split()
# One process runs all commands, so that the kernel is loaded once.
SCRIPT = "import json, sys, majlogic; [majlogic.main(words) for words in json.loads(sys.argv[1])]"


@pytest.mark.icarus
def test_it_works_in_each_command_with_an_option_of_its_own():
    entry = f"from .algorithms.threshold_flip import ThresholdFlip\n{ENTRY}ThresholdFlip, "
    path = altered_copy("copy", "model/traits.py", ENTRY, entry)
    shutil.copytree(ROOT / "tests/new_decoder", "copy/majlogic", dirs_exist_ok=True)
    Path("words").write_text("1" + "0" * 14 + "\n")
    commands = [
        "decode eg:2 words --flip-at 4",
        "decode eg:2 words --flip-at 5",
        "decode eg:2 words --flip-at 5 --engine fast",
        "ber eg:2 -p 0.01 --max-frames 9999",
        "ber eg:2 -p 0.01 --max-frames 9999 --flip-at 5",
        "generate eg:2 --flip-at 4 -o core",
        "verify core/majlogic_decoder.json --simulator icarus --frames 40",
    ]
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT, json.dumps([line.split() + DESIGN for line in commands])],
        env=os.environ | {"PYTHONPATH": path, "NUMBA_OPT": "0"},  # a copy compiles its own kernel
    )
    *decoded, (usual,), (never,), files, verified = map(json.loads, output.splitlines())
    outcomes = [(run["words"][0]["iterations"], run["words"][0]["satisfied"]) for run in decoded]
    assert outcomes == [(1, True), (7, False), (7, False)]
    assert (usual["options"], never["options"]) == ("", "flip_at=5")
    assert usual["task"] != never["task"] and 10 * usual["fer"] < never["fer"]
    assert json.loads(Path(files["manifest"]).read_text())["options"]["flip_at"] == 4
    assert verified["passed"]
