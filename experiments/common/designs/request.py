"""What a user asks of a sweep, by study file, by flags or by both."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from experiments.common.designs.study import Design
from experiments.common.designs.values import DEEPEST, refuse_repeats
from scenario import InputError, shown
from scenario.overrides import plain_key
from scenario.table import Count, Table, Word, plain_word, problem, refuse_newer
from sim import MOST_CYCLES

FORMAT_VERSION = 1
_PERCENT = "percentages, such as -20,-10,10,20 or -50:50:11"


def _dotted(table: Any, path: str = "", *, laws: bool) -> Iterator[tuple[str, Any]]:
    """TOML's nested tables as dotted keys again. With `laws`, a table with a kind is one value."""
    for name, value in table.items():
        key = f"{path}{plain_key(name)}"
        nested = isinstance(value, Mapping) and value and not (laws and "kind" in map(plain_word, value))
        if nested and key.count(".") < DEEPEST:
            yield from _dotted(value, f"{key}.", laws=laws)
        else:
            yield key, value


def _changes(table: Any) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise problem(f"found {shown(table)}; allowed: a table of scenario keys")
    return dict(_dotted(table, laws=True))


def _varied(table: Any) -> dict[str, Any]:
    """A table of keys and their values, or a list of keys that take `percent`."""
    if isinstance(table, list | tuple) and all(isinstance(key, str) for key in table):
        pairs = [(plain_key(key), None) for key in table]
    elif isinstance(table, Mapping):
        # Varied values are lists or text, so here every table is nesting.
        pairs = list(_dotted(table, laws=False))
    else:
        raise problem(f"found {shown(table)}; allowed: a table of keys and their values, or a list of keys")
    try:
        refuse_repeats(key for key, _ in pairs)
    except InputError as error:
        raise problem(str(error)) from None
    return dict(pairs)


def _percentages(given: Any) -> tuple[str, ...]:
    entries = given.split(",") if isinstance(given, str) else given if hasattr(given, "__iter__") else [given]
    texts = []
    for entry in entries:
        parts = [part.strip().removesuffix("%") for part in str(entry).split(":")]
        try:
            ends = [f"{float(part)}%" for part in parts[:2]]
        except ValueError:
            raise problem(f"found {shown(entry)}; allowed: {_PERCENT}") from None
        texts.append(":".join(ends + parts[2:]))
    if len(texts) > 1 and any(":" in text for text in texts):
        raise problem(f"found a range among other values; allowed: {_PERCENT}")
    return tuple(texts)


def _whole(value: Any) -> int:
    text = str(value).strip().removesuffix(".0")
    if not (text.isdecimal() and len(text) < 100):
        raise problem(f"found {shown(value)}; allowed: a whole number of 0 or more")
    return int(text)


def _groups(given: Any) -> tuple[dict[str, Any], ...]:
    return tuple(map(_varied, given if isinstance(given, list | tuple) else [given]))


class Request(Table):
    """The keys of a study file."""

    format_version: Count = FORMAT_VERSION
    name: Annotated[str, Field(max_length=200)] = ""
    scenario: str = ""
    set: Annotated[dict[str, Any], BeforeValidator(_changes)] = Field(default_factory=dict)
    design: Annotated[Design, Word] | None = None
    vary: Annotated[dict[str, Any], BeforeValidator(_varied)] = Field(default_factory=dict)
    together: Annotated[tuple[dict[str, Any], ...], BeforeValidator(_groups)] = ()
    percent: Annotated[tuple[str, ...], BeforeValidator(_percentages)] = ()
    samples: Count | None = None
    cycles: Annotated[Count, Field(ge=2, le=MOST_CYCLES)] | None = None
    seed: Annotated[int, BeforeValidator(_whole)] = 0

    @model_validator(mode="before")
    @classmethod
    def _readable_version(cls, data: Any) -> Any:
        return refuse_newer(data, FORMAT_VERSION)

    @property
    def groups(self) -> list[dict[str, Any]]:
        """The keys of each factor."""
        return [*({key: values} for key, values in self.vary.items()), *filter(None, self.together)]
