"""From the chosen policies to their rows: what each earned, what was predicted, and its gain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from experiments.methods.replay.policies import Choice
from experiments.methods.replay.recommendation import PREFERENCE, gain, prediction, widened
from experiments.methods.replay.results import RULES, Name, Score
from experiments.methods.replay.samples import Player, Replayed, Samples
from scenario import Array, InputError, Progress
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
    players = {name: each.player for name, each in choices.items() if each.player and name != "foresight"}
    rivals = list(dict.fromkeys(players.values()))
    rates = _simulate(samples, rivals, effort, workers, progress)
    simulated, window = dict(zip(rivals, rates.T, strict=True)), samples.window
    baseline = min(players, key=PREFERENCE.index)
    base, levels = players[baseline], np.column_stack([np.ones(len(rates)), samples.levels(len(rates))])

    def over_base(player: Player) -> Estimate:
        own, other, gains = replayed[player], replayed[base], simulated[player] - simulated[base]
        # Where the level goes changes the size of a gain, but is not luck.
        luck = gains - levels @ np.linalg.lstsq(levels, gains)[0]
        found = gain(
            (own.books.profit - other.books.profit) / window.length,
            luck * math.sqrt((len(levels) - 1) / (len(levels) - levels.shape[1])),
            own.batch_profits - other.batch_profits,
            np.diff(np.array(samples.edges, float)) * window.day,
            rivals=max(len(rivals) - 1, 1),
            scale=max(map(abs, vars(other.books.money).values())) / window.length,
        )
        if player == base:
            return found
        ends = (window.end_effect(samples.policy(each), replayed[each].books) for each in (player, base))
        return widened(found, sum(ends))

    def row(name: Name, choice: Choice) -> Score:
        if choice.player is None:
            return Score(name=name, policy=None, note=choice.note)
        played = replayed[choice.player]
        predicted = None if name == "foresight" else prediction(simulated[choice.player])
        units, rate = played.books.units, played.books.profit / window.length
        wasted = units.spoiled + units.written_off
        used_up = wasted + units.sold + units.backlogged
        return Score(
            name=name,
            policy=choice.policy,
            note=choice.note,
            profit_rate=rate,
            profit=played.books.profit,
            fill_rate=fill_rate(units),
            waste_share=wasted / used_up if used_up else None,
            predicted=predicted,
            covered=predicted.low <= rate <= predicted.high if predicted else None,
            gain=None if name in (baseline, "foresight") else over_base(choice.player),
            units=units,
            money=played.books.money,
            opening_stock=played.opening_stock,
            closing_stock=played.closing_stock,
            stock=played.stock,
        )

    return Scoresheet(tuple(row(*each) for each in choices.items()), baseline, len(rates))


def _on_record(
    samples: Samples, choices: dict[Name, Choice]
) -> tuple[dict[Name, Choice], dict[Player, Replayed]]:
    """Plays each distinct policy. One that cannot be played becomes a row that says why."""
    choices, replayed = dict(choices), {}
    for name, choice in choices.items():
        if choice.player is not None and choice.player not in replayed:
            try:
                samples.events(policy := samples.policy(choice.player))
                replayed[choice.player] = samples.on_record(policy)
            except InputError as reason:
                if name == "own":  # Advice that passed over the user's policy would mislead.
                    raise
                choices[name] = Choice(None, f"It could not be played: {reason}.")
    if not any(choice.policy for name, choice in choices.items() if name not in (*RULES, "foresight")):
        raise InputError(f"no policy could be chosen and played. The tuned one: {choices['tuned'].note}")
    return choices, replayed


def path_count(events: float, effort: float) -> int:
    """The sample paths to simulate, if one takes so many events for all the policies."""
    return max(math.ceil(effort * min(SIMULATIONS, BUDGET / events)), FEWEST_SIMULATIONS)


def _simulate(
    samples: Samples, players: Sequence[Player], effort: float, workers: int, progress: Progress | None
) -> Array:
    events = sum(samples.events(samples.policy(player)) for player in players)
    count = path_count(events, effort)
    tasks = [range(count)[start : start + _PER_TASK] for start in range(0, count, _PER_TASK)]
    pool = WorkerPool(workers if count * events > _WORTH_SHARING else 1, progress, len(tasks))
    return np.concatenate(pool.map(partial(samples.simulated, players), tasks))
