import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.common.designs.values import parse_vary
from experiments.io.studies.study_file import plan_study
from scenario import InputError, load

EXAMPLES = Path(__file__).parents[3] / "examples" / "studies"


def study(*flags, source="freshness", changes=None, **options):
    return plan_study(source, {"together": list(map(parse_vary, flags)), **options}, changes or {})


def changes(found):
    return [found.changes(point) for point in range(found.points)]


def test_a_grid_runs_its_last_key_fastest():
    found = study("costs.order=1,2", "price=8:9:3")
    assert [(point["costs.order"], point["price"]) for point in changes(found)] == [
        (1, 8), (1, 8.5), (1, 9), (2, 8), (2, 8.5), (2, 9)
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("flag", "values"),
    [
        ("costs.holding=0.1:0.3:3", [0.1, 0.2, 0.3]),
        ("costs.disposal=-0.1:0.2:4", [-0.1, 0, 0.1, 0.2]),
        (" Costs.Lost Sale = .5, 1e1 ,", [0.5, 10]),
        ("costs.holding=-10%,10%", [0.27, 0.33]),
        ("costs.order=-20%:20%:3", [200, 250, 300]),
        ('store.issue=FIFO,"lifo"', ["fifo", "lifo"]),
        ("deterioration.shelf_life=5,inf", [5, "inf"]),
        ('name="a,b",c:d,1,Baker\'s,E', ["a,b", "c:d", "1", "Baker's", "E"]),
        (
            'demand.freshness={kind="linear",life=7},{rate=1,kind=exponential}',
            [{"kind": "linear", "life": 7}, {"kind": "exponential", "rate": 1}],
        ),
    ],
)
def test_values(flag, values):
    assert [list(factor.values()) for factor in study(flag).factors] == [[values]]


def test_one_at_a_time_starts_from_the_scenario_and_changes_one_key():
    found = study("costs.order", "price", percent="-10,20%")
    assert changes(found) == [{}, {"costs.order": 225}, {"costs.order": 300}, {"price": 7.2}, {"price": 9.6}]
    assert found.cells(3) == {"costs.order": 250, "price": 7.2, "varied": "price", "change_percent": -10}
    assert study("price", percent="-10:10:3") == study("price", percent=[-10, 0, 10])


def test_keys_move_together():
    assert changes(study("price=8,9; costs.unit=5:6:2")) == [
        {"price": 8, "costs.unit": 5},
        {"price": 9, "costs.unit": 6},
    ]


def test_a_kind_is_set_before_its_numbers_in_either_order():
    flags = ["deterioration.hazard.slope=0.1", "deterioration.hazard.kind=linear"]
    assert list(study(*flags).changes(0)) == list(study(*reversed(flags)).changes(0))


@given(samples=st.integers(1, 60), seed=st.integers(0, 10**6))
def test_a_latin_hypercube_has_one_point_in_each_slice(samples, seed):
    found = study("price=8:9", "costs.order=100:200", samples=samples, seed=seed)
    for key, low, width in (("price", 8, 1), ("costs.order", 100, 100)):
        slices = [int((point[key] - low) / width * samples) for point in changes(found)]
        assert sorted(slices) == list(range(samples))


def test_a_latin_hypercube_shuffles_keys_apart_and_shares_out_words():
    found = changes(study("price=8:9", "costs.order=100:200", "store.issue=fifo,lifo", samples=400))
    correlation = np.corrcoef([[point[key] for point in found] for key in ("price", "costs.order")])[0, 1]
    assert abs(correlation) < 4 / 400**0.5
    assert sum(point["store.issue"] == "fifo" for point in found) == 200


