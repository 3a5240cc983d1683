"""What a policy does in a model on average, when its flows are random."""

import math
from dataclasses import replace

import numpy as np

from analytic.forward.limits import Work
from scenario import InputError, Model, ModelOutcome
from scenario.equations.values import value

# The least that an event costs, in operations.
_EVENT = 10_000


def model_expectation(
    model: Model, fluid: ModelOutcome, size: float = 1.0, *, effort: float = 1.0
) -> ModelOutcome:
    """The exact expectation of a model's random run, from Kolmogorov's forward equations.

    Args:
        model: Its money lines must be linear in what is random, or functions of the stocks at one time.
        fluid: Gives each cycle's decisions, unknowns, start and length.
        size: Of the market. A flow moves 1 / size at a time.
        effort: Scales the limit on work, which is about 10 CPU seconds at 1.

    Returns:
        The expected lines and flows, and the objective of those. Among a cycle's `values`, a measure is NaN
        unless a line or the objective takes its expected value.

    Raises:
        InputError: There is no exact answer. The message is a sentence that says why.
    """
    # Most commands never get here, and should not pay for these modules.
    from analytic.forward.cycle import CyclePlan, finite

    for name, number in (("size", size), ("effort", effort)):
        if not number > 0 or math.isinf(size):
            raise InputError(f"The {name} is {number:g}, and must be a finite number above 0")
    equations, work = model.equations, Work(effort)
    distinct = fluid.cycles if equations.cycles_differ else fluid.cycles[:1]
    # Values that are infinite or no number are looked for wherever they count.
    with np.errstate(all="ignore"):
        plans = [CyclePlan(model, cycle, size, work) for cycle in distinct]
        work.require(_EVENT * size * sum(plan.events(plan.fluid.flows) for plan in plans))
        cycles = [plan.solved(index, len(plans)) for index, plan in enumerate(plans)]
    cycles += [
        replace(cycles[0], values=cycles[0].values | {"start": cycle.values["start"]})
        for cycle in fluid.cycles[len(cycles) :]
    ]
    money = {name: math.fsum(cycle.money[name] for cycle in cycles) for name in equations.money}
    flows = {name: math.fsum(cycle.flows[name] for cycle in cycles) for name in model.file.flows}
    objective = finite("the objective", value(equations.objective, cycles[0].values | money))
    return replace(fluid, objective=objective, money=money, flows=flows, cycles=tuple(cycles))
