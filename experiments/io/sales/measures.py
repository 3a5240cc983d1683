"""Units of measure that differ within one item: converted if they are all weights or all volumes."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from experiments.io.sales.profiles import Profile
from experiments.io.sales.rows import SalesRows
from experiments.io.sales.vocabulary import BASES, MASSES, UNIT, VOLUMES, measure
from experiments.io.tables.names import fold
from experiments.io.tables.numbers import unit_in
from experiments.io.tables.sheet import Column


def is_unit_column(column: Profile) -> bool:
    """By its name, or because it holds nothing but such words as "kg"."""
    return column.kind == "label" and (UNIT.names(column.name) or column.share(measure) > 0.95)


def convert(rows: SalesRows, item: NDArray, units: NDArray[np.float64]) -> list[Column]:
    """Changes `units` in place. Returns a column of the measures left, which part an item as sizes do."""
    if rows.roles.quantity is None or (column := _measures(rows)) is None:
        return []
    names, places = np.unique([measure(text) or fold(text) for text in column.texts], return_inverse=True)
    words, codes, item = names.tolist(), places[column.codes], item + 1
    counted = rows.kept & (units != 0)
    for base, factors in BASES.items():
        factor = np.array([factors.get(word, np.nan) for word in words])[codes]
        known = counted & ~np.isnan(factor)
        low, high = np.full((2, item.max() + 1), [[np.inf], [0]])
        np.minimum.at(low, item[known], factor[known])
        np.maximum.at(high, item[known], factor[known])
        if (mixed := (low < high)[item] & ~np.isnan(factor)).any():
            units[mixed] *= factor[mixed]
            factor[mixed] = 1
            rows.clauses.append(f"with an item's different measures converted to {base}")
        # "kg" and "kilo" are one measure.
        codes = np.where(factor == 1, len(words), codes)
        words.append(base)
    pooled = any(rows.columns[at].name == column.name for at in rows.selection.columns)
    return [] if pooled else [replace(column, texts=words, codes=codes.astype(np.int32))]


def _measures(rows: SalesRows) -> Column | None:
    """Each row's, from a column of them or from the word after its quantity."""
    found = [
        each.column
        for each in rows.evidence.others(rows.roles.named.values(), "label")
        if is_unit_column(each)
    ]
    quantities = rows.columns[rows.roles.quantity or 0]
    words = [unit_in(text) for text in quantities.texts]
    if len(set(filter(None, words))) > 1 or set(words) - {"", "kg"} & {*MASSES, *VOLUMES}:
        return replace(quantities, texts=words)
    return found[0] if found else None
