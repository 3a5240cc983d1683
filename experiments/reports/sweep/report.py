"""The report of `sweep`."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.common.phrases import is_cost_model, objective_word, per_time
from experiments.common.words import count_words, label, number, percent
from experiments.io.studies.folder import RESULTS
from experiments.io.studies.rows import VERDICTS, column_of, columns_of
from experiments.methods.sweep.results import Sweep
from experiments.methods.validate.checks import FALSE_ALARM
from experiments.reports.render.blocks import (
    TONES,
    Block,
    Cell,
    Details,
    Grid,
    Heading,
    Headline,
    Listing,
    More,
    Notes,
    Paragraph,
)
from experiments.reports.render.report import Report
from scenario import InputError, Model
from scenario.traps import traps

BRIEF_ROWS = 15
BRIEF_NOTES, MOST_NOTES = 3, 10
_DESIGNS = {
    "grid": "A full grid over",
    "one_at_a_time": "One at a time:",
    "latin_hypercube": "A Latin hypercube over",
}
_MOST_DECISIONS = 4


class SweepReport(Report[Sweep], shows=Sweep):
    """The count of verdicts, why any point is not confirmed, and the rows."""

    title = "Sweep: {.study.name}"

    def blocks(self) -> Iterator[Block]:
        """The verdicts and their reasons, the plots, a row for each point, and the base scenario."""
        result, table = self.result, self.result.to_frame()
        yield from _summary(result, table)
        yield Notes(list(_reasons(result, table)), BRIEF_NOTES)
        yield More(_chapters(result))
        yield _rows(result, table)
        yield More(_appendix(result))

    def files(self) -> dict[str, Any]:
        """`results.csv`, with every column of every point."""
        return {RESULTS: self.result.to_frame()}

    def next_step(self, out: Path | None) -> str:
        """Where the whole table is, or how to save it."""
        if out is None:
            return "Nothing was saved. Add --out DIR for every column, plots and a run that can carry on."
        text = f"Table, with all {self.result.study.points:,} rows: {out / RESULTS}"
        reused = self.result.reused
        return f"{reused:,} of the points were already in the folder. {text}" if reused else text


def _appendix(result: Sweep) -> Iterator[Block]:
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    with suppress(InputError):  # A Python function has no text, and such a study no page.
        text = result.study.scenario.to_toml()
        yield Details("The scenario before any change", [Listing(text), Paragraph(versions)])


def _chapters(result: Sweep) -> Iterator[Block]:
    from experiments.reports.sweep.plots import charts

    counts = [(label(verdict), count, VERDICTS[verdict]) for verdict, count in result.counts.items() if count]
    yield Grid(["verdict", "points", "meaning"], counts)
    yield Heading("Figures")
    yield from charts(result)
    yield Heading("Points")


def _summary(result: Sweep, table: pd.DataFrame) -> Iterator[Block]:
    study = result.study
    points = f"{study.points:,} point{'s' * (study.points > 1)}"
    yield Headline(f"{study.name}: {points}; {count_words(result.counts)}.", TONES[result.verdict])
    keys = "; ".join(" with ".join(factor) for factor in study.factors)
    text = f"{_DESIGNS[study.design]} {keys}. Seed {study.seed}."
    if study.scenario.claim:
        text += " These verdicts leave out the scenario's [claim], which validate judges."
    if (earned := _figures(result, table)["simulated"].dropna()).size > 1:
        text += (
            f" With random customers, {objective_word(study.scenario)} runs from {number(earned.min())} to "
        )
        text += f"{per_time(study.scenario, earned.max())}."
    if (bias := table["detectable_bias"].dropna()).size:
        text += (
            f" At the median point, a bias of {percent(bias.median(), 2)} in simulated "
            f"{objective_word(study.scenario)} would have "
            f"shown. The chance of a false alarm at any point at all is below 1 in {1 / FALSE_ALARM:,.0f}."
        )
    yield Paragraph(text)
    yield Notes(study.scenario.notes if isinstance(study.scenario, Model) else traps(study.scenario))


def _coordinates(result: Sweep, table: pd.DataFrame) -> tuple[list[str], list[list[Cell]]]:
    """The columns that tell points apart, and their cells."""
    study, rows = result.study, table.astype(object).where(table.notna(), None).to_dict("records")
    if study.design != "one_at_a_time":
        return study.keys, [[row[key] for key in study.keys] for row in rows]
    cells = [[row["varied"] or "nothing", row.get(row["varied"]), row["change_percent"]] for row in rows]
    return ["varied", "value", "change %"], cells


def _figures(result: Sweep, table: pd.DataFrame) -> pd.DataFrame:
    """The columns of the short table, under their titles. A cost is shown as a cost."""
    problem, whole, sign = (
        result.study.scenario,
        "profit_rate",
        -1 if is_cost_model(result.study.scenario) else 1,
    )
    decisions = {"cycle": "cycle_time", "order": "order_quantity"}
    if isinstance(problem, Model):
        names = [
            name for name in map(column_of, problem.decisions) if name in columns_of(result.study).figures
        ]
        whole, sign, decisions = "objective", 1, {name: name for name in names[:_MOST_DECISIONS]}
    totals = {
        f"fluid {objective_word(problem)}": whole,
        "exact": f"exact_{whole}",
        "simulated": f"simulated_{whole}",
    }
    if "loss" in table and table["loss"].notna().any():
        totals["optimum"] = "optimal_profit_rate"
        if table[whole].isna().all():
            totals = {f"exact {objective_word(problem)}": f"exact_{whole}"} | dict([*totals.items()][2:])
        totals["simulated"] = totals.pop("simulated")  # Its margin follows it.
    columns = {title: table[name] for title, name in decisions.items()}
    return pd.DataFrame(columns | {title: sign * table[name] for title, name in totals.items()})


def _rows(result: Sweep, table: pd.DataFrame) -> Grid:
    names, cells = _coordinates(result, table)
    margins, shown = (table["simulated_high"] - table["simulated_low"]) / 2, _figures(result, table)
    figures = shown.to_numpy().tolist()
    rows = [
        [*point, *values, number(margin, 2), label(verdict)]
        for point, values, margin, verdict in zip(cells, figures, margins, table["verdict"], strict=True)
    ]
    return Grid([*names, *shown.columns, "±", "verdict"], rows, brief_rows=BRIEF_ROWS)


def _reasons(result: Sweep, table: pd.DataFrame) -> Iterator[str]:
    """Why points are not confirmed, the most severe first, and each reason once."""
    severity = {"refuted": 0, "failed": 1, "inconclusive": 2, "invalid": 3}
    noted = table[(table["verdict"] != "confirmed") & table["note"].notna()]
    repeats = noted["note"].value_counts()
    noted = noted.drop_duplicates("note")
    noted = noted.sort_values("verdict", key=lambda found: found.map(severity), kind="stable")
    shown = noted.head(MOST_NOTES)
    names, cells = _coordinates(result, shown)
    for point, verdict, note in zip(cells, shown["verdict"], shown["note"], strict=True):
        texts = Grid(names, [point]).texts[0]
        pairs = [texts[:2]] if result.study.design == "one_at_a_time" else zip(names, texts, strict=True)
        where = ", ".join(f"{name} = {text}" for name, text in pairs).replace("nothing = –", "the base")
        others = f" and {repeats[note] - 1:,} more" * int(repeats[note] > 1)
        yield f"{label(verdict).capitalize()} at {where}{others}: {note}"
    if len(noted) > MOST_NOTES:
        yield f"The column note gives {len(noted) - MOST_NOTES:,} more reasons."
