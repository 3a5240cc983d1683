"""Rows that a column marks as voided, or as returns."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales import vocabulary
from experiments.io.sales.profiles import Profile, groups, repeats
from experiments.io.sales.rows import SalesRows
from experiments.io.sales.vocabulary import KIND_OF_ROW, RETURN, RETURNED, VALID, VOID
from experiments.io.tables.names import fold, is_error, listed, words, yes_or_no
from experiments.io.tables.numbers import is_blank, readings
from experiments.io.tables.sheet import Column, Mask
from scenario import shown

_NOT = {"not", "non", "no", "un", "nicht", "kein", "pas"}
_NOTHING = ("na", "n/a", "nan", "null", "none", "ok", "normal", "active", "valid")


def void_marks(rows: SalesRows) -> dict[int, Mask]:
    """By the position of each column that says which rows are voided, those rows."""
    found, is_daily = {}, not repeats(rows.evidence.day)
    for each in rows.spare("label", "number", "date", "time"):
        if VOID.is_in(each.name):
            found[each.at] = _flagged(rows, each)
        elif VALID.names(each.name):
            found[each.at] = each.column.where(lambda text: yes_or_no(text) is False)
        elif each.kind == "label" and not vocabulary.OF_THE_CUSTOMER.is_in(each.name):
            is_status = KIND_OF_ROW.is_in(each.name)
            is_few = len(each.examples) <= 12 or vocabulary.CONTEXT.names(each.name)
            if is_status or (is_few and not is_daily):
                voided = each.column.where(_says_void if is_status else _opens_with_void)
                found |= {each.at: voided} if voided.any() else {}
    return found


def _says_void(text: str) -> bool:
    return VOID.is_in(text) and _NOT.isdisjoint(words(text))


def _opens_with_void(text: str) -> bool:
    first = re.split(r"\s*[-–:,;(]", text.strip())[0]
    return VOID.names(first) or (len(first) < 5 and _says_void(first))


def _says_no(text: str) -> bool:
    is_nothing = is_blank(text) or is_error(text) or fold(text) in _NOTHING or 0 in readings(text).values()
    return is_nothing or yes_or_no(text) is False or (VOID.is_in(text) and not _says_void(text))


def _flagged(rows: SalesRows, flags: Profile) -> Mask:
    """The column may hold a yes, a reason, a time or an amount."""
    column, name = flags.column, shown(flags.name)
    is_count = flags.kind == "number" and (abs(flags.values).max() > 1 or vocabulary.is_units(flags.name))
    if is_count and not rows.is_timed:
        rows.sheet.notes.append(f"The column {name} counts voids. The quantities are taken as net of them.")
        return np.zeros_like(rows.kept)
    if (column.where(_says_no) & rows.kept).any():
        return ~column.where(_says_no)
    voided = column.where(lambda text: yes_or_no(text) or _says_void(text))
    if not voided.any() and len(flags.examples) > 1 and VOID.names(flags.name):
        raise rows.sheet.error(
            f"the column {flags.cited} seems to mark voided rows, but does not show which. Keep the sales "
            f"with --where {shown(f'{flags.name}={flags.examples[0]}')} or the like, "
            f"or count every row with --pool {name}"
        )
    return voided


def drop_voids(rows: SalesRows, marks: dict[int, Mask], item: NDArray, units: NDArray) -> None:
    """Leaves out voided rows with their reversals. A reversal stays if the sale that it undoes does."""
    for at, marked in marks.items():
        voided, column = marked & rows.kept, rows.columns[at]
        if voided.any():
            gone = _without_needed_reversals(rows, voided, item, units) if (units < 0).any() else voided
            rows.shows_open |= gone
            rows.row_filter.drop(gone, f"voided, by {shown(column.name)}", column)
            rows.clauses += [f"without the rows that {shown(column.name)} marks as voided"] * bool(gone.any())


def _without_needed_reversals(rows: SalesRows, voided: Mask, item: NDArray, units: NDArray) -> Mask:
    near = np.flatnonzero(rows.kept & np.isin(rows.day, rows.day[voided]) & np.isin(item, item[voided]))
    marked, sold, reversed_ = voided[near], units[near] > 0, units[near] < 0
    alike = groups(rows.day[near], item[near], abs(units[near]))
    receipt = groups(rows.day[near], item[near], rows.receipt[near])

    def count(group: NDArray, which: Mask) -> NDArray:
        return np.bincount(group, which)[group]

    may_pair = reversed_ & (marked | ((rows.receipt[near] >= 0) & (count(receipt, marked & sold) > 0)))
    is_paired = may_pair & (
        pd.Series(may_pair).groupby(alike).cumsum().to_numpy() <= count(alike, marked & sold)
    )
    has_sale = count(receipt, sold & ~marked) + count(alike, sold & ~marked) > 0
    gone = np.zeros_like(voided)
    gone[near] = is_paired | (marked & ~(reversed_ & has_sale))
    return gone


def mark_returns(rows: SalesRows, units: NDArray[np.float64]) -> None:
    """Some tills give a refund a positive quantity, and say what it is in another column."""
    for kinds in (each.column for each in rows.spare("label") if KIND_OF_ROW.is_in(each.name)):
        sold, name = rows.kept & (units > 0), shown(kinds.name)
        if (returns := sold & kinds.where(RETURN.names)).any():
            units[returns] *= -1
            rows.sheet.notes.append(f"Rows taken as returns, because {name} says so: {returns.sum():,}.")
        if (undone := sold & kinds.where(RETURNED.names)).any():
            rows.sheet.notes.append(_refunded_note(kinds, undone))


def _refunded_note(kinds: Column, undone: Mask) -> str:
    first = int(undone.argmax())
    return (
        f"Rows that count as sales, though {shown(kinds.name)} says "
        f"{listed([kinds.cell(first)])} or the like: "
        f"{undone.sum():,}, the first in row {kinds.row_number(first)}. To leave them out, give --where."
    )
