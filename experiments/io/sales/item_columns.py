"""In a table with a column per item, which columns of numbers are items, and what the others seem to be."""

from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from experiments.io.sales import vocabulary
from experiments.io.sales.profiles import Profile, are_whole, is_multiple, is_product, steadiness
from experiments.io.sales.rows import SalesRows
from experiments.io.tables.names import is_error, is_total
from experiments.io.tables.numbers import has_currency
from scenario import shown

_NAMED = {
    "a price": (vocabulary.PRICE,),
    "money": (vocabulary.MONEY,),
    "a code": (vocabulary.CODE, vocabulary.STORE),
    "a fact of the day": (vocabulary.CALENDAR, vocabulary.CONTEXT),
    "about the payment or the customer": (vocabulary.OF_THE_SALE,),
    "a figure of stock": (
        vocabulary.SUPPLIED,
        vocabulary.LEFT_OVER,
        vocabulary.SOLD_OUT,
        vocabulary.NOT_SOLD,
    ),
}
# Relations between columns are sought among so many, the largest first, and in so many rows.
_MOST_SUMMED, _MOST_TOTALS, _MOST_MULTIPLIED, _ROWS = 300, 30, 12, 2000


def named_otherwise(columns: list[Profile]) -> dict[int, str]:
    """By position, what those columns are whose names or signs show them to be no items."""
    # A florist may sell a "Sunshine", so it takes two such names to make a weather log.
    weather = [each for each in columns if vocabulary.WEATHER.names(each.name)]
    found = {}
    for each in columns:
        if each.share(is_error) > 0.5:
            found[each.at] = f"unreadable, as in {each.first_error}"
        elif each.has_currency:
            found[each.at] = "money"
        elif any(map(is_total, each.name.split())):
            found[each.at] = "a total"
        elif each.name == f"column {each.at + 1}":
            found[each.at] = "without a name"
        elif each in weather and len(weather) > 1:
            found[each.at] = "the weather"
        elif named := [
            what for what, kinds in _NAMED.items() if any(kind.names(each.name) for kind in kinds)
        ]:
            found[each.at] = named[0]
    return found


def doubts(rows: SalesRows, columns: list[Profile], others: list[Profile]) -> dict[int, str]:
    """By position, what the cells suggest that some of `columns` are. `others` are known to be no items."""
    found: dict[int, str] = {}

    def left() -> list[Profile]:
        return [each for each in columns if each.at not in found]

    def judge(suspects: list[Profile], seems: Callable[[Profile], str]) -> None:
        found.update({each.at: what for each in suspects if (what := seems(each))})

    prices = [each for each in others if vocabulary.PRICE.is_in(each.name)][:_MOST_MULTIPLIED]
    judge(columns, lambda each: "money" * _is_money(each, prices))
    judge(left(), lambda each: "the weather" * (vocabulary.WEATHER.is_in(each.name) and not each.is_whole))
    if len(columns) > 1:
        facts, plain = _calendar(rows), [each for each in left() if not each.has_form_of_code]
        usual = sorted([float(np.median(each.values)) for each in plain] or [np.inf])[int(0.3 * len(plain))]
        judge(left(), lambda each: _by_form(each, facts, usual))
        judge(
            [each for each in left() if each in plain],
            lambda each: "a code or money" * _stands_apart(each, plain),
        )
    found.update(dict(_products(columns, others)) | found)
    found.update(_sums(left()))
    fractional = [each for each in left() if not each.is_whole]
    whole = [each.values.mean() for each in left() if each.is_whole]
    # Many columns of fractions, or several small ones, are more likely weights.
    if whole and len(fractional) <= len(whole) + 1:
        judge(
            [each for each in fractional if len(fractional) == 1 or each.values.mean() > 1.5 * max(whole)],
            _by_cents,
        )
    return found


def _is_money(column: Profile, prices: list[Profile]) -> bool:
    name, values = column.name, column.values
    if vocabulary.is_money(name):
        # A "Value pack" is an item.
        return (
            not column.is_whole
            or vocabulary.PRICE.is_in(name)
            or has_currency(name)
            or bool(np.median(values) > 100)
        )
    if vocabulary.is_units(name):
        return False
    if not column.is_whole:
        return vocabulary.COUNT_OR_MONEY.is_in(name) or any(is_multiple(column, price) for price in prices)
    is_round = np.gcd.reduce(values.astype(np.int64)) >= 10
    return bool(is_round and column.distinct >= 4 and np.median(values) >= 1000)


