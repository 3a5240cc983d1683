"""The level, period, price and spend that earn the most when customers come at random.

The exact solver takes milliseconds a policy, so the fluid landscape, which takes microseconds, says where
to look. Chance only costs money, so periods at which even a smooth flow earns less than the best policy
so far are passed over. Everywhere else each peak is climbed: over whole levels, with the period, price and
spend settled for each level.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from analytic.climb import grid_peaks
from analytic.exact import LARGEST_LEVEL, expectation
from analytic.fluid import scheduled
from analytic.general import solve_general
from analytic.landscape import Landscape, Terrain
from analytic.solver import objective
from scenario import InputError, OrderUpTo, Outcome, Plan, Scenario
from scenario.consistency import ROUNDING
from scenario.facts import Terms, beyond_papers, selling_life
from scenario.laws.base import Array
from scenario.sections import bounds

# The periods searched, as multiples of the fluid optimum's.
_PERIODS = 2.0 ** (np.arange(-48, 81) / 8)
_STOCKED_SHARES = np.linspace(0, 1, 65)
_FIRST_MULTIPLES = 12
_MOST_KINKS = 24
_MOST_GROWTH = 1000
# As shares of the money that flows: what a grid may miss of a peak, and when a climb is done.
_GRID_ERROR = 3e-4
_TOLERANCE = 1e-9


class NoBestPolicy(InputError):
    """Ever longer periods, or ever larger displays, do ever better."""


def best_expected(scenario: Scenario, start: OrderUpTo | Plan | None = None) -> Outcome:
    """The exact expectation of the best whole level, period, price and spend within `[schedule]`.

    The level is the result's `policy.max_stock`, and the period its `policy.cycle_time`. `least_level` says
    what `schedule.max_shortage` allows. A `start`, such as a similar scenario's answer, only saves time,
    and only if it is very close.

    Raises `NoBestPolicy`, an `InputError`, where no finite period is best: where the fluid problem is
    "unbounded" or "do_not_operate", and where chance turns a small market's profit into a loss that ever
    longer periods reduce. `schedule.max_cycle` mends those. It is raised too where
    `demand.stock_effect` makes every further unit pay for itself.

    >>> from scenario import load
    >>> round(best_expected(load("freshness")).profit_rate, 1) > 35.77
    True
    """
    if extra := beyond_papers(scenario):
        raise InputError(f"{', '.join(extra)}: the exact solver has no model of this; only simulation has")
    fluid = solve_general(scenario)
    if fluid.policy is None:
        raise NoBestPolicy(f"no policy is best ({fluid.status}). {' '.join(fluid.notes)}")
    climber, survey = _Climber(scenario, fluid.policy), _Survey(scenario, fluid.policy)
    leads = sorted(survey.leads(), key=lambda lead: -lead.start.value)
    best = _Point(-math.inf, 0, 0.0, 0.0, 0.0)
    for lead in leads:
        if lead.start.value + _GRID_ERROR * climber.turnover < best.value:
            break
        best = max(best, climber.follow(lead, _known(scenario, start)))
    if survey.is_endless(best.period):
        status = "unbounded" if best.value > 0 else "do_not_operate"
        raise NoBestPolicy(
            f"no policy is best ({status}). With random customers, ever longer cycles do better than "
            "any other. Set schedule.max_cycle to get an answer."
        )
    return climber.outcome(best.level, best.period, best.price, best.spend)


def longest_period(scenario: Scenario) -> float:
    """The longest period that `[schedule]` allows."""
    return min(scenario.schedule.max_cycle, selling_life(scenario) + scenario.schedule.max_shortage)


def least_level(scenario: Scenario, period: float, terms: Terms) -> float:
    """The opening stock that a smooth flow uses up `schedule.max_shortage` before the period ends.

    Random customers can empty any shelf, so that key limits the shortage that a policy plans: the level
    is at least this figure, rounded to whole units.
    """
    stock_time = min(period - scenario.schedule.max_shortage, selling_life(scenario))
    return opening_stock(scenario, stock_time, terms)


def opening_stock(scenario: Scenario, stock_time: float, terms: Terms) -> float:
    """What a smooth flow uses up in this time; infinite where that is too much to compute."""
    if stock_time <= 0:
        return 0.0
    try:
        return scheduled(scenario, terms, stock_time, 0.0).policy.max_stock
    except InputError:
        return math.inf


@dataclass(frozen=True, order=True)
class _Point:
    value: float
    level: int
    period: float
    price: float
    spend: float


@dataclass(frozen=True)
class _Lead:
    """A smooth flow's peak, whose level follows from its stock time, and the periods that a climb may try."""

    start: _Point
    stock_time: float
    shortest: float
    longest: float


