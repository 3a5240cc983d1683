"""The files that a fit writes."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from experiments.io.files import Folder, json_text, make_folder, write_csv, write_file
from experiments.methods.fit.run import Fit
from experiments.reports.fit import plots
from experiments.reports.fit.describing import describe_fit
from experiments.reports.render.blocks import Chart, Details, Listing
from experiments.reports.render.page import write_page


def write_fit(fit: Fit, folder: Folder, changes: Mapping[str, Any] | None = None) -> Path:
    """Writes scenario.toml, days.csv, fit.json and report.html with its figures; returns the page's path."""
    text, root = fit.to_toml(changes), make_folder(folder)
    _keep_earlier(root / "scenario.toml", text)
    write_file(root / "scenario.toml", text)
    write_csv(root / "days.csv", fit.to_frame())
    write_file(root / "fit.json", json_text(fit))
    blocks = [*describe_fit(fit, _charts(fit)), Details("The scenario file", [Listing(text)])]
    return write_page(root, f"Demand for {fit.item}", blocks)


def _keep_earlier(path: Path, text: str) -> None:
    """Users type their prices into this file, so a new fit must not wipe it out."""
    if path.is_file() and (earlier := path.read_bytes()) != text.encode():
        names = (path.with_name(f"scenario.earlier-{number}.toml") for number in count(1))
        write_file(next(name for name in names if not name.exists()), earlier)


def _charts(fit: Fit) -> Iterator[Chart]:
    caption = "A long stretch to one side of the fit is a season or a trend."
    yield Chart("days", partial(plots.plot_daily_sales, fit), caption)
    caption = "Sales that spread wider than steady demand bring more waste and more empty shelves."
    yield Chart("spread", partial(plots.plot_daily_spread, fit), caption)
    caption = "Within a weekday, earlier dates stand to the left."
    yield Chart("weekdays", partial(plots.plot_weekdays, fit), caption)
    if fit.demand.hours:
        yield Chart("hours", partial(plots.plot_hours, fit), "The fit gives every day the same hours.")
    if fit.hazard:
        caption = "The log by Kaplan and Meier's method, and the fitted laws."
        yield Chart("survival", partial(plots.plot_survival, fit), caption)
