"""The commented scenario file that a fit writes. It invents no price, so it cannot load without one."""

import json
from collections.abc import Mapping
from typing import Any

from experiments.common.words import visible
from experiments.methods.fit.demand import DemandFit
from experiments.methods.fit.hazard import HazardFit
from scenario import InputError, Scenario
from scenario.model import FORMAT_VERSION
from scenario.overrides import overridden, plain_key

REQUIRED = {"price": "what a customer pays for one unit", "costs.unit": "what one unit costs you"}
_FITTED = {
    "demand.rate": "units a day, averaged over the whole week",
    "demand.calendar.weekdays": "Monday to Sunday; 0 is closed",
    "demand.calendar.hours": "from midnight",
    "demand.variation": "busy and quiet days, beyond weekdays and baskets",
    "demand.basket": "customers who take 1, 2, 3... units",
    "deterioration.hazard": "spoilage by age in days",
}
_ASSUMED: dict[str, tuple[Any, str]] = {
    "costs.order": (0, "the cost of a delivery or a batch, whatever its size"),
    "costs.holding": (0, "the cost of keeping a unit for a day"),
    "costs.disposal": (0, "the cost of throwing a unit away; negative if you get something for it"),
    "deterioration.shelf_life": (1, "the days for which a unit can be sold"),
    "shortage.share": (0, "the share of customers who will wait when the shelf is empty"),
    "schedule.multiple_of": (1, "deliveries come a whole number of days apart"),
    "schedule.max_cycle": (7, "the most days between deliveries"),
    "store.lead_time": (
        0,
        'days from order to delivery; with a one-day life, also set leftovers = "discard"',
    ),
    "store.leftovers": ("keep", 'unsold units stay on sale; "discard" clears them at each delivery'),
    "store.issue": ("fifo", 'the oldest unit sells first; "lifo" if customers pick the freshest'),
}
_TABLES = ("costs", "demand", "demand.calendar", "deterioration", "shortage", "schedule", "store")
_POLICY = """
# To judge what you do today, fill this in. Left out, commands start from the solver's optimum.
# [policy]
# kind = "order_up_to"
# period = 1
# level =
"""


def demand_keys(demand: DemandFit, day: float = 1) -> dict[str, Any]:
    """The keys that a fit sets, for a scenario in which a day lasts `day`."""
    basket, variation = demand.basket, demand.variation
    fitted = {
        "demand.rate": demand.rate.value / day,
        "demand.variation": variation and variation.cv and {"cv": variation.cv, "period": day},
        "demand.basket": basket and len(basket.shares) > 1 and {"kind": "shares", "shares": basket.shares},
        "demand.calendar.weekdays": any(day.days for day in demand.weekdays)
        and [day.factor for day in demand.weekdays],
        "demand.calendar.hours": demand.hours,
    }
    return {key: value for key, value in fitted.items() if value}


def scenario_keys(
    item: str, demand: DemandFit, hazard: HazardFit | None, changes: Mapping[str, Any]
) -> dict[str, Any]:
    """The fitted keys, then the assumed ones, then the user's `changes`."""
    keys = _rounded(demand_keys(demand))
    if hazard:
        keys["deterioration.hazard"] = _rounded(hazard.law.to_dict())
    keys |= {key: value for key, (value, _) in _ASSUMED.items()}
    if hazard:
        keys["deterioration.shelf_life"] = float("inf")
    start = {"format_version": FORMAT_VERSION, "name": item[:200], "time_unit": "day"}
    return overridden(overridden(start, keys), changes)


def missing_keys(changes: Mapping[str, Any]) -> list[str]:
    """The keys that no record shows and `changes` does not give."""
    given = _flat(overridden({}, changes))
    return [key for key in REQUIRED if given.get(key) is None]


def scenario_text(keys: dict[str, Any], changes: Mapping[str, Any], source: str) -> str:
    """The keys as a file, each marked by where it comes from. `source` says what they were fitted to."""
    missing = missing_keys(changes)
    try:
        # Stand-ins that contradict no other key, so that the user's changes are checked now.
        Scenario(**overridden(keys, {key: 1 if key == "price" else 1e30 for key in missing}))
    except InputError as error:
        raise InputError(f"--set: {error}") from None
    own = list(map(plain_key, changes))
    tables: dict[str, list[str]] = {"": []}
    for key, value in (dict.fromkeys(missing) | _flat(keys)).items():
        table, _, name = key.rpartition(".")
        if key in missing:
            tables.setdefault(table, []).append(f"# {name} =   # YOU MUST SUPPLY: {REQUIRED[key]}")
        elif value is not None:
            tables.setdefault(table, []).append(f"{name} = {_toml(value)}{_remark(key, own)}")
    body = "".join(
        f"\n[{table}]" * bool(table) + "\n" + "\n".join(lines) + "\n" for table, lines in tables.items()
    )
    return _preamble(source, missing) + body + ("" if "policy" in keys else _POLICY)


def _preamble(source: str, missing: list[str]) -> str:
    lines = [
        f"Fitted by perishlab to {source}.",
        "Sales hide demand on sold-out days. Unless the file marks those, the true rate may be higher.",
        "FITTED comes from your records. ASSUMED does not: check each such line, above all the shelf life.",
    ]
    if missing:
        flags = " ".join(f"--set {key}=..." for key in missing)
        lines.append(f"This file will not load until you fill in YOU MUST SUPPLY, or give {flags}")
    return "".join(f"# {line}\n" for line in lines)


def _remark(key: str, own: list[str]) -> str:
    if any(f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}.") for other in own):
        return "  # YOURS"
    if key in _FITTED:
        return f"  # FITTED: {_FITTED[key]}"
    return f"  # ASSUMED: {_ASSUMED[key][1]}" if key in _ASSUMED else ""


def _flat(table: Mapping[str, Any], path: str = "") -> dict[str, Any]:
    """By dotted key, down to the values that a file holds on one line."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        opens = isinstance(value, Mapping) and path + name in (*_TABLES, "policy")
        flat |= _flat(value, f"{path}{name}.") if opens else {path + name: value}
    return flat


def _rounded(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _rounded(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(entry) for entry in value]
    return float(f"{value:.5g}") or 0 if isinstance(value, float) else value


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{name} = {_toml(entry)}" for name, entry in value.items()) + " }"
    if isinstance(value, list | tuple):
        rows = [", ".join(map(_toml, value[at : at + 8])) for at in range(0, len(value), 8)]
        return f"[{rows[0]}]" if len(rows) == 1 else "[\n    " + ",\n    ".join(rows) + ",\n]"
    return json.dumps(visible(value), ensure_ascii=False) if isinstance(value, str) else str(value)
