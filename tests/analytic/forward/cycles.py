"""The forward equations' argument, built without a fluid solver."""

from analytic import model_expectation
from scenario import ModelOutcome
from scenario.equations.records import Cycle
from scenario.equations.values import value
from tests.models import small


def fluid_of(model, decisions=None, unknowns=None, flows=None):
    """The cycles of these decisions and unknowns. Nothing else in it is true."""
    cycles, start = [], 0.0
    for given in model.given(decisions or {}):
        known = given | (unknowns or {}) | {"start": start}
        length = value(model.equations.length, known)
        wrong = {measure.name: 123.0 for measure in model.equations.measures}
        cycles.append(Cycle(length, known | wrong, {}, flows or {}, {}))
        start += length
    return ModelOutcome(0.0, decisions or {}, unknowns or {}, {}, {}, tuple(cycles))


def expected(*tables, size=1.0, effort=1.0, **keys):
    """The money lines and flow totals of a `small` model."""
    model = small(*tables, **keys)
    outcome = model_expectation(model, fluid_of(model), size, effort=effort)
    return outcome.money | outcome.flows
