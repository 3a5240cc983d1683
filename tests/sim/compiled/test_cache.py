"""A damaged cache is rebuilt."""

import os
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest
from numba.core import event

from sim.compiled.jit import kernel

DAMAGE = {
    "emptied": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: os.urandom(len(data)),
    # Such a file still loads.
    "one number changed": lambda data: data.replace((123456789).to_bytes(4, "little"), bytes(4)) + b"\0",
}


def compiles(threads=1):
    """How often a process that starts afresh has to compile, to get the right answer."""

    @kernel
    def add(_stamp, number):
        return number + 123456789

    with event.install_recorder("numba:compile") as events, ThreadPoolExecutor(threads) as pool:
        assert list(pool.map(add, [1] * threads)) == [123456790] * threads
    return len(events.buffer) // 2


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert compiles() == 1
    return tmp_path


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc", "sha256"])
def test_one_compilation_mends_any_file(cache, suffix, damage):
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [compiles(threads=3), compiles()] == [1, 0]


def test_a_file_that_cannot_be_replaced_is_passed_over(cache):
    (index,) = cache.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert compiles() == 1
