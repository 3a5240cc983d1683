"""The perturbations that suit a scenario: misjudged keys, laws of another shape, and a shop's habits."""

import math
from collections.abc import Iterable, Iterator

from experiments.common.parameters import Parameter, parameters, select, spoils
from experiments.common.words import number, percent, signed
from experiments.methods.stress.perturbation import Perturbation, not_applicable
from experiments.methods.stress.shapes import hazard_perturbations, patience_perturbations
from scenario import Problem, Scenario, StockPolicy
from scenario.facts import day_length, selling_life, terms
from scenario.shop import LARGEST_BASKET, Calendar, GammaLeadTime, ShortDelivery, UniformLeadTime
from sim import measure

# The shop sets these itself, so they belong to the fixed policy.
_AT_ONCE = "demand.per_period says how many customers come, and when"
_CHOSEN = ("price", "preservation.spend")
# With Poisson customers' own variance, this makes a day's variance 3 times its mean.
EXTRA_VARIANCE = 2.0
LARGEST_CV = 10.0
# Made-up patterns: a Saturday twice as busy as a Monday, and ten open hours with a midday peak.
WEEKDAYS = (0.75, 0.8, 0.85, 0.95, 1.2, 1.5, 0.95)
HOURS = (0,) * 8 + (2, 3, 3, 4, 5, 4, 3, 2, 2, 2) + (0,) * 6
# A cycle of more days than this averages the hours out.
LONGEST_HOURLY_CYCLE = 14
SHORT = ShortDelivery(chance=0.2, share=0.3)
# As a share of the cycle.
LATEST = 0.25


def uncertain_parameters(scenario: Problem) -> dict[str, Parameter]:
    """By key, the numbers that the shop estimates and does not set."""
    return {found.key: found for found in parameters(scenario) if found.key not in _CHOSEN}


def perturbations_for(
    scenario: Scenario, policy: StockPolicy, wanted: Iterable[str] | None, spread: float, steps: int
) -> list[Perturbation]:
    """Those of the misjudged keys, laws and habits that are `wanted`."""
    (price, spend), cycle = terms(scenario, policy), measure(scenario, policy).period
    found = misjudged_keys(scenario, spread, steps)
    found += [*hazard_perturbations(scenario, spend, cycle), *patience_perturbations(scenario, cycle)]
    found += habit_perturbations(scenario, price, cycle)
    threats = select("worlds", wanted, list(dict.fromkeys(each.threat for each in found)))
    return [each for each in found if each.threat in threats]


def misjudged_keys(scenario: Problem, spread: float, steps: int) -> list[Perturbation]:
    """Each key's changes run from the lowest to the highest, and stop where the key allows no more."""
    grid = [spread * step / steps for step in range(-steps, steps + 1)]
    return [
        _misjudged(parameter, change)
        for parameter in uncertain_parameters(scenario).values()
        for change in dict.fromkeys(map(parameter.allowed, grid))
        if change
    ]


def _misjudged(parameter: Parameter, change: float) -> Perturbation:
    key, value = parameter.key, number(parameter.at(change), 4)
    description = f"{value}, not {number(parameter.value, 4)}"
    if parameter.law:
        description = f"your function, scaled by {value}"
    return Perturbation(f"{key} {signed(change)}", key, description, parameter.setting(change), change)


def habit_perturbations(scenario: Scenario, price: float, cycle: float) -> Iterator[Perturbation]:
    """A real shop's habits. One that the scenario already has is made stronger."""
    if scenario.demand.per_period:
        for key in ("baskets", "variation"):
            yield not_applicable(key, _AT_ONCE)
    else:
        yield _baskets(scenario)
        yield _busy_days(scenario, float(scenario.demand.rate_at(price)), cycle)
    yield from _calendars(scenario, cycle)
    yield _short_deliveries(scenario)
    yield _late_deliveries(scenario, cycle)
    yield from _carried_stock(scenario)


