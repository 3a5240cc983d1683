"""How functions are compiled, and where the result is kept."""

import hashlib
import sys
import threading
from collections.abc import Callable, Iterable
from functools import partial, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np

from scenario.threads import daemon_threads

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


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


JIT = not numba.config.DISABLE_JIT
"""False under NUMBA_DISABLE_JIT, where kernels run as plain Python."""
_LOADING = threading.Lock()
SPEED_OPTIONS = _known_options()


def _jit(function: Callable[..., Any], *without: str, **options: Any) -> Any:
    speed = {name: value for name, value in SPEED_OPTIONS.items() if name not in without}
    return numba.njit(function, **{"error_model": "numpy", "fastmath": {"contract"}} | speed | options)


def part(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compiles a function that only kernels and other parts may call."""
    return _jit(function, "forceinline")


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A part that runs very often, and so is merged into its callers."""
    return _jit(function)


def merged(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A part that is copied into its few callers as they are read, and never compiled on its own.

    Each part is compiled together with all that it calls, so this saves time at the top of a deep kernel.
    """
    return _jit(function, inline="always")


def unlinked(compiled: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A way to call a large part by name, without each caller up the chain compiling it again.

    The kernel itself must also call the part in the usual way, which puts it in the kernel's cache.
    """
    if not JIT:
        return compiled
    dispatcher: Any = compiled

    def typed(_context: Any, *arguments: Any) -> Any:
        types = tuple(map(numba.types.unliteral, arguments))
        dispatcher.compile(types)
        target = dispatcher.overloads[types]

        def call(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            given = numba.core.cgutils.unpack_tuple(builder, values[0])
            return context.call_internal(builder, target.fndesc, target.signature, given)

        return target.signature.return_type(numba.types.StarArgTuple(types)), call

    return numba.extending.intrinsic(typed)


def summing(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A part that may add in any order, and so several numbers at once."""
    return _jit(function, "forceinline", fastmath={"contract", "reassoc"})


def kernel(function: Callable[..., Result], also: Iterable[Path] = ()) -> Callable[..., Result]:
    """Compiles a function on its first call, to run without the GIL, and caches it on disk if it can.

    Its first parameter receives a stamp of the sources, which callers leave out. They are the modules in
    its own folder, and `also` any others whose values it compiles in.

    Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder. If none can be
    written, each process compiles for itself: a shared temporary folder is no safe place for code.
    """
    folder = Path(function.__code__.co_filename).parent
    source = f"source_{_digest([*sorted(folder.glob('*.py')), *also])[:12]}"
    # Numba's cache watches a kernel's own file only, not those of its parts. But it keeps the code for each
    # type of argument apart, and this type changes with any of the files.
    stamp = np.empty(0, [(source, np.int8)])
    if not JIT:
        return _interpreted(partial(function, stamp))
    # Only names the cache's files. An older index may name classes that are gone, and then fails to load.
    function.__qualname__ += f"_{source}"
    ready: list[Any] = []

    def load(arguments: tuple[Any, ...]) -> None:
        with _LOADING:
            if not ready:
                ready.append(_load(function, tuple(map(numba.typeof, (stamp, *arguments)))))

    @wraps(function)
    def call(*arguments: Any) -> Result:
        if not ready:
            # Inside the compiler, Ctrl-C would wait or be lost.
            with daemon_threads(load, 1) as submit:
                submit(arguments).result()
        return ready[0](stamp, *arguments)

    return call


def _load(function: Callable[..., Any], types: tuple[Any, ...]) -> Any:
    """From the cache if its files have the checksum that they were written with, and else compiled anew.

    Numba checks nothing, and damaged machine code may load, and then crash or miscount.
    """
    build = partial(_jit, function, "forceinline", "no_cpython_wrapper", nogil=True)
    try:
        compiled = build(cache=True)
    except RuntimeError:
        return build()
    folder, name = Path(compiled.stats.cache_path), function.__qualname__.rpartition(".")[2]
    checksum = folder / f"{name}.sha256"

    def files() -> list[Path]:
        return sorted(folder.glob(f"*.{name}-*.nb[ic]"))

    try:
        if not _matches(checksum, files()):
            for file in (*files(), checksum):
                file.unlink(missing_ok=True)
            if sys.stderr and sys.stderr.isatty():
                sys.stderr.write("Compiling for first use, which can take a minute.\n")
        compiled.compile(types)
        if compiled.stats.cache_misses:
            checksum.write_bytes(_digest(files()).encode())
    except OSError:  # The disk is full, or the cache belongs to another user.
        return compiled if compiled.signatures else build()
    return compiled


def _matches(checksum: Path, files: Iterable[Path]) -> bool:
    try:
        return checksum.read_bytes() == _digest(files).encode()
    except OSError:
        return False


def _interpreted(function: Callable[..., Result]) -> Callable[..., Result]:
    """As in compiled code, a record's fields are attributes, integers wrap round, and 1/0 is infinite."""

    def as_records(argument: Any) -> Any:
        has_fields = isinstance(argument, np.ndarray) and argument.dtype.names
        return argument.view((np.record, argument.dtype)) if has_fields else argument

    @wraps(function)
    def call(*arguments: Any) -> Result:
        with np.errstate(all="ignore"):
            return function(*map(as_records, arguments))

    return call
