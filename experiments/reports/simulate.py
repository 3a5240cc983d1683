"""The report of `simulate`."""

from collections.abc import Iterator

from experiments.common.estimates import negated
from experiments.common.phrases import earns, policy_words, supplier_words, values_words
from experiments.common.words import interval, number, percent
from experiments.methods.simulate import FluidModelRun, FluidRun
from experiments.reports.render.blocks import Block, Headline, More, Notes, Paragraph, line_grid
from experiments.reports.render.model import lines_grid, per
from experiments.reports.render.report import ScenarioReport
from scenario import Model, Scenario
from sim import ModelRun, RandomRun


class SimulateReport(ScenarioReport[RandomRun | FluidRun, Scenario]):
    """What the policy earned, and where the money went."""

    def blocks(self) -> Iterator[Block]:
        """The profit rate, how the run was made, service and waste, then money and units per cycle."""
        scenario, run = self.scenario, self.result
        profit, units, money = run.profit_rate, {"mean": run.units}, {"mean": run.money}
        finding = f"{scenario.name}: the policy {earns(scenario, profit.mean)}"
        played = f"Policy: {policy_words(scenario, run.policy)}."
        if isinstance(run, RandomRun):
            spoken = negated(profit) if profit.mean < 0 else profit
            ends = interval(spoken.low, spoken.high)
            yield Headline(f"{finding} with random customers (95% interval {ends}).")
            played += f" Played for {number(run.cycles)} cycles on the {run.engine} engine"
            warm_up = f", in {run.replications} replications after a warm-up of {number(run.warm_up, 3)} each"
            yield Paragraph(f"{played}{warm_up if run.warm_up else ''}; seed {run.seed}.")
            units["std error"], money["std error"] = run.units_std_error, run.money_std_error
        else:
            yield Headline(f"{finding} if demand is a smooth flow.")
            yield Paragraph(played)
        yield Notes(run.notes)
        text = f"Fill rate {percent(run.fill_rate)}; waste {percent(run.waste_share)} of units bought."
        if scenario.supplier:
            text += f" {supplier_words(scenario, run.supplier_profit_rate)}."
        yield Paragraph(text)
        yield More([line_grid("units per cycle", units)])
        yield line_grid("money per cycle", money)


class ModelSimulateReport(ScenarioReport[ModelRun | FluidModelRun, Model]):
    """What a model's policy came to."""

    def blocks(self) -> Iterator[Block]:
        """The objective, how the run was made, and the money; then the flows."""
        model, run = self.scenario, self.result
        found, money, flows = run.objective, {"mean": run.money}, {"mean": run.flows}
        finding = f"{model.name}: the objective is {number(found.mean)}"
        played = f"Policy: {values_words(run.decisions | run.unknowns)}."
        if isinstance(run, ModelRun):
            yield Headline(f"{finding} with random flows (95% interval {interval(found.low, found.high)}).")
            played += f" Played {number(run.cycles)} times on SimPy; seed {run.seed}."
            money["std error"], flows["std error"] = run.money_std_error, run.flows_std_error
        else:
            yield Headline(f"{finding} with smooth flows.")
        yield Paragraph(played)
        yield Notes(run.notes)
        yield from lines_grid(f"money {per(model)}", money)
        yield More(lines_grid(f"flow {per(model)}", flows))
