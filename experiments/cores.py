"""How many cores a job may use."""


def cores(workers: int | None) -> int:
    """The number asked for; left out, all that this process may use."""
    if workers is not None:
        return workers
    from joblib import cpu_count

    return int(cpu_count())
