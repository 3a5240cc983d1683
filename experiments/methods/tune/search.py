"""The search for the best policy, without the run that confirms it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import analytic
from analytic import NoBestPolicy, best_expected
from experiments.common.optimum import by_age_policy
from experiments.common.policies import order_up_to
from experiments.common.seeds import child_seed
from experiments.methods.tune.pattern_search import Objective, PatternSearch, moves, simulated_value
from experiments.methods.tune.periods import SHORT
from experiments.methods.tune.space import Candidate, Kind, Space
from experiments.methods.tune.starts import starting_points
from experiments.methods.tune.weekdays import best_levels
from scenario import (
    ByWeekday,
    InputError,
    OrderUpTo,
    Progress,
    Record,
    Scenario,
    Source,
    StockPolicy,
    arguments,
    load_scenario,
)
from scenario.facts import beyond_papers
from sim import Engine, PairedRuns, choose_engine

EngineChoice = Literal["auto", "simpy", "compiled"]

# The events in one run of each round, at an effort of 1.
EVENTS: dict[Engine, tuple[float, ...]] = {"compiled": (5e4, 6e5, 8e6), "simpy": (2e3, 1e4, 5e4)}
# A search makes some hundreds of runs, so its shortest may be no longer than this.
LONGEST_FIRST_RUN: dict[Engine, float] = {"compiled": 1e8, "simpy": 1e6}
_LOCAL_SEARCHES: dict[Engine, tuple[int, ...]] = {"compiled": (6, 3, 2), "simpy": (3, 2, 1)}
# In standard errors: a local search this far behind the leader is dropped.
_BEHIND = 4


@dataclass(frozen=True)
class SearchResult(Record):
    """A search's winner. It has no profit, because the runs that chose it would flatter it."""

    policy: StockPolicy
    """With a price and spend only where the scenario leaves them free."""
    method: Literal["exact", "simulation"]
    status: Literal["tuned", "unbounded"]
    """"unbounded" if profit was still rising at the longest period or largest stock that was tried."""


def search(
    scenario: Source,
    *,
    kind: Kind | None = None,
    start: StockPolicy | None = None,
    effort: float = 1.0,
    engine: EngineChoice = "auto",
    seed: int = 0,
    workers: int = 1,
    progress: Progress | None = None,
) -> SearchResult:
    """The best policy of a kind within `[schedule]`: exactly where possible, otherwise by simulation.

    `start` takes the place of the scenario's `[policy]`, and a search by simulation tries it beside
    starts from the fluid optimum. `effort` scales the length of each run and, below 1, the number of starts.

    >>> search("periodic").policy.period
    30.0
    """
    scenario = load_scenario(scenario, "tune")
    return search_in(Space(scenario, kind, start or scenario.policy), effort, engine, seed, workers, progress)


def search_in(
    space: Space, effort: float, engine: str, seed: int, workers: int, progress: Progress | None
) -> SearchResult:
    """By simulation, ever fewer local searches get ever longer runs, each round on new random numbers."""
    effort, seed = checked_effort(effort), arguments.whole("seed", seed, 0)
    if is_exact(space):
        return _exactly(space)
    if space.kind == "by_age":
        table = analytic.best_table(space.scenario, by_age_policy(space.scenario), workers, progress)
        return SearchResult(table.policy, "exact", "tuned")
    if space.kind == "by_weekday":
        return SearchResult(_by_weekday(space, effort, engine, seed, workers), "simulation", "tuned")
    searches = [PatternSearch(space, start) for start in starting_points(space)]
    chosen = choose_engine(engine, space.scenario, space.policy(searches[0].at))
    for index, (events, most) in enumerate(zip(EVENTS[chosen], _LOCAL_SEARCHES[chosen], strict=True)):
        leader = space.policy(searches[0].at)
        paired = PairedRuns.sized_for(
            space.scenario, leader, events * effort, chosen, child_seed(seed, "search", index), workers
        )
        # Half the usual warm-up leaves a bias too small to change a ranking.
        paired = replace(paired, warm_up=paired.warm_up / 2)
        if not index:
            check_size(paired.events(leader), chosen)
        objective = Objective(space, paired, 30 * paired.events(leader))
        searches = _leading(searches, objective, math.ceil(most * min(effort, 1) ** 0.5), keep_all=not index)
        for done, local in enumerate(searches, 1):
            local.run(objective, moves(space, stock_only=not index))
            if progress:
                progress(round(100 * (index + done / len(searches))), 100 * len(EVENTS[chosen]))
        searches.sort(key=lambda local: -objective.value(local.at))
    best = searches[0]
    best.centre(objective)
    best.shorten(objective)
    return SearchResult(
        space.policy(best.at), "simulation", "unbounded" if _at_search_limit(space, best.at) else "tuned"
    )


