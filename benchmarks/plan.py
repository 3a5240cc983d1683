"""`plan` for a thousand items, against reading their file."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, best_times, duration
from benchmarks.real_sales import PLAIN_SHOP
from experiments import plan, read_sales

ITEMS = 1000
KEPT = {"deterioration.shelf_life": 4, "store.leftovers": "keep", "store.lead_time": 1}
SHOPS = {
    "a one-day life": (PLAIN_SHOP, None),
    "kept stock and a lead time": (PLAIN_SHOP.replace(KEPT), None),
    "that, an order cost and a fill rate": (
        PLAIN_SHOP.replace(KEPT | {"costs.order": 5, "schedule.max_cycle": 7}),
        0.99,
    ),
}


def write_sales(path: Path, days: int) -> Path:
    """A row per day and item, with rates from 0.5 to 100 a day."""
    random, dates = np.random.default_rng(0), pd.date_range("2024-01-01", periods=days)
    week = np.array([0.8, 0.8, 0.9, 1, 1.2, 1.5, 0.8])[dates.day_of_week]
    sold = random.poisson(np.outer(week, np.geomspace(0.5, 100, ITEMS)))
    table = pd.DataFrame(sold, dates.rename("date"), [f"Item {item}" for item in range(ITEMS)])
    table.reset_index().melt("date", var_name="item", value_name="sold").to_csv(path, index=False)
    return path


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for days in (365, 56):
            path = write_sales(Path(folder) / "sales.csv", days)
            jobs = (partial(plan, shop, path, fill_rate=target) for shop, target in SHOPS.values())
            reading, *planning = best_times(partial(read_sales, path), *jobs)
            for name, seconds in zip(SHOPS, planning, strict=True):
                what = f"`plan`, {ITEMS:,} items, {days} days, {name}"
                yield Row.at_most(
                    what, f"reading the file ({duration(reading)})", seconds / reading, 5, duration(seconds)
                )
