"""From solved points to each output's swings, elasticities and indices."""

import math
from collections.abc import Sequence

import numpy as np

from experiments.common.words import percent
from experiments.methods.sensitivity import sobol
from experiments.methods.sensitivity.model import Model, Solved
from experiments.methods.sensitivity.results import Effect, Response
from scenario import Array

# Leaving samples out makes the inputs depend on one another, which the indices assume they do not.
MOST_LEFT_OUT = 0.1
NUDGE = 0.005
# The solver places a decision to about this share of its size.
SOLVER_NOISE = 1e-6
HAS_OPTIMUM = "has_optimum"


def responses(
    model: Model, nominal: Sequence[float], alone: Sequence[Solved], together: Sequence[Solved], seed: int
) -> tuple[dict[str, Response], int]:
    """Each output's response, and the number of base samples whose every solve had an optimum."""
    shape = len(together), len(model.moving) + 2, len(model.outputs)
    sampled = np.array([solved.values for solved in together]).reshape(shape)
    whole, outputs = ~np.isnan(sampled).any(axis=(1, 2)), {}
    for place, output in enumerate(model.outputs):
        found, note = _indices_from(sampled[whole, :, place], len(together), seed)
        outputs[output] = _response_of(model, place, nominal[place], alone, found, note)
    if not whole.all():
        outputs[HAS_OPTIMUM] = _existence(model, alone, sampled, seed)
    return outputs, int(whole.sum())


def _indices_from(values: Array, samples: int, seed: int) -> tuple[list[sobol.Indices] | None, str | None]:
    """The indices of one output from the samples that are whole, or else why there are none."""
    if not samples:
        return None, "No Sobol samples were asked for."
    if (left_out := 1 - len(values) / samples) > MOST_LEFT_OUT:
        return None, (
            f"No Sobol indices: {percent(left_out)} of the samples hold a point that is invalid or has no "
            "optimum, and the rest would mislead. Narrow the spread, or choose fewer keys."
        )
    # The first and last variants are the independent ones, and give the variance.
    if np.ptp(values[:, [0, -1]]) <= SOLVER_NOISE * np.abs(values).max():
        return None, "It does not vary between the samples, so there is no variance to share out."
    return sobol.indices(values, seed), None


def _response_of(
    model: Model,
    place: int,
    nominal: float,
    alone: Sequence[Solved],
    found: list[sobol.Indices] | None,
    note: str | None,
) -> Response:
    effects = []
    for position, (parameter, solved) in enumerate(zip(model.moving, alone, strict=True)):
        # The solver's last digits are no effect.
        values = solved.values[:, place]
        low, high, below, above = np.where(
            np.isclose(values, nominal, SOLVER_NOISE / 10, 0), nominal, values
        ).tolist()
        step = parameter.allowed(NUDGE) - parameter.allowed(-NUDGE)
        elasticity = (above - below) / (step * abs(nominal)) if nominal else math.nan
        first_order, total = found[position] if found else (None, None)
        effects.append(
            Effect(parameter.key, _known(low), _known(high), _known(elasticity), first_order, total)
        )
    return Response(model.outputs[place], nominal, _widest_first(effects, nominal), note)


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else figure


def _widest_first(effects: list[Effect], nominal: float) -> tuple[Effect, ...]:
    def swing(effect: Effect) -> float:
        return float(np.ptp([end for end in (effect.at_low, nominal, effect.at_high) if end is not None]))

    return tuple(sorted(effects, key=swing, reverse=True))


def _existence(model: Model, alone: Sequence[Solved], sampled: Array, seed: int) -> Response:
    """Whether there is an optimum is itself an output, defined everywhere, which shows the keys to blame."""
    exists = [Solved(solved.statuses, 1.0 - np.isnan(solved.values)) for solved in alone]
    found, note = _indices_from(1.0 - np.isnan(sampled[:, :, 0]), len(sampled), seed)
    return _response_of(Model(model.scenario, model.moving, [HAS_OPTIMUM]), 0, 1.0, exists, found, note)