def _calendar(rows: SalesRows) -> list[np.ndarray]:
    dates = pd.DatetimeIndex(rows.day[rows.evidence.rows].astype("datetime64[D]"))
    weekday = dates.day_of_week
    weekdays = [(weekday + first) % 7 + count for first in (0, 1) for count in (0, 1)]
    facts = (dates.year, dates.month, dates.day, dates.isocalendar().week, *weekdays)
    return [np.asarray(fact, float) for fact in facts] if len(dates) >= 10 else []


def _by_form(column: Profile, facts: list[np.ndarray], usual: float) -> str:
    """`usual` is a day's figure in the other columns: beside thousands, four digits are no code."""
    values = column.values
    if any(np.array_equal(values, fact) and (np.ptp(fact) or fact[0] > 1900) for fact in facts):
        return "a fact of the day"
    # Sales may rise day by day too, but hardly from 1, or from hundreds without a step back.
    is_even = len(values) >= 5 and column.distinct > 1 and not np.diff(values, 2).any()
    is_counted = is_even and 0 <= values[0] <= values[1] - values[0]
    if is_counted or (
        column.is_running and column.distinct > 0.3 * len(values) and not 4 < values.min() < 100
    ):
        return "a row number"
    is_narrow = values.var() < 0.1 * values.mean() and values.min() >= 1000
    is_code = column.has_form_of_code and (
        column.is_padded
        or is_narrow
        or (
            values.min() >= max(1000, 10 * usual)
            and (values.min() >= 10**4 or values.max() > 2.5 * values.min())
        )
    )
    return "a code" * bool(
        is_code or (column.is_whole and vocabulary.CODE.is_in(column.name) and values.min() >= 100)
    )


def _stands_apart(column: Profile, columns: list[Profile]) -> bool:
    """Far larger than all the others together, wildly spread, and busy on other days than they are."""
    values = column.values
    if len(values) < 10 or not 400 <= 4 * values.min() <= values.max():
        return False
    rest = sum(each.values for each in columns) - values
    return bool(np.ptp(rest) and values.mean() > 4 * rest.mean() and np.corrcoef(values, rest)[0, 1] < 0.4)


def _products(columns: list[Profile], others: list[Profile]) -> Iterator[tuple[int, str]]:
    if len(every := columns + [each for each in others if each.kind == "number"]) > _MOST_MULTIPLIED:
        return
    for money, units, price in permutations(every, 3):
        is_price = _steadiness(price) > _steadiness(units) + 0.3 or price.values.mean() > units.values.mean()
        is_price = is_price if price.is_whole == units.is_whole else units.is_whole
        if is_price and money.distinct >= 4 and price.values.min() > 0 and is_product(money, units, price):
            yield from (
                (each.at, what) for each, what in ((money, "money"), (price, "a price")) if each in columns
            )


def _steadiness(column: Profile) -> float:
    return steadiness(column.values, np.zeros(len(column.values), np.int64))


def _sums(columns: list[Profile]) -> dict[int, str]:
    """Those that are other columns added up, each times a price or not."""
    order = sorted(columns, key=lambda each: -each.values.sum())[:_MOST_SUMMED]
    found: dict[int, str] = {}
    if len(order) < 2:
        return found
    table = np.unique(np.column_stack([each.values[:_ROWS] for each in order]), axis=0)
    # Cheap units give money that is smaller than they are, but not whole.
    for at in sorted(range(len(order))[:_MOST_TOTALS], key=lambda at: order[at].is_whole):
        parts = [other for other, each in enumerate(order) if other != at and each.at not in found]
        total, terms = table[:, at], table[:, parts]
        spare = 3 if order[at].is_whole else 1  # Rows beyond those that any weights could fit.
        if not parts or np.count_nonzero(total) < len(parts) + spare or len(np.unique(total)) <= spare:
            continue
        weights, misfit = nnls(terms, total)
        if misfit <= 0.002 * np.linalg.norm(total - total.mean()) + 0.004 * np.sqrt(len(total)):
            used = weights[weights > 1e-3]
            if not np.allclose(used, 1, atol=0.01):
                found[order[at].at] = (
                    "money" if len(used) > 1 else f"money for {shown(order[parts[weights.argmax()]].name)}"
                )
            elif len(used) > 1:
                found[order[at].at] = "a total"
    return found


def _by_cents(column: Profile) -> str:
    """Among columns of whole numbers, one with a steady fraction or with cents."""
    values = column.values[column.values != 0]
    if vocabulary.is_units(column.name) or not are_whole(100 * values).all() or len(values) < 5:
        return ""
    if _steadiness(column) >= 0.8 and column.values.all():
        return "a price"
    has_cents = column.share(lambda text: text.strip()[-3:-2] in (".", ",")) >= 0.8
    return "money" * bool(has_cents or (~are_whole(10 * values) & ~are_whole(4 * values)).mean() >= 0.5)
