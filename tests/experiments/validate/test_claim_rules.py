"""Fixed money, printed digits and cost papers, on models that can be worked by hand."""

import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import validate
from scenario import InputError, Scenario, load
from scenario.printed import Printed
from tests.commands import run, run_json
from tests.experiments.faults import claims

FILES = Path(__file__).parents[2] / "fixtures" / "claims"
# Its best cycle is 0.05, orders 600 and costs 2,000 in ordering and holding. T costs 50/T + 20,000·T.
EOQ = Scenario(
    price=0,
    costs={"order": 50, "unit": 10, "holding": 10 / 3},
    demand={"rate": 12000},
    schedule={"max_shortage": 0},
)
# Half of those who find no stock are lost. The paper pays for spoiled units only.
PAPER = claims.Model(claims.KINDS[1], 1200, 50, 10, 2, 0.05, 0, 0, backlog=4, share=0.5, lost_sale=0.5)


def judged(shop, text, **changes):
    claim = tomllib.loads(f"claim = {{{text}}}", parse_float=Printed)
    return claims.claim_check(
        shop.replace({key.replace("__", "."): value for key, value in changes.items()} | claim)
    )


def test_purchases_do_not_hide_a_cycle_that_is_far_too_long():
    (result,) = run_json("validate", FILES / "cycle-far-too-long.toml", "--cycles", 64, exits=1)["results"]
    check = result["checks"][-1]
    assert check["base"] == pytest.approx(1732.88, abs=0.01)
    assert check["better"]["profit_rate"] - result["claimed"]["profit_rate"] == pytest.approx(
        116.25, abs=0.01
    )
    assert "1,732.88" in check["summary"]
    assert "costs 121,849.1" in check["summary"]


def test_purchases_that_are_left_out_are_named_and_can_be_declared():
    path = FILES / "purchases-left-out.toml"
    check = claims.claim_check(load(path))
    assert check.lines == ("claim.profit_rate",)
    assert "cost of 1,732 is 98.6% below" in check.summary
    assert (
        'unit cost × demand, 120,000 per year. If the paper means to, say so with claim.leaves_out = "pu'
        in check.summary
    )
    assert "confirmed" in run("validate", path, "--set", "claim.leaves_out=purchase_of_demand").stdout


def test_rounded_times_are_confirmed():
    assert claims.claim_check(load(FILES / "rounded-times.toml")).passed


@settings(max_examples=25)
@given(
    cycle=st.floats(0.025, 0.1).filter(lambda cycle: abs(cycle / 0.05 - 1) > 0.05),
    unit=st.sampled_from([0, 1, 1e3, 1e6]),
    margin=st.sampled_from([None, 0, 0.2, 30, 1e5]),
    rent=st.sampled_from([0, 500, 1e6, 1e12]),
)
def test_no_constant_turns_refuted_into_confirmed(cycle, unit, margin, rent):
    claim, price = f"stock_time = {cycle:.5f}", 0 if margin is None else unit + margin
    assert judged(EOQ, claim, costs__unit=0).status == "failed"
    assert judged(EOQ, claim, costs__unit=unit, price=price, costs__running=rent).status == "failed"


def test_a_thin_profit_is_the_base_and_rent_does_not_loosen_it():
    """At this price the best profit is 40, and a cycle of 0.051 loses 0.39 of it."""
    for rent in (0, 1e4):
        check = judged(EOQ, "stock_time = 0.05100", price=10.17, costs__running=rent)
        assert (check.status, check.base) == ("failed", pytest.approx(40))
    assert judged(EOQ, "stock_time = 0.05100", price=12).passed


def test_an_order_cost_that_no_decision_moves_is_no_part_of_the_base():
    """In a cycle of 1, stock for t costs 6,000·(t² + (1 − t)²)."""
    pinned = {"schedule": {"multiple_of": 1, "max_cycle": 1}, "costs__holding": 1, "costs__backlog": 1}
    check = judged(EOQ, "stock_time = 0.60, shortage_time = 0.40", costs__order=1e7, **pinned)
    assert (check.status, check.base) == ("failed", pytest.approx(3000))


