"""What the policies around the best one earn."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import pandas as pd

import analytic
import sim
from experiments.methods.tune.pattern_search import shift_level, shift_stock, stretch
from experiments.methods.tune.results import Tuning
from experiments.methods.tune.space import Candidate, Space, Tunable
from scenario import InputError, OrderUpTo

_AXES = {
    "order_up_to": ("level", "period"),
    "min_max": ("point", "level"),
    "reorder_point": ("point", "quantity"),
    "standing_order": ("quantity", "period"),
}
_STEPS = range(-4, 5)
# Paired differences need far shorter runs than the profit itself.
_SHORTER = 10


def neighbours(tuning: Tuning) -> pd.DataFrame:
    """The allowed policies nearby. A simulated profit is the best one's plus a paired difference."""
    assert isinstance(tuning.policy, Tunable)
    space = Space(tuning.scenario, None, tuning.policy)
    paired = replace(tuning.paired, horizon=tuning.paired.horizon / _SHORTER)
    centre = cache(partial(paired.play, tuning.policy))

    def profits(policy: Tunable) -> tuple[float, float, float]:
        if tuning.method == "exact" and space.keeps:
            with suppress(InputError):
                return (analytic.long_run(tuning.scenario, policy).outcome.profit_rate,) * 3
            return (math.nan,) * 3
        if tuning.method == "exact" and isinstance(policy, OrderUpTo):
            return (analytic.expectation(tuning.scenario, policy).profit_rate,) * 3
        gap, base = sim.paired_difference(paired.play(policy), centre()), tuning.profit_rate.mean
        return base + gap.mean, base + gap.low, base + gap.high

    axes = _AXES[space.kind]
    policies = dict.fromkeys(map(space.policy, _around(space, space.candidate(tuning.policy))))
    rows = [(*(getattr(policy, axis) for axis in axes), *profits(policy)) for policy in policies]
    return pd.DataFrame(rows, columns=[*axes, "profit_rate", "low", "high"]).sort_values([axes[1], axes[0]])


def _around(space: Space, best: Candidate) -> list[Candidate]:
    across = stretch if not space.has_point else shift_level
    sides = [space.nearest(across(space, best, size)) for size in (-0.7, 0.7)]
    if not space.has_point:
        sides = [side for side in sides if side.period != space.periods.nearest(best.period)]
    step_size = shift_stock(space, best, 0.7).level - best.level
    found = []
    for line in (best, *sides):
        for units in (step * step_size for step in _STEPS):
            point = line.point + units * (space.has_point)
            proposal = replace(line, point=point, level=line.level + units * (space.kind != "min_max"))
            allowed = space.nearest(proposal)
            if (allowed.point, allowed.level) == (proposal.point, proposal.level):
                found.append(proposal)
    return [best, *found]
