"""NUMBA_DISABLE_JIT, which is read as Numba is imported."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from scenario import OrderUpTo
from sim import compiled
from tests.sim.compiled.random_shops import blocks_of, random_shop, small_mix


def sums():
    cases = [*map(random_shop, range(30)), *((small_mix(n), OrderUpTo(level=n, period=2)) for n in range(20))]
    return [compiled.play(blocks_of(*case, 0, 1, keep_profits=True)[0]).sums.tolist() for case in cases]


def without_jit(*arguments):
    command = [sys.executable, "-W", "error::RuntimeWarning", *arguments]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        command, env=environment, cwd=Path(__file__).parents[3], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


@pytest.mark.slow
def test_the_kernels_give_the_same_figures():
    plain = without_jit("-c", "from tests.sim.compiled.test_without_jit import sums; print(sums())")
    np.testing.assert_allclose(plain, sums(), rtol=1e-9, atol=1e-9)


def test_auto_takes_simpy():
    assert (
        without_jit("-m", "perishlab", "simulate", "periodic", "--cycles", "64", "--json")["engine"]
        == "simpy"
    )


@pytest.mark.slow
def test_validate_confirms_on_simpy_and_says_so():
    found = without_jit("-m", "perishlab", "validate", "pricing", "--workers", "1", "--json")
    assert found["verdict"] == "confirmed"
    assert "NUMBA_DISABLE_JIT" in str(found)
