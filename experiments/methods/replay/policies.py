"""The four policies, which see the refitted scenario, and the three rules, which see the earlier sales."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import analytic
from experiments.common.phrases import every, span
from experiments.common.policies import order_up_to, policy_of, stocked
from experiments.common.words import label, number
from experiments.methods.forecast.rules import best_levels, best_margin, days_ahead
from experiments.methods.forecast.series import WEEK, smoothed
from experiments.methods.forecast.shop import daily_shop
from experiments.methods.replay.results import RULES, Name
from experiments.methods.replay.rules import ForecastRule, Foresight, Rule, WeekdayRule
from experiments.methods.replay.samples import Player, Samples
from experiments.methods.tune.search import search_in
from experiments.methods.tune.space import Space, Tunable
from scenario import ByWeekday, InputError, OrderUpTo, Progress, Scenario, StockPolicy, bounds
from scenario.consistency import ROUNDING
from scenario.facts import mean_lead_time, selling_life, with_terms
from sim import playable


@dataclass(frozen=True)
class Choice:
    """A policy and how it was adapted to the shop, or None and why there is none."""

    policy: StockPolicy | None
    note: str | None = None
    rule: Rule | None = None
    """What is played in the policy's place, which then only describes it."""

    @property
    def player(self) -> Player | None:
        """What is played."""
        return self.rule or self.policy


def choose(
    scenario: Scenario, effort: float, seed: int, workers: int, progress: Progress | None = None
) -> dict[Name, Choice]:
    """The four policies by name. One that the scenario rules out has a note in its place."""
    choosers: dict[Name, Callable[[Scenario], Choice]] = {
        "eoq": classic_eoq,
        "analytic": analytic_optimum,
        "tuned": lambda shop: _tuned(shop, effort, seed, workers, progress),
        "own": _own,
    }
    return {name: _attempt(chooser, scenario) for name, chooser in choosers.items()}


def choose_rules(samples: Samples) -> dict[Name, Choice]:
    """The three rules, and foresight."""
    window, parts = samples.window, samples.parts
    try:
        shop = daily_shop(window.scenario)
    except InputError as reason:
        return dict.fromkeys(RULES, Choice(None, f"{reason}."))
    # Beyond the record, the shop opens as in its last week.
    was_open = ~np.isnan(parts.series.units)
    is_open = np.append(was_open, np.resize(was_open[-WEEK:], days_ahead(shop) + 1))
    common = shop, is_open, window.day, window.start
    past = smoothed(parts.series.until(parts.cut), parts.first_days, 0)
    margin = best_margin(shop, past, is_open)[0]
    rules: dict[Name, Rule] = {
        "last_week": Rule(*common),
        "forecast": ForecastRule(*common, parts.first_days, margin),
        "foresight": Foresight(*common, parts.first_days, margin),
    }
    choices = {name: Choice(samples.policy(rule), None, rule) for name, rule in rules.items()}
    choices["by_weekday"] = Choice(None, "It needs a delivery on any day, which [schedule] does not allow.")
    if shop.review == 1:
        levels = best_levels(shop, past, is_open)
        policy = ByWeekday(
            levels=levels, period=window.day, preservation_spend=bounds(window.scenario.preservation.spend)[0]
        )
        choices["by_weekday"] = Choice(policy, None, WeekdayRule(*common, levels))
    return {name: choices[name] for name in (*RULES, "foresight")}


def _attempt(chooser: Callable[[Scenario], Choice], scenario: Scenario) -> Choice:
    """In whole units and with its terms spelt out, so that policies which are the same compare equal."""
    try:
        choice = chooser(scenario)
        if choice.policy is None:
            return choice
        return Choice(playable(scenario, with_terms(scenario, choice.policy)), choice.note)
    except InputError as reason:
        return Choice(None, f"{reason}.")


def classic_eoq(scenario: Scenario) -> Choice:
    """Q = √(2 · order cost · rate / holding cost), within `[schedule]`. It knows nothing of spoilage."""
    costs, limits = scenario.costs, scenario.schedule
    rate, life = float(scenario.demand.rate_at(bounds(scenario.price)[0])), selling_life(scenario)
    if not costs.order:
        if not limits.multiple_of:
            return Choice(
                None, "With no order cost the formula orders all the time. Set schedule.multiple_of."
            )
        period, notes = limits.multiple_of, ["With no order cost, it orders as often as [schedule] allows."]
    elif not costs.holding:
        if math.isinf(longest := min(limits.max_cycle, life)):
            return Choice(None, "With no holding cost the formula orders without limit. Set costs.holding.")
        period = _allowed_period(math.inf, limits.multiple_of, longest)
        notes = ["With no holding cost, it orders as seldom as [schedule] and the selling life allow."]
    else:
        ideal = math.sqrt(2 * costs.order / (costs.holding * rate))
        period = _allowed_period(ideal, limits.multiple_of, limits.max_cycle)
        fitting = ", which is fitted to [schedule]" * (period != ideal)
        notes = [f"The formula gives {number(rate * ideal, 4)} units {every(scenario, ideal)}{fitting}."]
        if period > life * ROUNDING:
            notes.append(f"It ignores that a unit sells for only {span(scenario, life)}.")
    policy = OrderUpTo(
        level=rate * period, period=period, preservation_spend=bounds(scenario.preservation.spend)[0]
    )
    return _ahead_of_lead_time(scenario, policy, rate, notes)


def _allowed_period(ideal: float, step: float | None, longest: float) -> float:
    period = min(ideal, longest)
    if not step:
        return period
    count = max(math.floor(period / step * ROUNDING), 1)
    # The EOQ's cost is the same at two periods whose geometric mean is the ideal one.
    longer = count * (count + 1) * step**2 < ideal**2 and (count + 1) * step <= longest * ROUNDING
    return (count + longer) * step


def analytic_optimum(scenario: Scenario) -> Choice:
    """The fluid optimum as an order-up-to policy, with an allowance for the lead time."""
    solution = analytic.solve(scenario)
    if (plan := solution.policy) is None:
        return Choice(None, f"The fluid model has no optimum ({label(solution.status)}). {solution.notes[0]}")
    return _ahead_of_lead_time(scenario, order_up_to(plan), plan.order_quantity / plan.cycle_time, [])


def _ahead_of_lead_time(scenario: Scenario, policy: OrderUpTo, flow: float, notes: list[str]) -> Choice:
    """Where stock is kept, units under way count against the level, and a formula's level lacks them."""
    if scenario.store.leftovers == "keep" and (under_way := flow * mean_lead_time(scenario)):
        policy = policy.model_copy(update={"level": policy.level + under_way})
        notes = [*notes, f"Its level includes {number(under_way, 3)} units for the lead time."]
    return Choice(policy, " ".join(notes) or None)


def search_space(scenario: Scenario) -> Space:
    """The user's numbers may come from the whole record, so the search takes only their kind."""
    kind = scenario.policy.kind if isinstance(scenario.policy, Tunable) else None
    return Space(scenario.replace({"policy": None}), kind, None)


def _tuned(scenario: Scenario, effort: float, seed: int, workers: int, progress: Progress | None) -> Choice:
    found = search_in(search_space(scenario), effort, "auto", seed, workers, progress)
    if found.status == "unbounded":
        return Choice(found.policy, "It is only the best one tried: profit was still rising at the limit.")
    return Choice(found.policy)


def _own(scenario: Scenario) -> Choice:
    if scenario.policy is None:
        return Choice(None, "The scenario has no [policy]. Add one to judge what you do today.")
    return Choice(stocked(scenario, policy_of(scenario)))
