"""Laws of another shape with the same mean.

A hazard stands for a unit's lifetime, and a patience for the longest wait that a customer accepts. Their
means are matched where both laws have one. A hyperbolic patience has none, and a user's function cannot be
asked about all time, so there the lifetime or wait is capped at one cycle and those means are matched.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import integrate, optimize, special

from experiments.common.parameters import spoils
from experiments.common.words import number
from experiments.methods.stress.perturbation import Perturbation, not_applicable
from scenario import Scenario, UserLaw
from scenario.laws.base import Law
from scenario.laws.patience import ExponentialPatience, HyperbolicPatience, LinearPatience

HAZARD, PATIENCE = "hazard_shape", "patience_shape"
WEIBULL_SHAPES = {"falling": 0.7, "constant": 1.0, "rising": 2.0}
# A lifetime that varies by about a quarter.
SHELF_LIFE_SHAPE = 4.5
# A capped mean this near 0 or its cap leaves no shape to speak of.
_NEGLIGIBLE = 1e-6
# In natural logarithms of time. A Weibull shape of 0.1 needs this much.
_LOG_RANGE = 230.0
_LARGEST_CUMULATIVE_HAZARD = 80.0

_PATIENCES: dict[str, Callable[[float], ExponentialPatience | HyperbolicPatience | LinearPatience]] = {
    "exponential": lambda mean: ExponentialPatience(rate=1 / mean),
    "linear": lambda mean: LinearPatience(max_wait=2 * mean),
    "hyperbolic": lambda scale: HyperbolicPatience(rate=1 / scale),
}


def hazard_perturbations(scenario: Scenario, spend: float, cycle: float) -> Iterator[Perturbation]:
    """The lifetimes are those under the policy's spend, which are the ones that the shop sees."""
    rules, slowing = scenario.deterioration, math.exp(-scenario.preservation.effectiveness * spend)
    if not spoils(scenario):
        yield _random_shelf_life(rules.shelf_life, slowing)
        return
    cap = cycle if isinstance(rules.hazard, UserLaw) else math.inf
    mean = mean_life(rules.hazard, slowing, cap)
    if not mean < min(cap * (1 - _NEGLIGIBLE), cycle / _NEGLIGIBLE**2):
        yield not_applicable(HAZARD, "next to nothing spoils, so there is no mean life to keep")
        return
    for name, shape in WEIBULL_SHAPES.items():
        if shape != _weibull_shape(rules.hazard):
            law = _weibull(shape, mean, cap, slowing)
            words = f"a Weibull hazard of shape {shape:g} with the same mean life, {_mean_words(mean, cap)}"
            yield Perturbation(f"{name} hazard", HAZARD, words, {"deterioration.hazard": law})


def patience_perturbations(scenario: Scenario, cycle: float) -> Iterator[Perturbation]:
    """Each other built-in law of patience, with the same mean of the longest wait accepted."""
    own = scenario.shortage.patience
    capped = mean_wait(own, cycle)
    if not scenario.shortage.share or not _NEGLIGIBLE < capped / cycle < 1 - _NEGLIGIBLE:
        who = "everybody" if scenario.shortage.share and capped > cycle / 2 else "nobody"
        yield not_applicable(PATIENCE, f"{who} accepts any wait, so patience has no shape to change")
        return
    for kind, make in _PATIENCES.items():
        if kind == getattr(own, "kind", None):
            continue
        if kind != "hyperbolic" and isinstance(own, ExponentialPatience | LinearPatience):
            cap, mean = math.inf, 1 / own.rate if isinstance(own, ExponentialPatience) else own.max_wait / 2
            law = make(mean)
        else:
            cap, mean = cycle, capped
            law = make(_patience_scale(make, mean, cycle))
        words = f"the same mean of the longest wait accepted, {_mean_words(mean, cap)}"
        yield Perturbation(f"{kind} patience", PATIENCE, words, {"shortage.patience": law.to_dict()})


def mean_life(hazard: Law, slowing: float, cap: float) -> float:
    """The mean of a lifetime that is cut off at `cap`; integrated over the logarithm of time."""
    scale = cap if cap < math.inf else min(hazard.scales)

    def slopes(log_time: float, sums: np.ndarray) -> list[float]:
        time = scale * math.exp(log_time)
        return [time * slowing * float(hazard(time)), time / scale * math.exp(-max(sums[0], 0))]

    def none_survive(_: float, sums: np.ndarray) -> float:
        return float(sums[0] - _LARGEST_CUMULATIVE_HAZARD)

    none_survive.terminal = True  # type: ignore[attr-defined]
    end = 0.0 if cap < math.inf else _LOG_RANGE
    path = integrate.solve_ivp(
        slopes, (-_LOG_RANGE, end), [0, 0], events=none_survive, rtol=1e-9, atol=1e-13, max_step=1
    )
    return float(scale * path.y[1, -1])


def mean_wait(patience: Law, cap: float) -> float:
    """The mean of the longest wait accepted, cut off at `cap`."""
    marks = [*patience.kinks, *(cap * 10.0 ** -np.arange(1, 10))]
    inside = sorted(mark for mark in marks if mark < cap)
    found = integrate.quad(
        patience, 0, cap, points=inside, limit=200 + len(inside), epsabs=0, full_output=True
    )
    return float(found[0])


def _random_shelf_life(life: float, slowing: float) -> Perturbation:
    if life == math.inf or slowing < _NEGLIGIBLE:
        return not_applicable(HAZARD, "no hazard acts, so there is no mean life to keep")
    law = _weibull(SHELF_LIFE_SHAPE, life, math.inf, slowing)
    words = f"lives that vary by a quarter around the shelf life, {number(life, 4)}"
    return Perturbation("random shelf life", HAZARD, words, {"deterioration": {"hazard": law}})


def _weibull_shape(hazard: Law) -> float | None:
    """The shape of the Weibull law that this hazard already is."""
    keys = getattr(hazard, "__dict__", {})
    if keys.get("kind") == "constant" or keys.get("slope") == 0 or keys.get("shape") == 1:
        return 1.0
    return 2.0 if keys.get("rate") == 0 else keys.get("beta")


def _weibull(shape: float, mean: float, cap: float, slowing: float) -> dict[str, str | float]:
    def capped_mean(scale: float) -> float:
        return float(scale * math.gamma(1 + 1 / shape) * special.gammainc(1 / shape, (cap / scale) ** shape))

    return {"kind": "weibull", "alpha": _scale_for(capped_mean, mean) ** -shape / slowing, "beta": shape}


def _patience_scale(make: Callable[[float], Law], mean: float, cap: float) -> float:
    return _scale_for(lambda scale: mean_wait(make(scale), cap), mean)


def _scale_for(mean_at: Callable[[float], float], mean: float) -> float:
    """The time scale at which a family of laws has this mean."""
    return float(mean * math.exp(optimize.brentq(lambda log: mean_at(mean * math.exp(log)) - mean, -5, 25)))


def _mean_words(mean: float, cap: float) -> str:
    return number(mean, 4) + " when capped at one cycle" * (cap < math.inf)
