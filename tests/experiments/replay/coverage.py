"""How often a replay's intervals hold, on sales that the simulator generated.

python -m tests.experiments.replay.coverage RECORDS
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from examples.make_sales import CALENDAR, sales
from experiments.io.sales.reading import read_sales
from experiments.methods.replay.policies import Choice, classic_eoq
from experiments.methods.replay.samples import prepare
from experiments.methods.replay.scoring import score
from experiments.methods.replay.split import cut_record
from scenario import OrderUpTo
from sim import run_random
from tests.experiments.replay.shops import BAKERY

PLAIN = {"rate": 4, "variation": {"cv": 0.3}}
BUSY = {
    "rate": 10,
    "variation": {"cv": 0.3},
    "basket": {"kind": "geometric", "mean": 1.5},
    "calendar": CALENDAR,
}
CARRIED = {"deterioration.shelf_life": 3, "store.lead_time": 1, "costs.order": 1, "costs.holding": 0.2}
# The demand, the shop, the user's level, and the weeks to choose on and to score on.
SHOPS = {
    "one-day life, 2 + 4 weeks": (PLAIN, {}, 7, 2, 4),
    "baskets and calendar, 8 + 4 weeks": (BUSY, {}, 16, 8, 4),
    "carried stock and lead time, 6 + 2 weeks": (BUSY, CARRIED, 36, 6, 2),
}


def scores(shop, records, folder, names=("eoq", "own")):
    """For each record, the rows of the EOQ, chosen on its earlier part, and of a fixed policy."""
    demand, changes, level, earlier, later = SHOPS[shop]
    for seed in range(records):
        sold = sales(demand, earlier + later, seed)
        sold.assign(Item="Bun", Receipt=range(len(sold))).rename(columns={"when": "Date"}).to_csv(
            folder / "sales.csv", index=False, date_format="%Y-%m-%d %H:%M:%S"
        )
        record = read_sales(folder / "sales.csv", missing_days="open")
        split = (pd.Timestamp(record.first_day) + pd.Timedelta(weeks=earlier)).date()
        samples = prepare(BAKERY.replace(changes), cut_record(record, "Bun", split), seed)
        choices = {
            "eoq": classic_eoq(samples.window.scenario),
            "own": Choice(OrderUpTo(level=level, period=1)),
        }
        yield score(samples, {name: choices[name] for name in names}, 0.001, 1).scores


def main(records):
    for shop, (demand, changes, *_) in SHOPS.items():
        truth, long_run, held = BAKERY.replace(changes | {"demand": demand}), {}, []
        with tempfile.TemporaryDirectory() as folder:
            for pair in scores(shop, records, Path(folder)):
                eoq, own = pair
                keys = [OrderUpTo(level=round(row.policy.level), period=row.policy.period) for row in pair]
                for key in set(keys) - set(long_run):
                    long_run[key] = run_random(truth, key, horizon=60_000).profit_rate.mean
                gain = long_run[keys[0]] - long_run[keys[1]]
                held.append((eoq.covered, own.covered, eoq.gain.low <= gain <= eoq.gain.high))
        shares = pd.DataFrame(held, columns=["EOQ's profit", "fixed policy's profit", "gain"]).mean()
        sys.stdout.write(f"{shop}: {shares.round(3).to_dict()}\n")


if __name__ == "__main__":
    main(int(sys.argv[1]))
