"""Tuning: the search, then its winner and its rivals played against fresh customers."""

from dataclasses import dataclass, field
from typing import Literal

import sim
from experiments.common.policies import exact_outcome, order_up_to, policy_of, stocked
from experiments.common.progress import portion
from experiments.io.files import Folder, make_folder
from experiments.methods.tune.notes import notes
from experiments.methods.tune.search import EngineChoice, Found, search_in
from experiments.methods.tune.space import Kind, Space, Tunable
from experiments.methods.validate.expectation import Trial, profit_test
from scenario import InputError, Outcome, Scenario, load
from scenario.files import Source
from scenario.policies import StockPolicy
from scenario.records import DETAIL, Progress, Record
from sim import Engine, Estimate, PairedRuns, RandomRun, choose_engine, cores, exactly

FINAL_EVENTS: dict[Engine, float] = {"compiled": 4e7, "simpy": 3e5}
# The chance that a correct solver is contradicted: about four standard errors.
FALSE_ALARM = 1 / 6000
_SEARCH_PERCENT = 85
_NAMES = {"formula": "formula's policy", "own": "scenario's own policy"}


@dataclass(frozen=True)
class Rival(Record):
    """Another policy, against the same customers as the best one."""

    policy: StockPolicy
    profit_rate: Estimate
    gain: Estimate
    """How much more the best policy earns."""


@dataclass(frozen=True, kw_only=True)
class Tuning(Record):
    """The best policy found. Where a figure is exact, its interval is a point."""

    status: Literal["tuned", "unbounded"]
    """"unbounded" if profit was still rising at the longest period or largest stock that was tried."""
    method: Literal["exact", "simulation"]
    policy: Tunable
    profit_rate: Estimate
    """The retailer's: exact, or else from customers that the search never met."""
    simulated_profit_rate: Estimate
    confirmed: bool | None
    """Whether the simulation agrees with the exact figure; None if there is no such figure."""
    promised_profit_rate: float | None
    """The fluid optimum's; None if there is none."""
    formula: Rival | None
    """The fluid optimum's policy, as `simulate` plays it."""
    own: Rival | None
    """The scenario's `[policy]`."""
    supplier_profit_rate: float | None
    fill_rate: float | None
    waste_share: float | None
    engine: str
    seed: int
    notes: tuple[str, ...]
    scenario: Scenario = field(metadata=DETAIL, repr=False)
    """With the best policy as its `[policy]`."""
    paired: PairedRuns = field(metadata=DETAIL, repr=False, compare=False)


def tune(
    scenario: Source,
    *,
    kind: Kind | None = None,
    effort: float = 1.0,
    engine: EngineChoice = "auto",
    seed: int = 0,
    workers: int | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """The policy that earns the most from random customers, within `[schedule]`.

    It is of `kind`, or else of `[policy]`'s kind; a schedule or no policy means "order_up_to". `effort`
    scales the length of every run. The result never depends on `workers`. `out` is a folder for the
    report and the tuned scenario.

    >>> best = tune("periodic", effort=0.01)
    >>> best.policy.period, best.formula.profit_rate.mean < best.profit_rate.mean < best.promised_profit_rate
    (30.0, True)
    """
    scenario, workers = load(scenario), cores(workers)
    space = Space(scenario, kind, scenario.policy)
    if out is not None:
        make_folder(out)
    searching = portion(progress, 0, _SEARCH_PERCENT)
    found = search_in(space, scenario.policy, effort, engine, seed, workers, searching)
    chosen = choose_engine(engine, scenario, found.policy)
    # The search draws its seeds from this one, and never plays it.
    paired = PairedRuns.sized_for(
        scenario, found.policy, FINAL_EVENTS[chosen] * effort, chosen, seed, workers
    )
    result = _confirmed(space, found, paired)
    if progress:
        progress(100, 100)
    if out is not None:
        from experiments.reports.tune.report import write_tuning

        write_tuning(result, out)
    return result


def _confirmed(space: Space, found: Found, paired: PairedRuns) -> Tuning:
    """Plays the winner and its rivals."""
    scenario = space.scenario
    run, plan = paired.play(found.policy), space.fluid and space.fluid.policy
    exact = exact_outcome(scenario, found.policy)
    rivals = {"formula": plan and order_up_to(plan), "own": _own_policy(space)}
    played = {name: _rival(paired, policy, run, exact) for name, policy in rivals.items() if policy}
    missing = [f"The {_NAMES[name]} could not be played." for name, rival in played.items() if rival is None]
    return Tuning(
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
        notes=(*notes(space, found), *run.notes, *missing),
        scenario=scenario.replace({"policy": found.policy}),
        paired=paired,
    )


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
