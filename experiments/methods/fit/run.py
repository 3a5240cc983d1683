"""`fit`: a scenario's demand from sales records, and its hazard from a spoilage log."""

import numpy as np
import pandas as pd

from experiments.io.sales.reading import Sales, plain_count
from experiments.io.sales.spoilage import Spoilage
from experiments.methods.fit.demand import DemandEstimator, RateEstimator
from experiments.methods.fit.hazard import fit_hazard
from experiments.methods.fit.results import Fit
from scenario import InputError, shown


def run_fit(sales: Sales, item: str, spoilage: Spoilage | None) -> Fit:
    """Fits the item's demand and, given a log, its hazard."""
    history = sales.history(item)
    daily = history.daily
    if not plain_count(daily.sum()):
        raise InputError(f"{sales.reading.source}: {shown(history.item)} has no sales to fit, net of returns")
    estimator = (DemandEstimator if history.period is None else RateEstimator)(history)
    demand = estimator.fit()
    return Fit(
        item=history.item,
        units=plain_count(daily.sum()),
        trading_days=len(daily),
        days_without_sale=int((daily == 0).sum()),
        daily_mean=float(daily.mean()),
        variance_to_mean=float(daily.var() / daily.mean()) if len(daily) > 1 and not history.period else None,
        demand=demand,
        hazard=None if spoilage is None else fit_hazard(spoilage, history.item),
        notes=(
            history.sold_out_note(
                "true demand is higher and varies more than this fit says",
                "Demand on those days counts as at least what was sold.",
            ),
            *history.notes,
            *_off_sale(daily) * (not history.period),
            *estimator.notes,
        ),
        shape=sales.shape,
        first_day=sales.first_day,
        last_day=sales.last_day,
        closed_days=sales.closed_days,
        reading=sales.reading,
        history=history,
        period=sales.period,
        sold_out_days=history.sold_out_days,
    )


def _off_sale(daily: pd.Series) -> list[str]:
    """A warning if the item goes unsold for far longer than chance would have it."""
    edges = np.concatenate([[-1], np.flatnonzero(daily), [len(daily)]])
    longest = int(np.diff(edges).argmax())
    gap = daily.index[edges[longest] + 1 : edges[longest + 1]]
    chance_of_none = 1 - (daily > 0).sum() / (len(daily) - len(gap))
    if len(gap) < 10 or len(daily) * chance_of_none ** len(gap) > 1e-3:
        return []
    return [
        f"None was sold from {gap[0]:%Y-%m-%d} to {gap[-1]:%Y-%m-%d}, on {len(gap)} trading days. If it was "
        "not on sale then, the rate is too low and the variation too high: leave "
        "those days out with --from or --to."
    ]
