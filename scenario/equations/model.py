"""The model: one inventory cycle, as a paper states it."""

import math
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import tomli_w

from scenario.equations.build import Builder
from scenario.equations.keys import plain_data, with_changes
from scenario.equations.parser import too_deep
from scenario.equations.records import Choice
from scenario.equations.scope import GIVEN, TOTAL, Scope, did_you_mean
from scenario.equations.system import MOST_CYCLES, Decision, Equations
from scenario.equations.tables import ModelFile, Structure, read_tables
from scenario.equations.tree import Node
from scenario.equations.values import value
from scenario.errors import InputError
from scenario.printed import Printed

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Formula:
    """A paper's closed form for a decision, an unknown, a definition, a line, a flow or the objective."""

    name: str
    text: str
    tree: Node
    when: Node | None
    approximate: bool


@dataclass(frozen=True)
class ModelClaim:
    """What a paper prints. A figure that differs from cycle to cycle has a tuple."""

    figures: Mapping[str, Printed | tuple[Printed, ...]]
    formulas: tuple[Formula, ...]
    tolerance: float


class Model:
    """A validated model file. Its keywords are the file's keys, with dicts for tables.

    Attributes:
        name: A title for reports.
        time_unit: The unit of every time and rate, as a label.
        parameters: The numbers, by name.

    Raises:
        InputError: A key, a name or an expression is wrong. The message has the key and the place.

    Examples:
        >>> eoq = Model(
        ...     parameters={"D": 1300, "K": 8, "h": 0.225},
        ...     decisions={"Q": {"min": 1, "max": 1000}},
        ...     stocks={"I": "Q"},
        ...     flows={"sold": {"from": "I", "rate": "D"}},
        ...     money={"ordering": "K", "holding": "h * integral(I)"},
        ...     cycle={"length": "Q / D", "minimize": "(ordering + holding) * D / Q"},
        ... )
        >>> eoq.replace({"parameters.K": 10}).parameters["K"]
        10.0
    """

    def __init__(self, **keys: Any) -> None:
        self._keys = plain_data(keys)
        version = self._keys.get("format_version")
        if isinstance(version, int | float) and version > FORMAT_VERSION:
            raise InputError(f"format_version: found {version}; this release reads up to {FORMAT_VERSION}")
        try:
            self._read()
        except RecursionError:
            raise InputError(f"definitions: {too_deep(None)}, once they are written out") from None

    def _read(self) -> None:
        self.file = file = read_tables(deepcopy(self._keys))
        self.name, self.time_unit, self.parameters = file.name, file.time_unit, file.parameters
        built = _built(_Shape(file))
        self.equations: Equations = built.equations
        self._scope: Scope = built.scope.copy()
        self.decisions = {name: self._decision(name) for name in file.decisions}
        self.policy = self._policy()
        self.claim = self._claim()

    def __repr__(self) -> str:
        return f"Model(name={self.name!r}, parameters={self.parameters})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.file == other.file

    def __hash__(self) -> int:
        return hash((self.name, frozenset(self.parameters.items())))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_keys, (self._keys,)

    def replace(self, changes: Mapping[str, Any]) -> "Model":
        """A copy with some keys changed, validated anew.

        Args:
            changes: New values by dotted key, such as `{"parameters.theta": 0.2}`. None removes a key.

        Returns:
            The changed copy.

        Raises:
            InputError: The result is not a valid model.
        """
        return changed_model(self._keys, changes)

    def to_dict(self) -> dict[str, Any]:
        """The keys as a file would hold them.

        Returns:
            The values by key, with a dict for each table.
        """
        return deepcopy(self._keys)

    def to_toml(self) -> str:
        """The text of a file that loads as this model.

        Returns:
            TOML text.
        """
        return tomli_w.dumps({"format_version": FORMAT_VERSION} | self._keys)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the file has but never uses, which is often a slip in typing it."""
        scope, idle = self._scope, []
        for name, kind in scope.kinds.items():
            if kind in ("parameter", "decision", "per_cycle", "money") and name not in scope.used:
                idle.append(scope.keys[name])
        return (f"No expression uses {', '.join(idle)}.",) * bool(idle)

    def count(self, decisions: Choice) -> int:
        """How many cycles these decisions make; `InputError` if that is no whole number within the limit."""
        if self.equations.count is None:
            return 1
        count = value(self.equations.count, {**self.parameters, **decisions})  # type: ignore[dict-item]
        if not (1 - 1e-9 <= count <= MOST_CYCLES and abs(count - round(count)) <= 1e-9):
            raise InputError(f"cycle.count: is {count:g}; allowed: a whole number from 1 to {MOST_CYCLES}")
        return round(count)

    def given(self, decisions: Choice) -> list[dict[str, float]]:
        """The parameters and the decisions of each cycle. One number may stand for all the cycles."""
        count, cycles = self.count(decisions), []
        for index in range(count):
            own = dict(self.parameters)
            for name in self.decisions:
                chosen = decisions[name]
                if not isinstance(chosen, int | float) and len(chosen) != count:
                    raise InputError(
                        f"{name}: has {len(chosen)} values; allowed: one for each of {count} cycles"
                    )
                own[name] = float(chosen if isinstance(chosen, int | float) else chosen[index])
            cycles.append(own)
        return cycles

    def _decision(self, name: str) -> Decision:
        key, table = f"decisions.{name}", self.file.decisions[name]
        only = frozenset({"parameter"})
        low, high = (
            value(self._scope.tree(f"{key}.{side}", getattr(table, side), only), self.parameters)
            for side in ("min", "max")
        )
        if not -1e30 <= low <= high <= 1e30:
            raise InputError(
                f"{key}: found a min of {low:g} and a max of {high:g}; allowed: finite, in that order"
            )
        if table.integer and math.ceil(low) > math.floor(high):
            raise InputError(f"{key}: no whole number lies from {low:g} to {high:g}")
        low, high = (float(math.ceil(low)), float(math.floor(high))) if table.integer else (low, high)
        return Decision(low, high, table.integer, table.per_cycle)

    def _policy(self) -> dict[str, float | tuple[float, ...]]:
        for name, chosen in self.file.policy.items():
            if name not in self.decisions:
                raise InputError(f"policy.{name}: is no decision; {did_you_mean(name, self.decisions)}")
            decision = self.decisions[name]
            if isinstance(chosen, tuple) and not decision.per_cycle:
                raise InputError(f"policy.{name}: is a list; allowed: one number, as it is not per_cycle")
            for each in chosen if isinstance(chosen, tuple) else (chosen,):
                if not decision.low <= each <= decision.high or (decision.integer and each % 1):
                    allowed = (
                        f"{'a whole number from ' * decision.integer}{decision.low:g} to {decision.high:g}"
                    )
                    raise InputError(
                        f"policy.{name}: found {each:g}; allowed: {allowed}, as decisions.{name} says"
                    )
        return self.file.policy

    def _claim(self) -> ModelClaim | None:
        if (table := self.file.claim) is None:
            return None
        file = self.file
        summed = {"objective": None, **file.money, **file.flows}
        known = summed | file.decisions | file.unknowns | dict(self.equations.definitions)
        keys = [("claim", name) for name in table.figures] + [
            ("claim.formulas", name) for name in table.formulas
        ]
        for prefix, name in keys:
            if name not in known:
                why = "a parameter" if name in file.parameters else "no result with one value in a cycle"
                raise InputError(f"{prefix}.{name}: is {why}; {did_you_mean(name, known)}")
        for name, stated in table.figures.items():
            is_once = name in summed or (name in self.decisions and not self.decisions[name].per_cycle)
            if isinstance(stated, tuple) and (is_once or file.cycle.count is None):
                raise InputError(f"claim.{name}: is a list; allowed: one number")
        return ModelClaim(table.figures, tuple(self._formulas()), table.tolerance)

    def _formulas(self) -> Iterator[Formula]:
        for name, pieces in self.file.claim.formulas.items() if self.file.claim else ():
            # An optimum is stated before any cycle is run. Other forms may build on other results.
            key, allowed = f"claim.formulas.{name}", GIVEN if name in self.decisions else TOTAL - {"measure"}
            for piece in pieces:
                tree = self._scope.tree(key, piece.is_, allowed)
                when = None if piece.when is None else self._scope.tree(f"{key}.when", piece.when, allowed)
                if name in tree.names:
                    raise InputError(f"{key}: uses {name} itself; allowed: a closed form for it")
                yield Formula(name, piece.is_, tree, when, piece.approximate)


class _Shape:
    """A file, compared by all that decides its `Equations`."""

    def __init__(self, file: ModelFile) -> None:
        self.file = file
        each = {name: table.per_cycle for name, table in file.decisions.items()}
        self._text = repr(
            [list(file.parameters), each, *(getattr(file, key) for key in Structure.model_fields)]
        )

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Shape) and self._text == other._text


@lru_cache(maxsize=64)
def _built(shape: _Shape) -> Builder:
    return Builder(shape.file)


def _from_keys(keys: dict[str, Any]) -> Model:
    return Model(**keys)


def changed_model(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> Model:
    """The model of a file's keys with `changes`. A misspelt parameter must not be added in silence."""
    before, model = plain_data(keys), Model(**with_changes(keys, changes))
    for table in ("parameters", "definitions", "decisions"):
        known = before[table] if isinstance(before.get(table), Mapping) else {}
        for name in getattr(model.file, table):
            if name not in known and name not in model._scope.used:
                error = InputError(f"{table}.{name}: unknown name; {did_you_mean(name, known)}")
                error.key_faults = (str(error),)
                raise error
    return model
