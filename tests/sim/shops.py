"""Small shops for the tests of the random run."""

import numpy as np
from scipy import stats

from scenario import Scenario
from sim import Estimate

KEEP = {"store.leftovers": "keep"}
LOST_SALES = {"shortage.share": 0}


def shop(*changes, rate=5):
    """Sells at 3 what costs 1, with nothing else switched on but the changes."""
    merged = {key: value for change in changes for key, value in change.items()}
    return Scenario(price=3, costs={"order": 0, "unit": 1}, demand={"rate": rate}).replace(merged)


def assert_near(estimate, expected, apart=None, name="the estimate"):
    """Within four standard errors, of which eight fit into `apart`, so that a truth so far off would fail.

    `apart` is the distance to the nearest wrong answer: by default a tenth of the right one.
    """
    apart = abs(expected / 10 if apart is None else apart)
    assert 8 * estimate.std_error <= apart, (
        f"{name} is too noisy to tell {expected:g} from one {apart:g} away"
    )
    assert abs(estimate.mean - expected) <= 4 * estimate.std_error + 1e-9 * abs(expected), name


def estimate_of(mean, std_error):
    return Estimate(mean, std_error, mean - 2 * std_error, mean + 2 * std_error)


def mean_of(sample):
    return estimate_of(np.mean(sample), stats.sem(sample))


def line_of(run, line):
    means = run.units.to_dict() | run.money.to_dict()
    return estimate_of(means[line], (run.units_std_error.to_dict() | run.money_std_error.to_dict())[line])


def assert_lines(run, **expected):
    """Each unit or money line named is near its expectation, and would not be if it were a fifth off."""
    for line, value in expected.items():
        assert_near(line_of(run, line), value, value / 5, line)
