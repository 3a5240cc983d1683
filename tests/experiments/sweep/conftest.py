import pytest

from experiments.reports.sweep import charts


@pytest.fixture(autouse=True)
def _no_charts(request, monkeypatch):
    """Charts cost more than a small study does, so only the tests that look at them draw them."""
    if "with_charts" not in request.fixturenames:
        monkeypatch.setattr(charts, "charts", lambda result, table: [])


@pytest.fixture
def with_charts():
    pass
