"""The report of `evaluate`."""

from collections.abc import Iterator

from experiments.common.phrases import earns, likewise, policy_words
from experiments.common.words import number
from experiments.methods.evaluate import Evaluation
from experiments.reports.render.blocks import Block, Headline, More, Notes, Paragraph, line_grid
from experiments.reports.render.report import ScenarioReport


class EvaluateReport(ScenarioReport[Evaluation]):
    """The policy's fluid and exact values side by side."""

    def blocks(self) -> Iterator[Block]:
        """The profit rates, then money and units per cycle for each value that exists."""
        scenario, values = self.scenario, self.result
        fluid, exact = values.fluid, values.exact
        if fluid is None:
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
        if fluid and fluid.supplier_profit_rate is not None:
            rates = [f"{number(each.supplier_profit_rate)} {name}" for name, each in outcomes.items()]
            yield Paragraph(f"The supplier earns per {scenario.time_unit}: {', '.join(rates)}.")
