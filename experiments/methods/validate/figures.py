"""The figures that a claim states: how each is read off a cycle, and the slips that would explain one."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import get_args

from experiments.common.phrases import is_cost_model, per_time
from experiments.common.relevant_cost import base_of
from experiments.common.words import label, number, percent
from experiments.methods.validate.checks import Comparison
from scenario import Outcome, Scenario
from scenario.policies import Claim, Omission
from scenario.printed import Printed, as_printed

_NAMES = {
    "purchase_of_demand": "unit cost × demand",
    "purchase_of_sales": "the purchase of the units that are sold",
    "purchase_of_waste": "the purchase of the units that are wasted",
    "purchase": "all purchases",
    "revenue": "the revenue",
}


def amount(scenario: Scenario, outcome: Outcome, *names: str) -> float:
    """What these lines of money, or parts of the purchases, take from the profit per unit time."""
    units, money, time = outcome.units, outcome.money, outcome.policy.cycle_time
    sold = (units.sold + units.backlogged) / units.bought if units.bought else 0.0
    parts = {
        "purchase_of_demand": scenario.costs.unit * units.demanded,
        "purchase_of_sales": money.purchase * sold,
        "purchase_of_waste": money.purchase * (1 - sold),
        "revenue": -money.revenue,
    }
    return sum((vars(money) | parts)[name] for name in names) / time


def name_of(omission: str) -> str:
    """What a total leaves out, in words."""
    return _NAMES.get(omission, f"the {label(omission)} cost")


@dataclass(frozen=True)
class Figure:
    """A stated number, and how a cycle gives it."""

    scenario: Scenario
    claim: Claim
    key: str
    read: Callable[[Outcome], float]

    @property
    def stated(self) -> Printed:
        """The number as the claim prints it."""
        return as_printed(getattr(self.claim, self.key))

    @property
    def is_money(self) -> bool:
        """Whether it is a total, as opposed to a quantity."""
        return self.key != "order_quantity"

    def allowance(self, outcome: Outcome) -> float:
        """Half the last printed digit, or the tolerance if that is more."""
        size, noise = abs(self.read(outcome)), 1e-8 * outcome.units.demanded
        if self.is_money:
            base = base_of(self.scenario, outcome, "retailer")
            size, noise = min(size, base.amount if self.key == "profit_rate" else base.relevant), base.noise
        return max(self.stated.last_place / 2, self.claim.tolerance * size) + noise

    def error(self, outcome: Outcome) -> float:
        """How far the stated number is above the cycle's, in multiples of the allowance."""
        return (self.stated - self.read(outcome)) / self.allowance(outcome)

    def compared(self, outcome: Outcome, *, differs: bool) -> Comparison:
        """The stated number beside the cycle's."""
        found, allowed = self.read(outcome), self.allowance(outcome)
        return Comparison("the claim", f"claim.{self.key}", float(self.stated), found, allowed, differs)

    def gap_words(self, outcome: Outcome) -> str:
        """How the stated number differs from the cycle's, with a cost spoken of as a cost."""
        what, stated, real = label(self.key), float(self.stated), self.read(outcome)
        if self.key == "profit_rate" and real < 0:
            kind = "cost" if is_cost_model(self.scenario) else "loss"
            if stated >= 0:
                return f"It states a profit of {number(stated, 9)}, for a real {kind} of {number(-real, 7)}."
            what, stated, real = kind, -stated, -real
        gap = abs(stated - real)
        # A share of a total that is nearly all fixed would make any gap look harmless.
        is_plain = stated * real > 0 and (not self.is_money or gap > self.claim.tolerance * abs(real))
        size = percent(gap / abs(real)) if is_plain else number(gap, 4)
        side = "above" if stated > real else "below"
        return f"Its stated {what} of {number(stated, 9)} is {size} {side} the real {number(real, 7)}."

    def slips(self, outcome: Outcome) -> Iterator[tuple["Figure", str]]:
        """The figure as it would be read after each likely slip, with the words for that slip."""
        if not self.is_money:
            yield self._plus(lambda cycle: -cycle.units.backlogged), "it leaves out the backlog"
            yield self._plus(lambda cycle: -cycle.units.spoiled), "it leaves out what spoils"
            return
        advice = "a cost belongs in claim.cost_rate, as a number above 0"
        yield self._negated(), f"it has the wrong sign; {advice}"
        slips = list(self._slips_in_total(outcome))
        yield from slips
        for slip, words in slips if self.stated * self.read(outcome) < 0 else ():
            yield slip._negated(), f"it has the wrong sign ({advice}), and {words}"

    def _slips_in_total(self, outcome: Outcome) -> Iterator[tuple["Figure", str]]:
        sign, declared = -1 if self.key == "cost_rate" else 1, self.claim.leaves_out

        def without(names: Sequence[str], times: int = 1) -> Figure:
            total = partial(amount, self.scenario)
            return self._plus(lambda cycle: times * sign * (total(cycle, *names) - total(cycle, *declared)))

        for name in dict.fromkeys((*declared, *get_args(Omission))):
            what = f"{name_of(name)}, {per_time(self.scenario, abs(amount(self.scenario, outcome, name)), 7)}"
            # One part of the purchases takes the place of another.
            others = [other for other in declared if other.split("_")[0] != name.split("_")[0]]
            if name in declared:
                yield without(others), f'it counts {what}, though claim.leaves_out lists "{name}"'
            elif name != "revenue" or sign > 0:
                own = [other for other in others if other != "revenue"]  # That one may be ours.
                keys = json.dumps([*own, name] if own else name)
                advice = f"If the paper means to, say so with claim.leaves_out = {keys}"
                yield without([*others, name]), f"it leaves out {what}. {advice}"
                if len(others) == len(declared):
                    yield without([*declared, name], -1), f"it counts {what}, twice"
        per_cycle = replace(self, read=lambda cycle: self.read(cycle) * cycle.policy.cycle_time)
        yield per_cycle, f"it is the total of one cycle, and claim.{self.key} is per unit time"
        joint = self._plus(lambda cycle: sign * (cycle.supplier_profit_rate or 0))
        yield joint, f"it counts the supplier too, and claim.{self.key} is the retailer's alone"

    def _plus(self, more: Callable[[Outcome], float]) -> "Figure":
        return replace(self, read=lambda cycle: self.read(cycle) + more(cycle))

    def _negated(self) -> "Figure":
        return replace(self, read=lambda cycle: -self.read(cycle))


def stated_figures(scenario: Scenario, claim: Claim, written: Outcome) -> list[Figure]:
    """The figures that the claim states. Its `written` cycle shows whether a cost is net of revenue."""

    def profit(cycle: Outcome, *also: str) -> float:
        return cycle.profit_rate + amount(scenario, cycle, *dict.fromkeys((*claim.leaves_out, *also)))

    costs: list[Callable[[Outcome], float]] = [
        lambda cycle: -profit(cycle, "revenue"),
        lambda cycle: -profit(cycle),
    ]
    reads: dict[str, Callable[[Outcome], float]] = {
        "profit_rate": profit,
        "cost_rate": min(costs, key=lambda cost: abs(cost(written) - (claim.cost_rate or 0))),
        "order_quantity": lambda cycle: cycle.policy.order_quantity,
    }
    return [
        Figure(scenario, claim, key, read) for key, read in reads.items() if getattr(claim, key) is not None
    ]
