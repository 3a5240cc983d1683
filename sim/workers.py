"""Sharing independent jobs among this machine's cores."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing, contextmanager, suppress
from itertools import islice
from multiprocessing import Pipe, current_process, resource_tracker
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from scenario import arguments
from scenario.records import Progress
from scenario.threads import daemon_threads

Job = TypeVar("Job")
Answer = TypeVar("Answer")
Task = tuple[int, Any]
"""A number, and what the function is to be called with."""
Results = Generator[tuple[int, Any], None, None]
"""Closing it stops the work."""

# A job is too small to gain from these libraries' threads, which would fight the other workers.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
QUEUED_PER_WORKER = 4
IDLE_SECONDS = 300

# By their number, the processes that the last batch left idle. Starting new ones takes about a second.
_idle: dict[int, "_Processes"] = {}


def cores(workers: int | None = None) -> int:
    """The number asked for, up to all that this process may use, which is also the default."""
    if workers is not None and arguments.whole("workers", workers, 1) == 1:
        return 1
    from loky import cpu_count

    return int(min(workers or cpu_count(), cpu_count()))


class WorkerPool:
    """Does batches of jobs in worker processes, which end with their parent and leave Ctrl-C to it.

    `progress` hears of the jobs of all batches against one `total`. `threads` is for work that releases
    the GIL.
    """

    def __init__(
        self, workers: int, progress: Progress | None = None, total: int = 0, *, threads: bool = False
    ) -> None:
        # A worker of `multiprocessing.Pool` may start no processes of its own.
        self._workers = 1 if current_process().daemon and not threads else cores(workers)
        self._progress, self._total, self._threads, self._done = progress, total, threads, 0

    def map(self, work: Callable[[Job], Answer], jobs: Sequence[Job]) -> list[Answer]:
        """Each job's answer, in the order of the jobs."""
        answers, lost = {}, object()
        pool = WorkerPool(1) if len(jobs) < 2 else self
        with closing(pool.unordered(work, enumerate(jobs), lost)) as results:
            for number, answer in results:
                if answer is lost:
                    raise RuntimeError(
                        "a job ended its worker each time it was run, perhaps for lack of memory"
                    )
                answers[number] = answer
                self._done += 1
                if self._progress:
                    self._progress(self._done, max(self._total, len(jobs), self._done))
        return [answers[number] for number in range(len(jobs))]

    def unordered(self, work: Callable[[Any], Any], tasks: Iterator[Task], lost: Any = None) -> Results:
        """Each task's number and result as it comes; `lost` if it ends its process even when run alone."""
        if self._workers == 1:
            yield from ((number, work(argument)) for number, argument in tasks)
            return
        start = daemon_threads if self._threads else _processes
        while True:
            running: dict[Any, Task] = {}
            try:
                with start(work, self._workers) as submit:
                    for number, future in as_finished(
                        submit, tasks, running, QUEUED_PER_WORKER * self._workers
                    ):
                        yield number, future.result()
                return
            except BrokenExecutor:
                yield from _one_by_one(work, list(running.values()), lost)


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


def _one_by_one(work: Callable[[Any], Any], tasks: list[Task], lost: Any) -> Iterator[tuple[int, Any]]:
    """A worker died, and any of these tasks, or none, may be the cause."""
    while tasks:
        try:
            with _processes(work, 1) as submit:
                while tasks:
                    yield tasks[-1][0], submit(tasks[-1][1]).result()
                    tasks.pop()
        except BrokenExecutor:
            yield tasks.pop()[0], lost


@contextmanager
def _processes(work: Callable[[Any], Any], workers: int) -> Iterator[Callable[[Any], Any]]:
    processes = _idle.pop(workers, None) or _Processes(workers)
    try:
        yield lambda argument: processes.submit(work, argument)
    except BaseException:
        processes.kill()
        raise
    if _idle.setdefault(workers, processes) is not processes:
        processes.kill()


class _Processes:
    """Loky's processes. Unlike the standard ones they can be sent a user's lambda, from any script."""

    def __init__(self, workers: int) -> None:
        from loky import ProcessPoolExecutor

        self._lifeline, self._held = Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(
            workers,
            timeout=IDLE_SECONDS,
            initializer=_follow_parent,
            initargs=(self._lifeline,),
            env=_ONE_THREAD,
        )

    def submit(self, work: Callable[[Any], Any], argument: Any) -> Any:
        try:
            with _interrupts_held():
                return self._pool.submit(work, argument)
        except BrokenExecutor as error:
            # As a future, the task is not forgotten.
            refused: Future[Any] = Future()
            refused.set_exception(error)
            return refused

    def kill(self) -> None:
        # This ends busy workers at once. Loky's own way to kill them races with its queue.
        self._held.close()
        self._pool.shutdown()
        self._lifeline.close()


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


if hasattr(os, "register_at_fork"):
    # A forked child cannot use its parent's workers.
    os.register_at_fork(after_in_child=_idle.clear)
