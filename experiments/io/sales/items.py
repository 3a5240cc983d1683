"""Which column names the items, where no flag or usual name says so."""

import numpy as np

from experiments.io.sales import vocabulary
from experiments.io.sales.profiles import (
    Evidence,
    Profile,
    groups,
    is_function,
    repeats,
    steadiness,
    tells_apart,
)
from experiments.io.sales.rows import SalesRows
from experiments.io.tables.names import words

_ITEM_WORDS = set(vocabulary.ITEM.all) - {"name", "description"}


def find_item(rows: SalesRows, taken: set[int]) -> int | None:
    """None for a column per item, which has one row per date or receipt."""
    evidence = rows.evidence
    spare = [each for each in rows.spare("label", "number") if each.at not in taken]
    numbers = [each for each in spare if each.kind == "number" and not is_explained(each)]
    labels = [each for each in spare if each.kind == "label" and not is_explained(each)]
    needs_item = rows.sheet.cells_per_row > 1
    if not needs_item and (not repeats(evidence.day) or _are_counts_by_item(numbers)):
        return None
    codes = [each for each in numbers if _may_be_code(each, evidence)]
    found = _distinct([each for each in labels + codes if _varies(each, evidence)])
    found = [each for each in found if not (vocabulary.GROUP.is_in(each.name) and _is_group(each, found))]
    if not found and labels and (needs_item or not any(map(_may_be_item, rows.spare("number")))):
        found = labels
    for surer in (
        [each for each in found if is_grid(evidence.day, each) and not repeats(evidence.day, each.codes)],
        [each for each in found if _ITEM_WORDS & {*words(each.name)} and not _is_group(each, found)],
        found,
    ):
        if len(surer) == 1:
            return surer[0].at
    found = found or (
        numbers if needs_item and rows.roles.quantity is not None else _never_zero(rows, numbers)
    )
    if found and repeats(evidence.day):
        raise rows.sheet.error(
            f"has several rows for a date, and any of these columns may say what was sold: "
            f"{'; '.join(each.cited for each in found[:8])}. Name the items' column with --item-column, or "
            "give --item-column none if each column of numbers is an item"
        )
    return None


def is_explained(column: Profile) -> bool:
    """Whether its name or its words show it to be about the store, the sale or the day, or to be a figure."""
    name = column.name
    if vocabulary.STORE.names(name) or vocabulary.SIZE.names(name) or vocabulary.UNIT.names(name):
        return True
    if not _ITEM_WORDS.isdisjoint(words(name)) and column.kind == "label":
        return False
    return is_of_the_sale(column) or (
        column.kind == "number" and (vocabulary.is_money(name) or vocabulary.is_units(name))
    )


def is_of_the_sale(column: Profile) -> bool:
    """Whether it says who bought, how or when."""
    kinds = (vocabulary.OF_THE_SALE, vocabulary.VOID, vocabulary.SOLD_OUT)
    is_named = any(kind.is_in(column.name) for kind in kinds) or vocabulary.CALENDAR.names(column.name)
    of_the_row = vocabulary.KIND_OF_ROW.names(column.name) and any(
        map(vocabulary.OUTCOMES.names, column.examples)
    )
    return is_named or of_the_row or column.share(vocabulary.WAYS_OF_BUYING.names) > 0.8


def is_grid(group: np.ndarray, column: Profile) -> bool:
    """Whether most groups have a row for most of its values, and hardly ever two."""
    is_dense = (
        2 * len(group) >= (group.max() + 1) * column.distinct
        and column.distinct <= 1.5 * np.bincount(group).max()
    )
    return bool(is_dense) and tells_apart(group, column.codes)


def _are_counts_by_item(numbers: list[Profile]) -> bool:
    """Whether each row has a count in some columns and none in others, as a receipt does."""
    sparse = [each for each in numbers if each.is_whole and 0.1 < (each.values == 0).mean() < 1]
    if len(sparse) < 2 or any(
        each.values.all() and each.values.max() < 100
        for each in numbers
        if each.is_whole and not each.is_running
    ):
        return False
    bought = np.array([each.values != 0 for each in sparse])
    by_chance = (1 - bought.mean(axis=1)).prod()
    return bool(bought.any(axis=0).mean() >= 0.98 and by_chance * bought.shape[1] >= 3)


def _may_be_code(column: Profile, evidence: Evidence) -> bool:
    return column.is_whole and not column.is_running and (column.is_code or is_grid(evidence.moment, column))


def _varies(column: Profile, evidence: Evidence) -> bool:
    """Whether it differs within days, unlike the weather, and recurs over them, unlike a receipt."""
    days, rows = int(evidence.day.max()) + 1, len(column.codes)
    recurring = len(np.unique(groups(evidence.day, column.codes))) - column.distinct
    is_serial = days > 2 and rows >= 12 and recurring < 0.1 * column.distinct
    return column.filled.mean() > 0.5 and steadiness(column.codes, evidence.day) < 1 and not is_serial


def _distinct(columns: list[Profile]) -> list[Profile]:
    """Of those that go one to one, as a name and its code do, the one with the fewest digits."""
    kept: list[Profile] = []
    for column in sorted(columns, key=lambda each: (each.kind == "number", each.share(_has_digit))):
        is_twin = any(
            is_function(column.codes, other.codes)
            and (column.kind == "number" or column.distinct == other.distinct)
            for other in kept
        )
        kept += [column] * (not is_twin)
    return kept


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _is_group(column: Profile, rivals: list[Profile]) -> bool:
    """Whether a finer column divides it."""
    return any(other is not column and is_function(column.codes, other.codes) for other in rivals)


def _may_be_item(column: Profile) -> bool:
    """Whether a column of numbers could be named for one."""
    is_price = not column.is_whole and column.distinct == 1
    return not (
        vocabulary.is_figure(column.name)
        or is_explained(column)
        or column.is_running
        or column.is_code
        or is_price
    )


def _never_zero(rows: SalesRows, numbers: list[Profile]) -> list[Profile]:
    """Columns that are filled in all of a day's many rows are more likely codes and units than items."""
    evidence = rows.evidence
    is_by_interval = rows.is_timed and not (rows.is_by_customer or repeats(evidence.moment))
    full = [each for each in numbers if each.values.all() and not each.is_running and each.distinct > 1]
    stores = [each for each in rows.spare("number") if vocabulary.STORE.names(each.name)]
    known = [*rows.spare("label"), *stores, *(evidence.columns[at] for at in rows.selection.columns)]
    is_crowded = repeats(evidence.day, *(each.codes for each in known)) >= max(len(evidence.day) / 3, 4)
    enough = (
        len(full)
        + (rows.roles.quantity is not None)
        + any(vocabulary.is_money(each.name) for each in rows.spare("number"))
    )
    return (
        ([each for each in full if each.is_whole] or full)
        if is_crowded and enough > 1 and not is_by_interval
        else []
    )
