"""Sharing independent jobs among processes, and giving each purpose a seed."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from scenario.records import Progress

Job = TypeVar("Job")
Answer = TypeVar("Answer")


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

        pool = joblib.Parallel(min(self._workers, joblib.cpu_count()), return_as="generator")
        return pool(joblib.delayed(work)(job) for job in jobs)


def derived_seeds(seed: int, count: int) -> list[int]:
    """Unrelated seeds, none of them 0, which SALib would take for no seed at all."""
    return [int(word) + 1 for word in np.random.SeedSequence(seed).generate_state(count)]
