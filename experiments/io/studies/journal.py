"""The file to which each finished point is added: a line of JSON with a checksum."""

import json
import os
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Row = dict[str, Any]

LONGEST_LINE = 100_000
# A killed process loses nothing; a machine that loses power loses about this many seconds.
SYNC_SECONDS = 1.0


def _line(point: int, row: Row) -> bytes:
    body = json.dumps([point, row], allow_nan=False)
    return json.dumps({"point": point, "row": row, "crc32": zlib.crc32(body.encode())}).encode() + b"\n"


def read_journal(path: Path) -> Iterator[tuple[int, Row]]:
    """Every sound line. One that is torn or damaged is passed over, so its point counts as not done."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        while line := file.readline(LONGEST_LINE):
            try:
                entry = json.loads(line)
                point, row = entry["point"], entry["row"]
                sound = _line(point, row).rstrip() == line.rstrip()
            except (ValueError, TypeError, KeyError, RecursionError):
                continue
            if sound and type(point) is int and isinstance(row, dict):
                yield point, row


def append(path: Path, rows: Iterator[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
    """Passes each row on once it is saved."""
    with path.open("a+b", buffering=0) as file:
        descriptor, synced = file.fileno(), time.monotonic()
        file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
        # Ending a torn line keeps it apart from the next.
        opening = b"" if file.read(1) in (b"", b"\n") else b"\n"
        for point, row in rows:
            due = time.monotonic() - synced > SYNC_SECONDS
            _write(path, descriptor, opening + _line(point, row), sync=due)
            opening, synced = b"", time.monotonic() if due else synced
            yield point, row
        _write(path, descriptor, b"", sync=True)


def _write(path: Path, descriptor: int, data: bytes, *, sync: bool) -> None:
    try:
        while data:
            data = data[os.write(descriptor, data) :]
        if sync:
            os.fsync(descriptor)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
