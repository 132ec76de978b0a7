import gc
import json
import os
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from majlogic.caches import cache_directory
from majlogic.cli import main

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=15,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

# Each worker has one core, and a large heap that Python would search for garbage far too often.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)


def skip(reason):
    (pytest.fail if os.environ.get("MAJLOGIC_NO_SKIPS") else pytest.skip)(reason)


def pytest_addoption(parser):
    parser.addoption("--full-grids", action="store_true", help="also run the long simulator grids")


@pytest.fixture
def full_grids(pytestconfig):
    return pytestconfig.getoption("full_grids")


def pytest_collection_modifyitems(config, items):
    """Of a test that is marked as a grid, run only the quick cases, unless all are asked for."""

    def is_left_out(item):
        grid = item.get_closest_marker("grid")
        return grid and item.callspec.id not in grid.kwargs["quick"]

    if not config.getoption("full_grids"):
        config.hook.pytest_deselected(items=list(filter(is_left_out, items)))
        items[:] = [item for item in items if not is_left_out(item)]


def pytest_runtest_setup(item):
    if item.get_closest_marker("icarus") and not shutil.which("iverilog"):
        skip("needs Icarus Verilog: apt-get install iverilog")


def pytest_configure(config):
    """A cache that is empty at the start of a run, and shared by its workers."""
    if config.getoption("full_grids"):
        os.environ["MAJLOGIC_FULL_GRIDS"] = "1"
        settings.register_profile("full", settings.get_profile("quick"), max_examples=75)
        settings.load_profile("full")
    if "PYTEST_XDIST_WORKER" not in os.environ:
        # Only Yosys and nextpnr, which take minutes to compile, are kept from run to run.
        os.environ.setdefault("YOWASP_CACHE_DIR", str(cache_directory("yowasp")))
        folder = tempfile.TemporaryDirectory(prefix="a cache ")
        config.add_cleanup(folder.cleanup)
        os.environ["MAJLOGIC_CACHE"] = folder.name


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def matrices(pytestconfig):
    if os.environ.get("MAJLOGIC_MATRICES") == "none":
        pytest.skip("this machine is known to lack the public parity-check matrices")
    if not os.environ.get("MAJLOGIC_MATRICES"):
        skip("set MAJLOGIC_MATRICES to the folder of public parity-check matrices")
    return Path(pytestconfig.invocation_params.dir, os.environ["MAJLOGIC_MATRICES"])


@pytest.fixture
def cli(capfd):
    def run(*words):
        capfd.readouterr()
        status = main([str(word) for word in words])
        out, err = capfd.readouterr()
        return SimpleNamespace(
            status=status,
            out=out,
            err=err,
            json=json.loads(out) if "--json" in words and out else None,
        )

    return run
