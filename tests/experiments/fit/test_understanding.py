"""Each kind of file that could be misread, with figures worked by hand."""

import numpy as np
import pandas as pd
import pytest

from experiments import fit, read_sales, replay
from scenario import InputError
from tests.commands import run

DAYS = pd.date_range("2025-03-03", periods=14).strftime("%Y-%m-%d")
# Twice these are 140 buns and 70 tarts.
BUNS, TARTS = np.tile([8, 9, 10, 11, 12, 14, 6], 2), np.tile([3, 4, 5, 4, 6, 9, 4], 2)
BOTH = {"Bun": 140, "Tart": 70}
WIDE = pd.DataFrame({"date": DAYS, "Bun": BUNS, "Tart": TARTS})
LONG = WIDE.melt("date", var_name="item", value_name="qty").sort_values(["date", "item"], ignore_index=True)
PRICES = LONG["item"].map({"Bun": 1.5, "Tart": 2.4})
UNITS = LONG.loc[LONG.index.repeat(LONG.qty), ["date", "item"]].reset_index(drop=True)
TILL = UNITS.assign(time=[f"{8 + row % 9}:{row * 7 % 60:02}:{row % 59:02}" for row in range(210)], qty=1)


def totals(path, **options):
    return {total.name: total.units for total in read_sales(path, **options).items}


def unnamed(table):
    return table.rename(columns={"date": "pvm", "item": "tuote", "qty": "kpl", "time": "klo"})


def across(corner, dates=DAYS, **more):
    rows = pd.DataFrame([BUNS, TARTS], columns=dates)
    return pd.concat([pd.DataFrame({corner: ["Bun", "Tart"]}), rows, pd.DataFrame(more)], axis=1)


def two_a_date(*labels, merged=False):
    """Each date has the units and, beside them, three more."""
    dates = ",".join(f"{day},{'' if merged else day}" for day in DAYS)
    rows = [
        f"{item}," + ",".join(f"{n},{n + 3}" for n in units)
        for item, units in (("Bun", BUNS), ("Tart", TARTS))
    ]
    return "\n".join([f"item,{dates}", "," + ",".join(labels * 14), *rows])


def under(*header):
    return "\n".join(header) + "\n" + WIDE.to_csv(index=False, header=False)


