import pytest

from experiments.audit.reproducing import reproduce


@pytest.fixture(scope="session")
def everything():
    return reproduce()
