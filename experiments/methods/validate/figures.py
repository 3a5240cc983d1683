"""The figures that a claim states: how each is read off a cycle, and the slips that would explain one."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, get_args

from experiments.common.phrases import is_cost_model, per_time
from experiments.common.relevant_cost import base_of
from experiments.common.words import label, number
from experiments.methods.validate.figure_fit import Figure
from scenario import Outcome, Scenario
from scenario.policies import Claim, Omission
from scenario.printed import as_printed
from scenario.traps import lost_sales_save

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
class ScenarioFigure(Figure[Outcome]):
    """A total or the order quantity."""

    scenario: Scenario
    claim: Claim

    @property
    def is_money(self) -> bool:
        """Whether it is a total, as opposed to a quantity."""
        return self.key != "order_quantity"

    def scale(self, outcome: Outcome) -> tuple[float, float]:
        """A total is judged by its base."""
        size = abs(self.read(outcome))
        if not self.is_money:
            return size, 1e-8 * outcome.units.demanded
        base = base_of(self.scenario, outcome, "retailer")
        return min(size, base.amount if self.key == "profit_rate" else base.relevant), base.noise

    def gap_words(self, outcome: Outcome) -> str:
        """A cost is spoken of as a cost."""
        stated, real = float(self.stated), self.read(outcome)
        if self.key != "profit_rate" or real >= 0:
            return self._gap_words(label(self.key), stated, real)
        kind = "cost" if is_cost_model(self.scenario) else "loss"
        if stated >= 0:
            return f"It states a profit of {number(stated, 9)}, for a real {kind} of {number(-real, 7)}."
        return self._gap_words(kind, -stated, -real)

    def slips(self, outcome: Outcome) -> Iterator[tuple[str, Self, str]]:
        """The figure as it would be read after each likely slip."""
        if not self.is_money:
            yield "backlog", self._plus(lambda cycle: -cycle.units.backlogged), "it leaves out the backlog"
            yield "waste", self._plus(lambda cycle: -cycle.units.spoiled), "it leaves out what spoils"
            return
        sign = "it has the wrong sign" + " (a cost is a cost_rate above 0)" * is_cost_model(self.scenario)
        yield "sign", self._negated(), sign
        slips = list(self._slips_in_total(outcome))
        yield from slips
        for _, slip, words in slips if self.stated * self.read(outcome) < 0 else ():
            yield "sign", slip._negated(), f"{sign}, and {words}"

    def _slips_in_total(self, outcome: Outcome) -> Iterator[tuple[str, Self, str]]:
        sign, declared = -1 if self.key == "cost_rate" else 1, self.claim.leaves_out
        total = partial(amount, self.scenario)

        def without(names: Sequence[str], times: int = 1) -> Any:
            return self._plus(lambda cycle: times * sign * (total(cycle, *names) - total(cycle, *declared)))

        likeliest = ("purchase_of_sales",) * lost_sales_save(self.scenario)
        for name in dict.fromkeys((*declared, *likeliest, *get_args(Omission))):
            what, kind = (
                f"{name_of(name)}, {per_time(self.scenario, abs(total(outcome, name)), 7)}",
                _kind(name),
            )
            # One part of the purchases takes the place of another.
            others = [other for other in declared if _kind(other) != kind]
            if name in declared:
                yield kind, without(others), f'it counts {what}, though claim.leaves_out lists "{name}"'
            elif name != "revenue" or sign > 0:
                own = [other for other in others if other != "revenue"]  # That one may be ours.
                keys = json.dumps([*own, name] if own else name)
                advice = f"If the paper means to, say so with claim.leaves_out = {keys}"
                yield kind, without([*others, name]), f"it leaves out {what}. {advice}"
                if len(others) == len(declared):
                    yield kind, without([*declared, name], -1), f"it counts {what}, twice"
        per_cycle = replace(self, read=lambda cycle: self.read(cycle) * cycle.policy.cycle_time)
        yield "cycle", per_cycle, f"it is the total of one cycle, and claim.{self.key} is per unit time"
        joint = self._plus(lambda cycle: sign * (cycle.supplier_profit_rate or 0))
        yield "supplier", joint, f"it counts the supplier too, and claim.{self.key} is the retailer's alone"


def _kind(omission: str) -> str:
    return omission.partition("_")[0]


def stated_figures(scenario: Scenario, claim: Claim, written: Outcome) -> list[ScenarioFigure]:
    """The figures that the claim states. Its `written` cycle shows whether a cost is net of revenue."""

    def profit(cycle: Outcome, *also: str) -> float:
        return cycle.profit_rate + amount(scenario, cycle, *dict.fromkeys((*claim.leaves_out, *also)))

    costs: list[Callable[[Outcome], float]] = [
        lambda cycle: -profit(cycle, "revenue"),
        lambda cycle: -profit(cycle),
    ]
    stated = claim.cost_rate or 0
    reads: dict[str, Callable[[Outcome], float]] = {
        "profit_rate": profit,
        "cost_rate": min(costs, key=lambda cost: (cost(written) * stated < 0, abs(cost(written) - stated))),
        "order_quantity": lambda cycle: cycle.policy.order_quantity,
    }
    return [
        ScenarioFigure(key, as_printed(getattr(claim, key)), read, claim.tolerance, scenario, claim)
        for key, read in reads.items()
        if getattr(claim, key) is not None
    ]