READ = {
    "unknown names": unnamed(LONG),
    "units, price and money": unnamed(LONG).assign(a=PRICES, b=PRICES * LONG.qty),
    "money and price": unnamed(LONG).assign(kpl=PRICES * LONG.qty, a=PRICES),
    "an item's group and code": unnamed(LONG).assign(a="Baked", b=np.tile([4001, 4007], 14)),
    "a row a unit": unnamed(TILL).drop(columns="kpl").assign(a=TILL["item"].map({"Bun": 150, "Tart": 240})),
    "numbers that start again each day": unnamed(UNITS).assign(a=100 + UNITS.groupby("date").cumcount()),
    "ways of paying": unnamed(UNITS).assign(a=np.tile(["cash", "card", "card"], 70)),
    "cashiers": TILL.assign(Cashier=np.tile(["A", "B", "C"], 70)),
    "one store": LONG.assign(store="North"),
    "a store for each item": LONG.assign(store=LONG["item"].map({"Bun": "North", "Tart": "South"})),
    "a total without a usual name": WIDE.assign(yht=BUNS + TARTS),
    "takings beside the items": WIDE.assign(a=1.5 * BUNS + 2.4 * TARTS, b=range(1, 15)),
    "yen beside the items": WIDE.assign(a=150 * BUNS + 245 * TARTS),
    "money for each item": WIDE.assign(a=2 * BUNS, b=3 * TARTS),
    "the calendar beside the items": WIDE.assign(a=2025, b=range(3, 17), c=np.tile(range(1, 8), 2)),
    "text after many blanks": WIDE.assign(a=[""] * 13 + ["rain"]),
    "dates across": across("Item"),
    "dates across, under a date's name": across("Date", Total=[140, 70]),
    "dates across, day first": across("", pd.to_datetime(DAYS).strftime("%d.%m.%Y"), Price=[1.5, 2.4]),
    "dates across, with sold and baked": two_a_date("sold", "baked"),
    "merged dates across, with units and money": two_a_date("qty", "revenue", merged=True),
    "dates across, above weekdays": across("")
    .to_csv(index=False)
    .replace("\n", "\nItem" + ",Mon" * 14 + "\n", 1),
    "dates across, with takings below": pd.concat(
        [across("Item"), across("Item")[:1].assign(Item="Revenue")]
    ),
    "the items' sum under any name": pd.concat(
        [LONG, pd.DataFrame({"date": DAYS, "item": "Kaikki", "qty": BUNS + TARTS})]
    ),
    "a store that is blank on some lines": TILL.assign(Store=np.tile(["Main", ""], 105)),
    "a size that is blank on some lines": TILL.assign(Size=np.tile(["Regular", ""], 105)),
    "a cancelled membership": TILL.assign(**{"Loyalty status": np.tile(["active", "cancelled"], 105)}),
    "a figure above the items": under("Date,Number sold,", ",Bun,Tart"),
    "a group above the items": under(",Bakery,", "Date,Bun,Tart"),
    "units below the items": under("Date,Bun,Tart", ",pcs,pcs"),
    "sales above the items": under("Date,Sales,", ",Bun,Tart"),
    "remarks below the names": "Date,Item,Qty,Price\nISO,-,(pcs),€\n"
    + LONG.assign(price=PRICES).to_csv(index=False, header=False),
    "units and money for each item": "Date,Bun,,Tart,\n,Qty,Revenue,Qty,Revenue\n"
    + pd.DataFrame([DAYS, BUNS, BUNS * 1.5, TARTS, TARTS * 2]).T.to_csv(index=False, header=False),
    "no header": LONG.to_csv(index=False, header=False),
    "no header, below a title": "Sales\n" + LONG.to_csv(index=False, header=False),
}


@pytest.mark.parametrize("way", READ)
def test_read_with_no_flag(saved, way):
    assert totals(saved(READ[way])) == BOTH


