"""Estimates of the demand keys from one item's history.

On a weekday of mean m, a day's units have variance m·E[B²]/E[B] + (cv·m)², for baskets B. The first
term is observed as the day's sum of squared baskets, which leaves cv² to the method of moments.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from experiments.common.estimates import Z95, NamedEstimate, fitted
from experiments.common.words import listed
from experiments.io.sales.days import WEEKDAYS, weekday_of
from experiments.io.sales.history import History
from experiments.methods.fit.censoring import completed
from scenario import Record
from scenario.shop import LARGEST_BASKET

LARGEST_CV = 10.0


@dataclass(frozen=True)
class Weekday(Record):
    """The demand on one day of the week."""

    name: str
    days: int
    """The trading days behind the mean; 0 for totals by week or month."""
    mean: float
    """Units on such a day; 0 if the shop is closed on it as a rule."""
    std_error: float | None
    """Of the mean; None with under two days."""
    factor: float
    """The mean as a multiple of the whole week's."""


@dataclass(frozen=True)
class Baskets(Record):
    """The units of the item that one customer takes."""

    customers: int
    """How many were seen."""
    mean: NamedEstimate
    """Units a customer."""
    shares: tuple[float, ...]
    """Of customers who take 1, 2, 3… units."""


@dataclass(frozen=True)
class DemandFit(Record):
    """An item's demand, in units and days."""

    rate: NamedEstimate
    """Units a day in the long run: regular closed weekdays count as 0, and odd closed days not at all."""
    weekdays: tuple[Weekday, ...]
    """Monday first."""
    hours: tuple[float, ...] | None
    """Factors of mean 1; None without times of day."""
    basket: Baskets | None
    """None if the file does not show whole baskets that the simulator can play."""
    variation: NamedEstimate | None
    """The cv of days, beyond chance, baskets and weekdays; None until some weekday has been seen twice."""

    @property
    def clumping(self) -> float:
        """The variance-to-mean ratio that baskets alone give."""
        if self.basket is None:
            return 1.0
        sizes = np.arange(1, len(self.basket.shares) + 1)
        return float(sizes**2 @ self.basket.shares / (sizes @ self.basket.shares))


