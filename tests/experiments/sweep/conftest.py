import pytest

from experiments.reports.sweep import plots


@pytest.fixture(autouse=True)
def _no_charts(request, monkeypatch):
    """Charts cost more than a small study does, so only the tests that look at them draw them."""
    if "with_charts" not in request.fixturenames:
        monkeypatch.setattr(plots, "charts", lambda result: [])


@pytest.fixture
def with_charts():
    pass
