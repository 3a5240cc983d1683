"""How long a replay takes."""

from contextlib import suppress

from experiments.methods.replay.policies import search_space
from experiments.methods.replay.samples import Samples
from experiments.methods.replay.scoring import path_count
from experiments.methods.tune.duration import search_seconds, typical_policy
from scenario import InputError
from sim import seconds_of


def replay_seconds(samples: Samples, effort: float, workers: int) -> float:
    """The search, and then every policy on the record and on each sample path."""
    shop, seconds = samples.window.scenario, 0.0
    with suppress(InputError):
        space = search_space(shop)
        seconds += search_seconds(space, effort, "auto", workers)
        policy, policies = typical_policy(space), 6 + bool(shop.policy)
        paths = path_count(policies * samples.events(policy), effort)
        play = seconds_of(lambda: samples.simulated([policy], range(1)))
        seconds += policies * play * (samples.plays + len(samples.edges) + paths / workers)
    return seconds
