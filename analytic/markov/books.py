"""From a step's expected units to its money. The chain and value iteration both use it."""

from typing import NamedTuple

from analytic.markov.demand import Counts, Distribution, StepDemand
from scenario import Array, Money, Outcome, Plan, Scenario, Units
from scenario.facts import Terms
from scenario.support import complete

_SIDE = "the Markov chain"


class Service(NamedTuple):
    """What customers meet in a step, for each of several stocks; or the long-run means of that."""

    sold: Array
    short: Array
    """Units that find no stock."""
    held: Array
    """The stock on hand, on average over the step; and likewise the backlog."""
    owed: Array
    in_stock: Array
    """The share of the step with stock on hand."""
    opening: Array


def service(stock: Counts, demand: StepDemand, before: Distribution | None = None) -> Service:
    """For a step that opens with `stock` less any demand `before` it. Below 0, customers are waiting."""
    whole, so_far = (before + each if before else each for each in (demand.whole, demand.so_far))
    opening = before.left(stock) if before else stock.clip(0).astype(float)
    return Service(
        sold=opening - whole.left(stock),
        short=whole.short(stock) - (before.short(stock) if before else (-stock).clip(0)),
        held=so_far.left(stock),
        owed=so_far.short(stock),
        in_stock=(1 - so_far.at_least(stock)).clip(0),
        opening=opening,
    )


def money_lines(scenario: Scenario, terms: Terms, served: Service, step: float) -> dict[str, Array]:
    """The lines that depend on the customers alone, for a step of this length."""
    costs, waits = scenario.costs, scenario.shortage.share
    return {
        "revenue": terms.price * (served.sold + waits * scenario.shortage.price_fraction * served.short),
        "holding": costs.holding * step * served.held,
        "backlog": costs.backlog * step * waits * served.owed,
        "lost_sale": costs.lost_sale * (1 - waits) * served.short,
    }


def margin(scenario: Scenario, terms: Terms, served: Service, step: float) -> Array:
    """A step's profit before purchases, orders and disposal."""
    revenue, *costs = money_lines(scenario, terms, served, step).values()
    return revenue - sum(costs) - (scenario.costs.running + terms.spend) * step


class Means(NamedTuple):
    """Long-run means of one step."""

    served: Service
    demanded: float
    bought: float
    orders: float
    expired: float


def outcome(scenario: Scenario, terms: Terms, means: Means, step: float, steps: float) -> Outcome:
    """A cycle of so many steps."""
    costs, waits, time = scenario.costs, scenario.shortage.share, step * steps
    served = means.served
    sold, short, demanded, bought, orders, expired = (
        steps * float(each) for each in (served.sold, served.short, *means[1:])
    )
    lines = {name: steps * float(line) for name, line in money_lines(scenario, terms, served, step).items()}
    lines |= {"purchase": costs.unit * bought, "ordering": costs.order * orders}
    lines |= {"disposal": costs.disposal * expired, "running": costs.running * time}
    lines["preservation"] = terms.spend * time
    profit = lines["revenue"] - sum(value for name, value in lines.items() if name != "revenue")
    supplier, stock_time = scenario.supplier, time * float(served.in_stock)
    earned = None
    if supplier:
        earned = ((costs.unit - supplier.unit_cost) * bought - supplier.shipment_cost * orders) / time
    never = dict.fromkeys(("display_sold", "written_off", "balked", "reneged"), 0.0)
    counted = {"bought": bought, "demanded": demanded, "sold": sold, "spoiled": expired, "expired": expired}
    return Outcome(
        profit_rate=profit / time,
        supplier_profit_rate=earned,
        policy=Plan(stock_time, max(time - stock_time, 0.0), time, *terms, float(served.opening), bought),
        units=complete(Units, _SIDE, backlogged=waits * short, lost=(1 - waits) * short, **counted, **never),
        money=complete(Money, _SIDE, profit=profit, **lines),
    )
