"""The checks of a shop that carries stock: its Markov chain, its optimum, and both engines against them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

import analytic
from analytic import LongRun
from experiments.common.optimum import Optimum, by_age_policy, optimum_of
from experiments.common.phrases import earns, per_time
from experiments.common.policies import policy_of, stocked
from experiments.common.words import number
from experiments.methods.validate import accounting, optimality
from experiments.methods.validate.checks import Check, Comparison
from experiments.methods.validate.lines import turnover, units_total
from experiments.methods.validate.random_runs import OPTIMUM, Target
from scenario import ByAge, InputError, Progress, ReorderPoint, Scenario, StockPolicy
from scenario.facts import in_whole_units
from scenario.policies import with_table

OWN = "the scenario's policy"
# What the chain's iteration and its cut tails leave uncertain, as a share of the totals.
_PRECISION = 1e-9


@dataclass(frozen=True)
class Carried:
    """What the exact side says of a shop. It has an answer for its `[policy]`, or else for its optimum."""

    scenario: Scenario
    runs: Mapping[str, tuple[StockPolicy, LongRun]]
    """The policy that the scenario plays comes first."""
    optimum: Optimum | None
    refusal: str
    """Why there is no optimum."""

    @property
    def targets(self) -> dict[str, Target]:
        """What the engines are held to."""
        return {
            label: Target(run.outcome, policy, run.settling_time)
            for label, (policy, run) in self.runs.items()
        }

    @property
    def played(self) -> Target:
        """The scenario's own policy, or else the optimum."""
        return next(iter(self.targets.values()))


def solve_carried(scenario: Scenario, workers: int = 1, progress: Progress | None = None) -> Carried:
    """Raises `InputError` if the exact side has no answer for the policy that the scenario plays."""
    own = policy_of(scenario) if scenario.policy else None
    runs, optimum, refusal = {}, None, ""
    if own and not isinstance(own, ByAge):
        own = in_whole_units(scenario, stocked(scenario, own))
        runs[OWN] = own, analytic.long_run(scenario, own)
    try:
        settled = scenario.replace({"policy": own})
        like = own if isinstance(own, ByAge | ReorderPoint) else by_age_policy(settled)
        optimum = optimum_of(scenario, like, workers, progress)
    except InputError as reason:
        if not runs:
            raise
        refusal = f"{reason}."
    if optimum and optimum.policy != own:
        runs[OPTIMUM] = optimum.policy, optimum.long_run
    return Carried(scenario, runs, optimum, refusal)


def check_balances(found: Carried) -> Check:
    """The chain has purchases from its orders, and sales and waste from demand. They must balance."""
    rows = []
    for label, (_, run) in found.runs.items():
        units, allowed = run.outcome.units, _PRECISION * units_total(run.outcome.units)
        gone = units.sold + units.backlogged + units.spoiled
        settled = units.sold + units.backlogged + units.lost
        for line, total, parts in (("bought", units.bought, gone), ("demanded", units.demanded, settled)):
            differs = not abs(total - parts) <= allowed + 1e-12
            rows.append(Comparison(f"the chain for {label}", f"units.{line}", total, parts, allowed, differs))
    wrong = [row for row in rows if row.differs]
    if not wrong:
        return Check(accounting.NAME, "passed", "The chain accounts for every unit bought and asked for.")
    summary = (
        f"In {wrong[0].source}, {wrong[0].line} is {number(wrong[0].expected, 8)}, but its parts add up to "
        f"{number(wrong[0].simulated, 8)}."
    )
    return Check(accounting.NAME, "failed", summary, lines=tuple(dict.fromkeys(row.line for row in wrong)))


def check_optimum(found: Carried) -> Check:
    """Value iteration and the chain are two calculations, and each must bear the other out."""
    scenario, optimum = found.scenario, found.optimum
    if optimum is None:
        return Check(optimality.NAME, "skipped", f"The best of all policies is not known: {found.refusal}")
    best = optimum.long_run.outcome
    noise = _PRECISION * turnover(best)
    bounds = f"{number(optimum.low, 10)} and {per_time(scenario, optimum.high, 10)}"
    if not optimum.low - noise <= best.profit_rate <= optimum.high + noise:
        summary = (
            f"The best profit is said to lie between {bounds}, but by its Markov chain the best policy "
            f"{earns(scenario, best.profit_rate, 10)}."
        )
        return Check(optimality.NAME, "failed", summary, lines=("profit_rate",))
    for policy, run in _rivals(found, optimum):
        reviews_as_often = getattr(policy, "period", 1) >= getattr(optimum.policy, "period", 0) * (1 - 1e-9)
        if reviews_as_often and run.outcome.profit_rate > optimum.high + noise:
            summary = (
                f"No policy is said to beat a profit of {per_time(scenario, optimum.high, 10)}, but one of "
                "kind "
                f"{policy.kind} {earns(scenario, run.outcome.profit_rate, 10)}."
            )
            return Check(optimality.NAME, "failed", summary, lines=("profit_rate",), better=run.outcome)
    method = (
        f"Value iteration over {optimum.states:,} states" if optimum.states else "Trying every reorder point"
    )
    summary = (
        f"{method} puts the best profit between {bounds}. The chain agrees, and no policy nearby does better."
    )
    if optimum.high - optimum.low > max(1e-6, 1e3 * noise):
        return Check(optimality.NAME, "inconclusive", f"{method} only puts the best profit between {bounds}.")
    return Check(optimality.NAME, "passed", summary)


def _rivals(found: Carried, optimum: Optimum) -> Iterator[tuple[StockPolicy, LongRun]]:
    """The scenario's policy, and the best one with a unit more or less in each order."""
    yield from found.runs.values()
    best, table, nearby = optimum.policy, optimum.table, list[StockPolicy]()
    for change in (-1, 1):
        if isinstance(best, ReorderPoint):
            nearby.append(best.model_copy(update={"point": best.point + change}))
            nearby.append(best.model_copy(update={"quantity": max(best.quantity + change, 1)}))
        elif table:
            orders = np.where(table.orders > 0, table.orders.astype(np.int32) + change, 0)
            nearby.append(with_table(best, replace(table, orders=orders)))
    for policy in nearby:
        with suppress(InputError):
            yield policy, analytic.long_run(found.scenario, policy)
