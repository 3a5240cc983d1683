"""Plots of a stress test."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from experiments.common.estimates import negated
from experiments.common.parameters import select
from experiments.common.phrases import is_cost_model, objective_word
from experiments.common.words import percent, signed
from experiments.methods.stress.results import PerturbationResult, Stress
from experiments.reports.render.axes import BAR_SHIFT, finish_rows, height_for, intervals, paired_bars
from experiments.reports.render.blocks import Chart
from experiments.reports.render.style import BLUE, GREEN, GREY, ORANGE, RED, finish, styled
from experiments.reports.stress.rankings import by_loss, by_regret, tightest_keys
from scenario import InputError, Model

MOST_ROWS = 14
_MISTAKE = "True value against the assumed"
_CHANGES = FuncFormatter(lambda change, _: signed(change) if abs(change) > 1e-12 else "0")


def plot_threats(result: Stress, ax: Axes | None = None) -> Axes:
    """Each threat's worst perturbation: the profit lost, beside what a better policy would win back there.

    Args:
        result: What `stress` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    perturbations = by_loss(result)[:MOST_ROWS]
    with styled(ax) as ax:
        paired_bars(ax, -1, [each.loss for each in perturbations], RED, "loss")
        paired_bars(ax, 1, [each.regret for each in perturbations], BLUE, "regret")
        _mark_lower_bounds(ax, 1, perturbations)
        return _finish(ax, result, perturbations, "the greatest threats")


def plot_regret(result: Stress, ax: Axes | None = None) -> Axes:
    """The fixed and the robust policy's regret, under the perturbations where either has the most.

    Args:
        result: What `stress` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    perturbations = by_regret(result)[:MOST_ROWS]
    with styled(ax) as ax:
        paired_bars(ax, -1, [each.regret for each in perturbations], BLUE, "fixed policy")
        paired_bars(ax, 1, [each.robust_regret for each in perturbations], GREEN, "robust policy")
        _mark_lower_bounds(ax, -1, perturbations)
        return _finish(ax, result, perturbations, "regret under each perturbation")


def plot_risk(result: Stress, ax: Axes | None = None) -> Axes:
    """Mean profit and the mean of the worst 5% of cycles, in the nominal scenario and under each threat.

    Args:
        result: What `stress` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    if isinstance(result.scenario, Model):
        raise InputError("plot_risk: needs a scenario, since a model file is stressed with smooth flows")
    perturbations = [result.nominal, *by_loss(result)][:MOST_ROWS]
    with styled(ax) as ax:
        means = intervals([each.profit_rate for each in perturbations])
        tails = intervals([each.worst_profit_rate for each in perturbations])
        rows = range(len(perturbations))
        ax.hlines(rows, tails[0], means[0], color="#bbbbbb", linewidth=2.5)
        for (middle, low, high), mark, colour, name in (
            (tails, "D", RED, "worst 5% of cycles"),
            (means, "o", BLUE, "mean"),
        ):
            errors = [middle - low, high - middle]
            ax.errorbar(middle, rows, xerr=errors, fmt=mark, ms=5, color=colour, label=name)
        return _finish(ax, result, perturbations, "profit in a bad cycle")


