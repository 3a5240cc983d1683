"""Policies, solutions and runs in words and tables."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from experiments.output.blocks import Block, Cell, Grid, Headline, Paragraph
from experiments.output.words import interval, label, number, percent
from scenario import MinMax, Money, OrderUpTo, Plan, ReorderPoint, Scenario, Schedule, Units
from scenario.policies import StockPolicy
from scenario.sections import Range

if TYPE_CHECKING:
    from analytic import Solution
    from experiments.simulating import FluidRun
    from experiments.solving import Evaluation
    from sim import RandomRun

_PARTS = {"display_sold": "by the display", "expired": "expired", "reneged": "gave up waiting"}


def per_time(scenario: Scenario, rate: float | None, digits: int = 5) -> str:
    return f"{number(rate, digits)} per {scenario.time_unit}"


def span(scenario: Scenario, time: float) -> str:
    unit = scenario.time_unit
    plural = number(time) != "1" and unit.isascii() and unit[-1:].isalpha() and not unit.endswith("s")
    return f"{number(time)} {unit}{'s' * plural}"


def policy_words(scenario: Scenario, policy: Schedule | Plan | StockPolicy) -> str:
    """A policy as an instruction, without a capital or a full stop."""
    match policy:
        case Schedule() | Plan():
            text = f"hold stock for {span(scenario, policy.stock_time)}"
            text += (
                f", then go short for {number(policy.shortage_time)}"
                if policy.shortage_time
                else ", with no shortage"
            )
        case OrderUpTo():
            text = f"order up to {number(policy.level)} every {span(scenario, policy.period)}"
        case MinMax():
            text = (
                f"every {span(scenario, policy.period)}, order up to {number(policy.level)} "
                f"if at or below {number(policy.point)}"
            )
        case ReorderPoint():
            text = f"order {number(policy.quantity)} whenever at or below {number(policy.point)}"
        case _:
            text = f"order by your function every {span(scenario, policy.period)}"
    if isinstance(scenario.price, Range) and policy.price is not None:
        text += f", at a price of {number(policy.price)}"
    if isinstance(scenario.preservation.spend, Range) and policy.preservation_spend is not None:
        text += f", spending {per_time(scenario, policy.preservation_spend)} on preservation"
    return text


def line_grid(title: str, columns: Mapping[str, Units | Money]) -> Grid:
    """Units or money side by side, without the lines that are 0 throughout."""
    values = [vars(record) for record in columns.values()]
    noise = 1e-11 * max(abs(value) for value in values[0].values())
    rows: list[list[Cell]] = [
        [
            f"  of which {_PARTS[line]}" if line in _PARTS else label(line),
            *(column[line] if abs(column[line]) > noise else 0 for column in values),
        ]
        for line in values[0]
        if line == "profit" or any(abs(column[line]) > noise for column in values)
    ]
    return Grid([title, *columns], rows)


def describe_solution(scenario: Scenario, solution: "Solution") -> Iterator[Block]:
    plan, units, money = solution.policy, solution.units, solution.money
    if plan is None or units is None or money is None:
        yield Headline(f"{scenario.name}: no optimum ({label(solution.status)}).", "unsure")
        yield from map(Paragraph, solution.notes)
        return
    yield Headline(
        f"{scenario.name}: the best policy earns {per_time(scenario, solution.profit_rate, 7)}"
        + ("." if solution.profitable else ", which is no profit."),
        "good" if solution.profitable else "unsure",
    )
    method = (
        "the general solver" if solution.method == "general" else f"the {solution.method} paper's algorithm"
    )
    yield Paragraph(
        f"Order {number(plan.order_quantity)} units every {span(scenario, plan.cycle_time)}: "
        f"{policy_words(scenario, plan)}. Found by {method}, for demand as a smooth flow."
    )
    yield from map(Paragraph, solution.notes)
    yield Grid(["policy", "value"], [[label(key), number(value, 7)] for key, value in vars(plan).items()])
    yield line_grid("units", {"per cycle": units})
    yield line_grid("money", {"per cycle": money})
    if solution.supplier_profit_rate is not None:
        yield Paragraph(f"The supplier earns {per_time(scenario, solution.supplier_profit_rate)}.")
        if solution.method == "periodic":
            yield Paragraph(_coordination_words(scenario))


def _coordination_words(scenario: Scenario) -> str:
    from analytic import coordination

    deal = coordination(scenario)
    if deal.gain <= 1e-9 * abs(deal.independent.profit_rate or 0):
        return "The retailer's best policy is also the best for both together."
    return (
        f"Ordering for the joint profit gains {per_time(scenario, deal.gain)} over the retailer's own "
        "choice. Both are better off if the supplier pays the retailer "
        f"{interval(deal.least_payment, deal.most_payment)} per {scenario.time_unit}."
    )


def describe_evaluation(scenario: Scenario, values: "Evaluation") -> Iterator[Block]:
    fluid, exact = values.fluid, values.exact
    if fluid is None:
        yield Headline(f"{scenario.name}: no analytic value.", "unsure")
    else:
        text = f"{scenario.name}: the policy earns {per_time(scenario, fluid.profit_rate, 7)}"
        text += " if demand is a smooth flow"
        yield Headline(
            text + (f", and {number(exact.profit_rate, 7)} with random customers." if exact else ".")
        )
    yield Paragraph(f"Policy: {policy_words(scenario, values.policy)}.")
    yield from map(Paragraph, values.notes)
    outcomes = {name: outcome for name, outcome in {"fluid": fluid, "exact": exact}.items() if outcome}
    if outcomes:
        yield line_grid("units per cycle", {name: outcome.units for name, outcome in outcomes.items()})
        yield line_grid("money per cycle", {name: outcome.money for name, outcome in outcomes.items()})
    if fluid and fluid.supplier_profit_rate is not None:
        rates = ", ".join(
            f"{number(outcome.supplier_profit_rate)} {name}" for name, outcome in outcomes.items()
        )
        yield Paragraph(f"The supplier earns per {scenario.time_unit}: {rates}.")


def describe_run(scenario: Scenario, run: "RandomRun | FluidRun") -> Iterator[Block]:
    from sim import RandomRun

    profit, units, money = run.profit_rate, {"mean": run.units}, {"mean": run.money}
    earns = f"{scenario.name}: the policy earns {per_time(scenario, profit.mean)}"
    played = f"Policy: {policy_words(scenario, run.policy)}."
    if isinstance(run, RandomRun):
        yield Headline(f"{earns} with random customers (95% interval {interval(profit.low, profit.high)}).")
        warm_up = (
            f", in {run.replications} replications after a warm-up of {number(run.warm_up, 3)} each"
            * bool(run.warm_up)
        )
        yield Paragraph(
            f"{played} Played for {number(run.cycles)} cycles on the {run.engine} engine"
            f"{warm_up}; seed {run.seed}."
        )
        yield from map(Paragraph, run.notes)
        units["std error"], money["std error"] = run.units_std_error, run.money_std_error
    else:
        yield Headline(f"{earns} if demand is a smooth flow.")
        yield Paragraph(played)
    supplier = f" The supplier earns {per_time(scenario, run.supplier_profit_rate)}." * bool(
        scenario.supplier
    )
    yield Paragraph(
        f"Fill rate {percent(run.fill_rate)}; waste {percent(run.waste_share)} of units bought.{supplier}"
    )
    yield line_grid("units per cycle", units)
    yield line_grid("money per cycle", money)
