"""The pictures of a scenario's validation."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

import sim
from analytic import net_stock
from experiments.common.phrases import is_cost_model, objective_word
from experiments.common.policies import order_up_to
from experiments.common.words import label, number
from experiments.io.files import file_stem
from experiments.methods.validate.lines import money_total
from experiments.methods.validate.random_runs import events
from experiments.methods.validate.results import ModelValidation, ScenarioValidation
from experiments.methods.validate.surface import Surface
from experiments.reports.render.axes import draw_surface, plain_log_ticks, surface_labels
from experiments.reports.render.blocks import Chart
from experiments.reports.render.orders import order_charts
from experiments.reports.render.style import (
    EXACT,
    FORMULA,
    GREY,
    PURPLE,
    RED,
    SIMULATED,
    finish,
    literal,
    styled,
)
from experiments.reports.validate import model_plots
from scenario import Array, InputError, Outcome, Plan, Scenario
from scenario.facts import longest_cycle, selling_life
from scenario.sections import ScheduleLimits
from sim import critical_value

Result = ScenarioValidation | ModelValidation

_PATH_EVENTS, _MOST_PATHS, _FEWEST_PATHS, _PATHS_SHOWN = 5e4, 200, 20, 5
_GRID = 17
# By engine: the name, the colour, the marker, and the shift from the middle of a row.
_ENGINES = {"simpy": ("SimPy", SIMULATED, "o", 0.22), "compiled": ("Compiled", PURPLE, "s", 0.0)}


def plot_stock(result: Result, ax: Axes | None = None) -> Axes:
    """The formula's stock over one cycle, over a few random cycles and the band that holds 90% of them.

    Args:
        result: One of the `results` that `validate` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    if isinstance(result, ModelValidation):
        return model_plots.plot_stocks(result, ax)
    cycle = _played(result)
    times = np.linspace(0, cycle.policy.cycle_time, 301)
    times[-1] *= 1 - 1e-9
    paths = _random_paths(result, cycle, times)
    with styled(ax) as ax:
        ax.axhline(0, color=GREY, lw=0.8)
        if paths is not None:
            low, high = np.quantile(paths, [0.05, 0.95], axis=0)
            band = f"90% of {len(paths)} random cycles"
            ax.fill_between(times, low, high, color=SIMULATED, alpha=0.25, lw=0, label=band)
            lines = ax.step(times, paths[:_PATHS_SHOWN].T, where="post", color=RED, lw=0.6, alpha=0.75)
            lines[0].set_label("Single cycles")
        ax.plot(times, net_stock(result.scenario, cycle, times), color=FORMULA, lw=2, label="Formula")
        time = f"Time since the delivery ({result.scenario.time_unit})"
        return finish(ax, "stock over time", time, "Stock less backlog (units)", name=result.name)


def _random_paths(result: ScenarioValidation, cycle: Outcome, times: Array) -> Array | None:
    """None where whole units have no meaning, or are too many to trace."""
    count = min(int(_PATH_EVENTS / events(cycle)), _MOST_PATHS)
    if _FEWEST_PATHS * events(cycle) > 8 * _PATH_EVENTS:
        return None
    with suppress(InputError):
        policy, count = order_up_to(cycle.policy), max(count, _FEWEST_PATHS)
        trace = sim.run_random(result.scenario, policy, cycles=count, seed=result.seed, trace=True).trace
        if trace is not None:
            moments = policy.period * np.arange(count)[:, None] + np.maximum(times, 1e-9 * policy.period)
            latest = np.searchsorted(trace["time"].to_numpy(), moments, side="right") - 1
            return (trace["on_hand"] - trace["backlog"]).to_numpy(dtype=float)[latest]
    return None


