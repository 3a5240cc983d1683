import pickle
import re
from pathlib import Path

import pytest

from scenario import MODELS, InputError, Model, Scenario, load
from scenario.files import case_text
from scenario.overrides import parse_settings
from tests.commands import run

SOURCE = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"flows.spoiled.rate": "D * thetta"},
            'flows.spoiled.rate, character 5: unknown name "thetta"; did you mean "theta"?',
        ),
        ({"flows.spoiled.rate": "theta * i"}, 'did you mean "I"? Names are case-sensitive'),
        ({"flows.sold.rate": "Dt"}, 'did you mean "D * t"?'),
        ({"flows.sold.rate": "e^t"}, 'did you mean "exp(…)"?'),
        (
            {"definitions.M": "x", "definitions.x": "1 + M"},
            "definitions.x, character 5: is circular: M → x → M",
        ),
        (
            {"money.decay": "c * integral(spoiled * sold)"},
            'money.decay, character 14: the flow "sold" does not enter',
        ),
        ({"money.decay": "integral(1 / spoiled)"}, "does not enter linearly"),
        ({"money.decay": "integral(1 if spoiled > 0 else 0)"}, "does not enter linearly"),
        ({"definitions.x": "exp(sold)", "money.decay": "integral(2 + x)"}, "character 14: the flow"),
        ({"money.decay": "c * spoiled"}, "as in integral(spoiled)"),
        ({"money.holding": "h * I"}, "Use integral(I) or at(I, time)"),
        ({"definitions.M": "t"}, '"M" uses "t", which is the time'),
        ({"money.holding": "at(Q, 1)"}, "at takes the name of a stock"),
        ({"unknowns.Q": "T == 1"}, "unknowns.Q: its equation does not fix it"),
        ({"unknowns.x": "runs_out(I) == 2 * T"}, "unknowns.x: its equation does not fix it"),
        ({"unknowns.Q": "D * T"}, 'did you mean "Q == D * T"?'),
        ({"parameters.thetaa": 1}, 'parameters.thetaa: unknown name; did you mean "theta"?'),
        ({"parameters.Theta": 1}, "case-sensitive"),
        ({"parameters.t": 1}, "a meaning of its own"),
        ({"parameters.Q": 1}, "each name once"),
        ({"parameters.D": "many"}, "parameters.D: found"),
        ({"flows.sold.from": "J"}, "flows.sold.from: no stock"),
        ({"flows.sold.form": "I"}, 'did you mean "from"?'),
        ({"flows.sold.at": 1}, "allowed: a rate, or both at and amount"),
        ({"decisions.T.max": 0}, "decisions.T: found a min of 0.01 and a max of 0"),
        ({"decisions.T.per_cycle": True}, "needs cycle.count"),
        ({"decisions.T.per_cycle": True, "cycle.count": 2}, "T differs from cycle to cycle"),
        ({"cycle.maximise": "T"}, "both minimize and maximize"),
        ({"cycle.constraints": ["Q - 5"]}, "is no condition"),
        ({"policy.T": 3}, "policy.T: found 3; allowed: 0.01 to 2"),
        ({"policy.Q": 3}, "policy.Q: is no decision"),
        ({"claim.TC": 3}, "claim.TC: is no result"),
        ({"claim.formulas.Q": "2 * Q"}, "uses Q itself"),
        ({"claim.formulas.Q": {"when": "T > 1"}}, "claim.formulas.Q.is: is required"),
        ({"format_version": 2}, "reads up to 1"),
        ({"flows": None}, "flows: is required"),
    ],
)
def test_a_mistake_names_its_key(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load("credit", changes)


def test_the_command_points_to_the_place():
    lines = run("solve", "credit", "--set", "flows.sold.rate=D + 2t", exits=2).output.splitlines()
    assert lines[-2:] == ["    D + 2t", "         ^"]


@pytest.mark.parametrize("step", ["x{0} + x{0}", "(" * 100 + "1 + " * 100 + "x{0}" + ")" * 100, "x{0}"])
def test_definitions_cannot_blow_up(step):
    chain = {f"definitions.x{index}": step.format(index + 1) for index in range(80)}
    with pytest.raises(InputError, match=r"too (long|deeply|many)"):
        load("credit", chain | {"definitions.x80": "1", "definitions.M": "x0"})


def test_names_keep_their_case_in_a_setting():
    model = load("advance-payment", parse_settings(["Parameters.A=7", "decisions.t1.MAX=3", "policy.t2=0.5"]))
    assert (model.parameters["A"], model.parameters["alpha"], model.decisions["t1"].high) == (7, 0.4, 3)
    priced = load("carbon", {"decisions.Price": {"min": 1, "max": 2}, "money.ordering": "K * Price"})
    assert priced.replace({"policy.Price": 2}).policy == {"Price": 2}


def test_greek_names_need_no_quotes(tmp_path):
    text = case_text("credit").replace("theta", "θ").replace('"θ * I"', '"ϑ × I"')
    (tmp_path / "greek.toml").write_text(text, encoding="utf-16")
    assert load(tmp_path / "greek.toml", {"parameters.θ": 0.2}).parameters["θ"] == 0.2


@pytest.mark.parametrize("name", MODELS)
def test_a_gallery_model_is_commented_uses_all_it_has_and_survives_saving(name, tmp_path):
    model = load(name, {"claim.objective": "1.50"})
    assert (model.name, model.notes) == (name, ())
    assert case_text(name).count("#") > 5
    (tmp_path / "saved.toml").write_text(model.to_toml(), encoding="utf-8")
    for copy in (load(tmp_path / "saved.toml"), pickle.loads(pickle.dumps(model)), Model(**model.to_dict())):
        assert (copy, copy.claim.figures["objective"].last_place) == (model, 0.01)


def test_what_is_never_used_is_noted():
    assert load("credit", {"cycle.minimize": "(ordering + holding + decay + charged) / T"}).notes == (
        "No expression uses money.earned.",
    )


def test_flows_tell_a_model_from_a_scenario():
    assert (type(load("credit")), type(load("freshness"))) == (Model, Scenario)


def test_no_source_file_can_run_a_text():
    packages = ("scenario", "analytic", "sim", "experiments", "perishlab")
    texts = [path.read_text("utf-8") for package in packages for path in (SOURCE / package).rglob("*.py")]
    assert len(texts) > 200
    assert not [
        text for text in texts if re.search(r"(?<![\w.])(eval|exec|compile|sympify|lambdify)\(", text)
    ]
