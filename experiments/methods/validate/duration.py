"""How long the random runs take at a length that the user gave. Without one, each keeps to about a minute."""

from collections.abc import Iterator
from contextlib import suppress

import sim
from experiments.common.policies import policy_of, stocked
from experiments.methods.validate.carried import solve_carried
from experiments.methods.validate.random_runs import MOST_EVENTS
from scenario import InputError, Scenario, StockPolicy
from scenario.facts import beyond_papers


def validation_seconds(scenario: Scenario, cycles: int, workers: int) -> float:
    """The fastest engine plays all the cycles, of the optimum and of any `[policy]`, and SimPy some."""
    seconds = 0.0
    for shop, policy in _plays(scenario, workers):
        with suppress(InputError):  # What cannot be played takes no time.
            work, engine = sim.measure(shop, policy), sim.choose_engine("auto", shop, policy)
            work.check_run(engine, min(cycles, sim.MOST_CYCLES + 1), sim.REPLICATIONS)
            events = cycles * work.events
            seconds += sim.seconds_to_play(shop, policy, engine, events, workers)
            if engine == "compiled":
                seconds += sim.seconds_to_play(
                    shop, policy, "simpy", min(events, MOST_EVENTS["simpy"]), workers
                )
    return seconds


def _plays(scenario: Scenario, workers: int) -> Iterator[tuple[Scenario, StockPolicy]]:
    if scenario.store.leftovers == "keep":
        with suppress(InputError):
            yield from ((scenario, policy) for policy, _ in solve_carried(scenario, workers).runs.values())
    elif not beyond_papers(scenario, scenario.policy):
        for shop in [scenario, *[scenario.replace({"policy": None})] * bool(scenario.policy)]:
            with suppress(InputError):
                yield shop, sim.playable(shop, stocked(shop, policy_of(shop)))
