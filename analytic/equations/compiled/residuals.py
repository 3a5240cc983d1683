"""A cycle's measures for given unknowns, and how far its equations then are from holding."""

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.cycle import run
from analytic.equations.compiled.registers import bound_noise, scalars
from analytic.equations.compiled.state import Work
from scenario import Array
from scenario.jit import part, unlinked


@part
def tidy(value: float) -> float:
    """The short decimal that this is but for rounding, so that an order of 1000 gets its discount."""
    if not 1e-15 < abs(value) < 1e15:
        return value
    places = 6 - np.floor(np.log10(abs(value)))
    unit = 10.0 ** abs(places)
    short = np.rint(value * unit) / unit if places > 0 else np.rint(value / unit) * unit
    return short if abs(short - value) <= s.INSTANT * abs(value) else value


@part
def measure_all(w: Work, is_trial: bool, times: Array, levels: Array) -> bool:
    """Runs the cycle at `x` once for each stage of measures, and sets each `residual` and its `tolerance`."""
    for unknown in range(w.unknowns):
        w.reg[w.unknowns_at + unknown, 0] = w.x[unknown]
        w.noise[w.unknowns_at + unknown] = (s.ROUNDING if is_trial else s.INSTANT) * abs(w.x[unknown])
    for measure in range(w.measures):
        w.reg[w.measures_at + measure, 0] = w.found[measure] = np.nan
        w.doubt[measure] = 0.0
    for stage in range(w.stages[1 if is_trial else 0]):
        if not run(w, stage, is_trial, times, levels):
            return False
        for measure in range(w.measures):
            w.reg[w.measures_at + measure, 0] = w.found[measure] if is_trial else tidy(w.found[measure])
            w.noise[w.measures_at + measure] = w.doubt[measure]
    scalars(w)
    bound_noise(w, s.SCALARS, s.SCALARS, s.START)
    for unknown in range(w.unknowns):
        w.residual[unknown] = w.reg[w.residual_of[unknown], 0]
        w.tolerance[unknown] = w.noise[w.residual_of[unknown]]
    return True


_measure_all = unlinked(measure_all)


@part
def residuals(w: Work) -> bool:
    """Tries the unknowns `x`. A residual that rests on a stand-in has a tolerance below 0."""
    w.steps += 1
    if not _measure_all(w, s.YES, w.x[:0], w.level[:0]):
        if w.obstacle < s.TOO_LONG:
            w.obstacle, w.obstacle_culprit, w.obstacle_time = w.fault, w.culprit, w.fault_time
        return False
    is_finite = True
    for unknown in range(w.unknowns):
        is_finite &= np.isfinite(w.residual[unknown])
    if not is_finite:
        for measure in range(w.measures):
            if w.kind[measure] == s.RUN_OUT and w.found[measure] == np.inf:
                w.reg[w.measures_at + measure, 0] = w.beyond[measure]
        scalars(w)
        for unknown in range(w.unknowns):
            if not np.isfinite(w.residual[unknown]):
                w.residual[unknown], w.tolerance[unknown] = w.reg[w.residual_of[unknown], 0], -1.0
    w.feasible_trials += 1
    return True
