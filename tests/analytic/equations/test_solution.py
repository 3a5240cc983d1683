"""The global optimum, against known answers."""

from contextlib import suppress
from itertools import product
from math import sqrt

import numpy as np
import pytest

from analytic import model_outcome, solve, solve_model
from scenario import CASES, Infeasible, InputError, Model, load
from tests.models import OPTIMA, random_model
from tests.seeds import seeds

WHOLE, EACH = {"integer": True}, {"per_cycle": True}


def problem(minimize, *constraints, rates=(), cycle=(), money=(), **ranges):
    """A function of the decisions, each of which is given as its min, its max and further keys."""
    decisions = {
        name: {"min": low, "max": high} | {key: True for each in more for key in each}
        for name, (low, high, *more) in ranges.items()
    }
    return Model(
        decisions=decisions,
        flows={f"flow{index}": {"rate": rate} for index, rate in enumerate(rates or [1])},
        money=dict(money),
        cycle={"length": 1, "minimize": minimize, "constraints": [*constraints]} | dict(cycle),
    )


def shop(minimize, *constraints, equation="runs_out(I) == T", low=0.01):
    """Without decay, so that Q = 1000 T, and the stock averages Q / 2."""
    return Model(
        decisions={"T": {"min": low, "max": 3}},
        unknowns={"Q": equation},
        stocks={"I": "Q"},
        flows={"sold": {"from": "I", "rate": 1000}},
        cycle={"length": "T", "minimize": minimize, "constraints": [*constraints]},
    )


