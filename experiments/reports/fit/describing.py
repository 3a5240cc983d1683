"""Describing a sales file and a fit, for the terminal and for a page."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.common.estimates import NamedEstimate
from experiments.common.words import interval, label, number, percent
from experiments.io.sales.reading import Sales
from experiments.io.tables.names import listed
from experiments.io.tables.omissions import Reading
from experiments.methods.fit.demand import DemandFit
from experiments.methods.fit.hazard import HazardFit
from experiments.methods.fit.run import Fit
from experiments.methods.fit.scenario_file import missing_keys
from experiments.reports.render.blocks import Block, Cell, Chart, Grid, Heading, Headline, Paragraph

if TYPE_CHECKING:
    from experiments.methods.replay.results import Replay

_MOST_LISTED = 200


def describe_sales(sales: Sales) -> Iterator[Block]:
    yield Headline(
        f"Items: {len(sales.items):,}. Trading days: {sales.trading_days:,}, from {sales.first_day} to "
        f"{sales.last_day}. Choose an item with --item NAME."
    )
    rows = [(total.name, number(total.units, 9), total.days_sold) for total in sales.items[:_MOST_LISTED]]
    yield Grid(("Item", "Units", "Days sold"), rows)
    if len(sales.items) > _MOST_LISTED:
        yield Paragraph(f"These are the {_MOST_LISTED} best sellers; --json lists all.")
    yield from describe_file(sales)


def describe_file(sales: "Sales | Fit | Replay") -> Iterator[Block]:
    """How a sales file was read: its columns, the rows left out and the days taken as closed."""
    yield Heading("How the sales file was read")
    yield from _reading(sales.reading, f"Shape: {sales.shape}. ")
    dates = defaultdict(list)
    for day in sales.closed_days:
        dates[day.reason].append(day.date)
    if dates:
        rows = [(reason, len(days), _first_few(days[:5], len(days))) for reason, days in dates.items()]
        yield Grid(("Taken as closed", "Days", "Dates"), rows)


def _reading(reading: Reading, opening: str = "") -> Iterator[Block]:
    columns = ", ".join(f"{label(role)} {listed([name])}" for role, name in reading.columns.items())
    left_out = sum(omission.count for omission in reading.left_out)
    yield Paragraph(f"{opening}Columns: {columns}. Rows used: {reading.rows_used:,}; left out: {left_out:,}.")
    if left_out:
        rows = [
            (
                left.reason,
                left.count,
                _first_few([str(row) for row in left.rows[:5]], left.count),
                left.example,
            )
            for left in reading.left_out
        ]
        yield Grid(("Left out", "Rows", "Row numbers", "Such as"), rows)
    yield from map(Paragraph, reading.notes)


def _first_few(texts: list[str], count: int) -> str:
    return ", ".join(texts) + ", ..." * (count > len(texts))


def describe_fit(fit: Fit, charts: Iterable[Chart] = ()) -> Iterator[Block]:
    spread = fit.variance_to_mean
    yield Headline(
        f"{fit.item}: {fit.units:,} units on {fit.trading_days:,} trading days, "
        f"{number(fit.daily_mean)} a day."
        + f" The variance is {number(spread, 4)} times the mean; steady demand would give 1."
        * (spread is not None)
    )
    yield Paragraph(
        f"The record runs from {fit.first_day} to {fit.last_day}. Trading days with no sale of this item: "
        f"{fit.days_without_sale:,}."
    )
    yield from _demand(fit.demand)
    yield from map(Paragraph, fit.notes)
    yield from charts
    if fit.hazard:
        yield from _hazard(fit.hazard)
    yield from describe_file(fit)


def _demand(demand: DemandFit) -> Iterator[Block]:
    rows: list[tuple[Cell, ...]] = [("Units a day, over the whole week", *_with_interval(demand.rate))]
    if basket := demand.basket:
        rows.append(("Units a customer", *_with_interval(basket.mean)))
    if variation := demand.variation:
        rows.append(("Day-to-day variation (cv)", *_with_interval(variation, 3)))
    yield Grid(("Demand", "Estimate", "95% interval"), rows)
    weekdays = demand.weekdays
    means = ["Units", *(number(day.mean, 3) if day.days or day.mean else "closed" for day in weekdays)]
    factors = ["Factor", *(f"{day.factor:.2f}" for day in weekdays)]
    yield Grid(("Weekday", *(day.name[:3] for day in weekdays)), [means, factors])
    if hours := demand.hours:
        peak = hours.index(max(hours))
        yield Paragraph(
            f"The busiest hour starts at {peak}:00, with {percent(hours[peak] / 24)} of the units."
        )


def _with_interval(estimate: NamedEstimate, digits: int = 4) -> tuple[str, str]:
    span = "–" if math.isnan(estimate.low) else interval(estimate.low, estimate.high, digits)
    return number(estimate.mean, digits), span


def _hazard(hazard: HazardFit) -> Iterator[Block]:
    yield Heading("Spoilage")
    yield Paragraph(
        f"Units spoiled: {hazard.spoiled:,}; last seen good: {hazard.censored:,}. Each law was fitted "
        f"by maximum likelihood, and {hazard.law.kind} has the lowest BIC, which charges for a second "
        "parameter. Laws within 2 of it fit about as well."
    )
    best = hazard.candidates[0].bic
    rows = [
        (
            found.law.kind,
            ", ".join(f"{name} {_with_error(estimate)}" for name, estimate in found.parameters.items()),
            f"{found.bic - best:.1f}",
        )
        for found in hazard.candidates
    ]
    yield Grid(("Law", "Parameters, in days (± standard error)", "BIC above best"), rows)
    yield from map(Paragraph, hazard.notes)
    yield from _reading(hazard.reading)


def _with_error(estimate: NamedEstimate) -> str:
    value, error = number(estimate.value, 3), estimate.std_error
    return value if error is None else f"{value} ± {number(error, 2)}"


def next_step(changes: Mapping[str, Any], out: Path | None) -> Paragraph:
    if out is None:
        return Paragraph("Add --out DIR to write a scenario file and plots of the fit.")
    missing = " and ".join(missing_keys(changes))
    return Paragraph(
        f"Wrote {out / 'scenario.toml'}. "
        + f"It will not load until you supply {missing}, in the file or with --set. " * bool(missing)
        + "Check the lines marked ASSUMED, above all deterioration.shelf_life."
    )
