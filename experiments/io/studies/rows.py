"""The columns of a study's table, and a compact store for its rows."""

import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.common.designs.study import Study
from experiments.io.studies.journal import Row
from scenario import Model
from scenario.arguments import is_number

COLUMNS = (
    "verdict",
    "status",
    "profit_rate",
    "exact_profit_rate",
    "simulated_profit_rate",
    "simulated_std_error",
    "simulated_low",
    "simulated_high",
    "stock_time",
    "shortage_time",
    "cycle_time",
    "chosen_price",
    "preservation_spend",
    "max_stock",
    "order_quantity",
    "supplier_profit_rate",
    "sold",
    "spoiled",
    "balked",
    "backlogged",
    "lost",
    "simulated_fill_rate",
    "simulated_waste_share",
    "optimal_profit_rate",
    "loss",
    "states",
    "detectable_bias",
    "cycles",
    "seed",
    "engine",
    "note",
)
WORDS = ("verdict", "status", "engine", "note")
_MODEL_FIRST = ("verdict", "status", "objective", "exact_objective", "simulated_objective", *COLUMNS[5:8])
_MODEL_LAST = COLUMNS[COLUMNS.index("detectable_bias") :]
_WHOLE = ("cycles", "seed", "states")

VERDICTS = {
    "confirmed": "Every check that applies passed.",
    "refuted": "Analysis and simulation disagree.",
    "inconclusive": "Nothing disagrees, but a check could not settle it.",
    "simulated": "Beyond the analytic model, so simulated with nothing to check against.",
    "no_optimum": "No finite cycle is best, so there is no policy to play.",
    "invalid": "These values make no valid scenario, or one beyond the limits.",
    "failed": "The computation broke down. The same command tries it again.",
    "pending": "Not yet run.",
}


class Columns(NamedTuple):
    """The columns of a table that follow its varied keys."""

    names: tuple[str, ...]
    words: tuple[str, ...]

    @property
    def figures(self) -> tuple[str, ...]:
        """Those that hold numbers."""
        return tuple(name for name in self.names if name not in self.words)


def column_of(name: str) -> str:
    """The column of a model's decision or unknown: its name, unless the table has that already."""
    return (
        f"{name}_"
        if name in (*_MODEL_FIRST, *_MODEL_LAST, *COLUMNS[2:5], "varied", "change_percent")
        else name
    )


def columns_of(study: Study) -> Columns:
    """A model's table has its decisions, unknowns and money. A value for each cycle is written as a list."""
    if not isinstance(model := study.scenario, Model):
        return Columns(COLUMNS, WORDS)
    file = model.file
    lists = [name for name, each in file.decisions.items() if each.per_cycle] + [*file.unknowns] * bool(
        file.cycle.count
    )
    own = [*map(column_of, (*file.decisions, *file.unknowns)), *(f"money.{name}" for name in file.money)]
    own = [name for name in own if name not in study.keys]
    return Columns((*_MODEL_FIRST, *own, *_MODEL_LAST), (*WORDS, *map(column_of, lists)))


class Rows:
    """A place for each point, at a few hundred bytes. A later row for a point replaces an earlier one."""

    def __init__(self, study: Study) -> None:
        self._study, self._columns = study, columns_of(study)
        self._figure_names = self._columns.figures
        self._figures = np.full((study.points, len(self._figure_names)), np.nan)
        self._words = np.full((study.points, len(self._columns.words)), None, dtype=object)
        self._verdicts = self._words[:, WORDS.index("verdict")]
        self._verdicts[:] = "pending"

    def add(self, rows: Iterable[tuple[int, Row]]) -> None:
        """Stores rows by point. One with no such point or no known verdict is passed over."""
        for point, row in rows:
            if 0 <= point < self._study.points and str(row.get("verdict")) in VERDICTS:
                figures, words = map(row.get, self._figure_names), map(row.get, self._columns.words)
                self._figures[point] = [figure if is_number(figure) else np.nan for figure in figures]
                self._words[point] = [sys.intern(str(word)) if word else None for word in words]

    def judged(self, *verdicts: str) -> list[int]:
        """The points that have one of these verdicts."""
        return [point for point, verdict in enumerate(self._verdicts) if verdict in verdicts]

    def unfinished(self) -> list[int]:
        """A failure may have been the machine's, so it is tried again."""
        return self.judged("pending", "failed")

    def to_frame(self) -> pd.DataFrame:
        """A row a point: its varied keys, and then `columns_of` the study."""
        study = self._study
        cells: dict[str, list[object]] = {name: [] for name in study.cells(0)}
        for point in range(study.points):
            for name, value in study.cells(point).items():
                cells[name].append(value)
        results = dict(
            zip(self._figure_names + self._columns.words, [*self._figures.T, *self._words.T], strict=True)
        )
        results |= {
            name: pd.Series(results[name]).round().astype("Int64") for name in _WHOLE if name in results
        }
        return pd.DataFrame(cells | {name: results[name] for name in self._columns.names})
