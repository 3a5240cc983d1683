"""A referee's checks of a model file, on models that can be worked by hand."""

import math
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import analytic
from experiments.common.models.base import ModelBase
from experiments.methods.validate.model.claim import check_claim, meant
from experiments.methods.validate.model.formula_points import Points
from experiments.methods.validate.model.formulas import check_formulas
from experiments.methods.validate.model_run import best_known
from scenario import Model, load
from scenario.printed import Printed

# Its best cycle is 0.05, orders 600 and costs 2,000 in ordering and holding. T costs 50/T + 20,000·T.
EOQ = Model(
    parameters={"D": 12000, "K": 50, "h": 10 / 3, "c": 10, "rent": 0},
    decisions={"T": {"min": 0.001, "max": 1}},
    unknowns={"Q": "runs_out(I) == T"},
    stocks={"I": "Q"},
    flows={"sold": {"from": "I", "rate": "D"}},
    money={"ordering": "K", "holding": "h * integral(I)", "purchase": "c * Q", "running": "rent * T"},
    cycle={"length": "T", "minimize": "(ordering + holding + purchase + running) / T"},
)
BACKLOG = {
    "decisions.t1": {"min": 0.001, "max": 1},
    "unknowns.Q": "runs_out(I) == t1",
    "stocks.B": 0,
    "flows.queued": {"to": "B", "rate": "D", "when": "I == 0"},
    "money.holding": "h * integral(I + 9 * B)",
    "money.purchase": "c * (Q + at(B, T))",
}
PRICED = {
    "decisions.p": {"min": 10, "max": 500},
    "flows.sold.rate": "24480 - 48 * p",
    "cycle.minimize": None,
    "cycle.maximize": "(p * Q - ordering - holding - purchase - running) / T",
}
SHARES = {"parameters.a": 0.3, "parameters.b": 0.7, "money.running": "(a + b) * Q"}
NET = "(p * (Q + at(B, T)) - ordering - holding - purchase) / T"
BY_ORDER = {
    "decisions.T": None,
    "decisions.Q": {"min": 1, "max": 9999},
    "unknowns": {"T": "runs_out(I) == T"},
}
BY_COUNT = {
    "decisions.T": None,
    "decisions.n": {"min": 1, "max": 60, "integer": True},
    "definitions.T": "1 / n",
}


def best_of(model):
    return ModelBase(model, analytic.solve_model(model))


def with_claim(model, text, changes=None):
    claim = tomllib.loads(f"claim = {{{text}}}", parse_float=Printed)
    return load(model, (changes or {}) | claim)


def judged(model, text, changes=None):
    model = with_claim(model, text, changes)
    return check_claim(best_of(model), model.claim.figures, model.claim.tolerance)[0]


def formulas(model, text, stated=""):
    model = with_claim(model, f"{stated}formulas = {{{text}}}")
    best = best_of(model)
    figures = model.claim.figures
    papers = meant(best, figures, check_claim(best, figures, 1e-3)[1], 1e-3) if stated else [best.outcome]
    return check_formulas(Points(best, papers, model.claim.tolerance, seed=0), model.claim.formulas)


@pytest.mark.parametrize(
    ("changes", "relevant"),
    [
        ({}, 2000),
        ({"parameters.c": 1e4, "parameters.rent": 1e8}, 2000),
        ({"decisions.T.min": 0.1}, 2500),
        (BACKLOG, 2000 * math.sqrt(0.9)),
        (PRICED, 2000),
        (BY_ORDER | {"decisions.Q.integer": True}, 2000),
        (PRICED | BY_ORDER, 2000),
        (PRICED | BY_ORDER | {"decisions.Q.integer": True}, 2000),
        (PRICED | BY_COUNT, 2000),
        (
            PRICED | BACKLOG | {"flows.queued.rate": "24480 - 48 * p", "cycle.maximize": NET},
            2000 * math.sqrt(0.9),
        ),
        # Within a step, the freight of 60 a year acts as an order cost: once in f′, and twice in f″.
        ({"money.ordering": "K + 0.05 * ceil(Q / 10)"}, 2180),
        (
            {
                "decisions.T.per_cycle": True,
                "cycle.count": 4,
                "cycle.horizon": 0.2,
                "cycle.minimize": "ordering + holding + purchase",
            },
            400,
        ),
    ],
)
def test_the_base_is_the_cost_of_ordering_and_holding(changes, relevant):
    assert best_of(EOQ.replace(changes)).of_times.relevant == pytest.approx(relevant, rel=0.01)