def plot_money(result: Result, ax: Axes | None = None) -> Axes:
    """Each line of money by the formula and by each engine, as its distance from the exact expectation.

    Args:
        result: One of the `results` that `validate` returned. It must have random runs.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    if (books := _books(result)) is None:
        raise InputError(f"{result.name}: has no random run to plot. {result.check('expectation').summary}")
    rows = np.arange(len(books.exact))

    def values(money: Mapping[str, float]) -> Array:
        return np.array([money[line] for line in books.exact])

    centre = values(books.exact)
    with styled(ax) as ax:
        ax.axvline(0, color=EXACT, lw=1.5, label="Exact expectation")
        if books.fluid:
            ax.plot(values(books.fluid) - centre, rows - 0.22, "D", color=FORMULA, ms=5, label=_fluid(result))
        for run in books.runs:
            engine, colour, marker, shift = _ENGINES[run.engine]
            gaps, name = values(run.means) - centre, f"{engine}, {number(run.cycles)} cycles"
            errors = critical_value(run.replications) * values(run.errors)
            ax.errorbar(
                gaps, rows + shift, xerr=errors, fmt=marker, ms=4.5, color=colour, capsize=2.5, label=name
            )
        ax.set_yticks(
            rows, [literal(f"{label(line)}  {number(each, 4)}") for line, each in books.exact.items()]
        )
        ax.set_ylim(len(rows) - 0.4, -0.6)
        ax.locator_params(axis="x", nbins=6)
        across = "Difference from exact (money a cycle)"
        return finish(ax, "money lines", across, "Exact (money a cycle)", 2, name=result.name)


class _Run(NamedTuple):
    engine: str
    cycles: float
    replications: int
    means: Mapping[str, float]
    errors: Mapping[str, float]


class _Books(NamedTuple):
    exact: Mapping[str, float]
    fluid: Mapping[str, float]
    runs: list[_Run]


def _books(result: Result) -> _Books | None:
    if isinstance(result, ModelValidation):
        if not (result.trial and result.played.money):
            return None
        exact, run = result.trial
        return _Books(
            exact.money,
            result.played.money,
            [_Run("simpy", run.cycles, run.cycles, run.money, run.money_std_error)],
        )
    if not result.trials:
        return None
    first = result.trials[0].exact
    noise, runs = (
        1e-9 * money_total(first.money),
        (trial.run for trial in result.trials if trial.exact is first),
    )
    return _Books(
        {line: value for line, value in vars(first.money).items() if abs(value) > noise or line == "profit"},
        vars(result.played.money) if result.played else {},
        [
            _Run(run.engine, run.cycles, run.replications, vars(run.money), vars(run.money_std_error))
            for run in runs
        ],
    )


def plot_surface(
    result: Result, ax: Axes | None = None, *, x: str | None = None, y: str | None = None
) -> Axes:
    """The fluid simulator's profit by stock time and shortage time, at the optimum's price and spend.

    For a model file, the objective over any two decisions, with the others at the optimum.

    Args:
        result: One of the `results` that `validate` returned.
        ax: The axes to draw on; by default, those of a new figure.
        x: A model's decision along the horizontal axis; by default, the first that `y` is not.
        y: A model's decision up the vertical axis; by default, the next, if there is one.

    Returns:
        The axes drawn on.
    """
    if isinstance(result, ModelValidation):
        return model_plots.plot_decisions(result, ax, x, y)
    if x or y:
        raise InputError("x and y: name a model file's decisions; a scenario's surface is over its two times")
    scenario, plan = result.scenario, _played(result).policy
    marks = _marks(result)
    stock_times, shortage_times = _window(scenario, [plan, *(mark[0] for mark in marks)])
    surface = Surface(scenario.model_copy(update={"schedule": ScheduleLimits()}), plan)

    def height(stock_time: float, shortage_time: float) -> float:
        outcome = surface.play(stock_time, stock_time + shortage_time, plan.price, plan.preservation_spend)
        return surface.value(outcome) if outcome else np.nan

    with styled(ax) as ax:
        draw_surface(ax, scenario, stock_times, shortage_times, height)
        _draw_limits(ax, scenario, stock_times, shortage_times)
        for marked, name, marker, colour in marks:
            place = marked.stock_time, marked.shortage_time
            size = 15 if marker == "*" else 8
            ax.plot(*place, marker, ms=size, color=colour, mec="black", clip_on=False, zorder=5, label=name)
        ax.set(xlim=stock_times[[0, -1]], ylim=shortage_times[[0, -1]])
        return finish(ax, f"{objective_word(scenario)} surface", *surface_labels(scenario), name=result.name)


def _marks(result: ScenarioValidation) -> list[tuple[Plan, str, str, str]]:
    better: Any = result.check("optimality").better or (
        None if result.promised else result.check("claim").better
    )
    marks = (
        (result.promised, "Solver's optimum", "*", "white"),
        (None if result.promised else result.played, "Cycle played", "s", "white"),
        (result.claimed, "Claimed", "o", RED),
        (better, "Better policy", "^", PURPLE),
    )
    return [(outcome.policy, name, marker, colour) for outcome, name, marker, colour in marks if outcome]


def _window(scenario: Scenario, plans: list[Plan]) -> tuple[Array, Array]:
    stock = [plan.stock_time for plan in plans]
    cycle = max(plan.cycle_time for plan in plans)
    longest = min(max(1.7 * max(stock), 0.3 * cycle), selling_life(scenario))
    shortage = max(2.2 * max(plan.shortage_time for plan in plans), 0.15 * cycle)
    return np.linspace(max(0.4 * min(stock), 1e-6 * longest), longest, _GRID), np.linspace(0, shortage, _GRID)


def _draw_limits(ax: Axes, scenario: Scenario, stock_times: Array, shortage_times: Array) -> None:
    """Hatches what `[schedule]` rules out, and draws the cycles that `multiple_of` allows."""
    limits, top = scenario.schedule, shortage_times[-1]
    fine = np.linspace(stock_times[0], stock_times[-1], 400)
    most = np.clip(np.minimum(limits.max_shortage, limits.max_cycle - fine), 0, top)
    if (most < top).any():
        ax.fill_between(fine, most, top, fc="#ffffff88", ec=GREY, hatch="//", lw=0, label="Not allowed")
    if step := limits.multiple_of:
        count = int(min(fine[-1] + top, longest_cycle(scenario)) / step + 1e-9)
        if 0 < count <= 40:
            lines = ax.plot(fine, step * np.arange(1, count + 1) - fine[:, None], "--", color="black", lw=0.9)
            lines[0].set_label("Whole periods")


def plot_gap(result: Result, ax: Axes | None = None) -> Axes:
    """The gap between the formula and the exact expectation, against the size of the market.

    Args:
        result: One of the `results` that `validate` returned. It must have `gaps`.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    if not result.gaps:
        raise InputError(f"{result.name}: has no gap to plot. {result.check('fluid_limit').summary}")
    sizes, widths = np.array([(gap.size, gap.width) for gap in result.gaps]).T
    is_open = np.abs(widths) > 1e-10 * max(abs(result.gaps[0].fluid), np.abs(widths).max())
    with styled(ax) as ax:
        ax.set_xscale("log")
        if is_open.all():
            ax.set_yscale("log")
            for power, style, name in ((0.5, ":", "Falling as 1/√size"), (1, "--", "Falling as 1/size")):
                guide = abs(widths[0]) * (sizes[0] / sizes) ** power
                ax.plot(sizes, guide, style, color=GREY, lw=1, label=name)
        widths = np.where(is_open, widths, 0.0)
        ax.plot(sizes, np.abs(widths), color=FORMULA, lw=1.5)
        for chosen, face, side in ((widths >= 0, FORMULA, "high"), (widths < 0, "white", "low")):
            if chosen.any():
                name = f"{_fluid(result)} too {side}" if is_open.any() else "No gap"
                ax.plot(sizes[chosen], np.abs(widths[chosen]), "o", color=FORMULA, mfc=face, label=name)
        plain_log_ticks(ax.xaxis, "×")
        plain_log_ticks(ax.yaxis)
        across, up = (
            "Market size (times the scenario's)",
            f"Gap ÷ size (money per {result.scenario.time_unit})",
        )
        if isinstance(result, ModelValidation):
            across, up = "Market size (parts in which a unit moves)", "Gap in the objective"
        return finish(ax, "gap against market size", across, up, 2, name=result.name)


