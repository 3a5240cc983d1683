"""A model's expressions, typeset as MathML. Browsers show that with no script and no font to fetch."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from html import escape

from scenario.equations.parser import parse
from scenario.equations.tree import COMPARISONS, Node

_SIGNS = {"-": "−", "*": "⋅", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
# An operand that binds less tightly than its place asks for gets brackets.
_BINDING = {
    "or": 1,
    "and": 2,
    "not": 3,
    "+": 5,
    "-": 5,
    "neg": 6,
    "*": 6,
    "integral": 6,
    "/": 7,
    "^": 8,
    "exp": 8,
}
_BINDING |= dict.fromkeys(COMPARISONS, 4)
_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}


def row(*parts: str) -> str:
    """Pieces side by side."""
    return f"<mrow>{''.join(parts)}</mrow>"


def sign(text: str) -> str:
    """An operator."""
    return f"<mo>{escape(text)}</mo>"


def words(text: str) -> str:
    """Words between formulas."""
    return f"<mtext>&#160;{escape(text)}&#160;</mtext>"


def fraction(above: str, below: str) -> str:
    """One piece over another."""
    return f"<mfrac>{row(above)}{row(below)}</mfrac>"


def name(text: str) -> str:
    """A name as a paper prints it: "theta" as θ, and "t1" or "c_h" with a subscript."""
    parts = re.fullmatch(r"([^\W\d_]+)(\d+|_\w{1,3})", text)
    stem = parts[1] if parts else text
    with suppress(KeyError):
        letter = "LAMDA" if stem.lower() == "lambda" else stem.upper()
        stem = unicodedata.lookup(f"GREEK {'CAPITAL' if stem[0].isupper() else 'SMALL'} LETTER {letter}")
    own = f"<mi>{escape(stem)}</mi>"
    return f"<msub>{own}<mi>{escape(parts[2].lstrip('_'))}</mi></msub>" if parts else own


class Typesetter:
    """Typesets expressions as they were typed, so that a misplaced bracket shows."""

    def __init__(self, of_time: Collection[str], length: str) -> None:
        """The names `of_time` are shown as functions of t. `length` is the text of the cycle's."""
        self._of_time, self._length = of_time, parse(length)

    def __call__(self, text: str, binding: int = 0) -> str:
        return self._operand(parse(text), binding)

    def _operand(self, node: Node, binding: int) -> str:
        found = self._typeset(node)
        return _fenced(found, "()") if _BINDING.get(node.op, 9) < binding else found

    def _typeset(self, node: Node) -> str:
        op, args, at = node.op, node.args, self._operand
        if not args:
            of_time = _fenced(name("t"), "()", stretch=False) * (node.name in self._of_time)
            return row(name(node.name), of_time) if node.name else f"<mn>{node.number:.15g}</mn>"
        if op == "if":
            return self._cases(node)
        if op == "integral":
            low, high = (at(arg, 0) for arg in args[1:] or (Node("number"), self._length))
            over = f"<msubsup>{sign('∫')}{row(low)}{row(high)}</msubsup>"
            return row(
                over, at(args[0], 6), '<mspace width="0.17em"/><mi mathvariant="normal">d</mi>', name("t")
            )
        if op == "at":
            return row(name(args[0].name), _fenced(at(args[1], 0), "()"))
        if op == "runs_out":
            return row(words("the time that"), name(args[0].name), words("runs out"))
        if op == "/":
            return fraction(at(args[0], 0), at(args[1], 0))
        if op in ("^", "exp"):
            base = at(args[0], 9) if op == "^" else '<mi mathvariant="normal">e</mi>'
            return f"<msup>{row(base)}{row(at(args[-1], 0))}</msup>"
        if op in ("neg", "not"):
            return row(sign("−") if op == "neg" else words("not"), at(args[0], _BINDING[op]))
        if op in _BINDING:
            between = words(op) if op.isalpha() else sign(_SIGNS.get(op, op))
            tighter = op == "-" or op in COMPARISONS
            right = 7 if args[1].op == "neg" and op in ("+", "-", "*") else _BINDING[op] + tighter
            return row(at(args[0], _BINDING[op] + (op in COMPARISONS)), between, at(args[1], right))
        inner = sign(",").join(at(arg, 0) for arg in args)
        if op == "sqrt":
            return f"<msqrt>{inner}</msqrt>"
        return (
            _fenced(inner, _FENCES[op])
            if op in _FENCES
            else row(f"<mi>{'ln' if op == 'log' else op}</mi>", _fenced(inner, "()"))
        )

    def _cases(self, node: Node) -> str:
        rows = []
        while node.op == "if":
            rows.append((self._operand(node.args[1], 0), words("if") + self._operand(node.args[0], 0)))
            node = node.args[2]
        rows.append((self._operand(node, 0), words("otherwise")))
        table = "".join(f"<mtr><mtd>{value}</mtd><mtd>{when}</mtd></mtr>" for value, when in rows)
        return _fenced(f"<mtable>{table}</mtable>", "{}")


def _fenced(inner: str, fences: str, *, stretch: bool = True) -> str:
    stretches = str(stretch and bool(re.search("<m(frac|table|subsup)", inner))).lower()
    return row(
        f'<mo stretchy="{stretches}">{fences[0]}</mo>', inner, f'<mo stretchy="{stretches}">{fences[1]}</mo>'
    )
