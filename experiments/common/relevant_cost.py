"""The base of every tolerance on money. What no decision moves is no part of it, and so excuses no loss."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from scenario import Money, Outcome, Scenario, Units, bounds
from scenario.facts import joint_supplier, longest_cycle, selling_life

Party = Literal["retailer", "supplier", "joint"]

# What rounding leaves uncertain, as shares of the relevant cost and of all the money that flows.
_OF_RELEVANT, _OF_GROSS = 1e-8, 1e-13


@dataclass(frozen=True)
class Base:
    """Sizes of one policy's money, per unit time."""

    objective: float
    before_rent: float
    """The objective without the costs that accrue with time alone."""
    relevant: float
    """The part of the objective that the decisions move."""
    gross: float
    """All that comes in and goes out."""
    precision: float = _OF_GROSS
    """The share of `gross` that rounding leaves uncertain."""

    @property
    def amount(self) -> float:
        """What a tolerance is a share of. With `before_rent`, adding rent never loosens it."""
        return min(self.objective, self.before_rent, self.relevant)

    @property
    def noise(self) -> float:
        """A difference in the objective that may be rounding. It keeps a profit near 0 from judging that."""
        return _OF_RELEVANT * self.relevant + self.precision * self.gross

    def allowance(self, tolerance: float) -> float:
        """The largest difference that passes; never 0."""
        return tolerance * self.amount + self.noise or 1e-300

    def resolves(self, tolerance: float) -> bool:
        """Whether this share of the relevant cost stands out from the rounding of the whole."""
        return not self.relevant or self.precision * self.gross <= tolerance * self.relevant


class _Parts(NamedTuple):
    """One party's money in a cycle."""

    profit: float
    direct: float
    """The costs of ordering, holding, backlog and chosen preservation."""
    margin: float
    """What it would earn if every customer were served and nothing were wasted."""
    rent: float


def base_of(
    scenario: Scenario, outcome: Outcome, party: Party | None = None, *, price_moves: bool = False
) -> Base:
    """The base of a cycle, for the scenario's objective unless a `party` is named.

    The margin at the cycle's own price counts as fixed, unless `price_moves` and the scenario frees it.
    """
    plan, costs = outcome.policy, scenario.costs
    party = party or ("joint" if joint_supplier(scenario) else "retailer")
    # No stock lasts for all of a period that is longer than its life, so no decision avoids that shortage.
    forced = max((scenario.schedule.multiple_of or 0) - selling_life(scenario), 0) / (plan.shortage_time or 1)
    base = base_of_books(
        scenario, outcome.units, outcome.money, plan.cycle_time, plan.price, party, min(forced, 1)
    )
    if not price_moves:
        return base
    unit = scenario.supplier.unit_cost if scenario.supplier and party == "joint" else costs.unit
    with np.errstate(all="ignore"):
        prices = np.array([plan.price, *bounds(scenario.price)])
        own, *ends = (prices - unit) * scenario.demand.rate_at(prices)
    # What the worst price allowed would earn too is not moved.
    return replace(base, relevant=base.relevant + float(min(abs(own), abs(own - np.nanmin(ends)))))


def base_of_books(
    scenario: Scenario,
    units: Units,
    money: Money,
    time: float,
    price: float,
    party: Party = "retailer",
    forced: float = 0.0,
) -> Base:
    """As `base_of`, from a cycle's units and money. No policy avoids the `forced` share of shortage."""
    costs, supplier = scenario.costs, scenario.supplier
    buyers = units.demanded * float(scenario.demand.freshness(0.0)) - forced * units.lost
    least_spend = bounds(scenario.preservation.spend)[0] * time
    parts, order_costs = [], 0.0
    if party != "supplier":
        direct = money.holding + (1 - forced) * money.backlog + max(money.preservation - least_spend, 0.0)
        rent = costs.running * time + least_spend + forced * (money.backlog + money.lost_sale)
        parts.append(_Parts(money.profit, direct, (price - costs.unit) * buyers, rent))
        order_costs += money.ordering
    if party != "retailer" and supplier:
        markup = costs.unit - supplier.unit_cost
        parts.append(_Parts(markup * units.bought - supplier.shipment_cost, 0.0, markup * buyers, 0.0))
        order_costs += supplier.shipment_cost
    profit, direct, margin, rent = map(math.fsum, zip(*parts, strict=True))
    # In the longest cycle allowed, ordering costs what every policy must pay, as rent does.
    if time >= longest_cycle(scenario) * (1 - 1e-6):
        rent += order_costs
    else:
        direct += order_costs
    # Decay, lost sales and discounting take from the margin, and a display may add to it.
    relevant = direct + abs(profit + direct + rent - margin)
    gross = sum(map(abs, vars(money).values())) + abs(profit - money.profit)
    # Where demand grows and money is discounted, the margin can dwarf all that really flows.
    sizes = profit, profit + rent, min(relevant, gross), gross
    return Base(*(abs(size) / time for size in sizes))
