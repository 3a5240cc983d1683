"""What a solver returns."""

from dataclasses import dataclass
from typing import Literal

from scenario import InputError, Money, Outcome, Plan, Schedule, Units
from scenario.records import Record

Status = Literal["optimal", "unbounded", "do_not_operate"]


@dataclass(frozen=True)
class Solution(Record):
    """The fluid optimum. Its figures are None unless `status` is "optimal".

    Attributes:
        status: "optimal"; "unbounded" if ever longer cycles earn more; "do_not_operate" if they only lose
            less.
        profitable: Whether the retailer makes a profit at the optimum, or on ever longer cycles.
        method: "general", or the case name of the paper whose algorithm ran.
        profit_rate: Per unit time, and always the retailer's.
        supplier_profit_rate: Undiscounted; None without a `[supplier]`.
        policy: The best times, price and spend, with the stock that they need.
        units: The units of one cycle.
        money: The money of one cycle.
        notes: Sentences for the reader: why there is no optimum, which limits bind, what was left out.
        iterations: A paper's algorithm, step by step.
    """

    status: Status
    profitable: bool
    method: str
    profit_rate: float | None = None
    supplier_profit_rate: float | None = None
    policy: Plan | None = None
    units: Units | None = None
    money: Money | None = None
    notes: tuple[str, ...] = ()
    iterations: tuple[dict[str, float], ...] = ()


def optimal(
    outcome: Outcome, method: str, notes: tuple[str, ...] = (), iterations: tuple[dict[str, float], ...] = ()
) -> Solution:
    """The solution whose best cycle is `outcome`."""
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
    """A plan's decisions as a policy, without the stock that follows from them."""
    return Schedule(
        stock_time=plan.stock_time,
        shortage_time=plan.shortage_time,
        price=plan.price,
        preservation_spend=plan.preservation_spend,
    )