@pytest.mark.parametrize(
    ("flags", "options", "message"),
    [
        (["costs.ordr=1,2"], {}, 'costs.ordr: unknown key; did you mean "order"?'),
        (["costs.ordr"], {"percent": "10"}, 'did you mean "order"?'),
        (["price=8", "cost.order=1"], {"design": "one at a time"}, 'did you mean "costs"?'),
        (["costs.order=-1,2", "deterioration.hazard.slope=1,2"], {}, "hazard.slope: unknown key"),
        (["shortage.patience.rate=1,2"], {}, "shortage.patience.kind: is missing"),
        (["costs.order=-1,-2"], {}, "is valid. At the first, costs.order: found -1"),
        ([], {}, "vary: found 0 keys"),
        (["price"], {}, "price: has no values"),
        (["price="], {}, '--vary: found "price="'),
        (["price=1", "PRICE=2"], {}, "price: is varied twice"),
        (["price=1:2"], {}, "found low:high alone"),
        (["price=1:2:0"], {}, "a whole count of 2 or more"),
        (["price=1:2:2.5"], {}, "a whole count of 2 or more"),
        (["price=1:nan:3"], {}, "two finite numbers"),
        (["price={min=1"], {}, "allowed: TOML"),
        (["price=1,2;costs.unit=1"], {}, "found 2 for price, 1 for costs.unit"),
        (["costs.running"], {"percent": "10"}, "is 0 in the scenario"),
        (["price"], {"percent": "ten"}, 'percent: found "ten"'),
        (["price=1,2"], {"percent": "10"}, "percent: found, but every key has values of its own"),
        (["price=1:2"], {"design": "latin_hypercube"}, "samples: is required"),
        (["price=1:2"], {"design": "grid", "samples": 3}, "samples: found with design grid"),
        (["price=1,2"], {"cycles": 1}, "cycles: found 1"),
        (["price=1:2:1e300"], {}, "allowed: 100,000"),
        (["price=1:2:1000", "costs.order=1:2:1000"], {}, "has 1,000,000 points; allowed: 100,000"),
        (["price=1:2"], {"samples": 10**12}, "allowed: 100,000"),
    ],
)
def test_refusals(flags, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        study(*flags, **options)


STUDY = (
    'name = "Café"\nscenario = "freshness"\nseed = 3\n[set]\ncosts.unit = 4\n[vary]\ncosts.order = [1, 2]\n'
)
UNTIDY = (
    'Name = "Café"\r\nSCENARIO = " Freshness "\r\nSeed = 3.0\r\nDesign = " Grid"\r\n'
    '[SET]\r\n"Costs.Unit " = 4\r\n[ Vary.Costs ]\r\nOrder = " 1 , 2.0 "\r\n'
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_untidy_file_is_the_same_study(tmp_path, encoding):
    (tmp_path / "a.toml").write_text(STUDY, encoding="utf-8")
    (tmp_path / "b.toml").write_bytes(UNTIDY.encode(encoding))
    found = study(source=tmp_path / "b.toml")
    assert found == study(source=tmp_path / "a.toml")
    assert (found.name, found.seed, found.scenario.costs.unit) == ("Café", 3, 4)


def test_flags_win_over_the_file_whose_scenario_lies_beside_it(tmp_path):
    (tmp_path / "shop.toml").write_text(load("freshness", {"price": 9}).to_toml())
    (tmp_path / "a.toml").write_text(STUDY.replace('"freshness"', '"shop.toml"'), encoding="utf-8")
    found = study("costs.order=7", source=tmp_path / "a.toml", seed=0, changes={"costs.unit": 3})
    assert (changes(found), found.seed) == ([{"costs.order": 7}], 0)
    assert (found.scenario.price, found.scenario.costs.unit) == (9, 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed", "sead", 'sead: unknown key; did you mean "seed"?'),
        ("seed = 3", "format_version = 2", "this release reads up to 1"),
        ('scenario = "freshness"', "", "scenario: is required"),
        ('"freshness"', '"freshnes"', 'did you mean "freshness"?'),
        ("costs.order", "costs.ordre", 'did you mean "order"?'),
    ],
)
def test_a_bad_file_is_named(tmp_path, old, new, message):
    (tmp_path / "a.toml").write_text(STUDY.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"a.toml: .*{re.escape(message)}"):
        study(source=tmp_path / "a.toml")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_point_of_the_examples_is_valid(path):
    found = study(source=path)
    assert len({found.scenario.replace(point).to_toml() for point in changes(found)}) == found.points > 1


def test_hsus_period_carries_its_keys_along():
    found = study(source=EXAMPLES / "periodic-tables-2-13.toml")
    longest = found.scenario.replace(changes(found)[-1])
    assert longest.schedule.multiple_of == longest.shortage.patience.max_wait == 13
    assert longest.deterioration.shelf_life == longest.schedule.max_cycle == 130
    assert longest.costs.running == pytest.approx(20 / 13)
