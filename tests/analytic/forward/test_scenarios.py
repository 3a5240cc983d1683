"""The five papers as equations, against the generating function of their scenarios."""

import pytest

from analytic import expectation, model_expectation
from scenario import OrderUpTo, load
from tests.analytic.forward.cycles import fluid_of

# The decisions, the level, and the policy's other keys.
POLICIES = {
    "freshness": ({"t1": 3.2, "t2": 0.5}, 189, {}),
    "inflation": ({"t1": 0.4, "t2": 0.05}, 250, {}),
    "periodic": ({"n": 4, "v": 7}, 290, {}),
    "preservation": ({"t1": 0.22, "t2": 0.03, "xi": 150}, 222, {"preservation_spend": 150}),
    "pricing": ({"t1": 4.4, "t2": 1.3, "s": 30}, 54, {"price": 30}),
}


@pytest.mark.parametrize("case", POLICIES)
def test_a_paper_as_equations_expects_what_its_scenario_does(case):
    (decisions, level, keys), model = POLICIES[case], load(f"{case}-equations")
    fluid = fluid_of(model, decisions, {"S": level})
    found = model_expectation(model, fluid)
    exact = expectation(load(case), OrderUpTo(level=level, period=fluid.cycles[0].length, **keys))
    assert found.money == pytest.approx({name: getattr(exact.money, name) for name in found.money}, rel=1e-7)
    assert found.objective == pytest.approx(exact.profit_rate, rel=1e-7)
    # The equations have no flow for leftovers, and their `queued` includes those who later renege.
    flows, closing, units = found.flows, found.cycles[0].closing, exact.units
    assert (flows["sold"], flows["spoiled"], closing["I"], closing["B"]) == pytest.approx(
        (units.sold, units.spoiled, units.written_off, units.backlogged), rel=1e-7
    )
    assert flows.get("lost", 0) + flows.get("reneged", 0) == pytest.approx(units.lost, rel=1e-7)
