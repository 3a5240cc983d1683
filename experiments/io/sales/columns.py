"""The columns of a sales file that a flag or a usual name settles, before its cells are read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from experiments.io.sales import vocabulary
from experiments.io.sales.across import DATES, FIGURES
from experiments.io.tables.dates import is_date, seconds_of, split_stamp
from experiments.io.tables.names import fold, heading, listed, yes_or_no
from experiments.io.tables.numbers import is_blank, mostly_numbers
from experiments.io.tables.sheet import Sheet

Given = Mapping[str, str | None]
"""By role, the user's name for its column, or None to find it."""

_USUAL = {
    "date": vocabulary.DATE.all,
    "time": vocabulary.TIME.all,
    "item": vocabulary.ITEM.all,
    "quantity": vocabulary.QUANTITY.all,
    "receipt": vocabulary.RECEIPT.all,
    "closed": vocabulary.CLOSED.all,
    "price": (),
}


@dataclass
class Roles:
    """The position of the column for each role; None where the file has none, or none is known yet."""

    date: int
    time: int | None
    item: int | None
    quantity: int | None
    receipt: int | None
    closed: int | None
    price: int | None
    """With it, the quantity's column holds money, and is divided by this."""
    given: frozenset[str]
    """The roles that the user settled, perhaps with "none"."""

    @property
    def named(self) -> dict[str, int]:
        """The positions by role, of the roles that have a column."""
        return {
            "money" if role == "quantity" and self.price is not None else role: column
            for role in _USUAL
            if (column := getattr(self, role)) is not None
        }

    def is_open(self, role: str) -> bool:
        """Whether the cells are still to decide it."""
        return role not in self.given and getattr(self, role) is None


def known_headings(given: Given) -> set[str]:
    """The names by which to recognise the header: the usual ones, and those that the user gave."""
    return {heading(name) for name in given.values() if name}.union(*_USUAL.values())


def find_roles(sheet: Sheet, given: Given) -> Roles:
    """A column that a flag names is not taken for another role by its name."""
    if sheet.cells_per_row > 1:
        given = {**given, "date": DATES, "quantity": FIGURES if FIGURES in sheet.names else given["quantity"]}
    claimed = {heading(name) for name in given.values() if name}

    def find(role: str, more: tuple[str, ...] = ()) -> int | None:
        usual = [name for name in _USUAL[role] + more if name not in claimed or role == "time"]
        return sheet.find(given[role], usual, f"--{role}-column")

    date, time, closed = _date_column(sheet, given["date"]), find("time"), find("closed", vocabulary.OPEN.all)
    if closed is not None and given["closed"] is None and not _holds_flags(sheet, closed):
        closed = None
    if time == date or (time is not None and given["time"] is None and not _holds_times(sheet.sample(time))):
        time = None
    settled = frozenset(role for role, name in given.items() if name is not None)
    return Roles(date, time, find("item"), find("quantity"), find("receipt"), closed, find("price"), settled)


def _date_column(sheet: Sheet, given: str | None) -> int:
    if given is not None:
        found = sheet.find(given, (), "--date-column")
    elif named := [at for at in sheet.usual(_USUAL["date"]) if _holds_dates(sheet.sample(at))]:
        found = sheet.find(sheet.names[named[0]], (), "--date-column")
    else:
        # Without a name to go by, a bare number is more likely a count than a spreadsheet's date.
        samples = enumerate(map(sheet.sample, range(min(len(sheet.names), 50))))
        dated = [at for at, sample in samples if not mostly_numbers(sample) and _holds_dates(sample)]
        if len(dated) > 1:
            raise sheet.error(
                f"the columns {listed(sheet.names[at] for at in dated)} all hold dates; "
                "name the date of sale with --date-column"
            )
        found = next(iter(dated + sheet.usual(["date"])), None)
    if found is None:
        raise sheet.error(
            f"found no column of dates among {listed(sheet.names)}; name it with --date-column or, if the "
            "dates are in another file whose rows line up with these, give that file with --join"
        )
    return found


def _holds_dates(sample: list[str]) -> bool:
    return 2 * sum(map(is_date, sample)) >= max(len(sample), 1)


def _holds_times(sample: list[str]) -> bool:
    """A column called "Hour" may count the hours of opening."""
    return 2 * sum(math.isnan(seconds_of(split_stamp(text)[1] or text)) for text in sample) <= len(sample)


def _holds_flags(sheet: Sheet, column: int) -> bool:
    sample = sheet.sample(column)
    return 2 * sum(says_closed(text, sheet.names[column]) is not None for text in sample) >= len(sample)


def says_closed(text: str, column_name: str) -> bool | None:
    """What a cell of the column that flags closed days, or open ones, says."""
    if fold(text) in ("closed", "open") or is_blank(text):
        return fold(text) == "closed"
    answer = yes_or_no(text)
    return None if answer is None else answer != (heading(column_name) in vocabulary.OPEN.all)
