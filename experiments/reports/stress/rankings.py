"""The orders in which tables and plots list perturbations and keys."""

import math

from experiments.methods.stress.results import PerturbationResult, Stress


def by_loss(result: Stress) -> list[PerturbationResult]:
    """Each threat's worst perturbation."""
    return [result.world(threat.world) for threat in result.threats]


def by_regret(result: Stress) -> list[PerturbationResult]:
    """The perturbations that have a regret, by the larger of the fixed and the robust policy's regret.

    Where closing the shop beats every policy, what that would save counts as regret.
    """

    def larger(perturbation: PerturbationResult) -> float:
        regrets = (regret.mean for regret in (perturbation.regret, perturbation.robust_regret) if regret)
        return max(*regrets, perturbation.saved_by_closing)

    played = [each for each in (result.nominal, *result.worlds) if each.regret]
    return sorted(played, key=larger, reverse=True)


def tightest_keys(result: Stress) -> list[str]:
    """The keys that have margins, from the narrowest margin to the widest."""
    margins = sorted(result.margins, key=lambda margin: abs(margin.change or math.inf))
    return list(dict.fromkeys(margin.key for margin in margins))
