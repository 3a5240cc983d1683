"""Small shops for the tests of the random run."""

from scenario import Scenario

KEEP = {"store.leftovers": "keep"}
LOST_SALES = {"shortage.share": 0}


def shop(*changes, rate=5):
    """Sells at 3 what costs 1, with nothing else switched on but the changes."""
    merged = {key: value for change in changes for key, value in change.items()}
    return Scenario(price=3, costs={"order": 0, "unit": 1}, demand={"rate": rate}).replace(merged)


def assert_near(estimate, expected):
    assert abs(estimate.mean - expected) <= 4 * estimate.std_error


def assert_lines(run, **expected):
    """Each unit or money line named is within four standard errors of its expectation."""
    means = run.units.to_dict() | run.money.to_dict()
    errors = run.units_std_error.to_dict() | run.money_std_error.to_dict()
    for line, value in expected.items():
        assert abs(means[line] - value) <= 4 * errors[line] + 1e-9 * abs(value), line
        assert errors[line] <= 0.1 * abs(value), f"{line} is too noisy to show anything"
