from experiments.cli.options import AsJson, ScenarioName, Settings, scenario_from
from experiments.cli.terminal import show
from experiments.reports.summaries import describe_evaluation


def command(name: ScenarioName, settings: Settings = None, as_json: AsJson = False) -> None:
    """Compute what a policy earns, without simulating."""
    from experiments.methods.solve import evaluate

    scenario = scenario_from(name, settings)
    values = evaluate(scenario)
    show(values, describe_evaluation(scenario, values), as_json)
