"""The bounds, constraints and horizon of a model, and how a policy stands to them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scenario import Model, ModelOutcome
from scenario.equations.records import Choice
from scenario.equations.tree import Node
from scenario.equations.values import slack, value

ON_LIMIT = 1e-9


class Room(NamedTuple):
    """How far a policy is inside a limit, as a share. An equation is kept only at 0."""

    text: str
    share: float
    is_equation: bool = False

    def is_broken(self, allowed: float = ON_LIMIT) -> bool:
        """Whether the limit is overstepped by more than this share."""
        return not (-abs(self.share) if self.is_equation else self.share) >= -allowed


def rooms(model: Model, outcome: ModelOutcome) -> Iterator[Room]:
    """The horizon, and each constraint in each cycle."""
    equations = model.equations
    if equations.horizon is not None:
        wanted = value(equations.horizon, outcome.cycles[0].values)
        total = sum(cycle.length for cycle in outcome.cycles)
        text = f"its cycles add up to {total:.7g}, and cycle.horizon is {wanted:.7g}"
        yield Room(text, total / (wanted or 1) - 1, is_equation=True)
    for constraint in equations.constraints:
        for cycle in outcome.cycles:
            for part in _parts(constraint.condition):
                is_equation = part.op == "=="
                share = slack(Node("<=", part.args) if is_equation else part, cycle.values | outcome.money)
                yield Room(f'it breaks "{constraint.text}"', share, is_equation)


def _parts(condition: Node) -> list[Node]:
    return [part for arg in condition.args for part in _parts(arg)] if condition.op == "and" else [condition]


def is_ruled_out(model: Model, decisions: Choice) -> bool:
    """Whether the decisions alone break a constraint, and no equation could move them back.

    Such a policy often has no cycle, and to find that out takes far longer than to run one.
    """
    parts = [part for each in model.equations.constraints for part in _parts(each.condition)]
    if not parts or model.equations.horizon is not None or any(part.op == "==" for part in parts):
        return False
    return any(
        part.names <= given.keys() and slack(part, given) < -ON_LIMIT
        for given in model.given(decisions)
        for part in parts
    )


def margins(model: Model, outcome: ModelOutcome) -> list[float]:
    """For a smooth search: numbers that must not fall below 0."""
    return [sign * room.share for room in rooms(model, outcome) for sign in (1, -1)[: 1 + room.is_equation]]


def out_of_bounds(model: Model, decisions: Choice, allowed: float = ON_LIMIT) -> Iterator[str]:
    """Each decision that lies outside its bounds by more than this share, or is not whole, in words."""
    for name, chosen in decisions.items():
        low, high = (decision := model.decisions[name]).low, decision.high
        for each in np.atleast_1d(chosen).tolist():
            if not low - allowed * abs(low) <= each <= high + allowed * abs(high) or (
                decision.integer and each % 1
            ):
                span = (
                    f"{'whole numbers from ' * decision.integer}{low:g} to {high:g}"
                    if low < high
                    else f"{low:g}"
                )
                yield f"its {name} is {each:g}, where decisions.{name} allows {span}"
                break


def broken(model: Model, outcome: ModelOutcome, allowed: float = ON_LIMIT) -> list[str]:
    """Each limit that the policy oversteps by more than this share, in words."""
    overstepped = (room.text for room in rooms(model, outcome) if room.is_broken(allowed))
    return [*out_of_bounds(model, outcome.decisions, allowed), *dict.fromkeys(overstepped)]
