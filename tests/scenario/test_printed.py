import copy
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenario import load
from scenario.overrides import parse_settings
from scenario.printed import Printed, as_printed

SHOP = "price = 8\ndemand.rate = 60\ncosts = { order = 250, unit = 5 }\n"


@pytest.mark.parametrize(
    ("text", "place"),
    [("0.50", 0.01), ("3", 1), ("1_000.0", 0.1), ("1.20e3", 10), ("+5E-3", 0.001), ('" .250"', 0.001)],
)
def test_a_claim_keeps_its_digits_wherever_it_goes(tmp_path, text, place):
    path = tmp_path / "shop.toml"
    path.write_text(f"{SHOP}claim.stock_time = {text}\n")
    shop = load(path)
    by_flag = load("freshness", parse_settings([f"claim.stock_time={text}"]))
    path.write_text(shop.to_toml())
    kept = (
        shop,
        by_flag,
        load(path),
        shop.replace({"price": 9}),
        pickle.loads(pickle.dumps(shop)),
        copy.deepcopy(shop),
    )
    assert [each.claim.stock_time.last_place for each in kept] == pytest.approx([place] * len(kept))
    assert type(shop.demand.rate) is type(shop.costs.order) is float


@given(st.floats(-1e12, 1e12).filter(lambda value: abs(value) > 1e-9), st.integers(0, 8))
def test_a_value_lies_within_half_the_last_place_of_its_text(value, digits):
    printed = Printed(f"{value:.{digits}e}")
    assert abs(printed - value) <= 0.500001 * printed.last_place
    assert printed.last_place <= 10.0**-digits * abs(printed) * 1.000001
    assert Printed(repr(printed)).text == printed.text


def test_a_python_number_has_its_shortest_spelling():
    assert [as_printed(number).last_place for number in (0.50, 2, 2.0, "0.50")] == [0.1, 1, 0.1, 0.01]
