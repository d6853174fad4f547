"""Evaluate the parts of an answer, which hold numbers and known signals but no symbols."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from midas_nb.algebra.field import as_float, as_scalar
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.reading import Linear, Reader
from midas_nb.errors import MidasError
from midas_nb.notation import parser, syntax
from midas_nb.notation.syntax import Node

MAX_ANSWER_LAG = 200

Value = dict[str, Ratio]  # the parts of an answer by name. A part that is left out is zero.

# Rounding is judged by reading one text several times over.
parse = lru_cache(maxsize=32)(parser.parse)
parse_expression = lru_cache(maxsize=32)(parser.parse_expression)

ZERO, ONE = Ratio.constant(as_scalar(0)), Ratio.constant(as_scalar(1))


def constant(value: object) -> Ratio:
    return Ratio.constant(as_scalar(value))


def shift(lag: int) -> Ratio:
    """z^-lag."""
    return Ratio(ONE.top, ONE.bottom, lag)


def polynomial(*coefficients: object) -> Polynomial:
    return Polynomial.of(map(as_scalar, coefficients))


def order(ratio: Ratio) -> int:
    return max(abs(ratio.delay) + ratio.top.degree, ratio.bottom.degree)


@dataclass
class Decimals:
    """Counts the decimals of a text as it is read, and moves the one numbered `nudged`.

    It moves by `step`, or with no step by one unit of the last place that was typed.
    """

    nudged: int = -1
    step: Fraction | None = None
    seen: int = 0

    def value(self, number: syntax.Number) -> Fraction:
        if not number.decimals:
            return number.value
        self.seen += 1
        if self.seen - 1 != self.nudged:
            return number.value
        return number.value + (self.step or Fraction(1, 10**number.decimals))

    def shown(self, ratio: Ratio) -> Ratio:
        """Someone who typed decimals would not recognise them as fractions."""
        return ratio.mapped(as_float) if self.seen else ratio


class AnswerReader(Reader):
    """`signals` are the names that may be written without their time."""

    def __init__(self, text: str, decimals: Decimals, signals: tuple[str, ...] = ()) -> None:
        super().__init__(text, frozenset("zq"))
        self.decimals, self.signals = decimals, signals

    def linear(self, node: Node) -> Linear:
        if isinstance(node, syntax.Name) and node.name in self.signals:
            return self.linear(syntax.Sample(node.at, node.name, 0, "t"))
        return super().linear(node)

    def filter(self, node: Node) -> Ratio:
        for inner in syntax.walk(node):
            if isinstance(inner, syntax.Name) and inner.name in self.signals:
                raise self.mistake(inner, f"the signal {inner.name} cannot stand here")
        return super().filter(node)

    def _leaf(self, node: Node) -> Ratio:
        if isinstance(node, syntax.Number):
            return constant(self.decimals.value(node))
        if isinstance(node, syntax.Name) and node.name not in {"pi", *self.shifts, *self.known}:
            advice = "Put in the numbers of the question."
            raise self.mistake(node, f"'{node.name}' has no value here", advice)
        return super()._leaf(node)

    def _checked(self, node: Node, value: Ratio) -> Ratio:
        if order(value) > MAX_ANSWER_LAG:
            raise self.mistake(node, f"this is over the limit of {MAX_ANSWER_LAG} steps of lag")
        return super()._checked(node, value)

    def _warn_if_meant_as_divisor(self, divisor: Node, factor: Node) -> None:
        """The student is shown how the answer was read, which says more than a warning."""


def solved(left: Linear, right: Linear, name: str) -> Value:
    """The filter from each other signal to `name`, with nothing cancelled."""
    rest = dict(right)
    for other, ratio in left.items():
        rest[other] = rest.get(other, ZERO) - ratio
    own = -rest.pop(name, ZERO)
    if not own:
        raise MidasError(f"this equation does not give {name}(t)")
    return {other: ratio / own for other, ratio in rest.items() if ratio}


def steady(level: Ratio) -> Ratio:
    """What a filter makes of the constant signal 1."""
    gain = level.reduced_at_one().at_one()
    if gain is None:
        raise MidasError("a constant goes through a pole at z = 1, so it grows without end")
    return Ratio.constant(gain)
