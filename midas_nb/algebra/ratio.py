"""A ratio of polynomials as it was written: nothing cancels until `reduced` is called."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from midas_nb.algebra.factoring import gcd
from midas_nb.algebra.field import Field, Scalar
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.algebra.symbols import z
from midas_nb.core.filtering import Array, lfilter
from midas_nb.errors import MidasError
from midas_nb.notation import typeset
from midas_nb.notation.typeset import SHOWN_DIGITS, Math


@dataclass(frozen=True, eq=False)
class Ratio:
    """z^-delay top / bottom, where both polynomials begin at z^0. A negative delay is a lead."""

    top: Polynomial
    bottom: Polynomial
    delay: int

    @staticmethod
    def of(top: Polynomial, bottom: Polynomial | None = None, delay: int = 0) -> Ratio:
        top, bottom = aligned(top, top.unit if bottom is None else bottom)
        if not bottom:
            raise MidasError("division by zero")
        if not top:
            return Ratio(top, top.unit, 0)
        delay += top.delay - bottom.delay
        top, bottom = top.shifted(-top.delay), bottom.shifted(-bottom.delay)
        if not bottom.degree and bottom[0] != top.field.one:
            top, bottom = top // bottom, top.unit
        return Ratio(top, bottom, delay)

    @staticmethod
    def constant(value: Scalar, *fields: Field) -> Ratio:
        return Ratio.of(Polynomial.of([value], *fields))

    @property
    def field(self) -> Field:
        return self.top.field

    @property
    def is_constant(self) -> bool:
        return self.top.degree < 1 and not self.bottom.degree and not self.delay

    @property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return self.top.symbols | self.bottom.symbols

    @property
    def numerator(self) -> Polynomial:
        """The top, with any delay as zeros in front."""
        return self.top.shifted(max(0, self.delay))

    @property
    def denominator(self) -> Polynomial:
        """The bottom, with any lead as zeros in front."""
        return self.bottom.shifted(max(0, -self.delay))

    @property
    def longest_lag(self) -> int:
        return max(self.numerator.degree, self.denominator.degree)

    def __reduce__(self) -> tuple[Any, ...]:
        return Ratio.of, (self.top, self.bottom, self.delay)

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom, self.delay)

    def __add__(self, other: Ratio) -> Ratio:
        if not self or not other:
            return self or other
        shared = gcd(self.bottom, other.bottom)
        mine, theirs = self.bottom // shared, other.bottom // shared
        delay = min(self.delay, other.delay)
        left = (self.top * theirs).shifted(self.delay - delay)
        right = (other.top * mine).shifted(other.delay - delay)
        return Ratio.of(left + right, self.bottom * theirs, delay)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        return Ratio.of(self.top * other.top, self.bottom * other.bottom, self.delay + other.delay)

    def __truediv__(self, other: Ratio) -> Ratio:
        return Ratio.of(self.top * other.bottom, self.bottom * other.top, self.delay - other.delay)

    def reduced(self) -> Ratio:
        """Common factors cancelled, and the bottom monic."""
        shared = gcd(self.top, self.bottom)
        top, bottom = self.top, self.bottom
        if shared.degree:
            top, bottom = top // shared, bottom // shared
        return Ratio(top // bottom.constant(bottom[0]), bottom.monic(), self.delay)

    def mapped(self, change: Callable[[Scalar], Scalar]) -> Ratio:
        return Ratio.of(self.top.mapped(change), self.bottom.mapped(change), self.delay)

    def at_one(self) -> Scalar | None:
        """The gain on a constant signal, or None at a pole."""
        under = self.bottom.at(1)
        return self.field.lower(self.top.at(1) / under) if under else None

    def reduced_at_one(self) -> Ratio:
        """Reduced only if z = 1 is a pole, which may cancel."""
        return self if self.bottom.at(1) else self.reduced()

    def steady_gain(self) -> Scalar | None:
        """As `at_one`, once a pole at z = 1 has had its chance to cancel."""
        return self.reduced_at_one().at_one()

    def require_causal(self) -> None:
        if self.delay < 0:
            shown = self.math().text
            raise MidasError(f"{shown} looks ahead in time, so it has no response from rest")

    def response(self, signal: Array) -> Array:
        """To a signal, from rest, in floating point."""
        self.require_causal()
        return lfilter(self.numerator.floats, self.bottom.floats, signal) if len(signal) else signal

    def expression(self) -> sympy.Expr:
        """As sympy writes it, in `mn.z`."""
        top, bottom = (
            sympy.Add(*(value * z**-lag for lag, value in enumerate(part.values)))
            for part in (self.numerator, self.denominator)
        )
        return top / bottom

    def math(self, digits: int = SHOWN_DIGITS) -> Math:
        top = typeset.polynomial(self.top.values, self.delay, digits)
        return typeset.fraction(top, typeset.polynomial(self.bottom.values, 0, digits))

    def acting_on(self, signal: str, digits: int = SHOWN_DIGITS) -> list[tuple[Scalar, Math]]:
        """The terms of ratio × signal(t) for `typeset.combination`, the delay in the signal."""
        if not self.bottom.degree:
            lagged = enumerate(self.top.values, self.delay)
            return [(value, typeset.sample(signal, -lag)) for lag, value in lagged if value != 0]
        sign = -1 if typeset.scalar(self.top.values[0]).text.startswith("-") else 1
        block = Ratio(self.top if sign > 0 else -self.top, self.bottom, 0).math(digits)
        lagged_signal = typeset.sample(signal, -self.delay)
        return [(sign, typeset.product(block, lagged_signal))]
