"""The `fluid_limit` check: as the unit shrinks, the exact expectation must come to the fluid answer."""

import analytic
import sim
from experiments.common.models.base import ModelBase
from experiments.common.words import number
from experiments.methods.validate.checks import Check, no_exact_answer
from experiments.methods.validate.fluid_limit import NAME, Gap
from scenario import InputError
from scenario.equations.system import Integral
from scenario.equations.tree import COMPARISONS, ZERO

_GROWTH, _SMALLEST, _LARGEST = 4.0, 4.0**-6, 4.0**6
# Each size gets this share of the usual limit on work.
_EFFORT = 0.05
# Below so many events, rounding to whole units says nothing of the limit. Above, the market is large.
_FEW, _MANY = 10, 1000
# As shares of the base: a gap that is closed, and one too wide to be put down to whole units.
_CLOSED, _WIDE = 1e-3, 0.01
# The slowest real gap falls as 1/√size, and so to a quarter over two steps.
_FALL, _SETTLED = 0.6, 0.05


def check_fluid_limit(base: ModelBase) -> tuple[Check, tuple[Gap, ...]]:
    """Whether the gap closes over as many sizes as the forward equations allow, and the gaps on the way."""
    model, fluid = base.model, base.outcome
    size, gaps = 1.0, list[Gap]()
    while size > _SMALLEST and sim.model_events(fluid, size / _GROWTH) >= _FEW:
        size /= _GROWTH
    try:
        while size <= _LARGEST and (len(gaps) < 4 or sim.model_events(fluid, size) <= _GROWTH**2 * _MANY):
            gaps.append(
                Gap(
                    size,
                    fluid.objective,
                    analytic.model_expectation(model, fluid, size, effort=_EFFORT).objective,
                )
            )
            size *= _GROWTH
    except InputError as reason:
        if len(gaps) < 3:
            return (
                no_exact_answer(NAME, reason)
                if not gaps
                else Check(NAME, "skipped", f"Too few sizes have an exact answer. {reason}.")
            ), tuple(gaps)
    if len(gaps) < 3:
        return Check(NAME, "skipped", "The flows move too few units for any market to be large."), tuple(gaps)
    return _judged(base, gaps), tuple(gaps)


def _judged(base: ModelBase, gaps: list[Gap]) -> Check:
    scale, widths = base.whole.relevant, [gap.width for gap in gaps]
    sequence = ", ".join(f"{number(gap.width, 3)} at size {number(gap.size, 3)}" for gap in gaps[-4:])
    summary = f"The fluid objective less the exact one is {sequence}."
    allowed = max(_CLOSED * scale + base.whole.noise, _FALL * max(map(abs, widths[-3:-1])))
    if abs(widths[-1]) <= allowed:
        share = (allowed + abs(widths[-1])) / base.whole.objective if base.whole.objective else None
        return Check(NAME, "passed", summary, detectable_bias=share)
    is_large = sim.model_events(base.outcome, gaps[-1].size) >= _MANY
    is_settled = all(abs(width - widths[-1]) <= _SETTLED * abs(widths[-1]) for width in widths[-3:])
    if is_large and is_settled and abs(widths[-1]) > _WIDE * scale and not _has_jumps(base):
        return Check(NAME, "failed", f"{summary} The gap does not close.", lines=("objective",))
    why = (
        "A condition on a stock can hold it open" if is_settled else "The markets within reach are too small"
    )
    return Check(NAME, "skipped", f"{summary} {why}, so this says nothing of the limit.")


def _has_jumps(base: ModelBase) -> bool:
    """Whether a condition or a rounding looks at what is random, other than at whether a stock is empty."""
    equations = base.model.equations
    trees = [*equations.money.values(), equations.objective, *(flow.rate for flow in equations.flows)]
    trees += [each.amount for each in equations.transfers]
    for measure in equations.measures:
        trees += (
            [measure.density, *(weight for _, weight in measure.weights)]
            if isinstance(measure, Integral)
            else []
        )
    random = {each.name for each in (*equations.stocks, *equations.measures)} | equations.money.keys()
    # A stock that stays near 0 while others pass through it is empty only some of the time.
    passing = {flow.target for flow in equations.flows} & {flow.source for flow in equations.flows}
    stocks = {each.name for each in equations.stocks} - passing
    return any(
        node.op in (*COMPARISONS, "floor", "ceil")
        and not node.names.isdisjoint(random)
        and not (ZERO in node.args and any(arg.name in stocks for arg in node.args))
        for tree in trees
        for node in tree.walk()
    )
