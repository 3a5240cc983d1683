"""Tables against the laws and the lifetimes that they stand for."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from scenario import InputError, UserLaw
from scenario.laws.freshness import ExponentialFreshness, LinearFreshness, SteppedFreshness
from scenario.laws.hazard import ConstantHazard, GammaHazard, LinearHazard, WeibullHazard
from scenario.laws.patience import HyperbolicPatience
from sim.compiled import tables
from sim.compiled.tables import look_up

CLOSE = 5 * tables.TOLERANCE
SHARES = np.concatenate([[0], np.geomspace(1e-15, 1, 3000), np.random.default_rng(0).random(3000)])
WEARS = np.geomspace(1e-10, 30, 4000)


@numba.njit
def _read(table, points):
    for index in range(len(points)):
        points[index] = look_up(table, points[index])
    return points


def read(table, points):
    return _read(table, np.array(points, dtype=float))


def survival_error(table, cumulative, span):
    """A lifetime past the span shows as infinity, which is right if the span's wear is less."""
    clocks = read(table, WEARS)
    reached = np.where(
        np.isinf(clocks), np.maximum(cumulative(span), WEARS), cumulative(np.minimum(clocks, span))
    )
    return np.abs(np.exp(-reached) - np.exp(-WEARS)).max()


@pytest.mark.parametrize(
    "law",
    [
        ExponentialFreshness(rate=0.3),
        ExponentialFreshness(rate=1e9),
        LinearFreshness(life=3.3),
        SteppedFreshness(period=0.007, periods=1000),
        HyperbolicPatience(rate=1e4),
        UserLaw(lambda age: 0.9 if age < 1.234 else 0.2),
        UserLaw(lambda age: 1 / (1 + math.sqrt(age))),
    ],
)
def test_chances(law):
    assert np.abs(read(tables.chances(law, 10.0, "law"), 10 * SHARES) - law(10 * SHARES)).max() < CLOSE


def test_a_step_has_its_later_value_from_its_kink_on():
    law = SteppedFreshness(period=0.1, periods=7)
    points = np.concatenate([law.kinks, np.nextafter(law.kinks, 0)])
    assert read(tables.chances(law, 5.0, "law"), points).tolist() == law(points).tolist()


@pytest.mark.parametrize("span", [3.0, 1e10])
@pytest.mark.parametrize(
    ("hazard", "cumulative"),
    [
        (ConstantHazard(rate=0.2), lambda clock: 0.2 * clock),
        (LinearHazard(rate=0, slope=4), lambda clock: 2 * clock**2),
        (GammaHazard(shape=0.1, scale=2), lambda clock: -np.log(special.gammaincc(0.1, clock / 2) + 1e-300)),
        (
            GammaHazard(shape=40, scale=0.05),
            lambda clock: -np.log(special.gammaincc(40, clock * 20) + 1e-300),
        ),
        (UserLaw(lambda clock: 3.0 * (0.7 < clock < 1.1)), lambda clock: 3 * np.clip(clock - 0.7, 0, 0.4)),
        (UserLaw(lambda clock: 2.0 * (clock >= 1), kinks=(1,)), lambda clock: 2 * np.maximum(clock - 1, 0)),
        (UserLaw(lambda clock: 0.0), lambda clock: 0 * clock),
    ],
)
def test_lifetimes(hazard, cumulative, span):
    table = tables.lifetimes(hazard, 0.5, span, 1.0)
    assert survival_error(table, lambda clock: 0.5 * cumulative(clock), span) < CLOSE


@given(st.floats(-9, 3), st.floats(-1, 2), st.floats(-6, 6))
def test_weibull_lifetimes_over_wide_ranges(log_alpha, log_beta, log_span):
    alpha, beta, span = 10**log_alpha, 10**log_beta, 10**log_span
    table = tables.lifetimes(WeibullHazard(alpha=alpha, beta=beta), 1.0, span, span)
    assert (
        survival_error(
            table, lambda clock: alpha * np.minimum(clock, 1e3 ** (100 / max(beta, 1))) ** beta, span
        )
        < CLOSE
    )


def test_noise_is_refused():
    with pytest.raises(InputError, match="patience: is too rough"):
        tables.chances(UserLaw(lambda wait: np.sin(1e9 * wait) ** 2), 1.0, "patience")
