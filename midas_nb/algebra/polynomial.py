"""Polynomials in z^-1, with coefficients in any field."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from midas_nb.algebra import floating
from midas_nb.algebra.field import FLOAT, Element, Field, Scalar, as_float, field_of


@dataclass(frozen=True, eq=False)
class Polynomial:
    """`terms[i]` multiplies z^-i. The last is never zero, so the zero polynomial has none."""

    field: Field
    terms: tuple[Element, ...]

    @staticmethod
    def of(values: Iterable[Scalar], *fields: Field) -> Polynomial:
        values = list(values)
        return Polynomial._lifted(field_of(values, *fields), values)

    @staticmethod
    def _lifted(field: Field, values: Iterable[Scalar]) -> Polynomial:
        return Polynomial(field, ()).with_terms(map(field.lift, values))

    def with_terms(self, terms: Iterable[Element]) -> Polynomial:
        kept = list(terms)
        while kept and not kept[-1]:
            kept.pop()
        return Polynomial(self.field, tuple(kept))

    @cached_property
    def values(self) -> tuple[Scalar, ...]:
        """The coefficients for a user. The zero polynomial gives (0,)."""
        return tuple(map(self.field.lower, self.terms or (self.field.zero,)))

    def first_values(self, count: int) -> list[Scalar]:
        """Exactly `count` coefficients for a user, with zeros past the last."""
        return [*self.values, *[self.field.lower(self.field.zero)] * count][:count]

    @cached_property
    def raw(self) -> tuple[Scalar, ...]:
        """The coefficients as values, without the cost of tidying them."""
        return tuple(map(self.field.raw, self.terms))

    @cached_property
    def floats(self) -> NDArray[np.float64]:
        return np.array([as_float(value) for value in self.raw] or [0.0])

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        if not self.field.atoms:
            return frozenset()
        return frozenset().union(*(value.free_symbols for value in self.raw))

    @property
    def degree(self) -> int:
        return len(self.terms) - 1

    @property
    def energy(self) -> Element:
        """The sum of the squared coefficients."""
        return sum((term * term for term in self.terms if term), self.field.zero)

    @property
    def delay(self) -> int:
        """How many of the first coefficients are zero."""
        for lag, term in enumerate(self.terms):
            if term:
                return lag
        return 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial.of, (self.raw, self.field)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __getitem__(self, lag: int) -> Element:
        return self.terms[lag] if 0 <= lag < len(self.terms) else self.field.zero

    def constant(self, element: Element) -> Polynomial:
        return self.with_terms([element])

    @property
    def unit(self) -> Polynomial:
        return self.constant(self.field.one)

    def mapped(self, change: Callable[[Scalar], Scalar]) -> Polynomial:
        return Polynomial.of(map(change, self.raw or (self.field.raw(self.field.zero),)))

    def narrowed(self) -> Polynomial:
        """The same polynomial in the smallest field that holds it."""
        return Polynomial.of(self.raw) if self.field.atoms else self

    def __neg__(self) -> Polynomial:
        return self.with_terms(-term for term in self.terms)

    def __add__(self, other: Polynomial) -> Polynomial:
        left, right = aligned(self, other)
        field = left.field
        pairs = zip_longest(left.terms, right.terms, fillvalue=field.zero)
        if field.exact:
            return left.with_terms(a + b if a and b else a or b for a, b in pairs)
        return left.with_terms(
            field.zero if abs(a + b) < field.tolerance * abs(a) else a + b for a, b in pairs
        )

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial) -> Polynomial:
        left, right = aligned(self, other)
        terms = [left.field.zero] * (len(left.terms) + len(right.terms))
        present = [(lag, term) for lag, term in enumerate(right.terms) if term]
        for start, factor in enumerate(left.terms):
            if factor:
                for lag, term in present:
                    terms[start + lag] += factor * term
        return left.with_terms(terms)

    def __pow__(self, exponent: int) -> Polynomial:
        result = self.unit
        for _ in range(exponent):
            result *= self
        return result

    def __floordiv__(self, factor: Polynomial) -> Polynomial:
        """The quotient by a polynomial that divides this one."""
        left, right = aligned(self, factor)
        left, right = left.shifted(-right.delay), right.shifted(-right.delay)
        if left.field is FLOAT and left and right.degree:
            quotient = floating.quotient(left.floats[left.delay :], right.floats)
            return left.with_terms(quotient.tolist()).shifted(left.delay)
        return left.with_terms(left.series(right, left.degree - right.degree + 1))

    def scaled(self, factor: Element) -> Polynomial:
        return self.with_terms(term * factor if term else term for term in self.terms)

    def monic(self) -> Polynomial:
        """Scaled so that its first coefficient that is not zero is 1."""
        lead = self[self.delay]
        if not self or lead == self.field.one:
            return self
        return self.with_terms(term / lead if term else term for term in self.terms)

    def shifted(self, delay: int) -> Polynomial:
        """Times z^-delay. A negative delay drops the first coefficients."""
        if not delay:
            return self
        return self.with_terms((self.field.zero,) * delay + self.terms[max(0, -delay) :])

    def reversed(self) -> Polynomial:
        """The polynomial whose zeros are the reciprocals of these."""
        return self.with_terms(self.terms[::-1])

    def at(self, z: int) -> Element:
        """The value at z = 1 or z = -1."""
        even, odd = (sum(self.terms[start::2], self.field.zero) for start in (0, 1))
        value = even + odd if z == 1 else even - odd
        if self.field.exact or abs(value) >= self.field.tolerance * sum(map(abs, self.terms)):
            return value
        if self.field is FLOAT and value:
            return floating.small_value(self.floats, z)
        return self.field.zero

    def series(self, divisor: Polynomial, count: int) -> list[Element]:
        """The first coefficients of self / divisor, which is in the same field."""
        present = [(lag, term) for lag, term in enumerate(divisor.terms) if lag and term]
        is_monic = divisor[0] == self.field.one
        result: list[Element] = []
        for now in range(count):
            value = self[now]
            for lag, term in present:
                if lag <= now and result[now - lag]:
                    value -= term * result[now - lag]
            result.append(value if is_monic else value / divisor[0])
        return result


def aligned(*polynomials: Polynomial) -> tuple[Polynomial, ...]:
    """The polynomials in one field."""
    fields = {polynomial.field for polynomial in polynomials}
    if len(fields) == 1:
        return polynomials
    field = field_of([v for p in polynomials if not p.field.is_closed for v in p.raw], *fields)
    return tuple(p if p.field is field else Polynomial._lifted(field, p.raw) for p in polynomials)
