"""The fluid run: one cycle with demand as a smooth flow.

It is given the opening stock and finds the stock-out. SimPy moves from event to event (a law's kink, the
end of the delay, expiry, the stock-out, the delivery), and the stock or the queue is integrated between them.

Once sales have faded to 1e-10 of their start, the opening stock's last digits decide when it runs out. The
run then takes the stock to last until the next event, by playing again with a `SPARE` share more.
"""

import math
from collections.abc import Generator, Iterable
from functools import partial
from itertools import pairwise

import numpy as np
import simpy

from scenario import InputError, Money, OrderUpTo, Outcome, Plan, Scenario, Units, UserLaw
from scenario.facts import SHOP_KEYS, shop_features, terms
from scenario.laws.base import Array, Law
from scenario.laws.hazard import ConstantHazard, LinearHazard
from scenario.support import DECISION_LIMITS, Support, complete
from sim.balance import CUSTOMERS, STOCK, BalanceError
from sim.fluid_flow import Pool, Rates

SAME_INSTANT = 1e-12
BALANCE = 1e-7
SPARE = 1e-13
# A user's law is sampled in at least this many steps a cycle, so that a brief spell in it is seen.
USER_PIECES = 8

SUPPORT = Support(
    "the fluid run",
    {
        "costs": "order unit holding backlog lost_sale running disposal discount_rate",
        "demand": "rate rate[*] growth stock_effect freshness[*]",
        "deterioration": "hazard[*] delay shelf_life",
        "preservation": "effectiveness spend",
        "shortage": "share patience[*] renege_rate price_fraction paid_on=delivery paid_on=order",
        "supplier": "unit_cost shipment_cost",
        "policy[order_up_to]": "level period price preservation_spend",
    },
    DECISION_LIMITS,
    SHOP_KEYS,  # Only where they have no effect.
)

ProcessGenerator = Generator[simpy.Event, None, None]


def run_fluid(scenario: Scenario, policy: OrderUpTo) -> Outcome:
    """Plays one cycle of `policy.period` that opens with `policy.level` units, a fraction included.

    Args:
        scenario: A shop with independent cycles of single buyers.
        policy: The opening stock and the cycle's length.

    Returns:
        The cycle's profit rate, units and money, with the stock time that the run found.

    Raises:
        InputError: A key in force is not supported, or the cycle's figures overflow.

    Examples:
        >>> shop = Scenario(price=8, demand={"rate": 10}, costs={"order": 20, "unit": 5})
        >>> outcome = run_fluid(shop, OrderUpTo(level=15, period=2))
        >>> round(outcome.policy.stock_time, 9), round(outcome.profit_rate, 9)
        (1.5, 20.0)
    """
    if keys := shop_features(scenario, policy):
        raise InputError(f"{', '.join(keys)}: the fluid run has no such thing; allowed: the random run")
    SUPPORT.require(scenario, policy)
    cycle = _played(scenario, policy, policy.level)
    if cycle.shelf.ill_conditioned:
        cycle = _played(scenario, policy, policy.level * (1 + SPARE))
    units = cycle.units()
    _check_balances(units, cycle.shelf.peak)
    money = cycle.money()
    if not math.isfinite(money.profit / policy.period):
        raise InputError(f"policy.period: found {policy.period:g}, at which profit overflows")
    return Outcome(
        profit_rate=money.profit / policy.period,
        supplier_profit_rate=cycle.supplier_profit_rate(units.bought),
        policy=Plan(
            stock_time=cycle.stock_time,
            shortage_time=policy.period - cycle.stock_time,
            cycle_time=policy.period,
            price=cycle.price,
            preservation_spend=cycle.spend,
            max_stock=policy.level,
            order_quantity=units.bought,
        ),
        units=units,
        money=money,
    )


