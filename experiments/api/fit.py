"""Fitting a scenario to sales records."""

from collections.abc import Mapping
from typing import Any

from experiments.io.files import Folder
from experiments.io.sales.reading import Sales, read_sales
from experiments.io.sales.spoilage import Spoilage, read_spoilage
from experiments.io.tables.sheet import File
from experiments.methods.fit.results import Fit
from experiments.methods.fit.run import run_fit
from experiments.reports.fit.report import FitReport


def fit(
    sales: Sales | File,
    item: str,
    *,
    spoilage: Spoilage | File | None = None,
    changes: Mapping[str, Any] | None = None,
    out: Folder | None = None,
) -> Fit:
    """Fits an item's demand to its sales and, given a spoilage log, its hazard.

    Args:
        sales: A sales file or, for one that needs options, what `read_sales` returns.
        item: Its name in the file.
        spoilage: A log of the ages at which units spoiled, or what `read_spoilage` returns.
        changes: Dotted keys to set in the scenario file, such as the price.
        out: A folder for `report.html`, `result.json`, `fit.json`, `days.csv` and `scenario.toml`.

    Returns:
        The fitted `demand` and `hazard`, and how the file was read. `to_scenario` makes a scenario of it.
    """
    log = spoilage if isinstance(spoilage, Spoilage | None) else read_spoilage(spoilage)
    result = run_fit(sales if isinstance(sales, Sales) else read_sales(sales), item, log)
    if changes:
        result.to_toml(changes)  # Refuses a bad key, even if nothing is to be written.
    return FitReport(result, changes).save(out)
