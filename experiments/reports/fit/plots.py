"""A fit against its data."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy import stats

from experiments.common.estimates import Z95
from experiments.methods.fit.demand import DemandFit
from experiments.methods.fit.hazard import cumulative_hazard
from experiments.methods.fit.results import Fit
from experiments.reports.render.blocks import Chart
from experiments.reports.render.style import BLUE, GREY, ORANGE, RED, finish, styled
from scenario import InputError

_MOST_DAYS = 240


def plot_daily_sales(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each trading day's units, over the fitted mean and the range that should hold 90% of days.

    Where the weeks are too many to tell apart, four-week means take the place of both.

    Args:
        fit: What `fit` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    frame = fit.to_frame().set_index("date").asfreq("D")
    by_day = len(frame) <= _MOST_DAYS
    with styled(ax) as ax:
        if fit.period == "day":
            ax.plot(frame.units, "o", color=ORANGE, ms=3 if by_day else 1.5, label="Sold", zorder=3)
        if fit.period != "day":
            ax.step(
                frame.index, frame.units, where="mid", color=ORANGE, label=f"Sold: the {fit.period}'s mean"
            )
            ax.plot(frame.expected, "--", color=BLUE, label="Fit")
        elif by_day:
            low, high = _day_law(fit.demand, frame.expected.to_numpy()).ppf([[0.05], [0.95]])
            ax.fill_between(
                frame.index, low, high, step="mid", color=BLUE, alpha=0.18, lw=0, label="Fit: 90% of days"
            )
            ax.step(frame.index, frame.expected, where="mid", color=BLUE, lw=0.6, label="Fit: mean")
        else:
            smooth = frame.rolling(28, center=True, min_periods=14).mean()
            ax.plot(smooth.units, color=RED, zorder=4, label="Sold: four-week mean")
            ax.plot(smooth.expected, "--", color=BLUE, zorder=4, label="Fit: four-week mean")
        if fit.closed_days:
            closed = pd.to_datetime([day.date for day in fit.closed_days])
            ax.plot(closed, np.zeros(len(closed)), "x", color=GREY, ms=4, clip_on=False, label="Closed")
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        formatter = dates.ConciseDateFormatter(locator, show_offset=False)
        ax.xaxis.set(major_locator=locator, major_formatter=formatter)
        return _finish(ax, fit, "sales by day", "Date", "Units a day")


def plot_daily_spread(fit: Fit, ax: Axes | None = None) -> Axes:
    """How often each day's total occurs: in the record, in the fit, and for steady single customers.

    Args:
        fit: What `fit` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    frame = _by_day(fit).to_frame()
    top = max(frame.units.max(), stats.poisson.ppf(0.999, fit.daily_mean)) + 1
    width = np.ceil(top / 30)
    edges = np.arange(0, top + width, width) - 0.5
    means, days = np.unique(frame.expected, return_counts=True)
    fitted = np.diff(_day_law(fit.demand, means).cdf(edges[:, None]) @ days)
    steady = len(frame) * np.diff(stats.poisson.cdf(edges, fit.daily_mean))
    middles = edges[:-1] + width / 2
    with styled(ax) as ax:
        ax.bar(middles, np.histogram(frame.units, edges)[0], 0.9 * width, color=ORANGE, label="Sold")
        ax.plot(middles, fitted, color=BLUE, label="Fit")
        ax.plot(middles, steady, "--", color=GREY, label="Steady demand (Poisson)")
        return _finish(ax, fit, "spread of daily sales", "Units a day", "Trading days")