def test_a_free_price_does_not_hide_the_times():
    """The margin is about 3 million at a price near 260, where demand is 12,000."""
    priced = {"price": {"max": 500}, "demand__rate": {"kind": "linear", "intercept": 24480, "slope": 48}}
    assert judged(EOQ, "stock_time = 0.0500, price = 262.0", **priced).passed
    for price in (", price = 260.0", ""):
        check = judged(EOQ, f"stock_time = 0.0700{price}", **priced)
        assert (check.status, check.base) == ("failed", pytest.approx(2000, rel=1e-3))
    assert judged(EOQ, "stock_time = 0.0500, price = 275.0", **priced).status == "failed"


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("stock_time = 0.05, order_quantity = 612", "passed"),
        ("stock_time = 0.050, order_quantity = 612", "failed"),
        ('stock_time = "0.050", order_quantity = 612', "failed"),
        ("stock_time = 0.05, order_quantity = 661", "failed"),
        # 654 units last 0.0545, which rounds to 0.05 and loses 0.37%.
        ("stock_time = 0.05, order_quantity = 654", "inconclusive"),
        ("stock_time = 0.05, order_quantity = 612, cost_rate = 122000.4", "passed"),
        ("stock_time = 0.05, order_quantity = 601, cost_rate = 122007.0", "failed"),
        ("stock_time = 0.05, cost_rate = 1.22e5", "passed"),
        ("stock_time = 0.05, cost_rate = 122100.0", "failed"),
        ("stock_time = 0.05, cost_rate = 121901", "failed"),
        ("stock_time = 0.06", "failed"),
        ("cycle_time = 0.05, order_quantity = 612", "passed"),
        ("cycle_time = 0.050, order_quantity = 612", "failed"),
    ],
)
def test_figures_hold_if_one_policy_within_the_rounding_gives_them_all(claim, status):
    assert judged(EOQ, claim).status == status


def test_a_rounded_optimum_that_loses_too_much_needs_more_digits():
    """At order costs of 392 and 200, the best cycles are 0.14 and 0.1."""
    check = judged(EOQ, "stock_time = 0.1, order_quantity = 1680", costs__order=392)
    assert (check.status, check.lines) == ("inconclusive", ())
    assert "more digits" in check.summary
    assert judged(EOQ, "stock_time = 0.10", costs__order=392).status == "failed"
    assert judged(EOQ, "stock_time = 0.1", costs__order=200).passed


@pytest.mark.parametrize("shortage", ["", ", shortage_time = 0", ", shortage_time = 0.0"])
def test_no_shortage_is_not_a_rounded_one(shortage):
    """With backorders at this cost the best times are 0.0474 and 0.0053."""
    assert judged(EOQ, f"stock_time = 0.047{shortage}", schedule=None, costs__backlog=30).status == "failed"


def test_closing_zeros_may_be_rounding_or_digits():
    shop = EOQ.replace({"costs.running": 34})
    check = judged(shop, "stock_time = 0.050, cost_rate = 122000")
    assert check.status == "inconclusive"
    assert "Write 1.22e+5 if they are, and 122000.0 if" in check.summary
    assert judged(shop, "stock_time = 0.050, cost_rate = 122000.0").status == "failed"


@pytest.mark.parametrize(
    ("limit", "claim", "status"),
    [
        ({"schedule__max_cycle": 0.0386}, "stock_time = 0.039, order_quantity = 463", "passed"),
        ({"schedule__max_cycle": 0.0386}, "stock_time = 0.0390", "failed"),
        ({"schedule__max_cycle": 0.0386}, "stock_time = 0.039, order_quantity = 468", "failed"),
        ({"schedule__max_cycle": 0.036}, "stock_time = 0.04", "inconclusive"),
        ({"schedule__multiple_of": 1 / 52}, "stock_time = 0.058, order_quantity = 692", "passed"),
        ({"deterioration__shelf_life": 7 / 365}, "stock_time = 0.02", "passed"),
    ],
)
def test_an_optimum_on_a_limit_may_round_across_it(limit, claim, status):
    assert judged(EOQ, claim, **limit).status == status


