"""The checks that the other tests rest on can fail."""

import math

import pytest

from scenario import OrderUpTo
from sim import run_random
from tests.sim.shops import assert_lines, assert_near, estimate_of, shop


@pytest.mark.parametrize(
    ("std_error", "expected", "apart"),
    [(1.3, 100, None), (0.13, 100, 1), (1e-6, 0, None), (math.nan, 100, 1)],
)
def test_a_noisy_estimate_fails_even_on_the_mark(std_error, expected, apart):
    with pytest.raises(AssertionError, match="too noisy"):
        assert_near(estimate_of(expected, std_error), expected, apart)


def test_what_passes_for_one_answer_fails_for_the_next():
    found = estimate_of(100.49, 0.125)
    assert_near(found, 100, apart=1)
    with pytest.raises(AssertionError):
        assert_near(found, 101, apart=1)


def test_a_line_from_a_short_run_fails():
    with pytest.raises(AssertionError, match="demanded is too noisy"):
        assert_lines(run_random(shop(), OrderUpTo(level=6, period=1), cycles=64), demanded=5)
