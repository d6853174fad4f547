"""Read a function of frequency, written with cosines or with e^(jω), as a ratio in z = e^(jω)."""

import re

import sympy

from midas_nb.algebra.expressions import Reader
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.symbols import symbol
from midas_nb.core.limits import MAX_LAG
from midas_nb.notation import syntax
from midas_nb.notation.syntax import Node

FREQUENCY_NAMES = ("w", "omega", "Omega")

_FREQUENCY, _UNIT = symbol("w"), symbol("j")
_HALF = sympy.S.Half


class _AngleReader(Reader):
    """Reads an angle or an exponent, in which letters run together: jw, i2w."""

    def _leaf(self, node: Node) -> Ratio:
        name = node.name if isinstance(node, syntax.Name) else ""
        if name in FREQUENCY_NAMES:
            return Ratio.constant(_FREQUENCY)
        if joined := re.fullmatch(r"[ij]([0-9]{0,6})(w|omega)?|(w)[ij]", name):
            frequency = _FREQUENCY if joined[2] or joined[3] else 1
            return Ratio.constant(_UNIT * int(joined[1] or 1) * frequency)
        return super()._leaf(node)


def _shift(lead: int) -> Ratio:
    return Ratio.of(Polynomial.of([1]), delay=-lead)


def _cosine(multiple: int) -> Ratio:
    return (_shift(multiple) + _shift(-multiple)) * Ratio.constant(_HALF)


class WaveReader(Reader):
    """cos(kω) is (z^k + z^-k)/2, e^(jkω) is z^k, and |W|² is W(z) W(1/z)."""

    def _multiple(self, argument: Node, unit: sympy.Expr = _FREQUENCY) -> int | None:
        """k, if the argument is k times the unit, and None if it does not hold the frequency."""
        value = _AngleReader(self.text).scalar(argument)
        if not value.has(_FREQUENCY):
            return None
        multiple = value / unit
        if not multiple.is_Integer or abs(multiple) > MAX_LAG // 2:
            advice = f"Write cos(w), cos(2w), ... up to cos({MAX_LAG // 2}w), or e^(jw)."
            raise self.mistake(argument, "this is not a whole multiple of the frequency", advice)
        return int(multiple)

    def _leaf(self, node: Node) -> Ratio:
        if isinstance(node, syntax.Name) and node.name in FREQUENCY_NAMES:
            advice = "A rational spectrum is written in cos(w), cos(2w), ... or in z."
            raise self.mistake(node, "the frequency cannot stand here", advice)
        return super()._leaf(node)

    def _call(self, node: Node, function: str, argument: Node) -> Ratio:
        if function == "cos" and (multiple := self._multiple(argument)) is not None:
            return _cosine(multiple)
        if function == "exp" and (lead := self._multiple(argument, _UNIT * _FREQUENCY)):
            return _shift(lead)
        return super()._call(node, function, argument)

    def _power(self, node: syntax.Power) -> Ratio:
        if isinstance(node.base, syntax.Name) and node.base.name == "e":
            return self._call(node, "exp", node.exponent)
        exponent = self.scalar(node.exponent)
        if isinstance(node.base, syntax.Call) and exponent.is_Integer and exponent.is_even:
            square = self._square(node.base)
            if square is not None:
                return self._raised(node, square, int(exponent) // 2)
        return super()._power(node)

    def _square(self, call: syntax.Call) -> Ratio | None:
        """The square of a modulus, a sine or the cosine of a half angle, none of them rational."""
        if call.function == "abs":
            inner = self.filter(call.argument)
            delay = inner.bottom.degree - inner.top.degree - inner.delay
            mirrored = Ratio.of(inner.top.reversed(), inner.bottom.reversed(), delay)
            return self._times(call, inner, mirrored)
        if call.function not in ("cos", "sin"):
            return None
        double = self._multiple(call.argument, _FREQUENCY / 2)
        if double is None:
            return None
        wave = _cosine(double) if call.function == "cos" else -_cosine(double)
        return (Ratio.constant(1) + wave) * Ratio.constant(_HALF)
