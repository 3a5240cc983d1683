"""What a reader should know about a winner: which limits hold it back, and what the search assumed."""

import math
from collections.abc import Iterator

from analytic import longest_period
from experiments.common.phrases import span
from experiments.methods.tune.search import SearchResult
from experiments.methods.tune.space import Candidate, Space, Tunable
from scenario import Scenario
from scenario.consistency import ROUNDING
from scenario.facts import beyond_papers, joint_supplier, mean_lead_time, selling_life


def notes(space: Space, found: SearchResult) -> Iterator[str]:
    """The sentences of `Tuning.notes` that concern the search."""
    scenario, policy = space.scenario, found.policy
    if found.status == "unbounded":
        yield (
            "Profit was still rising at the longest cycle or the largest stock that was tried. Set "
            "schedule.max_cycle, or check that holding stock and running out both cost something."
        )
    if isinstance(policy, Tunable):
        yield from _on_limits(space, space.candidate(policy))
    elif space.prices[0] < space.prices[1] or space.spends[0] < space.spends[1]:
        yield f"The search for a {space.kind} policy leaves the price and the spend as they are."
    if joint_supplier(scenario):
        yield "The search maximised the joint profit with the supplier; the figures are the retailer's."
    if space.keeps and found.method == "exact":
        return
    if not (space.fluid and space.fluid.policy):
        yield "The fluid model has no optimum here, so there is no formula to compare with."
    elif ignored := beyond_papers(scenario):
        yield f"The formula leaves out {', '.join(ignored)}; its policy is played as it stands."


def _on_limits(space: Space, best: Candidate) -> Iterator[str]:
    if binding := list(_binding(space, best)):
        yield f"The answer sits at {' and '.join(binding)}; a looser limit may earn more."
    if space.kind != "reorder_point":
        if not best.level:
            yield "It is best to hold no stock."
        yield from on_short_life(space.scenario, best.period) if space.kind != "standing_order" else ()
        yield from _on_periods(space)
    elif space.scenario.schedule.multiple_of:
        yield "A reorder point orders at any moment, so schedule.multiple_of does not apply."


def on_short_life(scenario: Scenario, period: float) -> Iterator[str]:
    """What surprises a shop whose goods do not last from one delivery to the next."""
    life, kept = selling_life(scenario), scenario.store.leftovers == "keep"
    if kept and mean_lead_time(scenario) and life <= (scenario.schedule.multiple_of or period):
        yield (
            "No unit lasts beyond the next delivery, yet units on the shelf or on the way count against the "
            "level, so orders swing between large and small. A standing order may earn far more: try "
            "tune --kind standing_order."
        )
    if period > life * ROUNDING and not scenario.shortage.share:
        yield (
            f"A unit sells for {span(scenario, life)}, so with {span(scenario, period)} between orders the "
            "shelf stands empty by plan. To rule that out, lower schedule.max_cycle."
        )


def _binding(space: Space, best: Candidate) -> Iterator[str]:
    scenario, limits = space.scenario, space.scenario.schedule
    lowest = (
        space.has_point
        and best.point <= space.least_point(best.terms)
        and (best.point or scenario.shortage.share)
    )
    if space.kind != "reorder_point":
        lowest = lowest or 0 < best.level <= space.least_level(best.period, best.terms)
        # A limit that leaves only one period is a choice already made.
        if space.periods.moved(best.period, 0.5) < best.period and math.isclose(
            best.period, longest_period(scenario)
        ):
            lowest = lowest or best.period < limits.max_cycle * (1 - 1e-9)
            yield from ["schedule.max_cycle"] * math.isclose(best.period, limits.max_cycle)
    elif best.level - best.point >= space.most_quantity(best.terms) and math.isfinite(limits.max_cycle):
        yield "schedule.max_cycle"
    if lowest and math.isfinite(limits.max_shortage):
        yield "schedule.max_shortage"
    if best.price == space.prices[0] < space.prices[1]:
        yield "price.min"
    if space.prices[0] < space.prices[1] == best.price:
        yield "price.max"
    if space.spends[0] < space.spends[1] == best.spend:
        yield "preservation.spend.max"


def _on_periods(space: Space) -> Iterator[str]:
    scenario, periods, calendar = space.scenario, space.periods, space.scenario.demand.calendar
    if periods.held:
        yield (
            f"The period was held at {span(scenario, periods.longest)}, because reviewing more often costs "
            "nothing here. Set schedule.multiple_of to have it chosen."
        )
    elif periods.step and not (scenario.schedule.multiple_of or scenario.demand.per_period):
        yield "Periods were whole days or whole fractions of a day, to keep in step with demand.calendar."
    if calendar and not all(calendar.weekdays):
        yield "The policy orders by the same rule on closed days too, and the profit counts that."
