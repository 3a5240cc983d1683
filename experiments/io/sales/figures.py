"""What each row says was sold, and whether the item ran out."""

import numpy as np
from numpy.typing import NDArray

from experiments.io.sales import vocabulary
from experiments.io.sales.profiles import multiples
from experiments.io.sales.rows import SalesRows
from experiments.io.tables.dates import seconds_of
from experiments.io.tables.names import yes_or_no
from experiments.io.tables.numbers import is_blank, likely_numbers, read_numbers
from experiments.io.tables.sheet import Mask


def read_units(rows: SalesRows) -> NDArray[np.float64]:
    """By row, with NaN where the cell cannot be read."""
    roles = rows.roles
    if roles.quantity is None:
        if roles.price is not None:
            raise rows.sheet.error("--price-column: needs a column of money, named with --quantity-column")
        return np.ones(len(rows.day))
    column = rows.columns[roles.quantity]
    (units,) = read_numbers(rows.sheet, [column], vocabulary.MEASURES)
    blank = column.where(is_blank) | column.where(vocabulary.is_closed_mark)
    rows.row_filter.drop(blank, "a blank quantity (taken as none sold)")
    advice = "allowed: a number of units. See --quantity-column and --decimal"
    rows.row_filter.drop_unreadable(np.isnan(units), "no readable quantity", column, advice)
    units[blank] = 0
    return per_price(rows, units)


def per_price(rows: SalesRows, money: NDArray[np.float64]) -> NDArray[np.float64]:
    """As it is, if no column has the role of the price."""
    if rows.roles.price is None:
        return money
    column = rows.columns[rows.roles.price]
    units, whole = multiples(money, read_numbers(rows.sheet, [column])[0])
    rows.row_filter.drop_unreadable(np.isnan(units), "no price above 0", column, "see --price-column")
    if (odd := ~whole & rows.kept).any():
        rows.sheet.notes.append(
            f"Rows whose money is no whole number of times the price: {odd.sum():,}, the first in row "
            f"{column.row_number(int(odd.argmax()))}. They count as fractions of a unit."
        )
    return np.where(whole, np.rint(units), units)


def sold_out_rows(rows: SalesRows, units: NDArray[np.float64]) -> Mask | None:
    """By a flag or a time of selling out, or else by what was left over or supplied."""
    spare = rows.spare("label", "number", "time")
    for each in spare:
        if vocabulary.SOLD_OUT.is_in(each.name) or vocabulary.SOLD_OUT.names(each.name.rpartition(" ")[0]):
            return each.column.where(
                lambda text: (
                    yes_or_no(text)
                    or vocabulary.SOLD_OUT.names(text)
                    or (yes_or_no(text) is None and seconds_of(text) > 0)
                )
            )
    for kind in (vocabulary.LEFT_OVER, vocabulary.SUPPLIED):
        for each in spare:
            if each.kind == "number" and kind.names(each.name) and not rows.is_timed:
                stock = likely_numbers(each.column.texts, rows.sheet.dialect.decimal, vocabulary.MEASURES)[
                    each.column.codes
                ]
                return stock <= 0 if kind is vocabulary.LEFT_OVER else stock <= units
    return None
