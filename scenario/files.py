"""Reading scenario files and the built-in cases."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from scenario.equations.keys import is_model
from scenario.equations.model import Model, changed_model
from scenario.errors import InputError, in_file, offer, shown
from scenario.model import Scenario
from scenario.overrides import overridden
from scenario.printed import Printed
from scenario.text import detect_encoding

CASES = ("freshness", "preservation", "pricing", "inflation", "periodic")
"""The names of the built-in cases, one from each paper."""
MODELS = (
    "credit",
    "two-level-credit",
    "advance-payment",
    "discounts",
    "carbon",
    "quadratic",
    "ramp",
    "display",
    "markdown",
    "advertising",
    "expiry",
    "production",
    "production-backlog",
    "warehouses",
    "horizon",
    *(f"{case}-equations" for case in CASES),
)
"""The names of the built-in model files."""
SHOPS = ("de-moor", "hendrix", "zheng-federgruen")
"""The names of the built-in shops that carry stock."""
BUILT_IN = CASES + SHOPS + MODELS

LARGEST_FILE = 1_000_000

Problem = Scenario | Model
Source = Problem | str | os.PathLike[str]

_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u202f": " ", "“": '"', "”": '"', "−": "-"})
# TOML wants a key such as θ in quotes. The first alternative passes over texts and comments.
_BARE_KEY = re.compile(r"""("(?:\\.|[^"\\])*"|'[^']*'|#.*)|([\w-]+)(?=\s*[=.\]])""")


def load(source: Source, changes: Mapping[str, Any] | None = None) -> Problem:
    """The scenario or model in a file, or a built-in one by name, with `changes` by dotted key.

    A file with `[flows]` is a model. A file wins over a case of the same name.

    Args:
        source: A TOML file's path, a name that `cases` lists, or a `Scenario` or `Model` itself.
        changes: New values by dotted key. None switches a key off.

    Returns:
        The validated `Scenario` or `Model`.

    Raises:
        InputError: The file cannot be read, or a key is unknown, missing or out of range.

    Examples:
        >>> load("freshness", {"costs.order": 100}).costs.order
        100.0
    """
    if isinstance(source, Problem):
        return source.replace(changes) if changes else source
    path = Path(source)
    name = _built_in_name(str(source))
    if name in BUILT_IN and not os.path.isfile(path):  # noqa: PTH113 (never raises on an odd name)
        data = tomllib.loads(case_text(name), parse_float=Printed)
    elif os.path.lexists(path):
        data = read_toml(path, Printed)
        if not any(key.strip().lower() == "name" for key in data):
            data["name"] = path.stem[:200]
    else:
        raise InputError(f"{source}: no such file or built-in case; {offer(name, BUILT_IN)}")
    try:
        return problem_of(data, changes or {})
    except InputError as error:
        raise in_file(source, error) from None


def problem_of(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> Problem:
    """The scenario or the model of a file's keys, with `changes`."""
    return changed_model(keys, changes) if is_model(keys) else Scenario(**overridden(keys, changes))


def load_scenario(source: Source, use: str, changes: Mapping[str, Any] | None = None) -> Scenario:
    """As `load`, for a command or function named `use` that cannot apply to a model."""
    if isinstance(problem := load(source, changes), Model):
        raise InputError(
            f"{use}: needs a scenario, and {shown(problem.name)} is a model file. A model file works with "
            "solve, evaluate, simulate, validate, reproduce --table, sweep, sensitivity and stress"
        )
    return problem


def _built_in_name(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def case_name(name: str, among: tuple[str, ...] = CASES) -> str:
    """A built-in case's name as `CASES` spells it."""
    plain = _built_in_name(name)
    if plain not in among:
        raise InputError(f'no built-in case is called "{name}"; {offer(plain, among)}')
    return plain


def case_text(name: str) -> str:
    """A built-in case or model as a commented file to start from."""
    name, folder = case_name(name, BUILT_IN), resources.files("scenario") / "cases"
    return ((folder / "models" if name in MODELS else folder) / f"{name}.toml").read_text(encoding="utf-8")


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
        mended = _BARE_KEY.sub(_quoted, mended.translate(_TYPOGRAPHY))
        if mended == lines[index]:
            raise
    return _parse("\n".join([*lines[:index], mended, *lines[index + 1 :]]), parse_float)


def _quoted(found: re.Match[str]) -> str:
    return found[0] if found[1] or found[0].isascii() else f'"{found[0]}"'


def _line_index(message: str, lines: list[str]) -> int:
    found = re.search(r"at line (\d+)", message)
    return int(found[1]) - 1 if found else len(lines) - 1


def _offending_line(text: str, message: str) -> str:
    lines = text.split("\n")
    line = lines[_line_index(message, lines)].strip()[:100]
    hint = ". Write numbers with a decimal point and no commas" * bool(re.search(r"=\s*\d+,\d", line))
    return f"{hint}. The line reads: {line}" if line else ""
