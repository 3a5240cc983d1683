"""How long a search takes."""

from collections.abc import Mapping
from dataclasses import replace

from experiments.methods.tune.pattern_search import moves
from experiments.methods.tune.search import EVENTS, check_size, checked_effort, is_exact
from experiments.methods.tune.space import Space, Tunable
from experiments.methods.tune.starts import starting_point
from scenario import InputError
from sim import Engine, PairedRuns, choose_engine, seconds_to_play

# About how many runs a round makes for each move, as counted on the built-in cases.
RUNS_PER_MOVE = 15


def typical_policy(space: Space) -> Tunable:
    """One that is about as much work to play as those that a search tries."""
    return space.policy(starting_point(space, space.cycle, space.periods.nearest(space.cycle)))


def search_events(space: Space, effort: float, engine: Engine) -> float:
    """About how much a search plays in all."""
    if is_exact(space):
        return 0.0
    policy, total = typical_policy(space), 0.0
    for index, events in enumerate(EVENTS[engine]):
        paired = PairedRuns.sized_for(space.scenario, policy, events * effort, engine, 0, 1)
        run = replace(paired, warm_up=paired.warm_up / 2).events(policy)
        if not index:
            check_size(run, engine)
        total += run * RUNS_PER_MOVE * len(moves(space, stock_only=not index))
    return total


def search_seconds(
    space: Space, effort: float, engine: str, workers: int, afterwards: Mapping[Engine, float] | None = None
) -> float:
    """For the search, and for the events that each engine plays `afterwards` at an effort of 1."""
    try:
        effort, policy = checked_effort(effort), typical_policy(space)
        chosen = choose_engine(engine, space.scenario, policy)
        events = search_events(space, effort, chosen) + (afterwards[chosen] * effort if afterwards else 0)
        return seconds_to_play(space.scenario, policy, chosen, events, workers)
    except InputError:  # The search itself will say what is wrong.
        return 0.0
