"""The level, period, price and spend that earn the most when customers come at random.

The exact solver takes milliseconds a policy, so the fluid objective, which takes microseconds, says where
to look. Chance only costs money, so periods at which even a smooth flow earns less than the best policy
so far are passed over. Everywhere else each peak is climbed: over whole levels, with the period, price and
spend settled for each level.
"""

import math

from analytic.exact import MODEL, refuse_shop
from analytic.general import solve_general
from analytic.tuning.fluid_bound import Candidate, FluidBound
from analytic.tuning.limits import NoBestPolicy
from analytic.tuning.local_search import LocalSearch
from scenario import Outcome, Scenario
from scenario.facts import SHOP_KEYS
from scenario.support import Support

# What a grid may miss of a peak, as a share of the money that flows.
_GRID_ERROR = 3e-4

# Every figure is the exact solver's, but the search obeys the limits by itself.
SUPPORT = Support(
    "the exact tuner",
    {
        "price": "min max",
        "preservation.spend": "min max",
        "schedule": "multiple_of max_shortage max_cycle",
        "supplier": "objective=retailer objective=joint",
    },
    MODEL,
    SHOP_KEYS,
)


def best_expected(scenario: Scenario) -> Outcome:
    """The exact expectation of the best whole level, period, price and spend within `[schedule]`.

    The level is the result's `policy.max_stock`, and the period its `policy.cycle_time`. `least_level` says
    what `schedule.max_shortage` allows.

    Raises `NoBestPolicy`, an `InputError`, where no finite period is best: where the fluid problem is
    "unbounded" or "do_not_operate", and where chance turns a small market's profit into a loss that ever
    longer periods reduce. `schedule.max_cycle` mends those. It is raised too where
    `demand.stock_effect` makes every further unit pay for itself.

    >>> from scenario import load
    >>> round(best_expected(load("freshness")).profit_rate, 1) > 35.77
    True
    """
    refuse_shop(scenario)
    SUPPORT.require(scenario)
    # Undiscounted rent moves no decision, and would only blunt every tolerance.
    shop = scenario if scenario.costs.discount_rate else scenario.replace({"costs.running": 0})
    rent, fluid = scenario.costs.running - shop.costs.running, solve_general(scenario)
    if fluid.policy is None:
        raise NoBestPolicy(f"no policy is best ({fluid.status}). {' '.join(fluid.notes)}")
    search, bound = LocalSearch(shop, fluid.policy), FluidBound(shop, fluid.policy)
    starting_points = sorted(bound.starting_points(), key=lambda initial: -initial.start.value)
    best = Candidate(-math.inf, 0, 0.0, 0.0, 0.0)
    for initial in starting_points:
        if initial.start.value + _GRID_ERROR * search.turnover < best.value:
            break
        best = max(best, search.follow(initial))
    if bound.is_endless(best.period):
        status = "unbounded" if best.value > rent else "do_not_operate"
        raise NoBestPolicy(
            f"no policy is best ({status}). With random customers, ever longer cycles do better than "
            "any other. Set schedule.max_cycle to get an answer."
        )
    return LocalSearch(scenario, fluid.policy).outcome(best.level, best.period, best.price, best.spend)
