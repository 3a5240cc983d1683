"""Running tasks on this machine's cores."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing import Pipe, resource_tracker
from queue import Empty, SimpleQueue
from typing import Any

from joblib.externals import loky

Task = tuple[int, Any]
"""A number, and what the function is to be called with."""
Results = Generator[tuple[int, Any], None, None]
"""Closing it stops the work."""

# A point is too small to gain from these libraries' threads, which would fight the other workers.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
QUEUED_PER_WORKER = 4


def as_finished(
    submit: Callable[[Any], Any],
    tasks: Iterator[Task],
    running: dict[Any, Task],
    window: int,
    idle: Callable[[], None] = lambda: None,
) -> Iterator[tuple[int, Any]]:
    """Each task's number and future as it ends. Only `window` are out at once, which keeps memory flat.

    `running` holds the tasks that are out, and `idle` is called after each second in which none ended.
    """
    finished: SimpleQueue[Any] = SimpleQueue()
    while True:
        for task in islice(tasks, window - len(running)):
            future = submit(task[1])
            running[future] = task
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            future = finished.get(timeout=1)
        except Empty:
            idle()
        else:
            yield running[future][0], future
            del running[future]


def on_cores(function: Callable[[Any], Any], tasks: Iterator[Task], workers: int) -> Results:
    """Each task's result as it comes. None stands for a task that ends its process even when run alone."""
    while True:
        running: dict[Any, Task] = {}
        try:
            with _pool(function, workers) as submit:
                for number, future in as_finished(submit, tasks, running, QUEUED_PER_WORKER * workers):
                    yield number, future.result()
            return
        except loky.BrokenProcessPool:
            yield from _one_by_one(function, list(running.values()))


def _one_by_one(function: Callable[[Any], Any], tasks: list[Task]) -> Iterator[tuple[int, Any]]:
    """A worker died, and any of these tasks, or none, may be the cause."""
    while tasks:
        try:
            with _pool(function, 1) as submit:
                while tasks:
                    yield tasks[-1][0], submit(tasks[-1][1]).result()
                    tasks.pop()
        except loky.BrokenProcessPool:
            yield tasks.pop()[0], None


@contextmanager
def _pool(function: Callable[[Any], Any], workers: int) -> Iterator[Callable[[Any], Any]]:
    lifeline, held = Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_follow_parent, initargs=(lifeline,), env=_ONE_THREAD
    )

    def submit(argument: Any) -> Any:
        try:
            with _interrupts_held():
                return pool.submit(function, argument)
        except loky.BrokenProcessPool as error:
            # As a future, the task is not forgotten.
            refused = loky.Future()
            refused.set_exception(error)
            return refused

    try:
        yield submit
        pool.shutdown()
    finally:
        # This ends busy workers at once. Loky's own way to kill them races with its queue.
        held.close()
        pool.shutdown()
        lifeline.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker started in here is deaf to Ctrl-C from its first instruction. Ours arrives afterwards."""
    if sys.platform == "win32":
        yield
        return
    # The first worker would start this helper, which lifts the mask.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(lifeline: Any) -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it: even a kill closes the pipe."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
