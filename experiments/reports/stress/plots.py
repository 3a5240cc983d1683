"""Plots of a stress test. Each takes the axes to draw on, or makes them, and returns them."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from experiments.common.parameters import select
from experiments.common.words import percent, signed
from experiments.methods.stress.results import Stress, WorldResult
from experiments.reports.render.bars import BAR_SHIFT, height_for, label_rows, paired_bars
from experiments.reports.render.blocks import Chart
from experiments.reports.render.style import BLUE, GREEN, GREY, ORANGE, RED, finish, styled
from experiments.reports.stress.rankings import by_loss, by_regret, tightest_keys
from scenario import InputError
from sim import Estimate

MOST_ROWS = 14
_MISTAKE = "True value against the assumed"
_CHANGES = FuncFormatter(lambda change, _: signed(change) if abs(change) > 1e-12 else "0")


def plot_threats(result: Stress, ax: Axes | None = None) -> Axes:
    """Each threat's worst world: the profit lost, beside what a better policy would win back there."""
    worlds = by_loss(result)[:MOST_ROWS]
    with styled(ax) as ax:
        _bars(ax, -1, [world.loss for world in worlds], RED, "profit lost")
        _bars(ax, 1, [world.regret for world in worlds], BLUE, "regret")
        _open_ends(ax, 1, worlds)
        return _finish(ax, result, worlds, "the greatest threats")


def plot_regret(result: Stress, ax: Axes | None = None) -> Axes:
    """The fixed and the robust policy's regret, in the worlds where either has the most."""
    worlds = by_regret(result)[:MOST_ROWS]
    with styled(ax) as ax:
        _bars(ax, -1, [world.regret for world in worlds], BLUE, "fixed policy")
        _bars(ax, 1, [world.robust_regret for world in worlds], GREEN, "robust policy")
        _open_ends(ax, -1, worlds)
        return _finish(ax, result, worlds, "regret under each perturbation")


def plot_risk(result: Stress, ax: Axes | None = None) -> Axes:
    """Mean profit and the mean of the worst 5% of cycles, in the nominal world and under each threat."""
    worlds = [result.nominal, *by_loss(result)][:MOST_ROWS]
    with styled(ax) as ax:
        means = _figures([world.profit_rate for world in worlds])
        tails = _figures([world.worst_profit_rate for world in worlds])
        rows = range(len(worlds))
        ax.hlines(rows, tails[0], means[0], color="#bbbbbb", linewidth=2.5)
        for (middle, low, high), mark, colour, name in (
            (tails, "D", RED, "worst 5% of cycles"),
            (means, "o", BLUE, "mean"),
        ):
            ax.errorbar(
                middle, rows, xerr=[middle - low, high - middle], fmt=mark, ms=5, color=colour, label=name
            )
        return _finish(ax, result, worlds, "profit in a bad cycle")


def plot_margins(result: Stress, ax: Axes | None = None) -> Axes:
    """For each key, the mistakes that lose less than the tolerance, in both meanings of losing."""
    keys = tightest_keys(result)
    with styled(ax) as ax:
        for side, meaning, colour, name in (
            (-1, "profit", ORANGE, "in profit"),
            (1, "regret", BLUE, "in regret"),
        ):
            margins = [margin for margin in result.margins if margin.meaning == meaning]
            rows = np.array([keys.index(margin.key) + BAR_SHIFT * side for margin in margins])
            ends = np.array(
                [margin.searched if margin.change is None else margin.change for margin in margins]
            )
            ax.barh(rows, ends, height=0.3, color=colour, label=name)
            for direction, mark in (("below", "<"), ("above", ">")):
                further = [
                    m.change is None and m.direction == direction and bool(m.searched) for m in margins
                ]
                label = "or further" if (meaning, direction) == ("regret", "above") else None
                ax.plot(ends[further], rows[further], mark, color="#333333", markersize=5, label=label)
        ax.axvline(0, color="black", linewidth=0.8)
        label_rows(ax, keys)
        ax.xaxis.set_major_formatter(_CHANGES)
        subject = f"mistakes that cost under {percent(result.tolerance)}"
        return finish(ax, subject, _MISTAKE, "", 2, name=result.scenario.name)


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
        fixed = _figures([world.profit_rate for world in worlds])
        best = _figures([world.best_profit_rate for world in worlds])
        ax.fill_between(changes, fixed[0], best[0], color=GREY, alpha=0.18, linewidth=0, label="regret")
        for (middle, low, high), mark, colour, name in (
            (best, "s--", GREEN, "best policy there"),
            (fixed, "o-", BLUE, "fixed policy"),
        ):
            ax.errorbar(
                changes, middle, yerr=[middle - low, high - middle], fmt=mark, ms=5, color=colour, label=name
            )
        if closing := [world.change or 0 for world in worlds if world.saved_by_closing]:
            ax.plot(closing, np.zeros(len(closing)), "X", color="black", label="closing the shop")
        ax.xaxis.set_major_formatter(_CHANGES)
        profit = f"Profit (money per {result.scenario.time_unit})"
        return finish(
            ax, f"if {key} is misjudged", _MISTAKE, profit, 2 if closing else 3, name=result.scenario.name
        )


def _figures(estimates: list[Estimate | None]) -> np.ndarray:
    """Means, lows and highs, with a gap where there is no figure."""
    return np.array(
        [(found.mean, found.low, found.high) if found else (np.nan,) * 3 for found in estimates]
    ).T


def _bars(ax: Axes, side: int, estimates: list[Estimate | None], colour: str, name: str) -> None:
    paired_bars(
        ax, side, [(found.mean, found) if found else None for found in estimates], color=colour, label=name
    )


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
    ax.axvline(0, color="black", linewidth=0.8)
    label_rows(ax, [world.name for world in worlds])
    return finish(ax, title, f"Money per {result.scenario.time_unit}", "", 2, name=result.scenario.name)


def charts(result: Stress) -> dict[str, Chart]:
    """The report's figures, by name."""
    lines, threats = " Thin lines are 95% intervals.", len(result.threats)
    found = {
        "threats": (plot_threats, "Each threat at its worst." + lines, min(threats, MOST_ROWS)),
        "risk": (
            plot_risk,
            "Mean profit, and the mean of the worst 5% of cycles.",
            min(threats + 1, MOST_ROWS),
        ),
        "margins": (
            plot_margins,
            "A short bar is a key that must be known well.",
            len(tightest_keys(result)),
        ),
        "regret": (plot_regret, "Where regret is largest." + lines, min(len(by_regret(result)), MOST_ROWS)),
    }
    drawn = {
        name: Chart(name, partial(plot, result), text, height_for(rows))
        for name, (plot, text, rows) in found.items()
    }
    if any(world.change for world in by_loss(result)):
        caption = "The most harmful key. No open shop avoids the upper line's fall; the gap is regret."
        drawn["misjudged"] = Chart("misjudged", partial(plot_misjudged, result), caption)
    return drawn
