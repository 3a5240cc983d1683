"""A row of the benchmark table, and ways to measure one."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

Job = Callable[[], object]


@dataclass(frozen=True)
class Row:
    """One measurement. `met` is None where there is no target."""

    what: str
    against: str
    measured: str
    target: str = ""
    met: bool | None = None

    @classmethod
    def at_least(cls, what: str, against: str, ratio: float, target: float, detail: str = "") -> Self:
        return cls(what, against, _times(ratio, detail), f"{target:g}× or more", ratio >= target)

    @classmethod
    def at_most(cls, what: str, against: str, ratio: float, target: float, detail: str = "") -> Self:
        return cls(what, against, _times(ratio, detail), f"{target:g}× or less", ratio <= target)


def _times(ratio: float, detail: str) -> str:
    figure = f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"
    return f"{figure} ({detail})" if detail else figure


def best_times(*jobs: Job, repeats: int = 5, clock: Callable[[], float] = time.process_time) -> list[float]:
    """Each job's least seconds, after a run to warm up. Jobs take turns, so that drift hits all alike.

    The default clock counts this process's CPU time; pass `time.perf_counter` where workers share the job.
    """
    rounds = [[_seconds(job, clock) for job in jobs] for _ in range(repeats + 1)]
    return [min(times) for times in zip(*rounds[1:], strict=True)]


def _seconds(job: Job, clock: Callable[[], float]) -> float:
    start = clock()
    job()
    return clock() - start


def peak_bytes(job: Job) -> int:
    """The most memory that the job holds at once in Python objects and NumPy arrays."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds: float) -> str:
    """Three digits in a unit that suits them."""
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"
