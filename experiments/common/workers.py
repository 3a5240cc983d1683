"""How many cores a job may use, and sharing independent jobs among them."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from scenario import arguments
from scenario.records import Progress

Job = TypeVar("Job")
Answer = TypeVar("Answer")


def cores(workers: int | None) -> int:
    """The number asked for; left out, all that this process may use."""
    if workers is not None:
        return arguments.whole("workers", workers, 1)
    from joblib import cpu_count

    return int(cpu_count())


class Crew:
    """Does batches of jobs, and reports the progress of all against one total."""

    def __init__(self, workers: int, total: int, progress: Progress | None) -> None:
        self._workers, self._total, self._progress, self._done = workers, total, progress, 0

    def map(self, work: Callable[[Job], Answer], jobs: Sequence[Job]) -> list[Answer]:
        answers = []
        for answer in self._answers(work, jobs):
            answers.append(answer)
            self._done += 1
            if self._progress:
                self._progress(self._done, max(self._total, self._done))
        return answers

    def _answers(self, work: Callable[[Job], Answer], jobs: Sequence[Job]) -> Iterator[Answer]:
        if self._workers == 1 or len(jobs) < 2:
            return map(work, jobs)
        import joblib

        pool = joblib.Parallel(min(self._workers, cores(None)), return_as="generator")
        return pool(joblib.delayed(work)(job) for job in jobs)
