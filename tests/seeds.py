"""Seeded cases, of which `make test` has time for only some."""

import pytest


def seeds(count):
    """The later half is marked slow."""
    return [pytest.param(seed, marks=[pytest.mark.slow] * (2 * seed >= count)) for seed in range(count)]
