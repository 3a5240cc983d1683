import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from examples.make_sales import spoilage_log
from experiments.io.sales.spoilage import read_spoilage
from experiments.methods.fit.hazard import cumulative_hazard, fit_hazard
from scenario import InputError


def fitted(path, **options):
    return fit_hazard(read_spoilage(path, **options), "Bun")


@pytest.mark.parametrize(
    "text",
    [
        "age,spoiled\n1.5,yes\n2.5,yes\n4,no\n4,no\n",
        "Log\n\nAge (hours);Censored;Count\n36,0;0;1\n60;0;1\n96;1;2\nTotal;;4\n",
        "item,age,status\nBun,36 h,Spoiled\nRye,9,good\nbun,2.5 days,spoiled\nBun,4,good\nBun,4,sold\n",
        "spoiled at,last seen good\n1.5,\n2.5,\n,4\n,4\n",
        "days,spoiled\n1.5,x\n2.5,x\n4,\n4,\n",
    ],
)
def test_a_constant_hazard_is_spoiled_units_over_time_at_risk(saved, text):
    result = fitted(saved(text))
    rate = result.candidates[0].parameters["rate"]
    assert (result.spoiled, result.censored) == (2, 2)
    assert (rate.value, rate.std_error) == pytest.approx((2 / 12, 2 / 12 / math.sqrt(2)), rel=1e-4)


def test_a_florists_log_is_counted_in_stems_and_a_column_not_read_is_named(saved):
    log = "Flower,Days in shop,Outcome,Stems\nBun,2,wilted,3\nBun,4,sold,5\nRose,1,wilted,9\n"
    result = fitted(saved(log))
    assert (result.spoiled, result.censored) == (3, 5)
    assert 'Columns not read: "Pots"' in " ".join(fitted(saved(log.replace("Stems", "Pots"))).reading.notes)


def test_spoiling_between_two_looks(saved):
    result = fitted(saved("last seen good,spoiled at,count\n0,1,3\n1,,7\n"))
    assert result.law.rate == pytest.approx(-math.log(0.7), rel=1e-5)


@pytest.mark.parametrize(
    "law",
    [
        {"kind": "constant", "rate": 0.3},
        {"kind": "linear", "rate": 0.15, "slope": 0.15},
        {"kind": "weibull", "alpha": 0.02, "beta": 3.5},
        {"kind": "gamma", "shape": 4, "scale": 0.4},
    ],
    ids=lambda law: law["kind"],
)
def test_the_law_that_the_simulator_played_is_recovered(saved, law):
    result = fitted(saved(spoilage_log(law, batches=300)))
    (own,) = (found for found in result.candidates if found.law.kind == law["kind"])
    assert result.censored > 500
    assert result.law == own.law
    for name, estimate in own.parameters.items():
        assert estimate.value == pytest.approx(law[name], abs=4 * estimate.std_error)
    assert cumulative_hazard(own.law, np.array(2.0)) == pytest.approx(integrate.quad(own.law, 0, 2)[0])


def test_weibull_agrees_with_scipy(saved):
    ages = stats.weibull_min(2, scale=3).ppf(np.linspace(0.02, 0.98, 40)).round(2)
    result = fitted(saved(pd.DataFrame({"age": ages.clip(max=4), "spoiled": ages < 4})))
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(ages.clip(max=4), ages >= 4), floc=0
    )
    (law,) = (found.law for found in result.candidates if found.law.kind == "weibull")
    assert (law.alpha, law.beta) == pytest.approx((scale**-shape, shape), rel=1e-3)


@pytest.mark.parametrize("ages", [[0, 0, 1, 2, 3, 9], [3] * 9, [1e-8, 1e-4, 1, 100, 9e4], [5000, 5001] * 4])
def test_odd_logs_give_a_finite_law(saved, ages):
    result = fitted(saved(pd.DataFrame({"age": ages})))
    assert all(math.isfinite(found.bic) for found in result.candidates)
    assert "Every unit in the log counts as spoiled" in " ".join(result.reading.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,spoiled\n1,no\n", "no unit of .Bun. spoiled"),
        ("age,weg\n1,0\n", "--status-column"),
        ("wann,spoiled\n1,yes\n", "--age-column"),
        ("age;spoiled\n1,250;yes\n", "--spoilage-decimal"),
        ("item,age\nBuns,1\n", 'did you mean "Buns"'),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        fitted(saved(text))
