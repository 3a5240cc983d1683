"""Long-run profits that others have published, as a separate calculation gives them to six decimals."""

import pytest

import analytic
from scenario import MinMax, OrderUpTo, ReorderPoint, StandingOrder, load
from tests.carried import DAILY, setting

# The setting, its optimum, its best level and what that earns.
ROWS = [
    (("de-moor", 2, 1, "lifo"), -15.920610, 5, -16.062607),
    (("de-moor", 2, 1, "fifo"), -14.954418, 7, -15.131612),
    (("de-moor", 3, 0, "lifo"), -14.651033, 4, -14.987331),
    (("de-moor", 3, 2, "fifo"), -14.732683, 10, -14.942699),
    (("hendrix", 2, 0, "fifo"), 2.288416, 7, 2.282482),
    (("hendrix", 2, 1, "fifo"), 2.215143, 13, 2.189125),
    (("hendrix", 4, 1, "fifo"), 2.466609, 17, 2.465319),
    (("hendrix", 2, 1, "lifo"), 1.874450, 10, 1.794444),
    (("hendrix", 3, 2, "lifo"), 1.987821, 16, 1.903699),
]


def rate(shop, policy):
    return analytic.long_run(shop, policy).outcome.profit_rate


@pytest.mark.parametrize(("keys", "optimum", "level", "earns"), ROWS, ids=str)
def test_the_optimum_and_the_best_level(keys, optimum, level, earns):
    shop = setting(*keys)
    found = analytic.best_table(shop, DAILY)
    assert (found.low, found.high) == pytest.approx((optimum, optimum), abs=1e-6)
    assert found.low <= rate(shop, found.policy) <= found.high < found.low + 1e-6
    below, best, above = (rate(shop, OrderUpTo(level=level + more, period=1)) for more in (-1, 0, 1))
    assert below < best > above
    assert best == pytest.approx(earns, abs=1e-6)


def test_a_standing_order_is_optimal_for_two_day_goods_of_which_the_freshest_sell():
    shop = setting("hendrix", 2, 1, "lifo")
    assert rate(shop, StandingOrder(quantity=5, period=1)) == pytest.approx(1.874450, abs=1e-6)


def test_zheng_and_federgruens_policy_is_the_best_of_all():
    shop = load("zheng-federgruen")
    found = analytic.best_table(shop, DAILY)
    figures = found.low, found.high, rate(shop, MinMax(point=6, level=40, period=1))
    assert figures == pytest.approx((-35.021555,) * 3, abs=1e-6)


def test_the_textbook_reorder_point():
    shop = load("examples/reorder-point.toml")
    best = analytic.best_reorder_point(shop, shop.policy)
    assert best == ReorderPoint(point=3, quantity=5)
    assert rate(shop, best) == pytest.approx(-107.923581, abs=1e-6)
