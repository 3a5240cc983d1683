"""The best of all policies, in a shop that carries stock."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

import analytic
from analytic import LongRun, TooLarge
from scenario import DETAIL, ByAge, InputError, Progress, Record, ReorderPoint, Scenario
from scenario.facts import day_length, joint_supplier
from scenario.order_table import OrderTable
from scenario.policies import table_of

if TYPE_CHECKING:
    import pandas as pd

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True)
class Optimum(Record):
    """Bounds on the most that any policy earns per unit time, with reviews as often as `policy` has them."""

    low: float
    high: float
    policy: ByAge | ReorderPoint
    """One that earns at least `low`."""
    states: int | None
    """Those of value iteration; None for continuous review, which needs none."""
    max_order: int | None
    """The largest order that was tried."""
    long_run: LongRun = field(metadata=DETAIL, repr=False, compare=False)
    """What the Markov chain says of `policy`."""
    notes: tuple[str, ...] = field(default=(), metadata=DETAIL)

    @property
    def table(self) -> OrderTable | None:
        """The orders for every state; None for a reorder point."""
        return table_of(self.policy) if isinstance(self.policy, ByAge) else None

    def loss(self, profit_rate: float) -> float:
        """What a policy that earns this gives up; 0 if it is within the bounds."""
        best = self.long_run.outcome.profit_rate
        return 0.0 if self.low <= profit_rate <= self.high else best - profit_rate


def by_age_policy(scenario: Scenario) -> ByAge:
    """With the review period that the scenario implies. Raises at once if value iteration would."""
    own, demand = scenario.policy, scenario.demand
    spell = demand.per_period or demand.variation
    periods = [getattr(own, "period", None), spell.period if spell else None, day_length(scenario) or 1.0]
    if scenario.schedule.multiple_of:
        periods = [scenario.schedule.multiple_of]
    refusals = []
    for period in filter(None, periods):
        policy = ByAge(
            period=period, **own.model_dump(include={"price", "preservation_spend"}) if own else {}
        )
        try:
            analytic.count_states(scenario, policy)
        except TooLarge:
            raise
        except InputError as reason:
            refusals.append(reason)
        else:
            return policy
    raise refusals[0]


def optimum_of(
    scenario: Scenario, like: ByAge | ReorderPoint, workers: int = 1, progress: Progress | None = None
) -> Optimum:
    """With `like`'s reviews, price and spend; `InputError` where there is no exact answer."""
    if isinstance(like, ByAge):
        found = analytic.best_table(scenario, like, workers, progress)
        run = analytic.long_run(scenario, found.policy)
        return Optimum(found.low, found.high, found.policy, found.states, found.cap, run, found.notes)
    limits = scenario.schedule
    if (
        joint_supplier(scenario)
        or limits.max_shortage < np.inf
        or limits.max_cycle < np.inf
        or limits.max_order
    ):
        raise InputError(
            "the best reorder point is exact only for the retailer, and with no limit in [schedule]"
        )
    policy = analytic.best_reorder_point(scenario, like)
    run = analytic.long_run(scenario, policy)
    rate = run.outcome.profit_rate
    rounding = 1e-12 * sum(map(abs, vars(run.outcome.money).values())) / run.outcome.policy.cycle_time
    return Optimum(rate - rounding, rate + rounding, policy, None, None, run)


def slot_names(scenario: Scenario, table: OrderTable) -> list[str]:
    """As columns: ages and times to delivery count review periods."""
    slots = range(table.orders.ndim - 1)
    if scenario.shortage.share:
        return ["position"]
    on_hand = "age_{}" if scenario.deterioration.shelf_life < np.inf else "on_hand"
    return [
        on_hand.format(table.today - slot) if slot <= table.today else f"due_in_{slot - table.today}"
        for slot in slots
    ]


def phase_names(scenario: Scenario, optimum: Optimum) -> tuple[str, list[str]]:
    """What tells a table's phases apart, and the name of each."""
    assert optimum.table
    assert isinstance(optimum.policy, ByAge)
    phases, day = len(optimum.table.orders), day_length(scenario) or np.inf
    days = optimum.policy.period / day
    if days >= 1 and np.isclose(days, round(days)):
        return "weekday", [WEEKDAYS[phase * round(days) % 7] for phase in range(phases)]
    return "review", [str(phase + 1) for phase in range(phases)]


def orders_frame(scenario: Scenario, optimum: Optimum) -> "pd.DataFrame":
    """A row for each state, with its best order."""
    import pandas as pd

    table = optimum.table
    assert table
    shape = table.orders.shape
    phases, *slots = np.indices(shape, np.min_scalar_type(-max(shape))).reshape(len(shape), -1)
    title, names = phase_names(scenario, optimum)
    columns = {title: pd.Categorical.from_codes(phases, pd.Index(names))} if len(names) > 1 else {}
    slots[:1] = [units.astype(int) + table.lowest for units in slots[:1]]
    return pd.DataFrame(
        columns | dict(zip(slot_names(scenario, table), slots, strict=True)) | {"order": table.orders.ravel()}
    )