def _known(scenario: Scenario, start: OrderUpTo | Plan | None) -> _Point | None:
    """The caller's start, at a price and spend that this scenario allows."""
    if start is None:
        return None
    level, period = (
        (start.max_stock, start.cycle_time) if isinstance(start, Plan) else (start.level, start.period)
    )
    price = np.clip(start.price or 0.0, *bounds(scenario.price))
    spend = np.clip(start.preservation_spend or 0.0, *bounds(scenario.preservation.spend))
    return _Point(-math.inf, round(level), period, float(price), float(spend))


class _Survey:
    """The most that a smooth flow earns at each period."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario, self._plan = scenario, plan
        # Chance brings shortages that no plan may, so the bound has to allow them too.
        terrain = Terrain(scenario.replace({"schedule.max_shortage": None, "policy": None}))
        spends = {plan.preservation_spend, bounds(scenario.preservation.spend)[0]}
        self._landscapes = [Landscape(terrain, spend) for spend in sorted(spends)]
        self._allowed = longest_period(scenario)
        far = max(min(plan.cycle_time * _PERIODS[-1], terrain.shortage.end), plan.cycle_time)
        self._longest = min(self._allowed, far)

    def is_endless(self, period: float) -> bool:
        return self._longest < self._allowed and period > 0.9 * self._longest

    def leads(self) -> Iterator[_Lead]:
        shortest = self._plan.cycle_time * _PERIODS[0]
        if step := self._scenario.schedule.multiple_of:
            for count in range(1, _FIRST_MULTIPLES + 1):
                if count * step <= self._longest * ROUNDING:
                    yield from self._peaks(np.array([count * step]))
            shortest = max(shortest, (_FIRST_MULTIPLES + 1) * step)
        if shortest > self._longest * ROUNDING:
            return
        kinks = np.array([*self._scenario.demand.freshness.kinks, self._scenario.deterioration.shelf_life])
        kinks = kinks[(kinks > shortest) & (kinks < self._longest)]
        kinks = kinks[np.argsort(np.abs(kinks - self._plan.cycle_time))[:_MOST_KINKS]]
        edges = [shortest, *np.unique(kinks), max(self._longest, shortest)]
        for low, high in pairwise(edges):
            yield from self._peaks(np.unique((self._plan.cycle_time * _PERIODS).clip(low, high)))

    def _peaks(self, periods: Array) -> Iterator[_Lead]:
        """The peaks among these periods: with stock, and with none, which is a hill of its own."""
        for shares in (_STOCKED_SHARES[1:], _STOCKED_SHARES[:1]):
            if not shares[0] and periods[0] > self._scenario.schedule.max_shortage:
                continue
            times = [np.minimum(periods, view.stock.end)[:, None] * shares for view in self._landscapes]
            values = np.array(
                [
                    view.rate(time, periods[:, None] - time)
                    for view, time in zip(self._landscapes, times, strict=True)
                ]
            )
            for (index,), _ in grid_peaks(values.max(axis=(0, 2)))[:3]:
                which, column = np.unravel_index(values[:, index].argmax(), values[:, index].shape)
                view, period, time = self._landscapes[which], periods[index], times[which][index, column]
                prices = view.terrain.prices
                price = prices.best(*view.per_customer(np.array([time]), np.array([period - time])))[0]
                start = _Point(values[which, index, column], 0, float(period), float(price), view.spend)
                yield self._within_limit(_Lead(start, float(time), float(periods[0]), float(periods[-1])))

    def _within_limit(self, lead: _Lead) -> _Lead:
        """A peak that breaks `max_shortage` still bounds profit, but the fluid optimum starts better."""
        plan = self._plan
        breaks_limit = lead.start.period - lead.stock_time > self._scenario.schedule.max_shortage
        if not (breaks_limit and lead.shortest <= plan.cycle_time <= lead.longest):
            return lead
        start = replace(lead.start, period=plan.cycle_time, price=plan.price, spend=plan.preservation_spend)
        return replace(lead, start=start, stock_time=plan.stock_time)


class _Climber:
    """Climbs the exact expectation."""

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

    def follow(self, lead: _Lead, known: _Point | None) -> _Point:
        start, terms = lead.start, Terms(lead.start.price, lead.start.spend)
        stock = opening_stock(self._scenario, lead.stock_time, terms)
        stock = max(stock, least_level(self._scenario, start.period, terms))
        if not stock < LARGEST_LEVEL:
            return replace(start, value=-math.inf)
        start = replace(start, level=round(stock))
        if known and self._is_closer(known, start, lead):
            top = self._climb(known, lead.shortest, lead.longest, stride=1)
        elif start.level or lead.stock_time:
            top = self._climb(start, lead.shortest, lead.longest)
        else:
            top = self._settle(start, lead.shortest, lead.longest)
        step = self._scenario.schedule.multiple_of
        if not step or lead.shortest == lead.longest:
            return top
        near = [count * step for count in range(int(top.period / step) - 1, int(top.period / step) + 3)]
        allowed = [period for period in near if period <= longest_period(self._scenario) * ROUNDING]
        return max(self._climb(top, period, period) for period in allowed)

    def _is_closer(self, known: _Point, start: _Point, lead: _Lead) -> bool:
        """Whether the caller's start is on the same hill as ours, and higher up."""
        near = 0.8 < known.period / start.period < 1.25 and abs(known.level - start.level) <= start.level / 4
        if not (near and lead.shortest <= known.period <= lead.longest):
            return False
        return self._value(*astuple(known)[1:]) > self._value(*astuple(start)[1:])

    def _climb(self, start: _Point, shortest: float, longest: float, stride: int = 0) -> _Point:
        met: dict[int, _Point] = {}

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
        stride = stride or math.ceil(math.sqrt(start.level + 1) / 4)
        return met[whole_peak(value, max(start.level, floor), floor, stride)]

    def _settle(self, start: _Point, shortest: float, longest: float) -> _Point:
        """The best period, price and spend for one level."""
        from scipy.optimize import minimize

        low, high = np.array([(shortest, longest), self._prices, self._spends]).T
        origin = np.array([start.period, start.price, start.spend]).clip(low, high)
        free, level = low < high, start.level
        units = np.array([origin[0], (origin[1] or high[1]) / 2, self._spend_unit])[free]

        def place(steps: Array) -> list[float]:
            moved = origin.copy()
            moved[free] += steps * units
            for edge in (low, high):
                moved = np.where(np.isclose(moved, edge, rtol=1e-11, atol=0), edge, moved)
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
        return _Point(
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


def _guess(met: dict[int, _Point], start: _Point, level: int) -> _Point:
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
    return _Point(-math.inf, level, period, price, spend)


def whole_peak(function: Callable[[int], float], start: int, floor: int, stride: int) -> int:
    """A whole number from `floor` on that neither neighbour beats, found by parabolas in few calls."""
    values = {start: function(start)}
    while True:
        best = max(values, key=lambda at: (values[at], at * (values[at] == -math.inf)))
        below = max((at for at in values if at < best), default=None)
        above = min((at for at in values if at > best), default=None)
        reach = 2 * (max(values) - min(values)) or stride
        if above is None and len(values) < 60:
            trial = best + (reach if below is not None else stride)
        elif below is None and best > floor:
            trial = max(best - reach, floor)
        else:
            left, right = best - (best if below is None else below), (above or best) - best
            if max(left, right) <= 1:
                return best
            fall_left, fall_right = values[best] - values[best - left], values[best] - values[best + right]
            weight = fall_left * right + fall_right * left
            shift = (right - left) / 2 if left else 0
            if 0 < weight < math.inf and max(left, right) < 8 * min(left, right):
                shift = (fall_left * right**2 - fall_right * left**2) / (2 * weight)
            trial = best + min(max(round(shift), 1 - left), right - 1) if left else best + 1
            if trial in values:
                trial = best + (1 if right > left else -1)
        values[trial] = function(trial)
