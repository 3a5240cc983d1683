"""The report of `solve`."""

from collections.abc import Iterator

from analytic import ModelSolution, Solution, coordination
from experiments.common.phrases import (
    earns,
    every,
    is_cost_model,
    per_time,
    policy_words,
    supplier_words,
)
from experiments.common.words import interval, label, number
from experiments.reports.render.blocks import Block, Grid, Headline, More, Notes, Paragraph, line_grid
from experiments.reports.render.model import lines_grid, model_blocks, per, policy_grids
from experiments.reports.render.report import ScenarioReport
from scenario import Model, Scenario


class SolveReport(ScenarioReport[Solution, Scenario]):
    """The best policy, or why there is none."""

    def blocks(self) -> Iterator[Block]:
        """The optimum's profit and decisions, its units and money, and any gain from coordination."""
        scenario, solution = self.scenario, self.result
        plan, units, money = solution.policy, solution.units, solution.money
        if plan is None or units is None or money is None:
            yield Headline(f"{scenario.name}: no optimum ({label(solution.status)}).", "unsure")
            yield Notes(solution.notes)
            return
        rate = money.profit / plan.cycle_time
        is_cost = is_cost_model(scenario) and rate < 0
        finding = (
            f"{scenario.name}: the {'cheapest' if is_cost else 'best'} policy {earns(scenario, rate, 7)}"
        )
        if is_cost or solution.profitable:
            yield Headline(f"{finding}.", "good")
        else:
            yield Headline(f"{finding}, so there is no profit.", "unsure")
        method = "general solver" if solution.method == "general" else f"{solution.method} paper's algorithm"
        yield Paragraph(
            f"Order {number(plan.order_quantity)} units {every(scenario, plan.cycle_time)}: "
            f"{policy_words(scenario, plan)}. Found by the {method}, for demand as a smooth flow."
        )
        yield Notes(solution.notes)
        yield Grid(["policy", "value"], [[label(key), number(value, 7)] for key, value in vars(plan).items()])
        yield More([line_grid("units", {"per cycle": units}), line_grid("money", {"per cycle": money})])
        if solution.supplier_profit_rate is not None:
            yield Paragraph(f"{supplier_words(scenario, solution.supplier_profit_rate)}.")
            if solution.method == "periodic":
                yield Paragraph(_coordination_words(scenario))


class ModelSolveReport(ScenarioReport[ModelSolution, Model]):
    """A model's best decisions."""

    def blocks(self) -> Iterator[Block]:
        """The objective, the decisions and unknowns and the money; then the flows and the equations."""
        model, best = self.scenario, self.result
        goal = "least" if model.equations.sign < 0 else "greatest"
        yield Headline(f"{model.name}: the {goal} objective is {number(best.objective, 8)}.", "good")
        yield Notes(best.notes)
        yield from policy_grids(best.decisions, best.unknowns)
        yield from lines_grid("money", {per(model): best.money})
        yield More([*lines_grid("flow", {per(model): best.flows}), *model_blocks(model)])


def _coordination_words(scenario: Scenario) -> str:
    deal = coordination(scenario)
    if deal.gain <= 1e-9 * abs(deal.independent.profit_rate or 0):
        return "The retailer's best policy is also the best for both together."
    return (
        f"Ordering for the joint profit gains {per_time(scenario, deal.gain)} over the retailer's own "
        "choice. Both are better off if the supplier pays the retailer "
        f"{interval(deal.least_payment, deal.most_payment)} per {scenario.time_unit}."
    )