class DemandEstimator:
    """Fits a history that has at least one sale. `notes` gathers what a user should know of the fit."""

    def __init__(self, history: History) -> None:
        self.history, self.notes = history, list[str]()
        dates = history.daily.index.to_numpy("datetime64[D]")
        self.occurs = np.bincount(
            weekday_of(np.arange(dates[0], dates[-1] + np.timedelta64(1, "D"))), minlength=7
        )
        self.daily = history.daily[self._regular(weekday_of(dates))]
        self.purchases = history.purchases[history.purchases.date.isin(self.daily.index)]
        self.weekday = self.daily.index.day_of_week.to_numpy()
        sold_out = history.daily.index[[] if history.sold_out is None else history.sold_out]
        self.sold_out = self.daily.index.isin(sold_out)
        self.units, self.hidden = completed(self.daily.to_numpy(), self.weekday, self.sold_out)
        self.counts = np.bincount(self.weekday, minlength=7)
        self.means = np.bincount(self.weekday, self.units, 7) / self.counts.clip(1)
        self.residuals = self.units - self.means[self.weekday]
        seen = np.bincount(self.weekday, self.residuals**2, 7) / (self.counts - 1).clip(1)
        self.variances = seen + np.bincount(self.weekday, self.hidden, 7) / self.counts.clip(1)
        # Of what the days would tell of a mean, the share that is left where some sold out (Louis's rule).
        self.information = np.divide(seen, self.variances, out=np.ones(7), where=self.variances > 0).clip(
            0.05
        )

    def fit(self) -> DemandFit:
        """The estimates. Each call adds to `notes`, so call it once."""
        unseen = self.occurs == 0
        if unseen.any():
            self.notes.append("The record is shorter than a week. The weekdays that it lacks get its mean.")
        means = np.where(unseen, self.units.mean(), self.means)
        errors, rate = np.sqrt(self.variances / self.information / self.counts.clip(1)), float(means.mean())
        weekdays = tuple(
            Weekday(name, int(days), float(mean), float(error) if days > 1 else None, float(mean / rate))
            for name, days, mean, error in zip(WEEKDAYS, self.counts, means, errors, strict=True)
        )
        error = None if 1 in self.counts else math.hypot(*errors) / 7 * self.error_inflation
        self._note_trend()
        lasted = np.bincount(self.weekday, ~self.sold_out, 7)
        if always := [f"{WEEKDAYS[day]}s" for day in np.flatnonzero((self.counts > 0) & (lasted == 0))]:
            self.notes.append(
                f"It always sold out on {listed(always)}, so demand on those days is a guess, and may "
                "be far higher. Stock more for a few weeks to learn it."
            )
        if (added := self.units.sum() / max(self.daily.sum(), 1e-9) - 1) > 0.3:
            self.notes.append(
                f"Demand comes out {added:.0%} above sales. So large a part rests on the assumed shape of "
                "demand, and may err by more than the interval says."
            )
        basket = self._baskets()
        return DemandFit(fitted(rate, error), weekdays, self._hours(), basket, self._variation(basket))

    def _regular(self, weekday: NDArray) -> NDArray[np.bool_]:
        """Which trading days fall on a weekday on which the shop opens as a rule."""
        open_share = np.bincount(weekday, minlength=7) / self.occurs.clip(1)
        regular = (open_share >= open_share.max() / 2)[weekday]
        if regular.all() or not self.history.daily[regular].any():
            return np.ones_like(regular)
        names = " and ".join(f"{WEEKDAYS[day]}s" for day in np.unique(weekday[~regular]))
        self.notes.append(
            f"The shop is closed on most {names}, so they get no demand. The {(~regular).sum()} on which "
            "it opened count in the daily mean, but not in the fit."
        )
        return regular

    @cached_property
    def error_inflation(self) -> float:
        """The factor on a mean's standard error for autocorrelation between days."""
        if not (correlation := _correlation(self.residuals)):
            return 1.0
        self.notes.append(
            f"Busy days come in runs (correlation {correlation:.2f} from one day to the next), as with "
            "seasons or weather. The rate's error allows for it in part; the scenario draws each day afresh."
        )
        return _inflation(correlation)

    def _note_trend(self) -> None:
        if len(self.units) < 28:
            return
        early, late = np.array_split(self.residuals, 2)
        change, mean = late.mean() - early.mean(), self.units.mean()
        if abs(change) > max(3 * math.sqrt(early.var() / len(early) + late.var() / len(late)), 0.05 * mean):
            self.notes.append(
                f"Sales drift: {mean + early.mean():.4g} a day in the first half of the record and "
                f"{mean + late.mean():.4g} in the second. The fit is their average; set demand.rate to "
                "what you expect next."
            )

    def _hours(self) -> tuple[float, ...] | None:
        # An empty shelf hides the later hours.
        lasted = self.purchases[self.purchases.date.isin(self.daily.index[~self.sold_out])]
        purchases = lasted if 4 * len(lasted) > len(self.purchases) else self.purchases
        timed = purchases[purchases.second.notna()]
        if 2 * timed.units.sum() < purchases.units.sum():
            self.notes.append("Without times of day, demand is spread evenly over all 24 hours.")
            return None
        units = np.bincount((timed.second // 3600).astype(int), timed.units, 24)
        return tuple((units / units.mean()).tolist())

    def _baskets(self) -> Baskets | None:
        sizes = self.purchases.units.to_numpy()
        if (sizes % 1).any():
            obstacle = "Some quantities are fractions, while the simulator sells whole units"
        elif not self.history.by_customer:
            obstacle = "The file does not show what each customer took"
        elif sizes.max() > LARGEST_BASKET:
            obstacle = (
                f"A customer took {sizes.max():,.0f} units, and a basket holds at most {LARGEST_BASKET:,}"
            )
        else:
            error = float(sizes.std(ddof=1)) / math.sqrt(len(sizes)) if len(sizes) > 1 else None
            shares = np.bincount(sizes.astype(int))[1:] / len(sizes)
            return Baskets(len(sizes), fitted(float(sizes.mean()), error), tuple(shares.tolist()))
        self.notes.append(f"{obstacle}. So each customer takes one, and the variation stands in for baskets.")
        return None

    def _variation(self, basket: Baskets | None) -> NamedEstimate | None:
        squares = (self.purchases.units**2).groupby(self.purchases.date).sum()
        poisson = squares.reindex(self.daily.index, fill_value=0).to_numpy() if basket else self.units
        if basket:
            poisson = poisson + (self.units - self.daily.to_numpy()) * squares.sum() / self.daily.sum()
        counts = self.counts[self.weekday]
        # Both are unbiased: for a day's variance less its Poisson part, and for its weekday's mean squared.
        excess = (self.residuals**2 * counts / (counts - 1).clip(1) + self.hidden - poisson)[counts > 1]
        scale = (self.means[self.weekday] ** 2 - self.variances[self.weekday] / counts)[counts > 1]
        if scale.sum() <= 1e-9 * self.means.max() ** 2:
            self.notes.append("The record is too short or too sparse to measure day-to-day variation.")
            return None
        square = excess.sum() / scale.sum()
        half_width = Z95 * math.sqrt(((excess - square * scale) ** 2).sum()) / scale.sum()
        if square + half_width < 0:
            self.notes.append(
                "Sales vary less than chance alone would make them, as when the shelf sells out most days or "
                "orders are standing ones. The scenario will vary more than the record."
            )
        cv, low, high = np.sqrt(
            np.clip([square, square - half_width, square + half_width], 0, LARGEST_CV**2)
        ).tolist()
        return NamedEstimate(cv, None, low, high, "cv")


class RateEstimator:
    """Fits totals by week or month, which show a rate per day and nothing else."""

    def __init__(self, history: History) -> None:
        assert history.period is not None
        self.daily, self.period = history.daily, history.period
        self.notes = [
            f"Totals by {self.period.name} cannot show weekdays, hours, baskets, "
            "closed days or how much days "
            "vary. The scenario has the same steady demand on every day, so it will "
            "show less waste and fewer "
            "empty shelves than the shop has. Export sales by day if you can."
        ]

    def fit(self) -> DemandFit:
        """The rate is a ratio of sums, whose error comes from the spread of the totals."""
        rate = float(self.daily.mean())
        starts = self.period.start(self.daily.index.to_numpy("datetime64[D]").astype(np.int64))
        residuals = (self.daily - rate).groupby(starts).sum().to_numpy()
        count, error = len(residuals), None
        if count > 1:
            error = math.sqrt(residuals @ residuals * count / (count - 1)) / len(self.daily)
            error *= _inflation(_correlation(residuals))
        weekdays = tuple(Weekday(name, 0, rate, None, 1.0) for name in WEEKDAYS)
        return DemandFit(fitted(rate, error), weekdays, None, None, None)


def _correlation(residuals: NDArray) -> float:
    """From one to the next; 0 where chance explains it."""
    total = residuals @ residuals
    correlation = min(residuals[1:] @ residuals[:-1] / total, 0.95) if total else 0.0
    return correlation if correlation >= 2.5 / math.sqrt(len(residuals)) else 0.0


def _inflation(correlation: float) -> float:
    return math.sqrt((1 + correlation) / (1 - correlation))
