"""Finding a sales table's header, which may be missing or have two rows."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain, zip_longest

from experiments.io.sales import vocabulary
from experiments.io.sales.across import head_across
from experiments.io.tables.dates import is_written_date
from experiments.io.tables.names import fold, heading, tidy
from experiments.io.tables.numbers import has_currency, is_blank, readings
from experiments.io.tables.sheet import Head, Rows, one_row

# What stands below one of these is a remark.
_ROLES = (vocabulary.DATE, vocabulary.TIME, vocabulary.RECEIPT, vocabulary.STORE)
# Only so many columns are searched for dates.
_WIDEST = 60


def sales_head(top: Rows, known: Collection[str], headless: bool = False) -> Head:
    """The header, if there is one. Without, the columns are named 1, 2, 3…"""
    dated = [{at for at, cell in enumerate(row[:_WIDEST]) if is_written_date(cell)} for row in top]
    if not headless and (across := head_across(top, dated)):
        return across
    head, uses = one_row(top, known), Counter(chain.from_iterable(dated))
    column = max(uses, key=uses.__getitem__, default=None)
    first = next((number for number, cells in enumerate(dated) if column in cells), 0)
    if not headless and column in dated[head.start] and uses[column] > 1 and first:
        head = one_row(top[:first], known)  # A row of sales had more words than the header.
    is_title = _filled(head.names) < min(_filled(top[first]) - 1, 2) and not _knows(head.names, known)
    if headless or (column is not None and (column in dated[head.start] or is_title)):
        first = 0 if headless and not uses else first
        return Head([str(at + 1) for at in range(max(map(len, top[first:])))], first, first)
    return _both_rows(top, head)


def _filled(row: Sequence[str]) -> int:
    return sum(bool(tidy(cell)) for cell in row)


def _knows(row: Sequence[str], known: Collection[str]) -> bool:
    return any(heading(cell) in known for cell in row)


def _both_rows(top: Rows, head: Head) -> Head:
    """Joins the header to the row below if that holds words above numbers, or to one above that it needs."""
    at, names = head.start, [fold(name) for name in head.names]
    body = top[at + 2 : at + 22]
    cells = {place: cell for place, cell in enumerate(top[at + 1]) if tidy(cell)} if body else {}
    numeric = {place for row in body for place, cell in enumerate(row[:_WIDEST]) if readings(cell)}
    is_data = any(is_written_date(cell) or readings(cell) for cell in cells.values())
    if numeric & cells.keys() and not is_data and not any(map(vocabulary.is_closed_mark, cells.values())):
        return Head(_joined(top[at], top[at + 1], body), at, at + 2)
    if at and any(map(tidy, top[at - 1][1:])) and not any(map(is_written_date, top[at - 1])):
        above = top[at - 1]
        repeats = len(set(filter(None, names))) < _filled(names)
        fills_gap = any(tidy(upper) and not lower for upper, lower in zip(above, names, strict=False))
        if repeats or fills_gap or any(map(vocabulary.MONEY.names, above)):
            return Head(_joined(above, head.names, body), at - 1, at + 1)
    return head


def _joined(upper: Sequence[str], lower: Sequence[str], body: Rows) -> list[str]:
    """A name in the upper row stands for the blanks to its right, as a merged cell does."""
    uses, names, group = Counter(map(fold, lower)), [], ""
    for at, (own, name) in enumerate(zip_longest(map(tidy, upper), map(tidy, lower), fillvalue="")):
        group = own or group
        is_whole = all(row[at].isdigit() for row in body if at < len(row) and row[at])
        if is_blank(name) or any(kind.names(own) for kind in _ROLES):
            names.append(own)
        elif is_whole and uses[fold(name)] == 1 and vocabulary.COUNT_OR_MONEY.names(group):
            names.append(name)
        else:
            names.append(_name(group, name, uses[fold(name)] > 1))
    return names


def _name(group: str, name: str, repeats: bool) -> str:
    """One of the two says what was sold, and the other may say which figure of it this is."""
    if not group:
        return name
    if name[0] in "([" or (has_currency(name) and len(name) < 4):
        return f"{group} ({name.strip('()[]')})"
    if vocabulary.measure(name) and not vocabulary.is_figure(group):
        return group
    if vocabulary.is_figure(name) and (
        repeats or not vocabulary.is_figure(group) or vocabulary.measure(name)
    ):
        group, name = name, group
    elif not (repeats or vocabulary.is_figure(group)):
        return name
    return name if vocabulary.QUANTITY.names(group) else f"{name} ({group})"
