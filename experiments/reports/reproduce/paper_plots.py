"""The papers' own kinds of figure, from the exact fluid model, for any scenario."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

import analytic
from analytic import Coordination, coordination, objective
from experiments.methods.reproduce.readings import solved
from experiments.methods.validate.feasible import shortage_range
from experiments.reports.render.axes import draw_surface, surface_labels
from experiments.reports.render.style import BLUE, GREEN, GREY, ORANGE, RED, finish, styled
from scenario import InputError, Plan, Scenario, Schedule, Source, bounds, load_scenario
from scenario.facts import longest_cycle, selling_life
from scenario.sections import Range

Points = Mapping[float, float]
"""Printed values, by their place along the horizontal axis."""

_STEPS = 21
_MOST_PERIODS = 12


def plot_spend(scenario: Source, ax: Axes | None = None, *, printed: Points | None = None) -> Axes:
    """The best profit at each spend on preservation, over its range and the printed points.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case. Its `preservation.spend` must
            be a range.
        ax: The axes to draw on; by default, those of a new figure.
        printed: Profit rates to mark, by spend.

    Returns:
        The axes drawn on.
    """
    shop = load_scenario(scenario, "this plot")
    low, high = _range(shop, "preservation.spend", shop.preservation.spend)
    spends = np.linspace(low, max([high, *(printed or ())]), _STEPS)
    with styled(ax) as ax:
        if spends[-1] > high:
            ax.axvline(high, color=GREY, ls="--", lw=1, label="Cap")
        _profile(ax, shop, "preservation.spend", spends, printed)
        across = f"Spend on preservation (money per {shop.time_unit})"
        return _finish(ax, shop, "profit against spend", across, columns=4)


def plot_price(scenario: Source, ax: Axes | None = None, *, printed: Points | None = None) -> Axes:
    """The best profit at each price, around the best one.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case. Its `price` must be a range.
        ax: The axes to draw on; by default, those of a new figure.
        printed: Profit rates to mark, by price.

    Returns:
        The axes drawn on.
    """
    shop = load_scenario(scenario, "this plot")
    low, high = _range(shop, "price", shop.price)
    best = _optimum(shop).price
    half_width = 0.7 * abs(best - shop.costs.unit) or best / 2
    with styled(ax) as ax:
        prices = np.linspace(max(low, best - half_width), min(high, best + half_width), _STEPS)
        _profile(ax, shop, "price", prices, printed)
        return _finish(ax, shop, "profit against price", "Price (money a unit)")


def _range(shop: Scenario, key: str, decision: float | Range) -> tuple[float, float]:
    low, high = bounds(decision)
    if low == high:
        raise InputError(f"{shop.name}: {key}: found {low:g}; allowed: a range, to plot profit against it")
    return low, high


def _optimum(shop: Scenario) -> Plan:
    if (plan := solved(shop).policy) is None:
        raise InputError(f"{shop.name}: has no optimum to plot around")
    return plan


def _profile(ax: Axes, shop: Scenario, key: str, values: np.ndarray, printed: Points | None) -> None:
    fixed = (shop.replace({key: value, "policy": None, "claim": None}) for value in values.tolist())
    rates = np.array([analytic.solve(each, method="general").profit_rate for each in fixed], dtype=float)
    ax.plot(values, rates, color=BLUE, label="Best times")
    _mark_best(ax, getattr(_optimum(shop), key.replace(".", "_")), solved(shop).profit_rate or 0.0)
    _mark_printed(ax, printed)


def plot_formula_surface(
    scenario: Source, ax: Axes | None = None, *, printed: Schedule | None = None
) -> Axes:
    """Profit by stock time and shortage time, at the price and spend of the optimum, or else of `printed`.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case.
        ax: The axes to draw on; by default, those of a new figure.
        printed: A schedule to mark. It is required where the scenario has no optimum.

    Returns:
        The axes drawn on.
    """
    shop = load_scenario(scenario, "this plot")
    best = solved(shop).policy
    centre = best or printed or _optimum(shop)
    plans = [plan for plan in (best, printed) if plan]
    stock, shortage = (max(getattr(plan, key) for plan in plans) for key in ("stock_time", "shortage_time"))
    stock_times = np.linspace(0.3, 1, _STEPS) * min(1.8 * stock or shortage, selling_life(shop))
    shortage_times = np.linspace(0, 2.2 * shortage or stock / 5, _STEPS)
    with styled(ax) as ax:
        draw_surface(ax, shop, stock_times, shortage_times, partial(_earns, shop, centre))
        if best:
            _mark_best(ax, best.stock_time, best.shortage_time)
        _mark_printed(ax, {printed.stock_time: printed.shortage_time} if printed else None)
        return _finish(ax, shop, "profit surface" if best else "no peak", *surface_labels(shop))


def plot_periods(scenario: Source, ax: Axes | None = None, *, printed: Points | None = None) -> Axes:
    """Profit against stock time where cycles last whole periods: a curve for each number of them.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case. It must set
            `schedule.multiple_of`.
        ax: The axes to draw on; by default, those of a new figure.
        printed: Profit rates to mark, by stock time.

    Returns:
        The axes drawn on.
    """
    shop = load_scenario(scenario, "this plot")
    period, best = shop.schedule.multiple_of, _optimum(shop)
    if not period:
        raise InputError(f"{shop.name}: schedule.multiple_of: is required, to plot profit by periods")
    first = max(round(best.cycle_time / period) - _MOST_PERIODS // 2, 1)
    cycles = period * np.arange(first, first + _MOST_PERIODS)
    with styled(ax) as ax:
        for cycle in cycles[cycles <= longest_cycle(shop) * (1 + 1e-9)].tolist():
            shortages = np.linspace(*shortage_range(shop, cycle), 11)
            rates = [_earns(shop, best, cycle - shortage, shortage) for shortage in shortages]
            ax.plot(cycle - shortages, rates, color=BLUE, label=None if ax.lines else "One length of cycle")
        _mark_best(ax, best.stock_time, _earns(shop, best, best.stock_time, best.shortage_time))
        _mark_printed(ax, printed)
        return _finish(ax, shop, "profit by whole periods", f"Stock time ({shop.time_unit})")


def _earns(shop: Scenario, terms: Plan | Schedule, stock_time: float, shortage_time: float) -> float:
    price, spend = terms.price, terms.preservation_spend
    schedule = Schedule(
        stock_time=stock_time, shortage_time=shortage_time, price=price, preservation_spend=spend
    )
    return objective(shop, analytic.fluid_outcome(shop, schedule))


def plot_coordination(scenario: Source, ax: Axes | None = None, *, printed: Points | None = None) -> Axes:
    """What ordering for the joint profit gains, against the rate of deterioration. Hsu's model only.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case.
        ax: The axes to draw on; by default, those of a new figure.
        printed: Gains to mark, by rate of deterioration.

    Returns:
        The axes drawn on.
    """
    shop = load_scenario(scenario, "this plot")
    rates = _hazards(shop, printed or ())
    exact, cut = ([deal.gain for deal in _deals(shop, rates, taylor)] for taylor in (False, True))
    with styled(ax) as ax:
        ax.plot(rates, exact, color=BLUE, label="Exact")
        ax.plot(rates, cut, "--", color=ORANGE, label="Taylor cut")
        _mark_printed(ax, printed)
        return _against_hazard(ax, shop, "gain from coordination", "Gain in joint profit")


def plot_payments(scenario: Source, ax: Axes | None = None, *, around: Iterable[float] = ()) -> Axes:
    """The supplier's payments that leave both sides better off, against the rate of deterioration.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case. It must be Hsu's model.
        ax: The axes to draw on; by default, those of a new figure.
        around: Rates of deterioration that the axis must cover, beside the scenario's own.

    Returns:
        The axes drawn on.
    """
    shop = load_scenario(scenario, "this plot")
    rates = _hazards(shop, around)
    least, most = np.array([(deal.least_payment, deal.most_payment) for deal in _deals(shop, rates, False)]).T
    with styled(ax) as ax:
        ax.fill_between(rates, least, most, color=GREEN, alpha=0.3, lw=0, label="Both gain")
        ax.plot(rates, most, color=BLUE, label="Supplier's gain")
        ax.plot(rates, least, "--", color=RED, label="Retailer's loss")
        return _against_hazard(ax, shop, "payments for coordination", "Payment")


def _hazards(shop: Scenario, shown: Iterable[float]) -> list[float]:
    """From no deterioration to a little past the highest rate of interest."""
    coordination(shop)  # Refuses, with the reason, what is not Hsu's model.
    highest = max([getattr(shop.deterioration.hazard, "rate", 0.0), *shown])
    return np.linspace(0, 1.1 * highest or 0.1 / (shop.schedule.multiple_of or 1), 111).tolist()


def _deals(shop: Scenario, rates: Iterable[float], taylor: bool) -> list[Coordination]:
    return [coordination(shop.replace({"deterioration.hazard.rate": rate}), taylor=taylor) for rate in rates]


def _against_hazard(ax: Axes, shop: Scenario, title: str, up: str) -> Axes:
    unit = shop.time_unit
    return _finish(ax, shop, title, f"Rate of deterioration (per {unit})", f"{up} (money per {unit})")


def _mark_best(ax: Axes, across: float, up: float) -> None:
    ax.plot(across, up, "*", ms=16, color="white", mec="black", clip_on=False, zorder=4, label="Optimum")


def _mark_printed(ax: Axes, points: Points | None) -> None:
    if points:
        ax.plot(list(points), list(points.values()), "o", ms=4.5, color=RED, zorder=5, label="Printed")


def _finish(ax: Axes, shop: Scenario, title: str, across: str, up: str = "", columns: int = 3) -> Axes:
    return finish(ax, title, across, up or f"Profit (money per {shop.time_unit})", columns, name=shop.name)
