"""The policies that a scenario allows the solver to choose from."""

from collections.abc import Iterator

from scenario import Plan, Scenario, Schedule, bounds
from scenario.facts import longest_cycle, selling_life

Ranges = dict[str, tuple[float, float]]

SLACK = 1e-9
PRINTED = 5e-3
"""The most that rounding to three digits moves a figure. A looser tolerance excuses no broken limit."""


def clamp(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`."""
    return min(max(value, low), high)


def broken_limits(scenario: Scenario, policy: Plan | Schedule, slack: float = SLACK) -> Iterator[str]:
    """Each limit that the policy oversteps by more than this share, in words."""
    limits, cycle = scenario.schedule, policy.cycle_time
    for what, time, key, most in (
        ("stock time", policy.stock_time, "the selling life", selling_life(scenario)),
        ("shortage time", policy.shortage_time, "schedule.max_shortage", limits.max_shortage),
        ("cycle", cycle, "schedule.max_cycle", limits.max_cycle),
    ):
        if time > most + slack * (most or cycle):
            yield f"its {what} of {time:g} is above {key}, {most:g}"
    if abs(cycle - _nearest_cycle(scenario, cycle)) > slack * cycle and limits.multiple_of:
        yield f"its cycle of {cycle:g} is no whole number of schedule.multiple_of, {limits.multiple_of:g}"
    for name, (low, high) in term_ranges(scenario).items():
        key, own = name.replace("_", "."), getattr(policy, name)  # The scenario's key is dotted.
        if own is not None and not low * (1 - slack) <= own <= high * (1 + slack):
            allowed = f"{low:g} to {high:g}" if low < high else f"{low:g}"
            yield f"its {key} is {own:g}, where the scenario allows {allowed}"


def _nearest_cycle(scenario: Scenario, cycle: float) -> float:
    step = scenario.schedule.multiple_of
    return max(round(cycle / step), 1) * step if step else cycle


def allowed_cycle(scenario: Scenario, cycle: float) -> float:
    """The allowed length that is nearest to this one."""
    return min(_nearest_cycle(scenario, cycle), longest_cycle(scenario))


def shortage_range(scenario: Scenario, cycle: float) -> tuple[float, float]:
    """The least and the most shortage time in a cycle of an allowed length."""
    most = min(cycle, scenario.schedule.max_shortage)
    return clamp(cycle - selling_life(scenario), 0.0, most), most


def term_ranges(scenario: Scenario) -> Ranges:
    """The bounds of the price and the spend, under their names in a policy."""
    return {"price": bounds(scenario.price), "preservation_spend": bounds(scenario.preservation.spend)}


def within_limits(scenario: Scenario, policy: Schedule) -> Schedule:
    """The policy, moved onto any limit that its rounded digits overstep. Terms left out are the lowest."""
    cycle = allowed_cycle(scenario, policy.cycle_time)
    shortage_time = clamp(policy.shortage_time, *shortage_range(scenario, cycle))
    terms = {
        key: low if getattr(policy, key) is None else clamp(getattr(policy, key), low, high)
        for key, (low, high) in term_ranges(scenario).items()
    }
    stock_time = min(cycle - shortage_time, selling_life(scenario))
    return Schedule.model_validate({"stock_time": stock_time, "shortage_time": shortage_time, **terms})
