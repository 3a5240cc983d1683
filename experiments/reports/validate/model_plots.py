"""The pictures of a model's validation that a scenario's do not serve for."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, cycle, islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

import analytic
import sim
from experiments.common.models.limits import broken
from experiments.common.models.policies import for_each_cycle, free, on_equations, scaled
from experiments.methods.validate.results import ModelValidation
from experiments.reports.render.axes import draw_heights
from experiments.reports.render.style import FORMULA, GREY, PALETTE, PURPLE, RED, finish, styled
from scenario import Array, InputError, ModelOutcome, offer

_PATH_EVENTS, _MOST_PATHS, _FEWEST_PATHS = 2e5, 200, 20
_GRID, _CURVE, MOST_SURFACES = 25, 81, 6


def plot_stocks(result: ModelValidation, ax: Axes | None) -> Axes:
    """Each stock through all the cycles, over the band that holds 90% of random runs."""
    model, fluid = result.scenario, result.played
    count = min(int(_PATH_EVENTS / (sim.model_events(fluid) + 1)), _MOST_PATHS)
    shares = np.linspace(0, 1 - 1e-9, max(300 // len(fluid.cycles), 12))
    times = np.concatenate([each.values["start"] + each.length * shares for each in fluid.cycles])
    cycles = [(index, each.length * shares) for index, each in enumerate(fluid.cycles)]
    levels, paths = [analytic.model_stocks(model, fluid, *each) for each in cycles], []
    with suppress(InputError):
        paths = [
            sim.model_paths(model, fluid, *each, count, result.seed)
            for each in cycles * (count >= _FEWEST_PATHS)
        ]
    with styled(ax) as ax:
        ax.axhline(0, color=GREY, lw=0.8)
        for stock, colour in zip(model.file.stocks, cycle(PALETTE), strict=False):
            if paths:
                runs = np.hstack([each[stock] for each in paths])
                ax.fill_between(
                    times, *np.quantile(runs, [0.05, 0.95], axis=0), color=colour, alpha=0.2, lw=0
                )
                ax.step(times, runs[0], where="post", color=colour, lw=0.6)
            # Matplotlib would leave a label such as "_I" out of the legend.
            ax.plot(
                times, np.concatenate([each[stock] for each in levels]), color=colour, lw=2, label=f" {stock}"
            )
        if paths:
            ax.plot([], [], color=GREY, lw=0.6, label="One random run")
            ax.fill_between([], [], color=GREY, alpha=0.2, lw=0, label=f"90% of {count} runs")
        return finish(
            ax, "stocks over time", f"Time ({model.time_unit})", "Level (units)", 4, name=result.name
        )


def surface_axes(result: ModelValidation) -> Iterator[tuple[str, str | None]]:
    """The pairs of decisions that a report shows, or the one decision that there is."""
    names = _drawable(result)
    return (
        islice(combinations(names, 2), MOST_SURFACES) if names[1:] else iter([(name, None) for name in names])
    )


def _drawable(result: ModelValidation) -> list[str]:
    """Under a horizon, the lengths follow from the rest."""
    model = result.scenario
    tied = model.equations.length.names if model.equations.horizon else ()
    return [name for name in free(model) if model.decisions[name].integer or name not in tied]


def plot_decisions(result: ModelValidation, ax: Axes | None, x: str | None, y: str | None) -> Axes:
    """The objective over one or two decisions, with the others at the optimum."""
    model, best, names = result.scenario, result.promised, _drawable(result)
    for name in filter(None, (x, y)):
        if name not in names:
            raise InputError(f"{name}: is no free decision of {result.name}; {offer(name, names)}")
    rest = [name for name in names if name not in (x, y)]
    if not (x := x or (rest.pop(0) if rest else None)) or x == y:
        raise InputError(f"{result.name}: has too few free decisions to plot")
    y = y or (rest.pop(0) if rest else None)
    marks = (
        (best, "Optimum", "*", "white"),
        (result.claimed, "Claimed", "o", RED),
        (result.check("optimality").better, "Better policy", "^", PURPLE),
    )
    shown = [
        (each, label, marker, colour)
        for each, label, marker, colour in marks
        if isinstance(each, ModelOutcome)
    ]
    grids = {
        name: _span(result, name, [each[0] for each in shown], _GRID if y else _CURVE)
        for name in filter(None, (x, y))
    }

    def height(*values: float) -> float:
        with suppress(InputError):
            chosen = dict(zip(grids, values, strict=True))
            # A decision that each cycle makes anew keeps its shape.
            factors = {
                name: each / (np.mean(best.decisions[name]) or 1)
                for name, each in chosen.items()
                if np.ndim(best.decisions[name])
            }
            decisions = for_each_cycle(
                model,
                {**best.decisions, **chosen}
                | {name: scaled(best.decisions, factors)[name] for name in factors},
            )
            outcome = on_equations(
                model, decisions, [name for name in free(model, integer=False) if name not in grids]
            )
            return np.nan if broken(model, outcome, 1e-7) else outcome.objective
        return np.nan

    with styled(ax) as ax:
        if y:
            heights = np.array([[height(across, up) for across in grids[x]] for up in grids[y]])
            sign = model.equations.sign
            draw_heights(ax, grids[x], grids[y], sign * heights, "Objective", sign)
        else:
            heights = np.array([height(across) for across in grids[x]])
            ax.plot(grids[x], heights, "o-" if model.decisions[x].integer else "-", ms=4, color=FORMULA)
        for outcome, label, marker, colour in shown:
            place = np.mean(outcome.decisions[x]), np.mean(outcome.decisions[y]) if y else outcome.objective
            size = 15 if marker == "*" else 7
            ax.plot(*place, marker, ms=size, color=colour, mec="black", clip_on=False, zorder=5, label=label)
        for axis, name in zip((ax.xaxis, ax.yaxis), grids, strict=False):
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=model.decisions[name].integer))
        subject = f"objective over {' and '.join(grids)}"
        return finish(ax, subject, _axis(result, x), _axis(result, y) if y else "Objective", name=result.name)


def _axis(result: ModelValidation, name: str) -> str:
    return name + ", the mean over the cycles" * result.scenario.decisions[name].per_cycle


def _span(result: ModelValidation, name: str, outcomes: list[ModelOutcome], count: int) -> Array:
    decision, values = (
        result.scenario.decisions[name],
        [float(np.mean(each.decisions[name])) for each in outcomes],
    )
    size = max(map(abs, values)) or min(decision.high - decision.low, result.promised.cycles[0].length)
    reach = max(0.55 * size, 3 * decision.integer)
    grid = np.linspace(
        max(min(values) - reach, decision.low), min(max(values) + 1.3 * reach, decision.high), count
    )
    # A jump at the optimum must show on its right side.
    return np.unique(
        np.round(grid) if decision.integer else [*grid, values[0], max(values[0] - 1e-6 * size, decision.low)]
    )
