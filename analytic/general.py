"""The fluid optimum of any scenario, or the reason that there is none."""

import math
from collections.abc import Iterator

from analytic.asymptotes import Asymptote, short_cycle_limit
from analytic.fluid import scheduled
from analytic.points import NO_POINT, Point
from analytic.profit_tables import Objective, ProfitTables
from analytic.search import Search
from analytic.solution import Solution, optimal
from analytic.spending import best_spend, spend_grid
from scenario import InputError, Scenario
from scenario.consistency import ROUNDING
from scenario.facts import SHOP_KEYS, Terms
from scenario.sections import bounds
from scenario.support import Support

METHOD = "general"

# The search has sums of its own, in `ProfitTables`. The quadrature only reports on the cycle that it picks.
SUPPORT = Support(
    "the general solver",
    {
        "costs": "order unit holding backlog lost_sale running disposal discount_rate",
        "demand": "rate rate[*] growth stock_effect freshness[*]",
        "deterioration": "hazard[*] delay shelf_life",
        "preservation": "effectiveness spend",
        "shortage": "share patience[*] renege_rate price_fraction paid_on=delivery paid_on=order",
        "supplier": "unit_cost shipment_cost objective=retailer objective=joint",
        "price": "min max",
        "preservation.spend": "min max",
        "schedule": "multiple_of max_shortage max_cycle",
    },
    SHOP_KEYS,  # Left out, as `solve` notes.
)


def solve_general(scenario: Scenario) -> Solution:
    """Searches every spend, price and schedule, and compares the best with ever longer or shorter cycles."""
    SUPPORT.require(scenario)
    tables, spends = ProfitTables(scenario), spend_grid(scenario)
    searches = [Search(tables, spend) for spend in spends.tolist()]
    _check_a_cycle_fits(searches[0].objective)
    best = best_spend(tables, [search.best() for search in searches], spends)
    asymptotes = (asymptote for search in searches for asymptote in search.beyond(best.value))
    far = max(asymptotes, key=lambda asymptote: asymptote.limit, default=Asymptote())
    rounding = 1e-12 * _turnover(scenario, best)
    can_shrink = not (tables.fixed_cost or scenario.schedule.multiple_of)
    if can_shrink and short_cycle_limit(searches[0].objective, best) >= max(best.value, far.limit) - rounding:
        raise InputError(
            "costs.order: found 0, so no cycle beats ordering all the time; "
            "allowed: a number above 0, or 0 with schedule.multiple_of"
        )
    if far.limit >= best.value - rounding:
        return _no_best_cycle(searches[-1].objective, far)
    return optimal(
        scheduled(scenario, Terms(best.price, best.spend), best.stock_time, best.shortage_time), METHOD
    )


def _turnover(scenario: Scenario, point: Point) -> float:
    """The size of the money that flows per unit time, against which rounding is judged."""
    if point is NO_POINT:
        return 0.0
    return abs(point.value) + float(scenario.demand.rate_at(point.price)) * (
        point.price + scenario.costs.unit
    )


def _check_a_cycle_fits(objective: Objective) -> None:
    """A user's freshness shows where it ends only once it is tabulated."""
    life, limits = objective.stock.limit, objective.tables.scenario.schedule
    longest = life + limits.max_shortage
    if not longest or (limits.multiple_of or 0) > longest * ROUNDING:
        raise InputError(
            f"demand.freshness: the function ends all sales at age {life:g}, before any cycle is over; "
            "allowed: a later end, or schedule.max_shortage and multiple_of that leave room for a cycle"
        )


def _no_best_cycle(objective: Objective, far: Asymptote) -> Solution:
    tables = objective.tables
    scenario, limits = tables.scenario, tables.scenario.schedule
    profitable = far.point.value > 0 or far.limit == math.inf
    limited = math.isfinite(min(limits.max_cycle, tables.stock_limit + limits.max_shortage))
    tabulated = min(tables.horizon, objective.stock.end + objective.shortage.end)
    one_is_too_long = (limits.multiple_of or 0) > tabulated
    if far.point is NO_POINT or limited or one_is_too_long or (profitable and not far.settled):
        key = "schedule.multiple_of" if one_is_too_long else "schedule.max_cycle"
        raise InputError(
            f"{key}: the best cycle is so long that growth, discounting or spoilage compounds beyond what "
            "can be computed; allowed: a shorter limit"
        )
    hints = tuple(_hints(scenario, far.point))
    if profitable:
        note = "Profit keeps rising as the cycle grows. Set schedule.max_cycle to get an answer."
        return Solution("unbounded", True, METHOD, notes=(note, *hints))
    note = "No cycle makes a profit, and ever longer cycles lose less."
    if not bounds(scenario.price)[1]:
        note = "Ever longer cycles cost less."
    return Solution("do_not_operate", False, METHOD, notes=(note, *hints))


def _hints(scenario: Scenario, far: Point) -> Iterator[str]:
    if far.shortage_time > far.stock_time and not (scenario.costs.backlog or scenario.costs.lost_sale):
        yield (
            "Being out of stock costs nothing here. If it should, set costs.backlog or costs.lost_sale, "
            "or forbid it with schedule.max_shortage = 0."
        )
