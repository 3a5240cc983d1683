"""The exit status. It imports no library, so that it also covers a failure to import one."""

import atexit
import ctypes
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from perishlab.cli.streams import guard_streams

BY_VERDICT = {"refuted": 1, "inconclusive": 3}
BAD_INPUT = 2
# Python's own 1 would read as "refuted".
CRASHED = 70
INTERRUPTED = 130


class Finished(SystemExit):
    """How a command ends. No other exit may have a verdict's status."""


def crashed() -> int:
    """Shows the exception that is being handled."""
    traceback.print_exc()
    sys.stderr.write("Error: this is a fault in perishlab or its installation, not in your input\n")
    return CRASHED


def run_and_exit(build: Callable[[], Callable[..., object]]) -> NoReturn:
    """Builds the command line and runs it."""
    output, status = guard_streams(), None

    @atexit.register
    def leave_threads() -> None:
        # This runs last. An abandoned compilation would crash if the compiler were unloaded under it.
        if status == INTERRUPTED:
            os._exit(status)

    try:
        with _native_exit_caught():
            status = _status(build())
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BaseException:
        status = crashed()
    sys.stdout.flush()
    if output.failure:
        sys.stderr.write(f"Error: standard output: {output.failure.strerror}\n")
        status = status if status in (CRASHED, INTERRUPTED) else BAD_INPUT
    sys.stderr.flush()
    sys.exit(status)


def _status(app: Callable[..., object]) -> int | str | None:
    try:
        app(prog_name="perishlab")
    except SystemExit as stop:
        # Typer's own are for help, a mistake in usage and Ctrl-C.
        if isinstance(stop, Finished) or stop.code in (0, BAD_INPUT, INTERRUPTED):
            return stop.code
        raise
    return 0


@contextmanager
def _native_exit_caught() -> Iterator[None]:
    """OpenBLAS, short of memory, calls C's `exit(1)`. A hook on that can be removed again only in glibc."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "gnu_get_libc_version"):
        yield
        return
    running = True
    hook = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: running and os._exit(CRASHED))
    libc["__cxa_atexit"](hook, None, hook)
    try:
        yield
    finally:
        running = False
        libc["__cxa_finalize"](hook)
