"""Valuing and choosing policies: exactly where the exact solver applies, and else by simulation.

Nothing here is reported as a profit. What is chosen here is played again on other customers.
"""

import math
from dataclasses import dataclass

import analytic
from experiments.methods.stress.bench import Bench
from experiments.methods.tune.search import search
from experiments.methods.tune.space import Tunable
from scenario import InputError, OrderUpTo, Scenario, UserPolicy
from scenario.facts import beyond_papers, terms, with_terms
from scenario.policies import StockPolicy
from sim import RandomRun, paired_difference

# Regret is flat near the best policy, so a short search loses little of it.
# It is shorter still where every world needs one.
SEARCHING, SEARCHING_EVERYWHERE = 1.0, 0.4
# As a share of costs.
FAR_BEHIND = 0.05
OUTCLASSED = (
    "The search's best earns far less than the fixed policy, which may be outside what [schedule] allows "
    "here. The regret may be larger."
)
ENDLESS = (
    "No policy is best here: ever longer cycles do better, which at a loss means closing the shop. The "
    "rival is the best within the search's reach, so the regret may be larger."
)


@dataclass(frozen=True)
class Score:
    """A policy's profit and costs per unit time; `run` is None where they are exact."""

    profit: float
    costs: float
    run: RandomRun | None = None

    def error_against(self, other: "Score") -> float:
        """The standard error of the difference in profit."""
        if self.run and other.run:
            return paired_difference(self.run, other.run).std_error
        return math.hypot(*(run.profit_rate.std_error for run in (self.run, other.run) if run))


@dataclass(frozen=True)
class Contest:
    """The fixed policy against the best one that was found for a world."""

    world: Scenario
    fixed: Score
    rival: StockPolicy
    best: Score
    doubt: str | None = None
    """Why a better policy than the rival may exist."""
    searched: bool = True
    """False where no search was possible, so that the rival is only the fixed policy."""

    @property
    def regret(self) -> float:
        return self.best.profit - self.fixed.profit


@dataclass(frozen=True)
class Judge:
    bench: Bench
    search_seed: int

    def score(self, world: Scenario, policy: StockPolicy) -> Score:
        if isinstance(policy, OrderUpTo) and not beyond_papers(world):
            outcome = analytic.expectation(world, policy)
            return Score(outcome.profit_rate, outcome.money.revenue / policy.period - outcome.profit_rate)
        run = self.bench.play(world, [policy])[0].run
        profit = run.profit_rate.mean
        return Score(profit, run.money.revenue * run.cycles / run.horizon - profit, run)

    def contest(self, world: Scenario, nominal: Contest | None = None) -> Contest:
        """The nominal world's best policy competes too, in case the search falls short of it."""
        policy, effort = self.bench.policy, self.bench.effort
        scores = {policy: self.score(world, policy)}
        effort *= SEARCHING_EVERYWHERE if beyond_papers(self.bench.scenario, policy) else SEARCHING
        try:
            found = search(world, start=_start(world, policy), effort=effort, seed=self.search_seed)
        except InputError as reason:
            if nominal is None:
                raise
            why = f"There is no regret to give: {str(reason).rstrip('.')}."
            return Contest(world, scores[policy], policy, scores[policy], why, searched=False)
        rivals = [with_terms(world, found.policy)]
        rivals += [nominal.rival] if nominal and found.method == "simulation" else []
        scores |= {rival: self.score(world, rival) for rival in rivals if rival not in scores}
        best = max(scores, key=lambda rival: scores[rival].profit)
        doubt = None if found.status == "tuned" else ENDLESS
        if scores[policy].profit - scores[rivals[0]].profit > FAR_BEHIND * abs(scores[policy].costs):
            doubt = doubt or OUTCLASSED
        return Contest(world, scores[policy], best, scores[best], doubt)


def _start(world: Scenario, policy: StockPolicy) -> Tunable:
    if not isinstance(policy, UserPolicy):
        return policy
    price, spend = terms(world, policy)
    level = policy.period * float(world.demand.rate_at(price))
    return OrderUpTo(level=level, period=policy.period, price=price, preservation_spend=spend)