@settings(max_examples=15)
@given(
    cycle=st.floats(0.025, 0.1).filter(lambda cycle: abs(cycle / 0.05 - 1) > 0.05),
    unit=st.sampled_from([0, 1, 1e3]),
    rent=st.sampled_from([0, 500, 1e7]),
)
def test_no_constant_excuses_a_loss(cycle, unit, rent):
    assert judged(EOQ, f"T = {cycle:.5f}", {"parameters.c": unit, "parameters.rent": rent}).status == "failed"


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("T = 0.051", "passed"),
        ("T = 0.05, Q = 612, objective = 122000.4, holding = 52.02", "passed"),
        ("T = 0.050, Q = 612", "failed"),
        ("T = 0.05, Q = 654", "inconclusive"),
        ("T = 0.05, Q = 601, objective = 122007.0", "failed"),
        ("T = 0.0500, objective = 122050.0", "failed"),
        ("T = 0.050000, purchase = 6003.0", "failed"),
        ("T = 0.1", "inconclusive"),
        ("T = 0.10", "failed"),
        ("T = 3", "failed"),
        ("Q = 612, objective = 122000.4", "passed"),
        ("Q = 861", "failed"),
        ("sold = 601", "passed"),
    ],
)
def test_figures_are_judged_to_their_digits_and_the_base(claim, status):
    assert judged(EOQ, claim).status == status


def test_a_figure_that_lacks_a_line_is_explained():
    check = judged(EOQ, "T = 0.0500, objective = 2000.0")
    assert check.lines == ("claim.objective",)
    assert "it leaves out money.purchase, which is worth 120,000" in check.summary


def test_a_free_price_does_not_hide_the_cycle():
    assert judged(EOQ, "T = 0.0500, p = 262.0", PRICED).passed
    assert judged(EOQ, "T = 0.0700, p = 260.0", PRICED).status == "failed"


@pytest.mark.parametrize(
    ("form", "good", "bad"), [(BY_ORDER, "Q = 600", "Q = 841"), (BY_COUNT, "n = 20", "n = 14")]
)
def test_a_free_price_hides_no_other_form_of_the_cycle(form, good, bad):
    assert judged(EOQ, f"{good}, p = 260.0", PRICED | form).passed
    assert judged(EOQ, f"{bad}, p = 260.0", PRICED | form).status == "failed"


def test_a_claim_that_beats_the_search_is_its_next_start():
    """The well is far narrower than the sample."""
    well = {"money.running": "-T * 5000 * exp(-((T - 0.123456) / 1e-5)^2)"}
    solution = best_known(with_claim(EOQ, "T = 0.123455", well))
    assert solution.objective == pytest.approx(50 / 0.123456 + 20000 * 0.123456 + 120000 - 5000, rel=1e-8)


@pytest.mark.parametrize(
    ("limit", "claim", "status"),
    [
        ({"cycle.constraints": ["Q <= 463"]}, "T = 0.039, Q = 463", "passed"),
        ({"cycle.constraints": ["Q <= 463"]}, "T = 0.0390", "failed"),
        ({"decisions.T.max": 0.0386}, "T = 0.039", "passed"),
        ({"cycle.constraints": ["Q == 463"]}, "T = 0.039", "passed"),
    ],
)
def test_an_optimum_on_a_limit_may_round_across_it(limit, claim, status):
    assert judged(EOQ, claim, limit).status == status


def test_a_price_break_is_kept_or_lost_as_written():
    assert judged("discounts", "Q = 1000, objective = 111741").passed
    assert judged("discounts", "Q = 999").status == "failed"


@pytest.mark.slow
def test_rounded_cycles_need_not_add_up_to_the_horizon():
    best = analytic.solve_model(load("horizon"))
    lengths = ", ".join(f"{each:.3f}" for each in best.decisions["T"])
    assert judged("horizon", f"T = [{lengths}], objective = 165.88").passed
    assert judged("horizon", "n = 10, T = 0.100").status == "failed"
    assert judged("horizon", "n = 8").status == "failed"


EXACT = (
    'Q = "D / theta * (exp(theta * T) - 1)", decay = "c * (Q - D * T)", '
    'holding = "h * D / theta^2 * (exp(theta * T) - theta * T - 1)", '
    "charged = "
    '[{is = "c * Ic * D / theta^2 * (exp(theta * (T - M)) - theta * (T - M) - 1)", when = "T >= M"}, '
    '{is = "0", when = "T < M"}]'
)


