"""A table with a row an item, which gives its own price, costs, life, pack size and stock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from experiments.io.sales.vocabulary import ITEM
from experiments.io.tables.dialect import Dialect
from experiments.io.tables.names import fold, heading, headings, listed, words
from experiments.io.tables.numbers import COUNTING, is_blank, read_numbers
from experiments.io.tables.omissions import Reading, RowFilter
from experiments.io.tables.sheet import Column, File, Sheet, open_sheet
from scenario import shown
from scenario.shop import DAYS_PER_UNIT

MOST_ROWS = 200_000
_TIMES = ("shelf_life", "lead_time", "age")
_COLUMNS = {
    "price": "price, unit price, selling price, sale price, retail price",
    "unit_cost": "unit cost, cost, costs.unit, cost price, purchase price, cost per unit",
    "shelf_life": "shelf life, life, deterioration.shelf_life",
    "lead_time": "lead time, lead, store.lead_time",
    "pack_size": "pack size, pack, case size, batch size, units per pack",
    "on_hand": "on hand, stock, stock on hand, in stock, inventory",
    "on_order": "on order, stock on order, ordered, under way, in transit",
    "backlog": "backlog, backorders, back orders, owed",
    "age": "age, stock age",
}
_IN_DAYS = {f"{unit}{end}": days for unit, days in DAYS_PER_UNIT.items() for end in ("", "s")} | {
    "h": 1 / 24,
    "d": 1.0,
}
_USUAL = {
    role: headings(names)
    + tuple(
        f"{name}{word}{unit}"
        for name in headings(names)
        for word in ("", "in")
        for unit in _IN_DAYS
        if role in _TIMES
    )
    for role, names in _COLUMNS.items()
}
_ABOVE_ZERO = ("shelf_life", "pack_size")


@dataclass(frozen=True)
class ItemTerms:
    """A blank cell gives nothing, and so leaves the scenario's value."""

    names: Mapping[str, str]
    """By folded name, as the table spells it."""
    values: Mapping[str, Mapping[str, float]]
    """By folded name and role, with times in days."""
    reading: Reading


def read_item_terms(path: File, dialect: Dialect) -> ItemTerms:
    """Any cell that cannot be read stops it, since an order would otherwise rest on the wrong figure."""
    sheet = open_sheet(path, dialect, {*ITEM.all}.union(*_USUAL.values()))
    item = sheet.find(None, ITEM.all, "a name of its own")
    roles = {
        role: at
        for role, usual in _USUAL.items()
        if (at := sheet.find(None, usual, "a name of its own")) is not None
    }
    _check_names(sheet, item, roles)
    assert item is not None
    columns = sheet.read([item, *roles.values()], MOST_ROWS)
    row_filter, items = RowFilter(sheet, columns.values(), [columns[item]]), columns[item]
    figures = {role: _figures(row_filter, role, columns[at]) for role, at in roles.items()}
    names, values = dict[str, str](), dict[str, dict[str, float]]()
    for row in np.flatnonzero(row_filter.kept).tolist():
        own = {role: each[row] for role, each in figures.items() if not math.isnan(each[row])}
        key = fold(name := items.cell(row))
        if not key or values.setdefault(key, own) != own:
            fault = (
                f"names {shown(name)} again, with other figures; allowed: one row an item"
                if key
                else "names no item"
            )
            raise sheet.error(f"row {items.row_number(row)} {fault}")
        names[key] = name
    return ItemTerms(names, values, row_filter.reading({"item": item} | roles))


def _check_names(sheet: Sheet, item: int | None, roles: Mapping[str, int]) -> None:
    allowed = f"allowed: item, and any of {', '.join(role.replace('_', ' ') for role in _COLUMNS)}"
    if item is None or not roles:
        raise sheet.error(f"found the columns {listed(sheet.names)}; {allowed}")
    lacking = {
        name: role for role, names in _COLUMNS.items() if role not in roles for name in headings(names)
    }
    others = [
        name for at, name in enumerate(sheet.names) if at not in (item, *roles.values()) and sheet.sample(at)
    ]
    for name in others:
        if close := get_close_matches(heading(name), lacking, 1, 0.8):
            raise sheet.error(
                f"found the column {shown(name)}; did you mean {shown(lacking[close[0]].replace('_', ' '))}?"
            )
    if others:
        sheet.notes.append(f"Columns of {sheet.source} that are not used: {listed(others)}; {allowed}.")


def _figures(row_filter: RowFilter, role: str, column: Column) -> list[float]:
    """NaN for a blank. A time is in days, unless its cell or its column's name has another unit."""
    sheet = row_filter.sheet
    (values,) = read_numbers(sheet, [column], _IN_DAYS if role in _TIMES else COUNTING)
    if role in _TIMES:
        unit = next((_IN_DAYS[word] for word in words(column.name) if word in _IN_DAYS), 1.0)
        values = values * np.where(column.where(lambda text: text.strip()[-1:].isalpha()), 1.0, unit)
    if role == "shelf_life":
        values[column.where(lambda text: fold(text) in ("inf", "∞"))] = math.inf
    is_good = (values > 0 if role in _ABOVE_ZERO else values >= 0) | column.where(is_blank)
    if (bad := ~is_good & row_filter.kept).any():
        allowed = "above 0" if role in _ABOVE_ZERO else "of 0 or more"
        raise sheet.error(
            f"{column.cite(column.codes[bad.argmax()])}; allowed: a number {allowed}, or a blank"
        )
    return values.tolist()
