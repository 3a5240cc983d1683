"""The report of `simulate`."""

from collections.abc import Iterator

from experiments.common.estimates import negated
from experiments.common.phrases import earns, per_time, policy_words
from experiments.common.words import interval, number, percent
from experiments.methods.simulate import FluidRun
from experiments.reports.render.blocks import Block, Headline, More, Notes, Paragraph, line_grid
from experiments.reports.render.report import ScenarioReport
from sim import RandomRun


class SimulateReport(ScenarioReport[RandomRun | FluidRun]):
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
            text += f" The supplier earns {per_time(scenario, run.supplier_profit_rate)}."
        yield Paragraph(text)
        yield More([line_grid("units per cycle", units)])
        yield line_grid("money per cycle", money)
