"""Tuning: the search, then its winner and its rivals played against fresh customers."""

from contextlib import suppress
from dataclasses import replace

import analytic
import sim
from experiments.common.optimum import Optimum
from experiments.common.policies import exact_outcome, order_up_to, policy_of, stocked
from experiments.common.progress import portion
from experiments.methods.tune.duration import search_seconds
from experiments.methods.tune.exact import ExactSearch, exact_search
from experiments.methods.tune.notes import notes
from experiments.methods.tune.results import BestOfKind, Rival, Tuning
from experiments.methods.tune.search import SearchResult, checked_effort, search_in
from experiments.methods.tune.space import Kind, Space
from experiments.methods.validate.expectation import Trial, profit_test
from experiments.methods.validate.random_runs import MOST_EVENTS
from scenario import ByAge, InputError, Outcome, Progress, Scenario, StockPolicy, arguments
from scenario.traps import traps
from sim import Engine, PairedRuns, RandomRun, choose_engine, exactly

FINAL_EVENTS: dict[Engine, float] = {"compiled": 4e7, "simpy": 3e5}
# The chance that a correct solver is contradicted: about four standard errors.
FALSE_ALARM = 1 / 6000
_SEARCH_PERCENT = 85
_NAMES = {"formula": "formula's policy", "own": "scenario's own policy"}


def run_tune(
    scenario: Scenario,
    kind: Kind | None,
    effort: float,
    engine: str,
    seed: int,
    workers: int,
    progress: Progress | None,
) -> Tuning:
    """Searches, and then plays the winner and its rivals against customers that the search never met."""
    space, effort, seed = (
        Space(scenario, kind, scenario.policy),
        checked_effort(effort),
        arguments.whole("seed", seed, 0),
    )
    searching = portion(progress, 0, _SEARCH_PERCENT)
    chains = exact_search(space, workers, searching)
    if chains:
        found = SearchResult(chains.best[space.kind][0], "exact", "tuned")
    else:
        sim.warn_if_long(search_seconds(space, effort, engine, workers, FINAL_EVENTS))
        found = search_in(space, effort, engine, seed, workers, searching)
    chosen = choose_engine(engine, scenario, found.policy)
    # The search draws its seeds from this one, and never plays it.
    paired = PairedRuns.sized_for(
        scenario, found.policy, FINAL_EVENTS[chosen] * effort, chosen, seed, workers
    )
    exact, settles = exact_outcome(scenario, found.policy), True
    if chains:
        exact, settling_time = chains.best[space.kind][1][:2]
        settled = replace(paired, warm_up=max(paired.warm_up, settling_time))
        settles = settled.events(found.policy) <= max(MOST_EVENTS[chosen], 2 * paired.events(found.policy))
        paired = settled if settles else paired
    run, plan, optimum = (
        paired.play(found.policy),
        space.fluid and space.fluid.policy,
        chains.optimum if chains else None,
    )
    rivals = {"formula": plan and order_up_to(plan), "own": _own_policy(space, optimum)}
    played = {name: _rival(paired, policy, run, exact) for name, policy in rivals.items() if policy}
    missing = [
        f"The {_NAMES[name]} could not be played to its long run."
        for name, rival in played.items()
        if rival is None
    ]
    result = Tuning(
        status=found.status,
        method=found.method,
        policy=found.policy,
        profit_rate=exactly(exact.profit_rate) if exact else run.profit_rate,
        simulated_profit_rate=run.profit_rate,
        confirmed=_agrees(scenario, run, exact) if exact and settles else None,
        promised_profit_rate=space.fluid.profit_rate if space.fluid else None,
        formula=played.get("formula"),
        own=played.get("own"),
        supplier_profit_rate=(exact or run).supplier_profit_rate,
        fill_rate=run.fill_rate,
        waste_share=run.waste_share,
        optimum=optimum,
        states=optimum.states if optimum else None,
        kinds=_kinds(chains) if chains else (),
        engine=run.engine,
        seed=run.seed,
        notes=(
            *notes(space, found),
            *(chains.notes if chains else ()),
            *run.notes,
            *missing,
            *traps(scenario),
        ),
        scenario=scenario.replace({"policy": found.policy}),
        paired=paired,
    )
    if progress:
        progress(100, 100)
    return result


def _kinds(chains: ExactSearch) -> tuple[BestOfKind, ...]:
    rates = [(policy, run.outcome.profit_rate) for policy, run in chains.best.values()]
    kinds = [
        BestOfKind(policy, rate, chains.optimum.loss(rate) if chains.optimum else None)
        for policy, rate in rates
    ]
    return tuple(sorted(kinds, key=lambda each: -each.profit_rate if each.loss is None else each.loss))


def _own_policy(space: Space, optimum: Optimum | None) -> StockPolicy | None:
    """As `simulate` plays it or, where that would ask for a price or spend, at the search's first ones."""
    scenario = space.scenario
    if scenario.policy is None:
        return None
    if optimum and scenario.policy.to_dict() == optimum.policy.to_dict():
        return optimum.policy
    if isinstance(scenario.policy, ByAge):
        with suppress(InputError):
            return stocked(scenario, policy_of(scenario))
        return None
    try:
        return stocked(scenario, policy_of(scenario))
    except InputError:
        terms = {"price": space.terms.price, "preservation_spend": space.terms.spend}
        left_open = {key: value for key, value in terms.items() if getattr(scenario.policy, key) is None}
        return stocked(scenario, scenario.policy.model_copy(update=left_open))


def _rival(paired: PairedRuns, policy: StockPolicy, best: RandomRun, exact: Outcome | None) -> Rival | None:
    """None if the policy is too much work to play, or never settles."""
    if exact and paired.scenario.store.leftovers == "keep":
        with suppress(InputError):
            rate = analytic.long_run(paired.scenario, policy).outcome.profit_rate
            return Rival(
                sim.playable(paired.scenario, policy), exactly(rate), exactly(exact.profit_rate - rate)
            )
    try:
        if outcome := exact_outcome(paired.scenario, policy):
            policy = policy.model_copy(update={"level": outcome.policy.max_stock})
            if exact:
                return Rival(
                    policy, exactly(outcome.profit_rate), exactly(exact.profit_rate - outcome.profit_rate)
                )
        run = paired.suited_to(policy, best.policy).play(policy)
    except InputError:
        return None
    if any(note.endswith(sim.UNSETTLED_NOTE) for note in run.notes):
        return None
    return Rival(run.policy, run.profit_rate, sim.paired_difference(best, run))


def _agrees(scenario: Scenario, run: RandomRun, exact: Outcome) -> bool:
    """By `validate`'s test, which allows for a short run and for customers so rare that it met none."""
    test = profit_test(scenario, Trial(exact, run), FALSE_ALARM)
    return test.p_value((run.profit_rate.mean - exact.profit_rate) * exact.policy.cycle_time) >= FALSE_ALARM
