"""What a policy loses against a better one, judged by the money that its decisions move."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

import analytic
import sim
from analytic import objective
from experiments.common.phrases import (
    earns,
    more_or_less,
    objective_word,
    per_time,
    policy_words,
)
from experiments.common.policies import order_up_to
from experiments.common.relevant_cost import Base, base_of
from experiments.common.words import listed, number, percent
from scenario import InputError, Outcome, Scenario, bounds
from scenario.facts import joint_supplier, longest_cycle

Rival = TypeVar("Rival")


@dataclass(frozen=True)
class Loss(Generic[Rival]):
    """How much less a policy earns than a rival, per unit time."""

    amount: float
    rival: Rival
    base: Base
    at_own_price: bool = False
    """The price is free, but the rival keeps the policy's."""

    @property
    def share(self) -> float:
        """The loss as a share of its base."""
        return self.amount / (max(self.base.amount, self.base.noise) or 1)

    def ratio(self, tolerance: float) -> float:
        """The loss in multiples of what the tolerance allows."""
        return self.amount / self.base.allowance(tolerance)


def loss_to(scenario: Scenario, outcome: Outcome, rival: Outcome) -> Loss[Outcome]:
    """The loss against one rival. The margin counts toward the base only if their prices differ."""
    same_price = outcome.policy.price == rival.policy.price
    base = base_of(scenario, rival, price_moves=not same_price)
    low, high = bounds(scenario.price)
    amount = objective(scenario, rival) - objective(scenario, outcome)
    return Loss(amount, rival, base, same_price and low < high)


def loss_of(scenario: Scenario, outcome: Outcome, best: Outcome, tolerance: float) -> Loss[Outcome]:
    """The loss against the best policy or, if that passes, against the best at the policy's own price.

    A free price moves the whole margin, which would otherwise excuse any mistake in the times.
    """
    loss = loss_to(scenario, outcome, best)
    if outcome.policy.price != best.policy.price and loss.ratio(tolerance) <= 1:
        with suppress(InputError):
            fixed = scenario.model_copy(update={"price": outcome.policy.price})
            if plan := analytic.solve(fixed).policy:
                other = loss_to(scenario, outcome, sim.run_fluid(scenario, order_up_to(plan)))
                return other if other.ratio(tolerance) > 1 else loss
    return loss


def jointly(scenario: Scenario) -> str:
    """Words to follow a profit that includes the supplier's; otherwise empty."""
    return " for retailer and supplier together" if joint_supplier(scenario) else ""


def better_words(scenario: Scenario, loss: Loss[Outcome]) -> str:
    """Which policy does better, and by how much."""
    earned = objective(scenario, loss.rival)
    gain = f"{number(loss.amount, 4)} {more_or_less(earned, earned - loss.amount)}"
    share = f", or {percent(loss.share)} of the base" * (loss.base.amount > loss.base.noise)
    return (
        f"A better policy is to {policy_words(scenario, loss.rival.policy)}: on the simulator it "
        f"{earns(scenario, earned, 7)}{jointly(scenario)}, which is {gain}{share}."
    )


def base_words(scenario: Scenario, loss: Loss[Outcome]) -> str:
    """As in "The base is 1,732.88 per year: what ordering, holding and decay cost…"."""
    base, whole = loss.base, objective_word(scenario)
    if base.objective <= base.amount + base.noise:
        what = f"the whole {whole} of the best policy"
    elif base.amount < base.relevant:
        what = f"the {whole} of the best policy, before the costs that no decision moves"
    else:
        at = "at this price" if loss.at_own_price else "at the best policy"
        what = f"the part of the {whole} that the decisions move, {at} ({_moved(scenario, loss)})"
    return f"The base is {per_time(scenario, base.amount, 6)}: {what}."


def _moved(scenario: Scenario, loss: Loss[Outcome]) -> str:
    units, money, trace = loss.rival.units, loss.rival.money, 1e-9 * loss.rival.units.demanded
    low, high = bounds(scenario.price)
    parts = {
        "the margin": low < high and not loss.at_own_price,
        "ordering": money.ordering and loss.rival.policy.cycle_time < longest_cycle(scenario) * (1 - 1e-6),
        "holding": money.holding,
        "decay": abs(units.spoiled) > trace and scenario.costs.unit + scenario.costs.disposal,
        "backlog": units.backlogged > trace and (money.backlog or scenario.shortage.price_fraction < 1),
        "lost sales": units.lost + units.balked > trace,
        "display": units.display_sold,
        "preservation": loss.rival.policy.preservation_spend > bounds(scenario.preservation.spend)[0],
        "discounting": scenario.costs.discount_rate,
    }
    return listed([name for name, counts in parts.items() if counts]) or "nothing"


UNRESOLVED = (
    "The money that the decisions move is too small a part of the total to be told from its rounding. "
    "Leave out the costs that no decision moves."
)
