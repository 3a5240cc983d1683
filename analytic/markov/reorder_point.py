"""Continuous review (r, Q), with Poisson customers who all wait and goods that keep.

The inventory position is equally likely to be any of r + 1, …, r + Q, and the stock a lead time later is that
position less the demand in between.
"""

import math

import numpy as np

from analytic.markov.books import Means, Service, margin, outcome
from analytic.markov.demand import MOST_UNITS, Counts, Distribution, TooLarge, poisson
from analytic.markov.shop import SUPPORT, is_steady, refuse_unsupported
from scenario import InputError, Outcome, ReorderPoint, Scenario
from scenario.facts import demand_rate, mean_lead_time, terms

MOST_QUANTITY = 10 * MOST_UNITS


def reorder_point_outcome(scenario: Scenario, policy: ReorderPoint) -> Outcome:
    """Means from one delivery to the next."""
    rate, demand = _demand(scenario, policy)
    quantity = round(policy.quantity)
    if max(quantity, abs(policy.point)) > MOST_QUANTITY:
        raise TooLarge(f"policy: {SUPPORT.name} allows a point and a quantity of up to {MOST_QUANTITY:,}")
    served = _service(math.floor(policy.point) + np.arange(1, quantity + 1), demand)
    means = Means(Service(*(each.mean() for each in served)), 1.0, 1.0, 1 / quantity, 0.0)
    return outcome(scenario, terms(scenario, policy), means, 1 / rate, quantity)


def best_reorder_point(scenario: Scenario, like: ReorderPoint) -> ReorderPoint:
    """The best at `like`'s price and spend.

    Demand lowers the position one unit at a time, so any policy goes round runs of adjacent positions, at one
    order for each. No policy of any kind therefore beats the best such run, and every run is tried here.
    """
    rate, demand = _demand(scenario, like)
    costs = scenario.costs
    if not (costs.holding and costs.backlog):
        raise InputError("costs.holding and costs.backlog: unless both are above 0, no reorder point is best")
    lot = math.sqrt(2 * costs.order * rate * (1 / costs.holding + 1 / costs.backlog))
    reach = min(2 * lot + 2, MOST_QUANTITY)
    positions = np.arange(-math.ceil(reach), demand.most + math.ceil(reach) + 2)
    gains = margin(scenario, terms(scenario, like), _service(positions, demand), 1 / rate)
    # The gains rise and then fall, so the best Q positions are adjacent.
    ranked = np.argsort(-gains, kind="stable")
    quantity = int(np.argmax((gains[ranked].cumsum() - costs.order) / np.arange(1, len(ranked) + 1))) + 1
    chosen = positions[ranked[:quantity]]
    if {chosen.min(), chosen.max()} & {positions[0], positions[-1]}:
        raise TooLarge(f"the best order is larger than {SUPPORT.name} allows. Count in larger units")
    return like.model_copy(update={"point": float(chosen.min() - 1), "quantity": float(quantity)})


def _demand(scenario: Scenario, policy: ReorderPoint) -> tuple[float, Distribution]:
    refuse_unsupported(scenario, policy)
    rate = demand_rate(scenario, policy)
    if not (scenario.shortage.share and is_steady(scenario) and rate):
        raise InputError(
            f"policy.kind: {SUPPORT.name} allows reorder_point only for a steady stream of customers who all "
            "wait, and goods that keep"
        )
    return rate, poisson(rate * mean_lead_time(scenario))


def _service(positions: Counts, demand: Distribution) -> Service:
    """A step is the time until the next customer, who finds the stock as it is on average over time."""
    out, held = demand.at_least(positions), demand.left(positions)
    return Service((1 - out).clip(0), out, held, demand.short(positions), (1 - out).clip(0), held)
