"""The report of `replay`."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from experiments.common.words import interval, number, percent
from experiments.methods.replay.recommendation import what_to_do
from experiments.methods.replay.results import HEADINGS, TITLES, Part, Replay, Score
from experiments.reports.render.blocks import (
    Block,
    Cell,
    Details,
    Grid,
    Heading,
    Headline,
    More,
    Notes,
    Paragraph,
    line_grid,
)
from experiments.reports.render.reading import describe_file
from experiments.reports.render.report import Report

BRIEF_NOTES = 3


class ReplayReport(Report[Replay], shows=Replay):
    """The recommendation and each policy's score; then the gains, and what the fit had predicted."""

    title = "Replay: {.item}"

    def blocks(self) -> Iterator[Block]:
        """The recommendation, the two periods and each policy's score; then the evidence and caveats."""
        replay, best = self.result, self.result.score(self.result.best)
        trusted = replay.best_beyond_luck and best.covered and (best.profit or 0) > 0
        yield Paragraph(replay.reading.summary)
        yield Headline(f"{replay.item}: {replay.recommendation}", "good" if trusted else "unsure")
        yield Paragraph(
            f"Policies were fitted and chosen on {_part(replay.earlier)} alone, and scored on "
            f"{_part(replay.later)}."
        )
        unit = replay.scenario.time_unit
        columns = ["policy", "what to do", f"profit per {unit}", "in all", "waste", "fill rate"]
        yield Grid(
            columns, [_outcome(replay, score) for score in (*replay.scores, replay.foresight) if score]
        )
        remarks = [f"{HEADINGS[score.name]}: {score.note}" for score in replay.scores if score.note]
        if replay.foresight and (best.profit or 0) > (replay.foresight.profit or 0) + 1e-6:
            remarks.append("Foresight: It knows only each day's total, so here it is no upper bound.")
        yield Notes(remarks)
        yield More(_chapters(replay))
        if missed := [TITLES[score.name] for score in replay.scores if score.covered is False]:
            yield Paragraph(
                f"The fit's prediction missed for {', '.join(missed)}. Chance gives a miss about 1 time in "
                f"20. Otherwise demand changed, or varies in a way that the earlier part did not show. The "
                f"figures of simulate, tune and stress would then be off too."
            )
        yield More([Heading("Read with care")])
        yield Notes(replay.notes, BRIEF_NOTES)
        yield Details("Units and money", list(_lines(replay)))
        yield from describe_file(replay.shape, replay.reading, replay.closed_days)

    def files(self) -> dict[str, Any]:
        """The scores in `policies.csv` and `rules.csv`, and the stock over time in `stock.csv`."""
        paths = {score.name: score.stock for score in self.result.scores if score.stock is not None}
        return {
            "policies.csv": self.result.to_frame(),
            "rules.csv": self.result.to_frame(rules=True)[len(self.result.policies) :],
            "stock.csv": pd.concat(paths, names=["name"]).reset_index(),
        }


def _chapters(replay: Replay) -> Iterator[Block]:
    from experiments.reports.replay.plots import charts

    stock, profit = charts(replay)
    yield from (stock, *_gains(replay), *_coverage(replay), profit)


def _part(part: Part) -> str:
    return (
        f"{part.first_day} to {part.last_day} ({part.trading_days:,} trading days, "
        f"{number(part.daily_mean, 3)} units a day)"
    )


def _outcome(replay: Replay, score: Score) -> list[Cell]:
    words = what_to_do(replay.scenario, score) if score.policy else "none: see below"
    figures = [number(score.profit_rate, 4), number(score.profit), percent(score.waste_share)]
    return [HEADINGS[score.name], words, *figures, percent(score.fill_rate)]


def _gains(replay: Replay) -> Iterator[Block]:
    base, rows = replay.score(replay.baseline), []
    for score in replay.scores:
        if gain := score.gain:
            verdict = "better" if gain.low > 0 else "worse" if gain.high < 0 else "could be luck"
            verdict = "the same policy" if score.policy == base.policy and not gain.mean else verdict
            spread = interval(gain.low, gain.high, 3) if math.isfinite(gain.low) else "too few cycles"
            rows.append([HEADINGS[score.name], number(gain.mean, 3), spread, verdict])
    if rows:
        yield Heading(f"Against {TITLES[replay.baseline]}")
        yield Grid(["policy", f"gain per {replay.scenario.time_unit}", "95% interval", "verdict"], rows)


def _coverage(replay: Replay) -> Iterator[Block]:
    rows: list[list[Cell]] = []
    for score in replay.scores:
        if (predicted := score.predicted) and (rate := score.profit_rate) is not None:
            verdict = "yes" if score.covered else "no: below" if rate < predicted.low else "no: above"
            spread = interval(predicted.low, predicted.high, 4)
            rows.append([HEADINGS[score.name], number(rate, 4), number(predicted.mean, 4), spread, verdict])
    yield Heading("Did the fitted simulation foresee it?")
    yield Grid(["policy", "replayed", "predicted", "95% interval", "covered"], rows)
    yield Paragraph(
        f"Each interval is for the profit per {replay.scenario.time_unit} of one stretch of "
        f"{replay.later.days:,} days, and allows for drift and for the error of the fit "
        f"({replay.simulations:,} simulated stretches; seed {replay.seed})."
    )


def _lines(replay: Replay) -> Iterator[Block]:
    scores = replay.scores
    yield line_grid("units", {HEADINGS[score.name]: score.units for score in scores if score.units})
    yield line_grid("money", {HEADINGS[score.name]: score.money for score in scores if score.money})
    yield Paragraph("These are totals. The score adds the change in stock, at cost, and in the backlog.")
