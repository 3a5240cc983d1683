"""What `solve`, `evaluate` and `simulate` tell their reader."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from experiments.common.describing import every, line_grid, per_time, policy_words
from experiments.common.words import interval, label, number, percent
from experiments.reports.render.blocks import Block, Grid, Headline, Paragraph
from scenario import Scenario

if TYPE_CHECKING:
    from analytic import Solution
    from experiments.methods.simulate import FluidRun
    from experiments.methods.solve import Evaluation
    from sim import RandomRun


def describe_solution(scenario: Scenario, solution: "Solution") -> Iterator[Block]:
    plan, units, money = solution.policy, solution.units, solution.money
    if plan is None or units is None or money is None:
        yield Headline(f"{scenario.name}: no optimum ({label(solution.status)}).", "unsure")
        yield from map(Paragraph, solution.notes)
        return
    rate = money.profit / plan.cycle_time
    if not plan.price and rate < 0:
        yield Headline(f"{scenario.name}: the cheapest policy costs {per_time(scenario, -rate, 7)}.", "good")
    else:
        yield Headline(
            f"{scenario.name}: the best policy earns {per_time(scenario, rate, 7)}"
            + ("." if solution.profitable else ", which is no profit."),
            "good" if solution.profitable else "unsure",
        )
    method = (
        "the general solver" if solution.method == "general" else f"the {solution.method} paper's algorithm"
    )
    yield Paragraph(
        f"Order {number(plan.order_quantity)} units {every(scenario, plan.cycle_time)}: "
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