COST = "(100 + 2 * integral(I)) / T"
RIDGE = Model(
    decisions={"Q": {"min": 10, "max": 2000}, "T": {"min": 0.01, "max": 2}},
    stocks={"I": "Q"},
    flows={"sold": {"from": "I", "rate": 1000}, "lost": {"rate": 1000, "when": "I == 0"}},
    cycle={"length": "T", "minimize": "(100 + 5 * Q + 2 * integral(I) + 20 * integral(lost)) / T"},
)
# The model, its least objective, decisions, and words of its notes.
KNOWN = {
    "no decision": (problem("3"), 3, {}, ""),
    "a large constant": (shop(f"{COST} + 1e6 * Q / T"), 1e9 + sqrt(4e5), {"T": sqrt(0.1)}, ""),
    "wide bounds": (
        problem("3e-6 / x + x / 3e-6 + 5e4 / y + y / 5e4", x=(1e-9, 1e12), y=(0, 1e9)),
        4,
        {"x": 3e-6, "y": 5e4},
        "",
    ),
    "a bound of 0": (shop(COST, low=0), sqrt(4e5), {"T": sqrt(0.1)}, ""),
    "a curved valley": (
        problem("1 + 100 * (y - x^2)^2 + (1 - x)^2", x=(-5, 5), y=(-5, 5)),
        1,
        {"x": 1, "y": 1},
        "",
    ),
    "the deeper well is the narrower": (
        problem(
            "5 - exp(-(x - 2)^2 - (y - 2)^2) - 1.1 * exp(-4 * (x - 8)^2 - 4 * (y - 7)^2)",
            x=(0, 10),
            y=(0, 10),
        ),
        3.9,
        {"x": 8, "y": 7},
        "",
    ),
    "a bound": (problem("1 / x", x=(1, 4)), 0.25, {"x": 4}, "The optimum sits at decisions.x.max."),
    "a kink": (
        problem("9 * abs(x - y) + (x - 1)^2 + (y - 3)^2", x=(0, 9), y=(0, 9)),
        2,
        {"x": 2, "y": 2},
        "",
    ),
    "a kink where the stock just lasts": (
        RIDGE,
        5000 + sqrt(4e5),
        {"T": sqrt(0.1), "Q": sqrt(1e5)},
        "flows.lost",
    ),
    "a break on an unknown": (shop(f"{COST} + (0 if Q >= 700 else 999)"), 700 + 1000 / 7, {"T": 0.7}, "jump"),
    "a break on an integral": (shop(f"{COST} + 999 * (integral(sold) < 800)"), 925, {"T": 0.8}, "jump"),
    "truckloads": (
        problem("(5000 + 40 * ceil(Q / 7)) * 1000 / Q + Q / 20", Q=(1, 1e5)),
        min((5000 + 40 * n) * 1000 / (7 * n) + 7 * n / 20 for n in range(1, 14_000)),
        {"Q": 10003},
        "jump",
    ),
    "a fixed charge": (problem("3 * (x > 0) + 4 * exp(-x) + x / 2", x=(0, 10)), 4, {"x": 0}, "jump"),
    "a limit on an unknown": (shop(COST, "Q <= 200"), 700, {"T": 0.2}, 'The constraint "Q <= 200" binds.'),
    "an equation for one case only": (
        shop(COST, equation="runs_out(I) == (T if T > 0.1 else -1)"),
        sqrt(4e5),
        {"T": sqrt(0.1)},
        "left out, where T is 0.01 to about 0.09|unknowns.Q: no positive value",
    ),
    "a case that a constraint rules out": (
        shop(COST, "T > 0.1", equation="runs_out(I) == (T if T > 0.1 else -1)"),
        sqrt(4e5),
        {"T": sqrt(0.1)},
        "",
    ),
    "a strict limit": (shop(COST, "Q < 200"), 700, {"T": 0.2}, "only approached"),
    "an equation": (
        problem("x + 2 * y", "x * y == 8", x=(0.1, 9), y=(0.1, 9)),
        8,
        {"x": 4, "y": 2},
        "x * y == 8",
    ),
    "either of two": (problem("(x - 2)^2", "x == 0 or x >= 5", x=(0, 9)), 4, {"x": 0}, "x == 0 or x >= 5"),
    "a narrow region": (
        problem("x + y", "(x - 37)^2 + (y - 61)^2 <= 2e-4", x=(0, 100), y=(0, 100)),
        97.98,
        {"x": 36.99, "y": 60.99},
        "binds",
    ),
    "mostly no cycle": (
        problem("x", rates=["0.01 - (x - 37)^2"], x=(0, 100)),
        36.9,
        {"x": 36.9},
        "flows.flow0",
    ),
    "a curved edge": (
        problem("-p - y", rates=["50 - p - y^2 * t"], p=(0, 100), y=(0, 9)),
        -50.25,
        {"p": 49.75, "y": 0.5},
        "edge of feasibility",
    ),
    "two edges": (
        problem(
            "-p - y - z", rates=["50 - p - (y^2 + z^2) * t", "0.2 - z * t"], p=(0, 100), y=(0, 9), z=(0, 9)
        ),
        -50.41,
        {"z": 0.2},
        "flows.flow1",
    ),
    "an idle decision": (
        problem("x + 4 / x + 0 * y", x=(1, 9), y=(0, 1)),
        4,
        {"x": 2},
        "y makes no difference",
    ),
    "a wide whole number": (
        problem("(4e5 / n + 25) / T + T * (n / 50 + 50)", n=(1, 100_000, WHOLE), T=(0.001, 9)),
        min(2 * sqrt((4e5 / n + 25) * (n / 50 + 50)) for n in range(1, 100_001)),
        {"n": 6325},
        "",
    ),
    "several whole numbers": (
        problem(
            "(10 + 80 / b + 300 / c) / T + T * (900 + 200 * b + 60 * c)",
            b=(1, 50, WHOLE),
            c=(1, 50, WHOLE),
            T=(0.001, 2),
        ),
        min(
            2 * sqrt((10 + 80 / b + 300 / c) * (900 + 200 * b + 60 * c))
            for b, c in product(range(1, 51), repeat=2)
        ),
        {},
        "",
    ),
    "whole numbers in a thin valley": (
        problem("(3 * a - 7 * b)^2 + (a - 400)^2 / 1000", a=(1, 1000, WHOLE), b=(1, 1000, WHOLE)),
        0.001,
        {"a": 399, "b": 171},
        "",
    ),
    "a break in one cycle": (
        problem("cost", money={"cost": "(x - start)^2 + (x < 2.5)"}, cycle={"count": 5}, x=(0, 9, EACH)),
        2.25,
        {"x": [0, 1, 2.5, 3, 4]},
        "decisions.x.min in cycle 1|jump",
    ),
    "a budget for all cycles": (
        problem(
            "-gain",
            "spent <= 3",
            money={"gain": "(1 + start) * sqrt(x)", "spent": "x"},
            cycle={"count": 4},
            x=(0, 9, EACH),
        ),
        -sqrt(90),
        {"x": [0.1, 0.4, 0.9, 1.6]},
        "spent <= 3",
    ),
    "a common length fills a horizon": (
        problem(
            "cost",
            money={"cost": "1 + 16 * T^2"},
            cycle={"count": "n", "length": "T", "horizon": 20},
            n=(1, 200, WHOLE),
            T=(0.01, 20),
        ),
        160,
        {"n": 80, "T": 0.25},
        "",
    ),
    "the count follows from the length": (
        problem("cost", money={"cost": "1 + 17 * T^2"}, cycle={"count": "3 / T", "length": "T"}, T=(0.1, 3)),
        24.75,
        {"T": 0.25},
        "",
    ),
}


