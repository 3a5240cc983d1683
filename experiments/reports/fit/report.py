"""The reports of `fit`."""

import math
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from experiments.common.estimates import NamedEstimate
from experiments.common.words import interval, number, percent
from experiments.io.files import Folder, write_file
from experiments.io.sales.reading import Sales
from experiments.methods.fit.demand import DemandFit
from experiments.methods.fit.hazard import Candidate, HazardFit
from experiments.methods.fit.results import Fit
from experiments.methods.fit.scenario_file import missing_keys
from experiments.reports.render.blocks import (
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
from experiments.reports.render.reading import describe_file, describe_reading
from experiments.reports.render.report import Report

BRIEF_ITEMS = 15


class SalesReport(Report[Sales]):
    """The items of a sales file, the best seller first."""

    def blocks(self) -> Iterator[Block]:
        """The span of the record, each item's total, and how the file was read."""
        sales = self.result
        yield Paragraph(sales.reading.summary)
        yield Headline(
            f"Items: {len(sales.items):,}. Trading days: {sales.trading_days:,}, from {sales.first_day} to "
            f"{sales.last_day}. Choose an item with --item NAME."
        )
        rows = [(total.name, number(total.units, 9), total.days_sold) for total in sales.items]
        columns = (
            "Item",
            "Units",
            "Days sold" if sales.period == "day" else f"Days in {sales.period}s with sales",
        )
        yield Grid(columns, rows, brief_rows=BRIEF_ITEMS)
        yield from describe_file(sales.shape, sales.reading, sales.closed_days)


class FitReport(Report[Fit], shows=Fit):
    """An item's demand and spoilage. `changes` are the user's keys for the scenario file."""

    title = "Demand for {.item}"

    def __init__(self, result: Fit, changes: Mapping[str, Any] | None = None) -> None:
        super().__init__(result)
        self._changes = changes or {}

    def blocks(self) -> Iterator[Block]:
        """The demand estimates, the plots and the scenario, any spoilage law, and how the files were read."""
        fit, spread = self.result, self.result.variance_to_mean
        text = f"{fit.item}: {fit.units:,} units on {fit.trading_days:,} trading days, "
        text += f"{number(fit.daily_mean)} a day."
        if fit.sold_out_days:
            text += f" It sold out on {fit.sold_out_days:,} of them, so its demand is higher: see below."
        elif spread is not None:
            text += f" The variance is {number(spread, 4)} times the mean; steady demand would give 1."
        yield Paragraph(fit.reading.summary)
        yield Headline(text)
        unsold = f" Trading days with no sale of this item: {fit.days_without_sale:,}."
        yield Paragraph(
            f"The record runs from {fit.first_day} to {fit.last_day}.{unsold * (fit.period == 'day')}"
        )
        yield from _demand(fit.demand)
        yield Notes(fit.notes)
        yield More(self._figures())
        yield from _hazard(fit.hazard) if fit.hazard else ()
        yield from describe_file(fit.shape, fit.reading, fit.closed_days)

    def _figures(self) -> Iterator[Block]:
        from experiments.reports.fit.plots import charts

        yield from charts(self.result)
        yield Details("The scenario file", [Listing(self.result.to_toml(self._changes))])

    def files(self) -> dict[str, Any]:
        """The fitted `scenario.toml`, each day's sales in `days.csv`, and the result in `fit.json`."""
        fit = self.result
        return {"scenario.toml": fit.to_toml(self._changes), "days.csv": fit.to_frame(), "fit.json": fit}

    def save(self, out: Folder | None) -> Fit:
        """Users type their prices into `scenario.toml`, so one that differs is kept under another name."""
        if out is not None and (path := Path(out, "scenario.toml")).is_file():
            names = (path.with_name(f"scenario.earlier-{number}.toml") for number in count(1))
            if (earlier := path.read_bytes()) != self.result.to_toml(self._changes).encode():
                write_file(next(name for name in names if not name.exists()), earlier)
        return super().save(out)

    def next_step(self, out: Path | None) -> str:
        """How to get a scenario file, or what the one written still lacks."""
        if out is None:
            return "Add --out DIR to write a scenario file and plots of the fit."
        missing = " and ".join(missing_keys(self._changes))
        return (
            f"Wrote {out / 'scenario.toml'}. "
            + f"It will not load until you supply {missing}, in the file or with --set. " * bool(missing)
            + "Check the lines marked ASSUMED, above all deterioration.shelf_life."
        )


def _demand(demand: DemandFit) -> Iterator[Block]:
    rows: list[tuple[Cell, ...]] = [("Units a day, over the whole week", *_with_interval(demand.rate))]
    if basket := demand.basket:
        rows.append(("Units a customer", *_with_interval(basket.mean)))
    if variation := demand.variation:
        rows.append(("Day-to-day variation (cv)", *_with_interval(variation, 3)))
    yield Grid(("Demand", "Estimate", "95% interval"), rows)
    if any(day.days for day in demand.weekdays):
        yield More(_calendar(demand))


def _calendar(demand: DemandFit) -> Iterator[Block]:
    weekdays = demand.weekdays
    means = ["Units", *(number(day.mean, 3) if day.days or day.mean else "closed" for day in weekdays)]
    factors = ["Factor", *(f"{day.factor:.2f}" for day in weekdays)]
    yield Grid(("Weekday", *(day.name[:3] for day in weekdays)), [means, factors])
    if hours := demand.hours:
        peak = hours.index(max(hours))
        share = percent(hours[peak] / 24)
        yield Paragraph(f"The busiest hour starts at {peak}:00, with {share} of the units.")


def _with_interval(estimate: NamedEstimate, digits: int = 4) -> tuple[str, str]:
    span = "–" if math.isnan(estimate.low) else interval(estimate.low, estimate.high, digits)
    return number(estimate.mean, digits), span


def _hazard(hazard: HazardFit) -> Iterator[Block]:
    yield More([Heading("Spoilage")])
    best = hazard.candidates[0]
    yield Paragraph(
        f"Units spoiled: {hazard.spoiled:,}; last seen good: {hazard.censored:,}. Each law was fitted by "
        f"maximum likelihood, and {best.law.kind} ({_parameters(best)}) has the lowest BIC, which charges "
        f"for a second parameter. Laws within 2 of it fit about as well."
    )
    rows = [(each.law.kind, _parameters(each), f"{each.bic - best.bic:.1f}") for each in hazard.candidates]
    yield More([Grid(("Law", "Parameters, in days (± standard error)", "BIC above best"), rows)])
    yield Notes(hazard.notes)
    yield from describe_reading(hazard.reading, "The spoilage log. ")


def _parameters(candidate: Candidate) -> str:
    return ", ".join(
        f"{name} {number(found.mean, 3)}" + f" ± {number(found.std_error, 2)}" * (found.std_error is not None)
        for name, found in candidate.parameters.items()
    )
