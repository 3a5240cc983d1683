"""Running tasks on a Dask cluster."""

import logging
import re
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from experiments.common.versions import installed_versions, version_gaps
from scenario import InputError, shown
from sim import as_finished

CONNECT_SECONDS = 5.0
# How long a cluster may be without a worker: a queueing system takes a while to start one.
WORKERLESS_SECONDS = 120.0
WINDOW = 1000
_ADDRESS = re.compile(r"(\w+://)?(\[[\w:.]+\]|[\w.-]+):\d{1,5}")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address, and never of another or of a new cluster."""
    if not _ADDRESS.fullmatch(address):
        raise InputError(
            f"scheduler: found {shown(address)}; allowed: an address, such as tcp://127.0.0.1:8786"
        )
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "scheduler: needs Dask, which is not installed; add the cluster extra: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"scheduler: no Dask scheduler answers at {address} ({error}). Start one with dask scheduler, "
            "or leave out --scheduler to use this machine's cores"
        ) from None
    # A client that loses its scheduler logs a traceback; the error that follows says it plainly.
    log, quiet = logging.getLogger("distributed.client"), lambda record: not record.exc_info
    log.addFilter(quiet)
    try:
        with client:
            yield client
    finally:
        log.removeFilter(quiet)


def on_cluster(
    function: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]], client: Any
) -> Generator[tuple[int, Any], None, None]:
    """Each task's result as it comes. Dask runs a lost worker's tasks again; None if one kills several."""
    from distributed import KilledWorker

    address, versions, worker_seen = client.scheduler.address, installed_versions(), time.monotonic()

    def submit(argument: Any) -> Any:
        return client.submit(_run_if_same_versions, versions, function, argument, pure=False)

    def idle() -> None:
        nonlocal worker_seen
        if client.status != "running":
            raise ConnectionError("the connection was lost")
        if client.nthreads():
            worker_seen = time.monotonic()
        if time.monotonic() - worker_seen > WORKERLESS_SECONDS:
            raise InputError(
                f"no worker for {WORKERLESS_SECONDS:g} seconds; start one with dask worker {address}"
            )

    try:
        for number, future in as_finished(submit, tasks, {}, WINDOW, idle):
            try:
                result = future.result()
            except KilledWorker:
                result = None
            worker_seen = time.monotonic()
            yield number, result
    except InputError as error:
        raise InputError(f"scheduler {address}: {error}") from None
    except (Exception, CancelledError) as error:
        # A point reports its own faults in its row, so whatever is raised here is the cluster's.
        raise InputError(
            f"scheduler {address}: the cluster stopped, or lacks perishlab on its scheduler or a worker "
            f"({type(error).__name__}: {str(error)[:200]})"
        ) from None


def _run_if_same_versions(versions: dict[str, str], function: Callable[[Any], Any], argument: Any) -> Any:
    """Checked with every task, because a worker may join at any time."""
    if gaps := version_gaps(installed_versions(), versions):
        raise InputError(f"a worker has {gaps}, so its figures could differ; allowed: the same versions")
    return function(argument)