def _fluid(result: Result) -> str:
    """Beside a model file, a formula is one of the paper's closed forms."""
    return "Fluid answer" if isinstance(result, ModelValidation) else "Formula"


def _played(result: ScenarioValidation) -> Outcome:
    if result.played is None:
        raise InputError(f"{result.name}: has no cycle to plot. {result.check('accounting').summary}")
    return result.played


def charts(result: Result) -> Iterator[Chart]:
    """Those of the plots that the scenario has figures for."""

    def chart(name: str, plot: Callable[..., Axes], caption: str) -> Chart:
        return Chart(f"{file_stem(result.name)[:40]}-{name}", partial(plot, result), caption, 4.3)

    is_model = isinstance(result, ModelValidation)
    if result.played and (not isinstance(result, ModelValidation) or result.scenario.file.stocks):
        caption = (
            "Each stock. Thick lines are for smooth flows."
            if is_model
            else "Stock through one cycle. Below 0, customers are waiting."
        )
        caption += " This is the cycle that perishlab checked, not the claimed one." * bool(result.claimed)
        yield chart("stock", plot_stock, caption)
    if _books(result):
        caption = (
            "Each line of money against its exact expectation, with 95% intervals. By chance, about one "
            "interval in 20 misses 0; the verdict allows for that."
        )
        if result.played:
            caption += f" The {_fluid(result).lower()} is not meant to be at 0: it leaves chance out."
        yield chart("money", plot_money, caption)
    if isinstance(result, ModelValidation):
        for x, y in model_plots.surface_axes(result):
            caption = "The objective around the optimum. Where nothing is drawn, no policy is allowed."
            yield chart("surface", partial(plot_surface, x=x, y=y), caption)
    elif result.played:
        does = "cost" if is_cost_model(result.scenario) else "earn"
        caption = f"What other schedules {does} on the fluid simulator."
        if result.scenario.schedule.multiple_of:
            caption += " Only cycles of whole periods are allowed, so the peak may be out of reach."
        yield chart("surface", plot_surface, caption)
    if not isinstance(result, ModelValidation):
        yield from order_charts(result.scenario, result.optimum, f"{file_stem(result.name)[:40]}-orders")
    if result.gaps:
        caption = f"How far the {_fluid(result).lower()} is from the exact expectation as the market grows."
        yield chart("gap", plot_gap, caption)
