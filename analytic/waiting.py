"""The shortage phase: what becomes of a customer who finds the shelf empty."""

from dataclasses import dataclass

import numpy as np

from analytic.mesh import Mesh, doubling, edges_to
from scenario import Scenario
from scenario.laws.base import Array, spans


@dataclass(frozen=True)
class ShortageOutcome:
    """Chances for one such customer, by the wait until the delivery."""

    filled: Array
    reneged: Array
    lost: Array
    # The rest are present values at the customer's arrival, per unit of price or cost.
    paid: Array
    bought: Array
    waited: Array
    penalised: Array


def shortage_outcome(scenario: Scenario, wait: Array) -> ShortageOutcome:
    """What becomes of a customer who is told of each of these waits."""
    shortage, discount_rate = scenario.shortage, scenario.costs.discount_rate
    giving_up = shortage.renege_rate
    joins = shortage.share * shortage.patience(wait)
    filled = joins * np.exp(-giving_up * wait)
    reneged = joins * -np.expm1(-giving_up * wait)
    waited = joins * annuity(giving_up + discount_rate, wait)
    bought = filled * np.exp(-discount_rate * wait)
    # Paying on order, with a refund on giving up, adds the interest on the money while it waits.
    paid = bought + discount_rate * waited if shortage.paid_on == "order" else bought
    return ShortageOutcome(
        filled=filled,
        reneged=reneged,
        lost=1 - joins + reneged,
        paid=shortage.price_fraction * paid,
        bought=bought,
        waited=waited,
        penalised=1 - joins + giving_up * waited,
    )


def annuity(rate: float, length: Array) -> Array:
    """The integral of exp(−rate·t) from 0 to `length`."""
    return -np.expm1(-rate * length) / rate if rate else length


def wait_marks(scenario: Scenario, longest: float) -> Array:
    """Waits at which a panel should end."""
    shortage = scenario.shortage
    rates = (shortage.renege_rate, scenario.costs.discount_rate, scenario.demand.growth)
    shortest = min((*shortage.patience.scales, *spans(*rates), longest))
    return np.concatenate([doubling(shortest, longest), shortage.patience.kinks])


def wait_mesh(scenario: Scenario, longest: float) -> Mesh:
    """Panels over the waits from 0 to `longest`."""
    # A longer wait means an earlier arrival, which discounting and falling demand both weigh more.
    pace = scenario.costs.discount_rate + max(-scenario.demand.growth, 0)
    marks = [wait_marks(scenario, longest)]
    if pace * longest > 3:
        marks.append(longest - np.arange(3, min(pace * longest, 420), 3) / pace)
    mesh = Mesh(edges_to(longest, *marks))
    while finer := mesh.split(4 * mesh.rough(scenario.shortage.patience(mesh.nodes), 1e-16 * mesh.edges[1:])):
        mesh = finer
    return mesh
