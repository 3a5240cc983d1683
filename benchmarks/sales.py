"""Reading and fitting a till export of ten million rows, against one of a million."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, duration
from experiments import fit

ROWS = 10_000_000
_ROWS_A_DAY = 10_000


def write_till(path: Path, rows: int) -> Path:
    """Two lines a receipt, and 500 items."""
    random = np.random.default_rng(0)
    clock = [f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}" for second in range(86400)]
    with path.open("w") as file:
        file.write("Date,Time,Receipt,Item,Qty\n")
        for day in range(rows // _ROWS_A_DAY):
            date, first = str(np.datetime64("2020-01-01") + day), day * _ROWS_A_DAY
            seconds = np.sort(random.integers(8 * 3600, 20 * 3600, _ROWS_A_DAY // 2)).repeat(2).tolist()
            items = random.integers(500, size=_ROWS_A_DAY).tolist()
            file.writelines(
                f"{date},{clock[second]},{row // 2},Item {item},{1 + row % 3}\n"
                for row, (second, item) in enumerate(zip(seconds, items, strict=True), first)
            )
    return path


def _cost(path: Path) -> tuple[float, int]:
    """CPU seconds, and bytes beyond those that the imports take."""
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    fit(path, "Item 7")
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return time.process_time() - start, grown * (1 if sys.platform == "darwin" else 1024)


def run() -> Iterator[Row]:
    # A process for each size, because its peak memory only ever rises.
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("forkserver"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        paths = [write_till(Path(folder) / f"{rows}.csv", rows) for rows in (ROWS // 10, ROWS)]
        (short, small), (long, large) = fresh.map(_cost, paths)
    what, against = "`fit`, ten million rows", "one million"
    yield Row.at_most(f"{what}: time", against, long / short, 13, duration(long))
    yield Row.at_most(f"{what}: memory", against, large / small, 13, f"{large / 1e6:,.0f} MB")
