"""What the cells of each column show, whatever it is called."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.common.words import first_few
from experiments.io.sales.vocabulary import CODE, MEASURES, is_closed_mark
from experiments.io.tables.dates import is_written_date, split_stamp
from experiments.io.tables.names import fold, is_error, tidy
from experiments.io.tables.numbers import has_currency, is_blank, likely_numbers, readings
from experiments.io.tables.sheet import Column, Mask
from scenario import Array, shown

Codes = NDArray[np.int64]
Kind = Literal["blank", "errors", "date", "time", "number", "label"]

# Evidence is taken from whole days with about so many rows in all, and a column's kind from so many texts.
_ROWS, _TEXTS = 50_000, 300
_MISSING = ("na", "n/a", "nan", "null", "none", "?")


class Profile:
    """One column, in the rows that serve as evidence."""

    def __init__(self, at: int, column: Column, kept: Mask, rows: Codes, decimal: str | None) -> None:
        self.at, self.column, self.name = at, column, column.name
        self._kept, self._rows, self._decimal = kept, rows, decimal

    @cached_property
    def _commonest(self) -> dict[str, int]:
        """The texts that say something, with their rows in the whole file."""
        counts = np.bincount(self.column.codes[self._kept], minlength=1)
        order = np.argsort(-counts, kind="stable")[:_TEXTS]
        texts = ((self.column.texts[code], int(counts[code])) for code in order if counts[code])
        return {text: count for text, count in texts if not (is_blank(text) or is_closed_mark(text))}

    @cached_property
    def kind(self) -> Kind:
        """That of most cells that are not blank, wherever in the file they stand."""
        counts: dict[Kind, int] = {"number": 0}
        for text, count in self._commonest.items():
            if not (is_error(text) or fold(text) in _MISSING):
                kind = _kind(text)
                counts[kind] = counts.get(kind, 0) + count
        if not any(counts.values()):
            return "errors" if any(map(is_error, self._commonest)) else "blank"
        return max(counts, key=counts.__getitem__)

    def share(self, test: Callable[[str], object]) -> float:
        """Of the cells that are not blank, those that pass."""
        passing = sum(count for text, count in self._commonest.items() if test(text))
        return passing / max(sum(self._commonest.values()), 1)

    @property
    def cited(self) -> str:
        """Its name and some of its values, for a message."""
        return f"{shown(self.name)} ({first_few(self.examples[:4], 3).replace(' and 1 more', ', …')})"

    @cached_property
    def examples(self) -> list[str]:
        """The commonest values."""
        return list(dict.fromkeys(tidy(text)[:30] for text in self._commonest))

    @cached_property
    def _encoded(self) -> tuple[Codes, list[str]]:
        codes, used = pd.factorize(self.column.codes[self._rows])
        return codes, [self.column.texts[code] for code in used]

    @cached_property
    def codes(self) -> Codes:
        """By row, equal for cells that differ only in case and spacing."""
        codes, texts = self._encoded
        return pd.factorize(np.array([fold(text) for text in texts], dtype=object))[0][codes]

    @cached_property
    def filled(self) -> Mask:
        """The rows that are not blank."""
        codes, texts = self._encoded
        return np.array([not is_blank(text) for text in texts], dtype=bool)[codes]

    @property
    def distinct(self) -> int:
        """How many values it has."""
        return int(self.codes.max(initial=-1)) + 1

    @cached_property
    def values(self) -> Array:
        """By row, with 0 where there is no number."""
        codes, texts = self._encoded
        return np.nan_to_num(likely_numbers(texts, self._decimal, MEASURES))[codes]

    @cached_property
    def is_whole(self) -> bool:
        """Whether all its numbers are."""
        return bool(are_whole(self.values).all())

    @cached_property
    def has_currency(self) -> bool:
        """Whether its cells bear a currency's sign."""
        return self.share(has_currency) > 0.5

    @cached_property
    def is_running(self) -> bool:
        """Whether it only ever rises, or only falls, as the numbers of rows and receipts do."""
        steps = np.diff(self.values)
        if not self.is_whole or np.count_nonzero(steps) < 10:
            return False
        return bool((steps >= 0).all() or (steps <= 0).all()) or bool((steps == 1).mean() > 0.9)

    @property
    def is_padded(self) -> bool:
        """Whether a number has a leading zero."""
        return self.share(lambda text: re.fullmatch(r"0\d+", tidy(text))) > 0

    @property
    def first_error(self) -> str:
        """Where a cell holds a spreadsheet's error, for a message."""
        return self.column.cite(next(code for code, text in enumerate(self.column.texts) if is_error(text)))

    @cached_property
    def has_form_of_code(self) -> bool:
        """Whether its numbers have leading zeros, are long and all of one length, or lie close together."""
        numbers = self.values[self.filled]
        if not (self.is_whole and numbers.size):
            return False
        low, high = int(numbers.min()), int(numbers.max())
        is_long = low >= 1000 and len(str(low)) == len(str(high))
        is_round = np.gcd.reduce(numbers.astype(np.int64)) >= 10 and low < high
        return (
            self.is_padded or low >= 10**6 or (not is_round and (is_long or 100 <= low < high <= 1.1 * low))
        )

    @property
    def is_code(self) -> bool:
        """By its form, or by its name."""
        return self.has_form_of_code or (self.is_whole and CODE.is_in(self.name))


