"""Transfer functions."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.expressions import (
    is_formula,
    is_shift,
    read_filter,
    read_frequencies,
    read_polynomial,
    read_scalar,
)
from midas_nb.algebra.field import FLOAT, Scalar, as_float, as_scalar
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.roots import roots
from midas_nb.algebra.symbols import z
from midas_nb.core.display import Typeset
from midas_nb.core.limits import MAX_EXACT_HORIZON, MAX_LAG, MAX_SAMPLES, time_limit, whole_number
from midas_nb.errors import MidasError
from midas_nb.notation.typeset import Math


def _operator(operation: Callable[[Ratio, Ratio], Ratio], swap: bool = False) -> Any:
    def method(self: TransferFunction, other: Any) -> TransferFunction:
        if not isinstance(other, TransferFunction):
            try:
                other = TransferFunction(as_scalar(other))
            except MidasError:
                return NotImplemented
        left, right = (other, self) if swap else (self, other)
        return TransferFunction(operation(left._work, right._work))

    return method


def _as_ratio(value: Any, name: str) -> Ratio:
    if isinstance(value, Ratio):
        return value
    if isinstance(value, TransferFunction):
        return value._work
    if is_formula(value):
        return read_filter(value, name)
    return Ratio.of(read_polynomial(value, name))


def _as_point(value: Any) -> Any:
    """A value of z: a sympy expression, or else one or several floats, which may be complex."""
    if isinstance(value, sympy.Expr | float | complex):
        return value
    if not isinstance(value, list | tuple) and not hasattr(value, "shape"):
        return z if is_shift(value) else read_scalar(value, "z")
    if isinstance(value, np.integer):
        return as_scalar(value)
    try:
        points = np.asarray(value)
        return points if points.dtype.kind in "fiuc" else points.astype(complex)
    except (TypeError, ValueError):
        raise MidasError("several values of z must be an array of numbers") from None


class TransferFunction(Typeset):
    """num / den, from coefficients in rising powers of z^-1, or from text.

    Common factors cancel, and the denominator is made monic.

    >>> W = TransferFunction("(2z + 1)/(z - 1/3)")
    >>> W
    (2 + z^-1)/(1 - 1/3 z^-1)
    >>> W.poles(), W.zeros(), W.impulse(3), W(1)
    ((1/3,), (-1/2,), (2, 5/3, 5/9), 9/2)
    """

    def __init__(self, num: Any, den: Any = None) -> None:
        ratio = _as_ratio(num, "the numerator")
        if den is not None:
            ratio /= _as_ratio(den, "the denominator")
        self._work = ratio.reduced()

    @property
    def num(self) -> tuple[Scalar, ...]:
        """The numerator in rising powers of z^-1, with one leading zero per step of delay."""
        return self._work.numerator.values

    @property
    def den(self) -> tuple[Scalar, ...]:
        """The denominator in rising powers of z^-1. It starts with zeros if W looks ahead."""
        return self._work.denominator.values

    @property
    def expr(self) -> sympy.Expr:
        """The transfer function as a sympy expression in `mn.z`."""
        return self._work.expression()

    def poles(self) -> tuple[Any, ...]:
        """The poles in the z plane, those at the origin too, each as often as it is repeated.

        >>> TransferFunction("1/(z^2 - z/2)").poles()
        (1/2, 0)
        """
        return self._roots(self._work.denominator)

    def zeros(self) -> tuple[Any, ...]:
        """The zeros in the z plane, those at the origin too, each as often as it is repeated.

        >>> TransferFunction([1, 2]).zeros()
        (-2,)
        """
        return self._roots(self._work.numerator) if self else ()

    def _roots(self, part: Polynomial) -> tuple[Any, ...]:
        at_origin = self._work.longest_lag - part.degree
        return (*roots(part.shifted(-part.delay)), *[part.field.lower(part.field.zero)] * at_origin)

    def impulse(self, n: int) -> Any:
        """h(0), ..., h(n-1): a tuple of exact values, or an array of floats.

        >>> TransferFunction([1], [1, "-1/2"]).impulse(3)
        (1, 1/2, 1/4)
        """
        if self._work.field is FLOAT:
            pulse = np.zeros(whole_number(n, "n", 0, MAX_SAMPLES))
            pulse[:1] = 1
            return self._work.response(pulse)
        n = whole_number(n, "n", 0, MAX_EXACT_HORIZON + 1)
        self._work.require_causal()
        with time_limit():
            return tuple(
                map(self._work.field.lower, self._work.numerator.series(self._work.denominator, n))
            )

    def frequency_response(self, omega: Any) -> Any:
        """W(e^jω) in floating point, for one frequency or an array of them.

        A frequency may be text, such as "pi/2". `mn.omega` gives the formula.

        >>> complex(TransferFunction([1, 1]).frequency_response("pi/2").round(9))
        (1-1j)
        """
        if isinstance(omega, sympy.Expr) and omega.free_symbols:
            return self.expr.xreplace({z: sympy.exp(sympy.I * omega)})
        return self(np.exp(1j * read_frequencies(omega)))

    def __call__(self, point: Any) -> Any:
        """W(z) at a point, exact if both are; `W(1)` is the static gain."""
        point = _as_point(point)
        size = self._work.longest_lag + 1
        if self._work.field is FLOAT and getattr(point, "free_symbols", None):
            return self.expr.xreplace({z: point})
        if self._work.field is FLOAT or not isinstance(point, sympy.Expr):
            if isinstance(point, sympy.Expr):
                point = as_float(point) if point.is_real else complex(point)
            top, bottom = (
                np.polyval(np.pad(part.floats, (0, size - len(part.floats))), np.asarray(point))
                for part in (self._work.numerator, self._work.denominator)
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                return top / bottom
        top, bottom = (
            sympy.expand(sum(value * point ** (size - 1 - lag) for lag, value in enumerate(values)))
            for values in (self.num, self.den)
        )
        if bottom == 0:
            raise MidasError(f"z = {point} is a pole, so the transfer function has no value there")
        return top / bottom

    __add__, __radd__ = _operator(operator.add), _operator(operator.add, swap=True)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, swap=True)
    __mul__, __rmul__ = _operator(operator.mul), _operator(operator.mul, swap=True)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _operator(operator.truediv, swap=True)

    def __neg__(self) -> TransferFunction:
        return TransferFunction(-self._work)

    def __pos__(self) -> TransferFunction:
        return self

    def __pow__(self, exponent: int) -> TransferFunction:
        ratio, times = self._work, whole_number(exponent, "the power", -MAX_LAG, MAX_LAG)
        with time_limit():
            power = Ratio.of(
                ratio.top ** abs(times), ratio.bottom ** abs(times), ratio.delay * abs(times)
            )
            return TransferFunction(1, power) if times < 0 else TransferFunction(power)

    def __bool__(self) -> bool:
        return bool(self._work)

    def __eq__(self, other: object) -> bool:
        difference = self.__sub__(other)
        return difference if difference is NotImplemented else not difference

    def __hash__(self) -> int:
        return hash((self._work.delay, self._work.top.degree, self._work.bottom.degree))

    def __reduce__(self) -> tuple[Any, ...]:
        return TransferFunction, (self.num, self.den)

    def _math(self) -> Math:
        return self._work.math()