def _played(scenario: Scenario, policy: OrderUpTo, level: float) -> "_Cycle":
    cycle = _Cycle(scenario, policy, level)
    # A step that overflows is halved, and a cycle that does is refused.
    with np.errstate(all="ignore"):
        cycle.environment.run(cycle.environment.process(cycle.play()))
    return cycle


class _Cycle:
    def __init__(self, scenario: Scenario, policy: OrderUpTo, level: float) -> None:
        self.scenario, self.environment, self.period = scenario, simpy.Environment(), policy.period
        self.price, self.spend = terms(scenario, policy)
        with np.errstate(all="ignore"):
            self.rate = float(scenario.demand.rate_at(np.float64(self.price)))
        if not math.isfinite(self.rate):
            raise InputError(f"policy.price: found {self.price:g}; allowed: a price with finite demand")
        self.slowing = math.exp(-scenario.preservation.effectiveness * self.spend)
        self.shelf = Pool(level, -1, drain=scenario.demand.stock_effect)
        self.queue = Pool(0.0, +1)
        self.stock_time = self.expired = self.written_off = 0.0

    def play(self) -> ProcessGenerator:
        yield from self._sell()
        life = self.scenario.deterioration.shelf_life
        if life <= self.period * (1 + SAME_INSTANT):
            self.expired = self.shelf.amount
        else:
            self.written_off = self.shelf.amount
        yield from self._take_backorders()

    def _sell(self) -> ProcessGenerator:
        """From the delivery until the stock runs out, expires or meets the next delivery."""
        deterioration, freshness = self.scenario.deterioration, self.scenario.demand.freshness
        delay, hazard = deterioration.delay, deterioration.hazard
        kinks = (delay, *freshness.kinks, *(delay + kink for kink in hazard.kinks))
        for start, end in _stretches(kinks, min(deterioration.shelf_life, self.period)):
            if not self.shelf.amount:
                return
            # Once spoiling starts, time is kept on the hazard's clock, which needs every digit near 0.
            spoiling = start >= delay
            origin = delay if spoiling else 0.0
            stop = self.shelf.advance(
                partial(self._shelf_rates, start, end, spoiling),
                start - origin,
                end - origin,
                pieces=self._pieces(end - start, freshness, hazard),
                singular=spoiling and type(hazard) not in (ConstantHazard, LinearHazard),
            )
            self.stock_time = end if stop == end - origin else min(origin + stop, end)
            yield self._until(self.stock_time)

    def _take_backorders(self) -> ProcessGenerator:
        """From the stock-out until the next delivery."""
        patience, length = self.scenario.shortage.patience, self.period - self.stock_time
        for start, end in _stretches((length - kink for kink in patience.kinks), length):
            laws = partial(self._queue_rates, length - end, length - start)
            self.queue.advance(laws, start, end, pieces=self._pieces(end - start, patience))
            yield self._until(self.stock_time + end)

    def _until(self, time: float) -> simpy.Timeout:
        return self.environment.timeout(max(time - self.environment.now, 0.0))

    def _pieces(self, length: float, *laws: Law) -> int:
        unknown = any(isinstance(law, UserLaw) for law in laws)
        return max(math.ceil(USER_PIECES * length / self.period), 1) if unknown else 1

    def _shelf_rates(self, first: float, last: float, spoiling: bool, start: float, offsets: Array) -> Rates:
        deterioration, clock = self.scenario.deterioration, start + offsets
        ages, hazard = clock, np.zeros_like(clock)
        if spoiling:
            delay = deterioration.delay
            ages = delay + clock
            hazard = self.slowing * deterioration.hazard(_inside(clock, first - delay, last - delay, last))
        return self._rates(ages, self.scenario.demand.freshness(_inside(ages, first, last, last)), hazard)

    def _queue_rates(self, shortest: float, longest: float, start: float, offsets: Array) -> Rates:
        shortage, length = self.scenario.shortage, self.period - self.stock_time
        waits = _inside(np.maximum(length - start - offsets, 0.0), shortest, longest, length)
        reneging = np.full_like(offsets, shortage.renege_rate)
        times = self.stock_time + start + offsets
        return self._rates(times, shortage.share * shortage.patience(waits), reneging)

    def _rates(self, times: Array, accepting: Array, decay: Array) -> Rates:
        arrivals = self.rate * np.exp(self.scenario.demand.growth * times)
        return Rates(arrivals, accepting, decay, np.exp(-self.scenario.costs.discount_rate * times))

    def units(self) -> Units:
        shelf, queue = self.shelf.sums, self.queue.sums
        display_sold = self.shelf.drain * shelf.held
        return complete(
            Units,
            SUPPORT.name,
            bought=self.shelf.opening + self.queue.amount,
            demanded=shelf.arrived + queue.arrived,
            sold=shelf.taken + display_sold,
            display_sold=display_sold,
            spoiled=shelf.decayed + self.expired,
            expired=self.expired,
            written_off=self.written_off,
            balked=shelf.refused,
            backlogged=self.queue.amount,
            lost=queue.refused + queue.decayed,
            reneged=queue.decayed,
        )

    def money(self) -> Money:
        costs, shortage = self.scenario.costs, self.scenario.shortage
        shelf, queue, rate = self.shelf.sums, self.queue.sums, costs.discount_rate
        filled = self.queue.amount * math.exp(-rate * self.period)
        paying = filled if shortage.paid_on == "delivery" else queue.present_taken - queue.present_decayed
        sold = shelf.present_taken + self.shelf.drain * shelf.present_held
        thrown_out = self.shelf.amount * math.exp(-rate * self.stock_time)
        duration = -math.expm1(-rate * self.period) / rate if rate * self.period > 1e-200 else self.period
        revenue = self.price * (sold + shortage.price_fraction * paying)
        lines = {
            "purchase": costs.unit * (self.shelf.opening + filled),
            "ordering": costs.order,
            "holding": costs.holding * shelf.present_held,
            "backlog": costs.backlog * queue.present_held,
            "lost_sale": costs.lost_sale * (queue.present_refused + queue.present_decayed),
            "disposal": costs.disposal * (shelf.present_decayed + thrown_out),
            "running": costs.running * duration,
            "preservation": self.spend * duration,
        }
        return complete(Money, SUPPORT.name, revenue=revenue, **lines, profit=revenue - sum(lines.values()))

    def supplier_profit_rate(self, bought: float) -> float | None:
        supplier = self.scenario.supplier
        if supplier is None:
            return None
        margin = self.scenario.costs.unit - supplier.unit_cost
        return (margin * bought - supplier.shipment_cost) / self.period


def _stretches(kinks: Iterable[float], end: float) -> Iterable[tuple[float, float]]:
    return pairwise(sorted({0.0, end, *(kink for kink in kinks if 0 < kink < end)}))


def _inside(points: Array, low: float, high: float, magnitude: float) -> Array:
    """Keeps a stretch's ends on its own side of the jumps there, which rounding at `magnitude` blurs."""
    margin = min(4 * math.ulp(magnitude), (high - low) / 4)
    return np.minimum(np.maximum(points, low + margin if low else 0.0), high - margin)


def _check_balances(units: Units, peak: float) -> None:
    """Growth and spoilage cancel within `spoiled`, so the stock's rounding goes by its `peak`."""
    stock = (-units.bought, units.sold, units.backlogged, units.spoiled, units.written_off)
    customers = (-units.demanded, units.sold, -units.display_sold, units.balked, units.backlogged, units.lost)
    for name, lines, entries, hidden in (
        ("units", STOCK, stock, peak),
        ("customers", CUSTOMERS, customers, 0.0),
    ):
        if not abs(sum(entries)) <= BALANCE * (sum(map(abs, entries)) + hidden) + 1e-280:
            raise BalanceError(f"The fluid run's {name} do not balance: {units}", lines, units)