def plot_weekdays(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each trading day's units by weekday, with the fitted means and their 95% intervals.

    Args:
        fit: What `fit` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    daily, weekdays = _by_day(fit).history.daily, fit.demand.weekdays
    # Earlier days stand to the left, which also parts equal values.
    places = daily.index.day_of_week + np.linspace(-0.3, 0.3, len(daily))
    means, errors = [day.mean for day in weekdays], [Z95 * (day.std_error or 0) for day in weekdays]
    with styled(ax) as ax:
        ax.plot(places, daily, "o", color=ORANGE, ms=2.5, alpha=0.7, label="Sold on one day")
        ax.errorbar(range(7), means, errors, fmt="o", color=BLUE, capsize=4, label="Fit: mean, 95% interval")
        ax.set_xticks(range(7), [day.name[:3] for day in weekdays])
        return _finish(ax, fit, "sales by weekday", "Weekday", "Units a day")


def plot_hours(fit: Fit, ax: Axes | None = None) -> Axes:
    """The fitted share of each hour, which all days have in common, against weekdays and weekends.

    Args:
        fit: What `fit` returned, for sales with times of day.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    if fit.demand.hours is None:
        raise InputError(f"{fit.reading.source}: has no times of day to plot")
    timed = fit.history.purchases.dropna()
    weekend = timed.date.dt.day_of_week >= 5
    with styled(ax) as ax:
        ax.stairs(np.array(fit.demand.hours) / 24, range(25), fill=True, color=BLUE, alpha=0.3, label="Fit")
        for part, marks, colour, name in (
            (timed[~weekend], "o-", ORANGE, "Monday to Friday"),
            (timed[weekend], "s--", GREY, "weekends"),
        ):
            if len(part):
                units = np.bincount((part.second // 3600).astype(int), part.units, 24)
                middles, shares = np.arange(24) + 0.5, units / units.sum()
                ax.plot(middles, shares, marks, color=colour, ms=3, lw=1, label=f"Sold, {name}")
        ax.set_xticks(range(0, 25, 3))
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
        return _finish(ax, fit, "sales by hour", "Hour of the day", "Share of units")


def plot_survival(fit: Fit, ax: Axes | None = None) -> Axes:
    """The share of units still good by age: Kaplan and Meier's estimate, and each fitted law.

    Args:
        fit: What `fit` returned, given a spoilage log.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    if fit.hazard is None:
        raise InputError("the fit has no spoilage log to plot")
    lives = fit.hazard.lives
    spoiled = np.isfinite(lives.spoiled_by)
    age = ((lives.good_at + lives.spoiled_by) / 2).where(spoiled, lives.good_at)
    by_age = pd.DataFrame({"gone": lives.units, "spoiled": lives.units * spoiled}).groupby(age).sum()
    good = (1 - by_age.spoiled / by_age.gone[::-1].cumsum()[::-1]).cumprod()
    ages = np.linspace(0, age.max(), 200)
    with styled(ax) as ax:
        ax.step([0, *good.index], [1, *good], where="post", color=ORANGE, lw=2, label="Logged")
        for candidate, dashes in zip(fit.hazard.candidates, ("-", "--", "-.", ":"), strict=False):
            law, chosen = candidate.law, dashes == "-"
            look = {"color": BLUE} if chosen else {"color": GREY, "lw": 0.8}
            survival = np.exp(-cumulative_hazard(law, ages))
            ax.plot(ages, survival, dashes, label=law.kind + " (chosen)" * chosen, **look)
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
        return _finish(ax, fit, "units still good", "Age (days)", "Share still good")


def _by_day(fit: Fit) -> Fit:
    if fit.period != "day":
        raise InputError(f"{fit.reading.source}: holds totals by {fit.period}, and so no single days to plot")
    return fit


def _day_law(demand: DemandFit, means: NDArray) -> "stats.rv_discrete":
    """A negative binomial with the fitted mean and variance; exact where each customer takes one unit."""
    cv = demand.variation.cv if demand.variation else 0.0
    ratio = np.maximum(demand.clumping + cv**2 * means, 1 + 1e-6)
    return stats.nbinom(np.maximum(means, 1e-9) / (ratio - 1), 1 / ratio)


def _finish(ax: Axes, fit: Fit, title: str, across: str, up: str) -> Axes:
    ax.set_ylim(bottom=0)
    return finish(ax, title, across, up, name=fit.item)


def charts(fit: Fit) -> Iterator[Chart]:
    """Those of the five plots that the records have figures for."""
    caption = "A long stretch to one side of the fit is a season or a trend."
    yield Chart("days", partial(plot_daily_sales, fit), caption)
    if fit.period == "day":
        caption = "Sales that spread wider than steady demand bring more waste and more empty shelves."
        yield Chart("spread", partial(plot_daily_spread, fit), caption)
        caption = "Within a weekday, earlier dates stand to the left."
        yield Chart("weekdays", partial(plot_weekdays, fit), caption)
    if fit.demand.hours:
        yield Chart("hours", partial(plot_hours, fit), "The fit gives every day the same hours.")
    if fit.hazard:
        caption = "The log by Kaplan and Meier's method, and the fitted laws."
        yield Chart("survival", partial(plot_survival, fit), caption)
