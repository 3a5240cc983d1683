"""The general solver against Nelder–Mead over nested quadrature, and the exact solver on large markets."""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize

from analytic import expectation, solve
from benchmarks.measure import Row, best_times, duration
from scenario import CASES, OrderUpTo, Plan, Scenario, load
from scenario.sections import bounds

ACCURACY = 1e-8


def nested_profit_rate(
    shop: Scenario, stock_time: float, shortage_time: float, price: float, spend: float
) -> float:
    """The model as the papers write it, from the same pointwise laws that the general solver gets."""
    demand, costs, shortage = shop.demand, shop.costs, shop.shortage
    rate, cycle_time = demand.rate_at(price), stock_time + shortage_time
    slowing = math.exp(-shop.preservation.effectiveness * spend)

    def integral(function, start, end):
        kinks = [kink for kink in demand.freshness.kinks if start < kink < end]
        return quad(function, start, end, points=kinks or None)[0]

    def decay(age):
        # Numerically, Weibull's root at age 0 makes one search take minutes; it gets its closed form.
        hazard = shop.deterioration.hazard
        spoilage = hazard.alpha * age**hazard.beta if hazard.kind == "weibull" else quad(hazard, 0, age)[0]
        return slowing * spoilage + demand.stock_effect * age

    def stock(time):
        needed = integral(lambda age: rate * demand.freshness(age) * math.exp(decay(age)), time, stock_time)
        return needed * math.exp(-decay(time))

    def joining(time):
        return rate * shortage.patience(cycle_time - time)

    def backlog(time):
        return quad(
            lambda then: joining(then) * math.exp(-shortage.renege_rate * (time - then)), stock_time, time
        )[0]

    def present(flow, start, end):
        return integral(lambda time: flow(time) * math.exp(-costs.discount_rate * time), start, end)

    held, waited = present(stock, 0, stock_time), present(backlog, stock_time, cycle_time)
    sold = present(lambda time: rate * demand.freshness(time), 0, stock_time) + demand.stock_effect * held
    filled = backlog(cycle_time) * math.exp(-costs.discount_rate * cycle_time)
    paid = present(joining, stock_time, cycle_time) if shortage.paid_on == "order" else filled
    lost = present(lambda time: rate - joining(time), stock_time, cycle_time) + shortage.renege_rate * waited
    spent = (
        costs.unit * (stock(0) + filled)
        + costs.holding * held
        + costs.backlog * waited
        + costs.lost_sale * lost
    )
    return (
        (price * (sold + shortage.price_fraction * paid) - spent - costs.order) / cycle_time
        - costs.running
        - spend
    )


def nelder_mead(shop: Scenario, known: Plan, best: float) -> None:
    """One search, which is given a start only 20% from the optimum."""
    limits = [(0, math.inf), (0, math.inf), bounds(shop.price), bounds(shop.preservation.spend)]
    start = np.array([known.stock_time, known.shortage_time, known.price, known.preservation_spend])
    free = [index for index, (low, high) in enumerate(limits) if low < high]

    def loss(values):
        point = start.copy()
        point[free] = values
        return -nested_profit_rate(shop, *point.tolist())

    result = minimize(
        loss,
        0.8 * start[free],
        method="Nelder-Mead",
        bounds=[limits[index] for index in free],
        options=_until(best),
    )
    _check(-result.fun, best)


def _until(best: float) -> dict[str, float]:
    # The simplex must agree to a tenth of the accuracy, or the search stops short of it.
    return {"xatol": math.inf, "fatol": ACCURACY * best / 10}


def _check(found: float, best: float) -> None:
    assert abs(found - best) <= ACCURACY * best, f"the baseline found {found}, not {best}"


def whole_periods(shop: Scenario, known: Plan, best: float) -> None:
    """One search over the shortage time for each whole number of periods."""
    step, found = shop.schedule.multiple_of, []
    for count in range(1, round(shop.schedule.max_cycle / step) + 1):

        def loss(values, cycle_time=count * step):
            return -nested_profit_rate(shop, cycle_time - values[0], values[0], known.price, 0)

        found.append(
            -minimize(loss, [0.2 * step], method="Nelder-Mead", bounds=[(0, step)], options=_until(best)).fun
        )
    _check(max(found), best)


def _against_baseline(case: str) -> Row:
    shop = load(case)
    solution = solve(shop, method="general")
    baseline = whole_periods if shop.schedule.multiple_of else nelder_mead
    (ours,) = best_times(lambda: solve(shop, method="general"), repeats=9)
    start = time.process_time()
    baseline(shop, solution.policy, solution.profit_rate)
    theirs = time.process_time() - start
    what, against = f"General solver, `{case}`", "Nelder–Mead over nested `quad`"
    return Row.at_least(what, against, theirs / ours, 30, f"{duration(ours)} against {duration(theirs)}")


def _large_market() -> Row:
    def job(size: int):
        shop = load("freshness", {"demand.rate": 60 * size})
        return lambda: expectation(shop, OrderUpTo(level=200 * size, period=3.94))

    small, large = best_times(job(10), job(100))
    return Row.at_most("Exact solver, 20,000 units", "2,000 units", large / small, 10, duration(large))


def run() -> Iterator[Row]:
    yield from map(_against_baseline, CASES)
    yield _large_market()
