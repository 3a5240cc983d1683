import math
from decimal import Decimal, localcontext

import numpy as np
import pytest

from analytic.papers.alternation import Alternation, Trial
from analytic.papers.numerics import Panels, convolved, graded_edges, rising_root


@pytest.mark.parametrize("spread", [1e-12, 1e-4, 0.3, 1, 3, 100])
@pytest.mark.parametrize("count", [2, 3, 4])
def test_convolved_equals_its_partial_fractions_in_long_arithmetic(count, spread):
    rates = np.random.default_rng(count).uniform(-spread, spread, count).tolist()
    with localcontext(prec=90):
        exact = [Decimal(rate) for rate in rates]
        expected = sum((2 * a).exp() / math.prod(a - b for b in exact if b != a) for a in exact)
    assert convolved(2.0, *rates) == pytest.approx(float(expected), rel=1e-13, abs=0)


def test_panels_integrate_a_cusp():
    panels = Panels(graded_edges(24))
    assert panels.total(panels.points**0.4) == pytest.approx(1 / 1.4, rel=1e-13)
    assert panels.running(panels.points**0.4) == pytest.approx(panels.points**1.4 / 1.4, abs=1e-11)


@pytest.mark.parametrize("guess", [1e-30, 1, 1e30])
def test_rising_root_survives_a_bad_guess_and_overflow(guess):
    assert rising_root(lambda x: math.exp(x) - 5, guess) == pytest.approx(math.log(5), rel=1e-13)
    assert rising_root(lambda x: math.exp(x) - 5, guess, limit=1.5) == 1.5


def test_rising_root_takes_no_overflow_for_a_root():
    with pytest.raises(OverflowError):
        rising_root(lambda x: 0 * math.exp(x) - 1, 1)


def test_alternation_restarts_at_a_higher_peak():
    def trial(x):
        return Trial(x, 1, 1, x / 2 + math.sin(x), 0.5 + math.cos(x))

    search = Alternation("x", trial, lambda at: at.decision + at.slope)
    best, iterations, notes = search.run(1.0, np.linspace(0, 10, 11).tolist())
    assert best.decision == pytest.approx(8 * math.pi / 3)
    assert iterations[0]["x"] == 1
    assert len(notes) == 1
