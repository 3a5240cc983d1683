"""From an expression's text to its tree. The text is only ever parsed, and never run."""

import math
import re
import unicodedata
from functools import cache, lru_cache, reduce
from typing import TYPE_CHECKING, Any, cast

from scenario.equations.tree import FUNCTIONS, Node, operation
from scenario.errors import offer
from scenario.table import plain_name

if TYPE_CHECKING:
    from lark import Lark, Token

LONGEST, DEEPEST = 4000, 150
KEYWORDS = ("and", "or", "not", "if", "else")
# A letter of any alphabet, and then letters, digits or subscripts. A raised digit is a power.
NAME = r"[^\W\d²³¹⁰⁴-⁹₀-₉][^\W²³¹⁰⁴-⁹]*"
_GRAMMAR = rf"""
?start: either | either "if" either "else" start -> choice
?either: both | either OR both -> binary
?both: negation | both AND negation -> binary
?negation: comparison | NOT negation -> unary
?comparison: sum | sum (COMPARE sum)+ -> chain
?sum: product | sum SIGN product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | SIGN signed -> unary
?power: atom | atom POWER signed -> binary | atom RAISED -> raised
?atom: NUMBER -> number | NAME -> name | NAME "(" start ("," start)* ")" -> call | "(" start ")"
OR: "or"
AND: "and"
NOT: "not"
COMPARE: "<=" | ">=" | "==" | "!=" | "<" | ">" | "≤" | "≥" | "≠"
SIGN: "+" | "-"
POWER.2: "**" | "^"
TIMES: "*" | "/"
RAISED: /[²³]/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /{NAME}/
%ignore /\s+/
"""
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!=", "ln": "log"}
_ARGUMENTS = dict.fromkeys((*FUNCTIONS, "ln"), ("x",)) | {
    "integral": ("x", "x, a, b"),
    "at": ("stock, time",),
    "runs_out": ("stock",),
    "min": ("a, b, …",),
    "max": ("a, b, …",),
}
_INSTEAD = {"=": "==", "&": "and", "|": "or", "!": "not", "[": "(", "]": ")", "{": "(", "}": ")", "÷": "/"}


class Mistake(Exception):
    """What is wrong at a place in an expression. Whoever knows its key makes an `InputError` of it."""

    def __init__(self, text: str, place: int | None = None) -> None:
        super().__init__(text)
        self.place = place


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    """The tree of an expression; `Mistake` if it is none.

    >>> parse("-t^2 + 1 if a < t <= b else 0")
    if(and(<(a, t), <=(t, b)), +(neg(^(t, 2)), 1), 0)
    """
    from lark import UnexpectedInput

    if len(text) > LONGEST:
        raise Mistake(
            f"has {len(text):,} characters; allowed: {LONGEST:,}. Move parts of it to [definitions]"
        )
    text = plain_name(text)
    _check_brackets(text)
    try:
        return cast(Node, _parser().parse(text))
    except UnexpectedInput as error:
        raise _explained(text, error) from None


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())


def _check_brackets(text: str) -> None:
    opened: list[int] = []
    for bracket in re.finditer(r"[()]", text):
        if bracket[0] == "(":
            opened.append(bracket.start())
        elif not opened:
            raise Mistake('this ")" closes no "("', bracket.start())
        else:
            opened.pop()
        if len(opened) > DEEPEST:
            raise too_deep(bracket.start())
    if opened:
        raise Mistake('this "(" is never closed', opened[-1])


def too_deep(place: int | None) -> Mistake:
    """The mistake of nesting beyond the limit."""
    return Mistake(
        f"is nested too deeply; allowed: {DEEPEST} brackets or operations within each other", place
    )


def _explained(text: str, error: Any) -> Mistake:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        lacks = '"else"' if "ELSE" in error.expected and "$END" not in error.expected else "a value"
        return Mistake(
            f"ends where {lacks} should follow" if text.strip() else "is empty", len(text.rstrip())
        )
    place = error.pos_in_stream
    found, before = str(token or text[place]), re.search(r"([\w.]+|\))\s*$", text[:place])
    if token is None:
        instead = "^(-1)" if found == "⁻" else _INSTEAD.get(found)
        return Mistake(
            f'found "{found}", which no expression has' + f'; did you mean "{instead}"?' * bool(instead),
            place,
        )
    if before and before[1] not in KEYWORDS and token.type in ("NAME", "NUMBER", "LPAR"):
        return Mistake(f'an operator is missing; did you mean "{before[1]} * {found}"?', place)
    comma = " Write numbers with a decimal point" * (found == "," and text[place + 1 : place + 2].isdigit())
    return Mistake(f'found "{found}", which cannot stand here' + f".{comma}" * bool(comma), place)


def _checked(node: Node) -> Node:
    if node.depth > DEEPEST:
        raise too_deep(node.place)
    return node


class _Builder:
    """Lark calls the method that a rule of the grammar names, with that rule's parts."""

    def number(self, parts: list["Token"]) -> Node:
        if not math.isfinite(value := float(parts[0])):
            raise Mistake(f"found {parts[0][:30]}, which is too large a number", parts[0].start_pos)
        return Node("number", number=value, place=parts[0].start_pos or 0)

    def name(self, parts: list["Token"]) -> Node:
        return Node("name", name=str(parts[0]), place=parts[0].start_pos or 0)

    def binary(self, parts: list[Any]) -> Node:
        left, op, right = parts
        return _checked(operation(_SPELLINGS.get(op, str(op)), left, right))

    def unary(self, parts: list[Any]) -> Node:
        op, value = parts
        return (
            value
            if op == "+"
            else _checked(Node("neg" if op == "-" else "not", (value,), place=op.start_pos))
        )

    def raised(self, parts: list[Any]) -> Node:
        return self.binary(
            [parts[0], "^", Node("number", number=unicodedata.digit(parts[1]), place=parts[1].start_pos)]
        )

    def chain(self, parts: list[Any]) -> Node:
        links = (self.binary(parts[index : index + 3]) for index in range(0, len(parts) - 1, 2))
        return reduce(lambda left, right: self.binary([left, "and", right]), links)

    def choice(self, parts: list[Node]) -> Node:
        return _checked(operation("if", parts[1], parts[0], parts[2]))

    def call(self, parts: list[Any]) -> Node:
        name, args, place = str(parts[0]), tuple(parts[1:]), parts[0].start_pos
        if name not in _ARGUMENTS:
            product = f'For a product, write "{name} * (…)"; a definition takes no arguments'
            raise Mistake(
                f'no function is called "{name}"; {offer(name.lower(), _ARGUMENTS)}. {product}', place
            )
        forms, several = _ARGUMENTS[name], name in ("min", "max")
        if len(args) < 2 if several else len(args) not in [form.count(",") + 1 for form in forms]:
            allowed = " or ".join(f"{name}({form})" for form in forms)
            raise Mistake(
                f"{name} has {len(args)} argument{'s' * (len(args) > 1)}; allowed: {allowed}", place
            )
        if several:
            return reduce(lambda left, right: _checked(Node(name, (left, right), place=place)), args)
        return _checked(Node(_SPELLINGS.get(name, name), args, place=place))
