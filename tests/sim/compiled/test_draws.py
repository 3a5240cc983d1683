"""The kernels' random numbers against their distributions."""

import math

import numba
import numpy as np
import pytest
from scipy import stats

from sim.compiled.books import annuity
from sim.compiled.draws import LAYERS, TAIL, WIDTHS, exponential, fill_exponentials, gamma, uniform, word

UNIFORM, EXPONENTIAL, GAMMA, ANNUITY, WORD, BULK = range(6)


@numba.njit
def fill(values, kind, key, parameter):
    if kind == BULK:
        fill_exponentials(values, np.uint64(key), parameter)
        return values
    for index in range(len(values)):
        bits = word(np.uint64(key), index)
        if kind == UNIFORM:
            values[index] = uniform(bits)
        elif kind == EXPONENTIAL:
            values[index] = exponential(bits)
        elif kind == GAMMA:
            values[index] = gamma(bits, parameter)
        elif kind == ANNUITY:
            values[index] = annuity(parameter, values[index])
        else:
            values[index] = bits >> np.uint64(32)
    return values


def sample(kind, count, parameter=0.0, key=1):
    return fill(np.empty(count), kind, key, float(parameter))


def test_words_are_those_of_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert sample(WORD, 4, key=1234567)[1:].tolist() == [value >> 32 for value in published]


def test_the_ziggurats_top_layer_has_the_same_area_as_the_others():
    top = WIDTHS[LAYERS - 1]
    assert -top * math.expm1(-top) == pytest.approx((TAIL + 1) * math.exp(-TAIL), rel=1e-9)


def test_exponentials_fill_every_quantile_and_the_tail():
    chances = np.exp(-sample(EXPONENTIAL, 5_000_000))
    edges = np.concatenate([[0, 1e-5, 1e-4], np.linspace(1e-3, 1, 1000)])
    assert stats.chisquare(np.histogram(chances, edges)[0], len(chances) * np.diff(edges)).pvalue > 1e-4


def test_exponentials_in_bulk_invert_their_uniforms():
    expected = -3 * np.log1p(-sample(UNIFORM, 200_001))
    np.testing.assert_allclose(sample(BULK, 200_001, 3), expected, rtol=1e-12)


def test_successive_uniforms_fill_the_square():
    counts = np.histogram2d(*sample(UNIFORM, 400_000).reshape(-1, 2).T, bins=30, range=[[0, 1]] * 2)[0]
    assert stats.chisquare(counts.ravel()).pvalue > 1e-4


@pytest.mark.parametrize("cv", [1e-4, 0.3, 1, 1.5, 5])
def test_gammas(cv):
    assert stats.kstest(sample(GAMMA, 100_000, cv), stats.gamma(cv**-2, scale=cv**2).cdf).pvalue > 1e-4


@pytest.mark.parametrize("rate", [1e-12, 0.1, 50.0])
def test_annuities_on_both_sides_of_the_series(rate):
    times = np.geomspace(1e-6, 100, 2000)
    assert fill(times.copy(), ANNUITY, 0, rate) == pytest.approx(-np.expm1(-rate * times) / rate, rel=1e-10)
