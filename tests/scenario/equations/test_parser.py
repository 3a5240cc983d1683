import math
import operator

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenario import InputError, load
from scenario.equations.parser import DEEPEST, LONGEST, Mistake, parse
from scenario.equations.tree import Node
from scenario.equations.values import holds, value

AT = {"a": 2.0, "t": 3.0, "T": 5.0, "lambda": 0.5, "θ": 0.25, "E": 7.0, "iffy": 11.0, "t₁": 4.0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("-t^2", -9),
        ("2^-1 + 2**3**2", 512.5),
        ("8 / 4 / 2 - 3 - 2", -4),
        ("T - t + lambda * θ + E + iffy + t₁", 24.125),
        ("1.5e2 + .5 + 5. + 1E-1", 155.6),
        ("1 < a < t", 1),
        ("1 < t < a", 0),
        ("not t > T and a == 2 or 0", 1),
        ("10 if t < a else 20 if t < T else 30", 20),
        ("1 + 1 if t > T else 5", 5),
        ("(t <= 3) * 7 + (a != 2)", 7),
        ("min(t, T, a) + max(t, -T) + abs(-a) + floor(-0.5) + ceil(0.5)", 7),
        ("ln(exp(a)) + log(1) + sqrt(9)", 5),
        ("a × t² − T · (t ≤ T)", 13),
        ("a\n  + t", 5),
        ("1 if t > 0 else log(-1)", 1),
        ("0 and 0 / 0", 0),
    ],
)
def test_values_follow_the_usual_rules(text, expected):
    assert value(parse(text), AT) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text", ["0 / 0", "sqrt(-1)", "(-8)^(1/3)", "min(log(-1), 1)", "1 if 0/0 > 1 else 2"]
)
def test_what_has_no_value_is_nan(text):
    assert math.isnan(value(parse(text), {}))


def test_a_constraint_is_kept_to_within_rounding():
    assert holds(parse("0.1 + 0.2 <= 0.3 and a < 2"), AT)
    assert not holds(parse("a == 2.00001 or 0 / 0 > 0"), AT)


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("2t", 1, '"2 * t"'),
        ("a + (t + 1)(t + 2)", 11, '") * ("'),
        ("D(1 + t)", 0, '"D * (…)"'),
        ("1 + Exp(t)", 4, 'did you mean "exp"'),
        ("t = 1", 2, '"=="'),
        ("a * (t + 1", 4, "never closed"),
        ("a) + 1", 1, "closes no"),
        ("a +", 3, "a value"),
        ("a if t", 6, '"else"'),
        ("0,5 * t", 1, "decimal point"),
        ("integral(I, 0)", 0, "integral(x, a, b)"),
        ("max(t)", 0, "max(a, b"),
        ("1e999", 0, "too large"),
        ("__import__('os').system('true')", 11, "no expression has"),
        ("t.real", 1, "no expression has"),
        ("(" * (DEEPEST + 1) + "1" + ")" * (DEEPEST + 1), DEEPEST, "too deeply"),
        ("-" * 999 + "1", None, "too deeply"),
        ("1" * (LONGEST + 1), None, "characters"),
    ],
    ids=lambda given: str(given)[:20],
)
def test_a_mistake_has_its_place_and_a_hint(text, place, words):
    with pytest.raises(Mistake) as caught:
        parse(text)
    assert words in str(caught.value)
    assert place in (None, caught.value.place)


OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
LEAVES = st.sampled_from([*AT.items()]) | st.integers(0, 99).map(lambda number: (str(number), number))


def joined(parts):
    (left, one), sign, (right, other), space = parts
    return f"({left}){space}{sign}{space}({right})", OPERATIONS[sign](one, other)


@given(
    st.recursive(
        LEAVES,
        lambda sides: st.tuples(sides, st.sampled_from([*OPERATIONS]), sides, st.sampled_from(["", " "])).map(
            joined
        ),
    )
)
def test_a_built_expression_has_the_value_that_it_was_built_with(built):
    assert value(parse(built[0]), AT) == pytest.approx(built[1])


PIECES = (
    "I t T D M Q sold holding 2 0.5 1e9 + - * / ^ ** < == and or not if else ( ) , exp max integral at "
    "runs_out"
)
SOUP = st.lists(st.sampled_from([*PIECES.split(), " ", " ", "²", "θ"]), max_size=14).map("".join)


@settings(max_examples=400)
@given(SOUP | st.text(max_size=20))
def test_any_text_is_a_tree_or_a_mistake_within_it(text):
    try:
        found = parse(text)
    except Mistake as mistake:
        found = mistake.place
    assert isinstance(found, Node) or 0 <= found <= 3 * len(text)


CREDIT = load("credit")
KEYS = [
    "flows.sold.rate",
    "flows.sold.when",
    "money.decay",
    "unknowns.Q",
    "stocks.I",
    "definitions.M",
    "cycle.length",
]
WELL_FORMED = st.recursive(
    st.sampled_from(["I", "t", "T", "M", "Q", "sold", "decay", "2", "start"]),
    lambda parts: st.tuples(
        st.sampled_from(
            ["{}*{}", "{}+{}", "{}=={}", "({})/({})", "integral({}, 0, {})", "at({}, {})", "{} if {} else 1"]
        ),
        parts,
        parts,
    ).map(lambda each: each[0].format(*each[1:])),
    max_leaves=6,
)


@settings(max_examples=300)
@given(st.sampled_from(KEYS), SOUP | WELL_FORMED)
def test_any_expression_gives_a_model_or_names_a_key(key, text):
    try:
        found = CREDIT.replace({key: text}).equations.length.op
    except InputError as error:
        found = str(error).partition(".")[0]
        assert found in ("flows", "money", "unknowns", "stocks", "definitions", "cycle")
    assert found
