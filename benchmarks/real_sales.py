"""What each rule earns on real sales, and how often `replay`'s predictions hold there.

The records are other people's, so they are not in the repository. PERISHLAB_REAL_DATA names their folder.
"""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import mean, median

from benchmarks.measure import Row
from experiments import read_sales, replay
from experiments.io.sales.reading import Sales
from experiments.methods.replay.results import HEADINGS, Replay
from experiments.methods.replay.split import cut_record
from scenario import InputError, Scenario
from sim import WorkerPool, cores

PLAIN_SHOP = Scenario(
    time_unit="day",
    price=3,
    demand={"rate": 10},
    costs={"order": 0, "unit": 1},
    deterioration={"shelf_life": 1},
    shortage={"share": 0},
    schedule={"multiple_of": 1, "max_cycle": 1},
)
# By file and item, a rolling rule's profit per trading day, from a separate implementation.
ROLLING = {
    ("BreadBasket_DMS", "Bread"): 32.04,
    ("yaz_target", "lamb"): 58.26,
    ("daily_sales_french_bakery", "CROISSANT"): 88.74,
    ("daily_sales_french_bakery", "TRADITIONAL BAGUETTE"): 384.08,
    ("price_cost", "西兰花"): 40.00,
    ("price_cost", "净藕(1)"): 33.74,
    ("salesdaily", "N02BE"): 48.20,
}
BEST_SELLERS, SPLITS = 7, (0.5, 0.67, 0.85)
NAMES = ("tuned", "last_week", "by_weekday", "forecast")


@cache
def record(file: str) -> Sales:
    folder = Path(os.environ["PERISHLAB_REAL_DATA"])
    return read_sales(folder / f"{file}.csv", join=folder / "yaz_data.csv" if file == "yaz_target" else None)


def replayed(case: tuple[str, str, float]) -> Replay:
    file, item, split = case
    return replay(PLAIN_SHOP, record(file), item, split=split, effort=0.1, workers=1)


def _profits(case: tuple[str, str, float]) -> list[float]:
    found = replayed(case)
    scores = [*map(found.score, NAMES), found.foresight]
    return [((score and score.profit) or 0) / found.later.trading_days for score in scores]


def _covered(case: tuple[str, str, float]) -> list[bool]:
    found = replayed(case)
    return [bool(found.score(name).covered) for name in NAMES]


def _can_split(file: str, item: str, split: float) -> bool:
    """Not if the item came on sale only later."""
    try:
        cut_record(record(file), item, split)
    except InputError:
        return False
    return True


def run() -> Iterator[Row]:
    if not os.environ.get("PERISHLAB_REAL_DATA"):
        yield Row("Real sales", "", "not measured: PERISHLAB_REAL_DATA is not set", "")
        return
    pool, shares = WorkerPool(cores()), []
    profits = pool.map(_profits, [(*key, 2 / 3) for key in ROLLING])
    for ((_, item), rival), row in zip(ROLLING.items(), profits, strict=True):
        shares.append(row[3] / rival)
        detail = ", ".join(
            f"{name} {profit:.2f}" for name, profit in zip((*NAMES, "foresight"), row, strict=True)
        )
        yield Row(
            f"`forecast`, {item}",
            "the rolling rule",
            f"{shares[-1]:.1%} ({detail})",
            "95%",
            shares[-1] >= 0.95,
        )
    yield Row(
        "`forecast`, the median", "the rolling rule", f"{median(shares):.1%}", "99%", median(shares) >= 0.99
    )
    files = dict.fromkeys(file for file, _ in ROLLING)
    cases = [
        (file, item.name, split)
        for file in files
        for item in record(file).items[:BEST_SELLERS]
        for split in SPLITS
        if _can_split(file, item.name, split)
    ]
    for name, held in zip(NAMES, zip(*pool.map(_covered, cases), strict=True), strict=True):
        by_file = (
            mean(each for each, case in zip(held, cases, strict=True) if case[0] == file) for file in files
        )
        detail = ", ".join(f"{share:.0%}" for share in by_file)
        yield Row(
            f"95% prediction, {HEADINGS[name]}",
            f"{len(cases)} replays",
            f"{mean(held):.0%} (by file: {detail})",
            "",
        )
