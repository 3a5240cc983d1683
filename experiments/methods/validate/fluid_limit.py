"""The `fluid_limit` check: as the market grows, random customers must come to act like a smooth flow.

Both sides are analytic, so nothing here is noisy. The gap may change sign, and fall as slowly as 1/√size.
It is followed until a cycle holds a million units, where rounding to whole ones no longer matters.
"""

import math
from dataclasses import dataclass

import analytic
from experiments.common.policies import order_up_to
from experiments.common.words import number, percent
from experiments.methods.validate.checks import Check, no_exact_answer
from experiments.methods.validate.lines import before_rent, money_total
from scenario import InputError, OrderUpTo, Outcome, Record, Scenario
from scenario.facts import terms

NAME = "fluid_limit"
LARGE_MARKET = 5e5
_LARGEST_MARKET = 1e8
_MOST_SIZES = 16
# A gap below this share of the turnover is closed: rounding a large market's stock moves profit as much.
_CLOSED = 2e-6
# Over a hundredfold growth, the slowest real gap falls to 0.1 of itself.
_FALL = 0.4
_SETTLED = 0.3
# The opening stock at which to look again, where profit jumps at the one planned.
_LESS_STOCK = 0.8


@dataclass(frozen=True)
class Gap(Record):
    """Profit rates in a market `size` times as large, divided by that size."""

    size: float
    fluid: float
    exact: float

    @property
    def width(self) -> float:
        """How far the fluid profit rate lies above the exact one."""
        return self.fluid - self.exact


def enlarged(scenario: Scenario, policy: OrderUpTo, size: float) -> tuple[Scenario, OrderUpTo]:
    """Demand, stock and every fixed cost times `size`, so that the fluid profit is too."""
    (price, spend), costs, supplier = terms(scenario, policy), scenario.costs, scenario.supplier
    preservation = scenario.preservation
    changes = {
        "price": price,
        "demand": scenario.demand.model_copy(update={"rate": size * float(scenario.demand.rate_at(price))}),
        "costs": costs.model_copy(update={"order": size * costs.order, "running": size * costs.running}),
        "preservation": preservation.model_copy(
            update={"spend": size * spend, "effectiveness": preservation.effectiveness / size}
        ),
        "supplier": supplier and supplier.model_copy(update={"shipment_cost": size * supplier.shipment_cost}),
    }
    larger = policy.model_copy(update={"level": size * policy.level, "preservation_spend": size * spend})
    return scenario.model_copy(update=changes), larger


def check_fluid_limit(scenario: Scenario, fluid: Outcome) -> tuple[Check, tuple[Gap, ...]]:
    """Whether the exact profit of this cycle's policy converges to the fluid one, and the gaps on the way."""
    try:
        gaps = _gaps(scenario, fluid)
        check = _judge(fluid, gaps)
        if check.passed or not fluid.policy.max_stock:
            return check, gaps
        fewer = _with_stock(scenario, fluid, _LESS_STOCK)
        again = _judge(fewer, _gaps(scenario, fewer))
    except InputError as reason:
        return no_exact_answer(NAME, reason), ()
    if not again.passed:
        return (check if again.status == "failed" else again), gaps
    if not _is_on_edge(scenario, fluid):
        return check, gaps
    summary = (
        "Hardly anybody still buys when this policy's stock runs out, so a few units more or less change the "
        f"whole shortage, and the gap closes slowly or never. With {percent(1 - _LESS_STOCK)} less stock it "
        f"does close. {again.summary}"
    )
    return Check(NAME, "passed", summary, detectable_bias=again.detectable_bias), gaps


def _is_on_edge(scenario: Scenario, fluid: Outcome) -> bool:
    """Whether a little more or less stock moves the stock-out far more than its share, as no flow would."""
    fewer, more = (_with_stock(scenario, fluid, factor).policy for factor in (0.995, 1.005))
    return more.stock_time - fewer.stock_time > 0.05 * fluid.policy.stock_time


def _with_stock(scenario: Scenario, fluid: Outcome, factor: float) -> Outcome:
    """The same cycle from `factor` times the opening stock."""
    policy = order_up_to(fluid.policy)
    return analytic.fluid_outcome(scenario, policy.model_copy(update={"level": factor * policy.level}))


def _gaps(scenario: Scenario, fluid: Outcome) -> tuple[Gap, ...]:
    """At 1, 10 and 100 times the size and on; a market that is already huge is approached from below."""
    policy = order_up_to(fluid.policy)
    # Stock that mostly spoils is no large market for the few who buy it.
    units = min(policy.level, fluid.units.sold) or policy.level or LARGE_MARKET
    last = min(max(math.ceil(math.log10(LARGE_MARKET / units)), 2), _MOST_SIZES)
    if policy.level:
        last = min(last, math.floor(math.log10(_LARGEST_MARKET / policy.level)))
    sizes = [10.0**power for power in range(min(last - 2, 0), last + 1)]
    exact = {size: analytic.expectation(*enlarged(scenario, policy, size)) for size in sizes}
    return tuple(Gap(size, fluid.profit_rate, exact[size].profit_rate / size) for size in sizes)


def _judge(fluid: Outcome, gaps: tuple[Gap, ...]) -> Check:
    turnover = money_total(before_rent(fluid.money)) / fluid.policy.cycle_time
    before, previous, last = (gap.width for gap in gaps[-3:])
    allowed = max(_CLOSED * turnover, _FALL * max(abs(before), abs(previous)))
    shown = [gap for gap in gaps[:3] if gap is not gaps[-1]] + [gaps[-1]]
    sequence = ", ".join(f"{number(gap.width, 3)} at {number(gap.size)}×" for gap in shown)
    summary = f"Per unit of market size, the formula's profit rate exceeds the exact one by {sequence}."
    if abs(last) <= allowed:
        share = (allowed + abs(last)) / abs(fluid.profit_rate) if fluid.profit_rate else None
        return Check(NAME, "passed", summary, detectable_bias=share)
    plan, size = fluid.policy, gaps[-1].size
    is_large = not plan.max_stock or size * min(plan.max_stock, fluid.units.sold) >= LARGE_MARKET / 10
    if is_large and abs(last - previous) <= _SETTLED * abs(last):
        return Check(NAME, "failed", f"{summary} The gap does not close.", lines=("profit_rate",))
    return Check(NAME, "inconclusive", f"{summary} The gap has neither closed nor settled.")
