import pytest

from experiments.methods.replay.policies import analytic_optimum, classic_eoq
from tests.experiments.replay.shops import BAKERY

# √(2 · 18 · 100 / 1) = 60 units, every 0.6 days.
TEXTBOOK = BAKERY.replace(
    {
        "demand.rate": 100,
        "costs.order": 18,
        "costs.holding": 1,
        "deterioration": {},
        "schedule": {"max_shortage": 0},
    }
)


@pytest.mark.parametrize("chooser", [classic_eoq, analytic_optimum])
@pytest.mark.parametrize(
    ("changes", "level", "period"),
    [
        ({}, 60, 0.6),
        ({"store.lead_time": 2}, 260, 0.6),
        ({"store.lead_time": 2, "store.leftovers": "discard"}, 60, 0.6),
        ({"schedule.max_cycle": 0.5}, 50, 0.5),
        # 0.6 is nearer to 0.42 than to 0.84, yet costs 63.9 a day at the first and 63.4 at the second.
        ({"schedule.multiple_of": 0.42}, 84, 0.84),
        ({"schedule.multiple_of": 0.43}, 43, 0.43),
        ({"costs.order": 0, "schedule.multiple_of": 2}, 200, 2),
        ({"costs.holding": 0, "schedule.multiple_of": 2, "deterioration.shelf_life": 5}, 400, 4),
    ],
)
def test_without_spoilage_both_formulas_give_the_eoq(chooser, changes, level, period):
    policy = chooser(TEXTBOOK.replace(changes)).policy
    assert (policy.level, policy.period) == pytest.approx((level, period), rel=1e-6)


def test_the_eoq_ignores_the_shelf_life_and_says_so():
    choice = classic_eoq(TEXTBOOK.replace({"deterioration.shelf_life": 0.25}))
    assert choice.policy.period == pytest.approx(0.6)
    assert "only 0.25 days" in choice.note


@pytest.mark.parametrize(
    ("chooser", "key", "reason"),
    [
        (classic_eoq, "costs.order", "no order cost"),
        (classic_eoq, "costs.holding", "no holding cost"),
        (analytic_optimum, "costs.holding", r"no optimum (unbounded)"),
    ],
)
def test_a_formula_with_no_answer_says_why(chooser, key, reason):
    choice = chooser(TEXTBOOK.replace({key: 0}))
    assert choice.policy is None
    assert reason in choice.note
