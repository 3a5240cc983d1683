"""The values that a key takes in a study, as people write them."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scenario import InputError, Model, Problem, offer, shown
from scenario.equations.keys import path_in
from scenario.overrides import NAMED_TABLES, TEXT_KEYS, parse_value, plain_key
from scenario.table import LARGEST, Table, plain_keys, plain_word

Value = float | str | list[Any] | dict[str, Any] | None
"""Strict JSON. Infinity is the word "inf", which a scenario reads as the number."""

DEEPEST = 8
_FORMS = "a,b,c or low:high:count, such as costs.order=100,200 or costs.order=100:400:7"
_PIECE = re.compile(r"""(?<!\w)(?:"(?:\\.|[^"\\])*"|'[^']*')|.""", re.DOTALL)


@dataclass(frozen=True)
class Span:
    """Evenly spaced numbers, not yet made. Without a count, the range of a Latin hypercube."""

    low: float
    high: float
    count: int | None


def tidy(number: float) -> float:
    """Without rounding noise, so that 10% on top of 0.008 is the same point as 0.0088."""
    return float(f"{number:.12g}")


def parse_vary(text: str) -> dict[str, str]:
    """One `--vary`: a key and its values, or several such between semicolons, which move together."""
    pairs = [[part.strip() for part in piece.partition("=")] for piece in _split(text, ";")]
    if not pairs or not all(key and bool(equals) == bool(values) for key, equals, values in pairs):
        raise InputError(f"--vary: found {shown(text)}; allowed: a key, = and then {_FORMS}")
    refuse_repeats(key for key, _, _ in pairs)
    return {key: values for key, _, values in pairs}


def refuse_repeats(keys: Iterable[str]) -> None:
    """Raises `InputError` for a key that comes twice, however it is spelt."""
    seen = set()
    for key in map(plain_key, keys):
        if key in seen:
            raise InputError(f"{key}: is varied twice; allowed: once, with all its values")
        seen.add(key)


def read_values(scenario: Problem, key: str, given: Any) -> list[Value] | Span:
    """A key's values from a list or a flag's text. A percentage is a change from the scenario's own value."""
    if isinstance(given, str):
        if key not in TEXT_KEYS and len(parts := _split(given, ":", keep_empty=True)) > 1:
            return _span(scenario, key, given, parts)
        given = [_typed(key, piece) for piece in _split(given, ",")]
    elif isinstance(given, Mapping | Table) or not isinstance(given, Iterable):
        given = [given]
    return [_resolved(scenario, key, value) for value in given]


def _split(text: str, separator: str, *, keep_empty: bool = False) -> list[str]:
    """Cuts at each separator that stands outside quotes and brackets."""
    pieces, start, depth = [], 0, 0
    for found in _PIECE.finditer(text):
        depth += (found[0] in ("[", "{")) - (found[0] in ("]", "}"))
        if found[0] == separator and depth <= 0:
            pieces.append(text[start : found.start()].strip())
            start = found.end()
    return [piece for piece in [*pieces, text[start:].strip()] if piece or keep_empty]


def _typed(key: str, text: str) -> Any:
    value = parse_value(text)
    if key in TEXT_KEYS:
        return value if isinstance(value, str) else text
    if value == text and text.startswith("{"):
        # A shell strips the quotes off the words in an inline table.
        value = parse_value(re.sub(r"=\s*([A-Za-z_]+)\s*(?=[,}])", r'="\1"', text))
    if value == text and text.startswith(("{", "[")):
        raise InputError(f'{key}: found {shown(text)}; allowed: TOML, such as {{kind="constant",rate=0.1}}')
    return value


