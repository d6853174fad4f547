"""The monomials of a polynomial model, such as y(t-1) u(t-2)², and how they are read from text."""

import re
from collections import Counter
from itertools import combinations_with_replacement
from math import comb

from midas_nb.errors import MidasError
from midas_nb.identification.classes import MAX_ORDER, MAX_PARAMETERS
from midas_nb.notation import syntax, typeset
from midas_nb.notation.parser import parse

MAX_DEGREE = 10

# A signal with its lag, and a product of those, sorted. The empty product is the constant.
Factor = tuple[str, int]
Term = tuple[Factor, ...]


def _ordered(factors: list[Factor]) -> Term:
    return tuple(sorted(factors, key=lambda factor: ("yue".index(factor[0][0]), factor)))


def all_terms(factors: list[Factor], degree: int) -> list[Term]:
    """Every product of 1 to `degree` of the factors."""
    if (count := comb(len(factors) + degree, degree) - 1) > MAX_PARAMETERS:
        raise MidasError(
            f"that makes {count:,} terms, over the limit of {MAX_PARAMETERS:,}. "
            "Lower the degree or the orders, or list the terms."
        )
    sizes = range(1, degree + 1)
    return [term for size in sizes for term in combinations_with_replacement(factors, size)]


def term_math(term: Term) -> typeset.Math | None:
    """y(t-1) u(t-2)^2, or None for the constant."""
    parts = []
    for (signal, lag), power in Counter(term).items():
        sample = typeset.sample(signal, -lag)
        if power > 1:
            sample = typeset.Math(f"{sample.text}^{power}", f"{sample.latex}^{{{power}}}")
        parts.append(sample)
    return typeset.product(*parts) if parts else None


def term_name(term: Term) -> str:
    math = term_math(term)
    return math.text if math else "constant"


def _split(node: syntax.Node, text: str) -> tuple[list[str], list[Factor]]:
    """The symbols and the samples of a product."""
    if isinstance(node, syntax.Name):
        return [node.name], []
    if isinstance(node, syntax.Sample) and node.given is None:
        if not re.fullmatch(r"y|e|u|u[1-9]\d?", node.name) or not 0 <= -node.shift <= MAX_ORDER:
            raise syntax.mistake(text, node.at, "a term takes past values of y, e, u, u1, u2, ...")
        return [], [(node.name, -node.shift)]
    if isinstance(node, syntax.Power) and isinstance(node.exponent, syntax.Number):
        symbols, factors = _split(node.base, text)
        power = node.exponent.value
        if not symbols and power.denominator == 1 and 1 <= power * len(factors) <= MAX_DEGREE:
            return [], factors * int(power)
    if isinstance(node, syntax.Product) and "/" not in node.operators:
        parts = [_split(factor, text) for factor in node.factors]
        return [name for names, _ in parts for name in names], [f for _, fs in parts for f in fs]
    raise syntax.mistake(
        text,
        node.at,
        f"a polynomial term is a product of samples, of degree up to {MAX_DEGREE}",
        "Write each term with a symbol of its own: y(t) = a y(t-1) + b y(t-1) u(t-1)^2 + e(t)",
    )


def _checked(factors: list[Factor], text: str, at: int) -> Term:
    if {("y", 0), ("e", 0)} & set(factors):
        raise syntax.mistake(text, at, "a term cannot use the present y(t) or e(t)")
    return _ordered(factors)


def _right_side(text: str) -> list[tuple[int, syntax.Node]]:
    equation, *others = parse(text)
    left = getattr(equation, "left", None)
    if others or not isinstance(left, syntax.Sample) or (left.name, left.shift) != ("y", 0):
        raise MidasError("a nonlinear model is one equation, y(t) = ..., with no other statement")
    assert isinstance(equation, syntax.Equation)
    right = equation.right
    if isinstance(right, syntax.Sum):
        return list(zip(right.signs, right.terms, strict=True))
    return [(1, right)]


def read_term(typed: object) -> Term:
    """One entry of a list of terms."""
    if not isinstance(typed, str):
        raise MidasError(f'a term is a text such as "y(t-1) u(t-1)^2", not {typed!r}')
    text = f"y(t) = {typed}"
    (sign, node), *others = _right_side(text)
    symbols, factors = _split(node, text)
    if others or symbols or sign < 0:
        raise MidasError(
            f"the term {typed!r} must be a bare product of samples, with no coefficient"
        )
    return _checked(factors, text, node.at)


def is_nonlinear(text: str) -> bool:
    """Whether the text multiplies signals together."""

    def has_signal(node: syntax.Node) -> bool:
        return any(isinstance(part, syntax.Sample) for part in syntax.walk(node))

    return any(
        (isinstance(node, syntax.Power) and has_signal(node.base))
        or (isinstance(node, syntax.Product) and sum(map(has_signal, node.factors)) > 1)
        for node in syntax.walk(*parse(text))
    )


def read_equation(text: str) -> dict[str, tuple[int, Term]]:
    """The sign and the term of each symbol in y(t) = a term + b term + ... + e(t)."""
    terms: dict[str, tuple[int, Term]] = {}
    for sign, node in _right_side(text):
        symbols, factors = _split(node, text)
        if not symbols and factors == [("e", 0)]:
            continue
        if len(symbols) != 1 or symbols[0] in terms:
            problem = "in a nonlinear model, each term but e(t) needs one symbol of its own"
            raise syntax.mistake(text, node.at, problem)
        terms[symbols[0]] = sign, _checked(factors, text, node.at)
    return terms
