import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from scenario import InputError, load
from scenario.laws.freshness import SteppedFreshness
from scenario.laws.hazard import GammaHazard


def law(key, value):
    table, name = key.split(".")
    return getattr(getattr(load("freshness", {key: value}), table), name)


@pytest.mark.parametrize(
    ("key", "table", "at", "expected"),
    [
        ("demand.rate", {"kind": "linear", "intercept": 25, "slope": 0.5}, [10, 60], [20, 0]),
        ("demand.rate", {"kind": "isoelastic", "scale": 100, "elasticity": 2}, [1, 5], [100, 4]),
        ("demand.freshness", {"kind": "exponential", "rate": math.log(2)}, [0, 3], [1, 1 / 8]),
        ("demand.freshness", {"kind": "linear", "life": 4}, [1, 9], [0.75, 0]),
        ("demand.freshness", {"kind": "steps", "period": 2, "periods": 4}, [0, 1.9, 2, 8], [1, 1, 0.75, 0]),
        ("deterioration.hazard", {"kind": "constant", "rate": -0.1}, [1, 2], [-0.1, -0.1]),
        ("deterioration.hazard", {"kind": "linear", "rate": 0.2, "slope": 0.1}, [1, 3], [0.3, 0.5]),
        ("deterioration.hazard", {"kind": "weibull", "alpha": 0.05, "beta": 1.5}, [1, 4], [0.075, 0.15]),
        ("shortage.patience", {"kind": "hyperbolic", "rate": 2}, [0, 1.5], [1, 0.25]),
        ("shortage.patience", {"kind": "exponential", "rate": math.log(3)}, [0, 2], [1, 1 / 9]),
        ("shortage.patience", {"kind": "linear", "max_wait": 10}, [4, 11], [0.6, 0]),
    ],
)
def test_values_by_hand(key, table, at, expected):
    function = law(key, table)
    assert function(np.array(at, dtype=float)) == pytest.approx(expected)
    assert [function(point) for point in at] == pytest.approx(expected)


@pytest.mark.parametrize("shape", [0.3, 1, 2, 40])
def test_gamma_hazard_is_density_over_survival(shape):
    clocks = np.array([1e-6, 0.5, 30, 1190, 1300])
    lifetime = stats.gamma(shape, scale=2)
    expected = np.exp(lifetime.logpdf(clocks) - lifetime.logsf(clocks))
    assert GammaHazard(shape=shape, scale=2)(clocks) == pytest.approx(expected, rel=1e-10)
    assert GammaHazard(shape=shape, scale=2)(1e12) == pytest.approx(0.5)


@given(st.floats(1e-3, 1e3), st.integers(1, 50))
def test_steps_fall_exactly_at_their_kinks(period, periods):
    steps = SteppedFreshness(period=period, periods=periods)
    kinks = np.array(steps.kinks)
    assert steps(np.nextafter(kinks, 0)) - steps(kinks) == pytest.approx(1 / periods)


@pytest.mark.parametrize("function", [lambda age: math.exp(-age), lambda age: np.exp(-age)])
def test_a_function_may_take_numbers_or_arrays(function):
    ages = np.array([[0.0, 1], [2, 3]])
    assert law("demand.freshness", function)(ages) == pytest.approx(np.exp(-ages))


@pytest.mark.parametrize(
    "function", [lambda age: 1.5, lambda age: math.nan, lambda age: 1 / (age - 1), lambda age: None]
)
def test_a_function_out_of_range_is_named(function):
    with pytest.raises(InputError, match=r"demand\.freshness: the function"):
        law("demand.freshness", function)(np.array([1.0, 2.0]))


@pytest.mark.parametrize("exp", [math.exp, np.exp])
def test_a_formula_may_overflow_at_absurd_ages(exp):
    logistic = law("demand.freshness", lambda age: exp(5) / (exp(5) + exp(age)))
    assert logistic(np.array([5, 800, 1e9])) == pytest.approx([0.5, 0, 0])
    assert 1e50 < law("deterioration.hazard", exp)(1e9) < math.inf
