"""Columns that part one item's rows into stores or sizes, which are never added up unasked."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales import vocabulary
from experiments.io.sales.items import is_grid, is_of_the_sale
from experiments.io.sales.measures import is_unit_column
from experiments.io.sales.profiles import (
    Codes,
    Profile,
    groups,
    is_function,
    repeats,
    steadiness,
    tells_apart,
)
from experiments.io.sales.rows import SalesRows
from experiments.io.tables.names import distinct_names
from experiments.io.tables.sheet import Column
from scenario import shown

# No chain that orders by hand has more stores, nor an item more sizes.
_MOST_VALUES = 500
_MOST_UNKNOWN = 12


def find_sizes(rows: SalesRows, item: NDArray, units: NDArray, taken: set[int]) -> list[Column]:
    """The columns of sizes. Stops at one of stores, and says which others the rows are added up over."""
    evidence = rows.evidence
    spare = [
        each for each in rows.spare("label", "number") if each.at not in taken and not is_unit_column(each)
    ]
    settled = [item, *(rows.columns[at].codes for at in rows.selection.columns)]
    named = [each for each in spare if vocabulary.STORE.names(each.name)]
    stores = [each for each in named if _divides(rows, each.column, settled)]
    sizes = [each for each in spare if _is_size(each) and _divides(rows, each.column, settled)]
    parts = [evidence.columns[at].codes for at in rows.selection.columns]
    parts += [each.codes for each in (*stores, *sizes, *filter(is_unit_column, rows.spare("label")))]
    kind = groups(item[evidence.rows], *parts)
    unknown = [
        each
        for each in spare
        if each not in named
        and not (_is_size(each) or is_of_the_sale(each) or _is_figure(each) or _are_hours(each))
        if 1 < each.distinct <= min(_MOST_VALUES, len(kind) / 2) and not is_function(each.codes, kind)
    ][:_MOST_UNKNOWN]
    stores += _as_stores(rows, kind, unknown)
    if stores:
        raise rows.sheet.error(_choice(rows, stores, sizes))
    labels = [each for each in unknown if each.kind == "label" or each.is_code]
    sizes += [each for each in labels if _sets_price(rows, kind, each, units)][:1]
    same_day = groups(evidence.day, kind)
    if pooled := [
        each
        for each in labels
        if each not in sizes and each.distinct <= 30 and not is_function(each.codes, same_day)
    ]:
        rows.clauses.append(f"added up over {' and '.join(each.cited for each in pooled[:3])}")
        rows.sheet.notes.append(
            f"Rows are added up whatever {' or '.join(shown(each.name) for each in pooled)} says. If that is "
            f"a store, a size or a mark of voids, choose rows as in {_where(pooled[0])}."
        )
    return [each.column for each in sizes]


def _is_size(column: Profile) -> bool:
    return vocabulary.SIZE.names(column.name) or (
        column.kind == "label" and column.share(vocabulary.SIZES.names) > 0.8
    )


def _is_figure(column: Profile) -> bool:
    is_named = vocabulary.is_money(column.name) or vocabulary.is_figure(column.name)
    return column.kind == "number" and (is_named or not column.is_whole)


def _are_hours(column: Profile) -> bool:
    """Stores are numbered from 1, or far apart."""
    low, high = column.values.min(), column.values.max()
    return column.kind == "number" and bool(
        4 < low < low + 3 <= high < 24 and column.distinct > 0.8 * (high - low)
    )


def _divides(rows: SalesRows, column: Column, settled: list[NDArray]) -> bool:
    """Whether it has two values for one item, anywhere in the file."""
    names, places = distinct_names(column.texts, [0] * len(column.texts))
    codes = np.array(places, np.int32)[column.codes[rows.kept]]
    if len(list(filter(None, names))) < 2 and vocabulary.STORE.names(column.name):
        return False
    return bool(np.ptp(codes)) and not is_function(codes, groups(*(key[rows.kept] for key in settled)))


def _as_stores(rows: SalesRows, kind: Codes, unknown: list[Profile]) -> list[Profile]:
    """Those whose cells behave as stores do."""
    evidence = rows.evidence
    labels = [each for each in unknown if each.kind == "label" or each.is_code]
    if found := [each for each in labels if _is_in_blocks(rows, each) or _reuses_receipts(rows, each)]:
        return found
    slot = groups(evidence.moment, kind)
    has_totals = rows.roles.receipt is None and (rows.roles.quantity is not None or rows.roles.item is None)
    if not has_totals or repeats(slot) <= 0.1 * len(slot) * rows.is_timed:
        return []
    if found := [
        each for each in unknown if (tells_apart(slot, each.codes) and each in labels) or is_grid(slot, each)
    ]:
        return found
    few = [each for each in unknown if each in labels or each.distinct <= np.bincount(slot).max()]
    pairs = (
        pair for pair in combinations(few, 2) if tells_apart(slot, groups(*(each.codes for each in pair)))
    )
    return list(next(pairs, ()))


def _is_in_blocks(rows: SalesRows, column: Profile) -> bool:
    """Whether the dates start again with each of its values, as in exports pasted below each other."""
    changes = np.flatnonzero(np.diff(column.codes))
    spans = pd.Series(rows.day[rows.evidence.rows]).groupby(column.codes).agg(["min", "max"])
    return len(changes) == column.distinct - 1 and bool(spans["max"].min() > spans["min"].max())


def _reuses_receipts(rows: SalesRows, column: Profile) -> bool:
    """Whether each of its values numbers its own receipts."""
    evidence = rows.evidence
    receipt = groups(evidence.day, rows.receipt[evidence.rows])
    reused = repeats(receipt) - repeats(evidence.moment)
    return (
        rows.roles.receipt is not None
        and reused >= 5
        and repeats(receipt, column.codes) - repeats(evidence.moment, column.codes) <= 0.05 * reused
        and steadiness(column.codes, evidence.moment) > 0.95
    )


def _sets_price(rows: SalesRows, kind: Codes, column: Profile, units: NDArray) -> bool:
    """Whether an item has a steady price for each of its values, and those differ widely."""
    sold, variant = units[rows.evidence.rows], groups(kind, column.codes)
    if repeats(variant) < max(0.5 * len(variant), 6) or steadiness(column.codes, rows.evidence.day) == 1:
        return False
    hours = groups(np.nan_to_num(rows.second[rows.evidence.rows] // 3600))
    if rows.is_timed and hours.any() and steadiness(column.codes, hours) > 0.9:
        return False  # A happy hour.
    for money in rows.spare("number"):
        if money is column or money.is_code:
            continue
        for price in (money.values, (money.values / np.where(sold > 0, sold, 1)).round(2)):
            usual = pd.Series(price).groupby([kind, column.codes]).median().groupby(level=0)
            if (
                steadiness(price, variant) > 0.95
                and price.min() > 0
                and (usual.max() >= 1.2 * usual.min()).any()
            ):
                return True
    return False


def _where(column: Profile) -> str:
    value = next((text for text in column.column.texts if text.strip().startswith(column.examples[0])), "")
    return f"--where {shown(f'{column.name}={value.strip()}')}"


def _choice(rows: SalesRows, stores: list[Profile], sizes: list[Profile]) -> str:
    first = stores[0]
    what = "stores" if vocabulary.STORE.names(first.name) else "stores, sizes or the like"
    others = [each.cited for each in stores[1:] + sizes if not is_function(each.codes, first.codes)]
    return (
        f"the column {first.cited} parts an item's sales into {what}. Choose one as in {_where(first)}, or "
        f"add them up with --pool {shown(first.name)}"
        + f". The same goes for {' and '.join(others)}" * bool(others)
        + ". If it names the items, give it as --item-column" * (what != "stores")
    )
