"""The general solver and the papers share no arithmetic, so each checks the other."""

from itertools import product

import pytest

from analytic import solve
from analytic.papers import solve_by_paper
from analytic.solver import objective
from scenario import CASES
from tests.analytic.papers.samples import sample

# Shops whose status turns on a rate near 0, or on freshness that fades below what floats hold.
AWKWARD = [("freshness", 40), ("freshness", 46), ("inflation", 113), ("inflation", 129), ("inflation", 138)]


@pytest.mark.parametrize(("case", "seed"), [*product(CASES, range(20)), *AWKWARD])
def test_the_general_solver_agrees_with_each_paper(case, seed):
    shop = sample(case, seed)
    paper, general = solve_by_paper(shop), solve(shop, method="general")
    assert (general.status, general.profitable) == (paper.status, paper.profitable)
    if paper.policy:
        found, expected = (objective(shop, x) for x in (general, paper))
        assert found == pytest.approx(expected, rel=1e-8, abs=0)
        # A peak is flat, so its place, and with it each line, is known to fewer digits than its height.
        assert vars(general.units) == pytest.approx(vars(paper.units), abs=1e-6 * paper.units.demanded)
        assert vars(general.money) == pytest.approx(vars(paper.money), abs=1e-6 * paper.money.revenue)
