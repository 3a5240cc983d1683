"""What a column of numbers seems to be, in a table where another column names the items."""

from functools import cached_property

import numpy as np
import pandas as pd

from experiments.io.sales import vocabulary
from experiments.io.sales.items import is_of_the_sale
from experiments.io.sales.profiles import Codes, Profile, multiples, repeats, steadiness
from experiments.io.sales.rows import SalesRows
from experiments.io.tables.names import is_total, words

_ASIDE = ("a row number", "a code", "the same all day", "the same on a receipt", "about something else")
_NO_SALES = (
    vocabulary.CONTEXT,
    vocabulary.WEATHER,
    vocabulary.STORE,
    vocabulary.SIZE,
    vocabulary.SUPPLIED,
    vocabulary.LEFT_OVER,
)


class Numbers:
    """`item` is by row of the evidence, and `is_daily` says that a row is a day's total of an item."""

    def __init__(self, column: Profile, rows: SalesRows, item: Codes, is_daily: bool) -> None:
        self.column, self.name, self.values = column, column.name, column.values
        self._rows, self._item, self._is_daily = rows, item, is_daily
        is_sum = any(map(is_total, words(self.name))) and not column.is_whole
        self.is_money = vocabulary.is_money(self.name) or column.has_currency or is_sum
        self.is_named_price = vocabulary.PRICE.is_in(self.name)
        self.is_named_vaguely = vocabulary.COUNT_OR_MONEY.names(self.name)

    @property
    def is_named_units(self) -> bool:
        """A weight that is always the same for an item is that of one unit."""
        is_fixed = not vocabulary.QUANTITY.is_in(self.name) and self.is_steady
        return vocabulary.is_units(self.name) and not (self.column.has_currency or is_fixed)

    @cached_property
    def is_steady(self) -> bool:
        """Within each item. A quantity that is nearly always 1 must not pass for that."""
        steady = steadiness(self.values, self._item) if repeats(self._item) >= 3 else 0
        is_mostly_one = (self.values == 1).mean() >= 0.3 and self.column.is_whole
        return self.column.kind == "number" and steady >= (1 if is_mostly_one else 0.8)

    @property
    def is_price(self) -> bool:
        """By its name, or because it is steady."""
        return self.is_named_price or self.is_steady

    @cached_property
    def has_steps(self) -> bool:
        """Whether an item's values are all multiples of some amount other than 1, as of a price."""
        cents = pd.Series(np.rint(abs(self.values) * 100).astype(np.int64))[self.values != 0]
        by_item = cents.groupby(self._item[cents.index])
        steps = by_item.agg(lambda values: np.gcd.reduce(values.to_numpy()))
        steps = steps[by_item.nunique() >= 2 + 2 * self._is_daily]
        return bool(len(steps) and ((steps > 100) | ((steps % 100 > 0) & (steps >= 20))).mean() >= 0.5)

    @property
    def is_count(self) -> bool:
        """Whole numbers with no sign of money."""
        return self.column.kind == "number" and self.column.is_whole and not (self.is_money or self.has_steps)

    @property
    def is_aside(self) -> bool:
        """Whether it has nothing to do with how much was sold."""
        return self.seems in _ASIDE

    @property
    def fits_one_unit(self) -> bool:
        """Whether it could be the price of a row that is one unit, and hardly a quantity."""
        if (
            self.column.is_whole
            and not self.is_money
            and (self.is_named_vaguely or 1 < self.values.max() <= 12)
        ):
            return False
        is_money = (self.is_money or self.is_named_vaguely) and self._rows.is_timed
        return (self.is_price or is_money) and not self._has_multiples()

    @cached_property
    def seems(self) -> str:
        """In words."""
        if self.column.kind == "errors":
            return f"unreadable, as in {self.column.first_error}"
        found = self._by_receipt() or self._by_name() or self._by_form()
        return found or ("a price" if self.is_steady else "money" if self.has_steps else "units or money")

    def _by_receipt(self) -> str:
        """Such as its total, or the number of a line on it."""
        receipt, codes = self._rows.evidence.moment, self.column.codes
        if not self._rows.is_by_customer or repeats(receipt) - repeats(receipt, self._item) < 10:
            return ""
        if (self.values == pd.Series(receipt).groupby(receipt).cumcount() + 1).all():
            return "a row number"
        return "the same on a receipt" * (
            steadiness(codes, receipt) == 1 and steadiness(codes, self._item) < 0.6
        )

    def _by_name(self) -> str:
        if self.is_money or self.is_named_vaguely:
            return "a price" if self.is_named_price else "money" if self.is_money else "units or money"
        is_other = vocabulary.NOT_SOLD.is_in(self.name) or any(kind.names(self.name) for kind in _NO_SALES)
        if is_other or is_of_the_sale(self.column):
            return "about something else"
        return "a code" * (self.column.is_whole and vocabulary.CODE.is_in(self.name))

    def _by_form(self) -> str:
        column, day = self.column, self._rows.evidence.day
        steps = np.diff(self.values)[np.diff(day) == 0]
        if column.is_running or (not self._is_daily and len(steps) >= 20 and (steps == 1).mean() > 0.85):
            return "a row number"
        least = self.values[column.filled].min()
        # No customer takes a hundred or more every time.
        if self._rows.is_by_customer and column.is_whole and least >= 100 and not self.has_steps:
            return "a code"
        if column.has_form_of_code and not (self.has_steps or self.is_steady):
            return "a code" if least >= 10**4 or column.is_padded else "a code, units or money"
        can_show = repeats(day) >= max(len(day) / 3, 8) and column.distinct > 1
        return "the same all day" * (can_show and steadiness(column.codes, day) == 1)

    def _has_multiples(self) -> bool:
        """Whether lines come to a multiple of their item's usual amount, as they do for several units."""
        amounts = pd.Series(self.values)[self.values > 0]
        least = amounts.groupby(self._item[amounts.index]).transform("quantile", 0.2, interpolation="lower")
        units, whole = multiples(amounts.to_numpy(), least.to_numpy())
        several = whole & (units > 1.5)
        return bool(several.any() and several.mean() >= 0.005 and several.sum() >= 0.5 * (units > 1.5).sum())
