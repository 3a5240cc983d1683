"""Every way of recomputing a printed row: truly, by the paper's approximation, and at its printed policy."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, get_args

import analytic
from analytic import objective, paper_outcome, schedule_of, solve_by_paper
from experiments.common.relevant_cost import Party, base_of
from experiments.methods.reproduce.printed import QUANTITIES, Cell, PrintedPolicy, Row
from experiments.methods.validate.feasible import broken_limits
from experiments.methods.validate.losses import Loss, loss_of
from scenario import InputError, Outcome, Scenario, Schedule
from scenario.policies import Claim

Figures = dict[str, float]
"""Values by the names of `printed.QUANTITIES`."""

DECISIONS = ("stock_time", "shortage_time", "cycle_time", "last_stock_time", "price", "preservation_spend")
CHANGES = {
    "profit_change": "profit_rate",
    "supplier_profit_change": "supplier_profit_rate",
    "joint_profit_change": "joint_profit_rate",
}

# What `validate` allows a claim by default, so that both commands draw the line in one place.
TOLERANCE: float = Claim.model_fields["tolerance"].default

# Many rows share a scenario.
solved = lru_cache(maxsize=512)(analytic.solve)
_by_paper = lru_cache(maxsize=512)(solve_by_paper)


def figures(scenario: Scenario, outcome: Outcome) -> Figures:
    """Everything that the papers print about one cycle."""
    plan, units = outcome.policy, outcome.units
    found = vars(plan) | vars(units)
    found |= {f"{line}_rate": amount / plan.cycle_time for line, amount in vars(outcome.money).items()}
    found["service_level"] = plan.stock_time / plan.cycle_time
    found["total_sales"] = units.sold + units.backlogged
    if outcome.supplier_profit_rate is not None:
        found["supplier_profit_rate"] = outcome.supplier_profit_rate
        found["joint_profit_rate"] = outcome.profit_rate + outcome.supplier_profit_rate
    if period := scenario.schedule.multiple_of:
        found["periods"] = periods = round(plan.cycle_time / period)
        found["last_stock_time"] = period - plan.shortage_time
        found["spoiled_per_period"] = units.spoiled / periods
    return found


def best_outcome(scenario: Scenario, periods: int | None = None) -> Outcome | None:
    """The optimum, or the best cycle of so many periods; None if there is none."""
    if periods:
        return analytic.fluid_outcome(scenario, _paper_schedule(scenario, periods, taylor=False))
    plan = solved(scenario).policy
    return analytic.fluid_outcome(scenario, schedule_of(plan)) if plan else None


def _paper_schedule(scenario: Scenario, periods: int | None, *, taylor: bool) -> Schedule:
    solution, period = _by_paper(scenario, taylor=taylor), scenario.schedule.multiple_of or 0.0
    if solution.policy and not periods:
        return schedule_of(solution.policy)
    for step in solution.iterations:
        if periods and step.get("periods") == periods:
            return Schedule(stock_time=(periods - 1) * period + step["v"], shortage_time=period - step["v"])
    raise InputError(f"schedule: allows no cycle of {periods} periods, for which the paper prints a row")


def _taylor_outcome(scenario: Scenario, periods: int | None) -> Outcome:
    return paper_outcome(scenario, _paper_schedule(scenario, periods, taylor=True), taylor=True)


def _taylor_policy_outcome(scenario: Scenario, periods: int | None) -> Outcome:
    return analytic.fluid_outcome(scenario, _paper_schedule(scenario, periods, taylor=True))


class Readings:
    """One row's figures, each set computed when first asked for. A set that does not exist is empty."""

    decisions: tuple[str, ...] = DECISIONS
    quantities = QUANTITIES

    def __init__(self, row: Row, policy: PrintedPolicy | None) -> None:
        self.row, self.policy, self.scenario = row, policy, row.scenario()
        self.best = best_outcome(self.scenario, row.periods)

    @property
    def best_value(self) -> float:
        """The optimum's objective."""
        return objective(self.scenario, self.best) if self.best else math.nan

    @cached_property
    def true(self) -> Figures:
        """The figures without any approximation: the optimum's, or those of the row's iteration."""
        if self.row.iteration:
            return self._step(self.row.iteration)
        found = self._with_changes(best_outcome)
        starts = {"first_price": "price", "first_spend": "preservation_spend"}
        if found and self.row.values.keys() & starts.keys():
            first = self._step(1)
            found |= {name: first[key] for name, key in starts.items() if key in first}
        return found

    def _step(self, number: int) -> Figures:
        """An algorithm that has settled sooner would repeat its last step."""
        steps = _by_paper(self.scenario).iterations[:number]
        last = steps[-1] if steps else {}
        return {"criterion" if key == "G" else key: value for key, value in last.items()}

    @cached_property
    def approximations(self) -> list[Figures]:
        """The approximation throughout, and then for the policy alone, with exact figures at that policy."""
        try:
            return [self._with_changes(_taylor_outcome), self._with_changes(_taylor_policy_outcome)]
        except InputError:  # The paper makes none.
            return []

    def _with_changes(self, optimum: Callable[[Scenario, int | None], Outcome | None]) -> Figures:
        outcome = optimum(self.scenario, self.row.periods)
        found = figures(self.scenario, outcome) if outcome else {}
        if found and self.row.values.keys() & CHANGES.keys():
            scenario = self.row.baseline_scenario()
            baseline = optimum(scenario, None)
            before = figures(scenario, baseline) if baseline else {}
            found |= {
                name: 100 * (found[key] / before[key] - 1) for name, key in CHANGES.items() if before.get(key)
            }
        return found

    @cached_property
    def infeasibility(self) -> str:
        """Why the printed policy cannot be played, if it cannot."""
        policy = self.policy
        if policy is None:
            return ""
        if policy.shortage_time < 0:
            return f"its stock lasts {policy.stock_time:g}, longer than its cycle of {self.cycle_time:g}"
        try:
            return "; ".join(broken_limits(self.scenario, Schedule(**vars(policy))))
        except InputError as refusal:
            return str(refusal)

    @property
    def cycle_time(self) -> float:
        """Of the printed policy; 0 without one."""
        return self.policy.stock_time + self.policy.shortage_time if self.policy else 0.0

    @cached_property
    def played(self) -> Outcome | None:
        """The printed policy's cycle."""
        return self._play(self.policy) if self.policy and not self.infeasibility else None

    def _play(self, policy: PrintedPolicy) -> Outcome:
        """A price or spend that the row does not print is the optimum's."""
        terms = vars(self.best.policy) if self.best else {}
        keys: dict[str, Any] = {
            key: terms.get(key) if value is None else value for key, value in vars(policy).items()
        }
        return analytic.fluid_outcome(self.scenario, Schedule(**keys))

    @cached_property
    def at_policy(self) -> Figures:
        """The figures that the printed policy really gives."""
        return figures(self.scenario, self.played) if self.played else {}

    @cached_property
    def shortfall(self) -> float | None:
        """The printed policy's optimality gap, as a share of the best profit."""
        if not (self.best and self.played):
            return None
        most, earned = objective(self.scenario, self.best), objective(self.scenario, self.played)
        return (most - earned) / (abs(most) or abs(earned) or 1.0)

    @cached_property
    def loss(self) -> Loss[Outcome] | None:
        """What the printed policy loses, with the base that it is judged against."""
        return (
            loss_of(self.scenario, self.played, self.best, TOLERANCE) if self.best and self.played else None
        )

    @property
    def loses(self) -> bool:
        """Whether the printed policy is worse than the best by more than a claim may be."""
        return self.loss is not None and self.loss.ratio(TOLERANCE) > 1

    @cached_property
    def moved_shares(self) -> Figures:
        """For each profit, and each change in one, its base as a share of itself."""
        shares = {}
        for (change, profit), party in zip(CHANGES.items(), get_args(Party), strict=True):
            if self.best and profit in self.true:
                base = base_of(self.scenario, self.best, party)
                shares[profit] = shares[change] = base.amount / (base.objective or 1)
        return shares

    @cached_property
    def rounding_error(self) -> Figures:
        """How far the rounding of the printed decisions can move each figure of `at_policy`."""
        errors = dict.fromkeys(self.at_policy, 0.0)
        for cell in self.row.cells:
            if cell.quantity not in DECISIONS or not errors:
                continue
            lower = Cell(cell.quantity, repr(cell.value - cell.last_place / 2))
            cells = tuple(lower if other is cell else other for other in self.row.cells)
            # A decision that sits on its lower limit was not rounded.
            with suppress(InputError):
                if policy := replace(self.row, cells=cells).policy():
                    moved = figures(self.scenario, self._play(policy))
                    for key, value in self.at_policy.items():
                        errors[key] += abs(moved[key] - value)
        return errors

    @cached_property
    def unchanged(self) -> Figures:
        """The best policy's figures if the parameter that the row varies is left at its base value."""
        scenario = self.row.baseline_scenario()
        with suppress(InputError):
            if self.best and not self.row.iteration:
                return figures(scenario, analytic.fluid_outcome(scenario, schedule_of(self.best.policy)))
        return {}
