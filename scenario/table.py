"""What every table of a scenario shares: frozen values, forgiving keys and strict numbers."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError, core_schema

from scenario.errors import offer, shown
from scenario.messages import explain

# Products of a few such numbers stay far from overflow and underflow.
LARGEST = 1e30
SMALLEST = 1e-30
# As a PDF or a word processor has them. Each is one character for one, so that places stay right.
_TYPESET = str.maketrans("−–×·⋅∗µϑϕϵ", "--****μθφε")


def problem(text: str, key: str = "", *, key_fault: bool = False) -> PydanticCustomError:
    """A validation failure in our own words, about `key` of the table being checked."""
    return PydanticCustomError("problem", "{text}", {"key": key, "text": text, "key_fault": key_fault})


def plain_word(word: Any) -> Any:
    """A key or a choice without the letter case and spacing that people vary."""
    return re.sub(r"[\s-]+", "_", word.strip().lower()) if isinstance(word, str) else word


def plain_name(text: str) -> str:
    """A name, or an expression, with one spelling for letters that look alike."""
    return unicodedata.normalize("NFC", text).translate(_TYPESET)


def plain_keys(data: Mapping[Any, Any]) -> dict[str, Any]:
    """The table with its keys in their plain spelling; a key given twice is refused."""
    plain = {str(plain_word(key)): value for key, value in data.items()}
    if len(plain) < len(data):
        keys = [plain_word(key) for key in data]
        raise problem("is given twice, in different spellings", max(keys, key=keys.count))
    return plain


def _number_or_infinity(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise problem(f"found {shown(value)}; allowed: a number")
    if number not in (0, math.inf) and not SMALLEST <= abs(number) <= LARGEST:
        raise problem(f"found {number:g}; allowed: 0, or a size from {SMALLEST:g} to {LARGEST:g}")
    return number


def _finite_number(value: Any) -> float:
    number = _number_or_infinity(value)
    if math.isinf(number):
        raise problem("found inf; allowed: a finite number")
    return number


Number = Annotated[float, BeforeValidator(_finite_number)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, BeforeValidator(_finite_number), Field(ge=1)]
Limit = Annotated[float, BeforeValidator(_number_or_infinity), Field(ge=0)]
PositiveLimit = Annotated[Limit, Field(gt=0)]
Word = BeforeValidator(plain_word)


@dataclass(frozen=True)
class OffAt:
    """Marks the value at which a key changes nothing, so that a solver without the key may still answer."""

    value: Any


@dataclass(frozen=True)
class Inherited:
    """A value from before its table changed `kind`: kept if the new kind has that key, else dropped."""

    value: Any


class Table(BaseModel):
    """A frozen group of keys. Building one from bad values raises `InputError`."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def __init__(self, /, **keys: Any) -> None:
        # Pydantic builds the nested tables through here too, so their keys must be fit to be keywords.
        for key, value in keys.items():
            if isinstance(value, dict):
                keys[key] = {str(name): entry for name, entry in value.items()}
        try:
            super().__init__(**keys)
        except ValidationError as failure:
            raise explain(failure) from None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = {}
        for typed, value in plain_keys(data).items():
            if (key := cls._spelt(typed)) in cls.model_fields:
                # None, or an empty table, switches a key off.
                if value is not None and not (isinstance(value, Mapping) and not value):
                    known[key] = value.value if isinstance(value, Inherited) else value
            elif not isinstance(value, Inherited):
                raise problem(f"unknown key; {cls._instead_of(key)}", key, key_fault=True)
        return known

    @classmethod
    def _spelt(cls, key: str) -> str:
        """The field that a key of the file goes to."""
        return key

    @classmethod
    def _instead_of(cls, key: str) -> str:
        """What an unknown key may have meant. One that lacks only its table is the likeliest."""
        homes = [
            f'"{name}.{key}"'
            for name, field in cls.model_fields.items()
            if key in getattr(field.annotation, "model_fields", ())
        ]
        return f"did you mean {' or '.join(homes)}?" if homes else offer(key, cls.model_fields)

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """Pydantic's dump, in which a Python function stays whole even if it is a dataclass.

        Args:
            **options: Those of Pydantic's `model_dump`.

        Returns:
            Every value by key, with a dict for each nested table.
        """
        dump = super().model_dump(**options)
        return dump if options.get("mode") == "json" else self._with_functions(dump)

    def _with_functions(self, dump: dict[str, Any]) -> dict[str, Any]:
        for key, value in self:
            if key in dump and isinstance(value, Table):
                value._with_functions(dump[key])
            elif key in dump and callable(value):
                dump[key] = value
        return dump

    def to_dict(self) -> dict[str, Any]:
        """The keys as a file would hold them, without plain values left at their default.

        Returns:
            The values by key, with a dict for each nested table.
        """
        keys: dict[str, Any] = {}
        fields = type(self).model_fields
        for key, value in self:
            # A law that was given keeps its kind even at a rate of 0, so that the rate can be changed.
            if isinstance(value, Table):
                if key in self.model_fields_set and (table := value.to_dict()):
                    keys[key] = table
            elif key == "kind" or key not in fields or value != fields[key].default:
                keys[key] = list(value) if isinstance(value, tuple) else value
        return keys


def read_by(read: Callable[[Any], Any]) -> GetPydanticSchema:
    """A key whose value `read` makes. It is dumped as what it is, where `PlainValidator` goes by its hint."""
    return GetPydanticSchema(lambda *_: core_schema.no_info_plain_validator_function(read))


def one_of(*kinds: type[Table], otherwise: Callable[[Any], Any] | None = None) -> GetPydanticSchema:
    """Reads a table as the class that its `kind` names. Anything but a table goes to `otherwise`."""
    by_name = {kind.model_fields["kind"].default: kind for kind in kinds}

    def choose(value: Any) -> Any:
        if isinstance(value, kinds):
            return value
        if not isinstance(value, Mapping):
            if otherwise is None or (chosen := otherwise(value)) is None:
                raise problem(f"found {shown(value)}; allowed: a table whose kind is {', '.join(by_name)}")
            return chosen
        table = plain_keys(value)
        if "kind" not in table:
            raise problem(f"is missing; allowed: {', '.join(by_name)}", "kind", key_fault=True)
        name = str(plain_word(table["kind"]))
        if name not in by_name:
            raise problem(f"found {shown(table['kind'])}; {offer(name, by_name)}", "kind")
        return by_name[name].model_validate(table | {"kind": name})

    return read_by(choose)


def refuse_newer(data: Any, readable: int) -> Any:
    """A file's keys, unless a later release wrote them: that is the cause to name, not its unknown keys."""
    version = plain_keys(data).get("format_version")
    if isinstance(version, int | float) and version > readable:
        raise problem(f"found {version}; this release reads up to {readable}", "format_version")
    return data
