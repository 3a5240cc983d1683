"""Plots of a stress test. Each takes the axes to draw on, or makes them, and returns them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from experiments.common.parameters import select
from experiments.common.words import percent, signed
from experiments.methods.stress.results import Stress, WorldResult
from experiments.reports.render.axes import BAR_SHIFT, finish_rows, height_for, intervals, paired_bars
from experiments.reports.render.blocks import Chart
from experiments.reports.render.style import BLUE, GREEN, GREY, ORANGE, RED, finish, styled
from experiments.reports.stress.rankings import by_loss, by_regret, tightest_keys
from scenario import InputError

MOST_ROWS = 14
_MISTAKE = "True value against the assumed"
_CHANGES = FuncFormatter(lambda change, _: signed(change) if abs(change) > 1e-12 else "0")


def plot_threats(result: Stress, ax: Axes | None = None) -> Axes:
    """Each threat's worst world: the profit lost, beside what a better policy would win back there."""
    worlds = by_loss(result)[:MOST_ROWS]
    with styled(ax) as ax:
        paired_bars(ax, -1, [world.loss for world in worlds], RED, "profit lost")
        paired_bars(ax, 1, [world.regret for world in worlds], BLUE, "regret")
        _open_ends(ax, 1, worlds)
        return _finish(ax, result, worlds, "the greatest threats")


def plot_regret(result: Stress, ax: Axes | None = None) -> Axes:
    """The fixed and the robust policy's regret, in the worlds where either has the most."""
    worlds = by_regret(result)[:MOST_ROWS]
    with styled(ax) as ax:
        paired_bars(ax, -1, [world.regret for world in worlds], BLUE, "fixed policy")
        paired_bars(ax, 1, [world.robust_regret for world in worlds], GREEN, "robust policy")
        _open_ends(ax, -1, worlds)
        return _finish(ax, result, worlds, "regret under each perturbation")


def plot_risk(result: Stress, ax: Axes | None = None) -> Axes:
    """Mean profit and the mean of the worst 5% of cycles, in the nominal world and under each threat."""
    worlds = [result.nominal, *by_loss(result)][:MOST_ROWS]
    with styled(ax) as ax:
        means = intervals([world.profit_rate for world in worlds])
        tails = intervals([world.worst_profit_rate for world in worlds])
        rows = range(len(worlds))
        ax.hlines(rows, tails[0], means[0], color="#bbbbbb", linewidth=2.5)
        for (middle, low, high), mark, colour, name in (
            (tails, "D", RED, "worst 5% of cycles"),
            (means, "o", BLUE, "mean"),
        ):
            errors = [middle - low, high - middle]
            ax.errorbar(middle, rows, xerr=errors, fmt=mark, ms=5, color=colour, label=name)
        return _finish(ax, result, worlds, "profit in a bad cycle")


def plot_margins(result: Stress, ax: Axes | None = None) -> Axes:
    """For each key, the mistakes that lose less than the tolerance, in both meanings of losing."""
    keys = tightest_keys(result)
    with styled(ax) as ax:
        for side, meaning, colour in ((-1, "profit", ORANGE), (1, "regret", BLUE)):
            margins = [margin for margin in result.margins if margin.meaning == meaning]
            rows = np.array([keys.index(margin.key) + BAR_SHIFT * side for margin in margins])
            ends = np.array([each.searched if each.change is None else each.change for each in margins])
            ax.barh(rows, ends, height=0.3, color=colour, label=f"in {meaning}")
            unreached = [each.direction if each.change is None and each.searched else "" for each in margins]
            for direction, mark in (("below", "<"), ("above", ">")):
                further = [found == direction for found in unreached]
                label = "or further" if (meaning, direction) == ("regret", "above") else None
                ax.plot(ends[further], rows[further], mark, color="#333333", markersize=5, label=label)
        ax.xaxis.set_major_formatter(_CHANGES)
        subject = f"mistakes that cost under {percent(result.tolerance)}"
        return finish_rows(ax, keys, subject, _MISTAKE, result.scenario.name)


