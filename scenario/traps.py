"""Scenarios that are valid, but probably not what their author meant."""

import numpy as np

from scenario.laws.base import UserLaw
from scenario.laws.hazard import ConstantHazard
from scenario.model import Scenario
from scenario.sections import bounds

COST_RECIPE = "If only spoiled units count, set costs.unit = 0 and put their cost in costs.disposal."
_MODEL_FILE = "needs a model file, which states the paper's own equations"


def lost_sales_save(scenario: Scenario) -> bool:
    """Whether selling less saves purchases and gives up no revenue."""
    demand, shortage = scenario.demand, scenario.shortage
    impatient = shortage.share < 1 or shortage.renege_rate or _varies(shortage.patience)
    sales_vary = (impatient and scenario.schedule.max_shortage) or _varies(demand.freshness)
    sales_vary = sales_vary or demand.stock_effect or demand.growth
    return bool(bounds(scenario.price)[1] == 0 and scenario.costs.unit and sales_vary)


def traps(scenario: Scenario) -> tuple[str, ...]:
    """A note for each key that is likely to answer another question than was asked."""
    rate, rules, notes = scenario.demand.rate, scenario.deterioration, []
    if callable(rate) and bounds(scenario.price)[1] == 0:
        notes.append(
            f"demand.rate is a law of price, not of time, so at a price of 0 demand is a constant "
            f"{float(rate(np.float64(0))):g}. Demand that changes with time, other than by "
            f"demand.growth, {_MODEL_FILE}."
        )
    if rules.delay and _changes_with_age(scenario):
        notes.append(
            f"The hazard's clock restarts after deterioration.delay: at age t it is that of "
            f"t − {rules.delay:g}. Many papers count from the delivery instead, and that "
            f"{_MODEL_FILE}."
        )
    # The literature on carried stock charges purchases on purpose, beside a penalty that outweighs them.
    is_meant = scenario.store.leftovers == "keep" and scenario.costs.lost_sale > scenario.costs.unit
    if lost_sales_save(scenario) and not is_meant:
        notes.append(
            f"At a price of 0, each unit that is not sold saves its costs.unit of {scenario.costs.unit:g}, "
            f"so a lost sale can look like a saving. {COST_RECIPE}"
        )
    return tuple(notes)


def _varies(law: object) -> bool:
    return isinstance(law, UserLaw) or bool(getattr(law, "scales", ()))


def _changes_with_age(scenario: Scenario) -> bool:
    hazard, delay = scenario.deterioration.hazard, scenario.deterioration.delay
    if isinstance(hazard, ConstantHazard):
        return False
    values = hazard(delay * np.array([0.1, 0.5, 1.0, 2.0, 5.0]))
    return not np.allclose(values, values[0], rtol=1e-9, atol=0)
