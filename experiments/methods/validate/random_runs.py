"""Plays the random runs of the `expectation` check: both engines, each as long as its answer needs.

A run's length comes from an earlier run with seeds of its own. To go on until a run looked conclusive
would spoil its false-alarm level.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import analytic
import sim
from experiments.common.policies import order_up_to
from experiments.common.seeds import child_seed
from experiments.common.words import number
from experiments.methods.validate.checks import Check
from experiments.methods.validate.expectation import NAME, Trial, check_expectation, cycles_needed
from scenario import InputError, Outcome, Progress, Scenario, StockPolicy
from sim import EVENTS_PER_REVIEW, REPLICATIONS, BalanceError, choose_engine

OPTIMUM = "the optimum"
FEWEST_CYCLES = 64
# Events in a run: the least that is worth starting, and about a minute's worth. Only the fastest engine
# that applies goes past that, and only if the caller gives a length.
LEAST_EVENTS = {"compiled": 3e7, "simpy": 2e5}
MOST_EVENTS = {"compiled": 4e9, "simpy": 2.5e7}
_MOST_PROFITS_KEPT = 2 * 10**6
_PILOT = 0.2
# A run that cannot be conclusive within its limit still catches gross faults, at this share of it.
UNDERPOWERED = 0.1


class Target(NamedTuple):
    """A policy to play, and what it should average."""

    exact: Outcome
    policy: StockPolicy
    settling_time: float | None = None
    """How long the shop takes to forget that it opened empty; None if its cycles are independent."""


@dataclass(frozen=True)
class RandomRuns:
    """How to play and judge the random runs of one scenario."""

    scenario: Scenario
    seed: int
    workers: int
    cycles: int | None
    bias: float
    false_alarm: float
    progress: Progress | None = None

    def check(self, cycles: Mapping[str, Outcome]) -> tuple[Check, list[Trial]]:
        """Holds both engines to the exact solver, at the opening stock of each of these fluid cycles."""
        targets, notes = {}, []
        for label, fluid in cycles.items():
            try:
                exact = analytic.expectation(self.scenario, order_up_to(fluid.policy))
                targets[label] = Target(exact, order_up_to(exact.policy))
            except InputError as reason:
                notes.append(f"There is no exact answer for {label}. {reason}.")
        return self.hold_to(targets, notes)

    def hold_to(self, targets: Mapping[str, Target], notes: list[str]) -> tuple[Check, list[Trial]]:
        """Plays each target on both engines. `notes` gains what was left out, and ends the summary."""
        trials: list[Trial] = []
        for index, (label, target) in enumerate(targets.items()):
            engines = list(self._engines(target, notes))
            if not engines:
                return Check(NAME, "inconclusive", " ".join(notes)), trials
            try:
                played = self._play(target, engines, index, self.false_alarm / len(targets) / len(engines))
            except BalanceError as fault:
                return _breakdown(fault), trials
            trials += [trial._replace(label="" if list(targets) == [OPTIMUM] else label) for trial in played]
        if not trials:
            return Check(NAME, "skipped", " ".join(notes) or "There is no policy to play."), trials
        check = check_expectation(self.scenario, trials, false_alarm=self.false_alarm, bias=self.bias)
        return replace(check, summary=" ".join([check.summary, *dict.fromkeys(notes)])), trials

    def _engines(self, target: Target, notes: list[str]) -> Iterator[str]:
        """The engines that can play this cycle often enough, fastest first. `notes` says why not."""
        exact = target.exact
        warming = REPLICATIONS * (target.settling_time or 0) / exact.policy.cycle_time
        for engine, name in (("compiled", "The compiled engine"), ("simpy", "SimPy")):
            try:
                choose_engine(engine, self.scenario, target.policy)
            except InputError as obstacle:
                notes.append(f"{name} was not checked ({obstacle}).")
                continue
            if engine == "compiled" and not sim.jit_enabled():
                notes.append(f"{name} was not checked, as NUMBA_DISABLE_JIT is set.")
                continue
            if FEWEST_CYCLES * events(exact) > MOST_EVENTS[engine]:
                notes.append(
                    f"{name} was not checked: a cycle has about {number(events(exact), 2)} events, and it is "
                    f"given {number(MOST_EVENTS[engine] / FEWEST_CYCLES)} at most."
                )
                continue
            if warming * events(exact) > MOST_EVENTS[engine]:
                notes.append(
                    f"{name} was not checked: the shop takes {number(warming / REPLICATIONS, 2)} periods to "
                    "settle, which is too long to play."
                )
                continue
            yield engine

    def _play(self, target: Target, engines: list[str], index: int, false_alarm: float) -> list[Trial]:
        exact = target.exact
        pilot = max(math.ceil(_PILOT * LEAST_EVENTS[engines[0]] / events(exact)), FEWEST_CYCLES // 4)
        trials: list[Trial] = []
        for engine in engines:
            most, wanted = int(MOST_EVENTS[engine] / events(exact)), self.cycles
            if wanted is None:
                earlier = trials[-1] if trials else self._trial(target, engine, pilot, index, "pilot")
                least = max(_round(LEAST_EVENTS[engine] / events(exact)), FEWEST_CYCLES)
                wanted = max(cycles_needed(self.scenario, earlier, false_alarm, self.bias), least)
                cycles = wanted if wanted <= most else max(_round(UNDERPOWERED * most), FEWEST_CYCLES)
            else:
                cycles = min(wanted, most) if trials else wanted
            trial = self._trial(target, engine, cycles, index, engine)
            trials.append(trial._replace(is_cut_short=bool(trials) and cycles < wanted))
        return trials

    def _trial(self, target: Target, engine: str, cycles: int, *labels: object) -> Trial:
        run = sim.run_random(
            self.scenario,
            target.policy,
            cycles=cycles,
            warm_up=warm_up(self.scenario, target, engine),
            seed=child_seed(self.seed, *labels),
            workers=self.workers,
            engine=engine,
            period_profits=target.settling_time is None and cycles <= _MOST_PROFITS_KEPT,
            progress=self.progress if engine == "simpy" else None,
        )
        return Trial(target.exact, run)


def warm_up(scenario: Scenario, target: Target, engine: Any) -> float | None:
    """At least as long as the chain takes to settle, since a start-up bias would refute a correct model."""
    if target.settling_time is None:
        return None
    return max(target.settling_time, sim.settling_time(scenario, target.policy, engine))


def _breakdown(fault: BalanceError) -> Check:
    """The run has no means to compare, so only the balance that broke says where to look."""
    lines = tuple(f"units.{line}" for line in fault.lines)
    summary = f"A random run broke down: {fault}. One of these is miscounted: {', '.join(lines)}."
    return Check(NAME, "failed", summary, lines=lines)


def events(cycle: Outcome) -> float:
    """About how many events an engine handles in one such cycle."""
    return cycle.units.demanded + cycle.policy.max_stock + EVENTS_PER_REVIEW


def _round(cycles: float) -> int:
    return int(float(f"{cycles:.2g}"))
