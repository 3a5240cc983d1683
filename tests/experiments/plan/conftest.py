import pytest

from experiments import plan
from tests.experiments.fit.conftest import saved  # noqa: F401
from tests.experiments.replay.shops import BAKERY, totals


@pytest.fixture
def planned(saved):  # noqa: F811
    """The plan for daily sales of "Bun" from a Monday on, with any cells for its row in a table of items."""

    def build(units, changes=None, terms=None, **options):
        if terms:
            cells = f"item,{','.join(terms)}\nBun,{','.join(map(str, terms.values()))}\n"
            options["items"] = saved(cells, "items.csv")
        record = saved(totals(units) if isinstance(units, list) else units)
        return plan(BAKERY.replace(changes or {}), record, **options)

    return build
