"""The `fluid_limit` check: as the unit shrinks, the exact expectation must come to the fluid answer.

The forward equations reach only thousands of units, where a gap that falls may still hide a wrong limit.
So, unlike a scenario's, this check must say where the gap ends.
"""

import math

import numpy as np

import analytic
from experiments.common.models.base import ModelBase
from experiments.common.words import number
from experiments.methods.validate.checks import Check, no_exact_answer
from experiments.methods.validate.fluid_limit import NAME, Gap
from scenario import Array, InputError
from scenario.equations.tree import COMPARISONS, ZERO
from scenario.equations.values import value

# The units that a cycle moves at the first size. From the fifth size on, the market is large.
_FEW, _GROWTH, _LARGE, _MOST_SIZES = 5, 4.0, 5, 7
# Each size gets this share of the usual limit on work.
_EFFORT = 0.25
# What is still to come, in multiples of the last change, if a gap falls as 1/√size, as 1/size, or faster.
_TO_COME = 1 / (_GROWTH ** np.array([[0.5], [1], [np.inf]]) - 1)
# As shares of the base: a gap that is closed, and one too wide to be put down to whole units.
_CLOSED, _WIDE = 1e-3, 0.01
_SETTLED = 0.05


def check_fluid_limit(base: ModelBase) -> tuple[Check, tuple[Gap, ...]]:
    """Whether the gap is shown to close within the forward equations' reach, and the gaps on the way."""
    model, fluid, gaps = base.model, base.outcome, list[Gap]()
    if not any(fluid.flows.values()):
        return Check(NAME, "skipped", "The flows move nothing, so no market is large."), ()
    try:
        for size in (_first_size(base) * _GROWTH ** np.arange(_MOST_SIZES)).tolist():
            exact = analytic.model_expectation(model, fluid, size, effort=_EFFORT)
            gaps.append(Gap(size, fluid.objective, exact.objective))
            if len(gaps) >= _LARGE and (
                _left(base, gaps) <= base.whole.allowance(_CLOSED) or _stays(base, gaps)
            ):
                break
    except InputError as reason:
        if not gaps:
            return no_exact_answer(NAME, reason), ()
        if len(gaps) < _LARGE - 1:
            return Check(NAME, "skipped", f"Not settled: too few sizes have an exact answer. {reason}."), (
                *gaps,
            )
    return _judged(base, gaps), tuple(gaps)


def _first_size(base: ModelBase) -> float:
    """One at which the largest opening stock is whole, since its rounding would blur the gap's trend."""
    fluid, stocks = base.outcome, base.model.equations.stocks
    size = _FEW * len(fluid.cycles) / sum(fluid.flows.values())
    opening = max((abs(value(each.opening, fluid.cycles[0].values)) for each in stocks), default=0.0)
    return math.ceil(opening * size) / opening if opening * size > 0.5 else size


def _ends(gaps: list[Gap]) -> Array:
    """Where the gap would end, by the way it may fall and by each of the last three sizes."""
    widths = np.array([gap.width for gap in gaps[-4:]])
    return widths[1:] + _TO_COME * np.diff(widths)


def _left(base: ModelBase, gaps: list[Gap]) -> float:
    """The most that is left in the limit; infinite if the gap seems to end anywhere but at 0."""
    _, before, last = _ends(gaps).T
    # If its error at least halves with each size, an end is off by no more than its last change.
    ends, errors = abs(last), abs(last - before)
    may_be_closed = (ends <= errors) | (ends + errors <= base.whole.allowance(_CLOSED))
    return float((ends + errors).min(where=may_be_closed, initial=np.inf))


def _stays(base: ModelBase, gaps: list[Gap]) -> bool:
    """Whether three sizes running, up to a large one, lead to the same wide gap."""
    return len(gaps) >= _LARGE and any(
        abs(ends[-1]) > _WIDE * base.whole.relevant + base.whole.noise
        and np.ptp(ends) <= _SETTLED * abs(ends[-1])
        for ends in _ends(gaps)
    )


def _judged(base: ModelBase, gaps: list[Gap]) -> Check:
    whole, left = base.whole, _left(base, gaps)
    sequence = ", ".join(f"{number(gap.width, 3)} at size {number(gap.size, 3)}" for gap in gaps[-4:])
    summary = f"The fluid objective less the exact one is {sequence}."
    if _stays(base, gaps):
        if not _has_jumps(base):
            return Check(NAME, "failed", f"{summary} The gap does not close.", lines=("objective",))
        return Check(NAME, "skipped", f"Not settled: a condition on a stock can hold the gap open. {summary}")
    if left > whole.allowance(_WIDE):
        why = "the markets within reach do not show that the gap closes"
        return Check(NAME, "skipped", f"Not settled: {why}. {summary}")
    summary += f" By its trend, at most {number(max(left, whole.noise), 2)} is left in the limit"
    summary += f", on a base of {number(whole.amount, 4)}."
    share = (_WIDE * whole.relevant + whole.noise + left) / whole.objective if whole.objective else None
    return Check(NAME, "passed", summary, detectable_bias=share)


def _has_jumps(base: ModelBase) -> bool:
    """Whether a condition or a rounding looks at what is random, other than at whether a stock is empty."""
    equations = base.model.equations
    random = {each.name for each in (*equations.stocks, *equations.measures)} | equations.money.keys()
    # A stock that stays near 0 while others pass through it is empty only some of the time.
    passing = {flow.target for flow in equations.flows} & {flow.source for flow in equations.flows}
    stocks = {each.name for each in equations.stocks} - passing
    return any(
        node.op in (*COMPARISONS, "floor", "ceil")
        and not node.names.isdisjoint(random)
        and not (ZERO in node.args and any(arg.name in stocks for arg in node.args))
        for node in equations.nodes()
    )
