import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments import fit
from experiments.io.sales.reading import read_sales
from scenario import InputError

# The shop is closed on the 14th, and open on the 13th without selling a crêpe.
DAILY = "Date,Item,Qty\n2024-01-12,Crêpe,2\n2024-01-12,Bun,9\n2024-01-13,Bun,8\n2024-01-15,Crêpe,3\n"
CREPES = {"2024-01-12": 2, "2024-01-13": 0, "2024-01-15": 3}
SAVES = {
    "clean": DAILY,
    "a row per unit": "Date,Item\n"
    + "2024-01-12,Crêpe\n" * 2
    + "2024-01-13,Bun\n"
    + "2024-01-15,Crêpe\n" * 3,
    "a column per item": "Day,Crêpe,Bun,Total\n2024-01-12,2,9,11\n2024-01-13,,8,8\n"
    "2024-01-14,0,0,0\n2024-01-15,3,-,3\nTotal,5,17,22",
    "time stamps": DAILY.replace("-12,", "-12T09:30:05+01:00,"),
    "old line ends": DAILY.replace("\n", "\r"),
    "case and spaces": DAILY.upper().replace(",", " , "),
    "accent apart": DAILY.replace("ê", "e\u0302", 1),
    "tabs": DAILY.replace(",", "\t"),
    "declared separator": "sep=|\n" + DAILY.replace(",", "|"),
    "german": "Datum;Artikel;Menge\n12.01.2024;Crêpe;2,0\n13.01.2024;Bun;1.008,0\n15.01.2024;Crêpe;3,0\n",
    "month first": "Date,Item,Qty\n1/12/24,Crêpe,2\n1/13/24,Bun,8\n1/15/24,Crêpe,3\n",
    "titles and totals": "Sales, January\nDate:,2024-02-01\n"
    + DAILY
    + "\n,,\n2024-01-16,Subtotal,3\nTotal,,22\n",
    "two exports": DAILY + "Date,Item,Qty\n2024-01-15,Bun,1\n",
    "returns": DAILY + "2024-01-12,Crêpe,4\n2024-01-13,Crêpe,-4\n",
    "refunds by type": "Date,Item,Qty,Event Type\n2024-01-12,Crêpe,3,Payment\n2024-01-12,Crêpe,1,Refund\n"
    "2024-01-13,Bun,8,Payment\n2024-01-15,Crêpe,4,Payment\n2024-01-15,Crêpe,-1,Refund\n",
    "baked and sold": "Date,Item,Quantity,Sold\n2024-01-12,Crêpe,9,2\n"
    "2024-01-13,Bun,9,8\n2024-01-15,Crêpe,9,3",
    "a closed row": "Datum;KW;Bun;Crêpe;Summe Stück\n12.01.2024;2;9;2;11\n13.01.2024;2;8;;8\n"
    "14.01.2024;2;Ruhetag;;0\n15.01.2024;3;0;3;3\n",
    "subtotals and a footer": DAILY + ",Bun Total,17\n" * 4 + "Printed 2024-02-01,Crêpe,5\n",
}


def by_day(sales, item="crêpe"):
    return {f"{date:%Y-%m-%d}": units for date, units in sales.history(item).daily.items()}


@pytest.mark.parametrize("way", SAVES)
def test_every_way_of_saving_gives_the_same_days_and_accounts_for_each_row(saved, way):
    sales = read_sales(saved(SAVES[way]))
    assert by_day(sales) == CREPES
    assert [day.date for day in sales.closed_days] == ["2024-01-14"]
    left_out = sum(omission.count for omission in sales.reading.left_out)
    assert sales.reading.rows_used + left_out == len(SAVES[way].splitlines()) - 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(saved, encoding):
    assert by_day(read_sales(saved(DAILY, encoding=encoding))) == CREPES


def test_a_date_that_stands_for_several_rows_is_told_how_to_change(saved):
    with pytest.raises(InputError, match="copy it down"):
        read_sales(saved("Date,Item,Qty\n2024-01-12,Bun,2\n" + ",Rye,1\n" * 4))


