"""How functions are compiled, and where the result is kept."""

import hashlib
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Kernels allocate nothing, so they do without reference counts, which would cost more than a customer does.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def _fingerprint() -> str:
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), *folder.parent.glob("block.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def part(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compiles a function that only kernels and other parts may call."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A part that runs for every customer, and so is merged into its callers."""
    return numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)


def summing(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A part that may add in any order, and so several numbers at once."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS | {"fastmath": {"contract", "reassoc"}})


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compiles a function on its first call, to run without the GIL, and caches it on disk if it can.

    Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder. If none can be
    written, each process compiles for itself: a shared temporary folder is no safe place for code.
    """
    # Numba's cache watches the kernel's own file only, not those of its parts.
    function.__qualname__ += f"_{_fingerprint()}"
    try:
        compiled = numba.njit(function, nogil=True, cache=True, **_OPTIONS)
    except RuntimeError:
        compiled = numba.njit(function, nogil=True, **_OPTIONS)
    in_memory = numba.njit(function, nogil=True, **_OPTIONS)

    @wraps(function)
    def call(*arguments: Any) -> Result:
        try:
            return compiled(*arguments)
        except OSError:  # The disk is full, or the cache belongs to another user.
            return (compiled if compiled.signatures else in_memory)(*arguments)

    return call
