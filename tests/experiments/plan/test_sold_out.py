"""Mean demand is recovered from records in which three days in ten sold out."""

import numpy as np
import pytest

from experiments import fit
from experiments.methods.fit.censoring import completed
from experiments.methods.forecast.series import Series
from tests.experiments.plan.test_forecast import PATTERN, past_of
from tests.experiments.replay.shops import totals

DAYS = 1092
MEANS = np.resize(PATTERN, DAYS)
DEMANDS = {
    "Poisson": lambda stream: stream.poisson(20 * MEANS),
    "few": lambda stream: stream.poisson(4 * MEANS),
    "uneven days": lambda stream: stream.poisson(20 * MEANS * stream.gamma(8, 1 / 8, DAYS)),
    "lognormal days": lambda stream: stream.poisson(20 * MEANS * stream.lognormal(0, 0.35, DAYS)),
    "weights": lambda stream: np.round(0.5 * MEANS * stream.gamma(8, 1 / 8, DAYS), 3),
}


def record(kind, seed):
    """The demand, and a stock that varies by weekday and by whim."""
    stream = np.random.default_rng(seed)
    demand, habit = DEMANDS[kind](stream).astype(float), MEANS * stream.uniform(0.8, 1.2, DAYS)
    is_whole = kind != "weights"
    stock = np.round(habit * np.quantile((demand + 0.5 * is_whole) / habit, 0.7), 0 if is_whole else 3)
    assert np.mean(demand >= stock) == pytest.approx(0.3, abs=0.01)
    return demand, stock


@pytest.mark.parametrize("kind", DEMANDS)
def test_the_fit_and_the_forecast_are_within_three_percent(kind):
    for seed in range(5):
        demand, stock = record(kind, seed)
        sold, sold_out = np.minimum(demand, stock), demand >= stock
        assert sold.mean() < 0.97 * demand.mean()
        fitted = completed(sold, np.arange(DAYS) % 7, sold_out).units
        assert fitted.mean() == pytest.approx(demand.mean(), rel=0.03)
        assert past_of(sold, sold_out).known.means.mean() == pytest.approx(demand.mean(), rel=0.03)


def test_a_stock_of_one_gives_the_poisson_mean_for_its_share_of_empty_days():
    sold = np.random.default_rng(0).poisson(0.4, DAYS).clip(max=1).astype(float)
    poisson = -np.log(1 - sold.mean())
    assert completed(sold, np.arange(DAYS) % 7, sold == 1).units.mean() == pytest.approx(poisson, rel=0.03)
    assert past_of(sold, sold == 1).known.means.mean() < 1.1 * poisson


@pytest.mark.parametrize("column", ["Baked", "Sold out", "Left over"])
def test_a_file_shows_them_by_a_flag_or_by_what_was_there(column, saved, planned):
    demand, stock = record("uneven days", 0)
    sold = np.minimum(demand, stock)
    shown = {"Baked": stock, "Sold out": np.where(demand >= stock, "yes", ""), "Left over": stock - sold}
    table = totals(sold).assign(**{column: shown[column]})
    found = fit(saved(table), "Bun")
    assert found.daily_mean == pytest.approx(sold.mean())
    assert found.demand.rate.value == pytest.approx(demand.mean(), rel=0.03)
    assert f"sold out on {(demand >= stock).sum()} of" in found.notes[0]
    assert planned(table).orders[0].forecast > planned(totals(sold)).orders[0].forecast


def test_a_shop_that_follows_its_own_sales_does_not_order_ever_less():
    demand, ends = np.random.default_rng(0).poisson(50, 200).astype(float), []
    for is_told in (True, False):
        series = Series(demand[:28], np.zeros(28, bool))
        for wanted in demand[28:]:
            stock = round(past_of(series.units, series.sold_out).known.means[-1].mean())
            sold, sold_out = min(wanted, stock), is_told and wanted >= stock
            series = Series(np.append(series.units, sold), np.append(series.sold_out, sold_out))
        ends.append(stock)
    assert ends[0] == pytest.approx(50, abs=np.sqrt(50))
    assert ends[1] < 50 - np.sqrt(50)


def test_a_weekday_that_always_sold_out_is_called_a_guess(saved):
    table = totals([10, 12, 9, 11, 8, 15, 10] * 4).assign(Baked=15)
    found = fit(saved(table), "Bun")
    assert found.demand.weekdays[5].mean > 15
    assert "always sold out on Saturdays" in " ".join(found.notes)
