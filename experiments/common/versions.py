"""The releases that computed a figure."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

# A release of any of these can move a figure; the others only show figures.
COMPUTING = ("perishlab", "numpy", "scipy", "numba", "simpy")
SHOWING = ("pandas", "matplotlib")


@cache
def installed_versions() -> dict[str, str]:
    """By library, Python included."""
    return {name: version(name) for name in COMPUTING + SHOWING} | {"python": platform.python_version()}


def version_gaps(theirs: Mapping[str, str], ours: Mapping[str, str]) -> str:
    """The computing libraries that differ, in words; empty if none does."""
    differing = [name for name in COMPUTING if theirs.get(name) != ours[name]]
    return ", ".join(f"{name} {theirs.get(name)} (here {ours[name]})" for name in differing)
