"""Text to a syntax tree. Nothing in the text is ever evaluated."""

import re
from fractions import Fraction
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args
from lark.exceptions import VisitError

from midas_nb.core.limits import MAX_CHARACTERS, MAX_DIGITS, MAX_LAG
from midas_nb.errors import MidasError
from midas_nb.notation import syntax
from midas_nb.notation.spelling import Spelt, spell
from midas_nb.notation.syntax import Node

_EXAMPLE = "y(t) = 1/2 y(t-1) + e(t)"
_NOISE_LAWS = ("WN", "WGN", "GWN", "N")


def parse(text: str) -> tuple[Node, ...]:
    """The statements of a model: equations, declarations and assumptions."""
    return _parse(text, "statements")


def parse_expression(text: str) -> Node:
    """One expression, such as a polynomial or a transfer function."""
    return _parse(text, "expression")


@cache
def _grammar() -> Lark:
    source = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(source, parser="lalr", lexer="basic", start=["statements", "expression"])


def _parse(text: str, start: str) -> Any:
    if not isinstance(text, str):
        raise MidasError(f"expected text such as '{_EXAMPLE}', not {type(text).__name__}")
    if len(text) > MAX_CHARACTERS:
        raise MidasError(
            f"the text has {len(text):,} characters, over the limit of {MAX_CHARACTERS:,}"
        )
    spelt = spell(text)
    if not spelt.plain.strip("; "):
        raise syntax.EmptyText(f"the text is empty. A model looks like {_EXAMPLE}")
    try:
        tree = _grammar().parse(spelt.plain, start=start)
    except UnexpectedInput as error:
        raise _explained(spelt, error) from None
    try:
        return _Builder(spelt).transform(tree)
    except VisitError as error:
        raise error.orig_exc from None


def _explained(spelt: Spelt, error: Any) -> MidasError:
    """Lark's error as a caret and a suggestion."""
    text, token = spelt.plain, getattr(error, "token", None)
    at_end = token is not None and token.type == "$END"
    at = len(text.rstrip()) if at_end else error.pos_in_stream
    before = text[:at].rsplit(";", 1)[-1].strip()
    found = "" if at_end else str(token or text[at])
    has_relation = re.search("[=~<>]", before)
    if token is None:
        command = re.match(r"\\[A-Za-z]+", text[at:])
        shown = command[0] if command else spelt.typed[spelt.origins[at]]
        problem = f"'{shown}' has no meaning in a model"
        advice = f"Use numbers, names, + - * / ^ and brackets, as in {_EXAMPLE}"
    elif ("~" in before and not before.endswith(")")) or found == "~":
        problem = "this does not declare a noise"
        advice = "Give each noise a statement of its own, after a ';':  e ~ WN(0, 1)"
    elif found == "=" and before.endswith("="):
        problem, advice = "an equation has one '='", "Remove this one."
    elif before.endswith(tuple("+-*/^=<>(")):
        problem = f"something is missing after '{before[-1]}'"
        advice = "Add a number, a name or a signal such as e(t), or remove the extra sign."
    elif not before:
        problem, advice = f"a statement cannot begin with '{found}'", f"Write it like {_EXAMPLE}"
    elif found in ("", ";") and not has_relation and before.count("(") == before.count(")"):
        problem, advice = "this statement has no '='", f"Write an equation, like {_EXAMPLE}"
    elif has_relation and (found in ("=", "<", ">", "|") or "~" in before):
        problem = "two statements run together here"
        advice = "Part them with ';' or a new line."
    else:
        typed = spelt.typed[spelt.origins[at] :][:1] if found == ";" else found
        problem = f"'{typed}' is not expected here" if typed else "the text ends too soon"
        advice = f"Compare with {_EXAMPLE}"
    return spelt.mistake(at, problem, advice)


def _signal_name(token: Token) -> str:
    return re.split(r"[ (\[]", token)[0]


def _signed(node: Node, sign: int) -> Node:
    return node if sign > 0 else syntax.Sum(node.at, (node,), (-1,))


def _operands(items: tuple[Any, ...]) -> list[tuple[str, int, Node]]:
    """Each node with the operator and the sign that stand before it."""
    operands, operator, sign = [], "", 1
    for item in items:
        if isinstance(item, Node):
            operands.append((operator, sign, item))
            operator, sign = "", 1
        elif item.type == "SIGN":
            sign *= -1 if item == "-" else 1
        else:
            operator = str(item)
    return operands


