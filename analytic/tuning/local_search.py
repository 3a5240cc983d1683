"""Climbs the exact expectation over whole levels, with the period, price and spend settled for each."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from analytic.exact import LARGEST_LEVEL, expectation
from analytic.solver import objective
from analytic.tuning.fluid_bound import Candidate, StartingPoint
from analytic.tuning.integer_search import maximise_integer
from analytic.tuning.limits import NoBestPolicy, least_level, longest_period, opening_stock
from scenario import OrderUpTo, Outcome, Plan, Scenario
from scenario.consistency import ROUNDING
from scenario.facts import Terms
from scenario.laws.base import Array
from scenario.sections import bounds

_MOST_GROWTH = 1000
# A climb is done at this share of the money that flows.
_TOLERANCE = 1e-9


class LocalSearch:
    """Maximises the expected profit near a starting point, and remembers each policy evaluated."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario = scenario
        self.outcome = cache(self._outcome)
        first = self.outcome(round(plan.max_stock), plan.cycle_time, plan.price, plan.preservation_spend)
        self.turnover = (2 * first.money.revenue - first.money.profit) / plan.cycle_time or 1.0
        spends, effectiveness = bounds(scenario.preservation.spend), scenario.preservation.effectiveness
        prices = bounds(scenario.price)
        self._prices = (prices[0], min(prices[1], getattr(scenario.demand.rate, "end", math.inf)))
        self._spends = spends if effectiveness else (spends[0], spends[0])
        # About the change in spend that bends profit as much as doubling the period does.
        self._spend_unit = math.sqrt(self.turnover / effectiveness) if effectiveness else 1.0

    def _outcome(self, level: int, period: float, price: float, spend: float) -> Outcome:
        policy = OrderUpTo.model_construct(level=level, period=period, price=price, preservation_spend=spend)
        return expectation(self._scenario, policy)

    def _value(self, level: int, period: float, price: float, spend: float) -> float:
        outcome = self.outcome(level, period, price, spend)
        return objective(self._scenario, outcome)

    def follow(self, initial: StartingPoint) -> Candidate:
        """The best policy near a starting point, with a period that `multiple_of` allows."""
        start, terms = initial.start, Terms(initial.start.price, initial.start.spend)
        stock = opening_stock(self._scenario, initial.stock_time, terms)
        stock = max(stock, least_level(self._scenario, start.period, terms))
        if not stock < LARGEST_LEVEL:
            return replace(start, value=-math.inf)
        start = replace(start, level=round(stock))
        if start.level or initial.stock_time:
            top = self._climb(start, initial.shortest, initial.longest)
        else:
            top = self._settle(start, initial.shortest, initial.longest)
        step = self._scenario.schedule.multiple_of
        if not step or initial.shortest == initial.longest:
            return top
        near = [count * step for count in range(int(top.period / step) - 1, int(top.period / step) + 3)]
        allowed = [period for period in near if period <= longest_period(self._scenario) * ROUNDING]
        return max(self._climb(top, period, period) for period in allowed)

    def _climb(self, start: Candidate, shortest: float, longest: float) -> Candidate:
        met: dict[int, Candidate] = {}

        def value(level: int) -> float:
            if level > _MOST_GROWTH * (max(start.level, floor) + 10):
                raise NoBestPolicy(
                    "no policy is best (unbounded). With demand.stock_effect, a larger display always sells "
                    "more than it costs. Lower it, or lower schedule.max_cycle."
                )
            met[level] = self._settle(_guess(met, start, level), shortest, longest)
            return met[level].value

        cheapest = Terms(self._prices[1], self._spends[1])
        floor = round(min(least_level(self._scenario, shortest, cheapest), LARGEST_LEVEL))
        stride = math.ceil(math.sqrt(start.level + 1) / 4)
        return met[maximise_integer(value, max(start.level, floor), floor, stride)]

    def _settle(self, start: Candidate, shortest: float, longest: float) -> Candidate:
        """The best period, price and spend for one level."""
        from scipy.optimize import minimize

        low, high = np.array([(shortest, longest), self._prices, self._spends]).T
        origin = np.array([start.period, start.price, start.spend]).clip(low, high)
        free, level = low < high, start.level
        units = np.array([origin[0], (origin[1] or high[1]) / 2, self._spend_unit])[free]
        slack = np.array([0, 0, 1e-11 * min(self._spend_unit, high[2])])

        def place(steps: Array) -> list[float]:
            moved = origin.copy()
            moved[free] += steps * units
            for edge in (low, high):
                moved = np.where(np.isclose(moved, edge, rtol=1e-11, atol=slack), edge, moved)
            return moved.clip(low, high).tolist()

        def room(steps: Array) -> float:
            period, price, spend = place(steps)
            least = least_level(self._scenario, period, Terms(price, spend))
            return math.log((level + 0.5) / min(least + 1e-9 * (level + 1), 1e300))

        steps = np.zeros(free.sum())
        if free.any():
            steps = minimize(
                lambda steps: -self._value(level, *place(steps)) / self.turnover,
                steps,
                method="SLSQP",
                bounds=np.array([low - origin, high - origin]).T[free] / units[:, None],
                constraints=[{"type": "ineq", "fun": lambda steps: room(steps) - 1e-7}]
                * (self._scenario.schedule.max_shortage < longest),
                options={"ftol": _TOLERANCE, "eps": 1e-6, "maxiter": 40},
            ).x
        if free[0] and room(steps) <= 0:
            steps = _pulled_back(steps, (low[0] - origin[0]) / units[0], room)
        return Candidate(
            self._value(level, *place(steps)) if room(steps) > 0 else -math.inf, level, *place(steps)
        )


def _pulled_back(steps: Array, least: float, room: Callable[[Array], float]) -> Array:
    """The search may end just past `max_shortage`. A shorter period, down to `least` steps, mends that."""
    from scipy.optimize import brentq

    def at(first: float) -> Array:
        return np.array([first, *steps[1:]])

    if room(at(least)) <= 1e-9:
        return steps
    return at(brentq(lambda first: room(at(first)) - 1e-9, least, steps[0], xtol=1e-12))


def _guess(met: dict[int, Candidate], start: Candidate, level: int) -> Candidate:
    """Where a level's best period, price and spend should be, going by the nearest levels met."""
    known = sorted(
        (point for point in met.values() if point.value > -math.inf),
        key=lambda point: abs(point.level - level),
    )
    if len(known) < 2:
        near = known[0] if known else start
        return replace(near, level=level, period=near.period * (level + 1) / (near.level + 1))
    first, second = known[:2]
    share = min(max((level - first.level) / (second.level - first.level), -50), 50)
    period = first.period * (second.period / first.period) ** share
    price, spend = (
        one + share * (other - one)
        for one, other in ((first.price, second.price), (first.spend, second.spend))
    )
    return Candidate(-math.inf, level, period, price, spend)
