"""Where a search starts: the fluid model's policy, with stock added for the lead time and for chance."""

import math
from statistics import NormalDist

from experiments.methods.tune.space import Candidate, Space, Tunable
from scenario.facts import day_length, selling_life
from scenario.shop import GammaLeadTime, UniformLeadTime

_FACTORS = (1, 0.7, 1.4, 0.5, 2, 0.25, 4)
_FIRST_STEPS = 7


def starting_points(space: Space) -> list[Candidate]:
    """One candidate for each time between deliveries that could be a peak of its own, then the user's."""
    periods, life = space.periods, selling_life(space.scenario)
    cycles = [space.cycle * factor for factor in _FACTORS]
    cycles += [time for time in (life, life / 2, periods.longest) if time <= periods.longest]
    if periods.step and space.cycle < 3 * _FIRST_STEPS * periods.step:
        cycles += [count * periods.step for count in range(1, _FIRST_STEPS + 1)]
    often = [periods.shortest] if space.kind == "min_max" and space.keeps else []
    starts = [
        starting_point(space, cycle, periods.nearest(review))
        for cycle in cycles
        for review in (cycle, *often)
    ]
    if isinstance(space.own, Tunable) and space.own.kind == space.kind:
        starts.append(space.nearest(space.candidate(space.own)))
    return list(dict.fromkeys(starts))


def starting_point(space: Space, cycle: float, period: float) -> Candidate:
    """For deliveries about a `cycle` apart, and reviews every `period`."""
    terms, rate = space.terms, space.rate(space.terms)
    on_the_way = rate * space.lead_time
    if space.kind == "reorder_point":
        point = on_the_way + _safety_factor(space, cycle) * demand_std(space, space.lead_time, rate)
        return space.nearest(
            Candidate(point, point + space.fluid_level(cycle, terms) - on_the_way, 0.0, *terms)
        )
    cycle = max(cycle, period) if space.kind == "min_max" else period
    safety = _safety_factor(space, cycle) * demand_std(space, period + space.lead_time, rate)
    level = space.fluid_level(cycle, terms) * _open_day_factor(space, cycle + space.lead_time) + safety
    point = on_the_way + rate * period / 2 + safety if space.keeps else 0
    return space.nearest(Candidate(point, level, period, *terms))


def demand_std(space: Space, time: float, rate: float) -> float:
    """About the standard deviation of the units asked for in this time, a random lead time included."""
    demand, lead_time = space.scenario.demand, space.scenario.store.lead_time
    variance = rate * time * (2 * demand.basket.mean - 1 if demand.basket else 1)
    if demand.variation:
        variance += (demand.variation.cv * rate) ** 2 * time * min(demand.variation.period, time)
    if isinstance(lead_time, GammaLeadTime):
        variance += (rate * lead_time.mean * lead_time.cv) ** 2
    elif isinstance(lead_time, UniformLeadTime):
        variance += (rate * (lead_time.max - lead_time.min)) ** 2 / 12
    return math.sqrt(variance)


def _safety_factor(space: Space, cycle: float) -> float:
    """The newsvendor's, from rough costs of a unit too few and a unit too many."""
    scenario = space.scenario
    costs, waiting = scenario.costs, scenario.shortage.share * float(scenario.shortage.patience(cycle / 4))
    too_few = (1 - waiting) * (max(space.terms.price - costs.unit, 0) + costs.lost_sale)
    too_few += waiting * costs.backlog * cycle / 4
    wasted = min(cycle / selling_life(scenario), 1) ** 2 if space.keeps else 1
    too_many = costs.holding * cycle + wasted * (costs.unit + costs.disposal)
    ratio = too_few / (too_few + too_many) if too_few else 0
    return NormalDist().inv_cdf(min(max(ratio, 0.2), 0.98))


def _open_day_factor(space: Space, time: float) -> float:
    """Within a week, stock has to serve the open days, which are busier than the average."""
    calendar, day = space.scenario.demand.calendar, day_length(space.scenario)
    if not (calendar and day):
        return 1.0
    days, open_days = max(time / day, 1), sum(map(bool, calendar.weekdays))
    return 7 / max(open_days, min(days, 7))
