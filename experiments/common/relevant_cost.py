"""The base of every tolerance on money. What no decision moves is no part of it, and so excuses no loss."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scenario import Money, Outcome, Scenario, Units, bounds
from scenario.facts import joint_supplier, selling_life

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

    @property
    def amount(self) -> float:
        """What a tolerance is a share of. With `before_rent`, adding rent never loosens it."""
        return min(self.objective, self.before_rent, self.relevant)

    @property
    def noise(self) -> float:
        """A difference in the objective that may be rounding. It keeps a profit near 0 from judging that."""
        return _OF_RELEVANT * self.relevant + _OF_GROSS * self.gross

    def allowance(self, tolerance: float) -> float:
        """The largest difference that passes; never 0."""
        return tolerance * self.amount + self.noise or 1e-300

    def resolves(self, tolerance: float) -> bool:
        """Whether this share of the relevant cost stands out from the rounding of the whole."""
        return not self.relevant or _OF_GROSS * self.gross <= tolerance * self.relevant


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
    plan = outcome.policy
    party = party or ("joint" if joint_supplier(scenario) else "retailer")
    return base_of_books(
        scenario, outcome.units, outcome.money, plan.cycle_time, plan.price, party, price_moves
    )


def base_of_books(
    scenario: Scenario,
    units: Units,
    money: Money,
    time: float,
    price: float,
    party: Party = "retailer",
    price_moves: bool = False,
) -> Base:
    """As `base_of`, from the units and money of any span of `time`."""
    limits, costs, supplier = scenario.schedule, scenario.costs, scenario.supplier
    buyers = units.demanded * float(scenario.demand.freshness(0.0))
    least_spend = bounds(scenario.preservation.spend)[0] * time
    parts, order_costs = [], 0.0
    if party != "supplier":
        direct = money.holding + money.backlog + max(money.preservation - least_spend, 0.0)
        parts.append(
            _Parts(money.profit, direct, (price - costs.unit) * buyers, costs.running * time + least_spend)
        )
        order_costs += money.ordering
    if party != "retailer" and supplier:
        markup = costs.unit - supplier.unit_cost
        parts.append(_Parts(markup * units.bought - supplier.shipment_cost, 0.0, markup * buyers, 0.0))
        order_costs += supplier.shipment_cost
    profit, direct, margin, rent = map(math.fsum, zip(*parts, strict=True))
    # Where only one length of cycle is allowed, orders too come with time alone.
    if min(limits.max_cycle, selling_life(scenario) + limits.max_shortage) < 1.999 * (
        limits.multiple_of or 0
    ):
        rent += order_costs
    else:
        direct += order_costs
    # Decay, lost sales and discounting take from the margin, and a display may add to it.
    relevant = direct + abs(profit + direct + rent - margin)
    lowest, highest = bounds(scenario.price)
    if price_moves and lowest < highest:
        relevant += abs(margin) if callable(scenario.demand.rate) else (price - lowest) * buyers
    gross = sum(map(abs, vars(money).values())) + abs(profit - money.profit)
    # Where demand grows and money is discounted, the margin can dwarf all that really flows.
    relevant = min(relevant, gross)
    return Base(*(abs(size) / time for size in (profit, profit + rent, relevant, gross)))
