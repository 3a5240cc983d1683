"""A model file's keys as plain data, and changing them by dotted keys."""

from collections.abc import Mapping
from typing import Any

from scenario.errors import InputError
from scenario.overrides import NAMED_TABLES, plain_key
from scenario.printed import Printed
from scenario.table import plain_name, plain_word

# The keys of the table for which an entry's one value is short.
_SHORT_FOR = {
    "decisions": ("min", "max"),
    "unknowns": ("solves",),
    "stocks": ("opening",),
    "formulas": ("is",),
}


def is_model(keys: Mapping[str, Any]) -> bool:
    """Whether these are a model's keys. One that lacks its [flows] is still told so, as a model."""
    words = set(map(plain_word, keys))
    return "flows" in words or (
        "costs" not in words and not words.isdisjoint(("stocks", "parameters", "cycle"))
    )


def plain_data(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A copy as TOML and JSON can hold it, with one spelling for each word and for each name."""
    return _table(keys, ())


def _table(table: Mapping[str, Any], path: tuple[str, ...]) -> dict[str, Any]:
    has_names = path in (*zip(NAMED_TABLES, strict=True), ("claim", "formulas"))
    found = {}
    for typed, entry in table.items():
        is_word = not has_names or (path == ("claim",) and plain_word(typed) in ("formulas", "tolerance"))
        key = plain_word(str(typed)).replace("imise", "imize") if is_word else plain_name(str(typed).strip())
        if key in found:
            raise InputError(f"{'.'.join((*path, key))}: is given twice, in different spellings")
        if entry is not None:
            found[key] = _entry(entry, (*path, key))
    return found


def _entry(entry: Any, path: tuple[str, ...]) -> Any:
    entry = entry.tolist() if hasattr(entry, "tolist") else entry
    if len(path) > 6:
        raise InputError(f"{'.'.join(path[:2])}: is nested too deeply")
    if isinstance(entry, Mapping):
        return _table(entry, path)
    if isinstance(entry, list | tuple):
        return [_entry(each, (*path, "entry")) for each in entry]
    return float(entry) if isinstance(entry, Printed) and path[0] != "claim" else entry


def path_in(keys: Mapping[str, Any], dotted: str) -> list[str]:
    """The parts of a dotted key, as the file has them."""
    path = plain_key(dotted).split(".")
    if path[0] in ("policy", "claim") and path[1:]:
        # `plain_key` takes a name such as Price for a scenario's word.
        names = [
            name for table in NAMED_TABLES if isinstance(keys.get(table), Mapping) for name in keys[table]
        ]
        if path[1] not in names and plain_key(f"{path[0]}.{path[1].upper()}") == ".".join(path[:2]):
            path[1] = next((name for name in names if name.lower() == path[1]), path[1])
    return path


def with_changes(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys with these changes, not yet validated. None removes a key."""
    changed = plain_data(keys)
    for dotted, value in changes.items():
        table, path = changed, path_in(changed, dotted)
        for parent, key in zip(["", *path], path[:-1], strict=False):
            if not isinstance(held := table.get(key), dict):
                table[key] = {} if held is None else dict.fromkeys(_SHORT_FOR.get(parent, ()), held)
            table = table[key]
        table[path[-1]] = value
        changed = plain_data(changed)
    return changed
