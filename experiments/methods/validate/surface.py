"""What any schedule earns, by the fluid simulator alone. Not even the opening stock comes from a formula."""

import math
from functools import cache

import numpy as np

import sim
from analytic import objective
from experiments.methods.validate.feasible import broken_limits, clamp
from scenario import Array, InputError, OrderUpTo, Outcome, Plan, Scenario, UserLaw, bounds
from scenario.facts import Terms, joint_supplier, selling_life
from scenario.laws.base import spans

# A share of the opening stock that is rounding, not a leftover.
_ROUNDING = 1e-9
# How near, as a share of the cycle, a stock-out must come to the time asked for.
_ON_TIME = 1e-6
# Opening stocks to try, in multiples of the demand, until one outlasts the time asked for.
_COVERS = (2.0, 16.0, 500.0, 1e5, 1e9)
_PRICES = 65


def usual_terms(scenario: Scenario, plan: Plan | None) -> Terms:
    """A price at which customers come, and a spend: the plan's if they will do."""
    (low, high), (least, most) = bounds(scenario.price), bounds(scenario.preservation.spend)
    prices = (clamp(plan.price, low, high) if plan else (low + high) / 2, low)
    price = next(price for price in prices if scenario.demand.rate_at(price) > 0)
    return Terms(price, clamp(plan.preservation_spend, least, most) if plan else least)


def time_scales(scenario: Scenario, price: float) -> list[float]:
    """Spans of time over which profit could turn."""
    costs, demand, rules = scenario.costs, scenario.demand, scenario.deterioration
    per_customer = costs.order / float(demand.rate_at(price))
    laws = demand.freshness, rules.hazard, scenario.shortage.patience
    scales = [
        *spans(demand.growth, demand.stock_effect, costs.discount_rate, scenario.shortage.renege_rate),
        *(scale for law in laws for scale in law.scales),
        *(rules.delay, rules.shelf_life, scenario.schedule.multiple_of or 0),
        *(math.sqrt(2 * per_customer / cost) for cost in (costs.holding, costs.backlog) if cost),
        *(per_customer / cost for cost in (max(price, costs.unit, costs.lost_sale),) if cost),
    ]
    return [scale for scale in scales if 0 < scale < math.inf] or [1.0]


class Surface:
    """Plays schedules: stock runs out by the cycle's end and the selling life, and nothing is left over."""

    def __init__(self, scenario: Scenario, near: Plan | None = None) -> None:
        self.scenario, self.runs = scenario, 0
        self.price, self.spend = usual_terms(scenario, near)
        self._cover = cache(self._find_cover)
        self._too_long: dict[float, float] = {}

    def value(self, outcome: Outcome) -> float:
        """The objective: the retailer's profit rate, with the supplier's if that is joint."""
        return objective(self.scenario, outcome)

    def run(self, level: float, cycle: float, price: float, spend: float) -> Outcome | None:
        """None where the numbers leave what the fluid run can compute."""
        self.runs += 1
        policy = OrderUpTo.model_construct(level=level, period=cycle, price=price, preservation_spend=spend)
        try:
            return sim.run_fluid(self.scenario, policy)
        except (InputError, ArithmeticError, RuntimeError):
            return None

    def run_plan(self, plan: Plan, change: float = 0.0) -> Outcome | None:
        """The cycle from a plan's own opening stock, changed by the share `change`."""
        return self.run(plan.max_stock * (1 + change), plan.cycle_time, plan.price, plan.preservation_spend)

    def play(self, stock_time: float, cycle: float, price: float, spend: float) -> Outcome | None:
        """None if the schedule is not allowed, or no opening stock can be found that keeps to it."""
        stock_time = min(stock_time, cycle)
        if stock_time < 0 or stock_time > selling_life(self.scenario) * (1 + _ROUNDING):
            return None
        if stock_time >= self._too_long.get(spend, math.inf):
            return None
        cover = self._cover(stock_time, spend) if stock_time else 0.0
        if cover is None:
            self._too_long[spend] = stock_time
            return None
        level = cover * float(self.scenario.demand.rate_at(price))
        # Where hardly anybody still buys, rounding decides whether stock lasts.
        for change in (0.0, _ROUNDING if stock_time == cycle else -_ROUNDING):
            outcome = self.run(level * (1 + change), cycle, price, spend)
            if outcome is None or self._keeps_to(outcome, stock_time):
                return outcome
        return None

    def _keeps_to(self, outcome: Outcome, stock_time: float) -> bool:
        plan, freshness = outcome.policy, self.scenario.demand.freshness
        if plan.max_stock and abs(plan.stock_time - stock_time) > _ON_TIME * plan.cycle_time:
            return False
        # Unsaleable stock on the shelf would turn lost sales, which cost, into balking, which does not.
        last_sale = plan.stock_time * (1 - _ON_TIME)
        if isinstance(freshness, UserLaw) and not freshness(last_sale) and plan.max_stock:
            return False
        return _left(outcome) <= 10 * _ROUNDING * plan.max_stock and not any(
            broken_limits(self.scenario, plan)
        )

    def _find_cover(self, stock_time: float, spend: float) -> float | None:
        """The opening stock that lasts this long, per unit of the demand rate.

        What is left of too large a stock grows in a straight line with it, so two runs show where none is.
        """
        demand = self.scenario.demand
        rate, growth = float(demand.rate_at(self.price)), min(demand.growth * stock_time, 400)
        selling = min(stock_time, max(demand.freshness.scales, default=math.inf))
        customers = rate * selling * (math.expm1(growth) / growth if growth else 1)
        for cover in _COVERS:
            level = cover * customers
            first = self.run(level, stock_time, self.price, spend)
            if first is None:
                return None
            if left := _left(first):
                second = self.run(2 * level, stock_time, self.price, spend)
                if second is None or _left(second) <= left:
                    return None
                return max(level * (1 - left / (_left(second) - left)), 0.0) / rate
        return None

    def best_price(self, outcome: Outcome) -> tuple[float, float]:
        """The price at which this cycle's times would earn most, and about what they would earn.

        Every flow is in proportion to demand, so one run stands for all prices. This only steers a search:
        whatever it leads to is played again at its own price.
        """
        low, high = bounds(self.scenario.price)
        if low == high:
            return low, self.value(outcome)
        prices = np.union1d(np.linspace(low, high, _PRICES), np.geomspace(low or high * 1e-6, high, _PRICES))
        for _ in range(4):
            values = self._at_prices(outcome, prices)
            index = int(values.argmax())
            best = clamp(float(prices[index]), low, high), float(values[index])
            prices = np.linspace(prices[max(index - 1, 0)], prices[min(index + 1, len(prices) - 1)], _PRICES)
        return best

    def _at_prices(self, outcome: Outcome, prices: Array) -> Array:
        money, plan, demand = outcome.money, outcome.policy, self.scenario.demand
        supplier = joint_supplier(self.scenario)
        shipment = supplier.shipment_cost if supplier else 0.0
        fixed = money.ordering + money.running + money.preservation + shipment
        margin = self.value(outcome) * plan.cycle_time + fixed
        with np.errstate(all="ignore"):
            repriced = margin + money.revenue * (prices / plan.price - 1)
            demand_ratio = demand.rate_at(prices) / demand.rate_at(plan.price)
            values = (demand_ratio * repriced - fixed) / plan.cycle_time
        return np.where(np.isfinite(values), values, -np.inf)


def _left(outcome: Outcome) -> float:
    return outcome.units.written_off + outcome.units.expired
