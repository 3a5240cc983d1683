"""The lines of a table in which a column names the items."""

import numpy as np
from numpy.typing import NDArray

from experiments.io.sales import vocabulary
from experiments.io.sales.dividers import find_sizes
from experiments.io.sales.figures import read_units, sold_out_rows
from experiments.io.sales.lines import NO_ITEM, Lines, Shape
from experiments.io.sales.measures import convert
from experiments.io.sales.profiles import groups, quick_repeats
from experiments.io.sales.quantities import QuantityFinder
from experiments.io.sales.rows import SalesRows
from experiments.io.sales.voids import drop_voids, mark_returns
from experiments.io.tables.names import distinct_names, fold, is_error, listed
from experiments.io.tables.numbers import is_blank
from experiments.io.tables.sheet import Column, Mask
from scenario import shown

MOST_ITEMS = 200_000

_PLACEHOLDERS = ("", "none", "null", "nan", "n/a", "-")
_USUAL_SIZES = ("regular", "standard", "default", "normal", "pieces")


def long_lines(rows: SalesRows, items: Column, voids: dict[int, Mask]) -> tuple[Lines, Shape]:
    """`voids` are from `void_marks`."""
    if len(items.texts) > MOST_ITEMS:
        raise rows.sheet.error(
            f"the column {shown(items.name)} holds {len(items.texts):,} different items; "
            f"allowed: {MOST_ITEMS:,}. Name the right column with --item-column"
        )
    names, places = distinct_names(items.texts, np.bincount(items.codes))
    item = np.array(places, np.int32)[items.codes]
    if rows.roles.is_open("quantity"):
        QuantityFinder(rows, groups(item[rows.evidence.rows]), set(voids)).decide()
    _drop_nameless(rows, items)
    listed_rows = rows.kept.copy()
    units = read_units(rows)
    before = rows.kept.copy()
    drop_voids(rows, voids, item, units)
    _drop_other_figures(rows, items, item, units)
    listed_rows &= rows.kept | ~before
    mark_returns(rows, units)
    parts = (
        [*find_sizes(rows, item, units, set(voids)), *convert(rows, item, units)] if rows.kept.any() else []
    )
    names, item, refusals = _split(rows, names, item, parts)
    is_totals = not (
        rows.is_timed
        or rows.roles.quantity is None
        or quick_repeats([item[rows.kept], rows.day[rows.kept], *rows.pooled])
    )
    if not is_totals:
        units[np.isnan(units)] = 0
        if again := quick_repeats([column.codes[rows.kept] for column in rows.columns.values()]):
            rows.sheet.notes.append(
                f"Rows that repeat another in every column read: {again:,}. All count as sales, because "
                "a till may write a row for each unit. If the file holds the same export twice, mend it."
            )
    item[~listed_rows], units[~listed_rows], used = NO_ITEM, 0, listed_rows | rows.shows_open
    sold_out = sold_out_rows(rows, units)
    lines = Lines(
        names,
        item[used],
        rows.day[used],
        rows.second[used],
        rows.receipt[used],
        units[used],
        None if sold_out is None else sold_out[used],
        refusals=refusals,
    )
    return lines, "day and item" if is_totals else "receipt lines"


def _drop_nameless(rows: SalesRows, items: Column) -> None:
    advice, errors = "allowed: an item's name. Mend those cells, or see --item-column", items.where(is_error)
    if not rows.is_timed and (errors & rows.kept).any():
        # It may be any item's total for that day, which would then count as none sold.
        raise rows.sheet.error(
            f"{items.cite(items.codes[(errors & rows.kept).argmax()])} is an error; {advice}"
        )
    rows.row_filter.drop_unreadable(errors, "an error", items, advice)
    nameless = items.where(lambda text: fold(text) in _PLACEHOLDERS) & rows.kept
    blank = items.where(lambda text: not fold(text)) & rows.kept
    if not rows.is_timed and rows.roles.quantity is not None:
        has_figure = ~rows.columns[rows.roles.quantity].where(is_blank)
        if (blank & has_figure).sum() > max(3, rows.kept.sum() / 5):
            advice = "where one name stands for several rows, copy it down"
            rows.row_filter.drop_unreadable(blank & has_figure, "no item", items, advice)
    rows.shows_open |= nameless
    rows.row_filter.drop(nameless, "no item named (the day still counts as open)", items)


def _drop_other_figures(rows: SalesRows, items: Column, item: NDArray, units: NDArray) -> None:
    """Among totals, a row may hold the day's takings, or the sum of the others under any name."""
    if rows.is_timed or rows.roles.quantity is None:
        return
    if rows.sheet.cells_per_row > 1:
        kinds = (vocabulary.MONEY, vocabulary.PRICE, vocabulary.CONTEXT, vocabulary.WEATHER)
        others = items.where(lambda text: any(kind.names(text) for kind in kinds))
        rows.row_filter.drop(others, "no item, by its name", items)
    sold = np.nan_to_num(units) * rows.kept
    totals, day = np.bincount(item, sold), (rows.day - rows.dates[0]).clip(0)
    if np.count_nonzero(totals) > 2 and len(rows.dates) > 2 and np.isclose(2 * totals.max(), totals.sum()):
        largest = item == totals.argmax()
        if np.allclose(2 * np.bincount(day, sold * largest), np.bincount(day, sold)):
            rows.row_filter.drop(largest, "the sum of the other items", items)
            rows.clauses.append(f"without {shown(items.cell(int(largest.argmax())))}, the sum of the others")


def _split(
    rows: SalesRows, names: list[str], item: NDArray, parts: list[Column]
) -> tuple[list[str], NDArray[np.int32], dict[str, str]]:
    """An item with several sizes becomes one for each, and its plain name is refused."""
    refusals: dict[str, str] = {}
    for column in parts:
        # A till leaves the usual size blank on some lines.
        usual = next((text for text in column.texts if fold(text) in _USUAL_SIZES), "")
        texts = [text if fold(text) else usual for text in column.texts]
        sizes, places = distinct_names(texts, np.bincount(column.codes, minlength=len(texts)))
        pair = item.astype(np.int64) * len(sizes) + np.array(places)[column.codes]
        pairs = np.unique(pair[rows.kept])
        pairs = pairs[np.bincount(pairs // len(sizes))[pairs // len(sizes)] > 1]
        if not pairs.size:
            continue
        owners, values = [names[at] for at in pairs // len(sizes)], [sizes[at] for at in pairs % len(sizes)]
        split = [f"{owner} ({value or 'blank'})" for owner, value in zip(owners, values, strict=True)]
        for owner in dict.fromkeys(owners):
            first = owners.index(owner)
            options = (
                f", or give --where {shown(f'{column.name}={values[first]}')}; to add "
                f"them up, give --pool {shown(column.name)}"
            )
            refusals[fold(owner)] = (
                f"{shown(owner)} has several sizes or measures in the column "
                f"{shown(column.name)}. Choose one of "
                f"{listed(split[first : first + owners.count(owner)])} with --item"
                + options
                * (column.name != rows.sheet.names[rows.roles.quantity or 0])
            )
        place = np.searchsorted(pairs, pair).clip(max=len(pairs) - 1)
        is_split = np.isin(item, pairs // len(sizes))
        # A size that only rows without a figure have is no item.
        item = np.where(pairs[place] == pair, len(names) + place, np.where(is_split, NO_ITEM, item))
        names = names + split
        rows.clauses.append(f"with a separate item for each {shown(column.name)}")
    return names, item.astype(np.int32), refusals
