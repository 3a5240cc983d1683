import numpy as np
import pandas as pd
import pytest

from examples.make_sales import CALENDAR, till
from experiments import fit
from experiments.io.sales.reading import read_sales

SHARES = np.array([0.6, 0.3, 0.1])
DEMAND = {
    "rate": 30,
    "calendar": CALENDAR,
    "variation": {"cv": 0.25},
    "basket": {"kind": "shares", "shares": SHARES.tolist()},
}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    path = tmp_path_factory.mktemp("till") / "till.csv"
    lines = till({"Busy": DEMAND, "Steady": DEMAND | {"variation": None}}, weeks=100)
    # A month's holiday, which must not lower the rate.
    lines[~lines.Date.str.startswith("2025-08")].to_csv(path, index=False)
    return read_sales(path)


def test_fit_recovers_what_the_simulator_played(simulated):
    demand = fit(simulated, "Busy").demand
    assert demand.rate.value == pytest.approx(30, abs=4 * demand.rate.std_error)
    assert demand.rate.std_error < 0.5
    for weekday, factor in zip(demand.weekdays, CALENDAR["weekdays"], strict=True):
        assert weekday.mean == pytest.approx(30 * factor, abs=4 * (weekday.std_error or 0))
    customers = demand.basket.customers
    assert (abs(demand.basket.shares - SHARES) < 4 * np.sqrt(SHARES * (1 - SHARES) / customers)).all()
    hours = np.array(CALENDAR["hours"]) / sum(CALENDAR["hours"])
    errors = np.sqrt(hours * (1 - hours) * demand.clumping / (1.5 * customers))
    assert (abs(np.array(demand.hours) / 24 - hours) <= 4 * errors).all()
    # The 95% interval is about four standard errors wide.
    assert demand.variation.cv == pytest.approx(0.25, abs=demand.variation.high - demand.variation.low)
    assert demand.variation.low > 0.15


def test_baskets_and_weekdays_are_not_mistaken_for_variation(simulated):
    steady = fit(simulated, "Steady")
    variation = steady.demand.variation
    assert steady.variance_to_mean > 3
    # Four standard errors of cv² from n days of mean m are 4·sqrt(2/n)·clumping/m.
    assert variation.cv**2 < 4 * np.sqrt(2 / steady.trading_days) * steady.demand.clumping / steady.daily_mean


def days(saved, units, start="2024-01-01"):
    table = pd.DataFrame({"date": pd.date_range(start, periods=len(units)), "Bun": units})
    return fit(saved(table.dropna()), "Bun")


def test_a_hand_worked_fortnight(saved):
    result = days(saved, [6] * 6 + [None] + [14] * 6)
    assert (result.units, result.trading_days, result.daily_mean) == (120, 12, 10)
    assert result.variance_to_mean == pytest.approx(12 * 16 / 11 / 10)
    assert result.demand.rate.value == pytest.approx(60 / 7)
    assert [day.factor for day in result.demand.weekdays] == pytest.approx([7 / 6] * 6 + [0])
    # Each weekday has variance 32, of which chance explains 10; its squared mean is 100 − 32/2.
    assert result.demand.variation.cv**2 == pytest.approx(22 / 84)


def test_one_open_sunday_does_not_make_every_sunday_open(saved):
    result = days(saved, ([7] * 6 + [None]) * 4 + [7] * 7)
    assert (result.trading_days, result.demand.rate.value) == (31, 6)
    assert "closed on most Sundays" in " ".join(result.notes)


def test_weekdays_that_a_short_record_lacks_are_not_closed(saved):
    demand = days(saved, [4, 6]).demand
    assert (demand.rate.value, demand.rate.std_error, demand.variation) == (5, None, None)


@pytest.mark.parametrize(
    ("units", "warning"),
    [
        ([0] * 30 + [9, 11] * 15, "None was sold from"),
        ([19, 21] * 14 + [29, 31] * 14, "Sales drift"),
        ([50] * 28, "vary less than chance"),
    ],
)
def test_what_the_model_misses_is_said(saved, units, warning):
    assert warning in " ".join(days(saved, units).notes)