@pytest.mark.parametrize("case", KNOWN)
def test_known_optima(case):
    model, objective, decisions, words = KNOWN[case]
    solution = solve_model(model)
    assert solution.objective == pytest.approx(objective, rel=1e-10)
    for name, expected in decisions.items():
        assert solution.decisions[name] == pytest.approx(expected, rel=1e-6)
    assert all(word in " ".join(solution.notes) for word in words.split("|"))
    assert bool(solution.notes) == bool(words)
    assert model_outcome(model, solution.decisions).objective == solution.objective


@pytest.mark.parametrize("is_count", [True, False])
@pytest.mark.parametrize("truck", [37, 61, 83])
def test_a_saw_over_many_whole_numbers_is_not_bisected(truck, is_count):
    """Only a multiple of `truck` leaves nothing over."""
    cost = f"n - {truck} * floor(n / {truck}) > 0.5"
    model = problem(
        f"({cost}) + n / 1000 + (x - 1)^2",
        cycle={"count": "n"} if is_count else {},
        n=(1, 100, WHOLE),
        x=(0, 3),
    )
    assert solve_model(model).decisions == pytest.approx({"n": truck, "x": 1})


def test_a_search_that_is_short_of_steps_stops_refining_and_says_so(monkeypatch):
    assert not solve_model(shop(COST)).notes
    monkeypatch.setattr("analytic.equations.search.explore.MOST_STEPS", 1)
    solution = solve_model(shop(COST))
    assert solution.decisions["T"] == pytest.approx(sqrt(0.1))
    assert "could not confirm" in solution.notes[0]


@pytest.mark.slow
def test_two_cycles_swap_their_numbers_of_trucks():
    """By dynamic programming over a grid of times, which can only overstate the least cost."""
    start, end = np.meshgrid(*[np.linspace(0, 4, 801)] * 2, indexing="ij")
    order = (end - start) * (100 + 25 * (start + end))
    held = (end - start) ** 2 * (50 + 25 * (start + 2 * end) / 3)
    costs = np.where(end > start, 25 * np.ceil(order / 60) + 2 * held, np.inf)
    least = costs[0]
    for _ in range(7):
        least = (least[:, None] + costs).min(axis=0)
    cost = "25 * ceil(T * (100 + 50 * start + 25 * T) / 60) + T^2 * (100 + 50 * start + 100 * T / 3)"
    cycle = {"count": 8, "length": "T", "horizon": 4}
    solution = solve_model(problem("cost", money={"cost": cost}, cycle=cycle, T=(0.01, 4, EACH)))
    assert least[-1] - 1 < solution.objective <= least[-1]
    assert "slightly better policy may exist" in " ".join(solution.notes)


@pytest.mark.parametrize("count", range(2, 8))
@pytest.mark.parametrize("side", ["min", "max"])
def test_an_optimum_with_no_slope_at_its_bound_is_on_it(count, side):
    sign = 1 if side == "min" else -1
    money, bounds = {"cost": f"1 + (x - {sign} * start)^2"}, sorted([0, 9 * sign])
    solution = solve_model(problem("cost", money=money, cycle={"count": count}, x=(*bounds, EACH)))
    assert solution.decisions["x"][0] == 0
    assert solution.notes == (f"The optimum sits at decisions.x.{side} in cycle 1.",)


