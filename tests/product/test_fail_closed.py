"""A key or a line that nobody has declared is refused by name, and never ignored."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, get_args, get_origin

import pytest
from pydantic import create_model

import analytic
import experiments
import sim
from analytic import exact, fluid, general
from analytic.markov import shop as markov
from analytic.papers.base import Paper
from analytic.papers.freshness import Freshness
from analytic.tuning import best
from scenario import InputError, Money, OrderUpTo, Scenario, Schedule, load
from scenario.facts import PAPERS_FAMILY, SHOP_KEYS, Terms, beyond_papers
from scenario.laws import demand, freshness, hazard, patience
from scenario.laws.base import BuiltInLaw
from scenario.shop import GammaLeadTime, GeometricBasket
from scenario.support import Support, complete, keys_in_force
from scenario.table import OffAt, Table
from sim import compiled
from sim.compiled import state
from sim.shop import books, store

CASE = load("freshness")
LEVEL, PLAN = OrderUpTo(level=189, period=3.7), Schedule(stock_time=3.2, shortage_time=0.5)
SUPPORTS = (
    *(module.SUPPORT for module in (fluid, general, exact, best, markov, sim.fluid, store, compiled)),
    *(paper.support for paper in Paper.__subclasses__()),
    PAPERS_FAMILY,
)
LAWS = {
    "demand.rate": demand,
    "demand.freshness": freshness,
    "deterioration.hazard": hazard,
    "shortage.patience": patience,
}


def extended(table, **fields):
    """The table as if its class had gained these fields, each a type and a default."""
    values = {name: value for name, value in vars(table).items() if name not in fields}
    return create_model("Extended", __base__=type(table), **fields).model_construct(**values)


def changed(table, path, change):
    """A copy with `change` applied at a dotted path, unvalidated."""
    if not path:
        return change(table)
    name, _, rest = path.partition(".")
    return table.model_copy(update={name: changed(getattr(table, name), rest, change)})


def with_field(path, scenario=CASE, **fields):
    return changed(scenario, path, lambda table: extended(table, **fields))


class Tax(Table):
    rate: float = 0.0


class Seasonal(hazard.ConstantHazard):
    kind: Literal["seasonal"] = "seasonal"

    def __call__(self, clock):
        return 10 * self.rate + 0.0 * clock


UNHEARD_OF = with_field("costs", unheard_of=(float, 0.5))
UNDECLARED = {
    "costs.unheard_of": UNHEARD_OF,
    "costs.typo": changed(CASE, "costs", lambda costs: costs.model_copy(update={"typo": 0})),
    "store.capacity": with_field("store", capacity=(int, 50)),
    "tax.rate": with_field("", tax=(Tax, Tax(rate=0.2))),
    "tax": with_field("", tax=(Tax | None, None)).model_copy(update={"tax": Tax()}),
    'shortage.paid_on = "credit"': changed(CASE, "shortage.paid_on", lambda _: "credit"),
    'demand.basket of kind "pairs"': changed(
        CASE, "demand.basket", lambda _: extended(GeometricBasket(mean=1), kind=(Literal["pairs"], "pairs"))
    ),
}


def _random(engine):
    return lambda shop, policy=LEVEL: sim.run_random(shop, policy, cycles=64, engine=engine)


WITH_POLICY = {
    "fluid_outcome": lambda shop, policy=LEVEL: analytic.fluid_outcome(shop, policy),
    "expectation": lambda shop, policy=LEVEL: analytic.expectation(shop, policy),
    "run_fluid": lambda shop, policy=LEVEL: sim.run_fluid(shop, policy),
    "play_recorded": lambda shop, policy=LEVEL: sim.play_recorded(shop, policy, [0.5], [1], horizon=4),
    "PairedRuns": lambda shop, policy=LEVEL: sim.PairedRuns(shop, "compiled", 0, 40, 0).play(policy),
    **{f"run_random {engine}": _random(engine) for engine in ("auto", "simpy", "compiled")},
}
ENTRY_POINTS = WITH_POLICY | {
    "solve auto": analytic.solve,
    "solve general": lambda shop: analytic.solve(shop, method="general"),
    "solve paper": lambda shop: analytic.solve(shop, method="paper"),
    "solve_by_paper": analytic.solve_by_paper,
    "paper_profit_rate": lambda shop: analytic.paper_profit_rate(shop, PLAN),
    "coordination": analytic.coordination,
    "best_expected": analytic.best_expected,
    "opening_stock": lambda shop: analytic.opening_stock(shop, 1, Terms(8, 0)),
    **{name: getattr(experiments, name) for name in ("solve", "evaluate", "simulate")},
}


@pytest.mark.parametrize("entry", ENTRY_POINTS)
@pytest.mark.parametrize("key", UNDECLARED)
def test_an_undeclared_key_is_refused_by_name(key, entry):
    with pytest.raises(InputError, match=re.escape(key)):
        ENTRY_POINTS[entry](UNDECLARED[key])


@pytest.mark.parametrize("key", UNDECLARED)
def test_an_undeclared_key_is_beyond_the_papers(key):
    assert beyond_papers(UNDECLARED[key]) == [key]
    assert analytic.matching_paper(UNDECLARED[key]) is None


@pytest.mark.parametrize("entry", WITH_POLICY)
def test_an_undeclared_key_or_kind_of_policy_is_refused(entry):
    with pytest.raises(InputError, match=r"policy\.cap"):
        WITH_POLICY[entry](CASE, extended(LEVEL, cap=(float, 100)))
    with pytest.raises(InputError, match='policy of kind "capped"'):
        WITH_POLICY[entry](CASE, extended(LEVEL, kind=(Literal["capped"], "capped")))


def test_a_paper_refuses_an_undeclared_key_of_a_schedule():
    with pytest.raises(InputError, match=r"policy\.cap"):
        analytic.paper_profit_rate(CASE, extended(PLAN, cap=(float, 100)))


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_a_new_kind_of_lead_time_is_refused_before_the_run_is_planned(engine):
    class Empirical(Table):
        kind: Literal["empirical"] = "empirical"

    shifted = extended(GammaLeadTime(mean=1, cv=1), shift=(float, 1))
    for lead_time, words in ((Empirical(), 'lead_time of kind "empirical"'), (shifted, "lead_time.shift")):
        with pytest.raises(InputError, match=words):
            _random(engine)(changed(CASE, "store.lead_time", lambda _, new=lead_time: new))


@pytest.mark.parametrize(
    ("annotation", "default", "value", "is_on"),
    [
        (float, 0.0, 0.0, False),
        (float, 0.0, 0.1, True),
        (float, 1.0, 1.0, True),
        (float, 1.0, 0.0, True),
        (Annotated[float, OffAt(1)], 1.0, 1.0, False),
        (Annotated[float, OffAt(1)], 0.0, 0.0, True),
        (float | None, None, 0.0, True),
        (Literal["near", "far"], "near", "near", True),
        (Tax, Tax(), Tax(), False),
    ],
)
def test_a_new_key_is_off_only_where_that_is_known(annotation, default, value, is_on):
    shop = changed(with_field("costs", new=(annotation, default)), "costs.new", lambda _: value)
    assert (keys_in_force(shop) != keys_in_force(CASE)) == is_on


def test_a_new_parameter_of_a_law_is_refused_only_by_those_who_read_its_parameters():
    shop = with_field("deterioration.hazard", floor=(float, 0.1))
    refusing = {support.name for support in SUPPORTS if support.lacks(shop)}
    papers = (paper.support.name for paper in Paper.__subclasses__())
    assert refusing == {compiled.SUPPORT.name, markov.SUPPORT.name, *papers}
    assert analytic.solve(shop).method == "general"
    assert _random("auto")(shop).engine == "simpy"
    with pytest.raises(InputError, match=r"hazard\.floor .*: the compiled engine does not"):
        _random("compiled")(shop)


def test_a_new_law_is_played_from_its_values_though_it_extends_an_old_one():
    new = changed(CASE, "deterioration.hazard", lambda _: Seasonal(rate=0.01))
    same = CASE.replace({"deterioration.hazard.rate": 0.1})
    assert analytic.solve(new).profit_rate == pytest.approx(analytic.solve(same).profit_rate)
    spoiled = [_random("compiled")(shop).units.spoiled for shop in (new, same)]
    assert spoiled[0] == pytest.approx(spoiled[1], rel=1e-3)


def test_auto_takes_the_one_that_supports_the_key(monkeypatch):
    for support in (Freshness.support, compiled.SUPPORT):
        monkeypatch.setattr(support, "keys", support.keys | {"costs.unheard_of"})
    assert analytic.solve(UNHEARD_OF).method == "freshness"
    assert _random("auto")(UNHEARD_OF).engine == "compiled"
    with pytest.raises(InputError, match=r"costs\.unheard_of: the SimPy store"):
        sim.run_random(UNHEARD_OF, LEVEL, cycles=64, trace=True)


def test_a_line_with_a_default_must_still_be_filled_in():
    @dataclass(frozen=True)
    class Taxed(Money):
        unheard_of: float = 0.0

    with pytest.raises(InputError, match=r"taxed\.unheard_of: the ledger does not"):
        complete(Taxed, "the ledger", **vars(analytic.solve(CASE).money))


def test_an_engine_that_lacks_a_line_does_not_play(monkeypatch):
    monkeypatch.setattr(state, "FILLED", [line for line in state.FILLED if line != "holding"])
    assert _random("auto")(CASE).engine == "simpy"
    with pytest.raises(InputError, match=r"money\.holding: the compiled engine does not"):
        _random("compiled")(CASE)
    monkeypatch.setattr(books, "Subtotals", type("Blank", (), {}))
    with pytest.raises(InputError, match=r"money\.holding.*: the SimPy store does not"):
        _random("auto")(CASE)


def _possible_keys(key, annotation):
    """Every key below one, from the annotations alone."""
    if get_origin(annotation) is Literal:
        yield from (f"{key}={choice}" for choice in get_args(annotation))
    elif isinstance(annotation, type) and issubclass(annotation, Table):
        fields = dict(annotation.model_fields)
        key += f"[{fields.pop('kind').default}]" if "kind" in fields else ""
        yield key
        for name, field in fields.items():
            yield from _possible_keys(f"{key}.{name}".lstrip("."), field.annotation)
    else:
        yield key
        for member in get_args(annotation):
            yield from _possible_keys(key, member)


@pytest.mark.parametrize("support", SUPPORTS, ids=lambda support: support.name)
def test_every_declared_key_exists_and_only_laws_have_wildcards(support):
    possible = {*_possible_keys("", Scenario), *(f"{key}[*]" for key in LAWS)}
    for key, module in LAWS.items():
        for law in vars(module).values():
            if isinstance(law, type) and issubclass(law, BuiltInLaw):
                possible.update(_possible_keys(key, law))
    assert support.keys - possible == set()


def test_every_shop_key_has_a_rule_that_reports_it():
    shop = CASE.replace(
        {
            "demand.basket": {"kind": "geometric", "mean": 2},
            "demand.variation.cv": 1,
            "demand.calendar.weekdays": [1, 1, 1, 1, 1, 1, 2],
            "store": {"lead_time": 1, "leftovers": "keep", "short_delivery": {"chance": 1, "share": 0.5}},
        }
    )
    at_once = load("de-moor")
    reported = (*beyond_papers(shop), *beyond_papers(at_once))
    unreported = {key for key in Support("", SHOP_KEYS).keys if not key.startswith(reported)}
    assert unreported == {"schedule", "store", "store.issue=fifo", "store.issue=lifo"}
