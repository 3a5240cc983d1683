import pytest

from experiments.io.sales.reading import read_sales
from experiments.methods.replay.policies import Choice
from experiments.methods.replay.samples import prepare
from experiments.methods.replay.scoring import score
from experiments.methods.replay.split import cut_record
from tests.experiments.fit.conftest import saved  # noqa: F401
from tests.experiments.replay.shops import BAKERY


@pytest.fixture
def samples_of(saved):  # noqa: F811
    def build(record, changes=None, split=2 / 3):
        return prepare(BAKERY.replace(changes or {}), cut_record(read_sales(saved(record)), "Bun", split), 0)

    return build


@pytest.fixture
def scored(samples_of):
    """The row of the scenario's own policy, without a search."""

    def build(record, changes, split=2 / 3):
        samples = samples_of(record, changes, split)
        return score(samples, {"own": Choice(samples.window.scenario.policy)}, 0.001, 1).scores[0]

    return build
