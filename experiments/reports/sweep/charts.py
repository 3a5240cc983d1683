"""Which figures a sweep's report shows, going by its design."""

from collections.abc import Callable, Iterator
from itertools import combinations, islice
from typing import Any

import pandas as pd

from experiments.methods.sweep.results import Sweep
from experiments.reports.render.blocks import Chart
from experiments.reports.sweep.maps import plot_heat_map
from experiments.reports.sweep.plots import MOST_SERIES, plot_changes, plot_parity, plot_sweep
from experiments.reports.sweep.views import GAP

MOST_KEY_CHARTS, MOST_MAPS = 12, 3


def charts(result: Sweep, table: pd.DataFrame) -> Iterator[Chart]:
    def chart(
        name: str, plot: Callable[..., Any], caption: str, height: float = 4.3, **options: Any
    ) -> Chart:
        return Chart(name, lambda ax: plot(result, ax, **options), caption, height)

    study = result.study
    sizes = dict(zip(study.leading_keys, study.sizes, strict=True))
    keys = [key for key in sizes if sizes[key] > 1 or study.design == "one_at_a_time"] or study.keys[:1]
    if study.design == "one_at_a_time" and table["change_percent"].count() > 1:
        caption = "Fluid profit as each key changes alone. The steeper a line, the more its key matters."
        yield chart("changes", plot_changes, caption, 4 + 0.11 * len(keys))
    for key in keys[:MOST_KEY_CHARTS]:
        by = next(other for other in keys if other != key) if study.design == "grid" and keys[1:] else None
        caption = f"Profit against {key}: formulas under simulated points with their 95% intervals."
        if by and sizes[by] > MOST_SERIES:
            caption += f" {MOST_SERIES} of the {sizes[by]:,} values of {by} are drawn."
        caption += " The other keys vary too." * (study.design == "latin_hypercube" and len(keys) > 1)
        yield chart(f"profit-{key}", plot_sweep, caption, 5.2 if by else 4.3, key=key, by=by)
    if len(keys) == 1 and study.design != "one_at_a_time" and table["cycle_time"].notna().any():
        yield chart("cycle", plot_sweep, f"The cycle against {keys[0]}.", key=keys[0], quantity="cycle_time")
    maps = {"simulated_profit_rate": "Simulated profit", "cycle_time": "The cycle"}
    maps |= {GAP: "The fluid formula's excess"} if len(keys) == 2 else {}
    pairs = islice(combinations(keys, 2), 0 if study.design == "one_at_a_time" else MOST_MAPS)
    for x, y in pairs:
        for quantity, words in islice(maps.items(), None if len(keys) == 2 else 1):
            caption = f"{words} over {x} and {y}."
            yield chart(f"map-{quantity}", plot_heat_map, caption, x=x, y=y, quantity=quantity)
    if (table["profit_rate"].notna() & table["simulated_profit_rate"].notna()).any():
        caption = (
            "Simulation should equal the exact expectation. The fluid formula is off by what chance costs."
        )
        yield chart("parity", plot_parity, caption, 5)
