"""A sweep's time and memory as its grid grows, from the command's start to its report."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import psutil

from benchmarks.measure import Row, duration
from experiments import open_study
from experiments.common.words import count_words

WORKERS = 2
ORDER_COSTS = 25


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: int
    """The most that the command and its workers held together."""
    counts: dict[str, int]


def measure(case: str, points: int) -> Cost:
    grid = [f"costs.order=100:300:{ORDER_COSTS}", f"costs.holding=0.1:0.4:{points // ORDER_COSTS}"]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "perishlab", "sweep", case]
        command += [*(f"--vary={values}" for values in grid), f"--workers={WORKERS}", f"--out={folder}"]
        start, memory = time.perf_counter(), 0
        with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    family = [process, *process.children(recursive=True)]
                    memory = max(memory, sum(member.memory_info().rss for member in family))
                time.sleep(0.2)
        seconds = time.perf_counter() - start
        # 1 and 3 are verdicts, which the counts show.
        if process.returncode not in (0, 1, 3):
            raise subprocess.CalledProcessError(process.returncode, command)
        return Cost(seconds, memory, open_study(folder).counts)


def run(points: int = 1000) -> Iterator[Row]:
    # A small shop, whose noisy profit takes many cycles to confirm.
    case = "freshness"
    measure(case, 2 * ORDER_COSTS)  # Compiles the kernel, if it is not yet on disk.
    small, large = measure(case, points), measure(case, 10 * points)
    what = f"Sweep of {points:,} points of `{case}` on {WORKERS} cores, report included"
    yield Row.at_most(what, "a minute", small.seconds / 60, 1.2, duration(small.seconds))
    what, against = f"Sweep of {10 * points:,} points", f"{points:,} points"
    yield Row.at_most(f"{what}: time", against, large.seconds / small.seconds, 11, f"{large.seconds:.0f} s")
    sizes = f"{large.memory / 1e6:.0f} MB and {small.memory / 1e6:.0f} MB, workers included"
    yield Row.at_most(f"{what}: memory", against, large.memory / small.memory, 1.2, sizes)
    yield Row(f"{what}: verdicts", "", count_words(large.counts), "none refuted", not large.counts["refuted"])
