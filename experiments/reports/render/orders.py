"""The optimal order of a shop that carries stock, as a plot and in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from experiments.common.optimum import Optimum
from experiments.common.phrases import every, is_cost_model, per_time
from experiments.common.words import number, percent
from experiments.reports.render.blocks import Chart
from scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def no_policy_beats(scenario: Scenario, optimum: Optimum) -> str:
    """As in "No policy earns more than 2.215143 per day", with how often it reviews if that is left open."""
    period = getattr(optimum.policy, "period", None)
    which = f" that reviews {every(scenario, period)}" if period and not scenario.schedule.multiple_of else ""
    beyond = "earns more" if optimum.high >= 0 else "costs less" if is_cost_model(scenario) else "loses less"
    return f"No policy{which} {beyond} than {per_time(scenario, abs(optimum.high), 7)}"


def loss_share(optimum: Optimum, loss: float) -> str:
    """Of the optimum's own size; nothing where that is too near 0 to take a share of."""
    return percent(abs(loss / optimum.high), 2) if abs(optimum.high) > max(abs(loss) / 10, 1e-9) else ""


def loss_words(scenario: Scenario, optimum: Optimum, loss: float) -> str:
    """What a policy does, as in "loses 0.026 per day (1.2%) against the optimum"."""
    if not loss:
        return "is optimal"
    if loss < 0:
        return f"does better by {per_time(scenario, -loss, 4)}, since it reviews at other times"
    share = loss_share(optimum, loss)
    return f"loses {per_time(scenario, loss, 4)}{f' ({share})' * bool(share)} against the optimum"


def proof_words(optimum: Optimum) -> str:
    """How the optimum is known."""
    if optimum.states is None:
        return "No other kind of policy beats the best reorder point."
    return (
        f"Value iteration over {number(optimum.states)} states, with orders of up to {optimum.max_order}, "
        f"fixes the optimum to within {number(optimum.high - optimum.low, 1)}."
    )


def order_charts(scenario: Scenario, optimum: Optimum | None, name: str = "orders") -> Iterator[Chart]:
    """The plot of the optimal order, where that depends on the state."""
    if optimum is None or optimum.table is None or optimum.table.orders.ndim < 2:
        return

    def draw(ax: "Axes") -> None:
        from experiments.reports.render.order_plot import draw_orders  # Only a page needs Matplotlib.

        draw_orders(scenario, optimum, ax)

    caption = "The optimal order. Marks show the states in which the shop spends 99% of its reviews."
    if optimum.table.orders.ndim > 2:
        caption += " A rule that counts all units alike would be constant along each falling diagonal."
    yield Chart(name, draw, caption, 5 if optimum.table.orders.ndim > 2 else 3.9)
