"""How long a stress test takes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from time import perf_counter

from experiments.methods.stress.evaluator import SEARCH_EFFORT, SIMULATED_SEARCH_EFFORT, PolicyEvaluator
from experiments.methods.stress.perturbation import Perturbation
from experiments.methods.tune.duration import search_events
from experiments.methods.tune.space import Space
from scenario import InputError, Scenario, UserPolicy
from scenario.facts import beyond_papers
from sim import seconds_to_play

# As counted on the built-in cases: the searches behind one margin, and a perturbation's runs at the
# effort of choosing and at that of reporting.
SEARCHES_PER_MARGIN, CHOOSING_RUNS, REPORTED_RUNS = 3, 30, 3


def stress_seconds(
    evaluator: PolicyEvaluator,
    reporter: PolicyEvaluator,
    playing: Sequence[Perturbation],
    nominal: Callable[[], object],
    workers: int,
) -> float:
    """`nominal` finds the nominal best response. Where that is exact, it is timed to stand for the others."""
    scenario, policy = evaluator.scenario, evaluator.policy
    margins = 2 * len({each.threat for each in playing if each.change})
    searches = len(playing) + SEARCHES_PER_MARGIN * margins
    if beyond_papers(scenario, policy):
        shop, simulated, share, seconds = scenario, searches + workers, SIMULATED_SEARCH_EFFORT, 0.0
    else:
        start = perf_counter()
        nominal()
        seconds = perf_counter() - start
        shops: list[Scenario] = []
        for each in playing:
            with suppress(InputError):
                shops += filter(beyond_papers, [scenario.replace(each.settings)])
        shop, simulated, share = (shops or [scenario])[0], len(shops), SEARCH_EFFORT
        seconds *= searches - simulated
    with suppress(InputError):
        choosing, reported = (each.paired_runs(shop, [policy]) for each in (evaluator, reporter))
        events = REPORTED_RUNS * (len(playing) + workers) * reported.events(policy)
        if simulated:
            space = Space(shop, None, None if isinstance(policy, UserPolicy) else policy)
            search = search_events(space, share * evaluator.effort, choosing.engine)
            events += simulated * (search + CHOOSING_RUNS * choosing.events(policy))
        seconds += seconds_to_play(shop, policy, reported.engine, events)
    return seconds / workers
