"""Is an "optimal" ordering policy for perishable goods really optimal, and what does it earn?

This package has every public name of `scenario`, `analytic`, `sim` and `experiments`. Each is imported when
it is first used.

>>> import perishlab
>>> round(perishlab.solve(perishlab.load("freshness")).profit_rate, 3)
39.104
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

from _perishlab_imports import PACKAGES, refuse_shadowing

# The stub is the one list of names, for type checkers and for Python.
_HOMES = {
    alias.name: node.module
    for node in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(node, ast.ImportFrom) and node.module
    for alias in node.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    refuse_shadowing(*PACKAGES)
    globals()[name] = value = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
