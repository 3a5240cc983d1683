"""The ordering rules that follow sales, tuned and judged in a shop that is played a day at a time."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from experiments.methods.forecast.compiled.ordering import DailyShop, Margin, Outlook, play
from experiments.methods.forecast.series import WEEK, Series, Smoothed, draws
from experiments.methods.tune.lattice import Point, climb
from experiments.methods.tune.weekdays import climb_weekdays
from scenario import Array

TUNING_DAYS = 26 * WEEK
"""A shorter past is filled up to this with days drawn from the latest forecast."""
_STEP, _LOWEST_ODDS, _HIGH_ODDS, _HIGHEST_ODDS = 0.75, -4.0, 6.0, 12.0
NO_MARGIN, NONE = Margin(0.0, 1), np.empty(0)


class Played(NamedTuple):
    """Totals over the days that count."""

    profit: float
    wanted: float
    served: float
    wasted: float

    @property
    def fill_rate(self) -> float:
        """1 if nothing was wanted."""
        return self.served / self.wanted if self.wanted else 1.0


def days_ahead(shop: DailyShop) -> int:
    """How far beyond a morning the calendar must be known."""
    return shop.lead + max(shop.longest, shop.review) + 1


def critical_odds(shop: DailyShop) -> float:
    """The newsvendor's: the logarithm of what a unit too few costs over what a unit too many does."""
    waited = shop.waited_price - shop.unit - shop.backlog * shop.review / 2
    short = (
        shop.price - shop.unit - shop.holding / 2 - shop.waits * waited + (1 - shop.waits) * shop.lost_sale
    )
    if short <= 0:
        return _LOWEST_ODDS if shop.waits else -math.inf
    over = shop.unit + shop.disposal + shop.holding
    return min(math.log(short / over), _HIGHEST_ODDS) if over > 0 else _HIGHEST_ODDS


def is_newsvendor(shop: DailyShop) -> bool:
    """Whether each order serves one day and no other, so that the critical quantile is exact."""
    lasts_a_day = shop.life == 1 or (shop.discards and not shop.order)
    return (
        lasts_a_day and shop.review == 1 and not shop.waits and bool(shop.lasting[0] == shop.appeal[0] == 1)
    )


