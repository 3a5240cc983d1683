"""Reporting one step of a long job as part of the whole."""

from scenario import Progress


def portion(progress: Progress | None, start: int, end: int) -> Progress:
    """For a step that takes the job from `start` to `end` percent.

    >>> portion(print, 50, 100)(1, 5)
    60 100
    """

    def tell(done: int, total: int) -> None:
        if progress:
            progress(start + (end - start) * done // total, 100)

    return tell
