"""Every planted fault bites, and is refuted by name."""

import pytest

import analytic
import sim.compiled.engine
import sim.compiled.plan
from experiments.methods.validate.optimality import probe_optimality
from tests.experiments.faults.catalogue import BLIND_SPOTS, COMPILED, FAULTS, LAW, SEARCH, SIMPY, Fault
from tests.experiments.faults.hunting import ROUNDING, books, checked, is_caught, size, validated
from tests.experiments.faults.planting import Patch, planted, times
from tests.experiments.faults.rates import play
from tests.experiments.faults.shops import shop
from tests.experiments.faults.thresholds import CAUSES, line_faults, profit_fault

QUICK = ("periodic", "faint")


def fault_called(side, start):
    return next(fault for fault in FAULTS if fault.side == side and fault.what.startswith(start))


@pytest.mark.parametrize("fault", FAULTS, ids=str)
def test_a_fault_bites_and_is_caught(fault):
    assert abs(size(fault, simpy_cycles=16).line) > ROUNDING
    if fault.side == SIMPY:
        # These two lines move by only 3% or 4%, which 1,600 cycles make 7 standard errors.
        check = checked(fault, cycles=1600 if fault.line in ("units.demanded", "money.revenue") else 300)
    elif fault.check == "expectation":
        with planted(fault.patch):
            check = play(fault.shop, 0, 20_000, simpy=False)[0]
    else:
        check = checked(fault)
    assert is_caught(fault, check), check.summary


@pytest.mark.parametrize(
    "fault",
    [
        fault_called("paper", "Taylor"),
        fault_called(SEARCH, "Local"),
        fault_called("fluid run", "Dropped count"),
    ],
    ids=str,
)
def test_validate_refutes_and_says_what_it_could_detect(fault):
    result = validated(fault)
    assert result.verdict == "refuted"
    assert is_caught(fault, result.check(fault.check))
    assert result.detectable_bias > 0


def test_the_local_optimum_is_a_real_peak():
    fault = fault_called(SEARCH, "Local")
    with planted(fault.patch):
        plan = analytic.solve(shop(fault.shop)).policy
    assert probe_optimality(shop(fault.shop), plan).passed


@pytest.mark.parametrize(
    ("side", "start", "cause"),
    [
        ("paper", "Taylor", "units.spoiled"),
        (LAW, "Period", "units.balked"),
        (LAW, "Dropped", "units.spoiled"),
    ],
)
def test_the_cause_is_named_before_the_stock_out_that_it_moves(side, start, cause):
    assert checked(fault_called(side, start)).lines[0] == cause


@pytest.mark.parametrize("fault", [fault for fault in line_faults() if fault.shop in QUICK], ids=str)
def test_half_a_percent_on_any_line_is_caught(fault):
    # The opening stock is only part of what is bought.
    assert abs(size(fault).line) == pytest.approx(0.005, rel=0.2 if fault.line == "units.bought" else 1e-3)
    assert is_caught(fault, checked(fault))


def test_a_line_lost_in_rounding_is_not_vouched_for():
    fault = next(fault for fault in line_faults() if fault.shop == "mix" and fault.line == "units.reneged")
    patient = shop("mix").replace({"shortage.renege_rate": 1e-12})
    with planted(fault.patch):
        check = books(patient)
    assert check.passed
    assert "any line above rounding" in check.summary
    assert "rounding" not in books(shop("mix")).summary


@pytest.mark.parametrize(
    ("side", "cause"), [(SIMPY, CAUSES[1]), (COMPILED, CAUSES[0]), (COMPILED, CAUSES[1])]
)
def test_a_bias_in_profit_is_as_large_as_asked(side, cause):
    # Both runs share their draws. Over 500 cycles that leaves a standard error under 0.4%.
    assert size(profit_fault(side, cause, 0.1), simpy_cycles=500).profit == pytest.approx(0.1, abs=0.016)


@pytest.mark.parametrize("fault", BLIND_SPOTS, ids=str)
def test_a_documented_blind_spot_is_still_one(fault):
    assert abs(size(fault).line) > 0.005
    assert checked(fault).passed


def test_a_patch_reaches_importers_and_is_undone_after_an_error():
    sound = sim.compiled.plan.make_plan

    def crash():
        with planted(profit_fault(COMPILED, CAUSES[0], 0.1).patch):
            assert sim.compiled.engine.make_plan is not sound
            raise KeyError

    with pytest.raises(KeyError):
        crash()
    assert sim.compiled.engine.make_plan is sim.compiled.plan.make_plan is sound


@pytest.mark.parametrize(("function", "value"), [("gone", "self"), ("close", "gone"), ("close", "self.gone")])
def test_a_patch_that_has_lost_its_place_says_so(function, value):
    patch = Patch(f"analytic.ledger:Ledger.{function}", value, times(2))
    with pytest.raises((AttributeError, KeyError), match="gone"):
        checked(Fault("quadrature", "stale", "mix", None, patch))