def _by_weekday(space: Space, effort: float, engine: str, seed: int, workers: int) -> ByWeekday:
    """Each round climbs on from the last one's best, with longer runs."""
    scenario, best = space.scenario, None
    flat = space.policy(starting_points(space)[0])
    chosen = choose_engine(engine, scenario, flat)
    for index, events in enumerate(EVENTS[chosen]):
        size, seeded = events * effort / 4, child_seed(seed, "search", index)
        paired = PairedRuns.sized_for(scenario, flat, size, chosen, seeded, workers)
        if not index:
            check_size(paired.events(flat), chosen)
        best = best_levels(space, partial(_played, paired), best)
    assert best
    return best


def _played(paired: PairedRuns, policy: ByWeekday) -> float:
    return simulated_value(paired, paired.play(policy))


def checked_effort(effort: float) -> float:
    """`InputError` unless it is within range."""
    return arguments.number("effort", effort, 1e-3, 1e3)


def is_exact(space: Space) -> bool:
    """Whether the exact solver finds the best policy, so that the search plays nothing."""
    return space.kind == "order_up_to" and not beyond_papers(space.scenario)


def _exactly(space: Space) -> SearchResult:
    scenario, periods = space.scenario, space.periods
    if periods.held:
        scenario = _limited(scenario, periods.longest, periods.longest)
    status: Literal["tuned", "unbounded"] = "tuned"
    try:
        plan = best_expected(scenario).policy
    except NoBestPolicy:
        if not periods.capped:
            raise
        plan, status = best_expected(_limited(scenario, periods.step, periods.longest)).policy, "unbounded"
    exact = space.candidate(order_up_to(plan))
    # Short figures are easier to type, but must not cost anything that shows.
    short = replace(space.nearest(exact, SHORT), level=exact.level)
    allowed = short.level >= space.least_level(short.period, short.terms)
    rates = [analytic.expectation(scenario, _periodic(space, each)).profit_rate for each in (exact, short)]
    best = short if allowed and math.isclose(*rates, rel_tol=1e-7) else exact
    return SearchResult(space.policy(best), "exact", status)


def _periodic(space: Space, at: Candidate) -> OrderUpTo:
    return OrderUpTo(level=at.level, period=at.period, price=at.price, preservation_spend=at.spend)


def _limited(scenario: Scenario, step: float | None, longest: float) -> Scenario:
    return scenario.replace({"schedule.multiple_of": step, "schedule.max_cycle": longest})


def _leading(
    searches: Sequence[PatternSearch], objective: Objective, most: int, *, keep_all: bool
) -> list[PatternSearch]:
    """The best few that differ; unless `keep_all`, only those that could still be the best."""
    distinct = {local.at: local for local in searches}
    best, *others = sorted(distinct, key=lambda at: -objective.value(at))
    top = objective.value(best)
    # A search that has not yet moved its period or price may gain more than noise explains.
    close = [
        at
        for at in others
        if keep_all or top - objective.value(at) <= _BEHIND * objective.std_error(best, at) + 0.002 * abs(top)
    ]
    return [distinct[at] for at in [best, *close][:most] if objective.run(at)]


def check_size(events: float, engine: Engine) -> None:
    """Refuses a search whose shortest run is too long."""
    if events > LONGEST_FIRST_RUN[engine]:
        raise InputError(
            f"the search's shortest run has about {events:.3g} events; allowed: "
            f"{LONGEST_FIRST_RUN[engine]:,.0f} on the {engine} engine. Lower demand.rate, store.lead_time or "
            "demand.calendar.day_length, or count in larger units"
        )


def _at_search_limit(space: Space, best: Candidate) -> bool:
    """Whether only the search's own limits stopped it. So far out, noise may halt it a little short."""
    if space.fluid and space.fluid.status == "unbounded":
        return True
    if space.kind == "reorder_point":
        longest = best.level - best.point > 0.8 * space.most_quantity(best.terms)
        capped = math.isinf(space.scenario.schedule.max_cycle)
        return (capped and longest) or best.point >= space.most_level(0.0, best.terms)
    longest = best.period > 0.8 * space.periods.longest
    return (space.periods.capped and longest) or best.level >= space.most_level(best.period, best.terms)
