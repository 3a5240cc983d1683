"""From the chosen policies to their rows: what each earned, what was predicted, and its gain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from experiments.methods.replay.policies import Choice
from experiments.methods.replay.recommendation import PREFERENCE, gain, prediction, widened
from experiments.methods.replay.results import Name, Score
from experiments.methods.replay.samples import Replayed, Samples
from scenario import Array, InputError, Progress, StockPolicy
from sim import Estimate, WorkerPool, fill_rate

# At an effort of 1: the most sample paths to simulate, and the events that they may take together.
SIMULATIONS, BUDGET = 200, 2e6
FEWEST_SIMULATIONS = 20
_PER_TASK = 5
_WORTH_SHARING = 1.5e6


@dataclass(frozen=True)
class Scoresheet:
    """Every policy's score, the one to beat, and the number of sample paths behind the intervals."""

    scores: tuple[Score, ...]
    baseline: Name
    simulations: int


def score(
    samples: Samples,
    choices: dict[Name, Choice],
    effort: float,
    workers: int,
    progress: Progress | None = None,
) -> Scoresheet:
    """Plays each policy on the record and on simulated sample paths, and compares it with the baseline."""
    choices, replayed = _on_record(samples, choices)
    rates = _simulate(samples, list(replayed), effort, workers, progress)
    simulated, window = dict(zip(replayed, rates.T, strict=True)), samples.window
    playable = {name: choice.policy for name, choice in choices.items() if choice.policy}
    baseline = min(playable, key=PREFERENCE.index)
    base = playable[baseline]

    def over_base(policy: StockPolicy) -> Estimate:
        own, other = replayed[policy], replayed[base]
        found = gain(
            (own.books.profit - other.books.profit) / window.length,
            simulated[policy] - simulated[base],
            own.batch_profits - other.batch_profits,
            np.diff(np.array(samples.edges, float)) * window.day,
            rivals=max(len(replayed) - 1, 1),
            scale=max(map(abs, vars(other.books.money).values())) / window.length,
        )
        if policy == base:
            return found
        return widened(found, window.end_effect(policy, own.books) + window.end_effect(base, other.books))

    def row(name: Name, choice: Choice) -> Score:
        if (policy := choice.policy) is None:
            return Score(name=name, policy=None, note=choice.note)
        played, predicted = replayed[policy], prediction(simulated[policy])
        units, rate = played.books.units, played.books.profit / window.length
        wasted = units.spoiled + units.written_off
        used_up = wasted + units.sold + units.backlogged
        return Score(
            name=name,
            policy=policy,
            note=choice.note,
            profit_rate=rate,
            profit=played.books.profit,
            fill_rate=fill_rate(units),
            waste_share=wasted / used_up if used_up else None,
            predicted=predicted,
            covered=predicted.low <= rate <= predicted.high,
            gain=None if name == baseline else over_base(policy),
            units=units,
            money=played.books.money,
            opening_stock=played.opening_stock,
            closing_stock=played.closing_stock,
            stock=played.stock,
        )

    return Scoresheet(tuple(row(*each) for each in choices.items()), baseline, len(rates))


def _on_record(
    samples: Samples, choices: dict[Name, Choice]
) -> tuple[dict[Name, Choice], dict[StockPolicy, Replayed]]:
    """Plays each distinct policy. One that cannot be played becomes a row that says why."""
    choices, replayed = dict(choices), {}
    for name, choice in choices.items():
        if choice.policy is not None and choice.policy not in replayed:
            try:
                samples.events(choice.policy)
                replayed[choice.policy] = samples.on_record(choice.policy)
            except InputError as reason:
                if name == "own":  # Advice that passed over the user's policy would mislead.
                    raise
                choices[name] = Choice(None, f"It could not be played: {reason}.")
    if not replayed:
        raise InputError(f"no policy could be chosen and played. The tuned one: {choices['tuned'].note}")
    return choices, replayed


def path_count(events: float, effort: float) -> int:
    """The sample paths to simulate, if one takes so many events for all the policies."""
    return max(math.ceil(effort * min(SIMULATIONS, BUDGET / events)), FEWEST_SIMULATIONS)


def _simulate(
    samples: Samples, policies: Sequence[StockPolicy], effort: float, workers: int, progress: Progress | None
) -> Array:
    events = sum(map(samples.events, policies))
    count = path_count(events, effort)
    tasks = [range(count)[start : start + _PER_TASK] for start in range(0, count, _PER_TASK)]
    pool = WorkerPool(workers if count * events > _WORTH_SHARING else 1, progress, len(tasks))
    return np.concatenate(pool.map(partial(samples.simulated, policies), tasks))
