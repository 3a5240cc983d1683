"""Playing a scenario's policy in the simulator."""

from dataclasses import dataclass
from typing import Literal

import sim
from experiments.common.policies import policy_of, stocked
from scenario import (
    InputError,
    Money,
    OrderUpTo,
    Plan,
    Progress,
    Record,
    Scenario,
    Source,
    Units,
    load,
    offer,
)
from scenario.facts import beyond_papers
from sim import Estimate, RandomRun, cores, exactly, fill_rate, waste_share


@dataclass(frozen=True)
class FluidRun(Record):
    """One cycle of smooth demand, in the shape of a random run: its interval is a single point."""

    profit_rate: Estimate
    supplier_profit_rate: float | None
    units: Units
    money: Money
    fill_rate: float | None
    waste_share: float | None
    policy: Plan
    """With the stock time that the run found."""
    engine: str = "simpy"


def simulate(
    scenario: Source,
    *,
    mode: Literal["random", "fluid"] = "random",
    engine: Literal["auto", "simpy", "compiled"] = "auto",
    cycles: int | None = None,
    horizon: float | None = None,
    precision: float | None = None,
    warm_up: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    trace: bool = False,
    progress: Progress | None = None,
) -> RandomRun | FluidRun:
    """Plays the scenario's policy, or else the fluid optimum. The options are those of `sim.run_random`.

    >>> round(simulate("freshness", mode="fluid").profit_rate.mean, 4)
    39.104
    """
    scenario = load(scenario)
    if mode == "fluid":
        random_only = {"cycles": cycles, "horizon": horizon, "precision": precision, "warm_up": warm_up}
        given = [name for name, value in random_only.items() if value is not None]
        given += ["trace"] * trace + [f"engine {engine}"] * (engine not in ("auto", "simpy"))
        if given:
            raise InputError(
                f"{', '.join(given)}: found with mode fluid, which is one exact cycle on SimPy; "
                "allowed: with mode random"
            )
        return _fluid_run(scenario)
    if mode != "random":
        raise InputError(f'mode: found "{mode}"; {offer(mode, ["random", "fluid"])}')
    return sim.run_random(
        scenario,
        stocked(scenario, policy_of(scenario)),
        cycles=cycles,
        horizon=horizon,
        precision=precision,
        warm_up=warm_up,
        seed=seed,
        workers=cores(workers),
        engine=engine,
        trace=trace,
        progress=progress,
    )


def _fluid_run(scenario: Scenario) -> FluidRun:
    policy = stocked(scenario, policy_of(scenario))
    extra = beyond_papers(scenario, policy)
    if extra or not isinstance(policy, OrderUpTo):
        raise InputError(f"{', '.join(extra)}: the fluid run has no model of this; allowed: mode random")
    outcome = sim.run_fluid(scenario, policy)
    return FluidRun(
        profit_rate=exactly(outcome.profit_rate),
        supplier_profit_rate=outcome.supplier_profit_rate,
        units=outcome.units,
        money=outcome.money,
        fill_rate=fill_rate(outcome.units),
        waste_share=waste_share(outcome.units),
        policy=outcome.policy,
    )
