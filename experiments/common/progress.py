"""Reporting one step of a long job as part of the whole."""

from scenario import Progress


def portion(progress: Progress | None, start: int, end: int) -> Progress:
    """For a step that takes the job from `start` to `end` percent. It never goes back, though the step may.

    >>> portion(print, 50, 100)(1, 5)
    60 100
    """
    reached = start

    def tell(done: int, total: int) -> None:
        nonlocal reached
        reached = max(reached, start + (end - start) * done // total)
        if progress:
            progress(reached, 100)

    return tell
