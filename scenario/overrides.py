"""Changing a scenario by dotted keys, as `--set` does."""

import tomllib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from scenario.errors import InputError, shown
from scenario.policies import ByWeekday, Claim, MinMax, ReorderPoint
from scenario.printed import Printed
from scenario.table import Inherited, Table, plain_name, plain_word

TEXT_KEYS = ("name", "time_unit")
NAMED_TABLES = (
    "parameters",
    "definitions",
    "decisions",
    "unknowns",
    "stocks",
    "flows",
    "money",
    "policy",
    "claim",
)
"""A model file's tables whose keys are its own names, in which letter case counts."""
_SCENARIO_WORDS = {key for table in (Claim, MinMax, ReorderPoint, ByWeekday) for key in table.model_fields}


def plain_key(key: str) -> str:
    """A dotted key without the letter case and spacing that people vary, except in a model's names."""
    typed = [plain_name(part.strip().strip('"')) for part in str(key).split(".")]
    parts = [plain_word(part) for part in typed]
    index = 2 if parts[:2] == ["claim", "formulas"] else 1
    if parts[0] in NAMED_TABLES and len(parts) > index:
        is_word = parts[0] in ("policy", "claim") and index == 1 and parts[1] in _SCENARIO_WORDS
        parts[index] = parts[index] if is_word else typed[index]
    return ".".join(parts)


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Reads `dotted.key=value` texts; a later one wins."""
    changes = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(
                f"--set: found {shown(setting)}; allowed: dotted.key=value, such as costs.order=100"
            )
        value = parse_value(text, Printed if plain_key(key).startswith("claim") else float)
        changes[key] = text if plain_word(key) in TEXT_KEYS and not isinstance(value, str) else value
    return changes


def parse_value(text: str, parse_float: Callable[[str], float] = float) -> Any:
    """A TOML value. Anything else is text, because a shell strips the quotes off a word."""
    try:
        parsed = tomllib.loads(f"value = {text}", parse_float=parse_float)
    except (ValueError, RecursionError):
        return text
    return parsed["value"] if len(parsed) == 1 else text


def overridden(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a scenario's keys with these changes, not yet validated."""
    changed = dict(data)
    for dotted, value in changes.items():
        changed = _with(changed, plain_key(dotted).split("."), value)
    return changed


def _with(old: Any, path: list[str], value: Any) -> dict[str, Any]:
    old = old.value if isinstance(old, Inherited) else old
    old = old.to_dict() if isinstance(old, Table) else old
    table = dict(old) if isinstance(old, Mapping) else {}
    key = next((spelt for spelt in table if plain_word(spelt) == path[0]), path[0])
    if path == ["kind"] and key in table and plain_word(table[key]) != plain_word(value):
        table = {
            name: held if isinstance(held, Inherited) else Inherited(held) for name, held in table.items()
        }
    table[key] = _with(table.get(key), path[1:], value) if path[1:] else value
    return table
