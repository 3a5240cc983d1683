"""A scenario in whole steps of time, and what the Markov chain refuses."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import accumulate
from operator import add

import numpy as np

from analytic.markov.demand import NO_DEMAND, Distribution, StepDemand, TooLarge, at_once, poisson, stream
from scenario import InputError, Scenario, StockPolicy
from scenario.facts import Terms, calendar_repeat, day_length, demand_rate, mean_lead_time, terms
from scenario.policies import PeriodicPolicy
from scenario.support import DECISION_LIMITS, Support

SUPPORT = Support(
    "the Markov chain",
    {
        "costs": "order unit holding backlog lost_sale running disposal",
        "demand": "rate rate[*]",
        "demand.variation": "cv period",
        "demand.calendar": "weekdays hours day_length",
        "demand.per_period[poisson]": "period",
        "demand.per_period[negative_binomial]": "period cv",
        "demand.per_period[gamma]": "period cv",
        "demand.per_period[table]": "period shares",
        "deterioration": "shelf_life",
        "shortage": "share price_fraction paid_on=delivery paid_on=order",
        "supplier": "unit_cost shipment_cost",
        "schedule": "max_order",
        "store": "lead_time leftovers=keep issue=fifo issue=lifo",
        "policy[order_up_to]": "level period price preservation_spend",
        "policy[min_max]": "point level period price preservation_spend",
        "policy[reorder_point]": "point quantity price preservation_spend",
        "policy[standing_order]": "quantity period price preservation_spend",
        "policy[by_weekday]": "levels period price preservation_spend",
        "policy[by_age]": "period price preservation_spend",
        "policy[function]": "order period price preservation_spend",
        # Only at a rate of 0, which is how these are switched off.
        "deterioration.hazard[constant]": "",
        "demand.freshness[exponential]": "",
        "shortage.patience[exponential]": "",
        # With no hazard, a spend is only a cost and a delay is nothing.
        "preservation": "effectiveness spend",
        "deterioration.delay": "",
    },
    DECISION_LIMITS,
)

MOST_STEPS_PER_REVIEW = 12
"""Where neither `per_period` nor `variation` sets the step, a review period is cut into at most so many."""
MOST_PHASES = 400


@dataclass(frozen=True)
class Shop:
    """Times are counts of steps. A step's events are expiry, delivery, any review, and then the customers."""

    scenario: Scenario
    terms: Terms
    step: float
    review: int
    life: int | None
    lead: int
    """With `spare_lead`, the lead time."""
    spare_lead: float
    """A part of a step, which only steady customers who all wait allow."""
    demands: tuple[StepDemand, ...]
    """For each step, until the calendar starts again."""

    @property
    def backorders(self) -> bool:
        """Whether everybody waits. Otherwise nobody does."""
        return bool(self.scenario.shortage.share)

    @property
    def newest_first(self) -> bool:
        """Whether the freshest units sell first, where that makes a difference."""
        return self.scenario.store.issue == "lifo"

    @property
    def shelves(self) -> int:
        """The ages of stock that are told apart."""
        return self.life or 1

    @property
    def slots(self) -> int:
        """The numbers in a state: the stock by age, oldest first, and then the orders under way."""
        return self.life + self.lead - 1 if self.life else max(self.lead, 1)

    @cached_property
    def mean(self) -> float:
        """The demand in a step, over the whole calendar."""
        return math.fsum(demand.whole.mean for demand in self.demands) / len(self.demands)

    def demand(self, phase: int) -> StepDemand:
        """That of the step with this number."""
        return self.demands[phase % len(self.demands)]

    def totals(self, phase: int, steps: int) -> list[Distribution]:
        """The demand of 0, 1, … `steps` steps from this one on."""
        each = (self.demand(phase + index).whole for index in range(steps))
        return list(accumulate(each, add, initial=NO_DEMAND))

    def lead_time_demand(self, phase: int) -> Distribution:
        """From this step's review until its order arrives."""
        if len(self.demands) == 1 and is_steady(self.scenario):
            return poisson(self.mean * (self.lead + self.spare_lead))
        return reduce(add, (self.demand(phase + index).whole for index in range(self.lead)), NO_DEMAND)


def refuse_unsupported(scenario: Scenario, policy: StockPolicy) -> None:
    """Raises `InputError` for a key that the chain lacks, and unless everybody waits or nobody does."""
    share, patient = scenario.shortage.share, not scenario.shortage.renege_rate
    lacking = SUPPORT.lacks(scenario, policy)
    # Where nobody waits, nobody's patience is tried.
    if keys := [key for key in lacking if share or not key.startswith(("shortage.pat", "shortage.renege"))]:
        raise InputError(f"{', '.join(keys)}: {SUPPORT.name} does not support this")
    if share and not (share == 1 and patient and math.isinf(scenario.deterioration.shelf_life)):
        raise InputError(
            f"shortage.share: found {share:g}; {SUPPORT.name} allows 0, which loses every sale that finds no "
            "stock, or 1 where there is no deterioration.shelf_life"
        )


