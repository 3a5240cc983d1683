"""Reading scenario files and the built-in cases."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from scenario.errors import InputError, in_file, offer
from scenario.model import Scenario
from scenario.overrides import overridden
from scenario.printed import Printed
from scenario.text import detect_encoding

CASES = ("freshness", "preservation", "pricing", "inflation", "periodic")
"""The names of the built-in cases, one from each paper."""

LARGEST_FILE = 1_000_000

Source = Scenario | str | os.PathLike[str]

_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u202f": " ", "“": '"', "”": '"', "−": "-"})


def load(source: Source, changes: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario in a file, or a built-in case by name, with `changes` by dotted key.

    A file wins over a case of the same name. A Scenario passes through.

    Args:
        source: A TOML file's path, a name in `CASES`, or a `Scenario`.
        changes: New values by dotted key. None switches a key off.

    Returns:
        The validated scenario.

    Raises:
        InputError: The file cannot be read, or a key is unknown, missing or out of range.

    Examples:
        >>> load("freshness", {"costs.order": 100}).costs.order
        100.0
    """
    if isinstance(source, Scenario):
        return source.replace(changes) if changes else source
    path = Path(source)
    name = str(source).strip().lower()
    if name in CASES and not os.path.isfile(path):  # noqa: PTH113 (never raises on an odd name)
        data = tomllib.loads(case_text(name))
    elif os.path.lexists(path):
        data = read_toml(path, Printed)
        if not any(key.strip().lower() == "name" for key in data):
            data["name"] = path.stem[:200]
    else:
        raise InputError(f"{source}: no such file or built-in case; {offer(name, CASES)}")
    try:
        return Scenario(**overridden(data, changes or {}))
    except InputError as error:
        raise in_file(source, error) from None


def case_name(name: str) -> str:
    """A built-in case's name as `CASES` spells it."""
    plain = name.strip().lower()
    if plain not in CASES:
        raise InputError(f'no built-in case is called "{name}"; {offer(plain, CASES)}')
    return plain


def case_text(name: str) -> str:
    """A built-in case as a commented file to start from."""
    return (resources.files("scenario") / "cases" / f"{case_name(name)}.toml").read_text(encoding="utf-8")


def read_toml(path: Path, parse_float: Callable[[str], float] = float) -> dict[str, Any]:
    """A TOML file in any usual encoding and with any line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path}: is too large for a settings file; allowed: {LARGEST_FILE:,} bytes")
    encoding = detect_encoding(raw)
    try:
        text = re.sub(r"\r+\n?", "\n", raw.decode(encoding)).rstrip("\x1a")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start} is not {encoding} text; save the file as UTF-8"
        ) from None
    try:
        return _parse(text, parse_float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_offending_line(text, str(error))}") from None


def _parse(text: str, parse_float: Callable[[str], float]) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=parse_float)
    except tomllib.TOMLDecodeError as error:
        # Only the line at fault is mended, so that a name elsewhere stays as typed.
        lines = text.split("\n")
        index = _line_index(str(error), lines)
        mended = re.sub(r"(?i)(?<==)\s*(inf|true|false)\b", lambda word: word[0].lower(), lines[index])
        mended = mended.translate(_TYPOGRAPHY)
        if mended == lines[index]:
            raise
    return _parse("\n".join([*lines[:index], mended, *lines[index + 1 :]]), parse_float)


def _line_index(message: str, lines: list[str]) -> int:
    found = re.search(r"at line (\d+)", message)
    return int(found[1]) - 1 if found else len(lines) - 1


def _offending_line(text: str, message: str) -> str:
    lines = text.split("\n")
    line = lines[_line_index(message, lines)].strip()[:100]
    hint = ". Write numbers with a decimal point and no commas" * bool(re.search(r"=\s*\d+,\d", line))
    return f"{hint}. The line reads: {line}" if line else ""
