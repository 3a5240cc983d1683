"""The tables of a model file, as typed. Names keep their letter case, and expressions are still text."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, StrictBool, TypeAdapter, model_validator

from scenario.errors import InputError, shown
from scenario.printed import KeepDigits, Printed
from scenario.table import Number, Positive, Table, plain_keys, problem


def _text(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return repr(_NUMBER.validate_python(value))
    if not isinstance(value, str):
        raise problem(f"found {shown(value)}; allowed: a number, or an expression in quotes")
    return value


_NUMBER, _FIGURE = TypeAdapter(Number), TypeAdapter(Annotated[Number, KeepDigits])
Text = Annotated[str, BeforeValidator(_text)]
Flag = Annotated[
    StrictBool, BeforeValidator(lambda value: {"true": True, "false": False}.get(str(value).lower(), value))
]


def _parameter(value: Any) -> Any:
    if isinstance(value, str) and re.search(r"[*/^(]", value):
        raise problem(f"found {shown(value)}; allowed: a number. An expression belongs in [definitions]")
    return value


def _short_for(*keys: str) -> BeforeValidator:
    """Lets one value stand for a table that has it at these keys."""
    return BeforeValidator(
        lambda value: value if isinstance(value, Mapping | Table) else dict.fromkeys(keys, value)
    )


def _one_or_list(read: Callable[[Any], Any]) -> PlainValidator:
    def choose(value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple) and not value:
            raise problem("is an empty list; allowed: a number, or one for each cycle")
        return tuple(map(read, value)) if isinstance(value, list | tuple) else read(value)

    return PlainValidator(choose)


Values = Annotated[float | tuple[float, ...], _one_or_list(_NUMBER.validate_python)]
Figures = Annotated[Printed | tuple[Printed, ...], _one_or_list(_FIGURE.validate_python)]


class _Keyworded(Table):
    """`from` and `is` are words of Python, so their fields have a closing underscore."""

    @classmethod
    def _spelt(cls, key: str) -> str:
        return f"{key}_" if key in ("from", "is") else key

    @classmethod
    def _instead_of(cls, key: str) -> str:
        return super()._instead_of(key).replace("from_", "from").replace("is_", "is")


class DecisionTable(Table):
    """The bounds may use parameters."""

    min: Text
    max: Text
    integer: Flag = False
    per_cycle: Flag = False


class UnknownTable(Table):
    """An equation, and where its unknown is sought."""

    solves: Text
    min: Text | None = None
    max: Text | None = None


class StockTable(Table):
    """A stock's level at the cycle's start, and whether it may fall below 0."""

    opening: Text = "0"
    negative: Flag = False


class FlowTable(_Keyworded):
    """A rate, or a transfer at one instant."""

    from_: str | None = None
    to: str | None = None
    rate: Text | None = None
    when: Text | None = None
    steady: Flag = False
    at: Text | None = None
    amount: Text | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [key for key in ("rate", "at", "amount") if getattr(self, key) is not None]
        if given not in (["rate"], ["at", "amount"]):
            raise problem(f"has {' and '.join(given) or 'no rate'}; allowed: a rate, or both at and amount")
        if self.from_ and self.from_ == self.to:
            raise problem(f'found "{self.to}", as is from; allowed: another stock', "to")
        return self


class CycleTable(Table):
    """The cycle's length, and what makes one policy better than another."""

    length: Text
    minimize: Text | None = None
    maximize: Text | None = None
    constraints: Annotated[
        tuple[Text, ...], BeforeValidator(lambda one: [one] if isinstance(one, str) else one)
    ] = ()
    count: Text | None = None
    horizon: Text | None = None

    @model_validator(mode="after")
    def _one_objective(self) -> Self:
        if (self.minimize is None) == (self.maximize is None):
            found = "both minimize and" if self.minimize else "neither minimize nor"
            raise problem(f"has {found} maximize; allowed: one")
        return self


class FormulaTable(_Keyworded):
    """A closed form, and where the paper says that it holds."""

    is_: Text
    when: Text | None = None
    approximate: Flag = False


_Formula = Annotated[FormulaTable, _short_for("is")]


class ClaimTable(Table):
    """What the paper prints. In the file, the figures stand beside `tolerance` and `formulas`."""

    figures: dict[str, Figures] = Field(default_factory=dict)
    tolerance: Annotated[Positive, Field(lt=1)] = 1e-3
    formulas: dict[
        str,
        Annotated[
            tuple[_Formula, ...], BeforeValidator(lambda one: one if isinstance(one, list | tuple) else [one])
        ],
    ] = Field(default_factory=dict)


def _figures_apart(claim: Any) -> Any:
    if not isinstance(claim, Mapping):
        return claim
    own = {key: value for key, value in claim.items() if key.lower() in ("tolerance", "formulas")}
    return plain_keys(own) | {"figures": {key: value for key, value in claim.items() if key not in own}}


class Structure(Table):
    """The tables that hold a model's equations."""

    definitions: dict[str, Text] = Field(default_factory=dict)
    unknowns: dict[str, Annotated[UnknownTable, _short_for("solves")]] = Field(
        default_factory=dict, max_length=12
    )
    stocks: dict[str, Annotated[StockTable, _short_for("opening")]] = Field(
        default_factory=dict, max_length=20
    )
    flows: dict[str, FlowTable] = Field(max_length=60)
    money: dict[str, Text] = Field(default_factory=dict, max_length=100)
    cycle: CycleTable


class ModelFile(Structure):
    """A whole model file."""

    format_version: Annotated[int, Field(ge=1)] = 1
    name: Annotated[str, Field(max_length=200)] = "Unnamed model"
    time_unit: Annotated[str, Field(max_length=40)] = "time unit"
    parameters: dict[str, Annotated[Number, BeforeValidator(_parameter)]] = Field(default_factory=dict)
    decisions: dict[str, Annotated[DecisionTable, _short_for("min", "max")]] = Field(
        default_factory=dict, max_length=30
    )
    policy: dict[str, Values] = Field(default_factory=dict)
    claim: Annotated[ClaimTable | None, BeforeValidator(_figures_apart)] = None


def read_tables(keys: Mapping[str, Any]) -> ModelFile:
    """The file's tables. An error names the keys as the file has them, not as their fields are called."""
    try:
        return ModelFile(**keys)
    except InputError as error:
        as_typed = partial(re.sub, r"(?<=\.from)_|(?<=\.is)_|(?<=claim)\.figures|\.entry 1(?=\.[a-z_]+:)", "")
        failure = InputError(as_typed(str(error)))
        failure.key_faults = tuple(map(as_typed, error.key_faults))
        raise failure from None
