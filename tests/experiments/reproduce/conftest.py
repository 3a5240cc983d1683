import os
import pickle

import pytest
from filelock import FileLock

from experiments import reproduce


@pytest.fixture(scope="session")
def everything(tmp_path_factory):
    """Computed once for a run, however many processes share its tests."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return reproduce()
    path = tmp_path_factory.getbasetemp().parent / "audit.pickle"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            path.write_bytes(pickle.dumps(reproduce()))
    return pickle.loads(path.read_bytes())
