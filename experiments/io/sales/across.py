"""Sales tables with dates across the top, which are unfolded into a row for each item and date."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, zip_longest

from experiments.io.sales import vocabulary
from experiments.io.tables.dates import is_written_date
from experiments.io.tables.names import TOP_ROWS, fold, is_total, tidy
from experiments.io.tables.numbers import is_blank, readings
from experiments.io.tables.sheet import Head, Rows, Sheet

DATES, FIGURES = "date across", "units below"
"""The names of the two columns that the dates and their cells become."""
# In a header's name, between the date and what the column holds for it.
_PART = "\x1e"


def head_across(top: Rows, dated: list[set[int]]) -> Head | None:
    """`dated` holds each row's cells with a date. A second row may name several columns for each date."""
    at = max(range(len(top)), key=lambda row: len(dated[row]))
    below = [row[place] for row in top[at + 1 : at + 20] for place in dated[at] if place < len(row)]
    is_column = sum(map(bool, dated[at + 1 :])) > (len(top) - at) / 4
    if len(dated[at]) < 2 or is_column or not any(map(readings, below)):
        return None
    own = [tidy(cell) for cell in top[at]]
    lower = [tidy(cell) for cell in top[at + 1][: len(own)]]
    texts = [
        cell for cell in lower[min(dated[at]) :] if not (is_blank(cell) or vocabulary.is_closed_mark(cell))
    ]
    has_lower = 2 * len(texts) >= len(dated[at]) and not any(map(readings, texts))
    has_upper = at > 0 and len({own[place] for place in dated[at]}) < len(dated[at])
    if has_lower:
        own = own + [""] * (len(top[at + 1]) - len(own))
    parts = top[at + 1] if has_lower else top[at - 1] if has_upper else []
    names, date, part = [], "", ""
    for name, label in zip_longest(own, map(tidy, parts[: len(own)]), fillvalue=""):
        # A merged cell stands for the blanks to its right.
        date = name if is_written_date(name) else date * bool(has_lower and label and not name)
        part = label if has_lower else label or part
        names.append(f"{date}{_PART}{part}" if date else name or label * has_lower)
    return Head(names, at - (has_upper and not has_lower), at + 1 + has_lower)


def unfolded(sheet: Sheet) -> Sheet:
    """A sheet with no dates across the top stays as it is."""
    parts: dict[str, dict[str, int]] = defaultdict(dict)
    uses = Counter[tuple[str, str]]()
    for at, name in enumerate(sheet.names):
        date, _, part = name.partition(_PART)
        if is_written_date(date) and not is_total(part):
            uses[date, part] += 1
            parts[date][part if uses[date, part] == 1 else f"{part} {uses[date, part]}".strip() or part] = at
    if len(parts) < 2:
        return sheet
    # One column a date has a weekday or a remark below it, and no name.
    is_single = all(len(columns) == 1 for columns in parts.values())
    figures = [""] if is_single else list(dict.fromkeys(chain.from_iterable(parts.values())))
    places = {
        date: [*own.values()] if is_single else [own.get(each) for each in figures]
        for date, own in parts.items()
    }
    others = [
        at
        for at, name in enumerate(sheet.names)
        if not (is_written_date(name.partition(_PART)[0]) or is_total(name))
    ]
    # The corner often says what the top row holds, and not what stands below it.
    names = [
        f"column {at + 1}" if vocabulary.DATE.names(sheet.names[at]) else sheet.names[at] for at in others
    ]
    names += [DATES, *([FIGURES] if is_single else (name or "1" for name in figures))]

    def cells() -> Iterator[list[str]]:
        for row in chain.from_iterable(sheet.batches()):
            labels = [row[at] for at in others]
            days = [["" if at is None else row[at] for at in columns] for columns in places.values()]
            # A row with no figure is the heading of a section.
            is_empty = not any(map(fold, chain.from_iterable(days)))
            yield from (
                [""] * len(names) if is_empty else [*labels, date, *day]
                for date, day in zip(places, days, strict=True)
            )

    rows = cells()
    sheet.notes.append("In the counts of rows, an item has one for each date.")
    top = list(islice(rows, max(TOP_ROWS, 5 * len(places))))
    return replace(sheet, names=names, top=top, rest=rows, cells_per_row=len(places))