def last_week_orders(shop: DailyShop, series: Series, is_open: NDArray[np.bool_]) -> Array:
    """By morning, for each open day that the order serves, what sold on its weekday last time."""
    count = len(series.units)
    units, latest = np.zeros(count + 2 * WEEK), np.full((count // WEEK + 3) * WEEK, -1)
    units[:count], seen = series.units, np.flatnonzero(~np.isnan(series.units))
    # For each day, the latest with a figure on its weekday, a week or more before.
    latest[seen + WEEK] = seen
    latest = np.maximum.accumulate(latest.reshape(-1, WEEK)).ravel()
    days, wanted = np.arange(count + 1), np.zeros(count + 1)
    # A weekday that was never open goes by the latest day of any kind.
    yesterday = np.append(-1, seen)[np.searchsorted(seen, days)]
    for ahead in range(shop.lead, shop.lead + min(shop.review, shop.life)):
        like = latest[days + ahead % WEEK]
        wanted += units[np.where(like < 0, yesterday, like)] * is_open[days + ahead]
    packs = np.floor(wanted / shop.pack + 0.5)
    if shop.review == 1 < shop.life and not shop.discards:  # The rest of a pack serves the next days.
        packs = np.diff(np.floor(wanted.cumsum() / shop.pack + 0.5), prepend=0)
    return shop.pack * np.minimum(packs, np.floor(shop.most / shop.pack))


@dataclass(frozen=True)
class Trial:
    """A shop that opens empty on day `start`, and is scored from day `counted` to the end of `demand`."""

    shop: DailyShop
    outlook: Outlook
    demand: Array
    start: int
    counted: int

    def play(self, margin: Margin = NO_MARGIN, levels: Array = NONE, orders: Array | None = None) -> Played:
        """Follows the forecast, unless there are `levels` by weekday or `orders` by day."""
        end = len(self.demand)
        orders = np.full(end, np.nan) if orders is None else orders.copy()
        stock = np.zeros((2, end + days_ahead(self.shop)))
        days = (self.start, self.counted, end)
        return Played(*play(self.shop, self.outlook, margin, levels, orders, self.demand, stock, days, 0.0))

    @cached_property
    def covers(self) -> range:
        """The days that an order may be meant to last. Without a cost for each, the fewest are best."""
        shop = self.shop
        return range(
            shop.review, max(min(shop.longest, shop.life) * (shop.order > 0), shop.review) + 1, shop.review
        )


def on_past(shop: DailyShop, past: Smoothed, is_open: NDArray[np.bool_], start: int) -> Trial:
    """From the day `start`, or from the first sale if that is later. `is_open` goes on beyond the past."""
    start = int(max(start, past.known.start, past.first.start))
    was_open = np.append(~np.isnan(past.series.units), is_open[len(past.demand) :])
    counted = min(start + shop.lead, len(past.demand) - 1)
    return Trial(shop, Outlook(past.known, was_open, NONE), past.demand, start, counted)


def shown_past(shop: DailyShop, past: Smoothed, is_open: NDArray[np.bool_]) -> Trial | None:
    """The latest days that had a forecast of their own, if those make a week."""
    start = max(len(past.demand) - TUNING_DAYS, past.first.stop)
    return on_past(shop, past, is_open, start) if len(past.demand) - start >= WEEK + shop.lead else None


def _for_tuning(shop: DailyShop, past: Smoothed, is_open: NDArray[np.bool_]) -> Trial:
    end = len(past.demand)
    trial = replace(on_past(shop, past, is_open, end - TUNING_DAYS), demand=past.usual)
    if (lacking := TUNING_DAYS - (end - trial.start)) <= 0:
        return trial
    days, was_open = np.arange(end, end + lacking + days_ahead(shop)), trial.outlook.is_open[:end]
    opens = np.bincount(np.flatnonzero(was_open) % WEEK, minlength=WEEK)[days % WEEK] > 0
    means, variances = (each[-1, days[:lacking] % WEEK] for each in (past.known.means, past.known.variances))
    drawn = (means + np.sqrt(variances) * past.errors(draws(lacking))).clip(0) * opens[:lacking]
    outlook = trial.outlook._replace(is_open=np.append(was_open, opens))
    return replace(
        trial, outlook=outlook, demand=np.append(past.usual, drawn), counted=trial.start + shop.lead
    )


def best_margin(
    shop: DailyShop, past: Smoothed, is_open: NDArray[np.bool_], fill_rate: float | None = None
) -> tuple[Margin, float | None]:
    """The most profitable, raised until it meets any `fill_rate`; and the best fill rate, if it cannot."""
    odds = critical_odds(shop)
    is_exact = is_newsvendor(shop) or odds == -math.inf
    if is_exact and fill_rate is None:
        return Margin(odds, shop.review), None
    trial = _for_tuning(shop, past, is_open)
    played, margin = cache(trial.play), Margin(odds, shop.review)

    def at(point: Point) -> Margin:
        return Margin(odds + _STEP * point[0], shop.review * point[1])

    def profit(point: Point) -> float:
        is_allowed = _LOWEST_ODDS <= at(point).odds <= _HIGHEST_ODDS and at(point).cover in trial.covers
        return played(at(point)).profit if is_allowed else -math.inf

    if not is_exact:
        odds = max(odds, _LOWEST_ODDS)
        directions = [(1, 0), (0, 1)][: 1 + (len(trial.covers) > 1)]
        best = climb(profit, [(0, 1)], directions, reach=1)
        # A slow seller or a large pack earns nothing until the margin is high, so that slope is flat.
        if played(at(best)).fill_rate < 0.9:
            best = climb(profit, [best, (int((_HIGH_ODDS - odds) / _STEP), 1)], directions, reach=2)
        margin = at(best)
    if fill_rate is None:
        return margin, None
    # Where drawn days filled the past up, the recorded ones must meet the target on their own too.
    recorded = shown_past(shop, past, is_open) if len(trial.demand) > len(past.demand) else None

    def served(odds: float, enough: float) -> float:
        found = played(margin._replace(odds=odds)).fill_rate
        if recorded and found >= enough:
            found = min(
                found, replace(recorded, demand=past.usual).play(margin._replace(odds=odds)).fill_rate
            )
        return found

    if served(margin.odds, fill_rate) >= fill_rate:
        return margin, None
    low, high, most = max(margin.odds, _LOWEST_ODDS), _HIGHEST_ODDS, served(_HIGHEST_ODDS, 0)
    # The last units towards a target that is out of reach would cost much and serve almost nobody.
    aim = fill_rate if most >= fill_rate else most - 0.002
    while high - low > 0.15:
        middle = (low + high) / 2
        low, high = (low, middle) if served(middle, aim) >= aim else (middle, high)
    return margin._replace(odds=high), most if most < fill_rate else None


def best_levels(shop: DailyShop, past: Smoothed, is_open: NDArray[np.bool_]) -> Point:
    """The levels, by the weekday of the order, that would have earned most over the whole past."""
    trial = on_past(shop, past, is_open, 0)
    days = np.flatnonzero(trial.outlook.is_open[: len(past.demand)])
    days, chance = days[days >= trial.start], float(expit(critical_odds(shop)))
    usual = [past.demand[days[days % WEEK == weekday]] for weekday in range(WEEK)]
    quantiles = [np.quantile(each, chance, method="inverted_cdf") if each.size else 0 for each in usual]
    means = [each.mean() if each.size else 0 for each in usual]

    def start(cover: int) -> Point:
        """Orders every so many days, and counts what is under way if stock is kept."""
        served = range(shop.lead * shop.discards, shop.lead + cover)
        levels = (
            sum(means[(day + later) % WEEK] for later in served[:-1]) + quantiles[(day + served[-1]) % WEEK]
            for day in range(WEEK)
        )
        return tuple(round(level) * (day % cover == 0) for day, level in enumerate(levels))

    def profit(levels: Point) -> float:
        return trial.play(levels=np.array(levels, float)).profit if min(levels) >= 0 else -math.inf

    levels = climb_weekdays(profit, [start(cover) for cover in trial.covers if cover <= WEEK])
    return tuple(level * bool(usual[(day + shop.lead) % WEEK].size) for day, level in enumerate(levels))
