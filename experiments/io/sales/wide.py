"""The lines of a table with a column per item."""

import numpy as np

from experiments.io.sales import vocabulary
from experiments.io.sales.dividers import find_sizes
from experiments.io.sales.figures import per_price, sold_out_rows
from experiments.io.sales.item_columns import doubts, named_otherwise
from experiments.io.sales.items import is_explained
from experiments.io.sales.lines import NO_ITEM, Lines, Shape
from experiments.io.sales.profiles import Profile, quick_repeats
from experiments.io.sales.rows import SalesRows
from experiments.io.sales.voids import drop_voids
from experiments.io.tables.names import distinct_names, fold, listed
from experiments.io.tables.numbers import is_blank, read_numbers, unit_in
from experiments.io.tables.sheet import Column, Mask
from scenario import Array, shown


def wide_lines(rows: SalesRows, voids: dict[int, Mask]) -> tuple[Lines, Shape]:
    """`voids` are from `void_marks`."""
    sheet, roles, kept = rows.sheet, rows.roles, rows.kept
    profiles, doubted, refusals = _item_columns(rows, set(voids))
    columns, sure = [each.column for each in profiles], len(profiles) - len(doubted)
    units = _figures(rows, columns)
    blank = np.array([column.where(is_blank) for column in columns])
    closed = np.array([column.where(vocabulary.is_closed_mark) for column in columns])
    units[closed] = 0
    advice = "allowed: a number of units. See --decimal, or --item-column if one column names the items"
    rows.row_filter.drop_unreadable(
        (np.isnan(units) & ~blank)[:sure].all(axis=0), "no readable quantity", columns[0], advice
    )
    units[blank] = 0
    if roles.price is None:
        roles.quantity = None
    else:
        units[0] = per_price(rows, units[0])
    one_item = np.zeros(len(kept), np.int32)
    drop_voids(rows, voids, one_item, units[:sure].sum(axis=0))
    if kept.any() and (
        sizes := find_sizes(rows, one_item, units[0], {*voids, *(each.at for each in profiles[:sure])})
    ):
        name = shown(sizes[0].name)
        raise sheet.error(
            f"the column {name} parts the sales into sizes. Choose one with --where, "
            f"or add them up with --pool {name}"
        )
    _note_cells(rows, blank[:sure], columns, "Blank cells, taken as none sold")
    _note_cells(rows, closed[:sure], columns, 'Cells that say "closed" or the like, taken as none sold')
    _note_cells(
        rows, np.isnan(units[:sure]), columns, "Cells with no number, whose day is left out for that item"
    )
    if np.isnan(rows.second).all() and (again := quick_repeats([rows.day[kept], *rows.pooled])):
        sheet.notes.append(f"Rows that repeat a date: {again:,}. They are added up.")
    # Zeros say nothing but that the day is listed, for which the first item's are enough.
    wanted = (units != 0) & kept
    wanted[0] = kept | rows.shows_open
    places, at = np.nonzero(wanted)
    names, same = distinct_names([column.name for column in columns], [0] * len(columns))
    if len(names) < len(columns):
        sheet.notes.append("Columns of the same name are added up.")
    item = np.where(kept[at], np.array(same, np.int32)[places], np.int32(NO_ITEM))
    sold_out = sold_out_rows(rows, units[0]) if sure == 1 else None
    # With one item, a label that never changes may name it as well as the column does.
    labels = [
        each.examples[0] for each in rows.spare("label") if len(each.examples) == 1 and not is_explained(each)
    ]
    aliases = tuple(map(fold, [names[0], *labels])) * (sure == 1)
    if sure == len(labels) == 1 and vocabulary.is_figure(names[0]):
        names[0] = labels[0]
    lines = Lines(
        names,
        item,
        rows.day[at],
        rows.second[at],
        rows.receipt[at],
        np.where(kept[at], units[wanted], 0),
        None if sold_out is None else sold_out[at],
        {
            same[sure + place]: what
            for place, what in enumerate(doubted)
            if same[sure + place] not in same[:sure]
        },
        refusals,
        aliases,
    )
    return lines, "column per item"


def _figures(rows: SalesRows, columns: list[Column]) -> Array:
    """A row an item. Different weights or volumes in one column are converted."""
    units = np.array(read_numbers(rows.sheet, columns, vocabulary.MEASURES))
    for place, column in enumerate(columns):
        words = [unit_in(text) for text in column.texts]
        if len({vocabulary.measure(word) for word in words if word}) > 1:
            base = next(
                (
                    base
                    for base in vocabulary.BASES
                    if vocabulary.BASES[base].keys() >= set(filter(None, words))
                ),
                None,
            )
            if base is None:
                raise rows.sheet.error(
                    f"the column {shown(column.name)} mixes units of measure: "
                    f"{listed(sorted(set(words) - {''}))}"
                )
            units[place] *= np.array([vocabulary.BASES[base].get(word, 1.0) for word in words])[column.codes]
            rows.clauses.append(f"with an item's different measures converted to {base}")
    return units


def _item_columns(rows: SalesRows, taken: set[int]) -> tuple[list[Profile], list[str], dict[str, str]]:
    """The sure ones and then the doubted, what each of the latter seems to be, and the names to refuse."""
    sheet, roles = rows.sheet, rows.roles
    if roles.quantity is not None and "quantity" in roles.given:
        return [rows.evidence.columns[roles.quantity]], [], {}
    if roles.price is not None:
        raise sheet.error("--price-column: needs a column of money, named with --quantity-column")
    roles.quantity = None
    numbers = [each for each in rows.spare("number", "errors") if each.at not in taken]
    named = named_otherwise(numbers)
    columns = [each for each in numbers if each.at not in named]
    doubted = doubts(rows, columns, [each for each in numbers if each.at in named])
    seems = {
        at: f"{shown(sheet.names[at])} seems to be {what}" for at, what in sorted((named | doubted).items())
    }
    seems |= {
        each.at: f"{shown(each.name)} holds text" for each in rows.spare("label") if each.at not in taken
    }
    sure = [each for each in columns if each.at not in doubted]
    if not sure:
        raise sheet.error(
            "found no column of items, nor one of units for each item: "
            f"{'; '.join(seems.values()) or 'it has only dates'}. "
            "Name the items' column with --item-column, or one of units with --quantity-column"
        )
    if seems:
        sheet.notes.append(
            f"Columns not taken for items: {'; '.join(seems.values())}. If one names the items, give "
            "--item-column; to read one as units, give --quantity-column."
        )
    advice = "To read it as units all the same, give it as --quantity-column"
    refusals = {fold(sheet.names[at]): f"the column {seems[at]}. {advice}" for at in named}
    others = [each for each in columns if each.at in doubted]
    return sure + others, [doubted[each.at] for each in others], refusals


def _note_cells(rows: SalesRows, cells: Mask, columns: list[Column], what: str) -> None:
    if (cells := cells & rows.kept).any():
        row, place = np.argwhere(cells.T)[0]
        first = f"row {columns[place].row_number(row)}, column {shown(columns[place].name)}"
        rows.sheet.notes.append(f"{what}: {cells.sum():,}, the first in {first}.")
