"""The pieces that every method shares."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.common.estimates import fitted
from experiments.common.maximise import maximise
from experiments.common.seeds import child_seed
from scenario import InputError


@given(st.lists(st.floats(-3, 3), min_size=1, max_size=2))
def test_the_top_of_a_bowl_is_the_nearest_point_of_the_box_and_none_outside_is_tried(peak):
    def height(point):
        assert np.abs(point).max() <= 2
        return -((point - peak) ** 2).sum()

    point, value = maximise(height, (-2, 2), np.zeros(len(peak)), steps=0.5, evaluations=3000, precision=1e-9)
    assert point == pytest.approx(np.clip(peak, -2, 2), abs=1e-3)
    assert value == height(point)


def test_points_without_a_value_are_passed_over():
    def height(point):
        if point[0] > 1:
            raise InputError("too far")
        return point[0] if point[0] > -0.1 else math.nan

    assert maximise(height, (-5, 5), [0], steps=-0.3, evaluations=200)[1] == pytest.approx(1)
    assert maximise(lambda _: math.nan, (-5, 5), [0], steps=1, evaluations=20)[1] == -math.inf


def test_a_fitted_number_keeps_its_released_name():
    found = pickle.loads(pickle.dumps(fitted(1.0, 1.0)))
    assert found.value == found.mean
    assert found.to_dict() == {"value": 1, "mean": 1, "std_error": 1, "low": 0, "high": 2.96}
    assert fitted(1.0, None).to_dict() == {
        "value": 1,
        "mean": 1,
        "std_error": None,
        "low": None,
        "high": None,
    }
    assert not hasattr(found, "cv")


def test_child_seeds_differ_by_seed_and_label_but_not_by_the_order_of_keys():
    seeds = [child_seed(seed, *labels) for seed in range(50) for labels in [(), (1,), ("1",), (1, 2), (12,)]]
    assert len(set(seeds)) == len(seeds)
    assert child_seed(0, {"a": 1, "b": 2}) == child_seed(0, {"b": 2, "a": 1})