@v_args(inline=True)
class _Builder(Transformer):
    def __init__(self, spelt: Spelt) -> None:
        super().__init__()
        self._spelt = spelt

    def _at(self, token: Token) -> int:
        return self._spelt.origins[token.start_pos or 0]

    def _mistake(self, at: int, problem: str, advice: str = "") -> MidasError:
        return syntax.mistake(self._spelt.typed, at, problem, advice)

    def statements(self, *statements: Node) -> tuple[Node, ...]:
        return statements

    def expression(self, node: Node) -> Node:
        return node

    def equation(self, left: Node, right: Node) -> Node:
        return syntax.Equation(left.at, left, right)

    def declaration(self, signal: Token, law: Token, mean: Node, variance: Node) -> Node:
        if law.upper() not in _NOISE_LAWS:
            advice = "Write WN(mean, variance) for white noise."
            raise self._mistake(self._at(law), f"'{law}' is not a kind of noise", advice)
        return syntax.Declaration(self._at(signal), _signal_name(signal), mean, variance)

    def measurement(self, *tokens: Token) -> Node:
        name = _signal_name(tokens[0]) if len(tokens) > 1 else None
        return syntax.Measurement(self._at(tokens[0]), name)

    def uncorrelated(self, *tokens: Token) -> Node:
        return syntax.Uncorrelated(self._at(tokens[0]), tuple(map(_signal_name, tokens)))

    def assumption(self, *items: Any) -> Node:
        return syntax.Assumption(items[0].at, items[::2], tuple(map(str, items[1::2])))

    def modulus(self, node: Node) -> Node:
        return syntax.Call(node.at, "abs", node)

    def sum(self, *items: Any) -> Node:
        _, signs, terms = zip(*_operands(items), strict=True)
        return terms[0] if signs == (1,) else syntax.Sum(terms[0].at, terms, signs)

    def product(self, *items: Any) -> Node:
        operands = _operands(items)
        if len(operands) == 1:
            return operands[0][2]
        for (_, _, previous), (operator, _, node) in pairwise(operands):
            between = self._spelt.typed[previous.at : node.at]
            if (
                not operator
                and isinstance(node, syntax.Number)
                and re.fullmatch(r"[\d.,\s]+", between)
            ):
                advice = "Put an operator between them, or write them as one number."
                raise self._mistake(node.at, "two numbers stand side by side", advice)
        factors = tuple(_signed(node, sign) for _, sign, node in operands)
        return syntax.Product(factors[0].at, factors, tuple(item[0] for item in operands))

    def power(self, *items: Any) -> Node:
        (_, _, base), *exponents = _operands(items)
        if len(exponents) > 1:
            advice = "Write (a^b)^c or a^(b^c)."
            raise self._mistake(exponents[1][2].at, "a power of a power needs brackets", advice)
        if not exponents:
            return base
        _, sign, exponent = exponents[0]
        return syntax.Power(base.at, base, _signed(exponent, sign))

    def fraction(self, token: Token, top: Node, bottom: Node) -> Node:
        return syntax.Product(self._at(token), (top, bottom), ("", "/"))

    def call(self, function: Token, *rest: Any) -> Node:
        node = syntax.Call(self._at(function), str(function), rest[-1])
        return node if len(rest) == 1 else syntax.Power(node.at, node, self.number(rest[1]))

    def name(self, token: Token) -> Node:
        return syntax.Name(self._at(token), str(token))

    def filter(self, token: Token) -> Node:
        return syntax.FilterName(self._at(token), token.split("(")[0])

    def number(self, token: Token) -> Node:
        digits, _, exponent = token.lower().partition("e")
        if len(exponent) > 6 or len(digits) + abs(int(exponent or 0)) > MAX_DIGITS:
            problem = f"this number is over the limit of {MAX_DIGITS:,} digits"
            raise self._mistake(self._at(token), problem)
        decimals = max(0, len(digits.partition(".")[2]) - int(exponent or 0))
        return syntax.Number(self._at(token), Fraction(str(token)), decimals)

    def sample(self, token: Token) -> Node:
        name, *times = re.split(r"[(\[|/]", token.replace(" ", "")[:-1])
        if any(len(time) > 12 or abs(int(time[1:] or 0)) > MAX_LAG for time in times):
            raise self._mistake(self._at(token), f"this lag is over the limit of {MAX_LAG:,}")
        shift, *given = (int(time[1:] or 0) for time in times)
        return syntax.Sample(self._at(token), name, shift, times[0][0], *given)
