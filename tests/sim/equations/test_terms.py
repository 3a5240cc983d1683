"""Terms, their slopes and their bounds, on random expressions."""

import numpy as np
import pytest

from scenario.equations.parser import parse
from scenario.equations.tree import COMPARISONS, FUNCTIONS, Node, constant, symbol
from scenario.equations.values import values
from sim.equations.enclosure import UNDEFINED, enclose
from sim.equations.folding import Folder
from sim.equations.terms import Curve, at, derivative, number_at, variable

ARITY = dict.fromkeys((*FUNCTIONS, "neg", "not"), 1) | {"if": 3}
ARITY |= dict.fromkeys((*COMPARISONS, *"+-*/^+-*/^", "min", "max", "and", "or"), 2)
STOCKS = {"A": Curve("same", variable(1)), "B": Curve("same", variable(2))}


def random_tree(rng, depth):
    if not depth or rng.random() < 0.15:
        return (
            symbol(rng.choice(["A", "B"]))
            if rng.random() < 0.6
            else constant(rng.choice([-2, -1, 0.5, 2, 3]))
        )
    op = str(rng.choice(list(ARITY)))
    return Node(op, tuple(random_tree(rng, depth - 1) for _ in range(ARITY[op])))


@pytest.mark.parametrize("seed", range(4))
@np.errstate(all="ignore")
def test_terms_have_the_trees_values_and_lie_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    for _ in range(150):
        tree = random_tree(rng, 3)
        term = Folder({}, STOCKS, 0.0, 0.0).fold(tree)
        lows = rng.integers(-3, 4, (3, 40)).astype(float)
        highs = lows + rng.choice([0, 0.5, 2], (3, 40))
        point = lows + (highs - lows) * rng.uniform(size=(3, 40))
        true = np.broadcast_to(values(tree, {"A": point[1], "B": point[2]}), 40)
        np.testing.assert_allclose(
            [number_at(term, each) for each in point.T.tolist()], true, rtol=1e-12, err_msg=repr(tree)
        )
        low, high, flags = enclose(term, lows, highs)
        # What follows from a division by 0 depends on the sign of that 0.
        has_pole = np.any(
            [
                np.broadcast_to(np.isinf(values(part, {"A": point[1], "B": point[2]})), 40)
                for part in tree.walk()
            ],
            axis=0,
        )
        is_within = (low - 1e-12 * abs(true) <= true) & (true <= high + 1e-12 * abs(true))
        assert (
            has_pole | np.where(np.isnan(true), flags & UNDEFINED, is_within | (flags & UNDEFINED))
        ).all(), tree


def test_slopes_are_those_of_the_values():
    tree = parse("A^B * exp(-A / B) + sqrt(A) / (1 + B) - log(A * B) * t^2")
    term, point = Folder({}, STOCKS, 0.5, 0.0).fold(tree), np.array([0.3, 1.7, 2.2])
    for index, step in enumerate(1e-6 * np.eye(3)):
        change = (at(term, point + step) - at(term, point - step)) / 2e-6
        assert at(derivative(term, index), point) == pytest.approx(change, rel=1e-7)
