import numpy as np
import pytest
from scipy import signal, stats

from experiments.common.estimates import largest
from experiments.methods.stress.evaluator import PolicyEvaluator
from scenario import OrderUpTo, Scenario
from sim import Estimate, paired_difference
from sim.risk import share, tail_mean


def assert_covers(estimates, truth):
    """95% intervals, within the 1-in-1,000 bounds of that many trials."""
    hits = sum(found.low <= truth <= found.high for found in estimates)
    assert (
        stats.binom.ppf(0.0005, len(estimates), 0.95) <= hits <= stats.binom.ppf(0.9995, len(estimates), 0.97)
    )


def test_intervals_cover_when_cycles_depend_strongly_on_one_another():
    noise = np.random.default_rng(0).standard_normal((400, 64, 160))
    runs = signal.lfilter([0.6], [1, -0.8], noise)[:, :, 40:]
    assert_covers([tail_mean(list(run)) for run in runs], -stats.norm.pdf(stats.norm.ppf(0.05)) / 0.05)
    sizes = np.full(64, 120.0)
    for edge in (-1, -2.8):
        assert_covers([share((run < edge).sum(axis=1), sizes, 64) for run in runs], stats.norm.cdf(edge))


@pytest.mark.slow
def test_intervals_cover_in_a_shop_with_long_busy_spells_and_carried_stock():
    shop = Scenario(
        price=3,
        costs={"order": 2, "unit": 1},
        demand={"rate": 5, "variation": {"cv": 0.5, "period": 4}},
        deterioration={"shelf_life": 2},
        shortage={"share": 0},
        store={"leftovers": "keep", "lead_time": 1},
    )
    policy, rival = OrderUpTo(level=12, period=1), OrderUpTo(level=15, period=1)

    def measures(effort, seed):
        paired = PolicyEvaluator(shop, policy, effort, seed).paired_runs(shop, [policy, rival])
        fixed, risks = paired.play_with_risks(policy)
        return risks | {"profit": fixed.profit_rate, "regret": paired_difference(paired.play(rival), fixed)}

    truth, runs = measures(2, 1000), [measures(0.01, seed) for seed in range(60)]
    for name, value in truth.items():
        assert_covers([run[name] for run in runs], value.mean)
        spread = np.std([run[name].mean for run in runs], ddof=1)
        assert np.mean([run[name].std_error for run in runs]) == pytest.approx(spread, rel=4 / np.sqrt(120))


def test_an_event_never_seen_still_has_an_interval():
    never = share(np.zeros(4), np.full(4, 50.0), 200)
    assert (never.low, never.high) == pytest.approx((0, 1 - 0.025 ** (1 / 200)))
    assert share(np.zeros(4), np.zeros(4), 200) is None


def test_the_tail_takes_part_of_a_value_that_straddles_five_percent():
    assert tail_mean([np.arange(15.0), np.arange(15.0, 30)]).mean == pytest.approx((0 + 0.5 * 1) / 1.5)


def test_the_largest_of_many_equal_means_is_not_taken_for_more_than_it_is():
    draws = np.random.default_rng(1).standard_normal((300, 20))
    found = [largest([Estimate(x, 1, x - 1.96, x + 1.96) for x in row], 10**6) for row in draws]
    assert sum(each.low > 0 for each in found) <= stats.binom.ppf(0.999, 300, 0.025)
