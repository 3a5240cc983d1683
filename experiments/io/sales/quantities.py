"""Which column holds the units sold, where no flag or usual name says so."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from experiments.io.sales.number_roles import Numbers
from experiments.io.sales.profiles import Codes, is_multiple, is_product, multiples, repeats, steadiness
from experiments.io.sales.rows import SalesRows
from experiments.io.tables.names import listed
from scenario import InputError, shown

Pair = tuple[Numbers, Numbers]

_MOST_COMPARED = 12
# Above this, a day's whole number under an unknown name may as well be takings.
_USUAL_COUNT = 200


class QuantityFinder:
    """Sets the roles of quantity and price, leaves both empty for one unit a row, or stops."""

    def __init__(self, rows: SalesRows, item: Codes, taken: set[int]) -> None:
        """`item` is by row of the evidence."""
        self.rows, self.item = rows, item
        self.is_daily = not (rows.is_timed or repeats(rows.evidence.day, item) > 0.1 * len(item))
        self.spare = [
            Numbers(each, rows, item, self.is_daily)
            for each in rows.spare("number", "errors")
            if each.at not in taken and (each.kind == "errors" or each.values.any())
        ]
        self.numbers = [each for each in self.spare if not each.is_aside][:_MOST_COMPARED]
        self.free = [each for each in self.numbers if not each.is_price]

    def decide(self) -> None:
        """Tries names, then relations between columns, then each column's own cells."""
        roles, notes, pair = self.rows.roles, self.rows.sheet.notes, self._money_and_price()
        if roles.price is not None:
            money = [
                each
                for each in self.free
                if is_multiple(each.column, self.rows.evidence.columns[roles.price])
            ]
            roles.quantity = self._only(money or [each for each in self.free if each.is_money], "money")
        elif found := [each for each in self.spare if each.is_named_units] or list(
            dict.fromkeys(self._factors(pair))
        ):
            roles.quantity = self._only(found, "the units sold")
        elif pair and _is_proven(*pair) and not self._counts():
            roles.quantity, roles.price = (each.column.at for each in pair)
        elif not pair and len(counts := self._counts()) == 1 and self._is_sure(counts[0]):
            roles.quantity = counts[0].column.at
            notes.append(
                f"The column {shown(counts[0].name)} was read as units. If it is money, give "
                "--quantity-column with the right column, or with none for one unit a row."
            )
        elif pair or (self.spare and self.is_daily) or not all(each.fits_one_unit for each in self.numbers):
            raise self._doubt(pair)
        elif self.numbers:
            notes.append(
                f"Each row counts as one unit. If one of {listed(each.name for each in self.numbers)} holds "
                "the units sold, name it with --quantity-column."
            )

    def _only(self, columns: list[Numbers], what: str) -> int:
        if len(columns) != 1:
            cited = "; ".join(each.column.cited for each in columns or self.spare)
            raise self.rows.sheet.error(
                f"does not show which column holds {what}: {cited}. Name it with --quantity-column"
            )
        return columns[0].column.at

    def _factors(self, pair: Pair | None) -> Iterator[Numbers]:
        """Columns that, times a price, give another."""
        for money, units, price in permutations(self.numbers, 3):
            is_price = price.is_price or (units.column.is_whole and not price.column.is_whole)
            # Tax is money times a steady rate, just as a weight times a price is money.
            is_rate = not price.is_named_price and price.values.max() < 1.3
            is_weight = not (units.column.is_whole or units.is_money or is_rate or pair)
            if (
                is_price
                and units in self.free
                and (units.is_count or is_weight)
                and is_product(money.column, units.column, price.column)
            ):
                yield units

    def _money_and_price(self) -> Pair | None:
        """The dearest price that fits, since half of it would too."""
        prices = [each for each in self.numbers if each.is_price]
        pairs = (
            (money, price)
            for price in sorted(prices, key=lambda each: (not each.is_named_price, -each.values.mean()))
            for money in self.numbers
            if not money.is_count and is_multiple(money.column, price.column)
            if steadiness(multiples(money.values, price.values)[0].round(2), self.item) < 1
        )
        return next(pairs, None)

    def _counts(self) -> list[Numbers]:
        """Those called "Sales" or the like go before the others."""
        counts = [each for each in self.numbers if each.is_count]
        named = [
            each
            for each in counts
            if each.is_named_vaguely and (each in self.free or self.is_daily or each.column.distinct == 1)
        ]
        return named[:1] or [each for each in counts if each in self.free]

    def _is_sure(self, counts: Numbers) -> bool:
        rivals = [each for each in self.free if each is not counts and not (each.is_money or each.has_steps)]
        is_usual = len(counts.values) >= 6 and float(np.median(counts.values)) < _USUAL_COUNT
        return counts.is_named_vaguely or (self.is_daily and is_usual and not rivals)

    def _doubt(self, pair: Pair | None) -> InputError:
        seen = "; ".join(f"{each.column.cited} seems to be {each.seems}" for each in self.spare[:8])
        text = f"found no column that surely holds the units sold: {seen}. "
        if pair:
            money, price = (shown(each.name) for each in pair)
            text += (
                f"{money} ÷ {price} gives whole units: to use those, give "
                f"--quantity-column {money} --price-column {price}. "
            )
        if "item" not in self.rows.roles.given and len(self.free) > 1 and self.rows.sheet.cells_per_row == 1:
            text += "If each of them is an item, give --item-column none. "
        text += "Name the column of units with --quantity-column"
        if self.is_daily:
            text += (
                ", if there is one. A row is a day's total here, so counting rows would not give the units"
            )
        else:
            text += " or, if each row is one unit, give --quantity-column none"
        return self.rows.sheet.error(text)


def _is_proven(money: Numbers, price: Numbers) -> bool:
    """Whole numbers may be eggs, and the size of their box."""
    return (
        money.is_money
        or not money.column.is_whole
        or (price.is_named_price and bool(price.values.min() >= 20))
    )
