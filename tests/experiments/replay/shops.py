"""Small shops and records for the replay's tests."""

import pandas as pd

from scenario import Scenario

MONDAY = pd.Timestamp("2024-01-01")
BAKERY = Scenario(
    time_unit="day",
    price=3,
    costs={"order": 0, "unit": 1},
    demand={"rate": 1000},
    deterioration={"shelf_life": 1},
    shortage={"share": 0},
    schedule={"multiple_of": 1, "max_shortage": 0, "max_cycle": 7},
    store={"leftovers": "keep"},
)


def daily(level, period=1):
    return {"kind": "order_up_to", "level": level, "period": period}


def totals(units, first=MONDAY):
    """A row a day. None is a day with no row."""
    frame = pd.DataFrame({"Date": pd.date_range(first, periods=len(units)), "Item": "Bun", "Qty": units})
    return frame.dropna()


def receipts(units, first=MONDAY):
    """A row a unit, each with its own receipt, a minute apart from 9:00."""
    days = totals(units, first)
    rows = days.loc[days.index.repeat(days.Qty.astype(int))].assign(Qty=1)
    times = rows.Date + pd.to_timedelta(540 + rows.groupby("Date").cumcount(), "min")
    return rows.assign(Time=times.dt.strftime("%H:%M"), Receipt=range(1, len(rows) + 1))