def test_true_closed_forms_hold_even_in_a_case_far_from_the_optimum():
    check, results = formulas("credit", EXACT)
    assert check.passed
    assert [(each.share_holding, each.points > 5) for each in results] == [(1, True)] * 5


def test_only_the_wrong_formula_is_named():
    check, results = formulas("credit", EXACT.replace("c * (Q - D * T)", "c * theta * D * T^2 / 2"))
    assert (check.status, check.lines) == ("failed", ("formulas.decay",))
    # The first term that the Taylor cut drops is θT/3 of the line.
    assert results[1].at_paper.error == pytest.approx(-0.1 * 0.231851 / 3, rel=0.01)
    assert abs(results[1].worst.error) > abs(results[1].at_paper.error)
    assert "theta is below about 0.013" in results[1].where


def test_a_formula_that_is_right_only_by_a_coincidence_is_refuted():
    """The price and the unit cost are both 20."""
    check, (result,) = formulas("credit", 'earned = "c * Ie * D * M^2 / 2"')
    assert (check.status, result.at_paper.holds, result.worst.holds) == ("failed", True, False)


def test_an_approximate_formula_need_hold_only_at_the_papers_figures():
    second_order = 'Q = {is = "D * T * (1 + theta * T / 2 * 0.93)", approximate = %s}'
    assert formulas("credit", second_order % "true")[0].passed
    assert formulas("credit", second_order % "false")[0].status == "failed"
    assert formulas("credit", second_order % "true", "T = 0.500, ")[0].status == "failed"


@pytest.mark.parametrize(
    ("stated", "unit", "status"),
    [
        ("T = 0.083, ", '"9 * Q"', "passed"),
        ("T = 0.083, objective = 110267, ", '"9 * Q"', "passed"),
        ("T = 0.083, ", '"10 * Q"', "failed"),
        ("T = 0.083, ", '"8 * Q", when = "Q >= 1000"', "failed"),
        ("T = 0.0830, ", '"9 * Q"', "failed"),
    ],
)
def test_a_formula_is_judged_on_the_side_of_a_jump_that_the_claim_means(monkeypatch, stated, unit, status):
    """The best cycle is 1/12, where the discount begins. It costs 600 + 1,667 + 108,000."""
    monkeypatch.setattr(Points, "_others", [])
    model = EOQ.replace({"money.purchase": "(9 if Q >= 1000 else 10) * Q"})
    assert formulas(model, f"purchase = {{is = {unit}, approximate = true}}", stated)[0].status == status


def test_a_formula_for_a_total_that_is_mostly_fixed_is_held_to_the_base():
    assert formulas(EOQ, 'objective = "K / T + h * D * T / 2 + c * D"')[0].passed
    assert formulas(EOQ, 'objective = "K / T + 0.99 * h * D * T / 2 + c * D"')[0].status == "failed"


def test_a_closed_form_optimum_is_judged_by_what_it_loses():
    assert formulas(EOQ, 'T = "1.02 * sqrt(2 * K / (h * D))"')[0].passed
    check, (result,) = formulas(EOQ, 'T = "sqrt(K / (h * D))"')
    assert check.lines == ("formulas.T",)
    assert result.at_paper.error == pytest.approx((2**0.5 + 2**-0.5) / 2 - 1, rel=0.01)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ('Q = "log(-T)"', "failed"),
        ('T = "sqrt(-K)"', "failed"),
        ('T = "7"', "failed"),
        ('Q = {is = "1", when = "T > 9"}', "inconclusive"),
    ],
)
def test_a_formula_without_a_value_confirms_nothing(text, status):
    assert formulas(EOQ, text)[0].status == status


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ('Q = "sqrt(2 * K * D / h)", objective = "sqrt(2 * K * D * h) + c * D"', "passed"),
        ('Q = "sqrt(2 * K * D / h) * c / 10"', "failed"),
        ('Q = "sqrt(K * D / h)"', "failed"),
        ('holding = "Q * K / 600"', "failed"),
    ],
)
def test_a_formula_in_parameters_alone_may_be_the_value_at_the_optimum(monkeypatch, text, status):
    monkeypatch.setattr("experiments.methods.validate.model.formula_points._POINTS", 6)
    monkeypatch.setattr("experiments.methods.validate.model.formula_points._SOLVED_POINTS", 2)
    assert formulas(EOQ, text)[0].status == status