NORTH_AND_SOUTH = pd.concat([LONG.assign(store="North"), LONG.assign(store="South", qty=LONG.qty // 2 + 1)])
STOPS = {
    "stores": (NORTH_AND_SOUTH, r'"store" \(North, South\).*--where.*--pool', {"where": "store=north"}),
    "stores under an unknown name": (
        NORTH_AND_SOUTH.rename(columns={"store": "a"}).sort_values("date"),
        "--where",
        {"where": {"a": "North"}},
    ),
    "numbered stores": (
        NORTH_AND_SOUTH.assign(a=np.repeat([1, 2], 28)).drop(columns="store").sort_values("date"),
        "--where",
        {"where": {"a": 1}},
    ),
    "stores and sizes under unknown names": (
        pd.concat([NORTH_AND_SOUTH.assign(b=size) for size in ("pieni", "iso")])
        .rename(columns={"store": "a"})
        .sort_values("date"),
        '"a".*"b"',
        {"where": ["a=North", "b=iso"]},
    ),
    "two tills' exports in one file": (
        pd.concat([TILL.assign(a="Oulu"), TILL[::2].assign(a="Pori", time="12:01:07")]),
        "--where",
        {"where": "a=Oulu"},
    ),
    "stores in a table with a column per item": (
        pd.concat([WIDE.assign(Branch="A"), WIDE.assign(Branch="B")]),
        "--where",
        {"where": "Branch=A"},
    ),
    "stores below the dates": (
        two_a_date("North", "South"),
        '"North".*"South".*--quantity-column',
        {"quantity_column": "North"},
    ),
    "two candidates for the item": (
        unnamed(UNITS).assign(a=np.tile(["Aino", "Eero", "Ilmari"], 70)),
        r'"tuote" \(Bun, Tart\); "a" \(Aino.*--item-column',
        {"item_column": "tuote"},
    ),
    "whole money and price": (
        unnamed(LONG).assign(kpl=100 * PRICES * LONG.qty, a=100 * PRICES),
        "gives whole units.*--price-column",
        {"quantity_column": "kpl", "price_column": "a"},
    ),
}


@pytest.mark.parametrize("way", STOPS)
def test_a_stop_names_the_flag_that_makes_it_right(saved, way):
    table, message, options = STOPS[way]
    with pytest.raises(InputError, match=message):
        read_sales(saved(table))
    assert totals(saved(table), **options) == BOTH


@pytest.mark.parametrize(
    "table",
    [
        LONG.assign(qty=PRICES * LONG.qty).rename(columns={"qty": "Revenue"}),
        unnamed(LONG).assign(kpl=PRICES * LONG.qty),
        LONG.assign(qty=100 * PRICES * LONG.qty).rename(columns={"qty": "Sales"}),
        LONG.assign(
            time="10:07:01", receipt=range(28), Total=PRICES * np.tile([1, 1, 2, 1, 1, 3, 1], 4)
        ).drop(columns="qty"),
        pd.DataFrame({"date": DAYS, "a": BUNS * 900}),
        pd.DataFrame({"date": DAYS, "a": BUNS * 1.5, "price": 1.5}),
    ],
)
def test_money_alone_is_no_units(saved, table):
    with pytest.raises(InputError, match=r"money.*--quantity-column"):
        read_sales(saved(table))


def test_a_doubted_column_is_read_when_named_and_with_a_warning(saved):
    result = fit(saved(WIDE.assign(a=2 * BUNS)), "a")
    assert result.units == 280
    assert 'seems to be money for "Bun"' in " ".join(result.notes)
    with pytest.raises(InputError, match=r"seems to be money.*--quantity-column"):
        fit(saved(WIDE.assign(Revenue=2 * BUNS)), "revenue")


def test_pooling_on_purpose(saved):
    # South sells half of North's, rounded down, and one more.
    expected = {"Bun": 140 + 2 * 34 + 14, "Tart": 70 + 2 * 16 + 14}
    path = saved(pd.concat([NORTH_AND_SOUTH, NORTH_AND_SOUTH[:28].assign(store="Total", qty=99)]))
    assert totals(path, pool="store") == totals(path, where={"store": ["North", "South"]}) == expected
    assert 'added up over "store"' in read_sales(path, pool="store").reading.summary


def test_a_label_that_shows_nothing_is_named_in_the_first_sentence(saved):
    sales = read_sales(saved(TILL.assign(a=np.tile(["Oulu", "Pori", "Pori"], 70))))
    assert 'added up over "a" (Pori, Oulu)' in sales.reading.summary


@pytest.mark.parametrize("name", ["Size", "a"])
def test_sizes_are_items_of_their_own(saved, name):
    size = np.where((TILL["item"] == "Tart") & (TILL.index % 2 == 0), "iso", "pieni")
    path = saved(TILL.assign(**{name: size}, b=np.where(size == "iso", 9.5, 2.5)))
    large = int((size == "iso").sum())
    assert totals(path) == {"Bun": 140, "Tart (iso)": large, "Tart (pieni)": 70 - large}
    with pytest.raises(InputError, match=r'"Tart \(iso\)".*--where.*--pool'):
        fit(path, "Tart")
    assert totals(path, pool=name) == BOTH


def test_another_size_shows_that_the_shop_was_open_but_another_store_does_not(saved):
    rows = "2025-03-03,Bun,4,A\n2025-03-04,Bun,5,B\n2025-03-05,Bun,6,A\n"
    for name, days in (("Size", 3), ("Store", 2)):
        assert read_sales(saved(f"date,item,qty,{name}\n{rows}"), where={name: "A"}).trading_days == days


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("qty,unit|1,kg|250,g", {"Brie": 1.25}),
        ("qty,a|1,Kilo|250,g", {"Brie": 1.25}),
        ("qty|1 kg|250 g", {"Brie": 1.25}),
        ("qty,unit|100,g|250,g", {"Brie": 350}),
        ("qty,unit|2,pcs|3,each", {"Brie": 5}),
        ("qty,unit|2,box|3,kg", {"Brie (box)": 2, "Brie (kg)": 3}),
        ("qty|2 pcs|3 kg", {"Brie (pieces)": 2, "Brie (kg)": 3}),
    ],
)
def test_units_of_measure(saved, cells, expected):
    head, *rows = cells.split("|")
    assert (
        totals(saved(f"date,item,{head}\n" + "".join(f"2025-03-03,Brie,{row}\n" for row in rows))) == expected
    )


@pytest.mark.parametrize(
    ("name", "no", "yes"),
    [
        ("Void?", "false", "true"),
        ("is_voided", "0", "1"),
        ("Storniert", "", "x"),
        ("Cancelled", "N", "Y"),
        ("Void reason", "", "Wrong item"),
        ("Cancelled at", "", "2025-03-03 10:00"),
        ("Void", "Not voided", "Voided"),
        ("Void", "", "V"),
        ("Valid", "yes", "no"),
        ("Status", "Paid", "VOID - wrong item"),
        ("a", "ok", "Cancelled"),
        ("a", "已完成", "已取消"),
        ("Notes", "", "voided - wrong table"),
        ("Void", "#N/A", "yes"),
    ],
)
def test_a_voided_line_is_no_sale(saved, name, no, yes):
    sales = read_sales(saved(pd.concat([LONG.assign(**{name: no}), LONG[::3].assign(**{name: yes})])))
    assert {total.name: total.units for total in sales.items} == BOTH
    assert [(left.reason, left.count) for left in sales.reading.left_out] == [(f'voided, by "{name}"', 10)]


@pytest.mark.parametrize("marks", ["OK Void", "Void Void", "Void OK"])
def test_a_reversal_undoes_its_sale_once_whichever_of_them_is_marked(saved, marks):
    sale, reversal = marks.split()
    rows = ["1,Bun,5,OK", f"2,Bun,3,{sale}", f"2,Bun,-3,{reversal}"]
    assert totals(
        saved("date,receipt,item,qty,status\n" + "".join(f"2025-03-03,{row}\n" for row in rows))
    ) == {"Bun": 5}


def test_a_count_of_voids_drops_no_day(saved):
    assert totals(saved(LONG.assign(**{"Void qty": np.tile([0, 1, 0, 2], 7)}))) == BOTH


def test_days_from_and_to(saved):
    sales = read_sales(saved(LONG), first_day="2025-03-04", last_day="2025-03-06")
    assert (sales.trading_days, sales.history("Bun").daily.tolist()) == (3, [9, 10, 11])
    assert sales.reading.rows_used + sum(left.count for left in sales.reading.left_out) == 28


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "item"}, "COLUMN=VALUE"),
        ({"where": "itme=Bun"}, 'did you mean "item"'),
        ({"where": "item=Bn"}, 'did you mean "Bun"'),
        ({"pool": "none"}, "--pool"),
        ({"first_day": "2025-03"}, "--from"),
        ({"first_day": "2026-01-01"}, "runs from 2025-03-03 to 2025-03-16"),
        ({"first_day": "2025-03-09", "last_day": "2025-03-04"}, "no later than --to"),
        ({"period": "week"}, "less than a week apart"),
    ],
)
def test_a_mistaken_option_is_named(saved, options, message):
    with pytest.raises(InputError, match=message):
        read_sales(saved(LONG), **options)


