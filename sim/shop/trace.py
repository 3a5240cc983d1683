"""The event log, kept only on request."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 500_000

COLUMNS = {
    "time": "float64",
    "event": "str",
    "units": "int64",
    "on_hand": "int64",
    "backlog": "int64",
    "on_order": "int64",
    "cycle": "int64",
    "clock": "float64",
    "replication": "int64",
}


class Trace:
    """The first `MOST_ROWS` events of a run's windows, laid end to end."""

    def __init__(self) -> None:
        self.cut_short = False
        self._rows: list[tuple[object, ...]] = []
        self._replication, self._cycle = -1, 0
        self._shift = self._length = 0.0

    def open_window(self, start: float, end: float) -> None:
        """Starts a replication, whose times follow on from the last one's."""
        self._replication += 1
        self._shift = self._length - start
        self._length += end - start

    def add(self, time: float, event: str, units: int, levels: tuple[int, int, int], clock: float) -> None:
        """Keeps an event, unless the log is full. `levels` are on hand, backlog and on order after it."""
        if len(self._rows) >= MOST_ROWS:
            self.cut_short = True
            return
        self._cycle += event == "delivery"
        self._rows.append((time + self._shift, event, units, *levels, self._cycle, clock, self._replication))

    def notes(self) -> list[str]:
        """A warning if events were dropped."""
        return [f"The trace holds only the first {MOST_ROWS:,} events."] if self.cut_short else []

    def to_frame(self) -> "pd.DataFrame":
        """One row for each event, with `COLUMNS`."""
        import pandas as pd

        frame = pd.DataFrame(self._rows, columns=list(COLUMNS)).astype(COLUMNS)
        # Rounding may put an event just before the one that it follows.
        return frame.assign(time=frame["time"].clip(lower=0).cummax())