def plot_margins(result: Stress, ax: Axes | None = None) -> Axes:
    """For each key, the mistakes that lose less than the tolerance, in both meanings of losing.

    Args:
        result: What `stress` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    keys = tightest_keys(result)
    with styled(ax) as ax:
        for side, meaning, colour in ((-1, "profit", ORANGE), (1, "regret", BLUE)):
            margins = [margin for margin in result.margins if margin.meaning == meaning]
            rows = np.array([keys.index(margin.key) + BAR_SHIFT * side for margin in margins])
            ends = np.array([each.searched if each.change is None else each.change for each in margins])
            ax.barh(
                rows,
                ends,
                height=0.3,
                color=colour,
                label=f"in {objective_word(result.scenario) if side < 0 else meaning}",
            )
            unreached = [each.direction if each.change is None and each.searched else "" for each in margins]
            for direction, mark in (("below", "<"), ("above", ">")):
                further = [found == direction for found in unreached]
                label = "or further" if (meaning, direction) == ("regret", "above") else None
                ax.plot(ends[further], rows[further], mark, color="#333333", markersize=5, label=label)
        ax.xaxis.set_major_formatter(_CHANGES)
        subject = f"mistakes that cost under {percent(result.tolerance)}"
        return finish_rows(ax, keys, subject, _MISTAKE, result.scenario.name)


def plot_misjudged(result: Stress, ax: Axes | None = None, *, key: str | None = None) -> Axes:
    """The fixed and the best policy's profit as one key is misjudged. The gap between them is regret.

    Args:
        result: What `stress` returned.
        ax: The axes to draw on; by default, those of a new figure.
        key: A key that the stress test perturbed, such as "demand.rate"; by default, the one that loses the
            most.

    Returns:
        The axes drawn on.
    """
    keys = list(dict.fromkeys(each.threat for each in by_loss(result) if each.change))
    if not keys:
        raise InputError("worlds: no misjudged key was played, so there is none to plot")
    key = select("key", key, keys)[0]
    perturbations = [each for each in result.worlds if each.threat == key and each.status == "played"]
    perturbations = sorted([result.nominal, *perturbations], key=lambda each: each.change or 0)
    changes = [each.change or 0 for each in perturbations]
    with styled(ax) as ax:
        spoken = (
            (lambda each: each and negated(each)) if is_cost_model(result.scenario) else (lambda each: each)
        )
        fixed = intervals([spoken(each.profit_rate) for each in perturbations])
        best = intervals([spoken(each.best_profit_rate) for each in perturbations])
        ax.fill_between(changes, fixed[0], best[0], color=GREY, alpha=0.18, linewidth=0, label="regret")
        for (middle, low, high), mark, colour, name in (
            (best, "s--", GREEN, "best policy there"),
            (fixed, "o-", BLUE, "fixed policy"),
        ):
            errors = [middle - low, high - middle]
            ax.errorbar(changes, middle, yerr=errors, fmt=mark, ms=5, color=colour, label=name)
        if closing := [each.change or 0 for each in perturbations if each.saved_by_closing]:
            ax.plot(closing, np.zeros(len(closing)), "X", color="black", label="closing the shop")
        ax.xaxis.set_major_formatter(_CHANGES)
        subject, profit = f"if {key} is misjudged", objective_word(result.scenario).capitalize()
        profit += f" (money per {result.scenario.time_unit})" * (not isinstance(result.scenario, Model))
        return finish(ax, subject, _MISTAKE, profit, 2 if closing else 3, name=result.scenario.name)


def _mark_lower_bounds(ax: Axes, side: int, perturbations: list[PerturbationResult]) -> None:
    """Shows which of the fixed policy's regrets are only lower bounds."""
    rows = {row + BAR_SHIFT * side: each for row, each in enumerate(perturbations)}
    if saved := {row: saving for row, each in rows.items() if (saving := each.saved_by_closing)}:
        look: dict[str, Any] = {"fc": "white", "ec": BLUE, "hatch": "////", "lw": 0.6, "zorder": 0.9}
        ax.barh(list(saved), list(saved.values()), height=0.36, label="regret against closing", **look)
    bounded = {row: each for row, each in rows.items() if each.bound and row not in saved}
    if ends := {row: each.regret.mean for row, each in bounded.items() if each.regret}:
        ax.plot(list(ends.values()), list(ends), ">", color="#333333", ms=6, label="or more")


def _finish(ax: Axes, result: Stress, perturbations: list[PerturbationResult], title: str) -> Axes:
    names = [each.name for each in perturbations]
    unit = (
        "In the objective" if isinstance(result.scenario, Model) else f"Money per {result.scenario.time_unit}"
    )
    return finish_rows(ax, names, title, unit, result.scenario.name)


def charts(result: Stress) -> Iterator[Chart]:
    """The report's figures, each as tall as its rows need. The report places them by name."""
    lines = " Thin lines are 95% intervals." * bool(result.nominal.cycles)
    height = height_for(min(len(result.threats), MOST_ROWS))
    yield Chart("threats", partial(plot_threats, result), "Each threat at its worst." + lines, height)
    height = height_for(min(len(result.threats) + 1, MOST_ROWS))
    caption = "Mean profit, and the mean of the worst 5% of cycles."
    yield Chart("risk", partial(plot_risk, result), caption, height)
    caption = "A short bar is a key that must be known well."
    yield Chart("margins", partial(plot_margins, result), caption, height_for(len(tightest_keys(result))))
    height = height_for(min(len(by_regret(result)), MOST_ROWS))
    yield Chart("regret", partial(plot_regret, result), "Where regret is largest." + lines, height)
    if any(each.change for each in by_loss(result)):
        caption = "The most harmful key. No policy does better than the dashed line; the gap is regret."
        yield Chart("misjudged", partial(plot_misjudged, result), caption)
