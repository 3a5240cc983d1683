"""The SimPy store, fed recorded customers in place of random ones."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenario import InputError, Money, Scenario, Units, arguments
from scenario.facts import terms
from scenario.laws.base import Array
from scenario.policies import StockPolicy
from sim.block import Block
from sim.engines import lifetimes_for, refuse_unsupported
from sim.layout import OVERRUN, whole_periods
from sim.results import RecordedRun
from sim.shop.customers import recorded_customers
from sim.shop.store import Store
from sim.shop.trace import Trace
from sim.summary import Totals
from sim.workload import LIMITS, check_period_profits, playable, prepare

_UNIT_LINES, _MONEY_LINES = len(fields(Units)), len(fields(Money))


@dataclass(frozen=True, kw_only=True)
class _History(Block):
    """A block whose last period may be cut short."""

    horizon: float

    @property
    def length(self) -> float:
        periods = self.horizon / self.period
        return self.periods if np.isclose(periods, self.periods, rtol=1e-12, atol=0) else periods

    def edge(self, index: int) -> float:
        return self.horizon if index == self.periods else super().edge(index)


def play_recorded(
    scenario: Scenario,
    policy: StockPolicy,
    times: ArrayLike,
    units: ArrayLike,
    *,
    horizon: float,
    seed: int = 0,
    trace: bool = False,
) -> RecordedRun:
    """Plays customers who come at `times` and want `units` each, in a shop that opens empty at time 0.

    The record replaces the demand's rate, growth, basket, variation, calendar and `per_period`. All else is
    still left to chance, by `seed`: recorded customers too may balk at stale stock, or refuse to wait.

    Args:
        scenario: The shop.
        policy: Any but a `Schedule`. Its levels or quantity are rounded.
        times: When each customer comes, in any order, from 0 to below `horizon`.
        units: The whole units that each customer wants.
        horizon: When the run ends.
        seed: Fixes all that is left to chance.
        trace: Keep a table of events.

    Returns:
        What this one history earned, and the stock and backlog at its end.

    Raises:
        InputError: A time or a basket is out of range, or a key in force is not supported.

    Examples:
        >>> from scenario import OrderUpTo
        >>> shop = Scenario(price=3, demand={"rate": 1}, costs={"order": 1, "unit": 1})
        >>> play_recorded(shop, OrderUpTo(level=4, period=1), [0.2, 0.7], [1, 2], horizon=1).profit_rate
        4.0
    """
    horizon, seed = arguments.number("horizon", horizon), arguments.whole("seed", seed, 0)
    arrivals, baskets = _customers(times, units, horizon)
    refuse_unsupported("simpy", scenario, playable(scenario, policy))
    steady = {"growth": 0.0, "basket": None, "variation": None, "calendar": None, "per_period": None}
    demand = scenario.demand.model_copy(update=steady | {"rate": max(int(baskets.sum()), 1) / horizon})
    scenario = scenario.model_copy(update={"demand": demand})
    work = prepare(scenario, policy)
    periods = whole_periods(horizon, work.period)
    work.check_cycle("simpy")
    work.check_run("simpy", periods, 1)
    check_period_profits(periods)
    most = max(int(OVERRUN * (work.events * periods + work.stock)), LIMITS["simpy"].unforeseen)
    seeds = np.random.SeedSequence(seed)
    block = _History(scenario, work.policy, seeds, work.period, 0, periods, most, True, horizon=horizon)
    log = Trace() if trace else None
    customers = partial(recorded_customers, times=arrivals, units=baskets)
    tally = Store(block, lifetimes_for([block]), log).play(customers, growing=False)
    totals = Totals([block], [tally], log)
    supplier = totals.supplier_profits()
    return RecordedRun(
        profit_rate=float(totals.lines["profit"][0]) / horizon,
        supplier_profit_rate=None if supplier is None else float(supplier[0]) / horizon,
        closing_stock=tally.closing_stock,
        closing_backlog=tally.closing_backlog,
        seed=seed,
        **totals.common_fields(),
    )


@dataclass(frozen=True)
class Books:
    """Running totals up to some time, or their change between two."""

    lines: Array
    """Those of `Units`, those of `Money`, then the stock, and the profit with stock and backlog valued."""

    def __sub__(self, other: Self) -> Self:
        return type(self)(self.lines - other.lines)

    @classmethod
    def mean(cls, many: Sequence[Self]) -> Self:
        """The mean of several plays."""
        return cls(np.mean([books.lines for books in many], axis=0))

    @property
    def units(self) -> Units:
        """Totals, not means per cycle."""
        return Units(*self.lines[:_UNIT_LINES].round(6).tolist())

    @property
    def money(self) -> Money:
        """Totals, not means per cycle."""
        return Money(*self.lines[_UNIT_LINES : _UNIT_LINES + _MONEY_LINES].tolist())

    @property
    def stock(self) -> float:
        """Units on hand."""
        return round(float(self.lines[-2]), 6)

    @property
    def profit(self) -> float:
        """With stock at cost, and the backlog at the margin still due."""
        return float(self.lines[-1])


def books_until(
    scenario: Scenario, policy: StockPolicy, times: Array, units: NDArray, end: float, seed: int
) -> Books:
    """With one seed, a longer play begins as the shorter one did, so their books may be subtracted."""
    run = play_recorded(scenario, policy, times[times < end], units[times < end], horizon=end, seed=seed)
    totals = np.array([*vars(run.units).values(), *vars(run.money).values()]) * run.cycles
    cost, shortage = scenario.costs.unit, scenario.shortage
    still_due = shortage.price_fraction * terms(scenario, policy).price * (shortage.paid_on != "order")
    worth = run.closing_stock * cost + run.closing_backlog * (still_due - cost)
    return Books(np.append(totals, [run.closing_stock, run.money.profit * run.cycles + worth]))


def _customers(times: ArrayLike, units: ArrayLike, horizon: float) -> tuple[Array, NDArray[np.int64]]:
    """In order of time, without those who want nothing."""
    arrivals, baskets = _numbers("times", times), _numbers("units", units)
    if len(arrivals) != len(baskets):
        raise InputError(f"units: found {len(baskets):,} entries; allowed: {len(arrivals):,}, as in times")
    most = LIMITS["simpy"].per_cycle
    countable = (baskets >= 0) & (baskets <= most) & (baskets == np.rint(baskets))
    for name, values, good, allowed in (
        (
            "times",
            arrivals,
            (arrivals >= 0) & (arrivals < horizon),
            f"from 0 to below the horizon, {horizon:g}",
        ),
        ("units", baskets, countable, f"a whole number from 0 to {most:,}"),
    ):
        if not good.all():
            entry = int(good.argmin())
            raise InputError(f"{name}: found {values[entry]:g} at entry {entry + 1}; allowed: {allowed}")
    order = np.argsort(arrivals, kind="stable")
    order = order[baskets[order] > 0]
    return arrivals[order], baskets[order].astype(np.int64)


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.ndim != 1:
        raise InputError(f"{name}: is not a flat list of numbers; allowed: one number for each customer")
    return numbers
