"""What a model's policy loses against the best, judged by what the decisions move."""

from contextlib import suppress

import analytic
from experiments.common.models.base import ModelBase
from experiments.common.models.policies import worth
from experiments.common.phrases import values_words
from experiments.common.words import listed, number, percent
from experiments.methods.validate.losses import Loss
from scenario import InputError, Model, ModelOutcome


def loss_to(best: ModelBase, outcome: ModelOutcome) -> Loss[ModelOutcome]:
    """The loss against the best policy."""
    return Loss(worth(best.model, best.outcome) - worth(best.model, outcome), best.outcome, best.whole)


def loss_of(best: ModelBase, outcome: ModelOutcome, tolerance: float) -> Loss[ModelOutcome]:
    """The loss against the best policy or, if that passes, against the best at the policy's own prices.

    A free price moves the whole margin, which would otherwise excuse any other mistake. So the prices are
    held one by one, and each time the base is what the largest of the rest moves.
    """
    model, loss = best.model, loss_to(best, outcome)
    held = {}
    for name, base in zip(best.prices, [*best.prices.values(), best.of_times][1:], strict=True):
        held[name] = outcome.decisions[name]
        if loss.ratio(tolerance) <= 1 < loss.amount / base.allowance(tolerance):
            with suppress(InputError):
                rival = analytic.solve_model(model, held, near=outcome.decisions)
                other = Loss[ModelOutcome](worth(model, rival) - worth(model, outcome), rival, base, True)
                if other.ratio(tolerance) > 1:
                    return other
    return loss


def better_words(model: Model, loss: Loss[ModelOutcome]) -> str:
    """Which policy does better, and by how much."""
    share = f", or {percent(loss.share)} of the base" * (loss.base.amount > loss.base.noise)
    return (
        f"A better policy is {values_words(loss.rival.decisions)}, with an objective of "
        f"{number(loss.rival.objective, 7)}: that is {number(loss.amount, 4)} "
        f"{'more' if model.equations.sign > 0 else 'less'}{share}."
    )


def base_words(best: ModelBase, loss: Loss[ModelOutcome]) -> str:
    """As in "The base is 1,732.9: the part of the objective that T moves"."""
    base = loss.base
    names = [name for name, own in best.prices.items() if own == base] or best.times
    what = f"the part of the objective that {listed(names)} move{'s' * (len(names) == 1)}"
    if base.objective <= base.amount * 1.001:
        what = "the whole of the best objective"
    elif base.amount < base.relevant:
        what = "the best objective, without the lines that no decision moves"
    return f"The base is {number(base.amount, 4)}: {what}."