def test_rows_left_out_are_named_with_their_reason(saved):
    extra = "soon,Bun,1\n2024-01-15,NONE,1\n2024-01-13,Crêpe,n/a\n2024-01-15,Bun,\n"
    sales = read_sales(saved(DAILY + extra))
    assert [(left.reason.split(" (")[0], left.rows) for left in sales.reading.left_out] == [
        ("no readable date", (6,)),
        ("no item named", (7,)),
        ("a blank quantity", (9,)),
        ("no readable quantity", (8,)),
    ]
    assert by_day(sales) == {"2024-01-12": 2, "2024-01-15": 3}, "an unknown total is not a zero"


@pytest.mark.parametrize(
    ("text", "flag", "options", "days"),
    [
        (
            "Date,Bun\n01/02/2024,5\n",
            "--date-order dmy for 2024-02-01",
            {"date_order": "mdy"},
            {"2024-01-02": 5},
        ),
        ("Date,Bun\n24-01-30,5\n", "--date-order ymd", {"date_order": "ymd"}, {"2024-01-30": 5}),
        (
            "Date,Bun\n13/01/2024,5\n01/14/2024,1\n",
            "mix two orders",
            {"date_order": "dmy"},
            {"2024-01-13": 5},
        ),
        (
            "Date;Bun\n2024-01-02;1.234\n",
            "row 2.*--decimal point",
            {"decimal": "comma"},
            {"2024-01-02": 1234},
        ),
        (
            "Date,Item,Verkocht\n2024-01-02,Bun,5\n",
            "--quantity-column",
            {"quantity_column": "verkocht"},
            {"2024-01-02": 5},
        ),
        ("Date,Wat\n2024-01-02,Bun\n", "--item-column", {"item_column": "Wat"}, {"2024-01-02": 1}),
        (
            "Made,Paid,Bun\n2024-01-02,2024-01-03,5\n",
            "--date-column",
            {"date_column": "Made"},
            {"2024-01-02": 5},
        ),
    ],
)
def test_doubt_is_refused_with_the_flag_that_settles_it(saved, text, flag, options, days):
    with pytest.raises(InputError, match=flag):
        read_sales(saved(text))
    assert by_day(read_sales(saved(text), **options), "Bun") == days


def test_another_column_may_prove_the_decimal_mark(saved):
    sales = read_sales(saved("Date;Item;Qty;Price\n2024-01-02;Bun;1.234;0,50 €\n"))
    assert sales.items[0].units == 1234


def test_takings_are_not_taken_for_units(saved):
    sales = read_sales(saved("Date,Receipt,Item,Amount\n2024-01-02,1,Bun,4.50\n"))
    assert sales.items[0].units == 1
    assert '"Amount"' in " ".join(sales.reading.notes)


def test_a_name_that_differs_by_a_full_stop_is_pointed_out(saved):
    assert '"Bun."' in read_sales(saved(DAILY + "2024-01-15,Bun.,1\n")).history("Bun").notes[0]


def test_many_unreadable_rows_refuse_the_file(saved):
    with pytest.raises(InputError, match="4 of 8 rows have no readable date"):
        read_sales(saved(DAILY + ",Bun,1\n" * 4))


def test_names_stay_text(saved):
    names = ["007", "1e3", "NA", "=1+1", "<script>", "식빵", "True"]
    sales = read_sales(saved(pd.DataFrame({"date": "2024-01-02", "item": names})))
    assert {total.name for total in sales.items} == set(names)
    with pytest.raises(InputError, match='did you mean "<script>"'):
        sales.history("<scrip>")


def test_missing_days_may_be_open_but_a_weekday_that_never_trades_stays_closed(saved):
    dates = pd.date_range("2024-01-01", periods=20)
    path = saved(pd.DataFrame({"date": dates[(dates.day_of_week < 6) & (dates.day != 10)], "item": "Bun"}))
    closed, opened = read_sales(path), read_sales(path, missing_days="open")
    assert (closed.trading_days, opened.trading_days) == (17, 18)
    assert "--missing-days open" in " ".join(closed.reading.notes)


