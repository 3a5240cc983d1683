"""Which review periods a search may choose from."""

import math
from contextlib import suppress
from dataclasses import dataclass

from analytic import longest_period
from experiments.common.optimum import by_age_policy
from scenario import InputError, Scenario
from scenario.consistency import ROUNDING
from scenario.facts import calendar_repeat, day_length, joint_supplier, mean_lead_time, selling_life

# Where nothing else limits it, a period stays within this factor of the natural one.
SEARCH_RANGE = 16
# Digits. A search rounds only to know a policy again: any coarser, and its path would depend on the units.
FINE, SHORT = 12, 5


def rounded(value: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True)
class Periods:
    """The allowed periods: a range, or the multiples and fractions of a step within it."""

    shortest: float
    longest: float
    step: float | None = None
    """Periods are whole multiples of this or, where `shortest` is less, whole fractions."""
    capped: bool = False
    """Whether `longest` is the search's own limit, and not the scenario's."""
    held: bool = False
    """Whether the period is given, because nothing would stop it shrinking to 0."""

    def nearest(self, period: float, digits: int = FINE) -> float:
        """The allowed period nearest to this one; without a step, to so many significant digits."""
        period = min(max(period, self.shortest), self.longest)
        if self.step:
            return self._period_at(self._index(period))
        return min(max(rounded(period, digits), self.shortest), self.longest)

    def moved(self, period: float, factor: float) -> float:
        """The allowed period near this multiple of `period`; at least the next one, if there is one."""
        found = self.nearest(period * factor)
        if self.step and found == period:
            return self.nearest(self._period_at(self._index(period) + (1 if factor > 1 else -1)))
        return found

    def _index(self, period: float) -> int:
        """0 for the step itself, 1 for twice that, −1 for half."""
        count = period / (self.step or 1)
        index = round(count) - 1 if count >= 1 else 1 - round(1 / count)
        return index - (self._period_at(index) > self.longest * ROUNDING)

    def _period_at(self, index: int) -> float:
        step = self.step or 1
        return float(f"{step * (index + 1) if index >= 0 else step / (1 - index):.15g}")


def choose_periods(scenario: Scenario, kind: str, cycle: float, own: float | None) -> Periods:
    """`cycle` is about the best time between deliveries, and `own` the user's period."""
    step, allowed, day = scenario.schedule.multiple_of, longest_period(scenario), day_length(scenario)
    if kind == "by_weekday":
        day = day or step or own or 1.0
        if step and not math.isclose(day / step, round(day / step)):
            raise InputError(f"schedule.multiple_of: found {step:g}; allowed with by_weekday: a day, {day:g}")
        return Periods(day, day)
    supplier, law = joint_supplier(scenario), scenario.demand.per_period
    shipping = supplier.shipment_cost if supplier else 0
    reviews_are_free = kind in ("min_max", "by_age") and scenario.store.leftovers == "keep"
    is_held = kind != "reorder_point" and (reviews_are_free or not scenario.costs.order + shipping)
    if law and not (step or is_held) and law.period <= allowed:
        step = law.period
    longest = min(allowed, SEARCH_RANGE * max(cycle, step or 0))
    if longest < allowed < SEARCH_RANGE * longest:
        longest = allowed
    if step:
        return Periods(step, longest, step, capped=longest < allowed)
    if is_held:
        period = min(own or _usual_review(scenario, cycle), allowed)
        return Periods(period, period, held=True)
    # Any other period would drift through the calendar, so that deliveries came at all hours.
    step = day if calendar_repeat(scenario) else None
    return Periods(min(cycle, longest) / SEARCH_RANGE, longest, step, capped=longest < allowed)


def _usual_review(scenario: Scenario, cycle: float) -> float:
    """Demand's own period; or a day; or a unit of time, if that gives an exact answer; or part of a cycle."""
    law, day = scenario.demand.per_period, day_length(scenario)
    if law or (day and day <= cycle <= 100 * day):
        return law.period if law else day or 1.0
    with suppress(InputError):
        if (period := by_age_policy(scenario).period) <= cycle:
            return period
    return rounded(cycle / 4, FINE)


def natural_period(scenario: Scenario, rate: float) -> float:
    """A time between deliveries to start from, where the fluid model offers none."""
    costs = scenario.costs
    times = [selling_life(scenario), scenario.schedule.max_cycle]
    if costs.order and costs.holding:
        times.append(math.sqrt(2 * costs.order / (costs.holding * rate)))
    if math.isfinite(min(times)):
        return min(times)
    return scenario.schedule.multiple_of or max(mean_lead_time(scenario), 10 / rate)
