"""What each scenario key is measured in."""

# Keys that are not here are shares, counts, shapes or words, or have a unit that depends on another key.
_KEYS = {
    "money per unit": "price price.min price.max costs.unit costs.lost_sale costs.disposal "
    "supplier.unit_cost policy.price claim.price",
    "money per order": "costs.order supplier.shipment_cost",
    "money per unit per {time}": "costs.holding costs.backlog",
    "money per {time}": "costs.running preservation.spend preservation.spend.min preservation.spend.max "
    "policy.preservation_spend claim.preservation_spend claim.profit_rate",
    "units per {time}": "demand.rate demand.rate.intercept",
    "units per {time} per unit of price": "demand.rate.slope",
    "per {time}": "costs.discount_rate demand.growth demand.stock_effect demand.freshness.rate "
    "deterioration.hazard.rate shortage.patience.rate shortage.renege_rate",
    "per {time}²": "deterioration.hazard.slope",
    "per unit of spend": "preservation.effectiveness",
    "units": "policy.level policy.point policy.quantity claim.order_quantity demand.basket.mean",
    "{time}": "demand.freshness.life demand.freshness.period demand.variation.period "
    "demand.calendar.day_length deterioration.hazard.scale deterioration.delay deterioration.shelf_life "
    "shortage.patience.max_wait schedule.multiple_of schedule.max_shortage schedule.max_cycle "
    "store.lead_time store.lead_time.min store.lead_time.max store.lead_time.mean policy.period "
    "policy.stock_time policy.shortage_time claim.stock_time claim.shortage_time",
}
_UNITS = {key: unit for unit, keys in _KEYS.items() for key in keys.split()}


def with_unit(key: str, time_unit: str) -> str:
    """A key as an axis label, with its unit if it has a fixed one.

    >>> with_unit("costs.holding", "day"), with_unit("shortage.share", "day")
    ('costs.holding (money per unit per day)', 'shortage.share')
    """
    return f"{key} ({_UNITS[key].format(time=time_unit)})" if key in _UNITS else key
