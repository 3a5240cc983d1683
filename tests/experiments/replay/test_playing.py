"""The record on the simulator's clock, against cases worked by hand."""

import datetime

import numpy as np
import pandas as pd
import pytest

from experiments.io.sales.reading import read_sales
from experiments.methods.replay.customers import recorded
from scenario import InputError, UserPolicy
from tests.experiments.replay.shops import MONDAY, daily, receipts, totals

WEEK = [2, 3, 4, 5, 6, 9, 1]
THURSDAY = MONDAY + pd.Timedelta(days=3)


@pytest.mark.parametrize(
    "record",
    [
        receipts(WEEK * 3),
        totals(WEEK * 3),
        totals(WEEK * 3).drop(columns="Item").rename(columns={"Qty": "Bun"}),
    ],
    ids=["receipts", "totals", "columns"],
)
def test_every_shape_gives_the_newsvendors_sums(scored, record):
    # Five a day sell 2 + 3 + 4 + 5 + 5 + 5 + 1 = 25 of the 30 wanted, and cost 35.
    row = scored(record, {"policy": daily(5)})
    assert (row.profit, row.profit_rate) == pytest.approx((3 * 25 - 35, 40 / 7))
    assert (row.fill_rate, row.waste_share) == pytest.approx((25 / 30, 10 / 35))


@pytest.mark.parametrize(("unit", "day"), [("hour", 24), ("week", 1 / 7), ("year", 1 / 365.25)])
def test_the_unit_of_time_changes_no_total(scored, unit, day):
    changes = {"time_unit": unit, "deterioration.shelf_life": day, "schedule": {}, "policy": daily(5, day)}
    row = scored(receipts(WEEK * 3), changes)
    assert (row.profit, row.profit_rate) == pytest.approx((40, 40 / 7 / day))


def test_time_0_is_a_monday_whenever_the_record_starts_and_however_long_its_gaps(scored):
    units = (WEEK * 9)[3:]
    units[25:41] = [None] * 16
    by_weekday = UserPolicy(order=lambda state: WEEK[round(state.time) % 7], period=1)
    row = scored(receipts(units, THURSDAY), {"policy": by_weekday}, split="2024-01-24")
    # Two of the sixteen missing days stay, a Monday and a Tuesday, and their five units are wasted.
    assert (row.fill_rate, row.units.spoiled) == (1, 5)
    assert row.units.sold == sum(filter(None, units[20:]))
    assert str(row.stock.index[0]) == "2024-01-24 00:00:00"
    assert not row.stock["2024-01-29":"2024-02-11"].any()


def test_a_lead_time_costs_no_sale_at_the_cut(scored):
    changes = {"store.lead_time": 3, "deterioration.shelf_life": 9, "policy": daily(16)}
    row = scored(receipts([4] * 28), changes)
    assert (row.fill_rate, row.profit_rate) == pytest.approx((1, 8))


def test_stock_at_either_end_counts_at_cost(scored):
    changes = {"deterioration.shelf_life": 99, "policy": daily(60, 10)}
    row = scored(receipts([4] * 28), changes, split="2024-01-17")
    assert row.opening_stock != row.closing_stock
    assert row.profit_rate == pytest.approx(4 * (3 - 1))
    assert row.profit == pytest.approx(row.money.profit + row.closing_stock - row.opening_stock)


@pytest.mark.parametrize("paid_on", ["delivery", "order"])
def test_a_backlog_at_either_end_counts_at_its_margin(scored, paid_on):
    changes = {"shortage": {"share": 1, "paid_on": paid_on, "price_fraction": 0.5}, "policy": daily(0, 10)}
    assert scored(receipts([4] * 28), changes, "2024-01-17").profit_rate == pytest.approx(4 * (1.5 - 1))


def test_random_spoilage_is_averaged_over_plays(samples_of):
    changes = {"deterioration.hazard": {"kind": "constant", "rate": 1}, "policy": daily(20)}
    record = receipts([2] + [1] * 20)
    samples = samples_of(record, changes)
    played = samples.on_record(samples.window.scenario.policy)
    units = played.books.units
    # One of the 20 sells at 9:00, so it lacks its chance to spoil in the rest of the day.
    expected = 7 * (20 * (1 - np.exp(-1)) - (1 - np.exp(-15 / 24)))
    assert abs(units.spoiled - units.expired - expected) < 4 * np.sqrt(140 / 4 / samples.plays)
    assert samples.plays > 1 == samples_of(record).plays


def test_weights_keep_their_total_and_come_in_the_users_hours(samples_of):
    samples = samples_of(totals([0.4] * 30), {"demand.calendar.hours": [0] * 8 + [1] + [0] * 15})
    customers = recorded(samples.parts, 0, samples.forecast.hours, np.random.default_rng(0))
    assert customers.units.sum() == 12
    assert set(np.floor(customers.times % 1 * 24)) == {8}


def test_a_later_return_cancels_no_earlier_sale(saved):
    sales = read_sales(saved(totals([5, 5, -3, 5])))
    assert sales.history("Bun").daily.tolist() == [5, 2, 0, 5]
    assert sales.history("Bun", before="2024-01-03").daily.tolist() == [5, 5]


@pytest.mark.parametrize(
    ("split", "days"),
    [(2 / 3, 21), ("0.5", 28), (0.99, 7), ("20 Jan 2024", 41), (datetime.date(2024, 2, 1), 29)],
)
def test_a_share_leaves_whole_weeks_and_a_date_is_kept(samples_of, split, days):
    parts = samples_of(totals([3] * 60), split=split).parts
    assert (parts.earlier_part.days, parts.later_part.days) == (60 - days, days)
    assert parts.earlier_part.units + parts.later_part.units == 180


@pytest.mark.parametrize(
    ("units", "split", "message"),
    [
        ([3], 0.5, "too short"),
        ([3] * 20, 0.5, "too short to replay, with 20 trading days"),
        ([3] * 28, "2024-01-14", "a date from 2024-01-15 to 2024-01-22"),
        ([3] * 28, "2030-01-01", "too few days"),
        *(([3] * 28, split, "such as 0.75") for split in ("soon", 1, "nan", "01/02/2024", None)),
        ([0] * 21 + [3] * 7, 0.75, "none was sold before 2024-01-22"),
        ([10**6] * 21, 0.7, "count in larger units"),
    ],
)
def test_refusals(samples_of, units, split, message):
    with pytest.raises(InputError, match=message):
        samples_of(totals(units), split=split)
