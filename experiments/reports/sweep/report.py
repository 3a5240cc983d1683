"""A sweep in words and tables."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from experiments.common.describing import per_time
from experiments.common.words import count_words, label, number, percent
from experiments.io.studies.rows import VERDICTS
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
    Paragraph,
)

ROWS_IN_TERMINAL, ROWS_ON_PAGE = 40, 200
MOST_NOTES = 10
_DESIGNS = {
    "grid": "A full grid over",
    "one_at_a_time": "One at a time:",
    "latin_hypercube": "A Latin hypercube over",
}
_FIGURES = {
    "cycle_time": "cycle",
    "order_quantity": "order",
    "profit_rate": "fluid profit",
    "exact_profit_rate": "exact",
    "simulated_profit_rate": "simulated",
}


def describe_sweep(result: Sweep, out: Path | None = None) -> Iterator[Block]:
    """For the terminal. Without a folder there is nowhere else to see a row, so all are shown."""
    table = result.to_frame()
    yield from _summary(result, table)
    if result.reused:
        yield Paragraph(f"{result.reused:,} of the points were already in the folder.")
    yield _rows(result, table.head(ROWS_IN_TERMINAL) if out else table)
    yield from _notes(result, table)
    if out is None:
        yield Paragraph(
            "Nothing was saved. Add --out DIR for every column, plots and a run that can carry on."
        )
    else:
        yield Listing(f"Table, with all {len(table):,} rows: {out / 'results.csv'}")


def write_report(result: Sweep, folder: Path) -> None:
    from experiments.reports.render.page import write_page
    from experiments.reports.sweep.charts import charts

    table, study = result.to_frame(), result.study
    shown = f"the first {ROWS_ON_PAGE} of {len(table):,}" if len(table) > ROWS_ON_PAGE else "all"
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    counts: list[list[Cell]] = [
        [label(verdict), count, VERDICTS[verdict]] for verdict, count in result.counts.items() if count
    ]
    blocks = [
        *_summary(result, table),
        Grid(["verdict", "points", "meaning"], counts),
        *_notes(result, table),
        Heading("Figures"),
        *charts(result, table),
        Heading("Points"),
        Details(
            f"The rows ({shown}; results.csv has every column)", [_rows(result, table.head(ROWS_ON_PAGE))]
        ),
        Details("The scenario before any change", [Listing(study.scenario.to_toml()), Paragraph(versions)]),
    ]
    write_page(folder, f"Sweep: {study.name}", blocks)


def _summary(result: Sweep, table: pd.DataFrame) -> Iterator[Block]:
    study = result.study
    points = f"{study.points:,} point{'s' * (study.points > 1)}"
    yield Headline(f"{study.name}: {points}; {count_words(result.counts)}.", TONES[result.verdict])
    keys = "; ".join(" with ".join(factor) for factor in study.factors)
    text = f"{_DESIGNS[study.design]} {keys}. Seed {study.seed}."
    if study.scenario.claim:
        text += " These verdicts leave out the scenario's [claim], which validate judges."
    if (earned := table["simulated_profit_rate"].dropna()).size > 1:
        text += f" With random customers, profit runs from {number(earned.min())} to "
        text += f"{per_time(study.scenario, earned.max())}."
    if (bias := table["detectable_bias"].dropna()).size:
        text += (
            f" At the median point, a bias of {percent(bias.median(), 2)} in simulated profit would have "
            f"shown. The chance that luck refutes any point at all is below 1 in {1 / FALSE_ALARM:,.0f}."
        )
    yield Paragraph(text)


def _which(result: Sweep, table: pd.DataFrame) -> tuple[list[str], list[list[Cell]]]:
    """The columns that tell points apart, and their cells."""
    study, rows = result.study, table.astype(object).where(table.notna(), None).to_dict("records")
    if study.design != "one_at_a_time":
        return study.keys, [[row[key] for key in study.keys] for row in rows]
    cells = [[row["varied"] or "nothing", row.get(row["varied"]), row["change_percent"]] for row in rows]
    return ["varied", "value", "change %"], cells


def _rows(result: Sweep, table: pd.DataFrame) -> Grid:
    names, cells = _which(result, table)
    margins = table["simulated_high"] - table["simulated_profit_rate"]
    figures = table[list(_FIGURES)].to_numpy().tolist()
    rows = [
        [*which, *values, number(margin, 2), label(verdict)]
        for which, values, margin, verdict in zip(cells, figures, margins, table["verdict"], strict=True)
    ]
    return Grid([*names, *_FIGURES.values(), "±", "verdict"], rows)


def _notes(result: Sweep, table: pd.DataFrame) -> Iterator[Block]:
    """Why points are not confirmed, the gravest first, and each reason once."""
    gravity = {verdict: rank for rank, verdict in enumerate(["refuted", "failed", "inconclusive", "invalid"])}
    odd = table[(table["verdict"] != "confirmed") & table["note"].notna()]
    repeats = odd["note"].value_counts()
    odd = odd.drop_duplicates("note").sort_values(
        "verdict", key=lambda found: found.map(gravity), kind="stable"
    )
    shown = odd.head(MOST_NOTES)
    names, cells = _which(result, shown)
    for which, verdict, note in zip(cells, shown["verdict"], shown["note"], strict=True):
        texts = Grid(names, [which]).texts[0]
        pairs = [texts[:2]] if result.study.design == "one_at_a_time" else zip(names, texts, strict=True)
        where = ", ".join(f"{name} = {text}" for name, text in pairs).replace("nothing = –", "the base")
        others = f" and {repeats[note] - 1:,} more" * int(repeats[note] > 1)
        yield Paragraph(f"{label(verdict).capitalize()} at {where}{others}: {note}")
    if len(odd) > MOST_NOTES:
        yield Paragraph(f"The column note gives {len(odd) - MOST_NOTES:,} more reasons.")