@pytest.mark.parametrize("when", ["K > 120", pytest.param("T > 0.08 and K > 120", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("factor", "status"), [(2, "passed"), (3, "failed")])
def test_a_case_that_only_other_parameters_reach_is_judged_there(when, factor, status):
    check, (_, far) = formulas(
        EOQ,
        'T = [{is = "sqrt(2 * K / (h * D))", when = "K <= 120"}, '
        f'{{is = "sqrt({factor} * K / (h * D))", when = "{when}"}}]',
    )
    assert (check.status, far.at_paper) == (status, None)
    assert ("T in case 2" in check.summary) == (status == "failed")


@pytest.mark.parametrize(("halves", "status"), [(2, "passed"), (3, "failed")])
@pytest.mark.parametrize("room", [610, 800])
def test_each_case_of_an_optimal_value_is_held_to_its_own_optima(monkeypatch, room, halves, status):
    monkeypatch.setattr("experiments.methods.validate.model.formula_points._POINTS", 4)
    monkeypatch.setattr("experiments.methods.validate.model.formula_points._SOLVED_POINTS", 2)
    model = EOQ.replace({"parameters.W": room, "cycle.constraints": ["Q <= W"]})
    check, (_, tight) = formulas(
        model,
        'objective = [{is = "sqrt(2 * K * D * h) + c * D", when = "W^2 >= 2 * K * D / h"}, '
        f'{{is = "K * D / W + h * W / {halves} + c * D", when = "W^2 < 2 * K * D / h"}}]',
    )
    assert (check.status, tight.at_paper, tight.only_at_optimum) == (status, None, True)


@pytest.mark.parametrize(("form", "status"), [("(m - 1) / (2 * m)", "passed"), ("3 / 8", "failed")])
def test_a_count_of_shipments_moves_only_to_whole_numbers(monkeypatch, form, status):
    monkeypatch.setattr("experiments.methods.validate.model.formula_points._POINTS", 6)
    model = EOQ.replace({"parameters.m": 4, "money.running": "integral(Q - Q / m * (floor(m * t / T) + 1))"})
    assert formulas(model, f'running = "Q * T * {form}"')[0].status == status


def test_an_approximation_for_another_case_does_not_hold_untried(monkeypatch):
    monkeypatch.setattr("experiments.methods.validate.model.formula_points._POINTS", 6)
    other = '{is = "T", when = "T > 0.051", approximate = true}'
    check, (result,) = formulas(EOQ, f"Q = {other}")
    assert (check.status, result.status) == ("inconclusive", "not_judged")
    check, (_, result) = formulas(EOQ, f'Q = [{{is = "D * T", when = "T <= 0.051"}}, {other}]')
    assert (check.status, result.status) == ("passed", "not_judged")


@pytest.mark.parametrize(
    ("changes", "text", "status"),
    [
        (SHARES, 'running = "Q"', "passed"),
        (SHARES, 'running = "Q * a / 0.3"', "failed"),
        ({"parameters.P": 13000, "money.running": "max(P - D, 0)"}, 'running = "P - D"', "passed"),
        ({"cycle.constraints": ["K == 5 * c"]}, 'ordering = "5 * c + (D - 12000)"', "inconclusive"),
        (
            {"parameters.D": None, "decisions.D": 12000},
            'objective = "sqrt(2 * K * D * h) + c * D"',
            "passed",
        ),
        (
            {"parameters.L": 0.052, "decisions.T.max": "L"},
            'objective = {is = "K / L + h * D * L / 2 + c * D", when = "L^2 < 2 * K / (h * D)"}',
            "passed",
        ),
    ],
)
def test_moved_parameters_keep_to_what_a_paper_assumes(monkeypatch, changes, text, status):
    monkeypatch.setattr("experiments.methods.validate.model.formula_points._POINTS", 8)
    monkeypatch.setattr("experiments.methods.validate.model.formula_points._SOLVED_POINTS", 2)
    assert formulas(EOQ.replace(changes), text)[0].status == status


def test_an_error_against_a_true_0_is_no_percentage(monkeypatch):
    monkeypatch.setattr(Points, "_others", [])
    check, _ = formulas(EOQ, 'running = {is = "T", approximate = true}')
    assert "it gives 0.05 for 0. " in check.summary


def test_a_line_in_one_cycles_terms_is_summed():
    bought = "900 * (start * T + T^2 / 2)"
    model = load("horizon", {"parameters.theta": 0, "decisions.n": 4})
    assert formulas(model, f'Q = "{bought}", sold = "{bought}", ordering = "n * A"')[0].passed
