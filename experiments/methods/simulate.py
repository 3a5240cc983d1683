"""Playing a scenario's policy in the simulator."""

from dataclasses import dataclass, replace
from typing import Literal

import sim
from experiments.common.models.policies import own_policy
from experiments.common.policies import policy_of, stocked
from experiments.methods.validate.model.accounting import play
from scenario import (
    InputError,
    Model,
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
from scenario.traps import traps
from sim import Estimate, ModelRun, RandomRun, cores, exactly, fill_rate, waste_share


@dataclass(frozen=True)
class FluidRun(Record):
    """One cycle of smooth demand, in the shape of a random run: its interval is a single point."""

    profit_rate: Estimate
    """The retailer's, per unit time."""
    supplier_profit_rate: float | None
    """None without a `[supplier]`."""
    units: Units
    """Where the cycle's units went."""
    money: Money
    """The cycle's revenue and costs."""
    fill_rate: float | None
    """The share served from stock at once, of the units wanted and not balked at."""
    waste_share: float | None
    """The share of units bought that spoiled or were written off."""
    policy: Plan
    """With the stock time that the run found."""
    engine: str = "simpy"
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FluidModelRun(Record):
    """A model's fluid run, in the shape of its random run: the interval is a single point."""

    objective: Estimate
    decisions: dict[str, float | list[float]]
    unknowns: dict[str, float | list[float]]
    """As the run found them."""
    money: dict[str, float]
    flows: dict[str, float]
    notes: tuple[str, ...]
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
) -> RandomRun | FluidRun | ModelRun | FluidModelRun:
    """Plays the scenario's policy, or else the fluid optimum, in the simulator.

    Give at most one of `cycles`, `horizon` and `precision`. With none, the length suits the engine.

    Args:
        scenario: A `Scenario`, a `Model`, a file of either or a built-in case's name.
        mode: "random" for random customers, or "fluid" for one exact cycle of smooth demand, which takes no
            length, warm-up, trace or compiled engine.
        engine: "simpy", "compiled", or "auto" for the compiled one wherever it can play.
        cycles: The review periods to count, over all replications.
        horizon: The time to count, over all replications.
        precision: The 95% interval's half-width to reach, as a share of the mean.
        warm_up: The least time that each replication plays uncounted. Left out, it suits the shop.
        seed: Runs with one seed and engine use common random numbers.
        workers: Cores to use; all by default. It never changes a result.
        trace: Keep a table of events, which only SimPy can.
        progress: Called with the work done and the work in all.

    Returns:
        The long-run `profit_rate` with its 95% interval, a cycle's mean `units` and `money`, the
        `fill_rate` and the `waste_share`. For a model, the `objective`, `money` and `flows`.

    Examples:
        >>> round(simulate("freshness", mode="fluid").profit_rate.mean, 4)
        39.104
    """
    scenario = load(scenario)
    if mode not in ("random", "fluid"):
        raise InputError(f'mode: found "{mode}"; {offer(mode, ["random", "fluid"])}')
    lengths = {"cycles": cycles, "horizon": horizon, "precision": precision, "warm_up": warm_up}
    given = [name for name, value in lengths.items() if value is not None]
    given += ["trace"] * trace + [f"engine {engine}"] * (engine not in ("auto", "simpy"))
    if mode == "fluid" and given:
        raise InputError(
            f"{', '.join(given)}: found with mode fluid, which is one exact cycle on SimPy; "
            "allowed: with mode random"
        )
    if isinstance(scenario, Model):
        if refused := [name for name in given if name not in ("cycles", "precision")]:
            raise InputError(
                f"{', '.join(refused)}: does not apply to a model file, whose cycles are independent and are "
                "played on SimPy; allowed: cycles or precision"
            )
        predicted, notes = own_policy(scenario)
        fluid = play(scenario, predicted)
        if mode == "fluid":
            return FluidModelRun(
                exactly(fluid.objective), fluid.decisions, fluid.unknowns, fluid.money, fluid.flows, notes
            )
        played = sim.run_model_random(
            scenario,
            fluid,
            cycles=cycles,
            precision=precision,
            seed=seed,
            workers=cores(workers),
            progress=progress,
        )
        return replace(played, notes=(*played.notes, *notes))
    if mode == "fluid":
        return _fluid_run(scenario)
    run = sim.run_random(
        scenario,
        stocked(scenario, policy_of(scenario), cores(workers)),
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
    return replace(run, notes=(*run.notes, *traps(scenario)))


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
        notes=traps(scenario),
    )
