"""Standard streams that never raise, so that no library gets to answer a failed write with a status."""

import errno
import io
import os
import select
import sys
from typing import Any

# Windows reports a closed pipe as an invalid argument.
_NO_READER = {errno.EPIPE, errno.ECONNRESET, *[errno.EINVAL] * (sys.platform == "win32")}


class Outlet(io.RawIOBase):
    """Passes bytes on until a write fails, and drops them from then on."""

    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self._error: OSError | None = None

    @property
    def failure(self) -> OSError | None:
        """Why output was lost, unless it is that nobody wanted the rest."""
        return self._error if self._error and self._error.errno not in _NO_READER else None

    def write(self, data: Any) -> int:
        while not self._error:
            try:
                if (count := self._raw.write(data)) is not None:
                    return count
                select.select([], [self], [])  # A full pipe that was set not to block.
            except OSError as error:
                self._error = error
        return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()


def guard_streams() -> Outlet:
    """Puts an `Outlet` under standard output and standard error, and returns the first."""
    # The next file to be opened would take a closed stream's number, and get what is written to it.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    output = _guard("stdout", 1)
    _guard("stderr", 2)
    return output


def _guard(name: str, number: int) -> Outlet:
    stream = getattr(sys, name)
    if stream is None:
        outlet = Outlet(io.FileIO(number, "w", closefd=False))
    elif hasattr(stream, "buffer"):
        stream.flush()
        outlet = Outlet(getattr(stream.buffer, "raw", stream.buffer))
    else:  # A caller's own, which holds text.
        return Outlet(stream)
    # A terminal that lacks a letter should show its code, not stop the run.
    guarded = io.TextIOWrapper(
        io.BufferedWriter(outlet), stream and stream.encoding, "backslashreplace", line_buffering=True
    )
    setattr(sys, name, guarded)
    return outlet
