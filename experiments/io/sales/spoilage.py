"""Reading a log of the ages at which units spoiled, or were last seen good."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales.vocabulary import ITEM
from experiments.io.tables.dialect import Dialect, choice
from experiments.io.tables.names import fold, heading, headings, listed, nearest, yes_or_no
from experiments.io.tables.numbers import is_blank, read_numbers
from experiments.io.tables.omissions import Reading, RowFilter
from experiments.io.tables.sheet import Column, File, Sheet, open_sheet
from scenario import DETAIL, InputError, Record, shown
from scenario.shop import DAYS_PER_UNIT

MOST_ROWS = 200_000
OLDEST = 1e5
"""In days."""

_UNITS = {name + end: days for name, days in DAYS_PER_UNIT.items() for end in ("", "s")}
_UNITS |= {"min": 1 / 1440, "h": 1 / 24, "hr": 1 / 24, "hrs": 1 / 24, "d": 1.0}
_AGE = headings(
    ",".join(f"age {unit}, age in {unit}" for unit in _UNITS)
    + ", age, days kept, days in shop, days on shelf, days, hours, weeks, "
    + "duration, lifetime, life, alter, edad, time"
)
_SPOILED_AT = headings("spoiled at, spoilt at, age spoiled, spoiled age, age at spoilage, found spoiled")
_GOOD_AT = headings("last seen good, last good, good at, age last seen good, last seen")
_SPOILED = headings(
    "spoiled, spoilt, is spoiled, event, failed, bad, rotten, wilted, mouldy, moldy, stale, expired, "
    "observed, verdorben"
)
_GOOD = headings("censored, is censored, good, still good, fresh, ok, sold, alive, last seen good, seen good")
_STATUS = _SPOILED + headings("status, state, outcome, condition, result") + _GOOD
_COUNT = headings("count, quantity, qty, units, number, n, pieces, pcs, stems, bunches, anzahl, menge, stück")
_ITEM = ITEM.all + headings("flower, variety")
_REMARKS = headings("id, unit, unit id, batch, lot, date, note, notes, comment")


@dataclass(frozen=True)
class Spoilage(Record):
    """Lifetimes in days. Each lies from `good_at` to `spoiled_by`, which is infinite if none was seen."""

    reading: Reading
    """How the log was understood."""
    _lives: pd.DataFrame = field(metadata=DETAIL, repr=False, compare=False)

    def lives(self, item: str) -> pd.DataFrame:
        """The rows for an item; all of them, if the log names no items."""
        if "item" not in self._lives:
            return self._lives
        names = self._lives["item"].unique().tolist()
        if not (own := [name for name in names if fold(name) == fold(item)]):
            raise InputError(f"{self.reading.source}: has no rows for {shown(item)}; {nearest(item, names)}")
        return self._lives[self._lives["item"].isin(own)]

    def to_frame(self) -> pd.DataFrame:
        """The log's rows as `good_at`, `spoiled_by`, `units` and, if it names them, `item`."""
        return self._lives.copy()


