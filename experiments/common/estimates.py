"""A number that was fitted to records."""

from dataclasses import dataclass

from scenario.records import Record

Z95 = 1.96


@dataclass(frozen=True)
class Fitted(Record):
    value: float
    std_error: float | None
    """None where the record is too short to tell."""
