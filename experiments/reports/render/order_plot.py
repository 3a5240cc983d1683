"""The optimal order against the state of the shop."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from experiments.common.optimum import Optimum, phase_names, slot_names
from experiments.common.phrases import span
from experiments.reports.render.style import PALETTE, RED, SURFACE, finish, styled
from scenario import InputError, Scenario
from scenario.order_table import OrderTable

_USUAL = 0.99
_MOST_WRITTEN, _MOST_LINES = 17, 7


def draw_orders(scenario: Scenario, optimum: Optimum | None, ax: Axes | None) -> Axes:
    """A line for a state of one number. Otherwise a map over the oldest and the newest units."""
    if optimum is None or (table := optimum.table) is None or table.orders.ndim < 2:
        raise InputError(f"{scenario.name}: has no table of optimal orders by stock to plot")
    run = optimum.long_run
    ranked = np.argsort(-run.chances)
    usual = run.states[ranked[: np.searchsorted(run.chances[ranked].cumsum(), _USUAL) + 1], :-1]
    with styled(ax) as ax:
        subject, *labels = (_lines if table.orders.ndim == 2 else _map)(ax, scenario, optimum, table, usual)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        return finish(ax, subject, labels[0], labels[1], name=scenario.name)


def _lines(ax: Axes, scenario: Scenario, optimum: Optimum, table: OrderTable, usual: NDArray) -> list[str]:
    stocks, names = table.lowest + np.arange(table.orders.shape[1]), phase_names(scenario, optimum)
    # Far beyond the last order and the usual stock, there is nothing more to see.
    last = max(stocks[table.orders.any(axis=0)].max(initial=0), usual.max())
    shown = stocks <= last + max(2, (last - stocks[0]) // 8)
    for orders, name, colour in zip(table.orders[:_MOST_LINES], names[1], PALETTE, strict=False):
        label = (
            "Optimal order" if len(table.orders) == 1 else name if names[0] == "weekday" else f"Review {name}"
        )
        ax.step(stocks[shown], orders[shown], where="mid", color=colour, label=label)
    seen = np.isin(stocks, usual)
    ax.plot(stocks[seen], table.orders[0][seen], "o", color="black", ms=3, label="Usual states")
    return ["the optimal order", _slot_words(scenario, optimum, table)[0], "Order (units)"]


def _map(ax: Axes, scenario: Scenario, optimum: Optimum, table: OrderTable, usual: NDArray) -> list[str]:
    """Any other slots are as in the likeliest state, and the day is the first."""
    between, words = usual[0, 1:-1], _slot_words(scenario, optimum, table)
    orders = table.orders[0][(slice(None), *between.tolist(), slice(None))].T
    seen = usual[(usual[:, 1:-1] == between).all(axis=1)]
    cells = ax.imshow(orders, origin="lower", aspect="auto", interpolation="nearest", cmap=SURFACE, vmin=0)
    ax.grid(False)
    ax.figure.colorbar(cells, ax=ax, label="Order (units)", ticks=MaxNLocator(integer=True))
    is_written = max(orders.shape) <= _MOST_WRITTEN
    for (row, column), order in np.ndenumerate(orders) if is_written else ():
        ink = "black" if order > 0.55 * orders.max() else "white"
        ax.text(column, row, str(order), ha="center", va="center", color=ink, fontsize=8.5)
    size = min(190 / max(orders.shape), 17) if is_written else max(130 / max(orders.shape), 1.5)
    ax.plot(seen[:, 0], seen[:, -1], "s", mfc="none", color=RED, ms=size, mew=1.4, label="Usual states")
    held = [
        f"{units} {name.replace('_', ' ').replace('age', 'of age')}"
        for units, name in zip(between, slot_names(scenario, table)[1:], strict=False)
    ]
    title, names = phase_names(scenario, optimum)
    when = f" on {names[0] if title == 'weekday' else 'the first review'}" * (len(names) > 1)
    return [f"the optimal order{when}" + f", with {', '.join(held)}" * bool(held), words[0], words[-1]]


def _slot_words(scenario: Scenario, optimum: Optimum, table: OrderTable) -> list[str]:
    def words(name: str) -> str:
        if not name[-1].isdigit():
            return "Inventory position (units)" if name == "position" else "Stock on hand (units)"
        time = span(scenario, int(name.rpartition("_")[2]) * getattr(optimum.policy, "period", 1))
        if name.startswith("due"):
            return f"On the way: units due in {time}"
        return "Fresh stock: units just delivered" if name == "age_0" else f"Stock that is {time} old (units)"

    return list(map(words, slot_names(scenario, table)))
