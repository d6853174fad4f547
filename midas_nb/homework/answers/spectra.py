"""A spectrum, written with cosines, with powers of z or with e^(jω)."""

import re
from dataclasses import dataclass, replace

import numpy as np
import sympy

from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.waves import WaveReader
from midas_nb.homework.answers.chains import statements, values_of
from midas_nb.homework.answers.names import of_spectrum
from midas_nb.homework.answers.parts import (
    AnswerReader,
    Reading,
    Value,
    constant,
    parse_expression,
)
from midas_nb.homework.answers.rounding import are_near
from midas_nb.homework.answers.shape import Shape, Typed
from midas_nb.homework.prose import math
from midas_nb.homework.slips import FACTOR_TWO_PI, Slip
from midas_nb.notation import syntax, typeset
from midas_nb.notation.syntax import Node
from midas_nb.notation.typeset import Math

SPECTRUM = "spectrum"
_TWO_PI = sympy.Rational(710, 113), sympy.Rational(113, 710)  # and its inverse, to 7 digits
_VARIABLES = (
    r"\\(?:[lr]?vert|mid|[bB]igg?[lr]?)|[oO]mega|[ωΩ]"
    r"|(?<![A-Za-z])(?:[zqe]|[ijI]\d*|(?<=\d)[ij])(?:w|omega)?(?![A-Za-z])"
    r"|(?:(?<![A-Za-z])|(?<=cos)|(?<=sin))w[ij]?(?![A-Za-z])"
)
_SPELLINGS = (
    (r"\\?[oO]mega|[ωΩ]", "w"),
    (r"\\(cos|sin)(?=w)", r"\\\1 "),
    (r"(?<![A-Za-z])(?:[ij](\d*)w|w[ij])\b", r"j*\1 w"),
    (r"(?<![A-Za-z])[iI]\b", "j"),
    (r"(?<![A-Za-z])e *\^ *(-? *\d* *j\*\d* w)", r"e^(\1)"),
)


class _SpectrumReader(WaveReader, AnswerReader):
    def _call(self, node: Node, function: str, argument: Node) -> Ratio:
        if function == "sin" and self._multiple(argument) is not None:
            raise self.mistake(node, "a spectrum is even, so a sine can only stand squared")
        return super()._call(node, function, argument)

    def _power(self, node: syntax.Power) -> Ratio:
        base = node.base
        is_square = getattr(node.exponent, "value", None) == 2
        if is_square and any(getattr(part, "function", "") == "sin" for part in syntax.walk(base)):
            # An imaginary part, such as (-2 sin w)², is squared factor by factor.
            if isinstance(base, syntax.Sum) and len(base.terms) == 1:
                return self._power(replace(node, base=base.terms[0]))
            if isinstance(base, syntax.Product):
                squares = tuple(replace(node, base=factor) for factor in base.factors)
                operators = tuple(operator or "*" for operator in base.operators)
                return self.filter(replace(base, factors=squares, operators=operators))
        return super()._power(node)


def _cosines(part: Polynomial, frequency: str) -> Math:
    middle, *rest = part.values[part.degree // 2 :] if part else (0,)
    waves = (math(f"cos({n if n > 1 else ''}{frequency})") for n in range(1, len(rest) + 1))
    return typeset.combination([(middle, None), *zip((2 * v for v in rest), waves, strict=True)])


def spectrum_math(ratio: Ratio, frequency: str = "ω") -> Math:
    """In cosines if it is a real function of the frequency as it stands, and else in z."""
    parts = ratio.top, ratio.bottom
    is_even = all(
        p.degree % 2 == 0 and np.allclose(p.floats, p.floats[::-1], 1e-12, 0) for p in parts
    )
    if not is_even or 2 * ratio.delay != ratio.bottom.degree - ratio.top.degree:
        return ratio.math()
    return typeset.fraction(*(_cosines(part, frequency) for part in parts))


@dataclass(frozen=True)
class SpectrumShape(Shape):
    """The value is Γ as a function of z = e^(jω)."""

    @property
    def example(self) -> str:
        return "(13 + 3/7 cos(w))/(11 - 2 cos(2w))"

    def write(self, value: Value) -> str:
        return spectrum_math(value[SPECTRUM], "w").text

    def read(self, text: str, reading: Reading) -> Typed:
        links = values_of(statements(text), of_spectrum, _VARIABLES, reading)
        return reading.one_of(links, self._link)

    def _link(self, text: str, reading: Reading) -> Typed:
        for pattern, spelling in _SPELLINGS:
            text = re.sub(pattern, spelling, text)
        ratio = _SpectrumReader(text, reading).filter(parse_expression(text))
        return Typed(
            {SPECTRUM: ratio}, lambda: math("Γ(ω) = {}", spectrum_math(reading.shown(ratio)))
        )

    def diagnosis(self, typed: Typed, expected: Value) -> Slip | None:
        scaled = ({SPECTRUM: typed.value[SPECTRUM] * constant(size)} for size in _TWO_PI)
        return FACTOR_TWO_PI if any(are_near(one, expected) for one in scaled) else None