@pytest.mark.parametrize(
    ("figure", "cause"),
    [
        ("cost_rate = 2000.0", 'leaves_out = "purchase_of_demand"'),
        ("cost_rate = 121000.0", "leaves out the ordering cost, 1,000 per"),
        ("cost_rate = 123000.0", "twice. Or: it counts the holding cost"),
        ("cost_rate = 6100.0", "the total of one cycle"),
        ("profit_rate = 122000.0", "wrong sign"),
        (
            "profit_rate = 2000.0",
            "wrong sign (a cost is a cost_rate above 0), and it leaves",
        ),
        ('cost_rate = 122000.0, leaves_out = "purchase"', 'though claim.leaves_out lists "purchase"'),
        ('cost_rate = 1000.0, leaves_out = "purchase"', 'leaves_out = ["purchase", "ordering"]'),
    ],
)
def test_a_slip_is_named_as_the_likely_cause(figure, cause):
    check = judged(EOQ, f"stock_time = 0.0500, {figure}")
    assert check.status == "failed"
    assert cause in check.summary


def test_no_cause_is_named_for_a_gap_that_none_explains():
    summary = judged(EOQ, "stock_time = 0.0500, cost_rate = 86900.0").summary
    assert "cost rate of 86,900 is 28.8% below the real 122,000" in summary
    assert "cause" not in summary
    assert "earn" not in summary


def test_a_cost_may_be_stated_with_or_without_the_revenue():
    for cost, status in ((122_000, "passed"), (2000, "passed"), (62_000, "failed")):
        assert judged(EOQ, f"stock_time = 0.0500, cost_rate = {cost}.0", price=10).status == status


@pytest.mark.parametrize("names", [["purchase", "purchase_of_waste"], ["holding", "holding"], ["rent"]])
def test_what_a_total_leaves_out_is_checked(names):
    with pytest.raises(InputError, match=r"claim\.leaves_out"):
        EOQ.replace({"claim": {"stock_time": 1, "leaves_out": names}})


def test_a_cost_paper_with_lost_sales_holds_by_either_recipe():
    stock, shortage, _ = best = PAPER.optimum()
    quantity, profit, _ = PAPER.figures(*best)
    assert shortage > 0.02 * stock
    claim = f"stock_time = {stock:.4g}, shortage_time = {shortage:.4g}, cost_rate = {-profit:.2f}"
    claim += f", order_quantity = {quantity:.1f}"
    shop = PAPER.scenario(None)
    assert judged(shop, claim, costs__unit=0, costs__disposal=10).passed
    assert judged(shop, f'{claim}, leaves_out = "purchase_of_sales"').passed
    trapped = judged(shop, claim.partition(", cost_rate")[0])
    assert trapped.status == "failed"
    assert trapped.summary.startswith("The claim stands if the purchase of the units that are sold is")
    declared = shop.replace(
        {"claim": {"stock_time": stock, "shortage_time": shortage, "leaves_out": "purchase_of_sales"}}
    )
    (result,) = validate(declared, cycles=64).results
    assert result.promised.profit_rate == pytest.approx(profit)
    assert "sell at its unit cost" in result.notes[-1]


@pytest.mark.parametrize("seeds", [range(15), pytest.param(range(15, 30), marks=pytest.mark.slow)], ids=str)
def test_seeded_claims_get_no_wrong_verdict(seeds):
    found = {claims.judged(seed) for seed in seeds}
    assert {("good", "passed"), ("bad", "failed")} <= found
    assert not {(kind, status) for kind, status in found if status in claims.WRONG_STATUSES.get(kind, ())}


