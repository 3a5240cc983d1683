"""Numbers with decimal commas, thousands separators, currency signs and units."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from experiments.io.tables.names import fold
from experiments.io.tables.sheet import Column, Sheet

LARGEST = 1e12
COUNTING = dict.fromkeys(
    ("x", "×", "pc", "pcs", "piece", "pieces", "ea", "each", "unit", "units", "st", "stk", "kg", "개"), 1.0
)

_CURRENCY_CODE = re.compile(
    r"\b(eur|usd|gbp|chf|kr|zł|krw|jpy|cny|rmb|inr|czk|kč|pln|sek|nok|dkk|руб)\b|[円元원]$"
)
_PARTS = re.compile(r"([-+]?) ?([\d.,][\d.,' ]*?)(e[-+]?\d{1,3})?(-?) ?([^\W\d_]+|×)?\.?")
_SIGNS = str.maketrans("−–—’", "---'")
_SPELLINGS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}' ]\d{{3}})+"
        rf"|[1-9]\d?({re.escape(other)}\d\d)+{re.escape(other)}\d{{3}})"
        rf"({re.escape(mark)}\d*)?"
    )
    for mark, other in (".,", ",.")
}


def readings(text: str, units: Mapping[str, float] = COUNTING) -> dict[str, float]:
    """A text's value under each decimal mark with which it is a number.

    >>> readings("€ 1.234,50"), readings("(2)"), readings("1,234")
    ({',': 1234.5}, {'.': -2.0, ',': -2.0}, {'.': 1234.0, ',': 1.234})
    """
    bare = "".join(sign for sign in fold(text).translate(_SIGNS) if unicodedata.category(sign) != "Sc")
    bare = _CURRENCY_CODE.sub("", bare).strip().removeprefix("'")
    bare = f"-{bare[1:-1].strip()}" if bare[:1] + bare[-1:] == "()" else bare
    parts = _PARTS.fullmatch(bare) if len(bare) < 50 else None
    if not parts or not any(map(str.isdigit, parts[2])) or (parts[5] and parts[5] not in units):
        return {}
    digits, factor = parts[2].strip(), units.get(parts[5], 1.0) * (-1 if "-" in (parts[1], parts[4]) else 1)
    values = {
        mark: factor * float(re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + (parts[3] or ""))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(digits)
    }
    return {mark: value for mark, value in values.items() if abs(value) <= LARGEST}


def unit_in(text: str) -> str:
    """The word that follows a number, as in "250 g"."""
    parts = (
        _PARTS.fullmatch(fold(text).translate(_SIGNS).strip("()"))
        if text.rstrip(" .)")[-1:].isalpha()
        else None
    )
    return (parts and parts[5]) or ""


def has_currency(text: str) -> bool:
    """Whether it holds a currency's sign or code."""
    return any(unicodedata.category(sign) == "Sc" for sign in text) or bool(_CURRENCY_CODE.search(fold(text)))


def is_blank(text: str) -> bool:
    """Empty, or the dash that accountants write for nothing."""
    return fold(text).translate(_SIGNS) in ("", "-")


def mostly_numbers(texts: Iterable[str]) -> bool:
    """Whether at least half of those that are not blank are numbers."""
    found = [bool(readings(text)) for text in texts if not is_blank(text)]
    return 2 * sum(found) >= len(found)


def read_numbers(
    sheet: Sheet, columns: list[Column], units: Mapping[str, float] = COUNTING
) -> list[NDArray[np.float64]]:
    """Each column's numbers, row by row, with NaN where a cell holds none."""
    parsed = {text: readings(text, units) for text in set().union(*(column.texts for column in columns))}
    mark = sheet.dialect.decimal
    if mark is None and any(map(_is_ambiguous, parsed.values())):
        others = (readings(text) for row in sheet.top for text in row)
        marks = _proven_marks(parsed.values()) or _proven_marks(others)
        if len(marks) != 1:
            raise sheet.error(_ambiguity(columns, parsed, sheet.dialect.prefix))
        mark = marks.pop()
    values = {
        text: found.get(mark, math.nan) if sheet.dialect.decimal and mark else _value_under(found, mark)
        for text, found in parsed.items()
    }
    return [np.array([values[text] for text in column.texts])[column.codes] for column in columns]


def likely_numbers(texts: Iterable[str], mark: str | None, units: Mapping[str, float]) -> NDArray[np.float64]:
    """As evidence of what a column holds, and never as a result: a decimal mark in doubt is guessed."""
    parsed = [readings(text, units) for text in texts]
    mark = mark or max(_proven_marks(parsed), default=".")
    return np.array([_value_under(found, mark) for found in parsed])


def _value_under(found: dict[str, float], mark: str | None) -> float:
    return found[mark] if mark in found else next(iter(found.values()), math.nan)


def _is_ambiguous(found: dict[str, float]) -> bool:
    return len(set(found.values())) > 1


def _proven_marks(parsed: Iterable[dict[str, float]]) -> set[str]:
    return {mark for found in parsed if len(found) == 1 for mark in found}


def _ambiguity(columns: list[Column], parsed: dict[str, dict[str, float]], prefix: str) -> str:
    column, code = next(
        (column, code)
        for column in columns
        for code, text in enumerate(column.texts)
        if _is_ambiguous(parsed[text])
    )
    found = parsed[column.texts[code]]
    return (
        f"{column.cite(code)} could be {found['.']:g} or {found[',']:g}, and the file does not show which; "
        f"give {prefix}decimal point for the first, or {prefix}decimal comma for the second"
    )
