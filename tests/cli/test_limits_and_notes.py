"""What a command says where a setting or the machine is not what the user takes it for."""

import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
from support import ROOT, gos_table

from majlogic import DecoderConfig, InputError, auto_config, ber, floor, generate, read_results
from majlogic.sim.campaigns.journal import open_journal


def test_auto_drops_a_manifests_vote_faults():
    manifest = generate("pg:1", DecoderConfig(vote_faults="gos"), output=".")["manifest"]
    assert not auto_config(manifest).any_faulty
    assert auto_config(manifest, vote_faults="gos").faulty_votes


@pytest.mark.parametrize("option", ["--eps", "--vote-eps"])
def test_an_eps_that_rounding_moves_names_the_resolution_that_would_do(cli, option):
    words = ["ber", "pg:1", "-p", 0.1, "--max-frames", 9, "--vote-faults", "gos", option, "1e-5"]
    assert "1e-05 is rounded to 1.53e-05; --resolution 21 comes within 1%" in cli(*words).err
    assert "is rounded" not in cli(*words, "--resolution", 21).err


def test_a_list_may_begin_with_a_negative_number(cli):
    for given in ("-2,0,2", "-2:2:2"):
        rows = cli("ber", "pg:1", "--ebn0", given, "--max-frames", 9, "--json").json
        assert [round(row["ebn0"]) for row in rows] == [-2, 0, 2]


def test_too_large_a_grid_is_refused_before_it_is_built():
    many = "0:1:2000"
    tracemalloc.start()
    with pytest.raises(InputError, match="4,000,000 points"):
        ber("pg:1", DecoderConfig(vote_faults="gos"), p=0.1, eps=many, vote_eps=many)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10e6


def test_a_numba_that_may_not_compile_gets_a_clear_error():
    command = [sys.executable, "-m", "majlogic.cli", "ber", "pg:1", "-p", "0.1", "--eps", "0"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 2 and "NUMBA_DISABLE_JIT forbids" in result.stderr


def test_faulty_votes_have_no_trapping_sets():
    config = DecoderConfig(decoder="bit-flip", vote_faults="von-neumann")
    result = floor("pg:2", config, p=0.01, vote_eps=0.25, max_frames=2000)
    assert result["smallest"] and result["trapping_sets"] == []


def test_beside_a_table_only_the_votes_lack_their_eps(cli):
    config = DecoderConfig(faults=gos_table(0.25), vote_faults="gos")
    manifest = generate("pg:1", config, output=".")["manifest"]
    error = cli("ber", manifest, "-p", 0.1, "--vote-eps", "same", "--max-frames", 9).err
    assert "no vote gate fails" in error and "no gate fails" not in error


@pytest.mark.filterwarnings("ignore::majlogic.MajlogicWarning")
def test_an_older_file_opens_wherever_its_widening_is_cut():
    old = (ROOT / "tests/released/0.1.0/results.csv").read_bytes()
    Path("rates.csv").write_bytes(old)
    before = read_results("rates.csv")
    run = {"p": 0.1, "vote_eps": 0.25, "max_frames": 9, "output": "rates.csv"}
    ber("pg:1", DecoderConfig(vote_faults="gos"), **run)
    widened = Path("rates.csv").read_bytes()
    for end in range(len(old), len(widened.rstrip())):
        Path("rates.csv").write_bytes(widened[:end])
        assert read_results("rates.csv") == before
        if end % 9 == 0:
            ber("pg:1", DecoderConfig(vote_faults="gos"), **run)
            assert len(read_results("rates.csv")) == len(before) + 1


def test_a_write_that_does_not_fit_is_taken_back(monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    Path("rates.csv").write_text("old\n")
    monkeypatch.setattr(os, "fsync", full_disk)
    with open_journal("rates.csv") as journal, pytest.raises(InputError, match="No space"):
        journal.write("new\n")
    assert Path("rates.csv").read_text() == "old\n"


def test_small_entries_without_a_zero_block_may_be_a_protographs_counts(cli):
    Path("base.txt").write_text("1 2 0 0 1\n0 3 1 1 1\n2 1 2 0 0\n")
    assert "may be a protograph's counts" in cli("info", "base.txt", "--lift", 32).err
    assert "protograph" not in cli("info", "base.txt", "--lift", 5).err
