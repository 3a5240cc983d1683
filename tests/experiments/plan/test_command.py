"""`plan` as a command, and its page on paper."""

import json
import re

import pandas as pd
import pytest

from tests.commands import run, run_json
from tests.experiments.replay.shops import BAKERY, totals
from tests.product.test_reports import opened


@pytest.fixture
def shop(saved):
    return saved(BAKERY.to_toml(), "shop.toml")


def test_the_table_the_csv_and_the_json_agree(shop, saved, tmp_path):
    record = pd.concat(
        totals([units] * 28).assign(Item=item, Store=store)
        for item, units, store in [("Bun", 12, "N"), ("Tea", 30, "N"), ("Jam", 2, "N"), ("Bun", 99, "S")]
    )
    words = ["plan", shop, saved(record), "--where", "Store=N", "--item", "bun", "--item", "Tea", "--days", 2]
    found = run_json(*words, "--out", tmp_path / "out")
    assert found == json.loads((tmp_path / "out" / "result.json").read_text())
    orders = pd.DataFrame(found["orders"])[["item", "date", "quantity", "forecast"]]
    assert sorted(orders.to_numpy().tolist()) == [
        [item, date, units, units]
        for item, units in (("Bun", 12), ("Tea", 30))
        for date in ("2024-01-29", "2024-01-30")
    ]
    assert pd.read_csv(tmp_path / "out" / "orders.csv")[orders.columns].equals(orders)
    assert re.search(r"Tea +30 +30 +60\.0", run(*words).stdout)


def test_a_record_too_short_for_any_order(shop, saved, tmp_path):
    printed = run("plan", shop, saved(totals([5] * 6)), "--out", tmp_path / "out").stdout
    assert "Bun: Too little history" in printed
    assert pd.read_csv(tmp_path / "out" / "orders.csv").empty


@pytest.mark.parametrize(
    "sizes",
    [
        [(36, 1), (21, 7), (84, 1)],
        pytest.param([(50, 7), (121, 7), (280, 1), (1000, 1)], marks=pytest.mark.slow),
    ],
    ids=["short", "long"],
)
def test_the_page_prints_on_one_sheet(shop, saved, tmp_path, sizes):
    for items, days in sizes:
        table = pd.DataFrame(12, pd.date_range("2024-01-01", periods=28, name="Date"), range(items))
        record = (
            table.add_prefix("Seeded loaf no. ").reset_index().melt("Date", var_name="Item", value_name="Qty")
        )
        run("plan", shop, saved(record), "--days", days, "--out", tmp_path / str(items))
    with opened() as page:
        for items, _ in sizes:
            page.goto((tmp_path / str(items) / "report.html").as_uri())
            for paper in ("A4", "Letter"):
                assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1, (items, paper)
