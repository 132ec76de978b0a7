import os
import signal
import threading
import time

import numpy as np
import pytest

from majlogic import InputError, MajlogicWarning, ToolError, analyze
from majlogic.hdl import DecoderConfig
from majlogic.sim import ber, floor, read_results, tune
from majlogic.sim.campaigns.cluster import connect_cluster
from majlogic.sim.campaigns.intervals import binomial_interval, bit_error_interval
from majlogic.sim.counts import Counts


def counts(rows):
    return [
        [row[key] for key in ("frames", "bit_errors", "frame_errors", "iterations")] for row in rows
    ]


@pytest.mark.parametrize("limits", [{"max_frames": 300_001}, {"max_errors": 3000}])
def test_the_seed_fixes_the_counts_whatever_the_workers(limits):
    def run(workers, seed=0):
        return counts(
            ber(
                "pg:2",
                DecoderConfig(decoder="bit-flip", seed=seed),
                p=[0.02, 0.04],
                eps=0.05,
                workers=workers,
                **limits,
            )
        )

    first = run(1)
    assert first == run(2) == run(5) != run(1, seed=1)
    assert all(
        row[0] == 300_001 if "max_frames" in limits else 3000 <= row[2] < 9000 for row in first
    )


def test_rows_report_the_eps_that_was_used_and_the_distance():
    (row,) = ber(
        "pg:2", DecoderConfig(resolution=8), p=0.01, eps=0.01, order="alternate", max_frames=100
    )
    assert (row["eps"], row["distance"], row["approximate"]) == (3 / 256, 16, [])


def test_per_check_results_say_what_they_approximate():
    with pytest.warns(MajlogicWarning, match="approximate"):
        (row,) = ber("pg:2", DecoderConfig(injector="per-check"), p=0.01, eps=0.01, max_frames=100)
    assert "fer" in row["approximate"] and "ber" not in row["approximate"]


def test_there_is_no_theory_for_iterations_or_four_cycles():
    assert ber("pg:1", DecoderConfig(decoder="bit-flip"), p=0.1, max_frames=10)[0]["theory"] is None
    assert ber(np.ones((2, 3)), p=0.1, max_frames=10)[0]["theory"] is None


def test_intervals_with_no_errors_and_with_nothing_else():
    assert binomial_interval(0, 1000) == pytest.approx((0, 1 - 0.025 ** (1 / 1000)))
    assert bit_error_interval(Counts(frames=1000), 20) == binomial_interval(0, 1000)
    low, high = bit_error_interval(Counts(10, 200, 10, 4000), 20)
    assert low < high == 1


@pytest.mark.parametrize("failures", [1, 5, 30, 1000])
def test_the_bit_error_interval_covers_bursts(failures):
    """At least 93% of 1,000 runs, which is three standard errors below 95%. Counting bits as
    independent fails.
    """
    rng = np.random.default_rng(failures)
    frames = 10**6
    n = 200
    truth = failures * 10 / frames / n
    covered = 0
    naive = 0
    for _ in range(1000):
        bursts = rng.geometric(0.1, rng.poisson(failures))
        low, high = bit_error_interval(
            Counts(frames, int(bursts.sum()), len(bursts), int((bursts**2).sum())), n
        )
        covered += low <= truth <= high
        low, high = binomial_interval(bursts.sum(), frames * n)
        naive += low <= truth <= high
    assert covered >= 930 and naive < 600


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_that_loses_a_worker_gives_the_same_counts(tmp_path):
    from distributed import Client, LocalCluster

    options = {"p": [0.01, 0.02, 0.03], "eps": 0.01, "max_frames": 6_000_000}
    expected = ber("tanner155", **options)
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(local_directory=str(tmp_path), **settings) as cluster,
        Client(cluster) as client,
    ):
        lost = []

        def kill_a_busy_worker():
            deadline = time.monotonic() + 120
            while not lost and time.monotonic() < deadline:
                busy = [address for address, tasks in client.processing().items() if tasks]
                for nanny in cluster.workers.values():
                    if nanny.worker_address in busy[:1]:
                        lost.append(nanny.worker_address)
                        os.kill(nanny.pid, signal.SIGKILL)
                time.sleep(0.01)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        found = ber("tanner155", cluster=cluster.scheduler_address, output="r.csv", **options)
        killer.join()
        assert lost and lost[0] not in client.nthreads()
        for run, key in ((floor, "weights"), (tune, "fer")):
            small = {"code": "pg:1", "p": 0.1, "eps": 0.1, "max_frames": 1000}
            assert run(**small, cluster=cluster.scheduler_address)[key] == run(**small)[key]
    assert counts(found) == counts(expected) == counts(read_results("r.csv"))


def tail_below(errors, trials, p):
    """The chance of at most `errors`, summed term by term, with nothing from SciPy."""
    k = np.arange(errors)
    ratios = np.log((trials - k) / (k + 1)) + np.log(p) - np.log1p(-p)
    return np.exp(trials * np.log1p(-p) + np.concatenate([[0], ratios.cumsum()])).sum()


@pytest.mark.parametrize("errors", [1, 2, 10, 100, 998, 999, 1000, 1001, 10_000])
def test_each_end_of_an_interval_leaves_its_tail_over_a_wide_grid(errors):
    for trials in {
        errors + 1,
        1_400_000_000,
        *(errors * 10**power for power in range(1, 12)),
        10**10,
    }:
        low, high = binomial_interval(errors, trials)
        assert low < errors / trials < high
        assert 1 - tail_below(errors - 1, trials, low) == pytest.approx(0.025, rel=1e-4)
        assert tail_below(errors, trials, high) == pytest.approx(0.025, rel=1e-4)
        low, high = bit_error_interval(Counts(trials, 3 * errors, errors, 10 * errors), 100)
        assert low <= 3 * errors / trials / 100 <= high


def test_a_target_is_reached_only_by_an_upper_bound():
    rows = ber("pg:3", p=[1e-4, 2e-4, 3e-4], max_frames=10_000, target_fer=1e-9)
    assert [row["frame_errors"] for row in rows] == [0, 0, 0]


def test_a_grid_has_a_limit():
    for run in (ber, analyze):
        with pytest.raises(InputError, match="points, more than the limit of 100,000"):
            run("pg:1", p=np.linspace(0, 0.1, 1000), eps=np.linspace(0, 0.1, 1000))


@pytest.mark.filterwarnings("ignore")
def test_a_client_that_is_closed_gives_our_error(tmp_path, monkeypatch):
    import distributed

    clients = []
    client_class = distributed.Client
    monkeypatch.setattr(
        distributed, "Client", lambda *a, **k: clients.append(client_class(*a, **k)) or clients[-1]
    )
    settings = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(local_directory=str(tmp_path), **settings) as cluster:
        with pytest.raises(ToolError, match="check that it is up"):
            with connect_cluster(cluster.scheduler_address) as (submit, *_):
                clients[0].close()
                submit(int)