def test_a_receipt_is_one_purchase_and_keeps_its_time(saved):
    rows = [
        "02,10:00,7,Bun,1",
        "02,09:00,6,Bun,3",
        "02,10:00,7,Bun,1",
        "02,11:00,6,Bun,-1",
        "03,08:00,7,Bun,1",
    ]
    text = "Date,Time,Receipt,Item,Qty\n" + "\n".join(f"2024-01-{row}" for row in rows)
    purchases = read_sales(saved(text)).history("Bun").purchases
    assert purchases.units.tolist() == [2, 2, 1]
    assert (purchases.second / 3600).tolist() == [9, 10, 8]


def test_one_items_zero_is_a_trading_day_whatever_rows_are_left_out(saved):
    sales = read_sales(saved("Date,Item,Qty\n2024-01-02 23:59,Bun,30\n\n2024-01-03 23:59,Bun,0\nTotal,,30\n"))
    assert (sales.trading_days, sales.shape) == (2, "day and item")


def test_hourly_totals_are_not_customers(saved):
    history = read_sales(saved("Date,Hour,Item,Qty\n2024-01-02,9,Bun,30\n2024-01-02,10,Bun,20\n")).history(
        "Bun"
    )
    assert not history.by_customer


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(-5, 9)), min_size=1, max_size=12))
def test_returns_keep_the_net_total_and_leave_no_negative_day(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "returns.csv"
    path.write_text(
        "date,item,qty\n2024-01-01,Bun,1\n" + "".join(f"2024-01-0{day},Bun,{units}\n" for day, units in rows)
    )
    daily = read_sales(path).history("Bun").daily
    net = pd.DataFrame([(1, 1), *rows]).groupby(0)[1].sum()
    assert daily.min() >= 0
    assert daily.sum() == max(net.sum(), 0)
    if net.min() >= 0:
        assert daily[daily > 0].tolist() == net[net > 0].tolist()


def test_files_of_different_lengths_cannot_be_joined(saved):
    with pytest.raises(InputError, match="has more rows than"):
        read_sales(saved("Bun\n1\n2\n"), join=saved("date\n2024-01-02\n", "dates.csv"))


@pytest.fixture
def real():
    if not (folder := os.environ.get("PERISHLAB_REAL_DATA")):
        pytest.skip("PERISHLAB_REAL_DATA is not set")
    return Path(folder)


def test_the_bakery(real):
    bread = fit(real / "BreadBasket_DMS.csv", "Bread")
    assert (bread.units, bread.trading_days) == (3325, 159)
    assert (bread.daily_mean, bread.variance_to_mean) == pytest.approx((20.912, 3.199), abs=5e-4)
    assert [left.example for left in bread.reading.left_out] == ["NONE"]
    assert "--skip-day 2017-01-01" in " ".join(bread.reading.notes)
    assert read_sales(real / "BreadBasket_DMS.csv", skip_days=["2017-01-01"]).trading_days == 158


def test_the_restaurant(real):
    sales = read_sales(real / "yaz_target.csv", join=real / "yaz_data.csv")
    lamb = fit(sales, "lamb")
    assert (len(sales.items), lamb.units, lamb.trading_days, len(lamb.closed_days)) == (7, 24046, 760, 5)
    assert (lamb.daily_mean, lamb.variance_to_mean) == pytest.approx((24046 / 760, 5.061), abs=5e-4)


@pytest.mark.parametrize(
    ("name", "item", "units", "days"),
    [
        ("daily_sales_french_bakery", "CROISSANT", 29654, 600),
        ("price_cost", "西兰花", 27537.2, 1085),
        ("salesdaily", "N02BE", 63005.4, 2080),
    ],
)
def test_records_with_unusual_names(real, name, item, units, days):
    result = fit(real / f"{name}.csv", item)
    assert (result.units, result.trading_days) == (pytest.approx(units, abs=0.05), days)


@pytest.mark.parametrize("name", ["salesdaily", "salesweekly", "salesmonthly"])
def test_the_pharmacy_sells_about_30_a_day_however_it_is_added_up(real, name):
    sales = read_sales(real / f"{name}.csv")
    assert (len(sales.items), fit(sales, "N02BE").demand.rate.value) == (8, pytest.approx(30, abs=1))
