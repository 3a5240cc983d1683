"""How far a parameter may be off: the root of loss = allowance, between the perturbations that bracket it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Protocol

from scipy import optimize

from experiments.common.parameters import Parameter
from experiments.methods.stress.catalogue import uncertain_parameters
from experiments.methods.stress.evaluator import BestResponse, Score
from experiments.methods.stress.perturbation import Perturbation
from experiments.methods.stress.results import Direction, Margin, Meaning
from scenario import InputError

# As shares of the root. Each step toward a regret's root is a whole search for the best policy.
PRECISION: dict[Meaning, float] = {"profit": 1e-4, "regret": 0.01}
SIMULATED_PRECISION = 0.05
# Below this share of the relevant cost, a profit is too near 0 to take a percentage of.
LEAST_SCALE = 0.01
_SIGNS: dict[Direction, int] = {"below": -1, "above": 1}


class Evaluator(Protocol):
    """Values a fixed `policy`, of a scenario or of a model."""

    @property
    def policy(self) -> Any:
        """The fixed one."""

    def score(self, perturbed: Any, policy: Any) -> Score:
        """What a policy earns there."""

    def best_response(self, perturbed: Any, nominal: BestResponse | None = None) -> BestResponse:
        """The fixed policy against the best one there."""


def respond(evaluator: Evaluator, nominal: BestResponse, to: Perturbation) -> BestResponse | InputError:
    """The best response to a perturbation, or why there is none."""
    try:
        return evaluator.best_response(nominal.scenario.replace(to.settings), nominal)
    except InputError as reason:
        return reason


class _Loss(NamedTuple):
    amount: float
    std_error: float


def profit_scale(nominal: BestResponse) -> float:
    """What the tolerance is a share of."""
    return max(nominal.fixed.base.amount, LEAST_SCALE * nominal.fixed.base.relevant)


@dataclass(frozen=True)
class Side:
    """One parameter, misjudged in one direction."""

    evaluator: Evaluator
    nominal: BestResponse
    parameter: Parameter
    direction: Direction
    responses: Mapping[float, BestResponse]
    """The perturbations already judged, by their change, from the nearest outward."""
    allowance: float

    def margins(self) -> list[Margin]:
        """The margin by profit, then that by regret."""
        return [self._margin("profit"), self._margin("regret")]

    def _margin(self, meaning: Meaning) -> Margin:
        reached, change, error = 0.0, None, None
        for far in self.responses:
            if self._loss(meaning, far).amount > self.allowance:
                try:
                    change, error = self._root(meaning, reached, far)
                except InputError:
                    break  # A change on the way cannot be played, so nothing is known past the last one.
                reached = far
                break
            if meaning == "regret" and self.responses[far].caveat:
                break  # Its regret may be larger than was found.
            reached = far
        return Margin(self.parameter.key, meaning, self.direction, reached, change, error)

    def _root(self, meaning: Meaning, near: float, far: float) -> tuple[float, float]:
        # Regret grows as the square of a mistake, so its square root is nearly a straight line.
        power = 0.5 if meaning == "regret" else 1.0
        loss = cache(lambda change: self._loss(meaning, change))

        def excess(change: float) -> float:
            share = loss(change).amount / self.allowance
            return math.copysign(abs(share) ** power, share) - 1

        precision = SIMULATED_PRECISION if self.nominal.fixed.run else PRECISION[meaning]
        root = float(optimize.brentq(excess, near, far, xtol=1e-7, rtol=precision, disp=False))
        # The slope is taken from the straight line that starts at no mistake.
        error = 1.96 * loss(root).std_error / self.allowance * abs(root)
        return root, error and math.hypot(error, precision * root)

    def _loss(self, meaning: Meaning, change: float) -> _Loss:
        nominal, response = self.nominal, self.responses.get(change)
        if not change:
            return _Loss(0.0, 0.0)
        perturbed = (
            response.scenario if response else nominal.scenario.replace(self.parameter.setting(change))
        )
        if meaning == "profit":
            score = response.fixed if response else self.evaluator.score(perturbed, self.evaluator.policy)
            return _Loss(nominal.fixed.profit - score.profit, nominal.fixed.error_against(score))
        response = response or self.evaluator.best_response(perturbed, nominal)
        if not response.searched and change not in self.responses:
            raise InputError(response.caveat)
        errors = (each.best.error_against(each.fixed) for each in (response, nominal))
        return _Loss(response.regret - nominal.regret, math.hypot(*errors))


def sides(
    evaluator: Evaluator,
    nominal: BestResponse,
    tried: Sequence[tuple[Perturbation, BestResponse | InputError]],
    allowance: float,
) -> Iterator[Side]:
    """Both directions of each key that was tried, up to the first change that could not be played."""
    for key, parameter in uncertain_parameters(nominal.scenario).items():
        own = {each.change: response for each, response in tried if each.threat == key and each.change}
        for direction, sign in _SIGNS.items() if own and allowance else ():
            outward: dict[float, BestResponse] = {}
            for change in sorted((change for change in own if change * sign > 0), key=abs):
                if not isinstance(response := own[change], BestResponse):
                    break
                outward[change] = response
            yield Side(evaluator, nominal, parameter, direction, outward, allowance)