def _span(scenario: Problem, key: str, text: str, parts: list[str]) -> Span:
    low, high = (_resolved(scenario, key, part) for part in parts[:2])
    count = _number(parts[2]) if len(parts) == 3 else None
    counted = len(parts) == 2 or (count is not None and count >= 2 and count.is_integer())
    if not (counted and isinstance(low, int | float) and isinstance(high, int | float)):
        raise InputError(
            f"{key}: found {shown(text)}; allowed: low:high:count, with two finite numbers and a whole "
            "count of 2 or more, such as 100:400:7"
        )
    return Span(low, high, None if count is None else int(count))


def _number(text: Any) -> float | None:
    try:
        return float(text)
    except (ValueError, OverflowError):
        return None


def _resolved(scenario: Problem, key: str, value: Any) -> Value:
    if key in TEXT_KEYS:
        return str(value)
    if isinstance(value, str) and value.strip().endswith("%"):
        percent = _number(value.strip()[:-1])
        if percent is not None:
            value = tidy(_scalable(scenario, key) * (1 + percent / 100))
    return plain_value(key, value)


def _scalable(scenario: Problem, key: str) -> float:
    base = value_in(scenario, key, strict=True)
    if not isinstance(base, int | float) or not base:
        raise InputError(
            f"{key}: is {'not set' if base is None else cell(base)} in the scenario, so a percentage of it "
            "means nothing; allowed: values of its own, or --set a number other than 0 first"
        )
    return base


def plain_value(key: str, value: Any, depth: int = 0) -> Value:
    """One spelling for each value, so that two ways of writing a study are the same study."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    value = value.to_dict() if isinstance(value, Table) else value
    if depth > DEEPEST or callable(value):
        found = "a Python function" if callable(value) else "tables nested too deeply"
        raise InputError(f"{key}: found {found}; allowed as a varied value: a number, a word or a table")
    if isinstance(value, Mapping):
        if key in NAMED_TABLES and not (key in ("policy", "claim") and _is_of_scenario(value)):
            return {name: plain_value(f"{key}.{name}", entry, depth + 1) for name, entry in value.items()}
        if len({plain_word(name) for name in value}) < len(value):
            raise InputError(f"{key}: found {shown(value)}; allowed: a table with each key once")
        entries = sorted(plain_keys(value).items(), key=lambda entry: (entry[0] != "kind", entry[0]))
        return {name: plain_value(key, entry, depth + 1) for name, entry in entries}
    if isinstance(value, list | tuple):
        return [plain_value(key, entry, depth + 1) for entry in value]
    if value is None:
        return None
    number = _number(str(value))
    if number is None or not abs(number) <= LARGEST**2:
        text = str(value).strip()
        is_word = re.fullmatch(r"[A-Za-z_]+", text) and (isinstance(value, bool) or not _is_of_model(key))
        return text.lower() if is_word else text
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _is_of_scenario(table: Mapping[str, Any]) -> bool:
    return not {"kind", "stock_time", "cycle_time"}.isdisjoint(map(plain_word, table))


def _is_of_model(key: str) -> bool:
    """Whether a word at this key is a model's expression, in which letter case counts."""
    return key.partition(".")[0] in {*NAMED_TABLES, "cycle"} - {"policy", "claim"}


def value_in(scenario: Problem, key: str, *, strict: bool = False) -> Value:
    """What a scenario holds at a dotted key; None if nothing. `strict` refuses a key that a table lacks."""
    held: Any = scenario.to_dict() if isinstance(scenario, Model) else scenario
    for part in path_in(held, key) if isinstance(held, dict) else key.split("."):
        known = type(held).model_fields if isinstance(held, Table) else held if isinstance(held, dict) else {}
        if strict and known and part not in known:
            raise InputError(f"{key}: unknown key; {offer(part, known)}")
        held = dict(held)[part] if part in known else None
    if key in TEXT_KEYS:
        return str(held)
    try:
        return plain_value(key, held)
    except InputError:
        return "function"


def cell(value: Value) -> float | str | None:
    """A value in a table's cell: a number, a word, or TOML that `--set` would take."""
    return _toml(value) if isinstance(value, dict | list) else value


def _toml(value: Value) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
