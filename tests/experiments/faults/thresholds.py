"""Faults that are only just as large as the validator promises to catch."""

from collections.abc import Iterator
from functools import cache

from scipy.optimize import brentq

import analytic
from experiments.common.policies import order_up_to
from experiments.methods.validate.lines import named
from scenario import CASES
from sim.block import UNIT_LINES
from tests.experiments.faults.catalogue import COMPILED, FLUID_RUN, PAPER, QUADRATURE, SIMPY, Fault
from tests.experiments.faults.planting import Patch, times
from tests.experiments.faults.shops import optimum, shop

LINE_ERROR = 0.005
CAUSES = ("scenario.demand.rate", "policy.price")
_COSTS = {"purchase": "unit", "ordering": "order"} | {
    line: line for line in ("holding", "backlog", "lost_sale", "disposal", "running")
}


def line_faults(error: float = LINE_ERROR) -> Iterator[Fault]:
    """Each line in turn is off by this share, in each formula that has it and in the fluid run."""
    places = [(PAPER, case, _in_paper(case)) for case in CASES]
    for name in ("mix", "faint"):
        places += [(QUADRATURE, name, _in_quadrature()), (FLUID_RUN, name, _in_fluid_run())]
    for side, name, values in places:
        for line, (function, value) in values.items():
            patch = Patch(function, value, times(1 + error))
            yield Fault(side, f"{line} of {name} is {error:+.1%} off", name, line, patch)


def _in_paper(case):
    best = optimum(case)
    lines = [line for line, value in named(best.units, best.money).items() if value]
    values = {line: line for line in lines if line != "money.profit"} | {"units.bought": "max_stock"}
    if best.supplier_profit_rate:
        values["supplier_profit_rate"] = "supplier_profit"
    return {line: ("analytic.papers.base:books", value) for line, value in values.items()}


def _in_quadrature():
    units = {line: f"self._units.{line}" for line in UNIT_LINES} | {"bought": "opening_stock"}
    money = {line: f"self._scenario.costs.{cost}" for line, cost in _COSTS.items()}
    money |= {"revenue": "self._terms.price", "preservation": "self._terms.spend"}
    return _by_line("analytic.ledger:Ledger.close", units, "analytic.ledger:Ledger._money", money)


def _in_fluid_run():
    units = {line: f"return.{line}" for line in UNIT_LINES}
    money = {line: f"self.scenario.costs.{cost}" for line, cost in _COSTS.items()}
    money |= {"revenue": "self.price", "preservation": "self.spend"}
    supplier = {"supplier_profit_rate": ("sim.fluid:_Cycle.supplier_profit_rate", "return")}
    return _by_line("sim.fluid:_Cycle.units", units, "sim.fluid:_Cycle.money", money) | supplier


def _by_line(counting, units, pricing, money):
    return {f"units.{line}": (counting, value) for line, value in units.items()} | {
        f"money.{line}": (pricing, value) for line, value in money.items()
    }


def profit_fault(side: str, cause: str, bias: float) -> Fault:
    """An engine has one of `CAUSES` wrong, by as much as moves mean profit by this share."""
    function, start = {
        SIMPY: ("sim.shop.store:Store.__init__", "block."),
        COMPILED: ("sim.compiled.plan:make_plan", ""),
    }[side]
    patch = Patch(function, start + cause, times(_factor(cause, bias)))
    return Fault(side, f"{cause} is wrong by {bias:+.1%} of profit", "mix", "money.profit", patch)


@cache
def _factor(cause, bias):
    scenario, policy = shop("mix"), order_up_to(optimum("mix").policy)

    def profit(factor):
        if cause == "policy.price":
            dearer = policy.model_copy(update={"price": factor * policy.price})
            return analytic.expectation(scenario, dearer).profit_rate
        busier = scenario.replace({"demand.rate": factor * scenario.demand.rate})
        return analytic.expectation(busier, policy).profit_rate

    aim = (1 + bias) * profit(1)
    return brentq(lambda factor: profit(factor) - aim, 0.5, 2, xtol=1e-9)