def shop_of(scenario: Scenario, policy: PeriodicPolicy) -> Shop:
    """The scenario in the longest steps that all its times are made of; `InputError` if there are none."""
    refuse_unsupported(scenario, policy)
    life, lead_time = scenario.deterioration.shelf_life, mean_lead_time(scenario)
    # The inventory position then tells all, whenever its order arrives.
    any_lead_time = bool(scenario.shortage.share) and is_steady(scenario)
    times = {"policy.period": policy.period, "deterioration.shelf_life": life if life < math.inf else 0}
    step = _step(scenario, times | {"store.lead_time": 0 if any_lead_time else lead_time})
    lead, spare = (
        (round(lead_time / step), 0.0) if _is_whole(lead_time / step) else divmod(lead_time / step, 1)
    )
    chosen = terms(scenario, policy)
    lives = round(life / step) if life < math.inf else None
    if (lives or 0) + (0 if any_lead_time else lead) > MOST_PHASES:
        raise TooLarge(
            f"deterioration.shelf_life and store.lead_time: found {(lives or 0) + lead:,.0f} steps of "
            f"{step:g} "
            f"together; {SUPPORT.name} allows {MOST_PHASES}"
        )
    demands = _demands(scenario, step, demand_rate(scenario, policy) * step)
    return Shop(scenario, chosen, step, round(policy.period / step), lives, int(lead), spare, demands)


def is_steady(scenario: Scenario) -> bool:
    """Whether customers are a Poisson stream whose rate never changes."""
    demand = scenario.demand
    return not (demand.per_period or (demand.variation and demand.variation.cv) or calendar_repeat(scenario))


def _is_whole(count: float) -> bool:
    """As the engines have it, for which times that differ by more than rounding are in order."""
    return math.isclose(count, round(count), rel_tol=1e-14)


def _step(scenario: Scenario, times: dict[str, float]) -> float:
    demand, period = scenario.demand, times["policy.period"]
    spell = demand.variation if demand.variation and demand.variation.cv else demand.per_period
    steps = [spell.period] if spell else [period / parts for parts in range(1, MOST_STEPS_PER_REVIEW + 1)]
    for step in steps:
        if all(_is_whole(time / step) for time in times.values()):
            return step
    key = next(key for key, time in times.items() if not _is_whole(time / steps[0]))
    unit = f"demand.{'per_period' if demand.per_period else 'variation'}.period" if spell else "policy.period"
    raise InputError(
        f"{key}: found {times[key]:.15g}; {SUPPORT.name} allows a whole multiple of {unit}, {steps[0]:.15g}"
    )


def _demands(scenario: Scenario, step: float, mean: float) -> tuple[StepDemand, ...]:
    demand, repeat, day = scenario.demand, calendar_repeat(scenario), day_length(scenario)
    law, cv = demand.per_period, demand.variation.cv if demand.variation else 0.0
    if not (demand.calendar and repeat and day):
        return (at_once(law, mean, 1.0) if law else stream((0.0, 1.0), (0.0, mean), cv),)
    if law:
        weekdays = demand.calendar.weekdays
        return tuple(at_once(law, mean, 7 * factor / math.fsum(weekdays)) for factor in weekdays)
    share = Fraction(step / repeat).limit_denominator(MOST_PHASES)
    if not math.isclose(share, step / repeat, rel_tol=1e-14) or step > MOST_PHASES * day:
        raise InputError(
            f"policy.period: {SUPPORT.name} allows one that keeps in step with demand.calendar, such as "
            "whole "
            f"days of {day:.15g}"
        )
    factors = np.outer(demand.calendar.weekdays, demand.calendar.hours).ravel()
    hours = share * 24 * round(repeat / day)
    return tuple(
        stream(*_expected(factors / factors.mean(), phase * hours, hours, mean), cv)
        for phase in range(share.denominator)
    )


def _expected(
    factors: np.ndarray, start: Fraction, hours: Fraction, mean: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The times within a step at which the hourly factor changes, and the customers expected by each."""
    whole = np.arange(math.floor(start), math.ceil(start + hours))
    rates = factors[whole % len(factors)]
    changes = np.flatnonzero(np.diff(rates)) + 1
    edges = np.concatenate([[0.0], (whole[changes] - float(start)) / float(hours), [1.0]])
    expected = np.append(0.0, mean * np.cumsum(np.diff(edges) * rates[np.append(0, changes)]))
    return tuple(edges.tolist()), tuple(expected.tolist())
