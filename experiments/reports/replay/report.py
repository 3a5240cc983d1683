"""A replay in words, and as files."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from experiments.common.describing import line_grid, policy_words
from experiments.common.words import interval, number, percent
from experiments.io.files import Folder, json_text, make_folder, write_csv, write_file
from experiments.methods.replay.results import HEADINGS, TITLES, Part, Replay, Score
from experiments.reports.fit.describing import describe_file
from experiments.reports.render.blocks import Block, Cell, Chart, Details, Grid, Heading, Headline, Paragraph


def describe_replay(replay: Replay, charts: bool = False) -> Iterator[Block]:
    best, unit = replay.score(replay.recommended), replay.scenario.time_unit
    trusted = replay.beyond_luck and best.covered and (best.profit or 0) > 0
    yield Headline(f"{replay.item}: {replay.recommendation}", "good" if trusted else "unsure")
    yield Paragraph(
        f"Policies were chosen on {_part(replay.earlier)}, with the scenario's demand fitted anew to those "
        f"days alone. They were scored on {_part(replay.later)}."
    )
    columns = ["policy", "what to do", f"profit per {unit}", "in all", "waste", "fill rate"]
    yield Grid(columns, [_outcome(replay, score) for score in replay.policies])
    yield from (Paragraph(f"{HEADINGS[score.name]}: {score.note}") for score in replay.policies if score.note)
    if charts:
        yield _stock_chart(replay)
    yield from _luck(replay)
    yield from _coverage(replay, charts)
    yield Heading("Read with care")
    yield from map(Paragraph, replay.notes)
    yield Details("Units and money", list(_lines(replay)))
    yield from describe_file(replay)


def _part(part: Part) -> str:
    return (
        f"{part.first_day} to {part.last_day} ({part.trading_days:,} trading days, "
        f"{number(part.daily_mean, 3)} units a day)"
    )


def _outcome(replay: Replay, score: Score) -> list[Cell]:
    words = policy_words(replay.scenario, score.policy) if score.policy else "none: see below"
    figures = [number(score.profit_rate, 4), number(score.profit), percent(score.waste_share)]
    return [HEADINGS[score.name], words, *figures, percent(score.fill_rate)]


def _luck(replay: Replay) -> Iterator[Block]:
    base, rows = replay.score(replay.baseline), []
    for score in replay.policies:
        if gain := score.gain:
            verdict = "better" if gain.low > 0 else "worse" if gain.high < 0 else "could be luck"
            verdict = "the same policy" if score.policy == base.policy else verdict
            spread = interval(gain.low, gain.high, 3) if math.isfinite(gain.low) else "too few cycles"
            rows.append([HEADINGS[score.name], number(gain.mean, 3), spread, verdict])
    if rows:
        yield Heading(f"Against {TITLES[replay.baseline]}")
        yield Grid(["policy", f"gain per {replay.scenario.time_unit}", "95% interval", "verdict"], rows)


def _coverage(replay: Replay, charts: bool) -> Iterator[Block]:
    rows: list[list[Cell]] = []
    for score in replay.policies:
        if (predicted := score.predicted) and (rate := score.profit_rate) is not None:
            verdict = "yes" if score.covered else "no: below" if rate < predicted.low else "no: above"
            spread = interval(predicted.low, predicted.high, 4)
            rows.append([HEADINGS[score.name], number(rate, 4), number(predicted.mean, 4), spread, verdict])
    yield Heading("Did the fitted simulation foresee it?")
    yield Grid(["policy", "replayed", "predicted", "95% interval", "covered"], rows)
    text = (
        f"Each interval is for the profit per {replay.scenario.time_unit} of one stretch of "
        f"{replay.later.days:,} days, and allows for the error of the fit ({replay.simulations:,} simulated "
        f"stretches; seed {replay.seed})."
    )
    if any(score.covered is False for score in replay.policies):
        text += (
            " Luck gives a miss about 1 time in 20. Otherwise demand changed, or varies in a way that the "
            "fit lacks, such as a season. The figures of simulate, tune and stress would then be off too."
        )
    yield Paragraph(text)
    if charts:
        from experiments.reports.replay.plots import plot_replay_profits

        caption = "All policies meet the same customers, so a gap can be real though the bars overlap."
        yield Chart("profit", partial(plot_replay_profits, replay), caption, 3.3)


def _stock_chart(replay: Replay) -> Chart:
    from experiments.reports.replay.plots import DAYS_DRAWN, plot_replay_stock

    caption = (
        "Each rise is a delivery, and what is left before it is kept or wasted. A gap is an empty shelf."
    )
    caption += f" The first {DAYS_DRAWN} days are drawn." * (replay.later.days > DAYS_DRAWN)
    return Chart("stock", partial(plot_replay_stock, replay), caption, 4.6)


def _lines(replay: Replay) -> Iterator[Block]:
    scores = replay.policies
    yield line_grid("units", {HEADINGS[score.name]: score.units for score in scores if score.units})
    yield line_grid("money", {HEADINGS[score.name]: score.money for score in scores if score.money})
    yield Paragraph("These are totals. The score adds the change in stock, at cost, and in the backlog.")


def write_replay(replay: Replay, folder: Folder) -> Path:
    """Writes `report.html` with its figures, `result.json`, `policies.csv` and `stock.csv`."""
    from experiments.reports.render.page import write_page

    root = make_folder(folder)
    paths = {score.name: score.stock for score in replay.policies if score.stock is not None}
    write_file(root / "result.json", json_text(replay))
    write_csv(root / "policies.csv", replay.to_frame())
    write_csv(root / "stock.csv", pd.concat(paths, names=["name"]).reset_index())
    return write_page(root, f"Replay: {replay.item}", describe_replay(replay, charts=True))