def read_spoilage(
    path: File,
    *,
    age_column: str | None = None,
    status_column: str | None = None,
    age_unit: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Spoilage:
    """Reads ages with a column that says whether each unit had spoiled, or two columns of ages.

    The two are "last seen good" and "spoiled at". A unit with both spoiled somewhere between them.

    Args:
        path: The log, as CSV, TSV or xlsx.
        age_column: The name of the column of ages.
        status_column: That of the column which says whether a unit spoiled; "none" if all did.
        age_unit: Such as "hour". Left out, the unit that the column's name shows, or else days.
        decimal: The decimal mark, "point" or "comma".
        separator: Between columns: "comma", "semicolon", "tab" or "pipe".
        encoding: The text's encoding, such as "cp1252".
        sheet: The name of a workbook's sheet.

    Returns:
        The lifetimes in days, and in `reading` the columns taken and the rows left out. `fit` takes it in
        place of a file.

    Examples:
        >>> log = read_spoilage("examples/generated-spoilage.csv")
        >>> log.to_frame().iloc[0].to_dict()
        {'good_at': 0.5, 'spoiled_by': inf, 'units': 1.0}
    """
    unit = choice(age_unit, {name: name for name in _UNITS}, "--age-unit")
    known = {*_AGE, *_SPOILED_AT, *_GOOD_AT, *_STATUS, *_COUNT, *_ITEM}
    known |= {heading(name) for name in (age_column, status_column) if name}
    table = open_sheet(path, Dialect(separator, decimal, encoding, sheet, "--spoilage-"), known)
    roles = _roles(table, age_column, status_column)
    read = table.read(roles.values(), MOST_ROWS)
    columns = {role: read[at] for role, at in roles.items()}
    row_filter = RowFilter(table, columns.values(), columns.values())
    good_at, spoiled_by = _bounds(row_filter, columns, unit)
    lives = pd.DataFrame(
        {"good_at": good_at, "spoiled_by": spoiled_by, "units": _counts(row_filter, columns.get("count"))}
    )
    if items := columns.get("item"):
        lives["item"] = np.array(items.texts, dtype=object)[items.codes]
    return Spoilage(
        row_filter.reading(roles), lives[row_filter.kept & (lives.units > 0)].reset_index(drop=True)
    )


def _roles(table: Sheet, age_column: str | None, status_column: str | None) -> dict[str, int]:
    paired = age_column is None and status_column is None and table.usual(_SPOILED_AT)
    age = table.find(age_column, _SPOILED_AT + _AGE, "--age-column")
    if age is None:
        raise table.error(
            f"found no column of ages among {listed(table.names)}; name it with --age-column. If the log "
            'holds dates, add a column "age" with the days between them'
        )
    good = table.find(None, _GOOD_AT, "--age-column") if paired else None
    status = None if good is not None else table.find(status_column, _STATUS, "--status-column")
    count, item = (next(iter(table.usual(names)), None) for names in (_COUNT, _ITEM))
    roles = {"age": age, "last_seen_good": good, "status": status, "count": count, "item": item}
    explained = {*roles.values(), *table.usual(_REMARKS)}
    others = [name for at, name in enumerate(table.names) if at not in explained and table.sample(at)]
    if others and None in (count, item):
        table.notes.append(
            f'Columns not read: {listed(others)}. If one counts units, call it "count"; if one names items, '
            'call it "item".'
        )
    if good is None and status is None:
        if others and status_column is None:
            raise table.error(
                f"found no column that says which units spoiled; if it is one of {listed(others)}, name it "
                "with --status-column; if every unit spoiled, give --status-column none"
            )
        table.notes.append(
            "Every unit in the log counts as spoiled. If units that were sold while good are missing from "
            "it, the hazard is too high."
        )
    return {role: at for role, at in roles.items() if at is not None}


def _ages(row_filter: RowFilter, column: Column, given: str | None) -> NDArray[np.float64]:
    """In days; NaN for a blank."""
    words = "".join(sign if sign.isalpha() else " " for sign in fold(column.name)).split()
    named = [
        unit for unit in _UNITS if unit in words or heading(column.name) in (f"age{unit}", f"agein{unit}")
    ]
    unit = given or next(iter(named), None)
    note = "Ages with no unit are taken as days; see --age-unit."
    if unit is None and note not in row_filter.sheet.notes:
        row_filter.sheet.notes.append(note)
    days = _UNITS[unit or "day"]
    ages = (
        days * read_numbers(row_filter.sheet, [column], {name: own / days for name, own in _UNITS.items()})[0]
    )
    readable = ((ages >= 0) & (ages <= OLDEST)) | column.where(is_blank)
    advice = f"allowed: 0 to {OLDEST:,.0f} days. See --age-column and --spoilage-decimal"
    row_filter.drop_unreadable(~readable, "no readable age", column, advice)
    return ages.round(9)


def _bounds(row_filter: RowFilter, columns: dict[str, Column], unit: str | None) -> tuple[NDArray, NDArray]:
    age = _ages(row_filter, columns["age"], unit)
    last_good = _ages(row_filter, columns["last_seen_good"], unit) if "last_seen_good" in columns else age
    good_at = np.where(np.isnan(last_good), age, last_good)
    row_filter.drop_unreadable(np.isnan(good_at), "no age", columns["age"], "see --age-column")
    row_filter.drop_unreadable(
        good_at > age, "an age below that when last seen good", columns["age"], "mend them"
    )
    spoiled = ~np.isnan(age)
    if status := columns.get("status"):
        advice = "allowed: yes or no, 1 or 0, spoiled or good. See --status-column"
        row_filter.drop_unreadable(
            status.where(lambda text: _spoiled(text, status) is None), "no readable status", status, advice
        )
        spoiled = status.where(lambda text: _spoiled(text, status))
        if heading(status.name) not in _SPOILED + _GOOD and any(yes_or_no(text) for text in status.texts):
            row_filter.sheet.notes.append(f"In column {shown(status.name)}, 1 or yes was read as spoiled.")
    return good_at, np.where(spoiled, age, np.inf)


def _spoiled(text: str, column: Column) -> bool | None:
    if heading(text) in _SPOILED + _GOOD:
        return heading(text) in _SPOILED
    # In a column of ticks, a blank is the no.
    ticks = is_blank(text) and all(is_blank(other) or yes_or_no(other) for other in column.texts)
    answer = False if ticks else yes_or_no(text)
    return None if answer is None else answer != (heading(column.name) in _GOOD)


def _counts(row_filter: RowFilter, column: Column | None) -> NDArray[np.float64] | float:
    if column is None:
        return 1.0
    (counts,) = read_numbers(row_filter.sheet, [column])
    whole = (counts >= 0) & (counts == counts.round())
    row_filter.drop_unreadable(~whole, "no readable count", column, "allowed: a whole number of units")
    return counts
