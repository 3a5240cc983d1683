"""The policy whose largest regret over all the worlds is least.

Few worlds decide it. So the search faces a short list of worlds, its answer faces them all, and the worst
for that answer join the list, until none is worse than those already on it.
"""

import math
from collections.abc import Sequence

import numpy as np

from experiments.common.maximise import maximise
from experiments.methods.stress.evaluator import BestResponse, PolicyEvaluator
from scenario import Array, InputError, MinMax, ReorderPoint, StockPolicy, UserPolicy

ROUNDS = 5
JOINING = 2
STEPS_PER_DECISION = 20
FIRST_STEP = 0.1
_UNITS = ("level", "point", "quantity")
_DECISIONS = (*_UNITS, "period", "price", "preservation_spend")


class Minimax:
    def __init__(self, evaluator: PolicyEvaluator, responses: Sequence[BestResponse]) -> None:
        self._evaluator, self._responses, fixed = evaluator, responses, evaluator.policy
        self._known = {(world, fixed): response.regret for world, response in enumerate(responses)}
        self._known |= {(world, response.rival): 0.0 for world, response in enumerate(responses)}
        self._candidates = list(dict.fromkeys([fixed, *(response.rival for response in responses)]))
        self._listed: list[int] = []

    def best(self) -> StockPolicy:
        everywhere = range(len(self._responses))
        answers = [self._evaluator.policy]
        for _ in range(ROUNDS):
            worst = sorted(everywhere, key=lambda world: -self._regret(world, answers[-1]))[:JOINING]
            if worst[0] in self._listed:
                break
            self._listed = [world for world in worst if world not in self._listed] + self._listed
            answers.append(self._polished(self._least([*answers[::-1], *self._candidates], self._listed)))
        return self._least(answers, everywhere)

    def _least(self, policies: Sequence[StockPolicy], worlds: Sequence[int]) -> StockPolicy:
        """A policy is dropped at the first world in which it is no better than the leader's worst."""
        leader, bar = policies[0], math.inf
        for policy in policies:
            order = sorted(worlds, key=lambda world: -self._known.get((world, policy), -math.inf))
            if all(self._regret(world, policy) < bar for world in order):
                leader, bar = policy, max(self._regret(world, policy) for world in worlds)
        return leader

    def _polished(self, start: StockPolicy) -> StockPolicy:
        """The best nearby, within the span of the worlds' own best policies."""
        if isinstance(start, UserPolicy):
            return start
        points = np.array([_point(policy) for policy in self._candidates if policy.kind == start.kind])
        low, high = points.min(axis=0), points.max(axis=0)
        origin, free = _point(start).clip(low, high), low < high
        if not free.any():
            return start

        def policy_at(moved: Array) -> StockPolicy:
            point = origin.copy()
            point[free] = moved
            return _policy(start, point, self._evaluator.scenario.schedule.multiple_of)

        # One world's freak policy must not set the stride.
        units = np.minimum(high - low, np.where(origin, 2 * np.abs(origin), math.inf))
        found, _ = maximise(
            lambda moved: -max(self._regret(world, policy_at(moved)) for world in self._listed),
            (low[free], high[free]),
            origin[free],
            steps=(units * np.where(origin < (low + high) / 2, FIRST_STEP, -FIRST_STEP))[free],
            evaluations=STEPS_PER_DECISION * int(free.sum()),
        )
        return self._least([start, policy_at(found)], self._listed)

    def _regret(self, world: int, policy: StockPolicy) -> float:
        if (world, policy) not in self._known:
            response = self._responses[world]
            try:
                regret = response.best.profit - self._evaluator.score(response.world, policy).profit
            except InputError:
                regret = math.inf
            self._known[world, policy] = regret
        return self._known[world, policy]


def _point(policy: StockPolicy) -> Array:
    """Stock is measured per unit time, so that a longer period takes more of it along."""
    period = getattr(policy, "period", 1.0)
    return np.array([getattr(policy, name, 0) / (period if name in _UNITS else 1) for name in _DECISIONS])


def _policy(like: StockPolicy, point: Array, multiple_of: float | None) -> StockPolicy:
    values = dict(zip(_DECISIONS, point.tolist(), strict=True))
    if multiple_of:
        values["period"] = max(round(values["period"] / multiple_of), 1) * multiple_of
    period = 1.0 if isinstance(like, ReorderPoint) else values["period"]
    values |= {name: float(round(values[name] * period)) for name in _UNITS}
    if isinstance(like, MinMax):
        values["point"] = min(values["point"], values["level"] - 1)
    return like.model_copy(update={name: value for name, value in values.items() if hasattr(like, name)})
