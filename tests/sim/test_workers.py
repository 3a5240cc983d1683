import multiprocessing
import os
import time

import psutil
import pytest

from scenario import InputError
from sim import WorkerPool

pytestmark = pytest.mark.skipif(psutil.cpu_count() < 2, reason="needs two cores")


@pytest.mark.parametrize("threads", [False, True])
def test_answers_keep_their_order_and_progress_runs_across_batches(threads):
    heard = []
    pool = WorkerPool(2, lambda *told: heard.append(told), 6, threads=threads)
    assert pool.map(lambda wait: time.sleep(wait) or wait, [0.2, 0, 0.1, 0]) == [0.2, 0, 0.1, 0]
    assert pool.map({1: 2}.get, [0, 1]) == [None, 2]
    assert heard == [(done, 6) for done in range(1, 7)]


def test_processes_serve_the_next_batch_too():
    first, second = ({*WorkerPool(2).map(lambda _: time.sleep(0.05) or os.getpid(), range(8))} for _ in "12")
    assert os.getpid() not in first
    assert len(first | second) <= 2


def refuse(job):
    raise InputError(f"job {job} is refused")


def test_an_error_comes_back_as_itself_and_a_dead_worker_is_no_answer():
    with pytest.raises(InputError, match="is refused"):
        WorkerPool(2).map(refuse, [1, 2])
    with pytest.raises(RuntimeError, match="ended its worker"):
        WorkerPool(2).map(os._exit, [1, 1])


def test_a_daemon_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(type(multiprocessing.current_process()), "daemon", True)
    assert WorkerPool(2).map(lambda _: os.getpid(), [1, 2]) == [os.getpid()] * 2
