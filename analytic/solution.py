"""What a solver returns."""

from dataclasses import dataclass
from typing import Literal

from scenario import InputError, Money, Outcome, Plan, Schedule, Units
from scenario.records import Record

Status = Literal["optimal", "unbounded", "do_not_operate"]


@dataclass(frozen=True)
class Solution(Record):
    """The fluid optimum. Its figures are None unless `status` is "optimal"."""

    status: Status
    profitable: bool
    method: str
    """"general", or the case name of the paper whose algorithm ran."""
    profit_rate: float | None = None
    """Always the retailer's."""
    supplier_profit_rate: float | None = None
    policy: Plan | None = None
    units: Units | None = None
    money: Money | None = None
    notes: tuple[str, ...] = ()
    """Sentences for the reader: why there is no optimum, which limits bind, what was left out."""
    iterations: tuple[dict[str, float], ...] = ()
    """A paper's algorithm, step by step."""


def optimal(
    outcome: Outcome, method: str, notes: tuple[str, ...] = (), iterations: tuple[dict[str, float], ...] = ()
) -> Solution:
    # A shop that breaks even has a profit of either sign, by rounding.
    profitable = outcome.money.profit > 1e-12 * outcome.money.revenue
    return Solution("optimal", profitable, method, **vars(outcome), notes=notes, iterations=iterations)


def best_schedule(solution: Solution) -> Schedule:
    """The optimum as a policy to play; refused, with the reason, where there is none."""
    plan = solution.policy
    if plan is None:
        raise InputError(
            f"policy: is required, because the scenario has no optimum to play ({solution.status}). "
            + " ".join(solution.notes)
        )
    return schedule_of(plan)


def schedule_of(plan: Plan) -> Schedule:
    return Schedule(
        stock_time=plan.stock_time,
        shortage_time=plan.shortage_time,
        price=plan.price,
        preservation_spend=plan.preservation_spend,
    )
