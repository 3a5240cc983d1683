"""The report of `evaluate`."""

from collections.abc import Iterator

from experiments.common.phrases import earns, likewise, policy_words, values_words
from experiments.common.words import number
from experiments.methods.evaluate import Evaluation, ModelEvaluation
from experiments.reports.render.blocks import Block, Headline, More, Notes, Paragraph, line_grid
from experiments.reports.render.model import lines_grid, model_blocks, per
from experiments.reports.render.report import ScenarioReport
from scenario import Model, Scenario


class EvaluateReport(ScenarioReport[Evaluation, Scenario]):
    """The policy's fluid and exact values side by side."""

    def blocks(self) -> Iterator[Block]:
        """The profit rates, then money and units per cycle for each value that exists."""
        scenario, values = self.scenario, self.result
        fluid, exact = values.fluid, values.exact
        if exact and not fluid:
            yield Headline(
                f"{scenario.name}: in the long run the policy {earns(scenario, exact.profit_rate, 8)}."
            )
        elif fluid is None:
            yield Headline(f"{scenario.name}: no analytic value.", "unsure")
        else:
            text = f"the policy {earns(scenario, fluid.profit_rate, 7)} if demand is a smooth flow"
            random = exact and likewise(scenario, exact.profit_rate, fluid.profit_rate, 7)
            text += f", and {random} with random customers" if random else ""
            yield Headline(f"{scenario.name}: {text}.")
        yield Paragraph(f"Policy: {policy_words(scenario, values.policy)}.")
        yield Notes(values.notes)
        outcomes = {name: outcome for name, outcome in {"fluid": fluid, "exact": exact}.items() if outcome}
        if outcomes:
            yield More([line_grid("units per cycle", {name: each.units for name, each in outcomes.items()})])
            yield line_grid("money per cycle", {name: each.money for name, each in outcomes.items()})
        if outcomes and scenario.supplier:
            rates = [f"{number(each.supplier_profit_rate)} {name}" for name, each in outcomes.items()]
            yield Paragraph(f"The supplier's profit per {scenario.time_unit}: {', '.join(rates)}.")


class ModelEvaluateReport(ScenarioReport[ModelEvaluation, Model]):
    """A model's fluid and exact values side by side."""

    def blocks(self) -> Iterator[Block]:
        """The objectives and the money; then the flows and the equations."""
        model, fluid, exact = self.scenario, self.result.fluid, self.result.exact
        random = f", and {number(exact.objective, 7)} with random ones" if exact else ""
        yield Headline(
            f"{model.name}: the objective is {number(fluid.objective, 7)} with smooth flows{random}."
        )
        yield Paragraph(f"Policy: {values_words(fluid.decisions | fluid.unknowns)}.")
        yield Notes(self.result.notes)
        outcomes = {"fluid": fluid} | ({"exact": exact} if exact else {})
        yield from lines_grid(f"money {per(model)}", {name: each.money for name, each in outcomes.items()})
        flows = lines_grid(f"flow {per(model)}", {name: each.flows for name, each in outcomes.items()})
        yield More([*flows, *model_blocks(model)])