def test_columns_without_a_header_are_numbered(saved):
    path = saved(WIDE.to_csv(index=False, header=False))
    assert totals(path, no_header=True) == totals(path) == {"2": 140, "3": 70}


@pytest.mark.parametrize(
    ("period", "spacing", "form"),
    [
        ("week", "W-SUN", "%Y-%m-%d"),
        ("week", "W-MON", "%G-W%V"),
        ("fortnight", "2W-SAT", "%d.%m.%Y"),
        ("month", "MS", "%Y-%m-%d"),
        ("month", "MS", "%b %Y"),
        ("month", "BMS", "%Y-%m-%d"),
        ("month", pd.offsets.MonthEnd(), "%m/%d/%Y"),
        ("quarter", "QS", "%Y-%m-%d"),
    ],
)
@pytest.mark.parametrize("layout", ["long", "wide", "across"])
def test_totals_give_the_rate_per_day_and_no_more(saved, period, spacing, form, layout):
    dates = pd.date_range("2024-01-01", periods=9, freq=spacing).delete(4)
    spans = dates.to_period(period[0].upper()) if period in ("month", "quarter") else None
    days = (spans.end_time - spans.start_time).days + 1 if spans is not None else 7 + 7 * (period != "week")
    table = pd.DataFrame(
        {"date": dates.strftime(form), "Drops": 10 * days, "Syrup": 3 * days + np.arange(8) % 3}
    )
    layouts = {
        "wide": table,
        "long": table.melt("date", var_name="item", value_name="qty"),
        "across": table.set_index("date").T.reset_index(names="item"),
    }
    sales = read_sales(saved(layouts[layout]))
    result = fit(sales, "Drops")
    assert (sales.period, result.daily_mean, result.demand.rate.value) == (
        period,
        pytest.approx(10),
        pytest.approx(10),
    )
    assert (result.variance_to_mean, result.demand.variation) == (None, None)
    assert "weekdays" not in result.to_toml()
    assert f"Totals by {period} cannot show weekdays" in " ".join(result.notes)
    with pytest.raises(InputError, match=f"totals by {period}"):
        replay("examples/fixed-shelf-life.toml", sales, "Drops")


