"""The `optimality` check: nothing that the fluid simulator plays may beat the solver's answer."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from analytic import Solution
from experiments.common.phrases import earns, per_time, policy_words, span
from experiments.common.relevant_cost import base_of
from experiments.common.words import label, number
from experiments.methods.validate.accounting import STOCK_ROUNDING
from experiments.methods.validate.checks import Check
from experiments.methods.validate.feasible import (
    allowed_cycle,
    broken_limits,
    clamp,
    longest_cycle,
    shortage_range,
)
from experiments.methods.validate.lines import turnover
from experiments.methods.validate.losses import UNRESOLVED, base_words, better_words, jointly, loss_to
from experiments.methods.validate.search import Search, SearchPoint
from experiments.methods.validate.surface import Surface
from scenario import Outcome, Plan, Scenario, bounds

NAME = "optimality"
# A gain counts above the first share of the base. To confirm, rounding must hide no more than the second.
OF_BASE, COARSEST = 1e-6, 1e-3
_ON_TIME = 1e-8
_STEP = 0.01
# A trend is a slope between very long cycles, and is known to this share of their turnover.
_OF_TREND = 1e-8


def check_optimality(search: Search, solution: Solution) -> Check:
    """Searches near the answer and across all that the scenario allows."""
    if solution.policy is None:
        return _check_status(search, solution.status)
    rivals = [*_neighbours(search.surface, solution.policy), search.best]
    return _judge(search.surface, solution.policy, rivals, "near the answer and across the allowed range")


def probe_optimality(scenario: Scenario, plan: Plan) -> Check:
    """The cheap form, with one step each way in each decision. It cannot tell a local optimum."""
    surface = Surface(scenario, plan)
    return _judge(surface, plan, list(_neighbours(surface, plan)), "near the answer")


def _neighbours(surface: Surface, plan: Plan) -> Iterator[Outcome | None]:
    scenario, price, spend = surface.scenario, plan.price, plan.preservation_spend
    here = plan.stock_time, plan.cycle_time, price, spend
    least, most = bounds(scenario.preservation.spend)
    moves = set()
    for step in (_STEP, -_STEP):
        stride = math.copysign(max(_STEP * plan.cycle_time, scenario.schedule.multiple_of or 0), step)
        for cycle, shortage in (
            (allowed_cycle(scenario, plan.cycle_time + stride), plan.shortage_time),
            (plan.cycle_time, plan.shortage_time + step * (plan.shortage_time + 0.1 * plan.cycle_time)),
        ):
            moves.add((cycle - clamp(shortage, *shortage_range(scenario, cycle)), cycle, price, spend))
        moves.add((*here[:2], clamp(price * (1 + step), *bounds(scenario.price)), spend))
        moves.add((*here[:3], clamp(spend + step * (spend or most), least, most)))
    return (surface.play(*move) for move in sorted(moves - {here}))


def _judge(surface: Surface, plan: Plan, rivals: list[Outcome | None], where: str) -> Check:
    scenario = surface.scenario
    if broken := list(broken_limits(scenario, plan)):
        return Check(NAME, "failed", f"The solver's answer is not allowed: {'; '.join(broken)}.")
    answer = surface.run_plan(plan)
    if answer is None:
        return Check(NAME, "inconclusive", "The fluid run cannot play the solver's answer.")
    losses = [loss_to(scenario, answer, rival) for rival in rivals if rival]
    gains = [loss for loss in losses if loss.ratio(OF_BASE) > 1]
    value, base = surface.value(answer), base_of(scenario, answer, price_moves=True)
    margin = base.allowance(OF_BASE)
    share = margin / abs(value) if value else None
    if not gains:
        if not base_of(scenario, answer).resolves(COARSEST):
            return Check(NAME, "inconclusive", UNRESOLVED)
        summary = f"No policy did better in {number(surface.runs)} fluid runs {where}."
        summary += f" A gain of {per_time(scenario, margin, 2)} would have shown"
        summary += f", on a base of {number(base.amount, 6)}." if base.amount > base.noise else "."
        return Check(NAME, "passed", summary, detectable_bias=share, base=base.amount)
    if _turns_on_rounding(surface, plan, answer):
        summary = "What the answer earns turns on the rounding of its opening stock, so it cannot be ranked."
        return Check(NAME, "inconclusive", summary)
    loss = max(gains, key=lambda loss: loss.amount)
    summary = f"The solver's answer {earns(scenario, value, 7)}. {better_words(scenario, loss)}"
    summary += f" {base_words(scenario, loss)}"
    return Check(NAME, "failed", summary, detectable_bias=share, better=loss.rival, base=loss.base.amount)


def _turns_on_rounding(surface: Surface, plan: Plan, answer: Outcome) -> bool:
    """Whether the fluid run missed the planned stock-out, by no more than perturbing the stock moves it."""
    perturbed = filter(None, (surface.run_plan(plan, sign * STOCK_ROUNDING) for sign in (-1, 1)))
    times = [outcome.policy.stock_time for outcome in (answer, *perturbed)]
    slack = _ON_TIME * plan.cycle_time
    return (
        abs(times[0] - plan.stock_time) > slack
        and min(times) - slack <= plan.stock_time <= max(times) + slack
    )


class _Trend(NamedTuple):
    """Where the objective is heading at the longest cycles that can be played."""

    limit: float
    error: float
    """How much higher the limit may be."""
    cycle: float
    is_rising: bool
    is_fading: bool


def _check_status(search: Search, status: str) -> Check:
    """No cycle is best only if ever longer ones come to beat every peak."""
    scenario, surface, best = search.scenario, search.surface, search.best
    said = f'The solver says "{label(status)}"'
    if best is None:
        return Check(NAME, "inconclusive", f"{said}, and the fluid run can play no cycle to test that.")
    value, margin = (
        surface.value(best),
        base_of(scenario, best).allowance(OF_BASE) + _OF_TREND * turnover(best),
    )
    found = (
        f"{said}, but the simulator finds a best policy: {policy_words(scenario, best.policy)}, "
        f"which {earns(scenario, value, 7)}{jointly(scenario)}."
    )
    if math.isfinite(longest_cycle(scenario)):
        return Check(NAME, "failed", found, better=best)
    if status == "do_not_operate" and value > margin:
        summary = f"{said}, but a profit can be made: to {policy_words(scenario, best.policy)} "
        return Check(NAME, "failed", f"{summary}{earns(scenario, value, 7)}{jointly(scenario)}.", better=best)
    trends = list(_trends(search))
    rising = [
        trend
        for trend in trends
        if trend.limit >= value - margin or (trend.is_rising and trend.cycle <= best.policy.cycle_time)
    ]
    if not rising:
        # A trend that ends before the best cycle says nothing of what comes after it.
        beyond = any(trend.cycle > best.policy.cycle_time for trend in trends)
        if beyond and all(trend.limit + trend.error < value - margin for trend in trends):
            return Check(NAME, "failed", found, better=best)
        return Check(
            NAME, "inconclusive", f"{said}, but profit has not settled at the longest cycles played."
        )
    # Under discounting a cycle's value levels off, so a slope that is still positive promises nothing.
    levels_off = scenario.costs.discount_rate > max(scenario.demand.growth, 0)
    will_pay = not levels_off and any(trend.limit > margin and not trend.is_fading for trend in trends)
    if status == "unbounded" and value <= 0 and not will_pay:
        is_wrong = all(trend.limit + trend.error <= margin for trend in trends)
        return Check(NAME, "failed" if is_wrong else "inconclusive", f"{said}, but no cycle makes a profit.")
    if status == "do_not_operate" and will_pay:
        return Check(NAME, "inconclusive", f"{said}, but cycles too long to play are heading for a profit.")
    return Check(
        NAME,
        "passed",
        f"{said}, and {number(surface.runs)} fluid runs agree: longer cycles keep "
        f"{'earning more' if status == 'unbounded' else 'losing less, and none makes a profit'}, "
        f"out to {span(scenario, max(trend.cycle for trend in rising))}.",
    )


def _trends(search: Search) -> Iterator[_Trend]:
    """Far out, a cycle's value grows along a straight line, and its rate tends to that line's slope."""
    for share in (0.0, 1.0):
        values = {
            cycle: max(search.value_at(SearchPoint(cycle, share, spend)) for spend in search.spends)
            for cycle in search.cycles
        }
        last = [(cycle, value) for cycle, value in values.items() if value > -math.inf][-3:]
        if len(last) == 3:
            before, slope = (
                (long * there - short * here) / (long - short)
                for (short, here), (long, there) in pairwise(last)
            )
            cycle, value = last[-1]
            # A falling slope bounds the limit from above; a rising one may go on rising.
            error = 10 * max(slope - before, 0.0)
            yield _Trend(max(value, slope), error, cycle, slope >= value, is_fading=slope < 0.9 * before)
