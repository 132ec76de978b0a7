"""The layout and the examples."""

import importlib
import re
import runpy
import subprocess
import sys
import tomllib

import matplotlib
import pytest
from support import ROOT

import majlogic
from majlogic.model.traits import DECODERS

FOLDERS = [
    "base",
    "logic",
    "plots",
    "readers",
    "codes",
    "fault_injection",
    "model",
    "hdl",
    "analysis",
    "synth",
    "sim",
    "cli",
]
SOURCES = [path.relative_to(ROOT) for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]


def test_the_root_package_offers_every_public_name_lazily():
    homes = [importlib.import_module(f"majlogic.{folder}") for folder in FOLDERS[4:]]
    assert (
        set(majlogic.__all__)
        == {name for home in homes for name in home.__all__}
        <= set(dir(majlogic))
    )
    assert all(
        getattr(majlogic, name) is getattr(home, name) for home in homes for name in home.__all__
    )
    assert not hasattr(majlogic, "attach_nothing")
    assert "numpy" not in subprocess.check_output(
        [sys.executable, "-c", "import sys, majlogic; print(*sys.modules)"], text=True
    )


def test_each_decoder_is_one_file_in_each_implementation():
    for folder in ("model", "hdl", "sim/engines"):
        assert {name.replace("-", "_") for name in DECODERS} <= {
            path.stem for path in (ROOT / folder).glob("decoders/*.py")
        }


def test_every_source_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {
        ".".join(("majlogic", *path.parent.parts)).removesuffix(".base") for path in SOURCES
    }


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        pytest.param("scrubbed_ram.py", "8 of 8 tests passed", marks=pytest.mark.icarus),
        pytest.param("own_cocotb_test.py", "1 of 1 tests passed", marks=pytest.mark.icarus),
    ],
)
@pytest.mark.grid(quick=["own_cocotb_test.py-1 of 1 tests passed"])
def test_the_examples_with_a_simulator_run(example, expected):
    result = subprocess.run(
        [sys.executable, ROOT / "examples" / example], capture_output=True, text=True
    )
    assert result.returncode == 0 and expected in result.stdout, result.stderr


def output_of(command, monkeypatch, capsys):
    name, *arguments = command.split()
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    with matplotlib.rc_context():
        runpy.run_path(ROOT / "examples" / name, run_name="__main__")
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("amaranth_design.py", "2 upsets leave 0 wrong bits"),
        ("burst_errors.py", "burst of 12 bits"),
        ("memory_lifetime.py", "wrote majlogic-out/memory.png"),
        ("paper_figure.py", "wrote majlogic-out/column.pdf"),
        ("sweep_and_plot.py", "wrote majlogic-out/sweep.png"),
        ("min_sum_faults.py 512", "wrote majlogic-out/min_sum_faults.png"),
        ("thresholds.py 1", "wrote majlogic-out/thresholds.png"),
    ],
)
def test_the_examples_run(command, expected, monkeypatch, capsys):
    assert expected in output_of(command, monkeypatch, capsys)


def test_the_qam_example_beats_hard_input(monkeypatch, capsys):
    output = output_of("qam16.py", monkeypatch, capsys)
    hard, soft = map(int, re.findall(r": (\d+) of", output))
    assert hard > 4 * (soft + 2)
