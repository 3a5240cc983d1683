import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from experiments import open_study, sweep
from experiments.common import cluster
from experiments.io.files import csv_text
from scenario import InputError
from sim import WorkerPool
from tests.commands import run
from tests.experiments.sweep.helpers import CASE, FLAGS, small, wait_until

ROOT = Path(__file__).parents[3]
GRID = {"costs.order": "200:300:10"}


@pytest.fixture(scope="module")
def unbroken():
    return csv_text(sweep(CASE, GRID, workers=1).to_frame()).encode()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.slow
def test_a_kill_leaves_no_worker_and_no_lock(tmp_path, unbroken):
    # The run stands still at its fifth point, so that the kill cannot come too late.
    script = (
        "import sys, time; from experiments import sweep\n"
        f"sweep({CASE!r}, {GRID}, out=sys.argv[1], workers=2, "
        "progress=lambda done, total: time.sleep(600 * (done == 5)))"
    )
    with psutil.Popen(
        [sys.executable, "-c", script, tmp_path], cwd=ROOT, stderr=subprocess.DEVNULL
    ) as parent:
        try:
            wait_until(lambda: (tmp_path / "points.jsonl").exists() and open_study(tmp_path).reused == 5)
            workers = parent.children(recursive=True)
            with pytest.raises(InputError, match="another run is using it"):
                sweep(CASE, GRID, out=tmp_path)
        finally:
            parent.send_signal(signal.SIGKILL)
    assert workers or psutil.cpu_count() == 1
    wait_until(lambda: all(map(has_ended, workers)), 30)
    assert sweep(CASE, GRID, out=tmp_path, workers=1).reused == 5
    assert (tmp_path / "results.csv").read_bytes() == unbroken


def test_stopping_early_ends_busy_workers_at_once():
    results = WorkerPool(2).unordered(
        lambda seconds: time.sleep(seconds) or os.getpid(), enumerate([0] + [600] * 20)
    )
    worker = psutil.Process(next(results)[1])
    results.close()
    assert has_ended(worker)


def test_a_task_that_ends_its_worker_spoils_no_other():
    results = WorkerPool(2).unordered(
        lambda value: os._exit(1) if value == 2 else -value, enumerate(range(12))
    )
    assert sorted(results) == [(value, None if value == 2 else -value) for value in range(12)]


@pytest.fixture
def scheduler():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "scheduler_port": 0}
    # Even without a dashboard a scheduler serves HTTP, which this keeps on loopback.
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs=http,
        **options,
    ) as local:
        yield local


def start_worker(address):
    flags = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags]
    return subprocess.Popen(
        [*command, "--dashboard-address=127.0.0.1:0"], cwd=ROOT, stderr=subprocess.DEVNULL
    )


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_table(scheduler, tmp_path, unbroken):
    address, state = scheduler.scheduler_address, scheduler.scheduler
    worker, lost = start_worker(address), []

    def replace_the_worker(done, total):
        """By one in this process, which has nothing to import."""
        if done == 1:
            lost.extend(task for each in list(state.workers.values()) for task in list(each.processing))
            worker.kill()
            scheduler.scale(1)

    try:
        wait_until(lambda: state.workers)
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(cluster.installed_versions(), "scipy", "0.1")
            with pytest.raises(InputError, match=r"a worker has scipy .* \(here 0.1\)"):
                small(scheduler=address)
        sweep(CASE, GRID, out=tmp_path, scheduler=address, progress=replace_the_worker)
    finally:
        worker.kill()
        worker.wait()
    assert lost
    assert len(state.workers) == 1
    assert (tmp_path / "results.csv").read_bytes() == unbroken


def test_a_cluster_without_workers_is_given_up(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0.1)
    with pytest.raises(InputError, match="start one with dask worker tcp://127"):
        small(scheduler=scheduler.scheduler_address)


def test_a_closed_port_is_refused_before_the_folder_is_made(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        result = run(*FLAGS, "--scheduler", address, "--out", tmp_path / "a", exits=2)
    assert f"no Dask scheduler answers at {address}" in result.stderr
    assert not (tmp_path / "a").exists()


def test_a_missing_extra_and_a_bad_address_are_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install '\.\[cluster\]'"):
        small(scheduler="tcp://127.0.0.1:1")
    with pytest.raises(InputError, match="allowed: an address"):
        small(scheduler="")