def test_the_error_of_a_rate_from_weeks_is_that_of_their_mean(saved):
    weeks = pd.DataFrame(
        {"date": pd.date_range("2024-01-07", periods=4, freq="W"), "Drops": [63, 77, 70, 70]}
    )
    assert fit(saved(weeks), "Drops").demand.rate.std_error == pytest.approx(weeks.Drops.sem() / 7)


def test_a_weekly_stall_is_read_by_day_when_asked(saved):
    path = saved(pd.DataFrame({"date": pd.date_range("2024-01-06", periods=5, freq="W-SAT"), "Bun": 70}))
    assert "--period day" in " ".join(read_sales(path).reading.notes)
    assert fit(read_sales(path, period="day"), "Bun").demand.weekdays[5].mean == 70


@pytest.mark.parametrize(
    "column",
    [
        {"Sold out?": np.where(BUNS >= 10, "yes", "no")},
        {"left over": (10 - BUNS).clip(0)},
        {"baked": BUNS.clip(10)},
    ],
)
@pytest.mark.parametrize("table", [LONG[::2], WIDE[["date", "Bun"]]])
def test_sold_out_days_are_counted_where_the_file_shows_them(saved, table, column):
    result = fit(saved(table.assign(**column)), "Bun")
    assert (result.units, result.sold_out_days) == (140, 8)
    assert "8 of 14" in result.notes[0]


def test_the_command_begins_with_how_it_read_the_file(saved):
    flags = ("--where", "store=North", "--from", "2025-03-04", "--to", "2025-03-05", "--item", "Bun")
    assert " ".join(run("fit", saved(NORTH_AND_SOUTH), *flags).stdout.split()).startswith(
        'Read as a row per day and item, with dates in "date", 2 items ("Bun", "Tart") in "item", and units '
        'in "qty"; only where "store" is "North"; only from 2025-03-04 to 2025-03-05. Bun: 19 units on 2'
    )


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (LONG.assign(item=np.tile(["Bun", "#N/A"], 14)), {}, 'row 3, column "item": "#N/A" is an error'),
        (LONG.assign(item=np.tile(["Bun", ""], 14)), {}, "copy it down"),
        (LONG.assign(store=np.tile(["North", ""], 14)), {"where": "store=North"}, "copy it down"),
        (WIDE.assign(date=[*(f"2024-{month:02}-01" for month in range(1, 8)), *DAYS[:7]]), {}, "--from"),
    ],
)
def test_a_file_that_must_be_mended_or_cut_says_how(saved, table, options, message):
    with pytest.raises(InputError, match=message):
        read_sales(saved(table), **options)


@pytest.mark.parametrize("name", ["sold", "a"])
def test_a_label_that_never_changes_names_the_only_item(saved, name):
    assert fit(saved(pd.DataFrame({"date": DAYS, "b": "Soup", name: BUNS})), "soup").units == 140
