"""A generated record, saved in each shape with made-up names and extra columns, is never misread."""

import numpy as np
import pandas as pd
import pytest

from experiments import read_sales
from scenario import InputError
from tests.seeds import seeds

FLAGS = {
    "date_column": "--date-column",
    "item_column": "--item-column",
    "quantity_column": "--quantity-column",
    "price_column": "--price-column",
    "where": "--where",
}


class Record:
    """Receipt lines of one or two stores. The first store's are the truth."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.items = [self.word() for _ in range(random.integers(2, 6))]
        self.stores = [self.word() for _ in range(1 + (random.random() < 0.3))]
        self.dates = pd.date_range("2025-03-03", periods=random.choice([14, 28, 63])).strftime("%Y-%m-%d")
        cent = random.choice([0.01, 0.05, 0.5, 1, 10])
        self.prices = {item: round(cent * random.integers(2, 9 / min(cent, 0.2)), 2) for item in self.items}
        first = random.choice([1, 101, 4001, 70001, 4000000000001])
        self.codes = {item: int(first + 3 * place) for place, item in enumerate(self.items)}
        rates, several = random.uniform(1, 12, len(self.items)), random.choice([0.1, 0.5, 2])
        lines = [
            (date, self.clock(), store, item, 1 + random.poisson(several))
            for date in self.dates
            for store in self.stores
            for item, rate in zip(self.items, rates, strict=True)
            for _ in range(random.poisson(rate) + (item == self.items[0]))
        ]
        self.lines = pd.DataFrame(sorted(lines), columns=["date", "time", "store", "item", "units"])
        self.own = self.lines[self.lines.store == self.stores[0]]
        self.truth = self.own.groupby("item").units.sum().to_dict()

    def word(self):
        return "".join(self.random.choice(list("bdfgkpqvwz"), 2)) + "".join(
            self.random.choice(list("aeiouxj"), 4)
        )

    def clock(self):
        return "{:02}:{:02}:{:02}".format(*self.random.integers([8, 0, 0], [18, 60, 60]))

    def some(self, *options):
        return [option for option in options if self.random.random() < 0.4]

    def with_extras(self, table, units):
        """Row numbers, members' numbers, and for a table with items their codes, prices and money."""
        random, count = self.random, len(table)
        digits = random.integers(4, 9)
        extras = {
            "row": np.arange(count) + 1,
            "member": random.integers(10 ** (digits - 1), 10**digits, count),
        }
        if "item" in table:
            price = table["item"].map(self.prices)
            extras |= {
                "code": table["item"].map(self.codes),
                "price": price,
                "money": (price * units).round(2),
            }
        else:
            extras["takings"] = sum(table[item] * self.prices[item] for item in self.items).round(2)
            extras["tips"] = [f"{tip:.2f}" for tip in random.uniform(1, 300, count)]
        return table.assign(**{name: extras[name] for name in self.some(*extras)})

    def daily(self, keys=("date", "store", "item")):
        totals = self.lines.groupby(list(keys)).units.sum()
        return totals.unstack(fill_value=0).stack().rename("units") if self.random.random() < 0.5 else totals


def row_per_unit(record):
    table = record.own.loc[record.own.index.repeat(record.own.units), ["date", *record.some("time"), "item"]]
    return record.with_extras(table.reset_index(drop=True), 1), {"quantity_column": "none"}


def receipt_lines(record):
    table = record.own[["date", *record.some("time"), "item", "units"]].reset_index(drop=True)
    return record.with_extras(table, table.units), {}


def day_and_item(record):
    table = record.daily().reset_index()
    return record.with_extras(table, table.units), {}


def money_and_price(record):
    table = record.daily().reset_index()
    price = table["item"].map(record.prices)
    table = table.assign(units=(table.units * price).round(2), each=price)
    return table, {"price_column": "each"}


def coded_items(record):
    table = record.daily().reset_index()
    record.truth = {str(record.codes[item]): units for item, units in record.truth.items()}
    return table.assign(item=table["item"].map(record.codes)), {}


def column_per_item(record):
    table = record.daily().unstack(fill_value=0).reset_index()
    return record.with_extras(table, None), {"item_column": "none", "quantity_column": None}


def row_per_receipt(record):
    table = record.own.pivot_table("units", ["date", "time"], "item", "sum", fill_value=0).reset_index()
    return record.with_extras(table, None), {"item_column": "none", "quantity_column": None}


def days_across(record):
    table = record.daily(("store", "item", "date")).unstack(fill_value=0).reset_index()
    extras = {"code": table["item"].map(record.codes), "price": table["item"].map(record.prices)}
    table = table.assign(**{name: extras[name] for name in record.some(*extras)})
    return table, {"date_column": None, "quantity_column": None}


SHAPES = [
    row_per_unit,
    receipt_lines,
    day_and_item,
    money_and_price,
    coded_items,
    column_per_item,
    row_per_receipt,
    days_across,
]


def save(record, shape, path):
    """Returns the options that make any reading right."""
    table, options = shape(record)
    if len(record.stores) == 1 and record.random.random() < 0.7:
        table = table.drop(columns="store", errors="ignore")
    table = table[record.random.permutation(table.columns)]
    has_header = "item" not in table or shape is days_across or record.random.random() < 0.8
    made_up = [name for name in table if name not in record.items and name not in record.dates]
    names = {name: record.word() if has_header else str(table.columns.get_loc(name) + 1) for name in made_up}
    table.rename(columns=names).to_csv(path, index=False, header=has_header)
    options = {"date_column": "date", "item_column": "item", "quantity_column": "units"} | options
    options = {option: names.get(name, name) for option, name in options.items() if name}
    return options | ({"where": {names["store"]: record.stores[0]}} if "store" in table else {})


def read_with_help(path, options):
    """Gives each flag that a stop names, and no other."""
    given = {}
    while True:
        try:
            return read_sales(path, **given), given
        except InputError as error:
            stop = str(error)
        named = {key: value for key, value in options.items() if FLAGS[key] in stop and key not in given}
        assert named, f"names no flag that helps: {stop}"
        given |= named


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.parametrize("shape", SHAPES)
def test_the_result_is_right_or_a_stop_that_names_a_flag_which_makes_it_right(tmp_path, shape, seed):
    record, path = Record([seed, SHAPES.index(shape)]), tmp_path / "sales.csv"
    sales, _ = read_with_help(path, save(record, shape, path))
    assert {total.name: total.units for total in sales.items} == record.truth, sales.reading.summary
    assert sales.trading_days == len(record.dates)
