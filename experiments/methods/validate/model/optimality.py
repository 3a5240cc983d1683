"""The `optimality` check: nothing that the fluid run plays may beat the solver's answer.

The validator has a search of its own, which shares nothing with the solver's. It steers by the solver's
lines, since `accounting` holds those to the fluid run and they are far cheaper. What it finds is played.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.optimize import differential_evolution
from scipy.stats import qmc

import sim
from experiments.common.maximise import maximise
from experiments.common.models.base import ModelBase
from experiments.common.models.limits import broken, is_ruled_out
from experiments.common.models.policies import Coordinates, allowed_near, changed, free, within_bounds, worth
from experiments.common.words import number
from experiments.methods.validate.checks import Check
from experiments.methods.validate.losses import UNRESOLVED, Loss
from experiments.methods.validate.model.accounting import OF_TOTAL, play
from experiments.methods.validate.model.losses import base_words, better_words, loss_to
from experiments.methods.validate.optimality import COARSEST, NAME, OF_BASE
from scenario import Array, Infeasible, InputError, Model, ModelOutcome
from scenario.equations.records import Choice

# For a model of one cycle: the policies that the search tries, and those played across the bounds.
_TRIALS, _SAMPLES = 1200, 16
_STEPS = (0.01, 0.001)


def check_optimality(best: ModelBase, *, everywhere: bool = True) -> Check:
    """Steps each way in each decision and, unless told not to, searches all that the model allows."""
    model, answer = best.model, best.outcome
    if overstepped := broken(model, answer, 1e-7):
        return Check(NAME, "failed", f"The solver's answer is not allowed: {'; '.join(overstepped)}.")
    if not free(model):
        return Check(NAME, "skipped", "The model has no decision to choose.")
    try:
        own = worth(model, first := play(model, answer))
    except (InputError, RuntimeError):
        return Check(NAME, "inconclusive", "The fluid run cannot play the solver's answer.")
    near = [
        outcome for moved in _neighbours(model, answer.decisions) if (outcome := allowed_near(model, moved))
    ]
    near.sort(key=lambda outcome: -worth(model, outcome))
    # With many cycles a run is dear, and only the likeliest are played.
    found = near[: max(2 * _SAMPLES // len(answer.cycles), 2)]
    search = _Search(model, answer)
    found += search.peaks(near[:1]) if everywhere else []
    # Each fluid run, and whether the solver's lines also say that it does better.
    margin, runs = best.whole.allowance(OF_BASE), list[tuple[ModelOutcome, bool]]()
    for rival in found:
        with suppress(InputError, RuntimeError):
            runs.append((play(model, rival, is_quick=True), -loss_to(best, rival).amount > margin))
    runs += [(played, False) for played in search.sample_runs(first)] if everywhere else []
    runs.sort(key=lambda run: -worth(model, run[0]))
    for played, is_vouched in runs:
        # Where nothing else vouches for a gain, the fluid run's own error must not count as one.
        gain, error = worth(model, played) - own, 0 if is_vouched else 100 * OF_TOTAL * best.whole.gross
        if gain > margin + error and _has_one_cycle(model, played):
            return _judged(best, Loss(gain, played, best.whole), len(runs), search.trials)
    return _judged(best, None, len(runs), search.trials)


def _has_one_cycle(model: Model, rival: ModelOutcome) -> bool:
    """A gain by one of several solutions of an equation refutes nothing. Only a run from scratch looks."""
    try:
        play(model, rival)
    except (Infeasible, RuntimeError):
        pass  # The quick run has shown a solution, which this search missed.
    except InputError:
        return False
    return True


def _judged(best: ModelBase, loss: Loss[ModelOutcome] | None, runs: int, trials: int) -> Check:
    base, margin = best.whole, best.whole.allowance(OF_BASE)
    share = margin / base.objective if base.objective else None
    if loss:
        summary = f"The solver's answer has an objective of {number(best.outcome.objective, 7)}."
        summary += f" {better_words(best.model, loss)} {base_words(best, loss)}"
        return Check(NAME, "failed", summary, detectable_bias=share, better=loss.rival, base=base.amount)
    if not runs:
        return Check(NAME, "inconclusive", "No other policy was found that the model allows.")
    if not best.of_times.resolves(COARSEST):
        return Check(NAME, "inconclusive", UNRESOLVED)
    where = f"and across the bounds, chosen from {number(trials)} by a search of the validator's own"
    summary = f"No policy did better in {runs} fluid runs near the answer{f' {where}' * bool(trials)}."
    summary += f" A gain of {number(margin, 2)} would have shown, on a base of {number(base.amount, 4)}."
    return Check(NAME, "passed", summary, detectable_bias=share, base=base.amount)


def _neighbours(model: Model, decisions: Choice) -> Iterator[Choice]:
    for name in free(model):
        decision, own = model.decisions[name], np.asarray(decisions[name], dtype=float)
        size = np.where(own, np.abs(own), decision.high - decision.low)
        strides = [np.ones_like(own)] if decision.integer else [step * size for step in _STEPS]
        for stride in strides:
            for place in np.eye(own.size).reshape(-1, *own.shape):
                for moved in (own + stride * place, own - stride * place):
                    if decision.low <= moved.min() and moved.max() <= decision.high:
                        yield {**decisions, name: moved.tolist()}


def across_bounds(model: Model, count: int) -> list[Choice]:
    """Decisions that are spread evenly over the bounds, and always the same."""
    axes = _axes(model)
    return [_at(model, axes, point) for point in qmc.Halton(len(axes), rng=0).random(count)] if axes else []


def _axes(model: Model) -> list[str]:
    """A decision that each cycle makes anew has two, for its first and its last value."""
    return [name for name in free(model) for _ in range(1 + model.decisions[name].per_cycle)]


def _at(model: Model, axes: list[str], point: Array) -> Choice:
    """The decisions at a point of the unit cube. Wide bounds are spread out by their logarithm."""

    def placed(name: str, _: Array) -> Array:
        decision, shares = model.decisions[name], point[[axis == name for axis in axes]]
        low, high = decision.low - decision.integer / 2.001, decision.high + decision.integer / 2.001
        if high > 30 * low >= 0:
            floor = low or 1e-3 * high
            values = floor * ((high - low + floor) / floor) ** shares - floor + low
        else:
            values = low + shares * (high - low)
        return values if decision.per_cycle else values[0]

    return changed({name: each.low for name, each in model.decisions.items()}, dict.fromkeys(axes), placed)


class _Search:
    """Differential evolution over the bounds, and then Nelder–Mead."""

    def __init__(self, model: Model, answer: ModelOutcome) -> None:
        self._model, self._cycles, self.trials = model, len(answer.cycles), 0
        self._worst = worth(model, answer) - 1e3 * (
            sum(map(abs, answer.money.values())) + abs(answer.objective)
        )

    def peaks(self, starts: list[ModelOutcome]) -> list[ModelOutcome]:
        """The best policies that are found from all over, and from these."""
        axes, budget = (
            _axes(self._model),
            _TRIALS // self._cycles ** (1 + (self._model.equations.horizon is not None)),
        )
        population = max(min(10 * len(axes), budget // 4), 5)
        found = differential_evolution(
            lambda point: -self._worth(_at(self._model, axes, point)),
            [(0, 1)] * len(axes),
            strategy="rand1bin",
            init=qmc.Halton(len(axes), rng=1).random(2 * population),
            maxiter=max(budget // (2 * population), 1),
            tol=0,
            polish=False,
            rng=0,
        )
        leader = allowed_near(self._model, _at(self._model, axes, found.x))
        return [self._climbed(start, budget // 4) for start in (leader, *starts) if start]

    def sample_runs(self, near: ModelOutcome) -> Iterator[ModelOutcome]:
        """Fluid runs across the bounds, whatever the solver's lines say there."""
        for decisions in across_bounds(self._model, max(_SAMPLES // self._cycles, 2)):
            with suppress(InputError, RuntimeError):
                moved = allowed_near(self._model, decisions)
                chosen = moved.decisions if moved else within_bounds(self._model, decisions)
                if is_ruled_out(self._model, chosen):
                    continue
                played = sim.run_model_fluid(self._model, chosen, moved or near)
                if not broken(self._model, played):
                    yield played

    def _worth(self, decisions: Choice) -> float:
        self.trials += 1
        outcome = allowed_near(self._model, decisions)
        return max(worth(self._model, outcome), self._worst) if outcome else self._worst

    def _climbed(self, start: ModelOutcome, evaluations: int) -> ModelOutcome:
        space = Coordinates(self._model, start.decisions, free(self._model, integer=False))
        (low, high), here = space.box, space.vector(start.decisions)
        if not 0 < len(here) < evaluations / 4:
            return start
        steps = (
            0.02
            * np.where(here, np.minimum(np.abs(here), high - low), high - low)
            * np.where(here < high, 1, -1)
        )
        point, _ = maximise(
            lambda point: self._worth(space.decisions(point)),
            space.box,
            here,
            steps=steps,
            evaluations=evaluations,
            precision=1e-3,
        )
        return allowed_near(self._model, space.decisions(point)) or start
