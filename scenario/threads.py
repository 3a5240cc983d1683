"""Threads that leave Ctrl-C to the main one. Apart from `jit`, so that they do not import Numba."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any


@contextmanager
def daemon_threads(work: Callable[[Any], Any], workers: int) -> Iterator[Callable[[Any], Any]]:
    """Gives the function that submits a job. Unlike a `ThreadPoolExecutor`, they never hold up an exit."""
    queued: SimpleQueue[tuple[Future[Any], Any] | None] = SimpleQueue()
    wanted = True

    def serve() -> None:
        while (job := queued.get()) and wanted:
            future, argument = job
            try:
                future.set_result(work(argument))
            except BaseException as error:
                future.set_exception(error)

    def submit(argument: Any) -> Future[Any]:
        future: Future[Any] = Future()
        queued.put((future, argument))
        return future

    try:
        for _ in range(workers):
            threading.Thread(target=serve, daemon=True).start()
        yield submit
    finally:
        wanted = False
        for _ in range(workers):
            queued.put(None)
