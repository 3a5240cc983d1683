"""The whole replay, as a function and as a command."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import fit, replay
from experiments.methods.replay import scoring
from scenario import InputError
from tests.commands import run, run_json
from tests.experiments.replay.shops import BAKERY, daily, receipts, totals

UNITS = np.random.default_rng(0).poisson(8, 28).clip(1).tolist()
PRICES = {"price": 3, "costs.unit": 1}
QUICK = {"effort": 0.001, "workers": 1}


def test_nothing_of_the_later_part_reaches_a_choice_or_a_prediction(saved):
    results = []
    for later in ([8] * 7, [40, 2, 30, 5, 50, 9, 25]):
        path = saved(receipts(UNITS[:14] + later))
        scenario = fit(path, "Bun").to_scenario(PRICES | {"policy": daily(12)})
        results.append((scenario, replay(scenario, path, "Bun", split="2024-01-15", **QUICK)))
    (quiet_shop, quiet), (busy_shop, busy) = results
    assert busy_shop.demand.rate > 1.5 * quiet_shop.demand.rate
    assert busy.scenario == quiet.scenario
    assert busy.demand.rate.value == pytest.approx(np.mean(UNITS[:14]))
    for one, other in zip(quiet.policies, busy.policies, strict=True):
        assert one.policy is not None
        assert (one.policy, one.predicted) == (other.policy, other.predicted)
        assert (one.units.demanded, other.units.demanded) == (56, 161)


def test_a_glut_is_found_out_and_a_slump_is_not_covered(saved):
    result = replay(BAKERY.replace({"policy": daily(30)}), saved(receipts(UNITS + [2] * 14)), "bun", **QUICK)
    assert (result.baseline, result.beyond_luck) == ("own", True)
    assert result.score(result.recommended).policy.level < 12
    assert not any(score.covered for score in result.policies)


def test_rows_without_a_policy_say_why(saved):
    result = replay(BAKERY.replace({"schedule": {}}), saved(receipts(UNITS[:21])), "Bun", **QUICK)
    assert [score.name for score in result.policies if score.policy] == ["tuned"]
    assert "costs.order: found 0" in result.score("analytic").note
    assert result.to_frame().profit.isna().tolist() == [True, True, False, True]


def test_a_stretch_is_the_same_whichever_worker_plays_it(samples_of):
    samples = samples_of(totals(UNITS[:21]), {"policy": daily(9)})
    policies = [samples.window.scenario.policy]
    apart = [samples.simulated(policies, range(start, start + 2)) for start in (2, 0)]
    assert (np.concatenate(apart[::-1]) == samples.simulated(policies, range(4))).all()


def test_a_price_range_takes_the_policys_price(samples_of):
    curve = {"price": {"min": 1, "max": 9}, "demand.rate": {"kind": "linear", "intercept": 20, "slope": 2}}
    shop = samples_of(totals([5] * 21), curve | {"policy": daily(5) | {"price": 4}}).window.scenario
    assert (shop.price, shop.demand.rate) == (4, 5)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"price": {"min": 1, "max": 9}}, {}, "price: found the range 1 to 9"),
        ({"time_unit": "moon"}, {}, 'time_unit: found "moon"'),
        ({"deterioration.hazard": {"kind": "constant", "rate": -0.1}}, {}, "amelioration"),
        ({}, {"effort": 0}, "effort: found 0"),
        ({}, {"workers": 0}, "workers: found 0"),
    ],
)
def test_refusals_come_before_the_file_is_read(changes, options, message):
    with pytest.raises(InputError, match=message):
        replay(BAKERY.replace(changes), "absent.csv", "Bun", **options)


def test_the_users_policy_is_never_passed_over(scored):
    with pytest.raises(InputError, match="Lengthen the policy's period"):
        scored(totals(UNITS), {"policy": daily(5, 1e-7)})


def test_the_command(saved, tmp_path):
    name = "<script>$x_$"
    sales = saved(receipts(UNITS[:21]).assign(Item=name).rename(columns={"Date": "Tag X"}))
    shop, out = saved(BAKERY.to_toml(), "shop.toml"), tmp_path / "out"
    flags = ["--item", name, "--date-column", "Tag X", "--effort", 0.001, "--seed", 3, "--workers", 1]
    found = run_json("replay", shop, sales, *flags, "--set", "price=4", "--split", "2024-01-15", "--out", out)
    assert found == json.loads((out / "result.json").read_text())
    assert (found["seed"], found["simulations"], found["later"]["days"]) == (3, scoring.FEWEST_SIMULATIONS, 7)
    tuned = found["policies"][2]
    assert tuned["profit"] == pytest.approx(
        sum(4 * min(day, tuned["policy"]["level"]) for day in UNITS[14:21]) - 7 * tuned["policy"]["level"]
    )
    assert pd.read_csv(out / "policies.csv").name.tolist() == ["eoq", "analytic", "tuned", "own"]
    assert pd.read_csv(out / "stock.csv").groupby("name").on_hand.max()["tuned"] == tuned["policy"]["level"]
    page = (out / "report.html").read_text()
    assert "<script>" not in page
    assert page.count("data:image/svg") == 2
    assert "--split" in run("replay", shop, sales, *flags, "--split", "soon", exits=2).output


def test_the_bakery():
    if not (folder := os.environ.get("PERISHLAB_REAL_DATA")):
        pytest.skip("PERISHLAB_REAL_DATA is not set")
    path = Path(folder) / "BreadBasket_DMS.csv"
    bread = fit(path, "Bread")
    result = replay(bread.to_scenario(PRICES | {"policy": daily(25)}), path, "Bread", **QUICK)
    assert result.earlier.units + result.later.units == 3325
    sold = bread.history.daily[result.later.first_day :]
    for score in result.policies:
        level = score.policy.level
        assert score.profit == pytest.approx(3 * sold.clip(upper=level).sum() - level * result.later.days)
