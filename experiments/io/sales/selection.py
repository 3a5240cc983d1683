"""The rows that the user asks for, and the columns over which they may be added up."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from experiments.io.sales.days import date_text, day_of
from experiments.io.tables.names import fold, listed, nearest, tidy
from experiments.io.tables.sheet import Column, Mask, Sheet
from scenario import InputError, shown

Where = Mapping[str, str | Iterable[str]] | Iterable[str]


@dataclass(frozen=True)
class Selection:
    """Columns are given by position, and days since 1970."""

    where: Mapping[int, list[str]]
    """A row is kept if each of these columns holds one of its values."""
    pool: tuple[int, ...]
    first: int | None
    last: int | None

    @property
    def columns(self) -> tuple[int, ...]:
        """Those that the user has dealt with. Several values of one are added up."""
        return (*self.where, *self.pool)

    def clauses(self, sheet: Sheet) -> list[str]:
        """In words, for the sentence on how the file was read."""
        said = [
            f"only where {shown(sheet.names[at])} is {' or '.join(map(shown, values))}"
            for at, values in self.where.items()
        ]
        said += [f"added up over {listed(sheet.names[at] for at in self.pool)}"] * bool(self.pool)
        limits = (("from", self.first), ("to", self.last))
        days = " ".join(f"{word} {date_text(day)}" for word, day in limits if day is not None)
        return said + [f"only {days}"] * bool(days)


def select(sheet: Sheet, where: Where, pool: Iterable[str], first: str | None, last: str | None) -> Selection:
    """Finds the columns that the options name."""
    values = defaultdict(list)
    if isinstance(where, Mapping):
        pairs = [(name, each) for name, value in where.items() for each in several(value)]
    else:
        pairs = [_split(sheet, text) for text in several(where)]
    for name, value in pairs:
        values[_position(sheet, name, "--where")].append(value)
    start, end = (
        None if day is None else day_of(day, flag) for day, flag in ((first, "--from"), (last, "--to"))
    )
    if start is not None and end is not None and start > end:
        raise InputError(f"--from: found {date_text(start)}; allowed: no later than --to, {date_text(end)}")
    return Selection(values, tuple(_position(sheet, name, "--pool") for name in several(pool)), start, end)


def several(values: object) -> list[str]:
    """One value or many, as texts."""
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    return list(map(str, values if is_many else [values]))  # type: ignore[call-overload]


def _split(sheet: Sheet, text: str) -> tuple[str, str]:
    """A column's name may hold "=" too."""
    pairs = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "="]
    if not pairs:
        raise InputError(f"--where: found {shown(text)}; allowed: COLUMN=VALUE, such as store=North")
    names = set(map(fold, sheet.names))
    return next((pair for pair in pairs if fold(pair[0]) in names), pairs[0])


def _position(sheet: Sheet, name: str, flag: str) -> int:
    if (at := sheet.find(name, (), flag)) is None:
        raise sheet.error(f"{flag}: found {shown(name)}; {nearest(name, sheet.names)}")
    return at


def matching(sheet: Sheet, column: Column, values: list[str]) -> Mask:
    """The rows that hold one of the values, each of which must occur."""
    held = {_plain(text): tidy(text) for text in column.texts}
    for value in values:
        if _plain(value) not in held:
            allowed = nearest(value, list(held.values()))
            raise sheet.error(f"--where: no row has {shown(value)} in column {shown(column.name)}; {allowed}")
    wanted = set(map(_plain, values))
    return column.where(lambda text: _plain(text) in wanted)


def _plain(text: str) -> str:
    """A spreadsheet may save store 1 as 1.0."""
    return fold(text).removesuffix(".0")
