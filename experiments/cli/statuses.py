"""The command's exit statuses."""

REFUTED = 1
BAD_INPUT = 2
INCONCLUSIVE = 3
# Python's own 1 would read as "refuted".
CRASHED = 70
INTERRUPTED = 130
PIPE_CLOSED = 141


def status_of(verdict: str) -> int:
    return {"refuted": REFUTED, "inconclusive": INCONCLUSIVE}.get(verdict, 0)
