"""The sentence on how a sales file was understood, from which a wrong reading is seen at once."""

from collections.abc import Sequence

from experiments.common.words import first_few
from experiments.io.sales.across import FIGURES
from experiments.io.sales.lines import Shape
from experiments.io.sales.profiles import repeats
from experiments.io.sales.rows import SalesRows
from scenario import shown


def summary(rows: SalesRows, shape: Shape, period: str, items: Sequence[str]) -> str:
    """`items` are the names that the file turned out to have."""
    names = {role: shown(rows.sheet.names[at]) for role, at in rows.roles.named.items()}
    some = f"{len(items):,} item{'s' * (len(items) != 1)} ({first_few(items, 3, shown)})"
    if rows.sheet.cells_per_row > 1:
        text = f"a column per {period} and a row per item, with {some} in {names.get('item', 'all')}"
        text += f" and units in {names.get('quantity')}" * (
            FIGURES not in rows.sheet.names and "quantity" in names
        )
    elif shape == "column per item":
        row = "receipt or time of day" if rows.is_timed else period
        text = f"a row per {row} and a column of units per item, with dates in {names['date']} and {some}"
    else:
        units = f"units in {names['quantity']}" if "quantity" in names else "one unit a row"
        units = f"units as {names['money']} ÷ {names['price']}" if "money" in names else units
        evidence = rows.evidence
        is_rare = repeats(evidence.day, evidence.columns[rows.roles.item or 0].codes) < 0.1 * len(
            evidence.day
        )
        is_total = (
            shape == "day and item"
            or period != "day"
            or (is_rare and not rows.is_timed and "one unit" not in units)
        )
        row = f"{period} and item" if is_total else "sale"
        text = f"a row per {row}, with dates in {names['date']}, {some} in {names['item']}, and {units}"
    return "; ".join([f"Read as {text}", *dict.fromkeys(rows.clauses)]) + "."
