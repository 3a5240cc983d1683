"""Lets a solver or an engine list the keys that it supports, and refuse every other key that is switched on.

The keys in force are found by walking the tables, so a new one is refused until somebody lists it. A list
maps each table to the names in it:

    "costs": "order unit"                   plain keys
    "shortage": "paid_on=delivery"          each choice of a key is listed by itself
    "store.lead_time[gamma]": "mean cv"     so is each kind of a table, with its own keys
    "deterioration": "hazard[*]"            any law that is not listed by kind, for code that only calls it

A key is off at a default of None, 0 or infinity, or at the value that its field marks with `OffAt`. Any
other default may well change the answer, and so counts as on.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from enum import Enum
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple, TypeVar, get_origin

from scenario.errors import InputError
from scenario.laws.base import UserLaw
from scenario.model import Scenario
from scenario.records import Money, Units
from scenario.table import OffAt, Table

Keys = Mapping[str, str]
_Lines = TypeVar("_Lines", Money, Units)

DECISION_LIMITS: Keys = {
    "price": "min max",
    "preservation.spend": "min max",
    "schedule": "multiple_of max_shortage max_cycle",
    "supplier": "objective=retailer objective=joint",
}
"""Keys that guide the choice of a policy, and make no difference to what a given policy earns."""

# No solver or engine reads these. The policy that counts is the one that it is handed.
_NOT_INPUTS = ("format_version", "name", "time_unit", "policy", "claim")
_NEVER = object()


class Support:
    """The keys that one solver or engine supports, given as one or more lists."""

    def __init__(self, name: str, *lists: Keys) -> None:
        self.name = name
        self.keys = frozenset(
            key
            for keys in lists
            for table, names in keys.items()
            for key in (table, *(f"{table}.{name}" for name in names.split()))
        )

    def lacks(self, scenario: Scenario, policy: object = None) -> tuple[str, ...]:
        """The keys in force that are not on the list, in words."""
        return _unlisted(self.keys, keys_in_force(scenario, policy))

    def require(self, scenario: Scenario, policy: object = None) -> None:
        """Raises `InputError` if a key in force is not on the list."""
        if keys := self.lacks(scenario, policy):
            raise InputError(f"{', '.join(keys)}: {self.name} does not support this")


def complete(record: type[_Lines], side: str, **lines: float) -> _Lines:
    """`Units` or `Money` from all its lines. One left out is refused, even if it has a default."""
    if len(lines) < len(fields(record)):
        missing = (
            f"{record.__name__.lower()}.{line.name}" for line in fields(record) if line.name not in lines
        )
        raise InputError(f"{', '.join(missing)}: {side} does not fill in this line")
    return record(**lines)


# A search asks about one scenario thousands of times. It is frozen, so its identity will do, whereas a
# result stored on the scenario would be carried into every `model_copy`.
_latest: tuple[Scenario | None, tuple[str, ...]] = (None, ())


def keys_in_force(scenario: Scenario, policy: object = None) -> tuple[str, ...]:
    """Every key that is switched on, spelt as the lists spell it. A table comes before its keys."""
    global _latest
    known, keys = _latest
    if known is not scenario:
        keys = tuple(_within(scenario, "", _NOT_INPUTS))
        _latest = scenario, keys
    return keys if policy is None else (*keys, *_at("policy", policy, _Field()))


class _Field(NamedTuple):
    off: Any = _NEVER
    is_choice: bool = False
    is_section: bool = False
    """A table that is there even if nobody asks for it, and so says nothing by itself."""


@cache
def _fields(table: type[Table]) -> dict[str, _Field]:
    found = {}
    for name, field in table.model_fields.items():
        marked = (mark.value for mark in field.metadata if isinstance(mark, OffAt))
        off = next(marked, field.default if field.default in (None, 0, math.inf) else _NEVER)
        found[name] = _Field(off, get_origin(field.annotation) is Literal, isinstance(field.default, Table))
    return found


def _within(table: Table, prefix: str, skipped: tuple[str, ...]) -> Iterator[str]:
    known = _fields(type(table))
    # Not the class's fields, for `model_copy` lets in any name.
    for name, value in vars(table).items():
        field = known.get(name) or _Field()
        if name not in skipped and (isinstance(value, Table) or value != field.off):
            yield from _at(prefix + name, value, field)


def _at(key: str, value: Any, field: _Field) -> Iterator[str]:
    if type(value) is float and not field.is_choice:  # Most keys, so it comes first.
        yield key
    elif isinstance(value, Table):
        kind = vars(value).get("kind")
        key = f"{key}[{kind}]" if kind else key
        if kind or not field.is_section:
            yield key
        yield from _within(value, f"{key}.", ("kind",))
    elif isinstance(value, UserLaw):
        yield f"{key}[function]"
    elif field.is_choice or isinstance(value, str | Enum):
        yield f"{key}={value}"
    else:
        yield key
        for entry in value if isinstance(value, tuple | list) else ():
            if isinstance(entry, Table | str | Enum):
                yield from _at(key, entry, field)


@lru_cache(maxsize=1024)
def _unlisted(listed: frozenset[str], keys: tuple[str, ...]) -> tuple[str, ...]:
    found: list[str] = []
    for key in keys:
        law, bracket, rest = key.partition("[")
        only_called = bracket and f"{law}[*]" in listed and f"{law}[{rest.partition(']')[0]}]" not in listed
        if not (key in listed or only_called or any(key.startswith(f"{table}.") for table in found)):
            found.append(key)
    return tuple(map(_in_words, dict.fromkeys(found)))


def _in_words(key: str) -> str:
    key = re.sub(r"=(.*)", r' = "\1"', key)
    return re.sub(r"\[(.*?)\](.*)", r'\2 of kind "\1"', key)
