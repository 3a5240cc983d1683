"""The `expectation` check: a random run must average what the forward equations expect, line by line."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import analytic
import sim
from experiments.common.models.base import ModelBase
from experiments.common.models.figures import OBJECTIVE, contributions, totals_of
from experiments.common.seeds import child_seed
from experiments.common.words import number, percent
from experiments.methods.validate.checks import Check, no_exact_answer
from experiments.methods.validate.expectation import (
    NAME,
    NEAR_ZERO,
    OTHER_WEIGHT,
    PROFIT_WEIGHT,
    LineTest,
    holm,
)
from experiments.methods.validate.lines import line_check
from experiments.methods.validate.random_runs import FEWEST_CYCLES, MOST_EVENTS, UNDERPOWERED
from scenario import InputError, Model, ModelOutcome, Progress
from scenario.equations.system import Integral
from sim import BalanceError, ModelRun

_PILOT_EVENTS, _LEAST_EVENTS = 4e4, 1e5
# What a cycle costs beside its events, counted in events.
_OVERHEAD = 20
# A flow of which a whole run expects fewer units than these may be missed altogether.
_RARE = 30
# Where the market itself is too large for either side, these smaller ones still test the engine.
_SIZES = (1.0, 1 / 4, 1 / 16, 1 / 256, 1 / 256**2, 1 / 256**3)


class ModelTrial(NamedTuple):
    """A random run, and what the forward equations expect of it."""

    exact: ModelOutcome
    run: ModelRun


@dataclass(frozen=True)
class ModelRuns:
    """How to play and judge the random run of one policy."""

    base: ModelBase
    seed: int
    false_alarm: float
    bias: float
    cycles: int | None = None
    workers: int = 1
    most_events: float = MOST_EVENTS["simpy"]
    effort: float = 1.0
    progress: Progress | None = None

    def check(self) -> tuple[Check, ModelTrial | None]:
        """The run's length comes from a pilot with seeds of its own, which is never judged."""
        model, fluid, refusal = self.base.model, self.base.outcome, None
        for size in _SIZES:
            if FEWEST_CYCLES * self._events(size) > self.most_events and size != _SIZES[-1]:
                continue
            try:
                exact = analytic.model_expectation(model, fluid, size, effort=self.effort)
            except InputError as reason:
                refusal = refusal or reason
                if sim.model_events(fluid, size) < 100:
                    break
                continue
            try:
                trial = ModelTrial(exact, self._run(self.cycles or self._length(exact, size), size, "run"))
            except BalanceError as fault:
                return Check(NAME, "failed", f"A random run broke down: {fault}."), None
            except InputError as reason:
                return Check(NAME, "inconclusive", f"There is no random run: {reason}."), None
            return self._judged(trial), trial
        return no_exact_answer(NAME, refusal or InputError("A cycle has too many events")), None

    def _events(self, size: float) -> float:
        return sim.model_events(self.base.outcome, size) + _OVERHEAD * len(self.base.outcome.cycles)

    def _run(self, cycles: int, size: float, purpose: str) -> ModelRun:
        return sim.run_model_random(
            self.base.model,
            self.base.outcome,
            cycles=cycles,
            seed=child_seed(self.seed, purpose),
            size=size,
            workers=self.workers,
            progress=self.progress if purpose == "run" else None,
        )

    def _length(self, exact: ModelOutcome, size: float) -> int:
        events = self._events(size)
        pilot = ModelTrial(exact, self._run(max(round(_PILOT_EVENTS / events), FEWEST_CYCLES), size, "pilot"))
        wanted = max(
            self._tests(pilot)[OBJECTIVE].cycles_to_detect(self._aim(exact)), round(_LEAST_EVENTS / events)
        )
        most = self.most_events / events
        return max(wanted if wanted <= most else round(UNDERPOWERED * most), FEWEST_CYCLES)

    def _aim(self, exact: ModelOutcome) -> float:
        """The bias to detect. Rent must not make a shorter run do."""
        base = self.base.of_times
        moved = base.gross - base.objective - max(base.objective - base.before_rent, 0)
        return self.bias * max(min(abs(exact.objective), base.before_rent), NEAR_ZERO * moved / 2)

    def _judged(self, trial: ModelTrial) -> Check:
        (exact, run), tests = trial, self._tests(trial)
        expected = totals_of(exact.flows, exact.money) | {OBJECTIVE: exact.objective}
        means = totals_of(run.flows, run.money) | {OBJECTIVE: run.objective.mean}
        source, test = "SimPy" + f" at size 1/{1 / run.size:,.0f}" * (run.size != 1), tests[OBJECTIVE]
        share = test.detectable / abs(exact.objective) if exact.objective else None
        check = line_check(
            NAME, holm([(source, line, expected[line], means[line], tests[line]) for line in tests]), share
        )
        power = f"A bias of {number(test.detectable, 3)}"
        power += f" ({percent(share, 2)} of the objective)" * bool(share)
        if not check.passed:
            return replace(check, summary=f"{check.summary} {power} would have shown.")
        summary = f"No line differs from the forward equations in {number(run.cycles)} cycles on {source}."
        summary += f" {power} would have shown."
        if test.detectable <= max(self._aim(exact), 2 * test.rounding):
            return replace(check, summary=summary)
        needed = max(test.cycles_to_detect(self._aim(exact)), math.ceil(1.2 * run.cycles))
        summary += f" That is too coarse to confirm; {number(needed)} cycles would settle it."
        return replace(check, status="inconclusive", summary=summary, cycles_needed=needed)

    def _tests(self, trial: ModelTrial) -> dict[str, LineTest]:
        (exact, run), model = trial, self.base.model
        expected = totals_of(exact.flows, exact.money)
        errors = totals_of(run.flows_std_error, run.money_std_error) | {OBJECTIVE: run.objective.std_error}
        # A run that missed its largest cycles has too low a mean and too low a spread alike.
        bursts = {line: 3 * error * math.sqrt(run.cycles) for line, error in errors.items()}
        for name in exact.flows:
            bursts[f"flows.{name}"] += 1 / run.size
        rare = {
            name: total * run.size
            for name, total in exact.flows.items()
            if 0 < total * run.size * run.cycles < _RARE
        }
        money, shares = sum(map(abs, exact.money.values())), contributions(model, exact)
        for name, total in exact.money.items():
            line, counts = (
                f"money.{name}",
                [rare[flow] for flow in _flows_behind(model, name) if flow in rare],
            )
            is_seldom_seen = 0 < abs(total) < 10 * errors[line] or (
                not errors[line] and _is_random(model, name)
            )
            extra = max(
                [abs(total) / count for count in counts if is_seldom_seen]
                + [money * bool(counts or is_seldom_seen)]
            )
            bursts[line] += extra
            # A rare line can take no more from the objective than it adds to it on average.
            bursts[OBJECTIVE] += (
                abs(shares[name] / total) * extra * (abs(shares[name]) > errors[OBJECTIVE]) if total else 0
            )
        totals = {
            "flows": sum(map(abs, exact.flows.values())),
            "money": money,
            OBJECTIVE: self.base.of_times.gross,
        }
        return {
            line: LineTest(
                std_error=errors[line],
                freedom=run.cycles - 1,
                cycles=run.cycles,
                burst=bursts[line],
                rounding=1e-6 * abs(value) + 1e-8 * totals[line.partition(".")[0]],
                level=self.false_alarm
                * (PROFIT_WEIGHT if line == OBJECTIVE else OTHER_WEIGHT / len(expected)),
            )
            for line, value in (expected | {OBJECTIVE: exact.objective}).items()
        }


def _is_random(model: Model, line: str) -> bool:
    return any(name.startswith("#") for name in model.equations.money[line].names)


def _flows_behind(model: Model, line: str) -> set[str]:
    """The flows that a line of money counts."""
    names = model.equations.money[line].names
    integrals = (
        each for each in model.equations.measures if isinstance(each, Integral) and each.name in names
    )
    return {flow for integral in integrals for flow, _ in integral.weights}
