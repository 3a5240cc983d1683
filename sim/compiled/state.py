"""The record that a kernel works on: the block's sums, its rules, its keys and the shop's state."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenario.laws.base import Array
from sim.block import LINES
from sim.compiled.tables import Table

Shop = Any
"""One record of `SHOP`, as Numba sees it: its fields are attributes, and it is passed by reference."""
Ring = Any
"""An array whose length is a power of two, indexed by an ever-rising count masked to that length."""

DONE, OVERRUN, BUFFER_FULL = range(3)
"""How a kernel ends. After `BUFFER_FULL`, it needs longer rings."""
ORDER_UP_TO, MIN_MAX, REORDER_POINT, STANDING_ORDER, BY_WEEKDAY, BY_AGE = range(6)
STREAM, POISSON, GAMMA, TABLE = range(4)
"""How customers come. A negative binomial count is `POISSON` with a `variation_cv`."""

FILLED = (
    *("bought", "demanded", "sold", "display_sold", "spoiled", "expired", "written_off", "balked"),
    *("backlogged", "lost", "reneged", "deliveries", "revenue", "purchase", "ordering", "holding", "backlog"),
    *("lost_sale", "disposal", "running", "preservation"),
)
"""The lines that both kernels add up. `SHOP` has room for any other, but it would stay 0."""

KEYS = (
    *("arrival_key", "buying_key", "waiting_key", "basket_key", "variation_key", "spoilage_key"),
    *("display_key", "reneging_key", "lead_time_key", "short_key"),
)
_FLOATS = {
    "money": "price backorder_price order_cost unit_cost holding_cost backlog_cost lost_sale_cost "
    "disposal_cost running_cost spend discount_rate",
    "customers": "customer_rate growth stock_effect share renege_rate basket_scale variation_cv "
    "variation_period week",
    "stock": "delay mean_life shelf_life point period warm_up lead_time lead_time_spread lead_time_cv "
    "short_chance short_share half_period",
    # `annuity` is the present value of 1 per unit time since the last delivery, and `worth` that of 1 now.
    "clock": "now delivered_at annuity worth open_time shelf_time waiting_time profit_so_far",
    "coming": "next_edge next_review next_spoil next_display next_renege next_hour next_spell next_arrival",
    # The next customer comes once the arrival rate, counted from `gap_since`, has added up to `gap`.
    "arrivals": "gap gap_since arrival_rate hour_factor spell_factor",
    # A period's customers are timed this much late, to follow the other events of their instant.
    "per_period": "lag",
}
_INTEGERS = {
    "rules": "policy level max_order today lowest arrivals periods most_events",
    "switches": "balks impatient spoils prepaid discards newest_first queues",
    "levels": "on_hand on_order owed on_show to_come opening_stock opening_backlog closing_stock "
    "closing_backlog",
    "rings": "first_batch end_batch first_order end_order first_waiting end_waiting",
    "counts": "edges reviews orders batches customers hours spells displays reneges events status",
    # The shop's kernel pauses once it has no steps left, or has served `last_customer`.
    "pauses": "opened steps_left last_customer",
    # Kept by the cycle kernel, so that a benchmark can draw just as many.
    "draws": "exponentials uniforms",
}


def _fields(groups: dict[str, str], kind: type) -> list[tuple[str, type]]:
    return [(name, kind) for names in groups.values() for name in names.split()]


SHOP = np.dtype(
    [
        *((line, np.float64) for line in LINES),
        *((key, np.uint64) for key in KEYS),
        *_fields(_FLOATS, np.float64),
        *_fields(_INTEGERS, np.int64),
    ]
)

BATCH = np.dtype(
    [
        *_fields({"times": "since cum_hazard next_spoil"}, np.float64),
        *_fields({"counts": "units at_risk"}, np.int64),
        ("key", np.uint64),
    ]
)
ORDER = np.dtype([("due", np.float64), ("units", np.int64), ("missing", np.int64)])


class Laws(NamedTuple):
    """The chance of buying by age, that of waiting by wait, and the inverse cumulative hazard."""

    freshness: Table
    patience: Table
    lifetimes: Table


class DemandPattern(NamedTuple):
    """Empty arrays for what the scenario lacks: listed baskets, a calendar or a table of demand."""

    basket_chances: Array
    """Of wanting at most 1, 2, 3… units."""
    hour_ends: Array
    """When each run of like hours ends, as a share of the week."""
    hour_factors: Array
    count_chances: Array
    """Of at most 0, 1, 2… customers in a period."""
    weekdays: Array
    """Factors on a period's customers."""


class Lookup(NamedTuple):
    """What a policy reads its orders from: seven levels, or an `OrderTable` laid flat."""

    entries: NDArray[np.int64]
    shape: NDArray[np.int64]
