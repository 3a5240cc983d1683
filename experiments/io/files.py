"""Writing files so that a reader finds the old one or the new one, never half of either."""

import json
import os
import re
import secrets
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenario import InputError
from scenario.records import jsonable

if TYPE_CHECKING:
    import pandas as pd

Folder = str | os.PathLike[str]

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def make_folder(folder: Folder) -> Path:
    """Creates an output folder, or says why it cannot be used."""
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{path}: cannot be used as the output folder: {reason}") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot be used as the output folder: it is read-only")
    return path


def check_folder(folder: Folder | None) -> None:
    """Refuses a bad output folder before long work, and leaves none behind if that work is refused."""
    if folder is not None:
        missing = list(
            takewhile(lambda path: not os.path.lexists(path), (Path(folder), *Path(folder).parents))
        )
        make_folder(folder)
        for path in missing:
            with suppress(OSError):  # Another run has begun to use it.
                path.rmdir()


def write_file(path: Path, content: str | bytes) -> Path:
    """Writes a draft beside the file and renames it, so that the change is atomic. Text is UTF-8."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
    return path


def json_text(value: Any) -> str:
    """Any result as strict, indented JSON, with null for a number that is not finite."""
    return json.dumps(jsonable(value), indent=2, allow_nan=False) + "\n"


def csv_text(frame: "pd.DataFrame") -> str:
    """A table in which no text can run as a spreadsheet's formula: such text gets a leading apostrophe."""
    safe = frame.rename(columns=_inert)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[column] = safe[column].astype(object).map(_inert)
    return safe.to_csv(index=False, lineterminator="\n")


def write_data(path: Path, content: Any) -> Path:
    """Writes text as it is, a table as CSV and a record as JSON."""
    if isinstance(content, str | bytes):
        return write_file(path, content)
    if path.suffix != ".csv":
        return write_file(path, json_text(content))
    text = csv_text(content)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return write_file(path, text if text.isascii() else "\ufeff" + text)


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def file_stem(name: str) -> str:
    """A user's text as part of a file name, which cannot leave its folder."""
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:50] or "unnamed"
