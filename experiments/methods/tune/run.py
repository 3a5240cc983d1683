"""Tuning: the search, then its winner and its rivals played against fresh customers."""

import sim
from experiments.common.policies import exact_outcome, order_up_to, policy_of, stocked
from experiments.common.progress import portion
from experiments.methods.tune.duration import search_seconds
from experiments.methods.tune.notes import notes
from experiments.methods.tune.results import Rival, Tuning
from experiments.methods.tune.search import search_in
from experiments.methods.tune.space import Kind, Space
from experiments.methods.validate.expectation import Trial, profit_test
from scenario import InputError, Outcome, Progress, Scenario, StockPolicy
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
    space = Space(scenario, kind, scenario.policy)
    sim.warn_if_long(search_seconds(space, effort, engine, workers, FINAL_EVENTS))
    searching = portion(progress, 0, _SEARCH_PERCENT)
    found = search_in(space, effort, engine, seed, workers, searching)
    chosen = choose_engine(engine, scenario, found.policy)
    # The search draws its seeds from this one, and never plays it.
    paired = PairedRuns.sized_for(
        scenario, found.policy, FINAL_EVENTS[chosen] * effort, chosen, seed, workers
    )
    run, plan = paired.play(found.policy), space.fluid and space.fluid.policy
    exact = exact_outcome(scenario, found.policy)
    rivals = {"formula": plan and order_up_to(plan), "own": _own_policy(space)}
    played = {name: _rival(paired, policy, run, exact) for name, policy in rivals.items() if policy}
    missing = [f"The {_NAMES[name]} could not be played." for name, rival in played.items() if rival is None]
    result = Tuning(
        status=found.status,
        method=found.method,
        policy=found.policy,
        profit_rate=exactly(exact.profit_rate) if exact else run.profit_rate,
        simulated_profit_rate=run.profit_rate,
        confirmed=_agrees(scenario, run, exact) if exact else None,
        promised_profit_rate=space.fluid.profit_rate if space.fluid else None,
        formula=played.get("formula"),
        own=played.get("own"),
        supplier_profit_rate=(exact or run).supplier_profit_rate,
        fill_rate=run.fill_rate,
        waste_share=run.waste_share,
        engine=run.engine,
        seed=run.seed,
        notes=(*notes(space, found), *run.notes, *missing, *traps(scenario)),
        scenario=scenario.replace({"policy": found.policy}),
        paired=paired,
    )
    if progress:
        progress(100, 100)
    return result


def _own_policy(space: Space) -> StockPolicy | None:
    """As `simulate` plays it or, where that would ask for a price or spend, at the search's first ones."""
    scenario = space.scenario
    if scenario.policy is None:
        return None
    try:
        return stocked(scenario, policy_of(scenario))
    except InputError:
        terms = {"price": space.terms.price, "preservation_spend": space.terms.spend}
        left_open = {key: value for key, value in terms.items() if getattr(scenario.policy, key) is None}
        return stocked(scenario, scenario.policy.model_copy(update=left_open))


def _rival(paired: PairedRuns, policy: StockPolicy, best: RandomRun, exact: Outcome | None) -> Rival | None:
    """None if the policy is too much work to play."""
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
    return Rival(run.policy, run.profit_rate, sim.paired_difference(best, run))


def _agrees(scenario: Scenario, run: RandomRun, exact: Outcome) -> bool:
    """By `validate`'s test, which allows for a short run and for customers so rare that it met none."""
    test = profit_test(scenario, Trial(exact, run), FALSE_ALARM)
    return test.p_value((run.profit_rate.mean - exact.profit_rate) * exact.policy.cycle_time) >= FALSE_ALARM
