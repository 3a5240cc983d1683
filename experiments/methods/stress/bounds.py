"""Worlds in which the search found no best policy, so that their figures are only bounds."""

from experiments.methods.stress.evaluator import ENDLESS, OUTCLASSED
from experiments.methods.stress.results import WorldResult


def is_open(world: WorldResult) -> bool:
    """Whether the best profit, and so the regret, may be higher than given."""
    return ENDLESS in world.notes or OUTCLASSED in world.notes


def saved_by_closing(world: WorldResult) -> float:
    """The fixed policy's whole deficit, where no policy is best and none found makes money. Else 0."""
    if (
        ENDLESS in world.notes
        and world.best_profit_rate
        and world.profit_rate
        and world.best_profit_rate.mean < 0
    ):
        return max(-world.profit_rate.mean, 0.0)
    return 0.0
