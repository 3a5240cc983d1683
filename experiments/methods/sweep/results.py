"""What a sweep returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from experiments.common.designs.study import Study
from experiments.io.studies.rows import VERDICTS
from scenario import DETAIL, Record
from scenario.records import jsonable


@dataclass(frozen=True)
class Sweep(Record):
    """A study's table, a row a point."""

    study: Study
    """The scenario, design and seed that decide the table."""
    versions: dict[str, str]
    """Of the libraries that the study was begun with."""
    reused: int
    """Points that were read from the folder, and not computed by this call."""
    _table: pd.DataFrame = field(metadata=DETAIL, repr=False, compare=False)

    @property
    def counts(self) -> dict[str, int]:
        """How many points have each verdict."""
        found = self._table["verdict"].value_counts()
        return {verdict: int(found.get(verdict, 0)) for verdict in VERDICTS}

    @property
    def verdict(self) -> Literal["confirmed", "refuted", "inconclusive", "unchecked"]:
        """The worst. It is "unchecked" if all points are done, but none had an answer to check."""
        counts = self.counts
        if counts["refuted"]:
            return "refuted"
        if counts["inconclusive"] or counts["failed"] or counts["pending"]:
            return "inconclusive"
        return "confirmed" if counts["confirmed"] else "unchecked"

    def to_dict(self) -> dict[str, Any]:
        """The verdict, the counts and the study, with the table's rows under "results"."""
        summary = {"verdict": self.verdict, "points": self.study.points, "counts": self.counts}
        return summary | super().to_dict() | {"results": jsonable(self._table.to_dict("records"))}

    def to_frame(self) -> pd.DataFrame:
        """The table of `results.csv`."""
        return self._table.copy()
