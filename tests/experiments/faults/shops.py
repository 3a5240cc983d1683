"""The scenarios in which faults are planted and false alarms are counted."""

from functools import cache

import numpy as np

import analytic
from experiments.methods.validate.predictions import outcome_of
from scenario import CASES, Outcome, Scenario, load

# Every line of the books is in use, and no paper covers it.
_MIX = Scenario(
    price=20,
    costs={
        "order": 60,
        "unit": 4,
        "holding": 0.6,
        "backlog": 0.5,
        "lost_sale": 1,
        "running": 3,
        "disposal": 0.5,
        "discount_rate": 0.08,
    },
    demand={
        "rate": 20,
        "growth": 0.03,
        "stock_effect": 0.03,
        "freshness": {"kind": "exponential", "rate": 0.1},
    },
    deterioration={"hazard": {"kind": "linear", "rate": 0.15, "slope": 0.1}, "delay": 0.3, "shelf_life": 3},
    preservation={"effectiveness": 0.2, "spend": 2},
    shortage={
        "share": 0.98,
        "patience": {"kind": "hyperbolic", "rate": 0.3},
        "renege_rate": 0.1,
        "price_fraction": 0.95,
    },
    supplier={"unit_cost": 2, "shipment_cost": 20},
    schedule={"max_cycle": 6},
)
_FAINT = ("order", "unit", "holding", "backlog", "lost_sale", "running", "disposal")


def _ripening(age):
    """Customers shun the goods for a spell, so profit peaks both before it and after."""
    return 1 - 0.9 * np.exp(-(((age - 2.2) / 0.3) ** 2))


_SHOPS = {
    "mix": _MIX,
    # Every cost, and every way to lose a unit or a customer, is all but nothing beside the sales.
    "faint": _MIX.replace(
        {f"costs.{cost}": 1e-4 * getattr(_MIX.costs, cost) for cost in _FAINT}
        | {
            "preservation.spend": 2e-4,
            "demand.stock_effect": 1e-5,
            "demand.freshness.rate": 1e-5,
            "deterioration.hazard": {"kind": "constant", "rate": 1e-5},
            "shortage.share": 1,
            "shortage.patience.rate": 1e-4,
            "shortage.renege_rate": 1e-4,
            "schedule.multiple_of": 1,
        }
    ),
    "whole days": _MIX.replace({"costs.order": 250, "schedule": {"multiple_of": 0.5, "max_cycle": 2}}),
    "joint": _MIX.replace({"supplier.objective": "joint"}),
    "free spend": _MIX.replace({"preservation.spend": {"max": 20}}),
    "two peaks": Scenario(
        price=10,
        costs={"order": 150, "unit": 4, "holding": 0.1},
        demand={"rate": 20, "freshness": _ripening},
        shortage={"share": 0},
        schedule={"max_shortage": 0},
    ),
    # About two customers a cycle. Spoiling, balking and giving up each come once in 100 cycles or more.
    "tiny": Scenario(
        price=30,
        costs={"order": 2, "unit": 4, "holding": 1, "backlog": 3, "lost_sale": 40, "disposal": 5},
        demand={"rate": 1, "freshness": {"kind": "exponential", "rate": 0.002}},
        deterioration={"hazard": {"kind": "constant", "rate": 0.001}},
        shortage={"renege_rate": 0.01},
    ),
}


@cache
def shop(name: str) -> Scenario:
    return load(name) if name in CASES else _SHOPS[name].replace({"name": name})


@cache
def optimum(name: str) -> Outcome:
    """The sound answer. Ask for it before a fault is planted."""
    return outcome_of(analytic.solve(shop(name)))