def plot_misjudged(result: Stress, ax: Axes | None = None, *, key: str | None = None) -> Axes:
    """The fixed and the best policy's profit as one key is misjudged; by default, the most harmful key."""
    keys = list(dict.fromkeys(world.threat for world in by_loss(result) if world.change))
    if not keys:
        raise InputError("worlds: no misjudged key was played, so there is none to plot")
    key = select("key", key, keys)[0]
    worlds = [world for world in result.worlds if world.threat == key and world.status == "played"]
    worlds = sorted([result.nominal, *worlds], key=lambda world: world.change or 0)
    changes = [world.change or 0 for world in worlds]
    with styled(ax) as ax:
        fixed = intervals([world.profit_rate for world in worlds])
        best = intervals([world.best_profit_rate for world in worlds])
        ax.fill_between(changes, fixed[0], best[0], color=GREY, alpha=0.18, linewidth=0, label="regret")
        for (middle, low, high), mark, colour, name in (
            (best, "s--", GREEN, "best policy there"),
            (fixed, "o-", BLUE, "fixed policy"),
        ):
            errors = [middle - low, high - middle]
            ax.errorbar(changes, middle, yerr=errors, fmt=mark, ms=5, color=colour, label=name)
        if closing := [world.change or 0 for world in worlds if world.saved_by_closing]:
            ax.plot(closing, np.zeros(len(closing)), "X", color="black", label="closing the shop")
        ax.xaxis.set_major_formatter(_CHANGES)
        subject, profit = f"if {key} is misjudged", f"Profit (money per {result.scenario.time_unit})"
        return finish(ax, subject, _MISTAKE, profit, 2 if closing else 3, name=result.scenario.name)


def _open_ends(ax: Axes, side: int, worlds: list[WorldResult]) -> None:
    """Shows which of the fixed policy's regrets are only lower bounds."""
    rows = {row + BAR_SHIFT * side: world for row, world in enumerate(worlds)}
    if saved := {row: saving for row, world in rows.items() if (saving := world.saved_by_closing)}:
        look: dict[str, Any] = {"fc": "white", "ec": BLUE, "hatch": "////", "lw": 0.6, "zorder": 0.9}
        ax.barh(list(saved), list(saved.values()), height=0.36, label="regret against closing", **look)
    ends = {
        row: world.regret.mean
        for row, world in rows.items()
        if world.regret and world.bound and row not in saved
    }
    if ends:
        ax.plot(list(ends.values()), list(ends), ">", color="#333333", ms=6, label="or more")


def _finish(ax: Axes, result: Stress, worlds: list[WorldResult], title: str) -> Axes:
    names = [world.name for world in worlds]
    return finish_rows(ax, names, title, f"Money per {result.scenario.time_unit}", result.scenario.name)


def charts(result: Stress) -> Iterator[Chart]:
    """The report's figures, each as tall as its rows need. The report places them by name."""
    lines = " Thin lines are 95% intervals."
    height = height_for(min(len(result.threats), MOST_ROWS))
    yield Chart("threats", partial(plot_threats, result), "Each threat at its worst." + lines, height)
    height = height_for(min(len(result.threats) + 1, MOST_ROWS))
    caption = "Mean profit, and the mean of the worst 5% of cycles."
    yield Chart("risk", partial(plot_risk, result), caption, height)
    caption = "A short bar is a key that must be known well."
    yield Chart("margins", partial(plot_margins, result), caption, height_for(len(tightest_keys(result))))
    height = height_for(min(len(by_regret(result)), MOST_ROWS))
    yield Chart("regret", partial(plot_regret, result), "Where regret is largest." + lines, height)
    if any(world.change for world in by_loss(result)):
        caption = "The most harmful key. No open shop avoids the upper line's fall; the gap is regret."
        yield Chart("misjudged", partial(plot_misjudged, result), caption)
