import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from experiments import sensitivity
from experiments.common.seeds import child_seed
from experiments.methods.sensitivity import sobol
from experiments.reports.sensitivity.plots import plot_sobol, plot_tornado
from scenario import InputError, Scenario, load
from tests.commands import run, run_json

EOQ = Scenario(
    price=0,
    costs={"order": 8, "unit": 0, "holding": 0.225},
    demand={"rate": 1300},
    schedule={"max_shortage": 0},
)


def by_key(result, output):
    return {effect.key: effect for effect in result.outputs[output].effects}


@pytest.fixture(scope="module")
def eoq():
    return sensitivity(EOQ, spread=0.3, samples=32, workers=1)


def test_ishigami_indices_are_the_known_ones():
    design_seed, resampling_seed = child_seed(0, "design"), child_seed(0, "bootstrap")
    x, y, z = np.moveaxis(sobol.design([(-math.pi, math.pi)] * 3, 2048, design_seed), -1, 0)
    found = sobol.indices(np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2, resampling_seed)
    first, second, joint = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * math.pi**8 / 225
    variance = first + second + joint
    for indices, parts in zip(found, [(first, first + joint), (second, second), (0, joint)], strict=True):
        for index, part in zip(indices, parts, strict=True):
            assert index.low < part / variance < index.high < index.low + 0.2


def test_eoq_has_the_square_root_elasticities(eoq):
    signs = {"order_quantity": (1, -1, 1), "cycle_time": (1, -1, -1), "profit_rate": (-1, -1, -1)}
    for output, expected in signs.items():
        effects = by_key(eoq, output)
        found = [effects[key].elasticity for key in ("costs.order", "costs.holding", "demand.rate")]
        assert found == pytest.approx(np.array(expected) / 2, abs=1e-4)
    order = by_key(eoq, "order_quantity")["costs.order"]
    assert (order.at_low, order.at_high) == pytest.approx(304.04678 * np.sqrt([0.7, 1.3]))


def test_eoq_cost_has_the_indices_of_a_product_of_three_roots(eoq):
    square = ((1.3**1.5 - 0.7**1.5) / 0.9) ** 2
    for effect in eoq.outputs["profit_rate"].effects:
        assert effect.total.low < (1 - square) / (1 - square**3) < effect.total.high
        assert effect.first_order.low < (1 - square) * square**2 / (1 - square**3) < effect.first_order.high


def test_an_output_that_never_varies_has_no_indices(eoq):
    response = eoq.outputs["shortage_time"]
    assert "does not vary" in response.note
    assert {(effect.total, effect.elasticity) for effect in response.effects} == {(None, None)}


def test_seed_0_repeats_its_intervals():
    first, again, other = (
        sensitivity(EOQ, keys="demand", samples=16, spread=0.1, seed=seed) for seed in (0, 0, 1)
    )
    assert first == again
    assert first.outputs != other.outputs


def test_points_without_an_optimum_withhold_the_indices_and_name_the_key():
    result = sensitivity("freshness", keys=["price", "costs.lost_sale"], spread=0.3, samples=16)
    assert result.statuses["do_not_operate"] > 0
    assert result.spans[0].low_status == "do_not_operate"
    assert "No Sobol indices" in result.outputs["profit_rate"].note
    assert by_key(result, "profit_rate")["price"].at_low is None
    blame = by_key(result, "has_optimum")
    assert blame["price"].total.estimate > 0.5 > blame["costs.lost_sale"].total.estimate


def test_the_default_spread_narrows_until_every_point_has_an_optimum():
    result = sensitivity("freshness", keys=["price"], samples=16)
    assert result.spread < 0.2
    assert result.samples_used == 16
    assert "narrowed" in result.notes[0]


def test_spans_stop_at_what_a_key_allows_and_contradictions_are_invalid():
    scenario = load("freshness", {"shortage.share": 0.9, "costs.disposal": -4.9})
    disposal, share = sensitivity(scenario, keys=["shortage.share", "costs.disposal"], samples=0).spans
    assert share.high_change == pytest.approx(1 / 9)
    assert (disposal.low_status, disposal.high_status) == ("optimal", "invalid")


def test_a_users_function_is_scaled_as_its_built_in_twin():
    own = load("freshness").replace({"deterioration.hazard": lambda age: 0.06 + 0 * age})
    mine, twin = (
        sensitivity(scenario, keys=["deterioration"], samples=0).outputs["profit_rate"].effects[0]
        for scenario in (own, "freshness")
    )
    assert (mine.at_low, mine.at_high) == pytest.approx((twin.at_low, twin.at_high))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--key", "costs.ordr"], 'did you mean "costs.order"'),
        (["--key", "costs.running"], "cannot vary"),
        (["--samples", "100"], "power of 2"),
        (["--spread", "nan"], "spread: found nan"),
        (["--set", "price=5"], "no optimum"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    assert message in run("sensitivity", "freshness", *arguments, exits=2).output


def test_the_command_writes_a_table_and_a_page(tmp_path):
    document = run_json("sensitivity", "periodic", "--key", "costs.order", "--samples", 0, "--out", tmp_path)
    table = pd.read_csv(tmp_path / "results.csv").set_index("output")
    assert table.at_low["profit_rate"] == pytest.approx(
        document["outputs"]["profit_rate"]["effects"][0]["at_low"]
    )
    assert "moves most with costs.order" in (tmp_path / "report.html").read_text()


def test_plots_draw_the_figures_on_the_callers_axes(eoq):
    left, right = Figure().subplots(1, 2)
    assert plot_tornado(eoq, left) is left
    assert plot_sobol(eoq, right, output="order_quantity") is right
    bar = left.patches[0]
    assert bar.get_x() + bar.get_width() == pytest.approx(eoq.outputs["profit_rate"].effects[0].at_low)
    assert len(right.patches) == 6
    with pytest.raises(InputError, match="did you mean"):
        plot_tornado(eoq, left, output="profit")