def test_the_textbook_model_of_the_seeded_claims_has_the_classic_optimum():
    model = claims.Model(claims.KINDS[0], 1300, 8, 0, 0.225, 1e-7, 0, 0, backlog=5, share=1, lost_sale=0)
    quantity, profit, _ = model.figures(*model.optimum())
    assert (quantity, -profit) == pytest.approx((310.812555, 66.921364), rel=1e-4)


@pytest.mark.parametrize("order", [50, 1e6])
@pytest.mark.parametrize("limit", [{"max_cycle": 0.02}, {"max_cycle": 0.025, "multiple_of": 0.01}])
def test_ordering_in_the_longest_cycle_allowed_excuses_nothing(order, limit):
    """With equal costs of holding and backlog, half of the cycle should have stock, and they cost 200."""
    claim = "stock_time = 0.0110, shortage_time = 0.0090"
    check = judged(EOQ, claim, schedule=limit, costs__backlog=10 / 3, costs__order=order)
    assert (check.status, check.base) == ("failed", pytest.approx(200))


def test_a_margin_that_every_policy_loses_excuses_nothing():
    shop = {"schedule": {"multiple_of": 7, "max_cycle": 7}, "shortage__share": 0, "demand__rate": 100}
    shop |= {
        "deterioration": {"shelf_life": 4, "hazard": {"kind": "constant", "rate": 0.01}},
        "costs__holding": 0.1,
    }
    shop |= {"preservation": {"effectiveness": 2, "spend": {"max": 50}}}
    claim = "stock_time = 4.000, shortage_time = 3.000, preservation_spend = 0"
    thin, rich = (judged(EOQ, claim, price=price, **shop) for price in (12, 5000))
    assert (thin.status, rich.status, rich.base) == ("failed", "failed", pytest.approx(thin.base))


def test_the_margin_at_the_worst_price_allowed_excuses_nothing():
    law = {"kind": "linear", "intercept": 12001, "slope": 0.001}
    check = judged(
        EOQ, "stock_time = 0.0500, price = 999.50", price={"min": 999, "max": 1000}, demand__rate=law
    )
    assert (check.status, check.base) == ("failed", pytest.approx(14_000, rel=1e-3))


def test_a_printed_cycle_is_read_to_its_own_digits():
    """The best times are 0.27568 and 0.06892, so their printed difference of 0.06 is a digit off."""
    shop = {
        "schedule": None,
        "demand__rate": 1200,
        "costs": {"order": 114, "unit": 0, "holding": 2, "backlog": 8},
    }
    figures = "order_quantity = 413.52, cost_rate = 661.63"
    assert judged(EOQ, f"stock_time = 0.28, cycle_time = 0.34, {figures}", **shop).status == "inconclusive"
    assert judged(EOQ, f"stock_time = 0.276, cycle_time = 0.345, {figures}", **shop).passed
    assert judged(EOQ, f"shortage_time = 0.069, cycle_time = 0.345, {figures}", **shop).passed
    assert judged(EOQ, "stock_time = 0.28, cycle_time = 0.345, order_quantity = 417", **shop).lines
    with pytest.raises(InputError, match=r"claim\.cycle_time"):
        judged(EOQ, "stock_time = 0.28, shortage_time = 0.02, cycle_time = 0.34", **shop)


def test_digits_that_were_cut_off_are_named():
    claim = {"stock_time": "1.01", "order_quantity": "64.34"}
    check = claims.claim_check(load(FILES / "rounded-times.toml", {"claim": claim}))
    assert check.status == "failed"
    assert "cut off rather than rounded" in check.summary


def test_a_cause_is_named_for_a_cost_beside_a_profit():
    assert "purchase_of_demand" in judged(EOQ, "stock_time = 0.0500, cost_rate = 2000.0", price=15).summary
