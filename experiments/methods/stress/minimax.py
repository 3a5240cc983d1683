"""The minimax-regret policy, by constraint generation.

Few perturbations decide it. So the search faces a short list of them, its answer faces them all, and the
worst for that answer join the list, until none is worse than those already on it.
"""

import math
from collections.abc import Sequence

import numpy as np

from experiments.common.maximise import maximise
from experiments.methods.stress.evaluator import BestResponse, PolicyEvaluator
from experiments.methods.tune.space import Tunable
from scenario import Array, ByAge, InputError, MinMax, ReorderPoint, StockPolicy

ROUNDS = 5
JOINING = 2
STEPS_PER_DECISION = 20
FIRST_STEP = 0.1
_UNITS = ("level", "point", "quantity")
_DECISIONS = (*_UNITS, "period", "price", "preservation_spend")


class Minimax:
    """The search over these perturbations, which remembers each regret that it has worked out."""

    def __init__(self, evaluator: PolicyEvaluator, responses: Sequence[BestResponse]) -> None:
        self._evaluator, self._responses, fixed = evaluator, responses, evaluator.policy
        self._known = {(index, fixed): response.regret for index, response in enumerate(responses)}
        self._known |= {(index, response.rival): 0.0 for index, response in enumerate(responses)}
        self._candidates = list(dict.fromkeys([fixed, *(response.rival for response in responses)]))
        self._listed: list[int] = []

    def best(self) -> StockPolicy:
        """The policy with the least worst-case regret found, which may be the fixed one."""
        if isinstance(
            self._evaluator.policy, ByAge
        ):  # Another world's table is nothing that a file could state.
            return self._evaluator.policy
        everywhere = range(len(self._responses))
        answers: list[StockPolicy] = [self._evaluator.policy]
        for _ in range(ROUNDS):
            worst = sorted(everywhere, key=lambda index: -self._regret(index, answers[-1]))[:JOINING]
            if worst[0] in self._listed:
                break
            self._listed = [index for index in worst if index not in self._listed] + self._listed
            answers.append(self._local_search(self._least([*answers[::-1], *self._candidates], self._listed)))
        return self._least(answers, everywhere)

    def _least(self, policies: Sequence[StockPolicy], indices: Sequence[int]) -> StockPolicy:
        """A policy is dropped at the first perturbation in which it is no better than the leader's worst."""
        leader, least = policies[0], math.inf
        for policy in policies:
            order = sorted(indices, key=lambda index: -self._known.get((index, policy), -math.inf))
            if all(self._regret(index, policy) < least for index in order):
                leader, least = policy, max(self._regret(index, policy) for index in indices)
        return leader

    def _local_search(self, start: StockPolicy) -> StockPolicy:
        """The best nearby, within the span of the perturbations' own best policies."""
        if not isinstance(start, Tunable):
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

        # One perturbation's outlying policy must not set the step size.
        units = np.minimum(high - low, np.where(origin, 2 * np.abs(origin), math.inf))
        found, _ = maximise(
            lambda moved: -max(self._regret(index, policy_at(moved)) for index in self._listed),
            (low[free], high[free]),
            origin[free],
            steps=(units * np.where(origin < (low + high) / 2, FIRST_STEP, -FIRST_STEP))[free],
            evaluations=STEPS_PER_DECISION * int(free.sum()),
        )
        return self._least([start, policy_at(found)], self._listed)

    def _regret(self, index: int, policy: StockPolicy) -> float:
        if (index, policy) not in self._known:
            response = self._responses[index]
            try:
                regret = response.best.profit - self._evaluator.score(response.scenario, policy).profit
            except InputError:
                regret = math.inf
            self._known[index, policy] = regret
        return self._known[index, policy]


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
