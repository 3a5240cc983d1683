import math

import numpy as np
import pytest

from experiments.methods.replay.policies import Choice
from experiments.methods.replay.recommendation import advise, gain, prediction
from experiments.methods.replay.results import Score
from experiments.methods.replay.scoring import score
from scenario import OrderUpTo
from sim import Estimate
from tests.experiments.replay import coverage
from tests.experiments.replay.shops import BAKERY, receipts, totals


def test_the_prediction_covers_generated_sales(tmp_path):
    rows = [own for (own,) in coverage.scores("one-day life, 2 + 4 weeks", 16, tmp_path, ["own"])]
    assert np.mean([row.covered for row in rows]) >= 0.95 - 3 * math.sqrt(0.95 * 0.05 / len(rows))
    # Nor is it too wide: half of all errors lie beyond a third of a true interval's reach.
    errors = [
        abs(row.profit_rate - row.predicted.mean) / (row.predicted.high - row.predicted.mean) for row in rows
    ]
    assert np.mean(np.array(errors) > 1 / 3) >= 0.5 - 3 * math.sqrt(0.25 / len(rows))


def totals_ahead(forecast, days, count):
    stream = np.random.default_rng(1)
    return np.array([forecast.customers(days, stream).units.sum() for _ in range(count)])


def test_a_prediction_adds_the_error_of_the_fit_to_that_of_the_stretch(samples_of):
    sold = np.tile([70, 130, 100, 100, 130, 70, 100, 130, 70, 100, 100, 70, 130, 100], 10)
    sums = totals_ahead(samples_of(totals(sold), split=0.5).forecast, np.arange(70, 140), 300)
    # Ten weeks foretell ten, so the fit errs as much as the stretch varies. Unseen drift can only add.
    variance = 2 * 70 * sold.var()
    assert abs(sums.mean() - 7000) < 4 * sums.std() / math.sqrt(len(sums))
    assert 1 - 4 * math.sqrt(2 / len(sums)) < sums.var() / variance < 3


def test_a_prediction_starts_from_the_latest_level_and_widens_with_drift(samples_of):
    stream, ahead = np.random.default_rng(0), np.arange(210, 238)
    steady, rising = (
        totals_ahead(samples_of(totals(stream.poisson(means)), split="2024-07-29").forecast, ahead, 100) / 28
        for means in (np.full(238, 100), np.linspace(40, 176, 238))
    )
    # Both have had a mean of 100. The second has reached 160.
    assert steady.mean() == pytest.approx(100, abs=4 * math.sqrt(100 / 210))
    assert abs(rising.mean() - 160) < abs(rising.mean() - 100)
    assert rising.std() > 2 * steady.std()


def test_a_forecast_does_not_take_noise_for_a_weekday_pattern(samples_of):
    """Both records differ as much between weekdays, but only the second repeats its pattern."""
    stream, week = np.random.default_rng(0), [80, 120, 80, 120, 80, 120, 100]
    noisy = [day + 40 for day in week] + [day - 40 for day in week]
    spreads = []
    for earlier in (noisy, week * 2):
        forecast = samples_of(totals(earlier + week)).forecast
        stretches = [forecast.customers(np.arange(140), stream).times for _ in range(60)]
        spreads.append(np.median([np.bincount(times.astype(int) % 7).std() / 20 for times in stretches]))
    # Weekday means of two days err by 40, so unpooled draws would spread by more than that.
    assert spreads[0] < 25
    assert spreads[1] == pytest.approx(np.std(week), abs=3)


def test_a_prediction_is_for_one_more_stretch():
    # Student's 97.5% point on 3 degrees is 3.1824, and the standard deviation is 2.
    assert prediction(np.array([9.0, 9, 9, 13])).high == pytest.approx(10 + 3.1824 * 2 * 1.25**0.5, abs=1e-3)


def test_luck_is_the_larger_of_the_fits_and_the_records():
    calm, wild, weeks = np.array([1.0, 1, 1, 1]), np.array([9.0, 9, 9, 13]), np.ones(4)
    assert gain(0, wild, calm, weeks, rivals=1, scale=1).high == pytest.approx(3.1824 * 2, abs=1e-3)
    assert gain(0, calm, wild, weeks, rivals=1, scale=1).high == pytest.approx(3.1824, abs=1e-3)
    # The 99.5% point, for five rivals.
    assert gain(0, calm, wild, weeks, rivals=5, scale=1).high == pytest.approx(5.8409, abs=1e-3)
    assert gain(1e-15, calm, calm, weeks, rivals=1, scale=1) == Estimate(0, 0, 0, 0)


def advice(baseline, profit=10, **gains):
    """Each rival is given by its gain and that gain's reach."""
    rows = [Score(name=baseline, policy=OrderUpTo(level=9, period=1), profit_rate=profit)]
    for level, (name, (mean, reach)) in enumerate(gains.items()):
        found = Estimate(mean, reach / 2, mean - reach, mean + reach)
        rows.append(
            Score(name=name, policy=OrderUpTo(level=level, period=1), profit_rate=profit + mean, gain=found)
        )
    return advise(BAKERY, rows, baseline)


@pytest.mark.parametrize(
    ("baseline", "gains", "name", "clear", "words"),
    [
        ("own", {"tuned": (2, 1)}, "tuned", True, "2 more than your policy, a gap too large to be luck"),
        ("own", {"tuned": (2, 3)}, "own", False, "2 less than the tuned policy, a gap that could be luck"),
        ("own", {"tuned": (2, 1), "eoq": (3, 4)}, "tuned", True, "Switch to the tuned policy"),
        ("own", {"tuned": (-2, 1), "eoq": (-3, 1)}, "own", True, "Keep your policy"),
        ("own", {"tuned": (-2, 1), "eoq": (-3, 4)}, "own", False, "over another policy could be luck"),
        ("tuned", {"eoq": (-1, 2)}, "tuned", False, "1 more than the classic EOQ, a gap that could be luck"),
        ("tuned", {"eoq": (0, 2)}, "tuned", False, "the same as the classic EOQ"),
        ("tuned", {}, "tuned", False, "no other policy could be played"),
    ],
)
def test_the_baseline_stands_unless_it_is_clearly_beaten(baseline, gains, name, clear, words):
    found = advice(baseline, **gains)
    assert (found.name, found.beyond_luck) == (name, clear)
    assert words in found.sentence


def test_a_loss_is_not_simply_recommended():
    assert "made no profit" in advice("own", profit=-5, tuned=(2, 1)).sentence


@pytest.mark.parametrize(("period", "split"), [(25, "2024-01-30"), (3, "2024-01-29")])
def test_an_order_that_falls_outside_the_later_part_is_no_gain(samples_of, period, split):
    changes = {"costs.order": 5000, "deterioration.shelf_life": 99}
    samples = samples_of(receipts([2] * 42), changes, split)
    own, rival = OrderUpTo(level=20, period=1), OrderUpTo(level=80, period=period)
    row = score(samples, {"own": Choice(own), "eoq": Choice(rival)}, 0.001, 1).scores[1]
    long_run = 5000 - 5000 / period
    assert row.gain.mean > long_run + 50
    assert row.gain.low < long_run
