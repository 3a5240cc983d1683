"""Valuing and choosing policies: exactly where the exact solver applies, and else by simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from experiments.common.policies import exact_outcome
from experiments.common.relevant_cost import Base, base_of, base_of_books
from experiments.methods.stress.results import Bound
from experiments.methods.tune.search import search
from scenario import InputError, OrderUpTo, Scenario, StockPolicy, UserPolicy
from scenario.facts import beyond_papers, terms, with_terms
from sim import (
    REPLICATIONS,
    Engine,
    PairedRuns,
    RandomRun,
    choose_engine,
    measure,
    paired_difference,
    playable,
    settling_time,
)

# In one run at an effort of 1.
EVENTS: dict[Engine, float] = {"compiled": 4e6, "simpy": 6e4}
KEPT_REPLICATIONS: dict[Engine, int] = {"compiled": REPLICATIONS, "simpy": 16}
# As multiples of `EVENTS`: what a busier perturbation may spend to match the nominal horizon, and at most.
BUSIER, HEAVIEST = 3, 250
FEWEST_PERIODS, MOST_PERIODS = 200, 10**6
# Regret is flat near the best policy, so a short search loses little of it.
# It is shorter still where every perturbation needs one.
SEARCH_EFFORT, SIMULATED_SEARCH_EFFORT = 1.0, 0.4
# As a share of the relevant cost.
FAR_BEHIND = 0.05
CAVEATS: dict[Bound, str] = {
    "search_fell_short": (
        "The search's best earns far less than the fixed policy, which may be outside what [schedule] allows "
        "here. The regret may be larger."
    ),
    "unbounded": (
        "No policy is best here: ever longer cycles do better, which at a loss means closing the shop. The "
        "rival is the best within the search's reach, so the regret may be larger."
    ),
}


@dataclass(frozen=True)
class Score:
    """A policy's profit per unit time, and its base; `run` is None where they are exact."""

    profit: float
    base: Base
    run: RandomRun | None = None

    def error_against(self, other: "Score") -> float:
        """The standard error of the difference in profit."""
        if self.run and other.run:
            return paired_difference(self.run, other.run).std_error
        return math.hypot(*(run.profit_rate.std_error for run in (self.run, other.run) if run))


@dataclass(frozen=True)
class BestResponse:
    """The fixed policy against the best one that was found for a perturbed scenario."""

    scenario: Any
    """Or the perturbed model, with decisions as the `rival`."""
    fixed: Score
    rival: Any
    best: Score
    caveat: str | None = None
    """Why a better policy than the rival may exist."""
    searched: bool = True
    """False where no search was possible, so that the rival is only the fixed policy."""
    bound: Bound | None = None

    @property
    def regret(self) -> float:
        """What the rival earns beyond the fixed policy, per unit time."""
        return self.best.profit - self.fixed.profit


@dataclass(frozen=True)
class PolicyEvaluator:
    """Values policies in perturbed scenarios, all on common random numbers as far as that can be."""

    scenario: Scenario
    policy: StockPolicy
    """The fixed one, whose needs set the length of every run."""
    effort: float
    seed: int
    search_seed: int = 0
    warm_up_share: float = 1.0
    """The share of its own warm-up that a rival must get. Below 1, most rivals get just the fixed policy's,
    so that they meet the same customers even when played apart."""

    def paired_runs(self, perturbed: Scenario, policies: Sequence[StockPolicy]) -> PairedRuns:
        """Runs that suit all these policies, and last as long as the nominal scenario's where they can."""
        chosen = {choose_engine("auto", perturbed, playable(perturbed, policy)) for policy in policies}
        engine: Engine = "simpy" if "simpy" in chosen else "compiled"
        events, count = EVENTS[engine] * self.effort, KEPT_REPLICATIONS[engine]
        nominal, fixed = measure(self.scenario, self.policy), measure(perturbed, self.policy)
        horizon = min(events / nominal.events * nominal.period, BUSIER * events / fixed.events * fixed.period)
        horizon = min(max(horizon, FEWEST_PERIODS * fixed.period), MOST_PERIODS * fixed.period)
        needs = [settling_time(perturbed, policy, engine) for policy in (self.policy, *policies)]
        warm_up = max(needs[0], self.warm_up_share * max(needs))
        runs = PairedRuns(
            perturbed, engine, self.seed, horizon, warm_up, replications=count, fewest_periods=count
        )
        work, most = max(map(runs.events, policies)), HEAVIEST * EVENTS[engine] * max(self.effort, 1)
        if work > most:
            raise InputError(
                f"one run would have about {work:.3g} events; allowed: {most:.3g} on the {engine} engine. "
                "Raise the effort, or count demand in larger units"
            )
        return runs

    def score(self, perturbed: Scenario, policy: StockPolicy) -> Score:
        """For choosing only: what is chosen is played again on other customers before it is reported."""
        if outcome := exact_outcome(perturbed, policy):
            return Score(outcome.profit_rate, base_of(perturbed, outcome))
        run = self.paired_runs(perturbed, [policy]).play(policy)
        cycle, price = run.horizon / (run.cycles or 1), terms(perturbed, policy).price
        return Score(run.profit_rate.mean, base_of_books(perturbed, run.units, run.money, cycle, price), run)

    def best_response(self, perturbed: Scenario, nominal: BestResponse | None = None) -> BestResponse:
        """The nominal scenario's best policy competes too, in case the search falls short of it."""
        policy, effort = self.policy, self.effort
        scores = {policy: self.score(perturbed, policy)}
        effort *= SIMULATED_SEARCH_EFFORT if beyond_papers(self.scenario, policy) else SEARCH_EFFORT
        try:
            found = search(perturbed, start=_start(perturbed, policy), effort=effort, seed=self.search_seed)
        except InputError as reason:
            if nominal is None:
                raise
            why = f"There is no regret to give: {str(reason).rstrip('.')}."
            return BestResponse(perturbed, scores[policy], policy, scores[policy], why, searched=False)
        rivals = [with_terms(perturbed, found.policy)]
        rivals += [nominal.rival] if nominal and found.method == "simulation" else []
        scores |= {rival: self.score(perturbed, rival) for rival in rivals if rival not in scores}
        best = max(scores, key=lambda rival: scores[rival].profit)
        bound: Bound | None = None if found.status == "tuned" else "unbounded"
        if scores[policy].profit - scores[rivals[0]].profit > FAR_BEHIND * scores[policy].base.relevant:
            bound = bound or "search_fell_short"
        return BestResponse(
            perturbed, scores[policy], best, scores[best], bound and CAVEATS[bound], bound=bound
        )


def _start(perturbed: Scenario, policy: StockPolicy) -> StockPolicy:
    if not isinstance(policy, UserPolicy):
        return policy
    price, spend = terms(perturbed, policy)
    level = policy.period * float(perturbed.demand.rate_at(price))
    return OrderUpTo(level=level, period=policy.period, price=price, preservation_spend=spend)
