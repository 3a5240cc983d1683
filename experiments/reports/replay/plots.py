"""A replay's stock, and its profits against what the fit predicted."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from experiments.methods.replay.results import HEADINGS, Replay
from experiments.reports.render.blocks import Chart
from experiments.reports.render.style import BLUE, GREY, ORANGE, finish, set_title, styled

DAYS_DRAWN = 28


def plot_replay_stock(replay: Replay, ax: Axes | None = None) -> Axes:
    """Units on hand over the later part's first four weeks, in a lane for each policy, all to one scale.

    Args:
        replay: What `replay` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    start, last = pd.Timestamp(replay.later.first_day), pd.Timestamp(replay.later.last_day)
    end = min(last + pd.Timedelta(days=1), start + pd.Timedelta(days=DAYS_DRAWN))
    paths = {score.name: score.stock[:end] for score in reversed(replay.scores) if score.stock is not None}
    top = max(1, *(int(path.max()) for path in paths.values()))
    floors = 1.5 * top * np.arange(len(paths))
    with styled(ax) as ax:
        for floor, (name, path) in zip(floors, paths.items(), strict=True):
            times, levels = [*path.index, end], floor + np.append(path, path.iloc[-1])
            ax.fill_between(
                times, floor, levels, step="post", color=ORANGE if name == replay.best else BLUE, lw=0.4
            )
            ax.text(0.005, floor + 1.06 * top, HEADINGS[name], transform=ax.get_yaxis_transform(), size=9.5)
        ax.set_yticks(np.add.outer(floors, [0, top]).ravel(), ["0", f"{top:,}"] * len(paths))
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.DateFormatter("%d %b"))
        ax.set(xlim=(start, end), ylim=(0, floors[-1] + 1.4 * top), xlabel="Date", ylabel="Units on hand")
        set_title(ax, "stock in the replay", replay.item)
        return ax


def plot_replay_profits(replay: Replay, ax: Axes | None = None) -> Axes:
    """Each policy's replayed profit, on the interval that the earlier part predicted for it.

    Args:
        replay: What `replay` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    played = [score for score in reversed(replay.scores) if score.predicted]
    rows = np.arange(len(played))
    low, mean, high = np.array([(p.low, p.mean, p.high) for score in played if (p := score.predicted)]).T
    with styled(ax) as ax:
        ax.hlines(rows, low, high, color=GREY, lw=9, alpha=0.3, label="Predicted: 95% of such stretches")
        ax.plot(mean, rows, "|", color=GREY, ms=12)
        ax.plot([score.profit_rate or 0 for score in played], rows, "o", color=ORANGE, ms=8, label="Replayed")
        ax.set_yticks(rows, [HEADINGS[score.name] for score in played])
        ax.set_ylim(-0.6, len(played) - 0.4)
        across = f"Profit per {replay.scenario.time_unit}"
        return finish(ax, "replayed and predicted", across, "", 1, name=replay.item)


def charts(replay: Replay) -> Iterator[Chart]:
    """The report's two figures: stock, then profit."""
    caption = (
        "Each rise is a delivery, and what is left before it is kept or wasted. A gap is an empty "
        "shelf. The recommended one is orange."
    )
    caption += f" The first {DAYS_DRAWN} days are drawn." * (replay.later.days > DAYS_DRAWN)
    yield Chart("stock", partial(plot_replay_stock, replay), caption, 6.4)
    caption = "All policies meet the same customers, so a gap can be real though the bars overlap."
    yield Chart("profit", partial(plot_replay_profits, replay), caption, 3.9)
