from pathlib import Path

from scenario import Scenario

EXAMPLES = Path(__file__).parents[3] / "examples"
REORDER_POINT = EXAMPLES / "reorder-point.toml"
SHELF_LIFE = EXAMPLES / "fixed-shelf-life.toml"
CARRIED = {"store.leftovers": "keep", "store.lead_time": 1}

# Each day stands alone, so the best level is the newsvendor's.
BAKERY = Scenario(
    name="Bread",
    time_unit="day",
    price=3,
    costs={"order": 0, "unit": 1},
    demand={"rate": 10, "calendar": {"weekdays": [1, 1, 1, 1, 1, 0, 0]}},
    deterioration={"shelf_life": 1},
    shortage={"share": 0},
    schedule={"multiple_of": 1, "max_shortage": 0, "max_cycle": 7},
    store={"leftovers": "keep"},
)
PLAIN = Scenario(time_unit="day", price=3, costs={"order": 5, "unit": 1}, demand={"rate": 20})