def _baskets(scenario: Scenario) -> Perturbation:
    own = scenario.demand.basket
    mean = min(2 * (own.mean if own else 1), LARGEST_BASKET)
    words = f"customers want {number(mean, 3)} units on average; the same demand in all"
    return Perturbation(
        "bigger baskets", "baskets", words, {"demand.basket": {"kind": "geometric", "mean": mean}}
    )


def _busy_days(scenario: Scenario, rate: float, cycle: float) -> Perturbation:
    own, day = scenario.demand.variation, day_length(scenario)
    period, spell = (own.period, "spell") if own and own.cv else (day, "day") if day else (cycle, "cycle")
    if not rate * period > 0:
        return not_applicable("variation", "no customers come at the policy's price")
    cv = min(math.sqrt((own.cv**2 if own else 0) + EXTRA_VARIANCE / (rate * period)), LARGEST_CV)
    words = f"demand has a random factor each {spell}, with a cv of {number(cv, 3)}"
    return Perturbation(
        "busy and quiet days", "variation", words, {"demand.variation": {"cv": cv, "period": period}}
    )


def _calendars(scenario: Scenario, cycle: float) -> Iterator[Perturbation]:
    own, day = scenario.demand.calendar or Calendar(), day_length(scenario)
    for key, name, pattern, words in (
        ("weekdays", "weekday pattern", WEEKDAYS, "Saturday is twice as busy as Monday"),
        ("hours", "hourly pattern", HOURS, "customers come from 8 to 18, most at noon"),
    ):
        factors = getattr(own, key)
        if len(set(factors)) > 1:
            pattern = tuple(round((factor / max(factors)) ** 2, 12) for factor in factors)
            words = "the scenario's own factors, squared"
        if day is None:
            yield not_applicable(
                key, "time_unit is only a label; set demand.calendar.day_length to give it days"
            )
        elif (law := scenario.demand.per_period) and (key == "hours" or not math.isclose(law.period, day)):
            yield not_applicable(key, _AT_ONCE)
        elif key == "hours" and cycle > LONGEST_HOURLY_CYCLE * day:
            yield not_applicable(key, f"a cycle of {number(cycle / day, 3)} days averages the hours out")
        else:
            yield Perturbation(name, key, words, {f"demand.calendar.{key}": list(pattern)})


def _short_deliveries(scenario: Scenario) -> Perturbation:
    own = scenario.store.short_delivery or ShortDelivery(chance=0, share=0)
    chance, share = min(own.chance + SHORT.chance, 1), max(own.share, SHORT.share)
    words = f"{percent(chance)} of deliveries lack {percent(share)} of their units"
    settings = {"store.short_delivery": {"chance": chance, "share": share}}
    return Perturbation("short deliveries", "short_deliveries", words, settings)


def _late_deliveries(scenario: Scenario, cycle: float) -> Perturbation:
    own, latest = scenario.store.lead_time, LATEST * cycle
    if isinstance(own, GammaLeadTime):
        law = own.to_dict() | {"mean": own.mean + latest / 2}
        words = f"a mean lead time of {number(law['mean'], 3)}"
    else:
        low, high = (own.min, own.max) if isinstance(own, UniformLeadTime) else (own, own)
        law = {"kind": "uniform", "min": low, "max": high + latest}
        words = f"any lead time from {number(low, 3)} to {number(high + latest, 3)}"
    return Perturbation("late deliveries", "late_deliveries", words, {"store.lead_time": law})


def _carried_stock(scenario: Scenario) -> Iterator[Perturbation]:
    store = scenario.store
    ages = spoils(scenario) or selling_life(scenario) < math.inf or bool(scenario.demand.freshness.scales)
    ages = ages or not hasattr(scenario.demand.freshness, "kind")
    if store.leftovers == "keep" and not ages:
        yield not_applicable("carried_stock", "stock is already kept, and its age does not matter")
    for issue, first in (("fifo", "oldest"), ("lifo", "freshest"))[: 1 + ages]:
        if store.leftovers == "discard" or (ages and issue != store.issue):
            settings = {"store.leftovers": "keep", "store.issue": issue}
            words = f"leftovers are kept, and the {first} sell first"
            yield Perturbation(f"carried stock, {issue.upper()}", "carried_stock", words, settings)
