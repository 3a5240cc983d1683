"""The compiler, as this package uses it."""

from collections.abc import Callable
from pathlib import Path

from scenario import jit
from scenario.jit import JIT as JIT
from scenario.jit import Result
from scenario.jit import inlined as inlined
from scenario.jit import part as part
from scenario.jit import summing as summing


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """A kernel that is also compiled anew when the columns of a block change."""
    return jit.kernel(function, also=Path(__file__).parents[1].glob("block.py"))