def _kind(text: str) -> Kind:
    if readings(text, MEASURES):
        return "number"
    if is_written_date(text):
        return "date"
    date, time = split_stamp(text)
    return "time" if time and not tidy(date) else "label"


class Evidence:
    """The profile of each column that was read, and when each of the rows behind them was sold."""

    def __init__(
        self,
        columns: Mapping[int, Column],
        kept: Mask,
        day: NDArray,
        moments: Iterable[NDArray],
        decimal: str | None,
    ) -> None:
        """`moments` tell rows of one day apart without saying what was sold: the time and the receipt."""
        rows = np.flatnonzero(kept)
        if len(rows) > _ROWS:
            days = np.unique(day[rows[:: len(rows) // _ROWS]])
            chosen = days[np.linspace(0, len(days) - 1, max(len(days) * _ROWS // len(rows), 2)).astype(int)]
            rows = rows[np.isin(day[rows], chosen)][: 4 * _ROWS]
        self.rows, kept = rows, kept.copy()
        self.columns = {at: Profile(at, column, kept, rows, decimal) for at, column in columns.items()}
        self.day = groups(day[rows])
        self.moment = groups(self.day, *(each[rows] for each in moments))

    def others(self, taken: Iterable[int | None], *kinds: Kind) -> list[Profile]:
        """Those of these kinds, but for the columns that are `taken`."""
        taken = set(taken)
        return [each for at, each in self.columns.items() if at not in taken and each.kind in kinds]


def groups(*keys: NDArray) -> Codes:
    """By row, a number from 0 that it shares with the rows that have all the same keys."""
    found = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        codes, distinct = pd.factorize(key, use_na_sentinel=False)
        found = pd.factorize(found * len(distinct) + codes)[0]
    return found


def repeats(*keys: NDArray) -> int:
    """How many rows have the keys of an earlier one."""
    return len(keys[0]) - 1 - int(groups(*keys).max(initial=-1))


def quick_repeats(columns: list[NDArray[np.int32]]) -> int:
    """As `repeats`, for millions of rows: by a 64-bit digest of each."""
    digest = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        digest ^= digest >> np.uint64(29)
        digest += column.astype(np.uint64)
        digest *= np.uint64(0x9E3779B97F4A7C15)
    digest.sort()
    return int((digest[1:] == digest[:-1]).sum())


def is_function(codes: NDArray, of: NDArray) -> bool:
    """Whether rows that agree in the second always agree in the first."""
    return repeats(of, codes) == repeats(of)


def steadiness(values: NDArray, group: Codes) -> float:
    """How often a row has the value of its group's previous row; 1 if no group has two."""
    order = np.argsort(group, kind="stable")
    values, follows = values[order], np.diff(group[order]) == 0
    return float((values[1:] == values[:-1])[follows].mean()) if follows.any() else 1.0


def tells_apart(group: Codes, codes: Codes) -> bool:
    """Whether rows of one group nearly never share a code, as with a row for each store, and not by luck."""
    sizes, uses, rows = np.bincount(group), np.bincount(codes), len(codes)
    by_chance = float(sizes @ (sizes - 1)) / 2 * float(uses @ (uses - 1)) / max(rows * (rows - 1), 1)
    shared = np.bincount(groups(group, codes))
    is_complete = len(sizes) > 1 and rows == len(sizes) * len(uses) and len(uses) > 1
    return bool((by_chance >= 3 or is_complete) and shared @ (shared - 1) / 2 <= 0.05 * by_chance)


def are_whole(values: Array, within: float | Array = 1e-6) -> Mask:
    """Which are whole numbers."""
    return np.abs(values - np.rint(values)) <= within


def multiples(money: Array, price: Array) -> tuple[Array, Mask]:
    """Money over price, and where that is whole but for the rounding of money to cents."""
    with np.errstate(all="ignore"):
        units = np.where(money == 0, 0, money / np.where(price > 0, price, np.nan))
        return units, are_whole(units, np.fmin(0.0051 / price, 0.02) + 1e-6)


def is_multiple(money: Profile, price: Profile) -> bool:
    """Whether the first is nearly always a whole number of times the second: some lines have a discount."""
    units, whole = multiples(money.values, price.values)
    sold = money.values != 0
    return bool(sold.sum() >= 3 and whole[sold].mean() >= 0.95 and (units[sold] > 1.5).any())


def is_product(money: Profile, one: Profile, other: Profile) -> bool:
    """Whether the first is the other two multiplied, and not merely a copy of one."""
    rows = money.values != 0
    fits = np.isclose(money.values, one.values * other.values, rtol=0.005, atol=0.0051)[rows]
    return len(fits) >= 3 and fits.mean() >= 0.8 and (other.values[rows] != 1).any()