@pytest.mark.parametrize(("name", "changes", "objective", "figures"), OPTIMA)
def test_reference_optima(name, changes, objective, figures):
    solution = solve_model(load(name, {f"parameters.{key}": each for key, each in changes.items()}))
    assert solution.objective == pytest.approx(objective, rel=4e-7)
    found = solution.decisions | solution.unknowns
    assert {key: found[key] for key in figures} == pytest.approx(figures, rel=1e-5)


@pytest.mark.parametrize("case", CASES)
def test_the_papers_as_equations_agree_with_their_scenarios(case):
    expected, solution = solve(load(case)), solve_model(load(f"{case}-equations"))
    assert solution.objective == pytest.approx(expected.profit_rate, rel=1e-7)
    assert solution.cycles[0].length == pytest.approx(expected.policy.cycle_time, rel=1e-6)


def test_an_optimum_is_exactly_on_its_break_and_the_same_each_time():
    solution = solve_model(load("discounts"))
    assert solution.decisions == {"Q": 1000}
    assert solution == solve_model(load("discounts"))
    assert [*solution.to_dict()] == [
        "status",
        "objective",
        "decisions",
        "unknowns",
        "money",
        "flows",
        "notes",
    ]


def test_lengths_that_are_unknowns_fill_a_horizon():
    keys = load("horizon").to_dict()
    keys["decisions"] = {"n": {"min": 9, "max": 11} | WHOLE, "Q": {"min": 1, "max": 500} | EACH}
    solution = solve_model(Model(**keys | {"unknowns": {"T": "runs_out(I) == T"}}))
    assert (solution.objective, sum(solution.unknowns["T"])) == pytest.approx((165.8774, 1), rel=4e-7)


def test_fixed_decisions_are_held():
    model = problem("(x - y)^2 + y", x=(0, 9), y=(0, 9))
    assert solve_model(model, {"x": 3}).decisions == pytest.approx({"x": 3, "y": 2.5})
    assert solve_model(load("horizon"), {"T": [0.7, 0.3]}).decisions == {"n": 2, "T": [0.7, 0.3]}
    with pytest.raises(InputError, match='did you mean "T"'):
        solve_model(load("horizon"), {"TT": 1})


def test_a_near_policy_is_one_more_start():
    model = problem("x / 100 - exp(-((x - 7.123) * 1e4)^2)", x=(0, 9))
    assert solve_model(model, near={"x": 7.1231}, effort=0.1).decisions["x"] == pytest.approx(7.123)


@pytest.mark.parametrize(
    ("model", "error", "words"),
    [
        (shop("-1 / T", low=0), InputError, "without limit as T nears 0"),
        (problem("1 / (x - 3.1)", x=(0, 9)), InputError, "without limit as x nears 3.1"),
        (problem("log(x) + (y - 1)^2", x=(0, 9), y=(0, 3)), InputError, "without limit"),
        (shop(COST, equation="at(I, T) == 0"), InputError, "unknowns.Q"),
        (shop(COST, "Q > 1e5", equation="at(I, T) == 0"), InputError, "unknowns.Q"),
        (shop(COST, "Q > 1e5"), Infeasible, "Q > 1e5.*T = 3"),
        (problem("x", rates=["-x"], x=(1, 2)), Infeasible, "flows.flow0"),
        (
            problem("x", cycle={"count": 2, "length": "x", "horizon": 9}, x=(1, 2)),
            Infeasible,
            "horizon.*5 too short",
        ),
    ],
)
def test_a_model_without_an_optimum_is_refused(model, error, words):
    with pytest.raises(InputError, match=words) as raised:
        solve_model(model)
    assert raised.type is error


@pytest.mark.parametrize("seed", seeds(12))
def test_no_sampled_policy_beats_the_optimum(seed):
    model, rng = random_model(seed), np.random.default_rng(seed)
    best, found = solve_model(model), []
    for reach in np.geomspace(1e-5, 2, 60):
        policy = {
            name: float(np.clip(best.decisions[name] + reach * rng.uniform(-1, 1), each.low, each.high))
            for name, each in model.decisions.items()
        }
        with suppress(Infeasible):
            found.append(
                model.equations.sign * (model_outcome(model, policy, best).objective - best.objective)
            )
    assert max(found) <= 1e-10 * abs(best.objective)
