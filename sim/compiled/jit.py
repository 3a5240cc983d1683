"""How functions are compiled, and where the result is kept."""

import hashlib
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Numba does not document these. Kernels allocate nothing, so they do without reference counts (`_nrt`);
# that and the inlining each make the shop 2 to 5 times faster. Wrappers only lengthen the compilation.
_UNDOCUMENTED = {"_nrt": False, "forceinline": True, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def _known_options() -> dict[str, bool]:
    """Those that this Numba still has. The results are the same without them."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in _UNDOCUMENTED.items() if hasattr(CPUTargetOptions, name)}


def _fingerprint() -> str:
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), *folder.parent.glob("block.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


SPEED_OPTIONS = _known_options()
_SOURCE = f"source_{_fingerprint()}"
# Numba's cache watches a kernel's own file only, not those of its parts. But it keeps the code for each
# type of argument apart, and this type changes with any of the files.
_STAMP = np.empty(0, [(_SOURCE, np.int8)])


def _jit(function: Callable[..., Any], *without: str, **options: Any) -> Any:
    speed = {name: value for name, value in SPEED_OPTIONS.items() if name not in without}
    return numba.njit(function, **{"error_model": "numpy", "fastmath": {"contract"}} | speed | options)


def part(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compiles a function that only kernels and other parts may call."""
    return _jit(function, "forceinline")


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A part that runs for every customer, and so is merged into its callers."""
    return _jit(function)


def summing(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A part that may add in any order, and so several numbers at once."""
    return _jit(function, "forceinline", fastmath={"contract", "reassoc"})


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compiles a function on its first call, to run without the GIL, and caches it on disk if it can.

    Its first parameter receives a stamp of the sources, which callers leave out.

    Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder. If none can be
    written, each process compiles for itself: a shared temporary folder is no safe place for code.
    """
    # Only names the cache's files. An older index may name classes that are gone, and then fails to load.
    function.__qualname__ += f"_{_SOURCE}"
    build = partial(_jit, function, "forceinline", "no_cpython_wrapper", nogil=True)
    try:
        compiled = build(cache=True)
    except RuntimeError:
        compiled = build()
    in_memory = build()

    @wraps(function)
    def call(*arguments: Any) -> Result:
        try:
            return compiled(_STAMP, *arguments)
        except OSError:  # The disk is full, or the cache belongs to another user.
            return (compiled if compiled.signatures else in_memory)(_STAMP, *arguments)

    return call
